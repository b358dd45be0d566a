//! Synthetic field books from one planted site, walked in the ways that crews work.

use prilog_formats::{SourceFile, read_pointings};
use prilog_model::{ARCSEC, Code, Errors, Kind, Limits, MM, Observation, Role, Survey};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::field_book;
use crate::reduce::{Reduced, reduce};

/// East, north and height. S, T, A and B are fixed, and the rest are not listed.
const SITE: [(&str, [f64; 3]); 9] = [
    ("S", [0.0, 0.0, 0.0]),
    ("T", [-150.0, 60.0, 2.0]),
    ("A", [10.0, 300.0, 4.0]),
    ("B", [280.0, -90.0, -4.0]),
    ("K", [60.0, 50.0, 8.0]),
    ("L", [90.0, -40.0, 12.0]),
    ("M", [-50.0, -70.0, -5.0]),
    ("N", [-80.0, 95.0, 1.0]),
    ("O", [20.0, -130.0, 3.0]),
];
const PRECISION: &str = "precision = { direction_arcsec = 1.0, zenith_arcsec = 1.0, distance_mm = 1.0, per = 'set' }";

fn truth(name: &str) -> [f64; 3] {
    SITE.iter().find(|point| point.0 == name).unwrap().1
}

/// Writes a table in degrees from a script. `K` is a pointing in face I and `k` one in face II; `K-` has no zenith angle,
/// `K.` is a direction alone, and `K=L` calls K by the name of L. `@T` moves to a station, `+30` shifts the circle, and
/// `^1.6` sets the instrument's height.
fn walk(script: &str, collimation_arcsec: f64, noise: &mut dyn FnMut() -> f64) -> String {
    let mut table = String::from("station,target,direction,zenith,slope_distance,distance,instrument_height\n");
    let mut station = "S";
    let mut zero = 17.0;
    let mut height = 1.5;
    for word in script.split_whitespace() {
        let (head, tail) = word.split_at(1);
        match head {
            "@" => station = tail,
            "+" => zero += tail.parse::<f64>().unwrap(),
            "^" => height = tail.parse().unwrap(),
            _ => {
                let target = head.to_uppercase();
                let [east, north, up] = std::array::from_fn(|axis| truth(&target)[axis] - truth(station)[axis]);
                let across = east.hypot(north);
                let bend = 0.87 * across / (2.0 * 6_378_000.0);
                let mut zenith = (across.atan2(up - height) + bend).to_degrees() + noise() * 2f64.sqrt() / 3600.0;
                let mut direction = east.atan2(north).to_degrees() + zero + noise() * 2f64.sqrt() / 3600.0;
                if head == target {
                    direction += collimation_arcsec / 3600.0;
                } else {
                    direction += 180.0 - collimation_arcsec / 3600.0;
                    zenith = 360.0 - zenith;
                }
                let error = noise() * 2f64.sqrt() * MM;
                let rest = match tail {
                    "-" => format!(",,{}", across + error),
                    "." => ",,".to_owned(),
                    _ => format!("{zenith},{},", across.hypot(up - height) + error),
                };
                let name = tail.strip_prefix('=').unwrap_or(&target);
                table += &format!("{station},{name},{},{rest},{height}\n", direction.rem_euclid(360.0));
            }
        }
    }
    table
}

fn survey(settings: &str, table: &str) -> Survey {
    let settings = toml::from_str(&format!("input.angle_unit = 'deg'\n{settings}")).unwrap();
    let file = SourceFile::from_bytes("book.csv", table.replace(' ', "\n").into_bytes());
    let mut survey = read_pointings(&file, &settings, &Limits::default()).unwrap();
    for (name, [east, north, height]) in &SITE[..4] {
        if let Some(point) = survey.network.points.find(name) {
            let point = &mut survey.network.points[point];
            point.plan = Some([*east, *north]);
            point.height = Some(*height);
            point.assume(Role::Fixed);
        }
    }
    survey
}

fn doubts(reduced: &Reduced) -> Vec<Code> {
    reduced.findings.iter().filter(|finding| finding.is_doubt()).map(|finding| finding.code).collect()
}

