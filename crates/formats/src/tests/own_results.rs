//! The check against an instrument's own coordinates, on planted setups. The planting has its own geometry.

use std::f64::consts::TAU;

use super::instruments::{doubts, m5};
use super::*;

/// SplitMix64, so that every run plants the same setups.
struct Dice(u64);

impl Dice {
    fn between(&mut self, least: f64, most: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        least + (most - least) * ((mixed ^ (mixed >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }
}

/// How an instrument made coordinates of its readings.
struct Onboard {
    station: [f64; 3],
    turn: f64,
    scale: f64,
    /// One less the coefficient of refraction, or 0 where it ignores the earth's curvature.
    curvature: f64,
    decimals: usize,
    /// Its station record holds older coordinates, or none.
    stale_by: Option<f64>,
}

impl Onboard {
    fn any(dice: &mut Dice, points: usize) -> Self {
        let on_grid = dice.chance(0.5);
        let [east, north] = if on_grid { [500_000.0, 5_000_000.0] } else { [1000.0, 2000.0] };
        let stale_by = if points > 2 && dice.chance(0.2) { dice.between(0.1, 50.0) } else { 0.0 };
        Self {
            station: [east + dice.between(0.0, 900.0), north + dice.between(0.0, 900.0), dice.between(20.0, 2000.0)],
            turn: if dice.chance(0.5) { 0.0 } else { dice.between(0.0, TAU) },
            scale: 1.0 + if on_grid { dice.between(-7e-4, 7e-4) } else { dice.between(-5e-5, 5e-5) },
            curvature: if dice.chance(0.5) { 0.87 } else { 0.0 },
            decimals: if dice.chance(0.2) { 2 } else { 3 },
            stale_by: (!dice.chance(0.2)).then_some(stale_by),
        }
    }

    fn record(&self, information: &str, [east, north, height]: [f64; 3]) -> String {
        let decimals = self.decimals;
        m5(
            information,
            &[
                &format!("Y  {east:.decimals$} m"),
                &format!("X  {north:.decimals$} m"),
                &format!("Z  {height:.decimals$} m"),
            ],
        )
    }

    /// An M5 file of `points` shots. The instrument put P0 off by `slip`: outwards, to the right and up.
    fn file(&self, points: usize, slip: [f64; 3], dice: &mut Dice) -> String {
        let mut file = match self.stale_by {
            Some(metres) => self.record("PI1 S K1", self.station.map(|coordinate| coordinate + metres)),
            None => m5("PI1 S K1", &[]),
        };
        file += &m5("TI  INPUT", &["th 1.300 m", "ih 1.550 m"]);
        let collimation = dice.between(-5e-3, 5e-3);
        for point in 0..points {
            let length = dice.between(3.0, 400.0);
            let direction = dice.between(0.0, 400.0);
            let zenith = dice.between(70.0, 130.0);
            let slope = length / (zenith / 400.0 * TAU).sin();
            let name = format!("PI1 P{point}");
            let shot = |direction: f64, zenith: f64| {
                m5(
                    &name,
                    &[
                        &format!("SD {slope:.3} m"),
                        &format!("Hz {:.3} gon", direction % 400.0),
                        &format!("V1 {zenith:.3} gon"),
                    ],
                )
            };
            // The coordinates are those of the mean of the faces, or of face I with its collimation corrected.
            file += &shot(direction + collimation + 400.0, zenith);
            if dice.chance(0.3) {
                file += &shot(direction - collimation + 200.0, 400.0 - zenith);
            }
            let [out, right, up] = if point == 0 { slip } else { [0.0; 3] };
            let (sin, cos) = (direction / 400.0 * TAU + self.turn).sin_cos();
            let along = length * self.scale + out;
            let rise =
                slope * (zenith / 400.0 * TAU).cos() + 0.25 + self.curvature * length * length / 12_756_000.0 + up;
            let [east, north, height] = self.station;
            file += &self
                .record(&name, [east + along * sin + right * cos, north + along * cos - right * sin, height + rise]);
        }
        file
    }
}

#[test]
fn no_frame_rounding_or_correction_of_the_instrument_raises_a_doubt() {
    let mut dice = Dice(1);
    for trial in 0..2000 {
        let points = 1 + trial % 12;
        let file = Onboard::any(&mut dice, points).file(points, [0.0; 3], &mut dice);
        assert_eq!(doubts(&survey(&[("job.m5", &file)])), [""; 0], "{file}");
    }
}

#[test]
fn a_point_that_the_instrument_put_a_quarter_metre_off_is_named() {
    let mut dice = Dice(2);
    for trial in 0..600 {
        let mut slip = [0.0; 3];
        slip[trial % 3] = 0.25;
        let file = Onboard::any(&mut dice, 0).file(12, slip, &mut dice);
        assert_has(&findings(&survey(&[("job.m5", &file)])), &["instrument-results-differ(points = P0,"]);
    }
}

/// K1 at (1000, 1000, 100) sights N1 due north and Q1 20 m due east, for which each format gives `result`.
fn one_point(result: [f64; 3]) -> [String; 5] {
    let [east, north, height] = result;
    let [east_mm, north_mm, height_mm] = result.map(|metres| (metres * 1000.0).round());
    let grid = |east, north, height| {
        format!("<East>{east:.3}</East><North>{north:.3}</North><Elevation>{height:.3}</Elevation>")
    };
    let circle = |degrees| {
        format!(
            "<Circle><HorizontalCircle>{degrees}</HorizontalCircle><VerticalCircle>90</VerticalCircle><EDMDistance>20</EDMDistance></Circle>"
        )
    };
    [
        format!(
            "110001+000000K1 84..10+01000000 85..10+01000000 86..10+00100000\n110002+000000N1 21.322+00000000\n\
             110003+000000Q1 21.322+10000000 22.322+10000000 31..00+00020000 81..00+{east_mm:08} 82..00+{north_mm:08} 83..00+{height_mm:08}"
        ),
        m5("PI1 S K1", &["Y  1000.000 m", "X  1000.000 m", "Z  100.000 m"])
            + &m5("PI1 N1", &["Hz 0 gon"])
            + &m5("PI1 Q1", &["SD 20 m", "Hz 100 gon", "V1 100 gon"])
            + &m5("PI1 Q1", &[&format!("Y  {east:.3} m"), &format!("X  {north:.3} m"), &format!("Z  {height:.3} m")]),
        format!(
            "00NMSDR20 V03-05 113111\n02TP  K11000.000  1000.000  100.000\n07TP  K1  N10         0\n\
             09F1  K1  Q120        90        90\n08TP  Q1{north:<10.3}{east:<10.3}{height:.3}"
        ),
        format!(
            "MO,UN1\nOC,OPK1,N 1000.000,E 1000.000,EL100.000\nBK,OPK1,BPN1,BS0,BC0\nSS,OPK1,FPQ1,AR90,ZE90,SD20\n\
             SP,PNQ1,N {north:.3},E {east:.3},EL{height:.3}"
        ),
        format!(
            "<JOBFile><FieldBook><PointRecord><Name>K1</Name><Grid>{}</Grid></PointRecord>\
             <StationRecord><StationName>K1</StationName></StationRecord><PointRecord><Name>N1</Name>{}</PointRecord>\
             <PointRecord><Name>Q1</Name>{}<ComputedGrid>{}</ComputedGrid></PointRecord></FieldBook></JOBFile>",
            grid(1000.0, 1000.0, 100.0),
            circle(0),
            circle(90),
            grid(east, north, height)
        ),
    ]
}

#[test]
fn every_format_with_results_is_checked_even_on_one_point() {
    let points = ("points.csv", "id,east,north,role\nK1,1000,1000,fixed\nN1,1000,1100,fixed");
    for file in one_point([1020.0, 1000.0, 100.0]) {
        assert_has(
            &findings(&survey(&[points, ("job", &file)])),
            &["instrument-results-agree(count = 1, largest = 0.0)"],
        );
    }
    for result in [[1020.1, 1000.0, 100.0], [1020.0, 1000.1, 100.0], [1020.0, 1000.0, 100.1]] {
        for file in one_point(result) {
            assert_has(&findings(&survey(&[points, ("job", &file)])), &["instrument-results-differ(points = Q1"]);
        }
    }
}

#[test]
fn exchanged_axes_are_a_frame_but_an_anticlockwise_circle_is_a_doubt() {
    let file = |results: [[f64; 2]; 3]| {
        let mut file = m5("PI1 S K1", &["Y  100.000 m", "X  200.000 m"]);
        for (gon, [y, x]) in [0, 100, 200].into_iter().zip(results) {
            file += &m5(&format!("PI1 P{gon}"), &["SD 10 m", &format!("Hz {gon} gon"), "V1 100 gon"]);
            file += &m5(&format!("PI1 P{gon}"), &[&format!("Y  {y:.3} m"), &format!("X  {x:.3} m")]);
        }
        survey(&[("epoch.toml", "input.control_from_files = true"), ("job.m5", &file)])
    };
    let exchanged = file([[110.0, 200.0], [100.0, 210.0], [90.0, 200.0]]);
    assert_eq!(
        (doubts(&exchanged), exchanged.network.points.iter().next().unwrap().plan),
        (vec![], Some([200.0, 100.0]))
    );
    assert_eq!(doubts(&file([[100.0, 210.0], [90.0, 200.0], [100.0, 190.0]])), ["instrument-results-differ"]);
}
