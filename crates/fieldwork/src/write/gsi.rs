//! Leica GSI: lines of words, each an index, four places of information, a sign, and 8 or 16 characters.

use super::FieldFile;
use crate::crew::Circle;
use crate::dice::Dice;
use crate::globe::Coordinates;
use crate::job::Job;
use crate::levelling::Staff;
use crate::onboard;
use crate::units::{AngleUnit, on_the_circle};

/// The last place of a word's information, and the metres in one step of its value.
#[derive(Clone, Copy)]
struct Resolution(char, f64);

const MILLIMETRE: Resolution = Resolution('0', 1e-3);
const TENTH: Resolution = Resolution('6', 1e-4);
const HUNDREDTH: Resolution = Resolution('8', 1e-5);

struct Gsi {
    width: usize,
    lines: Vec<String>,
}

impl Gsi {
    /// A block that begins with a point (11) or a code (41), and its running number.
    fn block(&mut self, index: u8, name: &str, words: &[String]) {
        let star = if self.width == 16 { "*" } else { "" };
        let first = self.text(&format!("{index}{:04}", self.lines.len() + 1), name);
        self.lines.push(format!("{star}{first}{}", words.concat()));
    }

    fn text(&self, head: &str, text: &str) -> String {
        format!("{head}+{text:0>width$} ", width = self.width)
    }

    /// Of a number too long for the word, the leading digits are lost, as in the instrument.
    fn length(&self, head: &str, metres: f64, Resolution(unit, step): Resolution) -> String {
        let steps = (metres / step).round() as i64 % 10_i64.pow(self.width as u32);
        format!("{head}{unit}{steps:+0width$} ", width = self.width + 1)
    }

    fn angle(&self, head: &str, radians: f64, unit: AngleUnit) -> String {
        let digit = match unit {
            AngleUnit::Gon => 2,
            AngleUnit::Degree => 3,
            AngleUnit::Sexagesimal => 4,
        };
        self.text(&format!("{head}{digit}"), &unit.text(radians, 5).replace('.', ""))
    }

    /// Three words from `index` on.
    fn coordinates(&self, index: u8, point: Coordinates, resolution: Resolution) -> Vec<String> {
        let values = (index..).zip([point.east, point.north, point.height]);
        values.map(|(index, value)| self.length(&format!("{index}..0"), value, resolution)).collect()
    }
}

pub fn sights_in_8(job: &Job, dice: &mut Dice) -> FieldFile {
    sights(job, Gsi { width: 8, lines: Vec::new() }, MILLIMETRE, dice)
}

pub fn sights_in_16(job: &Job, dice: &mut Dice) -> FieldFile {
    sights(job, Gsi { width: 16, lines: Vec::new() }, TENTH, dice)
}

/// Stations are code blocks, or lines with their coordinates. With those the circle is oriented, and points get theirs.
fn sights(job: &Job, mut gsi: Gsi, resolution: Resolution, dice: &mut Dice) -> FieldFile {
    let by_coordinates = job.habits.circle != Circle::Shifted && dice.chance(0.6);
    let station_code = dice.pick(&["2", "21"]);
    let prism_mm = dice.pick(&[0, 0, 23, 34]);
    let corrections =
        format!("51..1.{:+0width$}{prism_mm:+04} ", job.weather.ppm().round() as i64, width = gsi.width - 3);
    for (setup, stationing) in job.setups.iter().zip(onboard::stationings(job)) {
        let name = job.site.name(setup.station);
        let stationing = stationing.filter(|_| by_coordinates);
        if by_coordinates {
            let mut words = stationing.map_or(Vec::new(), |found| gsi.coordinates(84, found.station, resolution));
            words.push(gsi.length("88..1", setup.instrument_height, resolution));
            gsi.block(11, name, &words);
        } else {
            let height = format!("{:.0}", setup.instrument_height * 1000.0);
            gsi.block(41, station_code, &[gsi.text("42....", name), gsi.text("43....", &height)]);
        }
        for pointing in &setup.pointings {
            let direction = on_the_circle(pointing.direction + stationing.map_or(0.0, |found| found.orientation));
            let mut words = vec![gsi.angle("21.32", direction, job.angle_unit)];
            words.extend(pointing.zenith.map(|zenith| gsi.angle("22.32", zenith, job.angle_unit)));
            words.push(gsi.length("31..0", pointing.distance.unwrap_or(0.0), resolution));
            words.push(corrections.clone());
            if let Some(point) = stationing.and_then(|found| found.polar_point(setup, pointing)) {
                words.extend(gsi.coordinates(81, point, resolution));
            }
            words.push(gsi.length("87..1", pointing.target_height, resolution));
            gsi.block(11, job.site.name(pointing.target), &words);
        }
    }
    gsi.lines.into()
}

pub fn levels_in_8(job: &Job, _: &mut Dice) -> FieldFile {
    // Eight places hold no height above 999 m in hundredths of a millimetre.
    levels(job, Gsi { width: 8, lines: Vec::new() }, TENTH)
}

pub fn levels_in_16(job: &Job, _: &mut Dice) -> FieldFile {
    levels(job, Gsi { width: 16, lines: Vec::new() }, HUNDREDTH)
}

fn levels(job: &Job, mut gsi: Gsi, of_heights: Resolution) -> FieldFile {
    let reading = |gsi: &mut Gsi, head, staff: &Staff, which: usize| {
        let words =
            [gsi.length("32...", staff.distance, HUNDREDTH), gsi.length(head, staff.readings[which], HUNDREDTH)];
        gsi.block(11, job.site.name(staff.mark), &words);
    };
    let height_of = |gsi: &mut Gsi, head, staff: &Staff, height| {
        gsi.block(11, job.site.name(staff.mark), &[gsi.length(head, height, of_heights)]);
    };
    for (line, mut height) in job.lines.iter().zip(onboard::starting_heights(job)) {
        let is_double = line[0].back.readings.len() == 2;
        gsi.block(41, if is_double { "?......2" } else { "?......1" }, &[]);
        height_of(&mut gsi, "83..5", &line[0].back, height);
        for setup in line {
            reading(&mut gsi, "331.0", &setup.back, 0);
            for staff in setup.intermediates.iter().filter(|_| !is_double) {
                reading(&mut gsi, "333.0", staff, 0);
                height_of(&mut gsi, "83..0", staff, height + setup.rise_to(staff));
            }
            reading(&mut gsi, "332.0", &setup.fore, 0);
            if is_double {
                reading(&mut gsi, "336.0", &setup.fore, 1);
                reading(&mut gsi, "335.0", &setup.back, 1);
            }
            height_of(&mut gsi, "83..0", &setup.fore, height + setup.rise_to(&setup.fore));
            // With double readings the level takes intermediate sights only once the setup is complete.
            for staff in setup.intermediates.iter().filter(|_| is_double) {
                reading(&mut gsi, "333.0", staff, 0);
                height_of(&mut gsi, "83..0", staff, height + setup.rise_to(staff));
            }
            height += setup.rise_to(&setup.fore);
        }
    }
    gsi.lines.into()
}
