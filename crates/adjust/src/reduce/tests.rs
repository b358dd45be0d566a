//! Small field books with planted truth, and the published reductions of the Ljubljana network.

use std::path::Path;

use prilog_formats::{Campaign, SourceFile, read_pointings, read_published};
use prilog_model::{ARCSEC, Angle, Limits, MM, Observation, Place, Role};

use super::*;

const RADIUS: f64 = 6_378_000.0;

/// A table in degrees, under settings that may open further sections.
fn survey(settings: &str, table: &str) -> Survey {
    let settings = toml::from_str(&format!("input.angle_unit = 'deg'\n{settings}")).unwrap();
    let file = SourceFile::from_bytes("book.csv", table.replace(' ', "\n").into_bytes());
    let mut survey = read_pointings(&file, &settings, &Limits::default()).unwrap();
    for point in survey.network.points.iter_mut() {
        point.listed = Some(Place::file("points.csv"));
    }
    survey
}

fn reduced(settings: &str, table: &str) -> Reduced {
    reduce(survey(settings, table), None).unwrap()
}

fn hold(survey: &mut Survey, name: &str, [east, north, height]: Position) {
    let point = survey.network.points.intern(name);
    let point = &mut survey.network.points[point];
    point.plan = Some([east, north]);
    point.height = Some(height);
    point.assume(Role::Fixed);
}

fn directions(reduced: &Reduced) -> Vec<f64> {
    reduced.set_means.iter().filter_map(|mean| mean.direction).collect()
}

fn of_kind(reduced: &Reduced, kind: Kind) -> Vec<&Observation> {
    reduced.network.observations.iter().filter(|observation| observation.kind == kind).collect()
}

fn said(reduced: &Reduced, words: &str) -> usize {
    reduced.findings.iter().filter(|finding| finding.to_string().contains(words)).count()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let near = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(near, "{found:?} is not {expected:?}");
}

#[test]
fn the_published_set_means_and_reductions_hold() {
    let limits = Limits::default();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../datasets/ljubljana-network");
    let campaign = Campaign::open(&folder, "ljubljana", &limits).unwrap();
    let entry = campaign.epochs.iter().find(|epoch| epoch.name.ends_with("field-book")).unwrap();
    let survey = campaign.survey(entry, &campaign.read_epoch(entry, &limits).unwrap(), &limits).unwrap();
    let reduced = reduce(survey, None).unwrap();
    let result = serde_json::json!({ "set_means": reduced.set_means, "reductions": reduced.reductions });
    let mut checked = 0;
    for figure in read_published(campaign.published.as_ref().unwrap()).unwrap() {
        let Some(rows) = result[&figure.table].as_array() else { continue };
        let key =
            |row: &serde_json::Value| [&row["station"], &row["target"]].map(|name| name.as_str().unwrap()).join(" ");
        let found = rows.iter().find(|row| key(row) == figure.key).unwrap()[&figure.field].as_f64().unwrap();
        assert_near(&[found], &[figure.expected], figure.tolerance + 1e-9);
        checked += 1;
    }
    assert_eq!(checked, 108);
}

#[test]
fn faces_and_rounds_are_found_in_any_order_of_work() {
    let books = [
        ("back and forth", "A,359.999 B,50 C,120 C,300 B,230 A,180.001 A,90 B,140 C,210 C,30 B,320 A,270"),
        ("face by face", "A,0 A,180 B,50 B,230 C,120 C,300 A,0 A,180 B,50 B,230 C,120 C,300"),
        ("closed horizon", "A,0 B,50 C,120 A,0 A,180 C,300 B,230 A,180 A,60 B,110 C,180 A,60 A,240 C,0 B,290 A,240"),
        ("sorted by target", "A,0 A,90 B,50 B,140 C,120 C,210"),
        ("one face", "A,350 B,40 C,110 A,20 B,70 C,140"),
    ];
    for (name, book) in books {
        let rows: String = book.split(' ').map(|row| format!(" S,{row}")).collect();
        let reduced =
            reduced("precision = { direction_arcsec = 2.0, per = 'set' }", &format!("station,target,direction{rows}"));
        assert_near(&directions(&reduced), &[0.0, 50.0, 120.0], 1e-9);
        assert!(reduced.set_means.iter().all(|mean| mean.sets == 2), "{name}");
        assert_near(&[reduced.network.observations[1].sigma / ARCSEC], &[2f64.sqrt()], 1e-9);
    }
}

