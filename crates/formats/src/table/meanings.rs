//! Headings that can mean two things, settled by the columns beside them and by their first values.
//!
//! A heading that `[input.columns]` explains is never questioned. What takes all the rows to decide is in `sights`.

use prilog_model::{Finding, finding};

use super::cells::Cells;
use super::columns::is_among;
use super::header::{Column, Naming};
use super::sample::{Sample, all, most};
use super::units::Unit;
use crate::remarks::LONGEST_POLE;
use crate::words::quoted;

/// In metres. The constants of common prisms lie between −40 and +35 mm.
pub const LARGEST_PRISM_CONSTANT: f64 = 0.2;

/// Lengths that are all smaller than this may be standard deviations in millimetres.
const LARGEST_SIGMA: f64 = 5.0;

/// The sine of 30°. Few sights are steeper than that, so a smaller share of a slope distance is its rise.
const STEEP: f64 = 0.5;

/// In metres. On a shorter sight, the heights of instrument and target hide its slope.
const SHORTEST_TELLING_SIGHT: f64 = 10.0;

pub const ANGLES: [&str; 5] = ["direction", "angle", "azimuth", "zenith", "elevation_angle"];

pub enum Meaning {
    Column(&'static str),
    /// Not read, and no loss.
    Harmless,
    /// Not read, though it could change a figure.
    Lost,
}

pub struct Ruling {
    /// The column's position in the row.
    pub index: usize,
    pub meaning: Meaning,
    pub finding: Option<Finding>,
}

impl Ruling {
    fn silent(column: &Column, meaning: Meaning) -> Self {
        Self { index: column.index, meaning, finding: None }
    }

    fn settled(column: &Column, name: &'static str) -> Self {
        Self { index: column.index, meaning: Meaning::Column(name), finding: Some(settled(column, name)) }
    }