/// The doubts of the reduction, and how far the worst point lies from its truth.
fn outcome(table: &str) -> Result<(Vec<Code>, f64), Errors> {
    let reduced = field_book::reduce(survey(PRECISION, table))?;
    let doubts = doubts(&reduced);
    let adjustment = crate::adjust(reduced.network, &reduced.settings)?;
    let miss = |&(name, [east, north, _]): &(&str, [f64; 3])| {
        let [e, n, _] = adjustment.coordinates(adjustment.network.points.find(name)?);
        Some(e.zip(n).map_or(f64::INFINITY, |(e, n)| (e - east).hypot(n - north)))
    };
    Ok((doubts, SITE[4..].iter().filter_map(miss).fold(0.0, f64::max)))
}

/// Exact but for a thousandth of a sigma, since rows that agree to the last digit are taken for a copy.
fn exact(script: &str) -> String {
    let mut wobble = (1..).map(|count| 1e-3 * f64::from(count).sin());
    walk(script, 0.0, &mut || wobble.next().unwrap())
}

#[track_caller]
fn assert_walks(books: &[(&str, &[Code])]) {
    let falls_short = |&(script, expected): &(&str, &[Code])| match outcome(&exact(script)) {
        Ok((doubts, miss)) if doubts == expected && miss < MM => None,
        other => Some(format!("{script}: {other:?}")),
    };
    assert_eq!(books.iter().filter_map(falls_short).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn faces_follow_from_the_neighbouring_rows() {
    assert_walks(&[
        ("a. b. k l L K B. A.", &[]),
        ("a. k l A. K L", &[]),
        ("a. A. k K l L", &[]),
        ("A. a. k K L l", &[]),
        ("A- K- L- l- k- a-", &[]),
        ("a- k- l- L- K- A-", &[]),
        ("A- K- L- a- k- l-", &[]),
        ("A- a- B- b- K- k- L- l-", &[]),
        ("A- a- b- B- K- k- l- L-", &[]),
        ("A- K- k- l- m- a-", &[]),
        ("A- K- k- a- +90 a- k- K- A-", &[]),
        ("A. B. b. a. K L", &[Code::FacesUndecided]),
        ("A- K- k- a- L-", &[Code::FaceAssumed]),
        ("A- K- k- a- L- M-", &[Code::FacesUndecided]),
        ("A- a- K- k- L- l-", &[Code::FacesUndecided]),
        ("A. a. K k @T S s M m", &[]),
        ("A. a. k K @T S s m M", &[]),
        ("a. k l", &[Code::FacesUndecided]),
    ]);
}

#[test]
fn the_collimation_error_tells_the_faces_apart() {
    for script in ["A- a- k- K- L- l-", "A- K- L- l- k- a- +60 a- k- l- L- K- A-"] {
        let (doubts, miss) = outcome(&walk(script, 10.0, &mut || 0.0)).unwrap();
        assert!(doubts.is_empty() && miss < MM, "{script}: {doubts:?}, {miss}");
    }
}

#[test]
fn a_shift_of_the_circle_is_placed_by_all_targets() {
    assert_walks(&[
        ("A B K A +60 A B L", &[]),
        ("A B K k b a +90 L A B b a l", &[]),
        ("A K L +60 A K L +60 A K", &[]),
        ("A K L +60 A K +60 L A", &[]),
        ("A K L +90 A K +-90 A K L", &[]),
        ("A K +30 k a", &[]),
        ("A K +30 k a L", &[Code::OneFaceUncorrected]),
        ("A K k a +180 A K k a L", &[]),
        ("A K +75 A L", &[Code::CircleShiftAssumed]),
        ("A K +75 A L A", &[]),
        ("A K L A +75 B M A", &[]),
        ("A K L M +75 A N", &[Code::RoundUndecided]),
        ("A K L +75 L M", &[Code::CircleShiftAssumed]),
        ("A K L +75 A", &[Code::CircleShiftAssumed]),
    ]);
    let refusal = outcome(&exact("A K L +60 A K")).unwrap_err().to_string();
    assert!(refusal.contains("book.csv:4") && refusal.contains("column set"), "{refusal}");
}

#[test]
fn a_backsight_that_has_moved_puts_the_points_before_it_in_doubt() {
    assert_walks(&[
        ("A K L A M N A", &[]),
        ("A K L +0.02 A M", &[Code::OrientationDrifted]),
        ("A K B L +0.02 B", &[Code::OrientationDrifted]),
        ("A K L +0.02 A K L", &[]),
        ("A K k a +0.02 A L", &[Code::CircleShiftAssumed]),
        ("A K k a +0.02 A L l a", &[]),
    ]);
}

#[test]
fn a_station_that_is_occupied_again_gets_its_own_orientation() {
    assert_walks(&[
        ("A K L @T S M @S +111 N A O", &[]),
        ("A K L @T S M @S +111 T N", &[]),
        ("A K L ^1.62 +111 N B", &[]),
        ("A K L @T S M @S +0.01 B N", &[]),
        ("A K L @T S M @S N O", &[Code::OrientationAssumed]),
        ("A K L ^1.62 N O", &[Code::InstrumentHeightChanges]),
        // Sorted by target.
        ("A @T A @S K @T K @S L @T M", &[]),
    ]);
    let reduced = reduce(survey(PRECISION, &exact("A K @T S K @S A K")), None).unwrap();
    let from_s = reduced.network.observations.iter().filter(|own| own.kind == Kind::Distance && own.place.line != 4);
    assert_eq!((reduced.network.setups.len(), from_s.count()), (3, 5));
}

#[test]
fn one_name_for_two_points_turns_no_other_point() {
    assert_walks(&[
        ("A B K L=K M N", &[Code::NameUsedTwice]),
        ("A K M L=K N", &[Code::NameUsedTwice]),
        ("A K k L=K l=K M m a", &[Code::NameUsedTwice]),
        ("A L=B B K", &[Code::NameUsedTwice]),
        ("A K L +60 A M=K L +60 A K L", &[Code::NameUsedTwice]),
    ]);
    let reduced = reduce(survey(PRECISION, "station,target,direction S,A,0 S,K,40 S,K,130 S,L,200"), None).unwrap();
    let means: Vec<_> =
        reduced.set_means.iter().map(|own| (own.target.as_str(), own.direction.unwrap().round())).collect();
    assert_eq!(means, [("A", 0.0), ("K", 40.0), ("K/2", 130.0), ("L", 200.0)]);
}

#[test]
fn details_that_all_have_one_name_stay_apart() {
    let rows = "S,A,0,300 S,T,10,20 S,T,50,30 S,T,90,40 S,T,140,40.02 S,T,230,77 S,L,200,50";
    let reduced = reduce(survey(PRECISION, &format!("station,target,direction,distance {rows}")), None).unwrap();
    let directions: Vec<f64> = reduced.set_means.iter().map(|own| own.direction.unwrap().round()).collect();
    assert_eq!(directions, [0.0, 10.0, 50.0, 90.0, 140.0, 230.0, 200.0]);
    assert_eq!(doubts(&reduced), [Code::NameUsedTwice; 4]);
}

#[test]
fn a_table_that_has_turned_face_two_has_turned_its_single_directions_too() {
    let table = "station,target,face,direction S,A,1,10 S,A,2,10 S,K,2,50";
    let reduced = reduce(survey("", table), None).unwrap();
    assert!((reduced.set_means[1].direction.unwrap() - 40.0).abs() < 1e-9);
    let table = "station,target,face,direction,zenith S,A,1,10,90 S,K,2,50,90";
    assert!(doubts(&reduce(survey("", table), None).unwrap()).contains(&Code::FaceAgainstZenith));
}

#[test]
fn a_blank_height_is_doubted_where_heights_are_adjusted() {
    let header = "station,target,direction,zenith,slope_distance,instrument_height,target_height";
    let table = format!("{header} S,A,0,89,300,1.5,1.3 S,K,40,85,80,, T,A,0,89,290,,1.3 T,L,50,88,260,,1.3");
    let found = |settings| doubts(&reduce(survey(settings, &table), None).unwrap());
    assert_eq!(found(""), []);
    assert_eq!(found("adjustment.dimension = '3d'"), [Code::BlankTargetHeight, Code::BlankInstrumentHeight]);
}

#[test]
fn a_name_that_two_setups_put_in_two_places_is_named() {
    let stray = |table: &str| {
        let findings = reduce(survey(PRECISION, table), None).unwrap().findings;
        let found = findings.iter().filter(|finding| finding.code == Code::NameInTwoPlaces);
        found.map(|finding| finding.to_string()).collect::<Vec<_>>().join("\n")
    };
    assert_eq!(stray(&exact("A B K L @T +40 A B K M")), "");
    // K and M lie 162.8 m apart, and S and T 161.6 m.
    assert!(stray(&exact("A B K L @T +40 A B M=K N")).contains("point = K, gap = 162.8"));
    assert!(stray(&exact("A. K L @T +40 B. M=K N")).contains("point = K, gap = 162.8"));
    let free_stations = exact("A B K @T +40 ^1.6 A B M").replace("\nS,", "\nF,").replace("\nT,", "\nF,");
    assert!(stray(&free_stations).contains("point = F, gap = 161.6"), "{}", stray(&free_stations));
}

#[test]
fn point_numbers_that_start_afresh_shift_no_circle() {
    // Both runs of details step alike round the station, and the two points 5 happen to be equally far.
    let mut table = String::from("station,target,direction,zenith,slope_distance");
    for (zero, nearest) in [(10.0, 30.0), (130.0, 80.0)] {
        for number in 1..=9 {
            let length = if number == 5 { 50.0 } else { nearest + f64::from(number) };
            table += &format!(" S,{number},{},91,{length}", zero + 4.0 * f64::from(number));
        }
    }
    let reduced = reduce(survey("", &table), None).unwrap();
    assert_eq!(doubts(&reduced), [Code::NameUsedTwice; 9]);
    let direction = |name: &str| reduced.set_means.iter().find(|mean| mean.target.as_str() == name)?.direction;
    assert!((direction("5/2").unwrap() - direction("5").unwrap() - 120.0).abs() < 1e-9);
}

#[test]
fn repeats_with_their_own_sigmas_are_weighted_by_them() {
    let distances = |table: &str| -> Vec<(f64, f64)> {
        let reduced = reduce(survey("", table), None).unwrap();
        assert_eq!(doubts(&reduced), []);
        let of_kind = reduced.network.observations.iter().filter(|own| own.kind == Kind::Distance);
        of_kind.map(|own| (own.value, own.sigma / MM)).collect()
    };
    let bare = distances("station,target,distance,sigma_distance_mm P,Q,141.421,1 P,Q,141.431,10 P,Q,141.4212,1");
    assert_eq!(bare.iter().map(|(_, sigma)| sigma.round()).collect::<Vec<_>>(), [1.0, 10.0, 1.0]);

    // Weights of 1, 0.01 and 1.
    let header = "station,target,direction,distance,sigma_distance_mm P,R,0,,";
    let [(mean, sigma)] = distances(&format!("{header} P,Q,9,141.421,1 P,Q,9,141.431,10 P,Q,9,141.4212,1"))[..] else {
        panic!("the repeats of one round give one mean")
    };
    assert!((mean - (141.421 + 1.41431 + 141.4212) / 2.01).abs() < 1e-9 && (sigma - 2.01f64.powf(-0.5)).abs() < 1e-9);

    let table = "station,set,target,direction,sigma_direction_arcsec P,1,Q,0,2 P,1,R,9,2 P,2,Q,0,2 P,2,R,9,2";
    let of_the_mean = reduce(survey("", table), None).unwrap().network.observations[0].sigma;
    assert!((of_the_mean - 2.0 * ARCSEC).abs() < 1e-15);
}

#[test]
fn a_single_pointing_among_pairs_is_half_a_set() {
    let sigma_to_k = |script| {
        let reduced = reduce(survey(PRECISION, &exact(script)), None).unwrap();
        let k = reduced.network.points.find("K");
        let is_distance_to_k = |own: &&Observation| own.kind == Kind::Distance && Some(own.target) == k;
        reduced.network.observations.iter().find(is_distance_to_k).unwrap().sigma
    };
    let whole = sigma_to_k("A K k a");
    assert!((sigma_to_k("A a K") / whole - 2f64.sqrt()).abs() < 1e-3);
    assert!((sigma_to_k("A K") / whole - 1.0).abs() < 1e-3);
}

#[test]
fn rows_in_any_order_are_settled_without_a_panic() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let words = [
        "A", "a", "A.", "a.", "B-", "b-", "K", "k", "K-", "k-", "L=K", "l.", "M", "+90", "+180", "+1", "^1.7",
        "@T A @S",
    ];
    let mut reduced_books = 0;
    for _ in 0..1500 {
        let script: Vec<_> =
            (0..random.random_range(1..25)).map(|_| words[random.random_range(0..words.len())]).collect();
        let Ok(reduced) = reduce(survey(PRECISION, &exact(&format!("A {}", script.join(" ")))), None) else { continue };
        reduced_books += 1;
        let is_sound = |own: &Observation| own.value.is_finite() && own.sigma.is_finite() && own.sigma > 0.0;
        assert!(reduced.network.observations.iter().all(is_sound), "{script:?}");
    }
    assert!(reduced_books > 1000);
}

/// A job of one or two occupations of S, each with rounds to the control and details in face I.
fn random_script(random: &mut impl RngExt) -> String {
    let mut details = vec!["M", "N", "O"];
    let mut script = Vec::new();
    for _ in 0..random.random_range(1..=2) {
        let mut targets = ["A", "B", "K", "L"];
        targets.shuffle(random);
        let order = random.random_range(0..4);
        let shifts = random.random_bool(0.5);
        let without_zeniths = random.random_bool(0.5);
        for round in 0..random.random_range(1..=3) {
            if shifts && round > 0 {
                script.push("+60".to_owned());
            }
            let starts_turned = random.random_bool(0.5);
            let word = |&target: &&str, is_second: bool| {
                let name = if is_second == starts_turned { target.to_owned() } else { target.to_lowercase() };
                name + if without_zeniths && target < "C" { "." } else { "" }
            };
            let first = targets.iter().map(|target| word(target, false));
            let second = targets.iter().map(|target| word(target, true));
            match order {
                0 => script.extend(first.chain(second.rev())),
                1 => script.extend(first.chain(second)),
                2 => script.extend(first.zip(second).flat_map(<[String; 2]>::from)),
                _ => script.extend(first.chain([word(&targets[0], false)]).chain(second.rev())),
            }
        }
        script.extend(details.pop().map(str::to_owned));
        script.push(format!("@T S A K @S +{} ^1.6", random.random_range(0..360)));
    }
    script.join(" ")
}

#[test]
fn clean_jobs_come_out_right_and_seldom_raise_a_doubt() {
    const JOBS: usize = 400;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut doubted = Vec::new();
    for _ in 0..JOBS {
        let script = random_script(&mut random);
        let table = walk(&script, random.random_range(-8.0..8.0), &mut || random.sample(StandardNormal));
        let (doubts, miss) = outcome(&table).unwrap_or_else(|errors| panic!("{script}: {errors}"));
        assert!(miss < 10.0 * MM, "{script}: {miss} m off, with {doubts:?}");
        let is_chance = |code: &Code| matches!(code, Code::FieldCheckFailed | Code::FigureDoesNotClose);
        if !doubts.iter().all(is_chance) {
            doubted.push(format!("{script}: {doubts:?}"));
        }
    }
    // What remains is open indeed: pairs without zenith angles at every second target may or may not alternate.
    assert!(doubted.len() * 100 <= JOBS, "{} of {JOBS}: {doubted:#?}", doubted.len());
}