#[test]
fn a_single_face_is_corrected_or_the_common_face_is_used() {
    // Collimation 0.002° and index error 0.003°; C is at a zenith angle of 30°, so it feels twice the collimation.
    let book = "station,target,direction,zenith S,A,10.002,90.003 S,A,189.998,270.003 S,C,259.996,330.003";
    let corrected = reduced("", book);
    assert_near(&directions(&corrected), &[0.0, 70.0], 1e-6);
    assert_near(&[corrected.set_means[1].zenith.unwrap()], &[30.0], 1e-9);
    let setup = &corrected.setups[0];
    assert_near(&[setup.collimation_arcsec.unwrap(), setup.index_error_arcsec.unwrap()], &[7.2, 10.8], 1e-6);
    assert_near(&directions(&reduced("sets.incomplete_faces = 'common-face'", book)), &[0.0, 69.998], 1e-9);
}

#[test]
fn incomplete_sets_are_fitted_and_strangers_get_their_own_orientation() {
    // Three angles that close with 3″ too much: least squares takes 1″ from each.
    let excess = 3.0 / 3600.0;
    let book = format!(
        "station,set,target,direction S,1,A,0 S,1,B,40 S,2,B,100 S,2,C,130 S,3,C,200 S,3,A,{} S,4,D,7 S,4,E,9",
        130.0 + excess
    );
    let reduced = reduced("", &book);
    assert_near(&directions(&reduced), &[0.0, 40.0 - excess / 3.0, 70.0 - 2.0 * excess / 3.0, 0.0, 2.0], 1e-9);
    assert_eq!(reduced.network.setups.len(), 2);
    assert_ne!(reduced.network.observations[0].setup, reduced.network.observations[4].setup);
}

#[test]
fn the_scatter_of_the_sets_follows_rudl() {
    // B is 2″ off either way: four residuals of 1″ on one degree of freedom.
    let off = 2.0 / 3600.0;
    let book = format!("station,target,direction S,A,0 S,B,{} S,A,90 S,B,{}", 40.0 + off, 130.0 - off);
    let reduced = reduced("precision.per = 'measured'", &book);
    let setup = &reduced.setups[0];
    let sigma = reduced.network.observations[0].sigma / ARCSEC;
    let found = [setup.direction_arcsec.unwrap(), setup.mean_direction_arcsec.unwrap(), sigma];
    assert_near(&found, &[2.0, 2f64.sqrt(), 2f64.sqrt()], 1e-6);
    assert_eq!(said(&reduced, "typical"), 0);
}

/// A sight computed in the plane of the two verticals, from A at 500 m to B at 720 m and 1500 m of arc at sea level.
fn mountain(settings: &str) -> Survey {
    let angle = 1500.0 / RADIUS;
    let near = RADIUS + 500.0 + 1.6;
    let far = RADIUS + 720.0 + 2.4;
    let across = far * angle.sin();
    let up = far * angle.cos() - near;
    let zenith = Angle::from_radians(across.atan2(up) - 0.13 * across / (2.0 * RADIUS)).degrees();
    let header = "station,target,zenith,slope_distance,instrument_height,target_height";
    let mut survey = survey(settings, &format!("{header} A,B,{zenith},{},1.6,2.4", across.hypot(up)));
    hold(&mut survey, "A", [580e3, 0.0, 500.0]);
    survey
}

