//! Field books typed into tables, with the headings, units and layouts that offices use.

use std::f64::consts::FRAC_PI_2;

use super::FieldFile;
use crate::crew::{Face, Order, Pointing, Setup};
use crate::dice::Dice;
use crate::globe::{RADIUS, USUAL_REFRACTION};
use crate::job::{Dimension, Job};
use crate::kit::{REFERENCE_INDEX, WAVELENGTH_UM};
use crate::site::Signal;
use crate::units::{AngleUnit, LengthUnit, MM, Sexagesimal};

const LANGUAGES: usize = 5;

/// prilog's own names, a data collector's, and Slovene, Croatian and German ones.
type Headings = [&'static str; LANGUAGES];

const STATION: Headings = ["station", "From", "Stojišče", "Stajalište", "Standpunkt"];
const TARGET: Headings = ["target", "To", "Vizura", "Vizura", "Zielpunkt"];
const SETUP: Headings = ["setup", "Occupation", "Postava", "Postava", "Setup"];
const SET: Headings = ["set", "Round", "Girus", "Girus", "Satz"];
const FACE: Headings = ["face", "Face", "Krožna lega", "Položaj", "Lage"];
const DIRECTION: Headings = ["direction", "Hz", "Smer", "Pravac", "Richtung"];
const ZENITH: Headings = ["zenith", "V", "Zenitna razdalja", "Zenitni kut", "Zenitwinkel"];
const SLOPE: Headings = ["slope_distance", "SD", "Poševna dolžina", "Kosa duljina", "Schrägstrecke"];
const HORIZONTAL: Headings = ["distance", "HD", "Horizontalna dolžina", "Horizontalna duljina", "HD"];
const INSTRUMENT_HEIGHT: Headings = ["instrument_height", "hi", "Višina instrumenta", "Visina instrumenta", "ih"];
const TARGET_HEIGHT: Headings = ["target_height", "hr", "Višina prizme", "Visina signala", "Zielhöhe"];
const TEMPERATURE: Headings = ["temperature", "Temp", "Temperatura", "Temperatura", "Temperatur"];
const PRESSURE: Headings = ["pressure", "Press", "Tlak", "Tlak", "Luftdruck"];
const HUMIDITY: Headings = ["humidity", "Hum", "Vlaga", "Vlaga", "Relative humidity"];
const RISE: Headings = ["height_difference", "dH", "Višinska razlika", "Visinska razlika", "Höhenunterschied"];
const LENGTH: Headings = ["length", "Length", "Dolžina", "Duljina", "Strecke"];

struct Column {
    heading: String,
    cells: Vec<String>,
}

/// A table while it is typed.
struct Sheet {
    language: usize,
    columns: Vec<Column>,
}

impl Sheet {
    fn new(dice: &mut Dice) -> Self {
        Self { language: dice.count(0, LANGUAGES - 1), columns: Vec::new() }
    }

    fn add(&mut self, headings: Headings, unit: &str, cells: impl Iterator<Item = String>) {
        let name = headings[self.language];
        let heading = if unit.is_empty() { name.to_owned() } else { format!("{name} [{unit}]") };
        self.columns.push(Column { heading, cells: cells.collect() });
    }

    fn lines(mut self, dice: &mut Dice) -> Vec<String> {
        if dice.chance(0.2) {
            dice.shuffle(&mut self.columns[2..]);
        }
        let (separator, decimal_mark) = dice.pick(&[(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]);
        let mut lines = Vec::from_iter(dice.chance(0.3).then(|| "Synthetic field book".to_owned()));
        lines.push(self.columns.iter().map(|column| column.heading.as_str()).collect::<Vec<_>>().join(separator));
        for row in 0..self.columns[0].cells.len() {
            let cells = self.columns.iter().map(|column| column.cells[row].replace('.', decimal_mark));
            lines.push(cells.collect::<Vec<_>>().join(separator));
        }
        lines
    }
}

struct Row<'a> {
    number: usize,
    setup: &'a Setup,
    pointing: &'a Pointing,
    opens_setup: bool,
}

pub fn sights(job: &Job, dice: &mut Dice) -> FieldFile {
    let mut rows = Vec::new();
    for (number, setup) in (1..).zip(&job.setups) {
        let row = |(place, pointing)| Row { number, setup, pointing, opens_setup: place == 0 };
        rows.extend(setup.pointings.iter().enumerate().map(row));
    }
    let mut file = FieldFile::default();
    let mut sheet = Sheet::new(dice);
    let is_terse = dice.chance(0.2);
    let once = |row: &Row, text: String| if row.opens_setup || !is_terse { text } else { String::new() };

    sheet.add(STATION, "", rows.iter().map(|row| once(row, job.site.name(row.setup.station).into())));
    sheet.add(TARGET, "", rows.iter().map(|row| job.site.name(row.pointing.target).into()));
    if dice.chance(0.4) {
        sheet.add(SETUP, "", rows.iter().map(|row| row.number.to_string()));
    }
    if dice.chance(0.4) {
        sheet.add(SET, "", rows.iter().map(|row| row.pointing.round.to_string()));
    }
    if dice.chance(0.4) {
        let (one, two) = dice.pick(&[("1", "2"), ("I", "II"), ("L", "R")]);
        sheet.add(FACE, "", rows.iter().map(|row| if row.pointing.face == Face::One { one } else { two }.into()));
    }
    add_angles(job, &rows, &mut sheet, &mut file, dice);

    let unit = length_heading(job, &mut file, dice);
    let length = |metres| job.length_unit.text(metres, 4);
    let is_raw = dice.chance(0.3);
    let shown = |distance| length(if is_raw { job.weather.raw(distance) } else { distance });
    if !is_raw && job.dimension == Dimension::Plan && dice.chance(0.3) {
        sheet.add(HORIZONTAL, unit, rows.iter().map(|row| horizontal(row.pointing).map(length).unwrap_or_default()));
        file.reduction.push("horizontal_distances = \"ground\"".into());
    } else {
        sheet.add(SLOPE, unit, rows.iter().map(|row| row.pointing.distance.map(shown).unwrap_or_default()));
    }
    sheet.add(INSTRUMENT_HEIGHT, unit, rows.iter().map(|row| once(row, length(row.setup.instrument_height))));
    sheet.add(TARGET_HEIGHT, unit, rows.iter().map(|row| length(row.pointing.target_height)));
    if is_raw {
        let air = job.weather;
        for (headings, value) in
            [(TEMPERATURE, air.celsius), (PRESSURE, air.hectopascals), (HUMIDITY, air.humidity_percent)]
        {
            sheet.add(headings, "", rows.iter().map(|row| once(row, value.to_string())));
        }
        file.reduction.push(format!("wavelength_um = {WAVELENGTH_UM}\nreference_index = {REFERENCE_INDEX}"));
    }
    FieldFile { lines: sheet.lines(dice), ..file }
}

/// As an instrument shows it, at the mean height of the sight.
fn horizontal(pointing: &Pointing) -> Option<f64> {
    let zenith = pointing.zenith_in_face_one()?;
    let bend = (1.0 - USUAL_REFRACTION) * pointing.distance? * zenith.sin() / (2.0 * RADIUS);
    Some(pointing.distance? * (zenith - bend).sin())
}

/// Their unit stands in the headings, in the settings or in the cells themselves.
fn add_angles(job: &Job, rows: &[Row], sheet: &mut Sheet, file: &mut FieldFile, dice: &mut Dice) {
    let in_three_parts = job.angle_unit == AngleUnit::Sexagesimal && dice.chance(0.7);
    let (after_degrees, after_minutes, after_seconds) = dice.pick(&[(" ", " ", ""), ("-", "-", ""), ("°", "′", "″")]);
    let angle = |radians| {
        if !in_three_parts {
            return job.angle_unit.text(radians, 5);
        }
        let Sexagesimal { degrees, minutes, seconds } = Sexagesimal::of(radians, 1);
        format!("{degrees}{after_degrees}{minutes:02}{after_minutes}{seconds}{after_seconds}")
    };
    let name = match job.angle_unit {
        AngleUnit::Gon => "gon",
        AngleUnit::Degree => "deg",
        AngleUnit::Sexagesimal if in_three_parts => "dms",
        AngleUnit::Sexagesimal => "packed-dms",
    };
    let unit = if name != "packed-dms" && dice.chance(0.5) { name } else { "" };
    if unit.is_empty() {
        file.input.push(format!("angle_unit = \"{name}\""));
    }
    sheet.add(DIRECTION, unit, rows.iter().map(|row| angle(row.pointing.direction)));
    if job.habits.order == Order::OneFace && job.angle_unit != AngleUnit::Sexagesimal && dice.chance(0.5) {
        let elevation = |zenith| angle(FRAC_PI_2 - zenith);
        let cells = rows.iter().map(|row| row.pointing.zenith.map(elevation).unwrap_or_default());
        sheet.add(["elevation_angle"; LANGUAGES], unit, cells);
    } else {
        sheet.add(ZENITH, unit, rows.iter().map(|row| row.pointing.zenith.map(angle).unwrap_or_default()));
    }
}

/// The unit for the headings of lengths; none where the settings have it, or it goes without saying.
fn length_heading(job: &Job, file: &mut FieldFile, dice: &mut Dice) -> &'static str {
    let (heading, setting) = match job.length_unit {
        LengthUnit::Metre => return dice.pick(&["m", ""]),
        LengthUnit::Foot => ("ft", "ft"),
        LengthUnit::UsFoot => ("usft", "us-ft"),
    };
    if dice.chance(0.5) {
        return heading;
    }
    file.input.push(format!("length_unit = \"{setting}\""));
    ""
}

