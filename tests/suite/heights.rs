//! The heights beside the plan. All data here are synthetic, and computed from planted positions on a sphere.

use std::f64::consts::{FRAC_PI_2, TAU};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::support::{Folder, assert_near, row};

const RADIUS: f64 = 6_378_000.0;
const REFRACTION: f64 = 0.13;
const ARCSEC: f64 = TAU / 1_296_000.0;
const SITE: [(&str, [f64; 3]); 8] = [
    ("S1", [0.0, 0.0, 100.0]),
    ("S2", [90.0, 5.0, 100.6]),
    ("R1", [-40.0, -60.0, 103.04]),
    ("R2", [130.0, -50.0, 101.97]),
    ("R3", [45.0, 120.0, 112.0]),
    ("R4", [-60.0, 50.0, 104.02]),
    ("W1", [20.0, 35.0, 104.0]),
    ("W2", [45.0, 37.0, 106.0]),
];
const SETTINGS: &str = "format = 1
input.angle_unit = 'deg'
precision = { direction_arcsec = 1.0, zenith_arcsec = 1.5, distance_mm = 0.6, levelling_mm_per_km = 0.7 }
deformation = { warning_mm = 4.0, alarm_mm = 6.0 }
";
const HEADER: &str = "station,target,direction,zenith,slope_distance,instrument_height,height_difference,length\n";
const SPRING: &str = "2025-03-01";
const SUMMER: &str = "2025-06-01";
const AUTUMN: &str = "2025-09-01";

#[derive(Clone)]
struct Crew {
    random: Xoshiro256PlusPlus,
    stations: &'static [&'static str],
    /// How far W2 has sunk.
    settlement: f64,
    tripod: f64,
    tapes: bool,
    reads_zeniths: bool,
    ranges_the_wall: bool,
}

impl Crew {
    fn new(seed: u64) -> Self {
        Self {
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            stations: &["S1", "S2"],
            settlement: 0.0,
            tripod: 1.5,
            tapes: true,
            reads_zeniths: true,
            ranges_the_wall: true,
        }
    }

    fn noise(&mut self, sigma: f64) -> f64 {
        // Box and Muller's transformation.
        let radius = (-2.0 * (1.0 - self.random.random::<f64>()).ln()).sqrt();
        sigma * radius * (TAU * self.random.random::<f64>()).cos()
    }

    fn place(&self, name: &str) -> [f64; 3] {
        let [east, north, height] = SITE.iter().find(|point| point.0 == name).unwrap().1;
        [east, north, height - if name == "W2" { self.settlement } else { 0.0 }]
    }

    fn sights(&mut self) -> String {
        let mut table = HEADER.to_owned();
        for &station in self.stations {
            let from = self.place(station);
            let axis = from[2] + self.tripod + self.noise(0.001);
            let taped = if self.tapes { self.tripod.to_string() } else { String::new() };
            for (target, _) in SITE.iter().filter(|point| !point.0.starts_with('S')) {
                let to = self.place(target);
                let length = (to[0] - from[0]).hypot(to[1] - from[1]);
                let direction = (to[0] - from[0]).atan2(to[1] - from[1]) + self.noise(ARCSEC);
                let bend = (1.0 - REFRACTION) * length / (2.0 * RADIUS);
                let zenith = FRAC_PI_2 - (to[2] - axis).atan2(length) + bend + self.noise(1.5 * ARCSEC);
                let (zenith, range) = match self.reads_zeniths {
                    true => (zenith.to_degrees(), length.hypot(to[2] - axis)),
                    false => (90.0, length),
                };
                let range = format!("{:.5}", range + self.noise(0.0006));
                let range = if self.ranges_the_wall || !target.starts_with('W') { &range } else { "" };
                let direction = direction.rem_euclid(TAU).to_degrees();
                table += &format!("{station},{target},{direction:.7},{zenith:.7},{range},{taped},,\n");
            }
        }
        table
    }

