//! Sokkia SDR: records of a type, a derivation code and fields of fixed width.

use super::FieldFile;
use crate::crew::Face;
use crate::dice::Dice;
use crate::globe::Coordinates;
use crate::job::Job;
use crate::onboard;
use crate::site::MarkId;
use crate::units::AngleUnit;

struct Dialect {
    version: &'static str,
    name_width: usize,
    number_width: usize,
    length_decimals: usize,
    angle_decimals: usize,
}

pub fn sdr33(job: &Job, dice: &mut Dice) -> FieldFile {
    let version = "SDR33 V04-04.02";
    write(job, &Dialect { version, name_width: 16, number_width: 16, length_decimals: 4, angle_decimals: 8 }, dice)
}

pub fn sdr2x(job: &Job, dice: &mut Dice) -> FieldFile {
    let version = "SDR20 V03-05";
    write(job, &Dialect { version, name_width: 4, number_width: 10, length_decimals: 3, angle_decimals: 5 }, dice)
}

fn write(job: &Job, dialect: &Dialect, dice: &mut Dice) -> FieldFile {
    let name = |mark: MarkId| format!("{:>1$}", job.site.name(mark), dialect.name_width);
    let field = |text: Option<String>| format!("{:1$}", text.unwrap_or_default(), dialect.number_width);
    let length = |metres: Option<f64>| field(metres.map(|metres| format!("{metres:.0$}", dialect.length_decimals)));
    let angle =
        |radians: Option<f64>| field(radians.map(|radians| job.angle_unit.text(radians, dialect.angle_decimals)));
    let place = |point: Option<Coordinates>| {
        [point.map(|at| at.north), point.map(|at| at.east), point.map(|at| at.height)].map(length).concat()
    };

    // The flags: the unit of angles, metres, hPa, °C, north before east, and angles to the right.
    let flags = if job.angle_unit == AngleUnit::Gon { "213111" } else { "113111" };
    let mut lines =
        vec![format!("00NM{:16}000004-May-26 08:00 {flags}", dialect.version), format!("10NM{:16}", "SYNTHETIC")];
    for mark in job.site.ids().filter(|&mark| job.site.control(mark).is_some()) {
        lines.push(format!("08KI{}{}", name(mark), place(job.site.control(mark))));
    }
    for (setup, stationing) in job.setups.iter().zip(onboard::stationings(job)) {
        let station = name(setup.station);
        let first = &setup.pointings[0];
        let height = length(Some(setup.instrument_height));
        lines.push(format!("02TP{station}{}{height}", place(stationing.map(|found| found.station))));
        if let Some(found) = stationing {
            let circle = angle(Some(first.direction_in_face_one()));
            lines.push(format!("07TP{station}{}{}{circle}", name(first.target), angle(Some(found.bearing(first)))));
        }
        let mut target_height = None;
        for pointing in &setup.pointings {
            if target_height.replace(pointing.target_height) != target_height {
                lines.push(format!("03NM{}", length(target_height)));
            }
            let face = if pointing.face == Face::One { "F1" } else { "F2" };
            let readings = [length(pointing.distance), angle(pointing.zenith), angle(Some(pointing.direction))];
            lines.push(format!("09{face}{station}{}{}", name(pointing.target), readings.concat()));
        }
    }
    // A file that came down a serial line keeps its frame.
    if dice.chance(0.3) {
        lines.insert(0, "\u{2}".into());
        lines.push("\u{3}00000".into());
    }
    lines.into()
}