struct Section<'a> {
    from: &'a str,
    to: &'a str,
    rise: f64,
    length: f64,
}

/// A row for each setup of the level, or for each run from one benchmark to the next.
pub fn levels(job: &Job, dice: &mut Dice) -> FieldFile {
    let sums_runs = dice.chance(0.5);
    let mut sections: Vec<Section> = Vec::new();
    for setup in job.lines.iter().flatten() {
        let section = |staff| Section {
            from: job.site.name(setup.back.mark),
            rise: setup.rise_to(staff),
            to: job.site.name(staff.mark),
            length: setup.back.distance + staff.distance,
        };
        sections.extend(setup.intermediates.iter().map(section));
        let step = section(&setup.fore);
        let is_needless =
            job.site.marks[setup.back.mark].signal == Signal::TurningPlate && setup.intermediates.is_empty();
        match sections.last_mut().filter(|run| sums_runs && is_needless && run.to == step.from) {
            Some(run) => {
                run.to = step.to;
                run.rise += step.rise;
                run.length += step.length;
            }
            None => sections.push(step),
        }
    }

    let mut sheet = Sheet::new(dice);
    sheet.add(STATION, "", sections.iter().map(|section| section.from.into()));
    sheet.add(TARGET, "", sections.iter().map(|section| section.to.into()));
    let (unit, metres, decimals) = dice.pick(&[("", 1.0, 5), ("m", 1.0, 5), ("mm", MM, 2)]);
    sheet.add(RISE, unit, sections.iter().map(|section| format!("{:.decimals$}", section.rise / metres)));
    let (unit, metres, decimals) = dice.pick(&[("", 1.0, 1), ("m", 1.0, 1), ("km", 1000.0, 4)]);
    sheet.add(LENGTH, unit, sections.iter().map(|section| format!("{:.decimals$}", section.length / metres)));
    sheet.lines(dice).into()
}
