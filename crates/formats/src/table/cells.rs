//! The cells of one row as text, numbers and angles, in the units and decimal marks that people use.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};

use prilog_model::settings::{DecimalMark, Input, LengthUnit};
use prilog_model::{Angle, AngleUnit, Error, Place};

use super::FORMULA_FAULTS;
use super::header::{Column, Columns};
use super::row::Row;
use super::units::Unit;
use crate::number::{DEGREE_SIGNS, finite, not_a_number, plain_minus, sexagesimal};
use crate::text::visible;
use crate::words::quoted;

/// How one table writes its numbers, as far as is set or seen.
#[derive(Clone)]
pub struct Notation {
    /// `None` in a spreadsheet.
    pub delimiter: Option<u8>,
    decimal: Option<char>,
    angle_unit: Option<AngleUnit>,
    length_unit: Option<LengthUnit>,
    /// Whether a point, and whether a comma, was seen as the decimal mark.
    marks: [Cell<bool>; 2],
    /// For each mark, the first number such as 1,234 in which it could divide thousands.
    doubtful: [OnceCell<(Place, String)>; 2],
}

impl Notation {
    pub fn new(input: &Input) -> Self {
        let decimal = input.decimal.map(|mark| if mark == DecimalMark::Comma { ',' } else { '.' });
        Self {
            delimiter: None,
            decimal,
            angle_unit: input.angle_unit,
            length_unit: input.length_unit,
            marks: Default::default(),
            doubtful: Default::default(),
        }
    }

    fn number(&self, text: &str, place: &Place) -> Option<f64> {
        let text = plain_minus(text);
        let last = text.chars().rfind(|c| matches!(c, '.' | ','));
        // A spreadsheet's own numbers come with a point, whatever it shows.
        let mark = self.decimal.filter(|_| self.delimiter.is_some() || last == Some(',')).or(last).unwrap_or('.');
        let (whole, fraction) = text.split_once(mark).unwrap_or((&text, ""));
        let digits = whole.trim_start_matches(['-', '+']).trim_start();
        if self.decimal.is_none() && last.is_some() {
            let which = usize::from(mark == ',');
            self.marks[which].set(true);
            let typed = self.delimiter.is_none() && mark == '.';
            if fraction.len() == 3 && (1..=3).contains(&digits.len()) && !digits.starts_with('0') && !typed {
                self.doubtful[which].get_or_init(|| (place.clone(), text.to_string()));
            }
        }
        if let Some(value) = finite(&text).filter(|_| mark == '.' || last.is_none()) {
            return Some(value);
        }
        let groups: Vec<&str> = digits.split(['.', ',', ' ', '\'', '’']).collect();
        let grouped =
            groups.len() == 1 || (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|g| g.len() == 3);
        let sign = if whole.starts_with('-') { "-" } else { "" };
        let one_sign = whole.matches(['-', '+']).count() <= 1;
        finite(&format!("{sign}{}.{fraction}", groups.concat())).filter(|_| grouped && one_sign)
    }

    /// A table that uses both marks leaves the meaning of 1,234 open.
    pub fn check_marks(&self) -> Result<(), Error> {
        let open =
            [1, 0].into_iter().find_map(|which| self.doubtful[which].get().filter(|_| self.marks[1 - which].get()));
        open.map_or(Ok(()), |(place, text)| {
            let cause =
                format!("the table has both decimal points and commas, so {} could mean thousands", quoted(text));
            Err(place.error(cause, "use one mark throughout, or set decimal = \"point\" or \"comma\" under [input]"))
        })
    }
}

pub struct Cells<'a> {
    pub place: Place,
    /// Whether a comment closes the row.
    pub has_comment: bool,
    cells: Vec<Cow<'a, str>>,
    columns: &'a Columns,
    notation: &'a Notation,
}

/// An angle, and how it was written.
pub struct Written {
    pub angle: Angle,
    pub unit: AngleUnit,
    /// Three fields without a degree sign, in a campaign that counts in gon.
    pub against_setting: bool,
}

