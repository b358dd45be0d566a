//! Zeiss and Trimble M5, from total stations and DiNi levels.

mod record;

use prilog_model::{Error, Place, finding, wrapped};

use self::record::Record;
pub use self::record::recognises;
use super::Dialect;
use super::account::Skip;
use super::air::Air;
use super::book::{FieldBook, Held};
use super::coordinates::Source;
use super::level::{Level, Reading, Staff};
use super::sight::{Offset, Sight};

const STAFFS: [([&str; 2], Staff); 3] =
    [(["Rb", "Lr"], Staff::Back), (["Rf", "Lv"], Staff::Fore), (["Rz", "Lz"], Staff::Intermediate)];

/// A staff reading outside any line.
const SINGLE_READING: [&str; 2] = ["R", "L"];

/// The sums at the end of a levelling line. The height beside them may be the nominal one.
const LINE_SUMS: [&str; 6] = ["Sh", "dz", "Db", "Df", "Sr", "Sv"];

/// The label says where the reflector stood, seen from the instrument: in front of the point (vor), behind it
/// (hinter), to its left or to its right. The factors lead from the reflector to the point, outwards and to the right.
const OFFSETS: [(&str, f64, f64); 4] = [("Tv", 1.0, 0.0), ("Th", -1.0, 0.0), ("Tl", 0.0, 1.0), ("Tr", 0.0, -1.0)];

const SETTINGS: [&str; 4] = ["ih", "th", "PC", "Om"];

/// An offset record, which stands before its pointing.
struct Eccentricity {
    label: &'static str,
    target: String,
    offset: Offset,
    /// Whether the pointing that took it was in face II. One in the other face may follow.
    taken_in_face_two: Option<bool>,
    place: Place,
}

/// The program that sets the instrument up.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stationing {
    OnKnownPoint,
    Free,
}

#[derive(Default)]
pub struct M5 {
    level: Level,
    /// Between the start of a stationing program and its station record.
    stationing: Option<Stationing>,
    /// Within the program that finds only the station's height, and moves nothing.
    finding_height: bool,
    /// The stationing has turned the circle's zero to north.
    oriented: bool,
    /// The pointings of the stationing program, which names the station and the instrument's height only afterwards.
    held: Vec<Held>,
    last_target: String,
    /// The last pointing had S as its feature code, and its coordinates may follow.
    last_coded_s: bool,
    eccentricity: Option<Eccentricity>,
    temperature: Option<f64>,
    pressure: Option<f64>,
}

impl Dialect for M5 {
    fn record(&mut self, line: &str, book: &mut FieldBook) -> Result<(), Error> {
        if line == "END" {
            book.skip(Skip::Other);
            return Ok(());
        }
        let record = Record::read(line)?;
        if record.information.contains("#####") {
            book.skip(Skip::Deleted);
            return Ok(());
        }
        if record.is_flagged {
            self.flagged(&record, book);
            return Ok(());
        }
        if self.staff(&record, book)? {
            return Ok(());
        }
        if record.is_text() {
            self.program(&record, book);
            if !self.settings(&record, book)? {
                book.skip(Skip::Note);
            }
            return Ok(());
        }
        let sight = record.sight(book)?;
        let is_station = sight.is_empty() && self.names_station(&record);
        if is_station {
            self.station(&record, book)?;
        }
        let has_settings = self.settings(&record, book)?;
        if !sight.is_empty() {
            return self.pointing(&record, sight, book);
        }
        if !is_station && !self.coordinates(&record, book) && !has_settings {
            book.skip(Skip::Other);
        }
        Ok(())
    }

    fn finish(&mut self, book: &mut FieldBook) {
        self.drop_eccentricity(book);
        self.release(book);
        self.level.finish(book);
    }
}

impl M5 {
    /// A record with an error code is not used. A level's missing reading shows when its station is paired.
    fn flagged(&mut self, record: &Record, book: &mut FieldBook) {
        const FLAG: &str = "E";
        book.account.applied(FLAG);
        if STAFFS.iter().skip(1).any(|staff| record.has(&staff.0)) {
            self.level.reject(record.staff_name(), book);
        } else if record.has(&["Hz", "SD", "D"]) {
            book.skip_pointing(Skip::Deleted, FLAG, record.name());
        } else if record.has(&SETTINGS) || OFFSETS.iter().any(|offset| record.has(&[offset.0])) {
            book.unused(FLAG, "");
        } else {
            book.skip(Skip::Deleted);
        }
    }

