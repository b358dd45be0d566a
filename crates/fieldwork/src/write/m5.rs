//! Zeiss and Trimble M5: lines of an address, an information block of 27 characters, and three labelled values.

use super::FieldFile;
use crate::crew::{Circle, Face, Pointing};
use crate::dice::Dice;
use crate::globe::Coordinates;
use crate::job::Job;
use crate::levelling::Staff;
use crate::onboard;
use crate::units::{AngleUnit, on_the_circle};

#[derive(Default)]
struct M5(Vec<String>);

impl M5 {
    fn record(&mut self, kind: &str, information: &str, [first, second, third]: [String; 3]) {
        let address = self.0.len() + 1;
        self.0.push(format!("For M5|Adr {address:05}|{kind:3} {information:27}|{first:22}|{second:22}|{third:22}| "));
    }

    fn point(&mut self, code: &str, name: &str, values: [String; 3]) {
        self.record("PI1", &format!("{code:>11}{name:>16}"), values);
    }
}

const NONE: String = String::new();

fn value(label: &str, number: &str, unit: &str) -> String {
    format!("{label:2} {number:>14} {unit:4}")
}

fn metres(label: &str, length: f64, decimals: usize) -> String {
    value(label, &format!("{length:.decimals$}"), "m")
}

fn angle(label: &str, radians: f64, unit: AngleUnit) -> String {
    let name = match unit {
        AngleUnit::Gon => "gon",
        AngleUnit::Degree => "deg",
        AngleUnit::Sexagesimal => "DMS",
    };
    value(label, &unit.text(on_the_circle(radians), 4), name)
}

fn coordinates(point: Coordinates) -> [String; 3] {
    [metres("Y", point.east, 3), metres("X", point.north, 3), metres("Z", point.height, 3)]
}

pub fn sights(job: &Job, dice: &mut Dice) -> FieldFile {
    let readings = |pointing: &Pointing, turn: f64| {
        [
            pointing.distance.map_or(NONE, |distance| metres("SD", distance, 3)),
            angle("Hz", pointing.direction + turn, job.angle_unit),
            pointing.zenith.map_or(NONE, |zenith| angle("V1", zenith, job.angle_unit)),
        ]
    };
    let mut m5 = M5::default();
    let air = job.weather;
    let prism = metres("PC", dice.pick(&[-0.035, -0.018, 0.0]), 3);
    m5.record("TI", "START", [value("01", "SYNTHETIC", ""), NONE, NONE]);
    m5.record(
        "TI",
        "",
        [value("T_", &air.celsius.to_string(), "C"), value("P", &air.hectopascals.to_string(), "hPa"), prism],
    );
    m5.record("TI", "END", [value("m", "1.000000", ""), NONE, NONE]);

    let records_stationing = job.habits.first_face == Face::One && dice.chance(0.5);
    for (setup, stationing) in job.setups.iter().zip(onboard::stationings(job)) {
        // An instrument that does not know where it is stands at the origin.
        let place = stationing.map(|found| found.station).unwrap_or_default();
        let stationing = stationing.filter(|_| job.habits.circle != Circle::Shifted);
        let station = job.site.name(setup.station);
        let first = &setup.pointings[0];
        let mut target_height = first.target_height;
        let heights = [metres("th", target_height, 3), metres("ih", setup.instrument_height, 3), NONE];
        let mut pointings = setup.pointings.as_slice();
        match stationing {
            // The first pointing orients the circle, which is then turned by Om.
            Some(found) if records_stationing => {
                m5.record("TI", "KN STAT", [NONE; 3]);
                m5.record("TI", "INPUT", heights);
                m5.point("A", job.site.name(first.target), coordinates(found.backsight));
                m5.point("A", job.site.name(first.target), readings(first, 0.0));
                m5.record("TI", "", [NONE, angle("Om", found.orientation, job.angle_unit), NONE]);
                m5.point("S", station, coordinates(place));
                m5.record("TI", "POLAR", [NONE; 3]);
                pointings = &pointings[1..];
            }
            _ => {
                m5.point("S", station, coordinates(place));
                m5.record("TI", "POLAR", [NONE; 3]);
                m5.record("TI", "INPUT", heights);
            }
        }
        for pointing in pointings {
            if pointing.target_height != target_height {
                target_height = pointing.target_height;
                m5.record("TI", "INPUT", [metres("th", target_height, 3), NONE, NONE]);
            }
            let name = job.site.name(pointing.target);
            m5.point("", name, readings(pointing, stationing.map_or(0.0, |found| found.orientation)));
            if let Some(point) = stationing.and_then(|found| found.polar_point(setup, pointing)) {
                m5.point("", name, coordinates(point));
            }
        }
    }
    m5.0.into()
}

/// A DiNi's information block is the point in eight places, a code, the time, a count of readings and the line.
pub fn levels(job: &Job, _: &mut Dice) -> FieldFile {
    let mut m5 = M5::default();
    for ((number, line), mut height) in (1..).zip(&job.lines).zip(onboard::starting_heights(job)) {
        let result = |m5: &mut M5, staff: &Staff, height| {
            let information = format!("{:>8}{number:>19}", job.site.name(staff.mark));
            m5.record("KD1", &information, [NONE, NONE, metres("Z", height, 5)]);
        };
        let reading = |m5: &mut M5, label, staff: &Staff, which: usize, third| {
            let minutes = m5.0.len();
            let time = format!("{:02}:{:02}:00", 7 + minutes / 60, minutes % 60);
            let information = format!("{:>8}      {time}1{number:>4}", job.site.name(staff.mark));
            m5.record(
                "KD1",
                &information,
                [metres(label, staff.readings[which], 5), metres("HD", staff.distance, 3), third],
            );
        };
        let is_double = line[0].back.readings.len() == 2;
        m5.record("TO", &format!("Start-Line{:>11}{number:>6}", if is_double { "BFFB" } else { "BF" }), [NONE; 3]);
        result(&mut m5, &line[0].back, height);
        for setup in line {
            reading(&mut m5, "Rb", &setup.back, 0, NONE);
            reading(&mut m5, "Rf", &setup.fore, 0, NONE);
            if is_double {
                reading(&mut m5, "Rf", &setup.fore, 1, NONE);
                reading(&mut m5, "Rb", &setup.back, 1, NONE);
            }
            result(&mut m5, &setup.fore, height + setup.rise_to(&setup.fore));
            if !setup.intermediates.is_empty() {
                m5.record("TO", &format!("Intermediate sight.{number:>8}"), [NONE; 3]);
                for staff in &setup.intermediates {
                    reading(&mut m5, "Rz", staff, 0, metres("Z", height + setup.rise_to(staff), 5));
                }
                m5.record("TO", &format!("End of interm. sight.{number:>6}"), [NONE; 3]);
            }
            height += setup.rise_to(&setup.fore);
        }
        m5.record("TO", &format!("End-Line{number:>19}"), [NONE; 3]);
    }
    m5.0.into()
}
