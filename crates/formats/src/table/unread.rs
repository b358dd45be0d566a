//! Columns that are not read. Each is named, and doubted if its heading and its cells say that it could change a figure.

use prilog_model::settings::{Input, LengthUnit};
use prilog_model::{Finding, Place, finding};

use super::cells::{Cells, is_blank};
use super::columns::{Layout, folded, is_among};
use super::header::{Column, Columns};
use super::units::Unit;
use crate::words::quoted;

/// How the words begin that name a correction or a weight, in English, Croatian, Serbian, Slovene and German.
const CORRECTION_STEMS: &str = "offset offs eccent excent exzent ekscent const konst correction korek poprav correl \
    covar kovar sigma stdev stddev stdv deviation variance";
const CORRECTIONS: &str = "ecc pc ppm corr cov std sd sx sy sz se sn sh prism prizma prisma reflector";
/// These change nothing where they are 1.
const FACTORS: &str = "scale sf factor faktor mjerilo merilo massstab weight tezina utez gewicht";
const INCLUDING: &str = "use used valid enabled active include included ok accept accepted koristi uporabi aktiv";
const EXCLUDING: &str = "exclude excluded ignore ignored skip skipped omit omitted reject rejected delete deleted \
    disabled invalid bad wrong error failed blunder outlier iskljuci izloci";
const REMARKS: &str = "status flag flags state quality remark remarks note notes comment comments napomena opomba";
const UNITS: &str = "unit units jedinica enota einheit";
const HOLDING: &str = "fixed fix hold held known reference";
const NO: &str = "0 n no false f off ne nein";
/// A heading with one of these beside a reading's name holds another form of that reading.
const DERIVED: &str =
    "mean computed calc calculated corrected reduced adjusted raw residual res diff error grid ground sredina";

/// Headings that may hold a reading, and the columns of which one would make it a mere copy.
const READINGS: [(&str, &[&str]); 4] = [
    ("d s l len range", &["distance", "slope_distance", "length"]),
    ("dx dy dz vd rise fall", &["height_difference", "zenith", "elevation_angle", "delta_east"]),
    ("elevation elev el inclination vertical", &["zenith", "elevation_angle", "height_difference", "distance"]),
    ("circle reading horizontal hor", &["direction", "angle", "azimuth", "height_difference"]),
];
const MOUNT_HEIGHTS: &str = "h i r l height antenna ant pole rod visina";
const COORDINATES: [(&str, &[&str]); 2] =
    [("lat latitude lon long longitude ecef", &["east", "x"]), ("ht rl level alt altitude nadmorska", &["height"])];

/// Which cells of an unread column could change a figure.
#[derive(Clone, Copy, PartialEq)]
pub enum Concern {
    None,
    /// Any, since the heading is nearly this column's.
    Misspelt(&'static str),
    /// Numbers but zero.
    Number,
    /// Numbers but zero and one.
    Factor,
    /// A no, or a blank among marks.
    Including,
    /// Anything but a no.
    Marking,
    /// A word such as "rejected".
    Remark,
    /// Another unit than those in force.
    Unit,
    /// A word such as "fixed".
    Role,
}

impl Concern {
    pub fn of(heading: &str, layout: Layout, columns: &Columns) -> Self {
        let folded = folded(heading);
        // Hz2 and Hz 2 are the same heading.
        let words: Vec<&str> = folded.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
        let says = |list: &str| words.iter().any(|word| is_among(word, list));
        let has_stem = |stem: &str| words.iter().any(|word| word.starts_with(stem));
        let lacks = |name: &&str| columns.named(name).is_none();
        let is_correction = says(CORRECTIONS) && !says(DERIVED) || CORRECTION_STEMS.split_whitespace().any(has_stem);
        if layout == Layout::Published {
            Self::None
        } else if let Some(near) = layout.nearly(&words.concat()).filter(lacks) {
            Self::Misspelt(near)
        } else if says(UNITS) {
            Self::Unit
        } else if says(FACTORS) {
            Self::Factor
        } else if is_correction || may_hold_readings(&words, layout, columns) {
            Self::Number
        } else if says(INCLUDING) {
            Self::Including
        } else if says(EXCLUDING) && !says("error") || layout == Layout::Points && says(HOLDING) && words.len() == 1 {
            Self::Marking
        } else if layout == Layout::Points && lacks(&"role") {
            Self::Role
        } else if says(REMARKS) {
            Self::Remark
        } else {
            Self::None
        }
    }
}

fn may_hold_readings(words: &[&str], layout: Layout, columns: &Columns) -> bool {
    let says = |list: &str| words.iter().any(|word| is_among(word, list));
    let lacks_all = |names: &[&str]| names.iter().all(|name| columns.named(name).is_none());
    // Single letters are too many things, and so is a point's name or a set's.
    let is_figure = |name: &&str| !is_among(name, "station target backsight setup set face group id role point");
    let starts = (0..words.len()).flat_map(|start| (start + 1..=words.len().min(start + 3)).map(move |end| start..end));
    let spellings = starts.map(|range| words[range].concat()).filter(|spelling| spelling.len() > 1);
    let named: Vec<&str> = spellings.filter_map(|spelling| layout.column(&spelling)).filter(is_figure).collect();
    if !named.is_empty() {
        let is_second_list = layout == Layout::Points && !lacks_all(&named);
        return !is_second_list && (lacks_all(&named) || !says(DERIVED));
    }
    let is_missing = |&(list, instead): &(&str, &[&str])| says(list) && lacks_all(instead);
    match layout {
        Layout::Observations => {
            let needs_heights = !lacks_all(&["zenith", "elevation_angle", "delta_height"]);
            let lacks_one = lacks_all(&["instrument_height"]) || lacks_all(&["target_height"]);
            let is_coordinate = columns.has_coordinates() && says("h height visina") && words.len() <= 2;
            READINGS.iter().any(is_missing) || says(MOUNT_HEIGHTS) && needs_heights && lacks_one && !is_coordinate
        }
        Layout::Points => COORDINATES.iter().any(is_missing),
        _ => false,
    }
}

/// One unread column, while the rows go by.
pub struct Watch {
    column: Column,
    concern: Concern,
    first_blank: Option<Place>,
    is_filled: bool,
    doubt: Option<Finding>,
}

impl Watch {
    pub fn new(column: Column, concern: Concern) -> Self {
        Self { column, concern, first_blank: None, is_filled: false, doubt: None }
    }