    /// Takes a level's reading, and says whether the record held one.
    fn staff(&mut self, record: &Record, book: &mut FieldBook) -> Result<bool, Error> {
        let single = (SINGLE_READING, Staff::Back);
        let Some((labels, staff)) = STAFFS.into_iter().chain([single]).find(|staff| record.has(&staff.0)) else {
            return Ok(false);
        };
        let Some(value) = record.length(&labels, book)? else { return Ok(false) };
        let reading = Reading {
            staff,
            turn: None,
            name: record.staff_name().into(),
            value,
            distance: record.length(&["HD", "E"], book)?,
            result: record.coordinates(book),
            place: book.place.clone(),
        };
        if labels != SINGLE_READING {
            self.level.read(reading, book);
        } else if reading.result.height.is_some() {
            book.account.applied("R");
            self.level.read_new_backsight(reading, book);
        } else {
            book.skip(Skip::Unpaired);
        }
        Ok(true)
    }

    /// Follows the programs that text records announce.
    fn program(&mut self, record: &Record, book: &mut FieldBook) {
        let text = record.information.trim().to_uppercase();
        if text.starts_with("START-LINE") || text.starts_with("ZUGBEGINN") || text.starts_with("ZUGANFANG") {
            // The method is spelt in backsights and foresights, such as BF or aBFFB, or in German RV.
            let is_method = |word: &&str| word.len() > 1 && word.chars().all(|letter| "ABFRV".contains(letter));
            let method = text.split_whitespace().find(is_method);
            self.level.start_line(method.map(|method| method.matches(['B', 'R']).count()), book);
        } else if text.starts_with("END-LINE") || text.starts_with("ZUGENDE") {
            self.level.end_line();
        } else if text.ends_with("STAT") && text.starts_with("EL") {
            self.finding_height = true;
        } else if text.ends_with("STAT") {
            self.release(book);
            book.reorient();
            self.oriented = false;
            self.finding_height = false;
            self.stationing = Some(if text.starts_with("KN") { Stationing::OnKnownPoint } else { Stationing::Free });
        } else if text == "POLAR" {
            self.stationing = None;
            self.finding_height = false;
        } else if record.has(&["Hz"]) && !record.has(&["V1", "V2", "V3"]) && self.stationing.is_none() {
            // The circle was set to this reading.
            self.release(book);
            book.reorient();
            book.account.applied("Hz");
            self.oriented = false;
        }
    }

    /// Code S marks the station, unless the point just measured had that code too, and these are its coordinates.
    fn names_station(&self, record: &Record) -> bool {
        let is_result = self.stationing.is_none() && self.last_coded_s && record.name() == self.last_target;
        record.has(&["ih"]) || record.has_code("S") && !is_result
    }

    fn station(&mut self, record: &Record, book: &mut FieldBook) -> Result<(), Error> {
        let coordinates = record.coordinates(book);
        if std::mem::take(&mut self.finding_height) && book.stands_on(record.name()) {
            book.change_station_height(coordinates.height);
            return Ok(());
        }
        let stationing = self.stationing.take();
        if stationing.is_none() {
            self.release(book);
            self.oriented = false;
        }
        let source = if stationing == Some(Stationing::Free) { Source::Resected } else { Source::Stored };
        book.occupy_at(record.name(), coordinates, source)
    }

    /// Takes heights, corrections, offsets and the turn of the circle, and says whether there were any.
    fn settings(&mut self, record: &Record, book: &mut FieldBook) -> Result<bool, Error> {
        book.instrument_height = record.length(&["ih"], book)?.or(book.instrument_height);
        book.target_height = record.length(&["th"], book)?.or(book.target_height);
        book.applied.prism_constant = record.length(&["PC"], book)?.or(book.applied.prism_constant);
        self.temperature = record.temperature().or(self.temperature);
        self.pressure = record.pressure().or(self.pressure);
        if let Some(air) = Air::new(self.temperature, self.pressure) {
            air.was_applied(book);
        }
        // Beside Om, the scale is what a stationing found.
        if self.stationing.is_none() && !record.has(&["Om"]) {
            book.scaled_by(record.number("m"));
        }
        if let Some(turn) = record.angle(&["Om"], book)? {
            // The instrument turns its circle by Om, so the pointings before it must turn too.
            for direction in self.held.iter_mut().filter_map(|held| held.sight.direction.as_mut()) {
                *direction = wrapped(*direction + turn);
                book.note_once(finding!(CircleTurned));
            }
            book.reorient();
            self.oriented = true;
        }
        Ok(self.offsets(record, book)? || record.has(&SETTINGS))
    }

