//! The likelier cause reaches whoever gets the alarm. The campaign is synthetic: one pillar, one backsight, five prisms.

use serde_json::Value;

use crate::support::{Folder, row};

const NIGHT: &str = "run site --out out --no-pdf --trials 0 --quiet --fail-on-alarm";
const STATION: [f64; 3] = [0.0, 0.0, 100.0];
const PRISMS: [(&str, [f64; 3]); 5] = [
    ("A", [-60.0, 40.0, 125.0]),
    ("B", [-30.0, 70.0, 130.0]),
    ("C", [5.0, 90.0, 128.0]),
    ("D", [40.0, 75.0, 96.0]),
    ("E", [70.0, 30.0, 90.0]),
];

/// What the book says of a prism beyond the truth, in metres; none if it was not sighted.
type Slip = fn(&str) -> Option<Booked>;

#[derive(Default)]
struct Booked {
    longer: f64,
    target_higher: f64,
}

fn site(dimension: &str) -> Folder {
    let settings = format!(
        "format = 1\n[input]\nangle_unit = \"gon\"\n[precision]\ndirection_arcsec = 1.0\nzenith_arcsec = 1.0\n\
         distance_mm = 0.6\n[adjustment]\n{dimension}\n[deformation]\nalarm_mm = 5.0\n"
    );
    let mut points = "id,east,north,height,role\nS,0,0,100,fixed\nR,0,-150,100,fixed\n".to_owned();
    for (id, [east, north, height]) in PRISMS {
        points += &format!("{id},{east},{north},{height},object\n");
    }
    let folder = Folder::with(&[("site/campaign.toml", &settings), ("site/points.csv", &points)]);
    measure(&folder, 1, |_| Some(Booked::default()));
    folder
}

fn measure(folder: &Folder, month: u8, slip: Slip) {
    let gon = |radians: f64| radians.to_degrees() / 0.9;
    let zero = 7.0 * f64::from(month);
    let mut book = "station,target,direction,zenith,slope_distance,instrument_height,target_height\n".to_owned();
    book += &format!("S,R,{:.5},,,0.25,0.25\n", 200.0 + zero);
    for (id, place) in PRISMS {
        let Some(booked) = slip(id) else { continue };
        let [east, north, up] = [0, 1, 2].map(|axis| place[axis] - STATION[axis]);
        let direction = (gon(east.atan2(north)) + zero).rem_euclid(400.0);
        let zenith = gon(east.hypot(north).atan2(up));
        let distance = east.hypot(north).hypot(up) + booked.longer;
        book += &format!("S,{id},{direction:.5},{zenith:.5},{distance:.4},0.25,{}\n", 0.25 + booked.target_higher);
    }
    folder.write(&format!("site/epochs/2025-{month:02}-01.csv"), book);
}

fn cause_of(alarms: &Value, point: &str) -> String {
    row(alarms, &[("id", point), ("level", "alarm")])["cause"].as_str().unwrap().to_owned()
}

#[test]
#[cfg(unix)]
fn a_constant_is_named_to_the_console_and_the_command_while_its_alarm_stands() {
    for dimension in ["", "dimension = \"3d\""] {
        let folder = site(dimension);
        measure(&folder, 2, |_| Some(Booked { longer: 0.02, ..Booked::default() }));
        let said = folder.run(&format!("{NIGHT} --on-alarm cat"));
        assert_eq!(said.status, 3, "{}", said.stderr);
        let cause = cause_of(&serde_json::from_str(&said.stdout).unwrap(), "B");
        assert!(cause.contains("all distances seem to have changed by 20.0 mm"), "{cause}");
        assert!(said.stderr.lines().any(|line| line.starts_with("ALARM") && line.ends_with(&cause)));

        // The next epoch ends the others and misses B.
        measure(&folder, 3, |id| (id != "B").then(Booked::default));
        assert_eq!(folder.run(NIGHT).status, 3);
        let campaign = &folder.json("out/run.json")["campaigns"][0];
        assert_eq!(cause_of(&campaign["alarms"], "B"), cause);
        let doubt = row(&campaign["findings"], &[("code", "alarm-may-be-mistake")]);
        assert!(doubt["message"].as_str().unwrap().contains("at B was exceeded in epoch 2025-02-01"));
    }
}

#[test]
fn a_target_height_that_was_only_entered_is_named() {
    for dimension in ["", "dimension = \"3d\""] {
        let folder = site(dimension);
        measure(&folder, 2, |id| Some(Booked { target_higher: if id == "D" { 0.03 } else { 0.0 }, longer: 0.0 }));
        assert_eq!(folder.run(NIGHT).status, 3);
        let cause = cause_of(&folder.json("out/run.json")["campaigns"][0]["alarms"], "D");
        assert!(cause.contains("the target height entered for D has changed by 30.0 mm"), "{cause}");
    }
}
