//! Slips of height, in space and in plan. All tables are synthetic.

use prilog_formats::{SourceFile, read_pointings};
use prilog_model::{Code, Limits, Role, Severity};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::reduce;

const HEADER: &str = "station,target,direction,zenith,slope_distance,instrument_height,target_height";
const DETAILS: &str = "S,1,10,99.6053,72,1.55,1.6 S,2,20,98.5047,60,1.55,1.6 S,3,30,101.3851,90,1.55,1.6";

/// The codes of a table in gon, in which A and B are fixed at these heights.
fn codes(dimension: &str, table: &str, heights: [f64; 2]) -> Vec<Code> {
    let settings = toml::from_str(&format!("input.angle_unit = 'gon'\nadjustment.dimension = '{dimension}'")).unwrap();
    let file = SourceFile::from_bytes("book.csv", table.replace(' ', "\n").into_bytes());
    let mut survey = read_pointings(&file, &settings, &Limits::default()).unwrap();
    for (name, plan, height) in [("A", [0.0, 200.0], heights[0]), ("B", [200.0, 0.0], heights[1])] {
        let point = survey.network.points.intern(name);
        let point = &mut survey.network.points[point];
        point.plan = Some(plan);
        point.height = Some(height);
        point.assume(Role::Fixed);
    }
    reduce(survey, None).unwrap().findings.iter().map(|finding| finding.code).collect()
}

fn doubts(dimension: &str, rows: &str, heights: [f64; 2]) -> Vec<Code> {
    let mut codes = codes(dimension, &format!("{HEADER} {rows}"), heights);
    codes.retain(|code| code.severity() == Severity::Doubt);
    codes
}

#[test]
fn a_slip_of_height_is_a_doubt_in_space_and_a_note_in_plan() {
    let slips = [
        (Code::BlankTargetHeight, "S,4,40,97.1234,50,1.55,"),
        (Code::TargetHeightSign, "S,4,40,97.1234,50,1.55,-1.6"),
        (Code::StationHeightsDisagree, "S,A,0,100.0012,200,1.55,1.6 S,B,100,100.0012,200,1.55,1.3"),
    ];
    for (code, slip) in slips {
        let rows = format!("{DETAILS} {slip}");
        assert_eq!(doubts("3d", &rows, [100.0; 2]), [code]);
        assert_eq!(doubts("2d", &rows, [100.0; 2]), []);
        assert!(codes("2d", &format!("{HEADER} {rows}"), [100.0; 2]).contains(&Code::HeightsDoNotCount));
    }
    assert_eq!(doubts("3d", &format!("{DETAILS} S,4,40,97.1234,50,1.55,-0.1"), [100.0; 2]), []);
}

#[test]
fn a_listed_height_that_changes_a_distance_stays_a_doubt_in_plan() {
    // 900 m at one end of 200 m are 14 mm.
    let rows = "S,A,0,100.0012,200,1.55,1.6 S,B,100,100.0012,200,1.55,1.6";
    assert!(doubts("2d", rows, [100.0, 1000.0]).contains(&Code::StationHeightsDisagree));
}

#[test]
fn heights_that_show_two_names_exchanged_stay_a_doubt_in_plan() {
    // The first target is 3 m above the second, where the list has it 3 m below.
    let rows = "S,A,0,99.0451,200,1.55,1.6 S,B,100,100.0012,200,1.55,1.6";
    assert!(doubts("2d", rows, [100.0, 103.0]).contains(&Code::StationHeightsDisagree));
    assert_eq!(doubts("2d", rows, [102.0, 100.0]), []);
}

#[test]
fn right_angles_that_fill_blanks_are_doubted() {
    let filled = "S,4,40,100.0000,50,1.55,1.6 S,5,50,100.0000,55,1.55,1.6";
    for dimension in ["2d", "3d"] {
        assert_eq!(doubts(dimension, &format!("{DETAILS} {filled}"), [100.0; 2]), [Code::ZenithsExactlyLevel]);
    }
    assert_eq!(doubts("3d", filled, [100.0; 2]), [Code::ZenithsExactlyLevel]);
    assert_eq!(doubts("2d", filled, [100.0; 2]), []);
}

#[test]
fn sights_on_flat_ground_that_hit_the_horizon_are_not() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(5);
    let mut hits = 0;
    for _ in 0..300 {
        let mut row = |number| format!("S,{number},{number},{:.3},50,1.55,1.6 ", random.random_range(99.8..100.2));
        let rows: String = (1..=60).map(&mut row).collect();
        hits += usize::from(rows.contains(",100.000,"));
        assert_eq!(doubts("3d", &rows, [100.0; 2]), [], "{rows}");
    }
    assert!(hits > 20);
}

#[test]
fn a_station_without_an_instrument_height_is_said_to_be_the_axis() {
    let is_said =
        |dimension, rows: &str| codes(dimension, &format!("{HEADER} {rows}"), [100.0; 2]).contains(&Code::HeightOfAxis);
    let untaped = DETAILS.replace("1.55", "");
    assert!(is_said("3d", &untaped) && !is_said("2d", &untaped) && !is_said("3d", DETAILS));
}