    fn levels(&mut self) -> String {
        let mut rows = String::new();
        for line in [["R1", "S1", "W1", "W2", "S2", "R2", "R1"], ["R1", "R4", "W1", "R3", "W2", "R2", "S1"]] {
            for ends in line.windows(2) {
                let rise = self.place(ends[1])[2] - self.place(ends[0])[2] + self.noise(0.0007 * 0.1f64.sqrt());
                rows += &format!("{},{},,,,,{rise:.5},100\n", ends[0], ends[1]);
            }
        }
        rows
    }
}

/// The stations and the points R have `role`, and their heights as `listed` writes them.
fn points(role: &str, listed: fn(f64) -> String) -> String {
    let mut table = "id,east,north,height,role\nW1,,,,object\nW2,,,,object\n".to_owned();
    for (name, [east, north, height]) in SITE.iter().filter(|point| !point.0.starts_with('W')) {
        table += &format!("{name},{east},{north},{},{role}\n", listed(*height));
    }
    table
}

fn exact(height: f64) -> String {
    height.to_string()
}

fn site(points: &str, epochs: &[(&str, String)]) -> Folder {
    let folder = Folder::with(&[("site/campaign.toml", SETTINGS), ("site/points.csv", points)]);
    for (name, table) in epochs {
        folder.write(&format!("site/epochs/{name}.csv"), table);
    }
    folder
}

/// The campaign's record.
fn run(folder: &Folder) -> Value {
    let run = folder.run("run site --out out --no-pdf --trials 0");
    assert_eq!(run.status, 0, "{}", run.stderr);
    folder.json("out/run.json")["campaigns"][0].take()
}

fn result(folder: &Folder, epoch: &str) -> Value {
    folder.json(&format!("out/site/epochs/{epoch}/result.json"))
}

fn has(findings: &Value, code: &str) -> bool {
    findings.as_array().unwrap().iter().any(|finding| finding["code"] == code)
}

#[track_caller]
fn assert_only_w2_is_alarmed(folder: &Folder, epoch: &str) {
    let campaign = run(folder);
    let alarms: Vec<_> = campaign["alarms"].as_array().unwrap().iter().map(|it| (&it["id"], &it["level"])).collect();
    assert_eq!(alarms, [(&"W2".into(), &"alarm".into())], "{campaign}");
    assert!(!has(&campaign["findings"], "height-doubt"), "{campaign}");
    assert_near(&row(&result(folder, epoch)["displacements"], &[("id", "W2")])["height_mm"], -25.0, 2.5);
}

fn settled(crew: Crew) -> Crew {
    Crew { settlement: 0.025, ..crew }
}

#[test]
fn the_heights_are_delivered_and_the_plan_is_that_of_two_dimensions() {
    let mut crew = Crew::new(1);
    let folder = site(&points("fixed", exact), &[(SPRING, crew.sights() + &crew.levels())]);
    let adjust = || folder.run(&format!("adjust site/epochs/{SPRING}.csv --json")).json();
    let both = adjust();
    assert_eq!(both["heights"]["verdict"], "passed");
    assert_eq!(both["heights"]["adjustment"]["observations"], 12 + 12);
    assert_near(&row(&both["points"], &[("id", "W2")])["height"], 106.0, 0.0006);

    folder.write("site/campaign.toml", format!("{SETTINGS}adjustment.dimension = '2d'"));
    let plan = adjust();
    assert!(plan["heights"].is_null() && has(&plan["findings"], "heights-not-followed"));
    for table in ["adjustment", "observations", "sights", "conditional"] {
        assert_eq!(both[table], plan[table]);
    }
    for point in plan["points"].as_array().unwrap() {
        let same = row(&both["points"], &[("id", point["id"].as_str().unwrap())]);
        assert!(point.as_object().unwrap().iter().all(|(field, value)| same[field] == *value), "{point}");
    }
}

#[test]
fn a_settlement_is_told_whatever_heights_are_listed() {
    let blank: fn(f64) -> String = |_| String::new();
    let rough: fn(f64) -> String = |height| format!("{height:.1}");
    let some: fn(f64) -> String = |height| if height > 104.0 { exact(height) } else { String::new() };
    for role in ["fixed", "reference"] {
        for listed in [exact, blank, rough, some] {
            let epochs = [(SPRING, Crew::new(2).sights()), (AUTUMN, settled(Crew::new(3)).sights())];
            assert_only_w2_is_alarmed(&site(&points(role, listed), &epochs), AUTUMN);
        }
    }
}

