//! Zeiss and Trimble M5, from total stations and DiNi levels.

use prilog_model::{Error, Place, finding, wrapped};

use super::book::{FieldBook, Sight, Skip};
use super::level::{Level, Staff};
use super::{Circle, Dialect, FOOT, damaged, field, unknown_unit, zenith_from_elevation};

pub fn recognises(line: &str) -> bool {
    line.starts_with("For M5|") || line.starts_with("For_M5|")
}

/// `For M5|Adr n|` and then an information block and three values, each of a label, a number and a unit.
struct Record<'a> {
    /// `PI` or `KD` before a point's name, `TI` or `TO` before text.
    label: &'a str,
    information: &'a str,
    values: Vec<[&'a str; 3]>,
}

impl<'a> Record<'a> {
    fn read(line: &'a str) -> Result<Self, Error> {
        let blocks: Vec<&str> = line.split('|').collect();
        let whole = blocks.len() >= 7 && recognises(line);
        let split = blocks
            .get(2)
            .filter(|_| whole)
            .and_then(|block| Some((block.get(..2)?, block.get(4..).unwrap_or_default())));
        let (label, information) = split.ok_or_else(|| damaged("the line is not a whole M5 record"))?;
        let value = |block: &&'a str| {
            let (label, rest) = block.split_at_checked(2)?;
            let (number, unit) = rest.trim().split_once(' ').unwrap_or((rest.trim(), ""));
            Some([label.trim(), number, unit.trim()])
        };
        Ok(Self { label, information, values: blocks[3..6].iter().filter_map(value).collect() })
    }

    fn value(&self, labels: &[&str]) -> Option<[&'a str; 3]> {
        self.values.iter().copied().find(|value| labels.contains(&value[0]))
    }

    fn length(&self, labels: &[&str], book: &mut FieldBook) -> Result<Option<f64>, Error> {
        let Some([label, number, unit]) = self.value(labels) else { return Ok(None) };
        let metres = match unit {
            "m" => 1.0,
            "mm" => 1e-3,
            "ft" => FOOT,
            _ => return Err(unknown_unit(unit, "length")),
        };
        if metres == FOOT {
            book.note_once(finding!(FootAssumed));
        }
        Ok(field(number, label)?.map(|length| length * metres))
    }

    fn angle(&self, labels: &[&str], book: &mut FieldBook) -> Result<Option<f64>, Error> {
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

    fn sight(&self, book: &mut FieldBook) -> Result<Sight, Error> {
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

    /// A level puts the name in the first eight columns; a total station puts it last, after the code.
    fn name(&self, of_level: bool) -> &'a str {
        let mut words = self.information.split_whitespace();
        let first_columns = self.information.get(..8).map(str::trim).filter(|name| !name.is_empty());
        if of_level { first_columns.or(words.next()) } else { words.next_back() }.unwrap_or_default()
    }

    fn has_code(&self, code: &str) -> bool {
        self.information.split_whitespace().rev().skip(1).any(|word| word == code)
    }
}

const STAFFS: [([&str; 2], Staff); 3] =
    [(["Rb", "Lr"], Staff::Back), (["Rf", "Lv"], Staff::Fore), (["Rz", "Lz"], Staff::Intermediate)];

/// A pointing of the stationing program, which names the station and the instrument's height only afterwards.
struct Held {
    target: String,
    sight: Sight,
    target_height: Option<f64>,
    place: Place,
}

#[derive(Default)]
pub struct M5 {
    level: Level,
    /// Between the start of a stationing program and its station record.
    stationing: bool,
    held: Vec<Held>,
    last_target: String,
}

impl Dialect for M5 {
    fn record(&mut self, line: &str, book: &mut FieldBook) -> Result<(), Error> {
        let record = Record::read(line)?;
        if record.information.contains("#####") {
            book.skip(Skip::Deleted);
            return Ok(());
        }
        for (labels, staff) in STAFFS {
            if let Some(value) = record.length(&labels, book)? {
                self.level.read((staff, None), record.name(true), (value, record.length(&["HD", "E"], book)?), book)?;
                if record.value(&["Z"]).is_some() {
                    self.level.close_station();
                }
                return Ok(());
            }
        }
        let is_text = record.label.starts_with('T');
        if is_text {
            self.program(record.information.trim(), book);
        }
        let sight =
            if is_text || record.value(&["R", "L"]).is_some() { Sight::default() } else { record.sight(book)? };
        let is_station = !is_text && sight.is_empty() && self.names_station(&record);
        if is_station {
            if !std::mem::take(&mut self.stationing) {
                self.release(book);
            }
            book.occupy(record.name(false))?;
        }
        let has_settings = self.settings(&record, book)?;
        if !sight.is_empty() {
            return self.pointing(record.name(false), sight, book);
        }
        if is_station || has_settings {
            return Ok(());
        }
        if record.value(&["Y", "X", "Z", "y", "x", "n", "e"]).is_some() {
            self.level.close_station();
            book.skip(Skip::Coordinates);
        } else {
            book.skip(if is_text { Skip::Note } else { Skip::Other });
        }
        Ok(())
    }

    fn finish(&mut self, book: &mut FieldBook) {
        self.release(book);
        self.level.finish(book);
    }
}

impl M5 {
    /// Follows the programs that text records announce. `EL STAT` finds only a height, and moves nothing.
    fn program(&mut self, text: &str, book: &mut FieldBook) {
        let text = text.to_uppercase();
        if text.starts_with("START-LINE") {
            self.level.start_line(book);
        } else if text.ends_with("STAT") && !text.starts_with("EL") {
            self.release(book);
            book.reorient();
            self.stationing = true;
        } else if text == "POLAR" {
            self.stationing = false;
        }
    }

    /// Code S marks the station, unless the record only gives the coordinates of the point just measured.
    fn names_station(&self, record: &Record) -> bool {
        record.value(&["ih"]).is_some()
            || record.has_code("S") && (self.stationing || record.name(false) != self.last_target)
    }

    /// Takes the heights, the prism constant and the turn of the circle, and says whether there were any.
    fn settings(&mut self, record: &Record, book: &mut FieldBook) -> Result<bool, Error> {
        book.instrument_height = record.length(&["ih"], book)?.or(book.instrument_height);
        book.target_height = record.length(&["th"], book)?.or(book.target_height);
        book.applied.prism_constant = record.length(&["PC"], book)?.or(book.applied.prism_constant);
        if let Some(turn) = record.angle(&["Om"], book)? {
            // The instrument turns its circle by Om, so the pointings before it must turn too.
            for direction in self.held.iter_mut().filter_map(|held| held.sight.direction.as_mut()) {
                *direction = wrapped(*direction + turn);
                book.note_once(finding!(CircleTurned));
            }
            book.reorient();
        }
        Ok(record.value(&["ih", "th", "PC", "Om"]).is_some())
    }

    fn pointing(&mut self, target: &str, sight: Sight, book: &mut FieldBook) -> Result<(), Error> {
        target.clone_into(&mut self.last_target);
        if self.stationing {
            self.held.push(Held {
                target: target.into(),
                sight,
                target_height: book.target_height,
                place: book.place.clone(),
            });
            return Ok(());
        }
        self.release(book);
        book.sight(target, sight)
    }

    fn release(&mut self, book: &mut FieldBook) {
        let standing = (book.target_height, book.place.clone());
        for held in self.held.drain(..) {
            book.target_height = held.target_height;
            book.place = held.place;
            let outcome = book.sight(&held.target, held.sight).map_err(|error| error.or_at(&book.place));
            book.reader.diagnostics.keep(outcome);
        }
        (book.target_height, book.place) = standing;
    }
}