    pub fn look(&mut self, cells: &Cells, input: &Input) {
        if self.concern == Concern::None || self.doubt.is_some() {
            return;
        }
        let cell = cells.at(self.column.index);
        if is_blank(cell) {
            self.first_blank.get_or_insert_with(|| cells.place.clone());
            return;
        }
        self.is_filled = true;
        if self.matters(cell, input) {
            self.doubt = Some(self.could_matter(cell).at(&cells.place));
        }
    }

    fn could_matter(&self, cell: &str) -> Finding {
        finding!(ColumnCouldMatter, column = quoted(&self.column.heading), cell = quoted(cell))
    }

    fn matters(&self, cell: &str, input: &Input) -> bool {
        let is_figure =
            || cell.chars().filter(char::is_ascii_digit).count() > cell.matches(char::is_alphabetic).count();
        let is_not_zero = || is_figure() && cell.contains(|c: char| matches!(c, '1'..='9'));
        let plain = || folded(cell).replace(' ', "");
        match self.concern {
            Concern::None | Concern::Misspelt(_) => false,
            Concern::Number => is_not_zero(),
            Concern::Factor => is_figure() && cell.replace(',', ".").parse() != Ok(1.0),
            Concern::Including => is_among(&plain(), NO),
            Concern::Marking => !is_among(&plain(), NO),
            Concern::Remark => {
                let remark = folded(cell);
                remark.contains("not use") || remark.split(' ').any(|word| is_among(word, EXCLUDING))
            }
            Concern::Unit => !Unit::named(&plain()).is_some_and(|unit| is_in_force(unit, input)),
            Concern::Role => is_among(&plain(), HOLDING),
        }
    }

    /// What is to be said once all rows have been seen.
    pub fn finding(self, header: &Place) -> Finding {
        let column = quoted(&self.column.heading);
        match (self.concern, &self.first_blank) {
            _ if !self.is_filled => finding!(UnknownColumn, column = column).at(header),
            (Concern::Misspelt(near), _) => finding!(MisspeltColumn, column = column, nearest = near).at(header),
            (Concern::Including, Some(blank)) if self.doubt.is_none() => self.could_matter("").at(blank),
            _ => self.doubt.unwrap_or_else(|| finding!(UnknownColumn, column = column).at(header)),
        }
    }
}

fn is_in_force(unit: Unit, input: &Input) -> bool {
    match unit {
        Unit::Angle(stated) => input.angle_unit.is_none_or(|set| set.decimal() == stated.decimal()),
        Unit::Length(_) | Unit::Foot => {
            unit.resolved(input.length_unit) == Unit::Length(input.length_unit.map_or(1.0, LengthUnit::metres))
        }
        _ => [Unit::Own, Unit::Pressure(1.0), Unit::Seconds(1.0)].contains(&unit),
    }
}
