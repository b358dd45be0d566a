//! Columns whose values look like another unit or notation than that in which they are read.

use prilog_model::settings::{DecimalMark, LengthUnit};
use prilog_model::{AngleUnit, Error, Finding, Kind, MM, finding};
use rustc_hash::FxHashSet;

use super::cells::Cells;
use super::columns::{POINT_SIGMAS, folded, is_among};
use super::header::Column;
use super::meanings::ANGLES;
use super::sample::{Sample, all, most};
use super::units::Unit;
use crate::words::quoted;

/// The columns that `[input] length_unit` acts on.
pub const LENGTHS: &str = "distance slope_distance height_difference length delta_east delta_north delta_height \
    instrument_height target_height east north height x y chainage offset";

/// In arcseconds. No theodolite is as good, and 1′ in degrees or 2 cgon in gon is smaller.
const FINEST_ANGLE_SIGMA: f64 = 0.02;
/// In millimetres. A short section of precise levelling can come near the first, and nothing near the second.
const FINEST_LEVELLING_SIGMA: f64 = 0.008;
const FINEST_LENGTH_SIGMA: f64 = 0.05;
/// In millimetres: no reading that is worth adjusting is as poor.
const COARSEST_LENGTH_SIGMA: f64 = 300.0;

/// In metres. A table whose sections are all shorter gives them in kilometres.
const SHORTEST_SECTION: f64 = 5.0;

/// Of the decimal angles, this share has two given digits that could be minutes or seconds.
const UNDER_SIXTY: f64 = 0.6;
/// How seldom decimal angles may be doubted as DDD.MMSS.
const PACKED_BY_CHANCE: f64 = 1e-3;

pub fn check(sample: &Sample) -> Vec<Finding> {
    let mut findings = Vec::from_iter(packed_degrees(sample));
    for column in &sample.columns.known {
        let units = sigma(sample, column)
            .or_else(|| levelling(sample, column))
            .or_else(|| unstated_among_stated(sample, column))
            .or_else(|| german_degrees(sample, column));
        if let Some(Units { read, rival }) = units {
            findings.push(finding!(UnitInDoubt, column = quoted(&column.heading), unit = read, rival = rival));
        }
        findings.extend(thousands(sample, column));
    }
    findings
}

/// The setting `decimal` holds for all tables. In one that was saved with the other mark, 301.250 would be 301,250 m.
pub fn check_decimal_mark(sample: &Sample) -> Result<(), Error> {
    let Some(set) = sample.settings.input.decimal.filter(|_| sample.notation.delimiter.is_some()) else {
        return Ok(());
    };
    let (mark, other) = if set == DecimalMark::Comma { (',', '.') } else { ('.', ',') };
    let is_in_metres = |column: &&Column| {
        is_among(column.name, LENGTHS) && column.name != "length" && column.unit.is_none_or(|unit| unit == Unit::METRE)
    };
    let texts: Vec<String> = sample.columns.known.iter().filter(is_in_metres).flat_map(|it| sample.texts(it)).collect();
    if texts.iter().any(|text| text.contains(mark) || text.matches(other).count() > 1) {
        return Ok(());
    }
    texts.iter().find(|text| text.contains(other)).map_or(Ok(()), |text| {
        let cause =
            format!("no length here has the decimal mark that is set, and {} would mean thousands", quoted(text));
        Err(sample.place.error(cause, "remove decimal under [input], or save all tables with the same mark"))
    })
}

struct Units {
    read: &'static str,
    rival: &'static str,
}

fn sigma(sample: &Sample, column: &Column) -> Option<Units> {
    let of_point = POINT_SIGMAS.contains(&column.name);
    if !of_point && !Kind::SIGMA_COLUMNS.contains(&column.name) {
        return None;
    }
    if column.name.ends_with("_arcsec") {
        let is_tiny = all(&sample.measures(column, Unit::Seconds(1.0)), |sigma| sigma < FINEST_ANGLE_SIGMA);
        return is_tiny.then_some(Units { read: "arcsec", rival: "gon, deg" });
    }
    let millimetres = sample.measures(column, Unit::Length(MM));
    let finest = if column.name == "sigma_height_difference_mm" { FINEST_LEVELLING_SIGMA } else { FINEST_LENGTH_SIGMA };
    match column.unit {
        None | Some(Unit::Length(MM)) => {
            all(&millimetres, |sigma| sigma < finest).then_some(Units { read: "mm", rival: "m" })
        }
        Some(Unit::METRE) => {
            all(&millimetres, |sigma| sigma >= COARSEST_LENGTH_SIGMA).then_some(Units { read: "m", rival: "mm" })
        }
        _ => None,
    }
}

fn assumed_unit(sample: &Sample) -> &'static str {
    if sample.settings.input.length_unit.unwrap_or_default() == LengthUnit::Metre { "m" } else { "ft" }
}