#[test]
fn a_steep_sight_comes_to_the_same_plane_by_zenith_by_heights_and_in_space() {
    let projected = 1500.0 * 0.9999 * (1.0 + 0.5 * (80e3 / 0.9999 / RADIUS).powi(2));
    let surfaces = [
        ("projection = { false_easting_m = 5e5, scale = 0.9999 }", projected),
        ("plane_height_m = 200.0", 1500.0 * (RADIUS + 200.0) / RADIUS),
    ];
    for (surface, grid) in surfaces {
        let by_zenith = reduce(mountain(&format!("[reduction]\n{surface}")), None).unwrap();
        let mut listed = mountain(&format!("[reduction]\nhorizontal_from = 'heights'\n{surface}"));
        hold(&mut listed, "B", [580e3, grid, 720.0]);
        let by_heights = reduce(listed, None).unwrap();
        assert_near(&[by_zenith.network.observations[0].value, by_heights.reductions[0].grid], &[grid; 2], 0.02 * MM);
        assert_near(&[by_zenith.trigonometric_heights[0].height_of_target.unwrap()], &[720.0], 0.02 * MM);

        let in_space = reduce(mountain(&format!("adjustment.dimension = '3d'\n[reduction]\n{surface}")), None).unwrap();
        let (stretch, bend) = in_space.network.earth.stretch_and_bend([580e3, 0.0, 501.6], [580e3, grid, 722.4]);
        assert_near(&[of_kind(&in_space, Kind::SlopeDistance)[0].value], &[(stretch * grid).hypot(220.8)], 0.02 * MM);
        assert_near(
            &[of_kind(&in_space, Kind::Zenith)[0].value],
            &[(stretch * grid).atan2(220.8) + bend],
            0.01 * ARCSEC,
        );
    }
}

#[test]
fn located_points_give_the_projection_its_eastings() {
    let survey = mountain("reduction.projection = { false_easting_m = 5e5, scale = 0.9999 }");
    assert!(wants_locations(&survey));
    let scale = reduce(survey, Some(&[None, Some([581.5e3, 0.0, 720.0])])).unwrap().reductions[0].projection_scale;
    assert_near(&[scale.unwrap()], &[0.9999 * (1.0 + 0.5 * (80.75e3 / 0.9999 / RADIUS).powi(2))], 1e-12);
}

#[test]
fn what_the_instrument_applied_is_not_applied_again() {
    let settings = "reduction = { wavelength_um = 0.658, reference_index = 1.0002863, addition_constant_m = 0.0344 }";
    let mut survey = survey(settings, "station,target,zenith,slope_distance,temperature,pressure A,B,90,1000,30,950");
    let raw = reduce(survey.clone(), None).unwrap();
    assert!(raw.reductions[0].first_velocity.unwrap() > 1000.06);
    survey.pointings[0].applied.atmosphere_ppm = Some(34.0);
    survey.pointings[0].applied.prism_constant = Some(0.0344);
    let applied = reduce(survey, None).unwrap();
    assert_eq!((applied.reductions[0].constants, applied.reductions[0].first_velocity), (1000.0, None));
    assert_eq!(said(&applied, "addition-constant-withheld"), 1);
    assert_eq!((said(&applied, "atmosphere-already-applied"), said(&applied, "no-heights")), (1, 1));
}

#[test]
fn blunders_fail_their_closures_at_their_own_lines() {
    let book = "station,set,target,direction,distance \
        S,1,A,0,100 S,1,A,180, S,1,B,40, S,1,B,220, S,1,C,90, S,1,C,270.01, \
        S,2,A,0, S,2,B,40, S,2,C,90.005, S,3,A,0, S,3,B,40.02, S,3,C,90.005, A,1,S,,100.03";
    let reduced = reduced("precision = { direction_arcsec = 2.0, distance_mm = 1.0, per = 'set' }", book);
    let worst =
        |kind| reduced.closures.iter().filter(|c| c.kind == kind).max_by(|a, b| a.severity().total_cmp(&b.severity()));
    let found = [ClosureKind::Face, ClosureKind::Round, ClosureKind::ForwardBack].map(|kind| worst(kind).unwrap());
    assert_eq!(found.map(|closure| (closure.line, closure.passed)), [(7, false), (12, false), (14, false)]);
    assert_near(
        &[found[0].misclosure, found[2].misclosure, found[2].tolerance],
        &[-36.0, -30.0, 3.29 * 2f64.sqrt()],
        0.01,
    );
    assert_eq!(said(&reduced, "book.csv:14: field-check-failed(check = closure_kind.forward_back"), 1);
}