#[test]
fn points_that_are_weighted_in_the_plan_carry_the_heights() {
    let weighted = points(",1,1", exact).replace(",role", ",role,sigma_east_mm,sigma_north_mm");
    let folder = site(&weighted.replace("object", "object,,"), &[(SPRING, Crew::new(2).sights())]);
    run(&folder);
    let heights = result(&folder, SPRING)["heights"].take();
    assert_eq!(heights["adjustment"]["datum_points"], serde_json::json!(["S1", "S2", "R1", "R2", "R3", "R4"]));
    assert_near(&row(&heights["points"], &[("id", "W2")])["height"], 106.0, 0.002);
}

#[test]
fn a_settlement_is_told_from_one_station_and_of_intersected_points() {
    let robot: fn(u64) -> Crew = |seed| Crew { stations: &["S1"], ..Crew::new(seed) };
    let intersecting: fn(u64) -> Crew = |seed| Crew { ranges_the_wall: false, ..Crew::new(seed) };
    for crew in [robot, intersecting] {
        let epochs = [(SPRING, crew(4).sights()), (AUTUMN, settled(crew(5)).sights())];
        let folder = site(&points("fixed", exact), &epochs);
        assert_only_w2_is_alarmed(&folder, AUTUMN);
        assert_near(&row(&result(&folder, SPRING)["points"], &[("id", "W2")])["height"], 106.0, 0.002);
    }
}

#[test]
fn a_tripod_that_was_not_taped_moves_nothing() {
    let untaped = |seed, tripod| Crew { tapes: false, tripod, ..Crew::new(seed) };
    for role in ["fixed", "reference"] {
        let epochs = [(SPRING, untaped(6, 1.42).sights()), (AUTUMN, settled(untaped(7, 1.61)).sights())];
        let folder = site(&points(role, exact), &epochs);
        assert_only_w2_is_alarmed(&folder, AUTUMN);
        assert!(has(&result(&folder, AUTUMN)["heights"]["findings"], "instrument-height-unknown"));
    }
}

#[test]
fn heights_count_from_the_first_epoch_that_has_them() {
    let flat = Crew { reads_zeniths: false, ..Crew::new(8) }.sights();
    let folder = site(&points("fixed", exact), &[(SPRING, flat), (SUMMER, Crew::new(9).sights())]);
    assert_eq!(run(&folder)["compared"]["parts"], "plan");
    folder.write(&format!("site/epochs/{AUTUMN}.csv"), settled(Crew::new(10)).sights());
    assert_only_w2_is_alarmed(&folder, AUTUMN);
    assert_eq!(run(&folder)["compared"]["parts"], "both");
}

#[test]
fn levellings_and_plan_surveys_may_take_turns() {
    let levelling = |mut crew: Crew| HEADER.to_owned() + &crew.levels();
    let folder = site(&points("fixed", exact), &[(SPRING, Crew::new(11).sights()), (SUMMER, levelling(Crew::new(12)))]);
    let campaign = run(&folder);
    assert_eq!((&campaign["verdict"], &campaign["compared"]["parts"]), (&"stable".into(), &"height".into()));
    folder.write(&format!("site/epochs/{AUTUMN}.csv"), levelling(settled(Crew::new(13))));
    assert_only_w2_is_alarmed(&folder, AUTUMN);

    let epochs = [(SPRING, levelling(Crew::new(14))), (AUTUMN, settled(Crew::new(15)).sights())];
    assert_only_w2_is_alarmed(&site(&points("fixed", exact), &epochs), AUTUMN);
}