/// Sections in kilometres, and height differences in millimetres, which are then longer than their sections.
fn levelling(sample: &Sample, column: &Column) -> Option<Units> {
    let section = sample.columns.named("length").filter(|_| sample.has("height_difference"))?;
    let is_short = || all(&sample.metres(section), |length| length < SHORTEST_SECTION);
    let rival = match column.name {
        _ if column.unit.is_some() => return None,
        "length" if is_short() && sample.metres(section).iter().any(|&length| length > 0.0 && length != 1.0) => "km",
        "height_difference" if !is_short() => {
            let is_steep = |(rise, length): (f64, f64)| length > 0.0 && rise.abs() > length;
            most(&sample.paired_metres(column, section), is_steep).then_some("mm")?
        }
        _ => return None,
    };
    Some(Units { read: assumed_unit(sample), rival })
}

/// Heights without a unit beside distances in feet, and the reverse.
fn unstated_among_stated(sample: &Sample, column: &Column) -> Option<Units> {
    if column.unit.is_some() || !is_among(column.name, LENGTHS) {
        return None;
    }
    let lengths = sample.columns.known.iter().filter(|other| is_among(other.name, LENGTHS));
    let stated: Vec<Unit> = lengths.filter_map(|other| other.unit).collect();
    let read = assumed_unit(sample);
    let rival = match read {
        "m" if sample.settings.input.length_unit.is_none() && all(&stated, Unit::is_feet) => "ft",
        "ft" if all(&stated, |unit| unit == Unit::METRE) => "m",
        _ => return None,
    };
    sample.numbers(column).iter().any(|&value| value != 0.0).then_some(Units { read, rival })
}

/// The English grad is the gon, and the German Grad the degree.
fn german_degrees(sample: &Sample, column: &Column) -> Option<Units> {
    if !ANGLES.contains(&column.name) || !folded(&column.heading).split(' ').any(|word| word == "grad") {
        return None;
    }
    let is_german = |column: &Column| is_among(&column.word, "standpunkt von ziel zielpunkt nach richtung winkel");
    let is_open = match sample.settings.input.angle_unit {
        Some(unit) => unit != AngleUnit::Gon,
        None => sample.columns.known.iter().any(is_german),
    };
    let is_bare = |cells: Cells| {
        cells.angle_in(column).is_ok_and(|written| written.is_some_and(|written| written.unit == AngleUnit::Gon))
    };
    (is_open && sample.cells().any(is_bare)).then_some(Units { read: "gon", rival: "deg" })
}

/// Decimal angles of which none has 60 or more where minutes and seconds would stand.
fn packed_degrees(sample: &Sample) -> Option<Finding> {
    let is_open = |column: &&Column| {
        let unit = match (column.unit, sample.settings.input.angle_unit) {
            (Some(Unit::Angle(AngleUnit::Deg)), Some(AngleUnit::PackedDms)) => None,
            (Some(Unit::Angle(AngleUnit::Deg)), _) => Some(AngleUnit::Deg),
            (Some(_), _) => None,
            (None, set) => set,
        };
        ANGLES.contains(&column.name) && matches!(unit, Some(AngleUnit::Deg | AngleUnit::Gon))
    };
    let mut chance = 1.0;
    for column in sample.columns.known.iter().filter(is_open) {
        // Repeats of one sight share their digits, and so count once.
        let mut sights = FxHashSet::default();
        for cells in sample.cells() {
            let text = cells.at(column.index);
            let Some((whole, fraction)) = text.split_once(['.', ',']) else { continue };
            let Ok(degrees) = whole.parse::<i32>() else { continue };
            let digits = format!("{fraction:0<4}").into_bytes();
            if degrees.abs() >= 360 || digits[0] > b'5' || digits[2] > b'5' {
                return None;
            }
            let is_round = digits[2..4] == *b"00" || fraction.len() < 4;
            if !is_round && sights.insert([cells.text("station").to_owned(), cells.text("target").to_owned()]) {
                // On flat ground, vertical angles share their first decimal.
                let is_vertical = ["zenith", "elevation_angle"].contains(&column.name);
                chance *= if is_vertical { UNDER_SIXTY } else { UNDER_SIXTY * UNDER_SIXTY };
            }
        }
    }
    (chance < PACKED_BY_CHANCE).then(|| finding!(AnglesLookPacked))
}

/// A column such as 830, 1,250, 975, whose marked numbers would be far smaller than its plain ones.
fn thousands(sample: &Sample, column: &Column) -> Option<Finding> {
    /// How many times smaller.
    const GAP: f64 = 20.0;
    let is_open = sample.settings.input.decimal.is_none() && sample.notation.delimiter.is_some();
    if !is_open || !is_among(column.name, LENGTHS) {
        return None;
    }
    let texts = sample.texts(column);
    let (marked, plain): (Vec<&String>, Vec<&String>) = texts.iter().partition(|text| text.contains(['.', ',']));
    let size = |text: &&String| text.replace(',', ".").parse::<f64>().ok().map(f64::abs);
    let could_be_grouped = |text: &String| {
        let parts = text.trim_start_matches('-').split_once(['.', ',']);
        parts.is_some_and(|(whole, rest)| (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3)
    };
    let largest_plain = plain.iter().filter_map(size).reduce(f64::max)?;
    let is_doubtful = all(&marked, could_be_grouped)
        && (100.0..1000.0).contains(&largest_plain)
        && marked.iter().filter_map(size).all(|marked| marked * GAP < largest_plain);
    is_doubtful.then(|| finding!(ThousandsInDoubt, column = quoted(&column.heading), cell = quoted(marked[0])))
}
