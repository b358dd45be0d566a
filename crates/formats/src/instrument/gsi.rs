//! Leica GSI-8 and GSI-16, from total stations and digital levels.

use prilog_model::{Error, MM, finding};

use super::book::{FieldBook, Sight, Skip};
use super::level::{Level, Staff};
use super::{Circle, Dialect, FOOT, damaged, unknown_unit};
use crate::number::decimal;
use crate::words::quoted;

/// Six characters of index and information, a sign, and 8 or 16 characters of data.
struct Word<'a> {
    index: u16,
    unit: char,
    /// With its sign.
    data: &'a str,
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
struct Block<'a>(Vec<Word<'a>>);

impl<'a> Block<'a> {
    fn read(line: &'a str) -> Result<Self, Error> {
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
            words.push(Word { index, unit: char::from(word.as_bytes()[5]), data: word[6..].trim_end() });
        }
        // A cut-off word at the end of the line has stuck to the word before it.
        match words.last().filter(|word| word.data.chars().count() > 17 || word.data.len() < 9 && !word.is_text()) {
            Some(word) => Err(word.cut_off()),
            None => Ok(Self(words)),
        }
    }

    fn word(&self, index: u16) -> Option<&Word<'a>> {
        self.0.iter().find(|word| word.index == index)
    }

    fn has(&self, indices: impl IntoIterator<Item = u16>) -> bool {
        indices.into_iter().any(|index| self.word(index).is_some())
    }

    /// Text is padded on the left with zeros.
    fn text(&self, index: u16) -> Option<&'a str> {
        let padded = self.word(index)?.data[1..].trim();
        let text = padded.trim_start_matches('0');
        Some(if text.is_empty() && !padded.is_empty() { "0" } else { text })
    }

    fn name(&self) -> &'a str {
        self.text(11).unwrap_or_default()
    }

    fn length(&self, index: u16, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        self.word(index).map_or(Ok(None), |word| word.length(book))
    }

    fn angle(&self, index: u16, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        self.word(index).map_or(Ok(None), |word| word.angle(book))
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
    fn number(&self, decimals: usize) -> Result<Option<String>, Error> {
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

    fn length(&self, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        let (decimals, metres) = match self.unit {
            '0' | '.' => (3, 1.0),
            '6' => (4, 1.0),
            '8' => (5, 1.0),
            '1' => (3, FOOT),
            '7' => (4, FOOT),
            other => return Err(unknown_unit(&other.to_string(), &format!("length in word {}", self.index))),
        };
        if metres == FOOT {
            book.note_once(finding!(FootAssumed));
        }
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

const STAFFS: [(u16, (Staff, Option<u8>)); 6] = [
    (331, (Staff::Back, Some(1))),
    (332, (Staff::Fore, Some(1))),
    (333, (Staff::Intermediate, None)),
    (334, (Staff::Intermediate, None)),
    (335, (Staff::Back, Some(2))),
    (336, (Staff::Fore, Some(2))),
];

#[derive(Default)]
pub struct Gsi {
    level: Level,
    /// The file has said where the instrument stands.
    stationed: bool,
}

impl Dialect for Gsi {
    fn record(&mut self, line: &str, book: &mut FieldBook) -> Result<(), Error> {
        let block = Block::read(line)?;
        if let Some(code) = block.text(41).filter(|_| !block.has([11])) {
            return self.code(code, &block, book);
        }
        for (index, staff) in STAFFS {
            if let Some(value) = block.length(index, book)? {
                return self.level.read(staff, block.name(), (value, block.length(32, book)?), book);
            }
        }
        corrections(&block, book)?;
        let sight = Sight {
            direction: block.angle(21, book)?,
            zenith: block.angle(22, book)?,
            slope: block.length(31, book)?,
            horizontal: block.length(32, book)?,
            face: None,
        };
        book.target_height = block.length(87, book)?.or(book.target_height);
        let height = block.length(88, book)?;
        // Some instruments write their circle reading into the station's own record.
        let is_station = sight.zenith.or(sight.slope).is_none() && block.has(84..=86)
            || sight.is_empty() && height.is_some() && !block.has(81..=83);
        if is_station && block.has([11, 16]) {
            return self.station(block.text(16).unwrap_or(block.name()), height, book);
        }
        if sight.is_empty() || block.has([330]) {
            book.instrument_height = height.or(book.instrument_height);
            if block.has([83, 574]) {
                self.level.close_station();
            }
            let reasons = [(571..=574, Skip::Computed), (505..=518, Skip::Computed), (81..=86, Skip::Coordinates)];
            book.skip(
                reasons.into_iter().find(|reason| block.has(reason.0.clone())).map_or(Skip::Other, |reason| reason.1),
            );
            return Ok(());
        }
        self.pointing(&block, sight, height, book)
    }

    fn finish(&mut self, book: &mut FieldBook) {
        self.level.finish(book);
    }
}

impl Gsi {
    fn station(&mut self, name: &str, height: Option<f64>, book: &mut FieldBook) -> Result<(), Error> {
        self.stationed = true;
        book.instrument_height = height;
        book.occupy(name)
    }

    /// Codes 2 and 21 set a station up, and a question mark starts a levelling line.
    fn code(&mut self, code: &str, block: &Block, book: &mut FieldBook) -> Result<(), Error> {
        match (code, block.text(42)) {
            ("2" | "21", Some(name)) => return self.station(name, block.length(43, book)?, book),
            _ if code.starts_with('?') => self.level.start_line(book),
            _ => book.skip(Skip::Note),
        }
        Ok(())
    }

    fn pointing(
        &mut self,
        block: &Block,
        sight: Sight,
        height: Option<f64>,
        book: &mut FieldBook,
    ) -> Result<(), Error> {
        if let Some(station) = block.text(16) {
            self.stationed = true;
            book.stand_on(station)?;
        }
        if !self.stationed && height.zip(book.instrument_height).is_some_and(|(new, old)| new != old) {
            book.note_once(finding!(SetupsByInstrumentHeight));
            book.reorient();
        }
        book.instrument_height = height.or(book.instrument_height);
        book.sight(block.name(), sight)
    }
}

/// Word 51 holds the ppm and the prism constant in millimetres, each with its sign; 58 and 59 hold them apart.
fn corrections(block: &Block, book: &mut FieldBook) -> Result<(), Error> {
    if let Some(word) = block.word(51) {
        let sign = word.data.rfind(['+', '-']).filter(|&at| at > 0 && !word.data.ends_with('-'));
        if let Some((ppm, constant)) = sign.map(|at| word.data.split_at(at)) {
            book.applied.atmosphere_ppm = Some(decimal(ppm, "the ppm of word 51")?);
            book.applied.prism_constant = Some(decimal(constant, "the prism constant of word 51")? * MM);
        }
    }
    book.applied.prism_constant = block.length(58, book)?.or(book.applied.prism_constant);
    if let Some(ppm) = block.word(59).map(|word| word.number(4)).transpose()?.flatten() {
        book.applied.atmosphere_ppm = Some(decimal(&ppm, "the ppm of word 59")?);
    }
    Ok(())
}