    fn offsets(&mut self, record: &Record, book: &mut FieldBook) -> Result<bool, Error> {
        let target = if record.is_text() { "" } else { record.name() };
        let mut found = false;
        for label in record.labels().filter(|label| label.starts_with('T') && *label != "T_") {
            found = true;
            let Some(&(label, out, right)) = OFFSETS.iter().find(|offset| offset.0 == label) else {
                book.unused(label, target);
                continue;
            };
            let length = record.length(&[label], book)?.unwrap_or(0.0);
            let adds_to = |earlier: &Eccentricity| {
                earlier.taken_in_face_two.is_none() && earlier.target == target && earlier.label != label
            };
            let earlier = self.eccentricity.take_if(|earlier| adds_to(earlier)).map(|earlier| earlier.offset);
            let earlier = earlier.unwrap_or_default();
            self.drop_eccentricity(book);
            let offset = Offset { out: earlier.out + out * length, right: earlier.right + right * length, up: 0.0 };
            let place = book.place.clone();
            self.eccentricity =
                Some(Eccentricity { label, target: target.into(), offset, taken_in_face_two: None, place });
        }
        Ok(found)
    }

    fn drop_eccentricity(&mut self, book: &mut FieldBook) {
        let waits = |left: &Eccentricity| left.taken_in_face_two.is_none() && left.offset != Offset::default();
        if let Some(left) = self.eccentricity.take().filter(waits) {
            book.account.unused(left.label, &left.target, &left.place);
        }
    }

    /// The sight to the point itself, if an offset record stands before this pointing.
    fn centred(&mut self, target: &str, sight: Sight, book: &mut FieldBook) -> Sight {
        let applies = |waiting: &&mut Eccentricity| match waiting.taken_in_face_two {
            None => waiting.target.is_empty() || waiting.target == target,
            Some(in_face_two) => self.last_target == target && in_face_two != sight.in_face_two(),
        };
        if let Some(eccentricity) = self.eccentricity.as_mut().filter(applies)
            && let Some(centred) = sight.offset(eccentricity.offset)
        {
            book.account.applied(eccentricity.label);
            if eccentricity.taken_in_face_two.replace(sight.in_face_two()).is_some() {
                self.eccentricity = None;
            }
            return centred;
        }
        self.drop_eccentricity(book);
        sight
    }

    fn pointing(&mut self, record: &Record, sight: Sight, book: &mut FieldBook) -> Result<(), Error> {
        let target = record.name();
        let sight = self.centred(target, sight, book);
        target.clone_into(&mut self.last_target);
        self.last_coded_s = record.has_code("S");
        if sight.zenith.is_none() && record.has(&["h"]) {
            book.unused_height("h", target);
        }
        if self.stationing.is_some() {
            self.held.push(book.hold(target, sight));
            return Ok(());
        }
        self.release(book);
        book.sight(target, sight).map(drop)
    }

    /// Takes coordinates or a level's height, and says whether the record held any.
    fn coordinates(&mut self, record: &Record, book: &mut FieldBook) -> bool {
        let coordinates = record.coordinates(book);
        if coordinates.is_empty() {
            return false;
        }
        let name = record.name();
        self.last_coded_s = false;
        if record.has(&LINE_SUMS) {
            self.level.close_station();
        } else if coordinates.plan.is_none() && self.last_target.is_empty() {
            self.level.height(record.staff_name(), coordinates, book);
        } else if self.stationing.is_some() || self.finding_height {
            book.coordinates(name, coordinates, Source::Stored);
        } else {
            book.coordinates(name, coordinates, book.source_by_order(name));
        }
        book.skip(Skip::Coordinates);
        true
    }

    fn release(&mut self, book: &mut FieldBook) {
        if self.oriented {
            book.standing.orientation = Some(0.0);
        }
        book.release(&mut self.held);
    }
}