#[test]
fn in_two_dimensions_the_verdict_says_that_it_covers_the_plan_alone() {
    let epochs = [(SPRING, Crew::new(2).sights()), (AUTUMN, settled(Crew::new(3)).sights())];
    let folder = site(&points("fixed", exact), &epochs);
    folder.write("site/campaign.toml", format!("{SETTINGS}adjustment.dimension = '2d'"));
    let console = folder.run("run site --out out --no-pdf --trials 0");
    assert!((console.stdout + &console.stderr).contains("site: stable (plan only)"));
    assert_eq!(run(&folder)["compared"]["parts"], "plan");
    assert_eq!(result(&folder, AUTUMN)["compared"]["parts"], "plan");
}

#[test]
fn trouble_in_the_heights_spares_a_lone_survey_and_leaves_a_campaign_unconfirmed() {
    let spoiled = |row| Crew::new(3).sights() + row;
    let folder = site(&points("fixed", exact), &[(AUTUMN, spoiled("W1,W2,,,,,2.05,100\n"))]);
    run(&folder);
    let alone = result(&folder, AUTUMN);
    assert_eq!((&alone["verdict"], &alone["heights"]["verdict"]), (&"passed".into(), &"failed".into()));
    assert!(has(&alone["findings"], "heights-withheld"));
    assert!(row(&alone["points"], &[("id", "W2")])["height"].is_null());

    // The two levellings of B disagree, which moves no monitored point.
    let elsewhere = "R1,B,,,,,1.00,100\nR1,B,,,,,1.003,100\n";
    for epochs in [
        [(SPRING, Crew::new(2).sights()), (AUTUMN, spoiled(elsewhere))],
        [(SPRING, spoiled(elsewhere)), (AUTUMN, Crew::new(2).sights())],
    ] {
        let campaign = run(&site(&points("fixed", exact), &epochs));
        assert_eq!(campaign["verdict"], "unconfirmed");
        assert!(has(&campaign["findings"], "height-doubt"));
    }
}

#[test]
fn heights_that_cannot_be_adjusted_fail_no_plan_and_are_not_passed_over() {
    // Nothing places X in the plan, so its zenith angle has no length.
    let useless = "S1,X,,80.0,,1.5,,\n";
    let horizontal = |seed| {
        let table = Crew { reads_zeniths: false, ..Crew::new(seed) }.sights();
        table.replace("slope_distance", "distance").replace(",90.0000000,", ",,") + useless
    };
    let folder = site(&points("fixed", exact), &[(SPRING, horizontal(2)), (AUTUMN, horizontal(3))]);
    let campaign = run(&folder);
    assert_eq!((&campaign["verdict"], &campaign["compared"]["parts"]), (&"unconfirmed".into(), &"plan".into()));
    let first = result(&folder, SPRING);
    assert!(has(&first["heights"]["findings"], "heights-not-adjusted") && has(&first["findings"], "height-remark"));
    assert_near(&row(&first["points"], &[("id", "W2")])["east"], 45.0, 0.002);
}

#[test]
fn on_still_sites_the_heights_seldom_raise_a_doubt_and_the_joint_test_keeps_its_level() {
    const SITES: u64 = 150;
    let folder = Folder::with(&[]);
    for site in 0..SITES {
        folder.write(&format!("all/{site}/campaign.toml"), SETTINGS);
        folder.write(&format!("all/{site}/points.csv"), points(["fixed", "reference"][site as usize % 2], exact));
        for (epoch, seed) in [(SPRING, 1000 + site), (AUTUMN, 2000 + site)] {
            folder.write(&format!("all/{site}/epochs/{epoch}.csv"), Crew::new(seed).sights());
        }
    }
    assert_eq!(folder.run("run all --out out --no-pdf --trials 0 --quiet").status, 0);
    let mut doubted = 0;
    let mut significant = 0;
    for site in 0..SITES {
        let result = folder.json(&format!("out/{site}/epochs/{AUTUMN}/result.json"));
        doubted += usize::from(has(&result["findings"], "height-doubt"));
        for point in ["W1", "W2"] {
            significant += usize::from(row(&result["displacements"], &[("id", point)])["significant"] == true);
        }
    }
    println!("heights doubted at {doubted} of {SITES} sites; {significant} of {} points significant", 2 * SITES);
    // 15 of the 300 are expected, with a standard deviation of 3.8.
    assert!(doubted <= 4 && (4..=26).contains(&significant));
}