impl<'a> Cells<'a> {
    pub(super) fn new(row: &'a Row, place: Place, columns: &'a Columns, notation: &'a Notation) -> Self {
        let mut cells: Vec<Cow<str>> = row.cells.iter().map(visible).collect();
        // A comment may close the row.
        let comment = cells.iter().enumerate().skip(columns.width.saturating_sub(1)).find_map(|(index, cell)| {
            // A spreadsheet has no quotation marks with which to say that a name is text.
            if row.quoted.contains(&index) || notation.delimiter.is_none() && columns.holds_names(index) {
                return None;
            }
            let alone = cell.starts_with("# ") || index >= columns.width && cell.starts_with('#');
            if alone { Some((index, 0)) } else { cell.find(" # ").map(|at| (index, at)) }
        });
        if let Some((index, at)) = comment {
            cells.truncate(index + 1);
            cells[index].to_mut().truncate(at);
        }
        Self { place, has_comment: comment.is_some(), cells, columns, notation }
    }

    /// Refuses a failed formula, and cells beyond the header, which mean that the row has slipped.
    pub(super) fn check(&self) -> Result<(), Error> {
        if let Some(column) = self.columns.known.iter().find(|column| FORMULA_FAULTS.contains(&self.at(column.index))) {
            return Err(Error::new(
                format!("the {} is {}", column.name, self.at(column.index)),
                "mend or compute it in the spreadsheet, and save again",
            ));
        }
        let count = self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let width = self.columns.width;
        let remedy = match self.notation.delimiter {
            Some(b' ') if count != width => {
                "divide the cells by commas, so that blanks and spaces within cells are clear"
            }
            Some(b',') if count > width => {
                "if these are decimal commas, save the table with semicolons between the cells"
            }
            Some(_) if count > width => "give every column a heading",
            _ => return Ok(()),
        };
        Err(Error::new(format!("the row has {count} cells, and the header {width}"), remedy))
    }

    /// A cell that is not read because its column has no heading.
    pub(super) fn unheaded(&self) -> Option<&str> {
        let beyond = (self.columns.width..self.cells.len()).filter(|_| self.notation.delimiter.is_none());
        self.columns.unheaded.iter().copied().chain(beyond).map(|index| self.at(index)).find(|cell| !cell.is_empty())
    }

    pub fn at(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", |cell| cell)
    }

    /// Empty where the cell is blank or the column absent.
    pub fn text(&self, name: &str) -> &str {
        self.columns.named(name).map_or("", |column| self.text_in(column))
    }