#[test]
fn levelling_is_weighted_by_length_and_checked_against_its_return() {
    let book =
        "station,target,height_difference,length,sigma_distance_mm A,B,1.2,250, B,A,-1.2004,250, B,C,0.5,, C,D,,,1";
    let reduced = reduced("precision.levelling_mm_per_km = 0.8", book);
    assert_near(
        &reduced.network.observations.iter().map(|o| o.sigma / MM).collect::<Vec<_>>(),
        &[0.4, 0.4, 0.8],
        1e-12,
    );
    assert_near(&[reduced.closures[0].misclosure], &[-0.4], 1e-9);
    assert_eq!((said(&reduced, "section-without-length"), said(&reduced, "rows-without-values")), (1, 1));
}

#[test]
fn a_vector_keeps_the_correlations_of_the_components_that_are_adjusted() {
    let header = "station,target,delta_east,delta_north,delta_height,correlation_en,correlation_eh,correlation_nh";
    let book = format!("{header} A,B,1,2,3,0.5,0.2,-0.1");
    let plan = reduced("adjustment.dimension = '2d'", &book);
    let space = reduced("adjustment.dimension = '3d'", &book);
    assert_eq!(*plan.network.correlations[0].coefficients, [1.0, 0.5, 0.5, 1.0]);
    assert_eq!(said(&plan, "kind-not-adjusted(kind = kind.delta_height"), 1);
    assert_near(&[space.network.covariance(1, 2)], &[-0.1 * 0.01 * 0.02], 1e-15);
    assert_eq!(space.network.earth.bend(1000.0), 0.0);
    let errors = reduce(survey("", &format!("{header} A,B,1,2,3,0.9,0.9,-0.9")), None).unwrap_err();
    assert!(errors.to_string().starts_with("book.csv:2: no vector can have"), "{errors}");
}

#[test]
fn sigmas_without_values_make_a_plan() {
    let plan = reduced("", "station,target,sigma_direction_arcsec,sigma_distance_mm A,B,1,2 A,C,1,");
    let kinds: Vec<Kind> = plan.network.observations.iter().map(|observation| observation.kind).collect();
    assert!(plan.network.planned && plan.closures.is_empty());
    assert_eq!(kinds, [Kind::Direction, Kind::Distance, Kind::Direction]);
}

#[test]
fn zenith_angles_stand_in_for_levelling_in_one_dimension() {
    let reduced = reduce(mountain("adjustment.dimension = '1d'"), None).unwrap();
    assert_eq!(reduced.network.observations.len(), 1);
    assert_near(&[of_kind(&reduced, Kind::HeightDifference)[0].value], &[220.0], 0.02 * MM);
}

#[test]
fn a_target_height_that_was_not_changed_shows_in_the_height_of_the_station() {
    // Level sights of 50 m from S, with the instrument and every prism 1.5 m above marks of one height.
    let findings = |height_at_c: f64| {
        let header = "station,target,direction,zenith,slope_distance,instrument_height,target_height";
        let rows = format!("S,A,0,90,50,1.5,1.5 S,B,90,90,50,1.5,1.5 S,C,180,90,50,1.5,{height_at_c}");
        let mut survey = survey("adjustment.dimension = '3d'", &format!("{header} {rows}"));
        for (name, [east, north]) in [("A", [0.0, 50.0]), ("B", [50.0, 0.0]), ("C", [0.0, -50.0])] {
            hold(&mut survey, name, [east, north, 100.0]);
        }
        said(&reduce(survey, None).unwrap(), "station-heights-disagree")
    };
    assert_eq!([1.5, 1.52, 1.3].map(findings), [0, 0, 1]);
}