    fn doubted(column: &Column, name: &'static str, rival: &str) -> Self {
        Self { index: column.index, meaning: Meaning::Column(name), finding: Some(doubted(column, name, rival)) }
    }
}

pub fn settled(column: &Column, meaning: &str) -> Finding {
    finding!(HeadingSettled, column = quoted(&column.heading), meaning = meaning)
}

pub fn doubted(column: &Column, meaning: &str, rival: &str) -> Finding {
    finding!(HeadingInDoubt, column = quoted(&column.heading), meaning = meaning, rival = rival)
}

pub type Rule = fn(&Sample, &Column) -> Option<Ruling>;

/// The headings that each rule is about. A rule sees the columns as those above it have left them.
pub const RULES: [(&str, Rule); 12] = [
    ("t p", temperature_and_pressure),
    ("rh hr", humidity_or_height),
    ("bs fs backsight foresight", staff_reading_or_name),
    ("z", coordinate_or_zenith),
    ("v va vangle verticalangle", elevation_or_zenith),
    ("hd", rise_or_horizontal),
    ("sd slope", sigma_or_slope),
    (VAGUE_LENGTHS, section_or_sight),
    (DISTANCES, slope_beside_horizontal),
    ("dh", vector_or_levelling),
    ("sigmadh", sigma_of_vector),
    ("prismconstant", constant_in_metres),
];

/// Headings that do not say whether a length was measured or only paced along a levelled section.
const VAGUE_LENGTHS: &str = "dist duljina duzina dolzina udaljenost razdalja strecke";

/// Headings that do not say whether a distance is sloping or horizontal.
pub const DISTANCES: &str = "distance dist duljina duzina dolzina udaljenost razdalja strecke";

/// Whether another column than `own` has this name.
fn has_other(sample: &Sample, own: &Column, name: &str) -> bool {
    sample.columns.known.iter().any(|column| column.name == name && column.index != own.index)
}

/// Alone, `t` may be a time or a target height, and `p` a weight.
fn temperature_and_pressure(sample: &Sample, column: &Column) -> Option<Ruling> {
    let fits = |name, own, least: f64, greatest: f64| {
        let found = sample.columns.named(name);
        found.is_some_and(|found| all(&sample.measures(found, own), |value| (least..=greatest).contains(&value)))
    };
    let in_fahrenheit = sample.columns.named("temperature").is_some_and(|found| found.unit == Some(Unit::Fahrenheit));
    let is_weather = (in_fahrenheit || fits("temperature", Unit::Own, -50.0, 55.0))
        && fits("pressure", Unit::Pressure(1.0), 500.0, 1100.0);
    let could_act = sample.has_any(&["slope_distance", "distance"]) && !sample.numbers(column).is_empty();
    Some(if !could_act || has_other(sample, column, column.name) {
        Ruling::silent(column, Meaning::Harmless)
    } else if is_weather {
        Ruling::settled(column, column.name)
    } else {
        Ruling::silent(column, Meaning::Lost)
    })
}

/// Reflector height or relative humidity; `hr` may also be the hour.
fn humidity_or_height(sample: &Sample, column: &Column) -> Option<Ruling> {
    let written = sample.numbers(column);
    let could_be_humidity = all(&written, |value| (0.0..=100.0).contains(&value)) && !sample.has("humidity");
    let beside_weather = sample.has_any(&["temperature", "pressure"]);
    match column.unit {
        Some(Unit::Own) if could_be_humidity => return Some(Ruling::settled(column, "humidity")),
        Some(_) => return None,
        None => {}
    }
    let is_too_high = most(&sample.metres(column), |height| height > LONGEST_POLE);
    if has_other(sample, column, "target_height") {
        let is_humidity = could_be_humidity && beside_weather && is_too_high;
        return is_humidity.then(|| Ruling::settled(column, "humidity"));
    }
    if !could_be_humidity {
        return None;
    }
    if is_too_high {
        let is_plain = beside_weather && column.word == "rh";
        return Some(match is_plain {
            true => Ruling::settled(column, "humidity"),
            false => Ruling::doubted(column, "humidity", "target_height"),
        });
    }
    let is_fraction = all(&written, |value| (0.1..=1.0).contains(&value));
    let is_open = is_fraction && beside_weather && column.word == "rh" && !sample.has("instrument_height");
    is_open.then(|| Ruling::doubted(column, "target_height", "humidity"))
}

/// In a level book, backsight and foresight are readings of the staff, to the millimetre or finer.
fn staff_reading_or_name(sample: &Sample, column: &Column) -> Option<Ruling> {
    if sample.has_any(&ANGLES) || column.name == "target" && !has_other(sample, column, "target") {
        return None;
    }
    let is_reading = all(&sample.metres(column), |metres| metres.abs() < LONGEST_POLE)
        && sample.numbers(column).iter().any(|number| number.fract() != 0.0);
    let meaning = if sample.has("height_difference") { Meaning::Harmless } else { Meaning::Lost };
    is_reading.then(|| Ruling::silent(column, meaning))
}

/// Beside x and y, or in a table of levelling, z is the target's height.
fn coordinate_or_zenith(sample: &Sample, column: &Column) -> Option<Ruling> {
    let is_levelling = sample.has("height_difference") && !sample.has_any(&["direction", "angle", "slope_distance"]);
    let is_coordinate = match column.unit {
        Some(Unit::Length(_) | Unit::Foot) => true,
        Some(_) => false,
        None if column.split => false,
        None if is_levelling || has_other(sample, column, "zenith") => true,
        None if !sample.columns.has_coordinates() => false,
        // Slope distances have no use without their zenith angles.
        None if sample.has("slope_distance") => return Some(Ruling::doubted(column, "zenith", "height")),
        None => true,
    };
    is_coordinate.then(|| Ruling::silent(column, Meaning::Harmless))
}

/// A vertical angle counts from the zenith or from the horizon. Most sights are nearly level, and so show which.
fn elevation_or_zenith(sample: &Sample, column: &Column) -> Option<Ruling> {
    let radians = |cells: Cells| Some(cells.angle_in(column).ok()??.angle.radians());
    let angles: Vec<f64> = sample.cells().filter_map(radians).collect();
    if sample.has("elevation_angle") || !most(&angles, |angle| angle.sin().abs() < STEEP) {
        return None;
    }
    let is_level = |cells: Cells| {
        cells.angle_in(column).ok()?.filter(|written| written.angle.radians().sin().abs() < STEEP)?;
        let station = sample.point(cells.text("station"))?;
        let target = sample.point(cells.text("target"))?;
        let (from, to) = station.plan.zip(target.plan)?;
        let run = (to[0] - from[0]).hypot(to[1] - from[1]);
        let rise = target.height.zip(station.height).map_or(0.0, |(to, from)| (to - from).abs());
        let has_heights = target.height.is_some() && station.height.is_some();
        (has_heights && run.max(rise) > SHORTEST_TELLING_SIGHT).then_some(run > rise)
    };
    let listed: Vec<bool> = sample.cells().filter_map(is_level).collect();
    // No zenith angle is negative; but a bare v may be a residual.
    let dips = angles.iter().any(|&angle| angle < 0.0);
    if most(&listed, |level| level) || dips && column.word != "v" {
        Some(Ruling::settled(column, "elevation_angle"))
    } else if !dips && most(&listed, |level| !level) {
        None
    } else if dips || all(&angles, |angle| angle.sin().abs() < angle.cos().abs()) {
        Some(Ruling::doubted(column, "elevation_angle", "zenith"))
    } else {
        Some(Ruling::doubted(column, "zenith", "elevation_angle"))
    }
}

/// Horizontal distance or height difference.
fn rise_or_horizontal(sample: &Sample, column: &Column) -> Option<Ruling> {
    if sample.has("height_difference") {
        return None;
    }
    if sample.numbers(column).iter().any(|&value| value < 0.0) {
        return Some(Ruling::settled(column, "height_difference"));
    }
    let is_length = |other: &&Column| ["distance", "slope_distance", "length"].contains(&other.name);
    let other = sample.columns.known.iter().filter(|other| other.index != column.index).find(is_length)?;
    let is_small = most(&sample.paired_metres(column, other), |(own, other)| own < STEEP * other);
    match (is_small, sample.has_any(&["zenith", "elevation_angle"])) {
        (true, false) => Some(Ruling::doubted(column, "height_difference", "distance")),
        _ => None,
    }
}

/// A slope distance is never shorter than its horizontal distance or its rise. A standard deviation or a gradient is.
fn sigma_or_slope(sample: &Sample, column: &Column) -> Option<Ruling> {
    let is_shorter_than = |name, share: f64| {
        let other = sample.columns.named(name);
        other.is_some_and(|other| most(&sample.paired_metres(column, other), |(own, other)| own < share * other.abs()))
    };
    let is_small = all(&sample.metres(column), |length| length < LARGEST_SIGMA);
    let is_levelling = sample.has("height_difference") && !sample.has_any(&ANGLES);
    if is_shorter_than("distance", STEEP) || is_shorter_than("height_difference", 1.0) || is_small && is_levelling {
        return Some(Ruling::silent(column, Meaning::Lost));
    }
    let is_open = is_small && !sample.has_any(&["zenith", "elevation_angle", "distance"]);
    is_open.then(|| Ruling::doubted(column, "slope_distance", "sigma"))
}

/// In a table of levelling alone, a heading such as `dist` means the length of the section.
fn section_or_sight(sample: &Sample, column: &Column) -> Option<Ruling> {
    let is_sighted = sample.has_any(&ANGLES) || sample.has_any(&["slope_distance", "length"]);
    (!is_sighted && sample.has("height_difference")).then(|| Ruling {
        index: column.index,
        meaning: Meaning::Column("length"),
        finding: Some(finding!(ReadAsSectionLength, column = quoted(&column.heading))),
    })
}

/// Beside a distance that is called horizontal, a plain one that is never shorter is the slope distance.
fn slope_beside_horizontal(sample: &Sample, column: &Column) -> Option<Ruling> {
    let is_horizontal = |other: &&Column| other.name == "distance" && !is_among(&other.word, DISTANCES);
    let pairs = sample.paired_metres(column, sample.columns.known.iter().find(is_horizontal)?);
    let is_slope = column.name == "distance"
        && !sample.has("slope_distance")
        && all(&pairs, |(own, horizontal)| own >= horizontal)
        && pairs.iter().any(|(own, horizontal)| own > horizontal);
    // Without zenith angles, the longer of the two may be a ground distance beside a grid distance.
    is_slope.then(|| match sample.has_any(&["zenith", "elevation_angle"]) {
        true => Ruling::settled(column, "slope_distance"),
        false if column.naming == Naming::Own => Ruling::doubted(column, "distance", "slope_distance"),
        false => Ruling::settled(column, "slope_distance"),
    })
}

/// Beside dE and dN, dH is the vector's third component.
fn vector_or_levelling(sample: &Sample, column: &Column) -> Option<Ruling> {
    let east = sample.columns.named("delta_east").filter(|_| !sample.has_any(&["delta_height", "length"]))?;
    let with_vector = sample.paired_metres(column, east).len();
    match with_vector {
        0 => None,
        _ if with_vector == sample.metres(column).len() => Some(Ruling::settled(column, "delta_height")),
        _ => Some(Ruling::doubted(column, "height_difference", "delta_height")),
    }
}

fn sigma_of_vector(sample: &Sample, column: &Column) -> Option<Ruling> {
    let follows = sample.columns.named("delta_height").is_some_and(|value| value.word == "dh");
    follows.then(|| Ruling::silent(column, Meaning::Column("sigma_delta_height_mm")))
}

/// Instruments list their constant in millimetres, and have applied it already.
fn constant_in_metres(sample: &Sample, column: &Column) -> Option<Ruling> {
    let is_constant = |cells: Cells| {
        let constant = cells.measure_in(column, Unit::METRE, Unit::METRE);
        constant.is_ok_and(|constant| constant.is_none_or(|metres| metres.abs() <= LARGEST_PRISM_CONSTANT))
    };
    (!sample.cells().all(is_constant)).then(|| Ruling::silent(column, Meaning::Lost))
}
