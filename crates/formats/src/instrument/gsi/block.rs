//! The words of a GSI line.

use prilog_model::Error;

use crate::instrument::book::FieldBook;
use crate::instrument::coordinates::Coordinates;
use crate::instrument::names::unpadded;
use crate::instrument::{Circle, damaged, unknown_unit};
use crate::number::decimal;
use crate::words::quoted;

/// Six characters of index and information, a sign, and 8 or 16 characters of data.
pub struct Word<'a> {
    index: u16,
    /// How the value came about: 0 measured, 1 typed in, 4 computed by a program.
    pub mode: char,
    unit: char,
    /// With its sign.
    pub data: &'a str,
}

fn starts_word(text: &str) -> bool {
    let head = text.as_bytes().first_chunk::<7>();
    head.is_some_and(|head| {
        head[..2].iter().all(u8::is_ascii_digit)
            && head[2..6].iter().all(|&byte| byte.is_ascii_digit() || byte == b'.')
            && b"+-".contains(&head[6])
    })
}

pub fn recognises(line: &str) -> bool {
    let line = line.trim_start_matches('*');
    starts_word(line) && line.len() >= 15 && !line.contains([';', '\t']) && line.split(',').count() < 3
}

/// The words of one line. A name may hold spaces, so a word runs until the next begins.
pub struct Block<'a>(Vec<Word<'a>>);

impl<'a> Block<'a> {
    pub fn read(line: &'a str) -> Result<Self, Error> {
        let mut rest = line.trim_start_matches('*');
        let mut words = Vec::new();
        if !starts_word(rest) {
            return Err(damaged(format!("the line {} is not a GSI block", quoted(line))));
        }
        while !rest.is_empty() {
            let next = rest.match_indices(' ').map(|(at, _)| at + 1).find(|&at| starts_word(&rest[at..]));
            let word;
            (word, rest) = rest.split_at(next.unwrap_or(rest.len()));
            // The first word of a block is followed at once by the block's number.
            let digits =
                if word.starts_with("11") || word.starts_with('4') || word.as_bytes()[2] == b'.' { 2 } else { 3 };
            let index = word[..digits].parse().unwrap_or_default();
            let [mode, unit] = [4, 5].map(|at| char::from(word.as_bytes()[at]));
            words.push(Word { index, mode, unit, data: word[6..].trim_end() });
        }
        // A cut-off word at the end of the line has stuck to the word before it.
        match words.last().filter(|word| word.data.chars().count() > 17 || word.data.len() < 9 && !word.is_text()) {
            Some(word) => Err(word.cut_off()),
            None => Ok(Self(words)),
        }
    }

    pub fn word(&self, index: u16) -> Option<&Word<'a>> {
        self.0.iter().find(|word| word.index == index)
    }

    pub fn has(&self, indices: impl IntoIterator<Item = u16>) -> bool {
        indices.into_iter().any(|index| self.word(index).is_some())
    }

    /// Text is padded on the left with zeros.
    pub fn text(&self, index: u16) -> Option<&'a str> {
        Some(unpadded(self.word(index)?.data[1..].trim()).trim())
    }

    pub fn name(&self) -> &'a str {
        self.text(11).unwrap_or_default()
    }

    pub fn length(&self, index: u16, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        self.word(index).map_or(Ok(None), |word| word.length(book))
    }

    pub fn angle(&self, index: u16, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        self.word(index).map_or(Ok(None), |word| word.angle(book))
    }

    /// East, north and height in the three words from `first` on.
    pub fn coordinates(&self, first: u16, book: &mut FieldBook) -> Coordinates {
        let [east, north, height] = [0, 1, 2].map(|axis| self.length(first + axis, book).ok().flatten());
        let unit = (first..first + 3).find_map(|index| self.word(index)?.length_unit().ok());
        Coordinates::new(east, north, height, unit.map_or(0.0, |(decimals, _)| 0.1f64.powi(decimals as i32)))
    }
}

impl Word<'_> {
    fn is_text(&self) -> bool {
        matches!(self.index, 11..=19 | 41..=49 | 71..=79)
    }

    fn cut_off(&self) -> Error {
        damaged(format!("word {} has {}, not 8 or 16 characters", self.index, quoted(&self.data[1..])))
    }

    /// The data as a decimal number with `decimals` places; `None` where dashes stand for no value.
    pub fn number(&self, decimals: usize) -> Result<Option<String>, Error> {
        let (sign, digits) = self.data.split_at(1);
        if digits.len() != 8 && digits.len() != 16 {
            return Err(self.cut_off());
        }
        match digits {
            _ if digits.ends_with('-') => Ok(None),
            // A height typed into a code block has its own decimal point.
            _ if digits.contains('.') => Ok(Some(self.data.to_owned())),
            _ if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                let (whole, fraction) = digits.split_at(digits.len() - decimals);
                Ok(Some(format!("{sign}{whole}.{fraction}")))
            }
            _ => Err(damaged(format!("word {} has {}, which is not a number", self.index, quoted(digits)))),
        }
    }

    /// The decimals of a length, and whether it is in feet.
    fn length_unit(&self) -> Result<(usize, bool), Error> {
        match self.unit {
            '0' | '.' => Ok((3, false)),
            '6' => Ok((4, false)),
            '8' => Ok((5, false)),
            '1' => Ok((3, true)),
            '7' => Ok((4, true)),
            other => Err(unknown_unit(&other.to_string(), &format!("length in word {}", self.index))),
        }
    }

    fn length(&self, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        let (decimals, in_feet) = self.length_unit()?;
        let metres = if in_feet { book.foot() } else { 1.0 };
        self.number(decimals)?.map(|text| decimal(&text, "the length").map(|value| value * metres)).transpose()
    }

    fn angle(&self, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        let (decimals, circle) = match self.unit {
            '2' => (5, Circle::Gon),
            '3' => (5, Circle::Degrees),
            '4' => (5, Circle::Packed),
            '5' => (4, Circle::Mil),
            other => return Err(unknown_unit(&other.to_string(), &format!("angle in word {}", self.index))),
        };
        circle.read(&self.number(decimals)?.unwrap_or_default(), book)
    }
}
