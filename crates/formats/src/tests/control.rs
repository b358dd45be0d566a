//! The control in an instrument's file against the points table. All files are synthetic.

use super::*;

const SITE: [(&str, [f64; 3]); 4] = [
    ("A", [1000.0, 1000.0, 100.0]),
    ("B", [1000.0, 1200.0, 103.0]),
    ("C", [1300.0, 1200.0, 98.0]),
    ("D", [1250.0, 880.0, 105.0]),
];

/// A is oriented on B, and B on C, without distances to either.
const WORK: &str = "LS,HI1.5,HR1.5\nOC,OPA\nBK,OPA,BPB,BS0.0000,BC10.0000\nSS,OPA,FP1,AR50.0000,ZE89.0000,SD40\n\
                    OC,OPB\nBK,OPB,BPC,BS90.0000,BC0.0000\nSS,OPB,FP2,AR70.0000,ZE91.0000,SD60\n";

fn stored(frame: impl Fn([f64; 3]) -> [f64; 3]) -> String {
    let record = |&(name, place): &(&str, [f64; 3])| {
        let [east, north, height] = frame(place);
        format!("SP,PN{name},N {north:.3},E {east:.3},EL{height:.3},--\n")
    };
    SITE.iter().map(record).collect()
}

/// With `typo` made in the points table.
fn read(settings: &str, records: &str, typo: (&str, &str)) -> Survey {
    let rows: String = SITE.iter().map(|(name, [e, n, h])| format!("{name},{e},{n},{h},fixed\n")).collect();
    let points = format!("id,east,north,height,role\n{}", rows.replace(typo.0, typo.1));
    let file = format!("MO,AD0,UN1,SF1.0,EC0,EO0.0,AU0\n{records}");
    survey(&[("epoch.toml", settings), ("points.csv", &points), ("job.rw5", &file)])
}

const NO_TYPO: (&str, &str) = ("fixed", "fixed");
const TYPO: (&str, &str) = ("1300,1200", "1300,1245");

#[test]
fn a_mistyped_fixed_point_is_named_in_any_frame_and_no_frame_is_doubted() {
    let frames: [fn([f64; 3]) -> [f64; 3]; 4] = [
        |place| place,
        |[east, north, height]| [east + 0.4, north - 0.7, height + 0.3],
        |[east, north, height]| [0.6 * east + 0.8 * north, 0.6 * north - 0.8 * east, height - 50.0],
        |[east, north, height]| [north, east, height],
    ];
    for settings in ["adjustment.dimension = '3d'", "input.control_from_files = true"] {
        for frame in frames {
            let records = stored(frame) + &WORK.replace("BS90.0000", "BS0.0000").replace("BC10", "BC0");
            assert_eq!(doubts(&read(settings, &records, NO_TYPO)), []);
            let mistyped = read(settings, &records, TYPO);
            assert_has(&findings(&mistyped), &["control-differs-from-file(points = C, largest = 45000.0)"]);
        }
    }
}

#[test]
fn a_backsights_azimuth_shows_it_too() {
    assert_eq!(doubts(&read("", WORK, NO_TYPO)), []);
    assert_has(&findings(&read("", WORK, TYPO)), &["control-differs-from-file(points = C"]);
}

#[test]
fn only_what_can_change_a_figure_is_doubted() {
    let records = stored(|place| place) + WORK;
    assert_eq!(doubts(&read("", &records, ("1250,880", "1250,808"))), [], "D is not observed");
    let in_height = (",103,", ",130,");
    assert_eq!(doubts(&read("", &records, in_height)), []);
    assert_eq!(doubts(&read("adjustment.dimension = '3d'", &records, in_height)), [Code::ControlDiffersFromFile]);
}
