//! The blocks of an M5 line.

use prilog_model::{Error, MM};

use crate::instrument::air::{HPA_PER_INHG, HPA_PER_MMHG, celsius};
use crate::instrument::book::FieldBook;
use crate::instrument::coordinates::Coordinates;
use crate::instrument::sight::Sight;
use crate::instrument::{Circle, damaged, field, unknown_unit, zenith_from_elevation};
use crate::number::finite;

/// Anything longer after the last bar is a remark or a signature, and no error code.
const LONGEST_FLAG: usize = 3;

pub fn recognises(line: &str) -> bool {
    line.starts_with("For M5|") || line.starts_with("For_M5|")
}

/// `For M5|Adr n|` and then an information block and three values, each of a label, a number and a unit.
pub struct Record<'a> {
    /// `PI` or `KD` before a point's name, `TI` or `TO` before text.
    label: &'a str,
    pub information: &'a str,
    values: Vec<[&'a str; 3]>,
    /// The last column holds an error code.
    pub is_flagged: bool,
}

impl<'a> Record<'a> {
    pub fn read(line: &'a str) -> Result<Self, Error> {
        let blocks: Vec<&str> = line.split('|').map(str::trim_start).collect();
        let whole = blocks.len() >= 7 && recognises(line);
        let block = blocks.get(2).filter(|_| whole).ok_or_else(|| damaged("the line is not a whole M5 record"))?;
        let label = block.get(..2).unwrap_or_default();
        let information = block.get(4..).unwrap_or_default();
        let value = |block: &&'a str| {
            let (label, rest) = block.split_at_checked(2)?;
            let (number, unit) = rest.trim().split_once(' ').unwrap_or((rest.trim(), ""));
            Some([label.trim(), number, unit.trim()])
        };
        let values = blocks[3..6].iter().filter_map(value).collect();
        Ok(Self {
            label,
            information,
            values,
            is_flagged: blocks[6].chars().next().is_some_and(char::is_alphanumeric) && blocks[6].len() <= LONGEST_FLAG,
        })
    }

    pub fn is_text(&self) -> bool {
        self.label.starts_with('T')
    }

    pub fn labels(&self) -> impl Iterator<Item = &'a str> {
        self.values.iter().map(|value| value[0]).filter(|label| !label.is_empty())
    }

    pub fn has(&self, labels: &[&str]) -> bool {
        self.value(labels).is_some()
    }

    fn value(&self, labels: &[&str]) -> Option<[&'a str; 3]> {
        self.values.iter().copied().find(|value| labels.contains(&value[0]))
    }

    pub fn number(&self, label: &str) -> Option<f64> {
        finite(self.value(&[label])?[1])
    }

    pub fn length(&self, labels: &[&str], book: &mut FieldBook) -> Result<Option<f64>, Error> {
        let Some([label, number, unit]) = self.value(labels) else { return Ok(None) };
        let metres = metres(unit, book)?;
        Ok(field(number, label)?.map(|length| length * metres))
    }

    pub fn coordinates(&self, book: &mut FieldBook) -> Coordinates {
        let values = [&["Y", "y", "e"][..], &["X", "x", "n"], &["Z"]].map(|labels| self.value(labels));
        let metres = values.iter().flatten().next().and_then(|value| metres(value[2], book).ok());
        let texts = values.map(|value| value.map_or("", |value| value[1]));
        metres.map(|metres| Coordinates::read(texts, metres)).unwrap_or_default()
    }

    /// In °C.
    pub fn temperature(&self) -> Option<f64> {
        let [_, number, unit] = self.value(&["T_"])?;
        finite(number).map(|degrees| if unit.ends_with('F') { celsius(degrees) } else { degrees })
    }

    /// In hPa.
    pub fn pressure(&self) -> Option<f64> {
        let [_, number, unit] = self.value(&["P", "P_"])?;
        let hectopascals = match unit.to_lowercase().as_str() {
            "mmhg" | "torr" => HPA_PER_MMHG,
            "inhg" => HPA_PER_INHG,
            _ => 1.0,
        };
        finite(number).map(|pressure| pressure * hectopascals)
    }

    pub fn angle(&self, labels: &[&str], book: &mut FieldBook) -> Result<Option<f64>, Error> {
        let Some([_, number, unit]) = self.value(labels) else { return Ok(None) };
        let circle = match unit.to_lowercase().as_str() {
            "gon" | "grd" => Circle::Gon,
            "deg" => Circle::Degrees,
            "dms" => Circle::Packed,
            "mil" => Circle::Mil,
            _ => return Err(unknown_unit(unit, "angle")),
        };
        circle.read(number, book)
    }

    pub fn sight(&self, book: &mut FieldBook) -> Result<Sight, Error> {
        if self.value(&["V4"]).is_some() {
            return Err(unknown_unit("%", "angle"));
        }
        Ok(Sight {
            direction: self.angle(&["Hz"], book)?,
            zenith: self.angle(&["V1"], book)?.or(self.angle(&["V2", "V3"], book)?.map(zenith_from_elevation)),
            slope: self.length(&["SD", "D"], book)?,
            horizontal: self.length(&["HD", "E"], book)?,
            face: None,
        })
    }

    /// A total station puts the name last, after the code.
    pub fn name(&self) -> &'a str {
        self.information.split_whitespace().next_back().unwrap_or_default()
    }

    /// A level puts it in the first eight columns, or leaves it out. A code, the time and the line's number follow.
    pub fn staff_name(&self) -> &'a str {
        const NAME_ENDS: usize = 8;
        const CODE_ENDS: usize = 13;
        let columns = |end| self.information.get(..end).unwrap_or(self.information).trim();
        let first_word = self.information.split_whitespace().next().filter(|word| !word.contains(':'));
        match columns(NAME_ENDS) {
            "" => first_word.filter(|_| !columns(CODE_ENDS).is_empty()).unwrap_or_default(),
            name => name,
        }
    }

    pub fn has_code(&self, code: &str) -> bool {
        self.information.split_whitespace().rev().skip(1).any(|word| word == code)
    }
}

fn metres(unit: &str, book: &mut FieldBook) -> Result<f64, Error> {
    match unit {
        "m" => Ok(1.0),
        "mm" => Ok(MM),
        "ft" => Ok(book.foot()),
        _ => Err(unknown_unit(unit, "length")),
    }
}