    fn text_in(&self, column: &Column) -> &str {
        let text = self.at(column.index);
        // The apostrophe that keeps a spreadsheet from taking text for a formula is no part of the text.
        let text = text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(text);
        // Quotes after a stray space were not taken off with the others.
        text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text)
    }

    fn parse(&self, text: &str, what: &str) -> Result<Option<f64>, Error> {
        if is_blank(text) {
            return Ok(None);
        }
        self.notation.number(text, &self.place).map(Some).ok_or_else(|| not_a_number(text, what))
    }

    pub fn number_at(&self, index: usize, what: &str) -> Result<Option<f64>, Error> {
        self.parse(self.at(index), what)
    }

    /// A number in the column's `own` unit, whichever unit its heading states.
    pub fn measure(&self, name: &str, own: Unit) -> Result<Option<f64>, Error> {
        self.columns.named(name).map_or(Ok(None), |column| self.measure_in(column, own, own))
    }

    /// A number in the unit `own`. It is written in `assumed` where the heading states none.
    pub fn measure_in(&self, column: &Column, assumed: Unit, own: Unit) -> Result<Option<f64>, Error> {
        let written = || self.parse(self.text_in(column), column.name);
        let factor = match (column.unit.unwrap_or(assumed).resolved(self.notation.length_unit), own) {
            (Unit::Length(stated), Unit::Length(own))
            | (Unit::Seconds(stated), Unit::Seconds(own))
            | (Unit::Pressure(stated), Unit::Pressure(own)) => stated / own,
            (Unit::Own, Unit::Own) => 1.0,
            (Unit::Fahrenheit, Unit::Own) if column.name == "temperature" => {
                return Ok(written()?.map(|fahrenheit| (fahrenheit - 32.0) / 1.8));
            }
            _ => return Err(wrong_unit(column.name)),
        };
        Ok(written()?.map(|value| value * factor))
    }

    /// A length, written in the unit of its heading or else in that of the settings.
    pub fn metres(&self, name: &str) -> Result<Option<f64>, Error> {
        self.columns.named(name).map_or(Ok(None), |column| self.metres_in(column))
    }

    pub fn metres_in(&self, column: &Column) -> Result<Option<f64>, Error> {
        self.measure_in(column, Unit::Length(self.notation.length_unit.unwrap_or_default().metres()), Unit::METRE)
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>, Error> {
        self.measure(name, Unit::Own)
    }

    pub fn angle(&self, name: &str) -> Result<Option<Written>, Error> {
        self.columns.named(name).map_or(Ok(None), |column| self.angle_in(column))
    }

    pub fn angle_in(&self, column: &Column) -> Result<Option<Written>, Error> {
        let name = column.name;
        let rest = [1, 2].map(|offset| if column.split { self.at(column.index + offset) } else { "" });
        let joined = if rest == [""; 2] {
            self.text_in(column).into()
        } else {
            Cow::from([self.text_in(column), rest[0], rest[1]].join(" "))
        };
        let text = plain_minus(&joined);
        if is_blank(&text) {
            return Ok(None);
        }
        let unit = match (column.unit, self.notation.angle_unit) {
            // A heading's degrees do not say whether they are decimal or packed; the setting does.
            (Some(Unit::Angle(AngleUnit::Deg | AngleUnit::Dms)), Some(AngleUnit::PackedDms)) => {
                Some(AngleUnit::PackedDms)
            }
            (Some(Unit::Angle(stated)), _) => Some(stated),
            (Some(Unit::DecimalDegrees), _) => Some(AngleUnit::Deg),
            (Some(_), _) => return Err(wrong_unit(name)),
            (None, set) => set,
        };
        if let Some(angle) = sexagesimal(&text) {
            let against_setting = unit == Some(AngleUnit::Gon) && !text.contains(DEGREE_SIGNS);
            return Ok(Some(Written { angle, unit: AngleUnit::Dms, against_setting }));
        }
        let (angle, unit) = bare_angle(&text.replace(',', "."), unit)
            .map_err(|(fault, remedy)| Error::new(format!("the {name} {} {fault}", quoted(&text)), remedy))?;
        Ok(Some(Written { angle, unit, against_setting: false }))
    }
}

/// An angle written as one number, whose unit is never guessed.
fn bare_angle(text: &str, unit: Option<AngleUnit>) -> Result<(Angle, AngleUnit), (&'static str, &'static str)> {
    const SET_UNIT: &str = "set angle_unit under [input] to \"gon\", \"deg\" or \"packed-dms\" (DDD.MMSS)";
    const OUT_OF_RANGE: &str = "write one number, or degrees, minutes and seconds with the last two under 60";
    let value = finite(text).ok_or(("is not an angle", OUT_OF_RANGE))?;
    let unit = unit.ok_or(("does not say its unit", SET_UNIT))?;
    let angle = match unit {
        AngleUnit::Dms if value != 0.0 => return Err(("is one number, not degrees, minutes and seconds", SET_UNIT)),
        AngleUnit::PackedDms => Angle::from_packed_dms(text).ok_or(("has minutes or seconds over 60", SET_UNIT))?,
        _ => unit.angle(value),
    };
    Ok((angle, unit))
}

/// People put a dash or n/a where nothing was measured.
pub fn is_blank(text: &str) -> bool {
    matches!(text, "" | "-" | "–" | "—" | "n/a" | "N/A")
}

fn wrong_unit(name: &str) -> Error {
    Error::new(format!("the unit in the heading does not fit the column {name}"), "correct the heading")
}
