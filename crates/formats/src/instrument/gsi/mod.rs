//! Leica GSI-8 and GSI-16, from total stations and digital levels.

mod block;
mod station;

use prilog_model::{Decimals, Error, Finding, MM, finding};

use self::block::Block;
pub use self::block::recognises;
use self::station::Stations;
use super::Dialect;
use super::account::Skip;
use super::air::Air;
use super::book::FieldBook;
use super::coordinates::{SAME_COORDINATES, Source};
use super::level::{Level, Reading, Staff};
use super::sight::Sight;
use crate::number::{decimal, finite};
use crate::remarks::{LONGEST_POLE, names_a_pole, names_an_offset};
use crate::table::{Mount, folded};
use crate::words::quoted;

const STAFFS: [(u16, Staff, Option<u8>); 6] = [
    (331, Staff::Back, Some(1)),
    (332, Staff::Fore, Some(1)),
    (333, Staff::Intermediate, None),
    (334, Staff::Intermediate, None),
    (335, Staff::Back, Some(2)),
    (336, Staff::Fore, Some(2)),
];

/// The first of the three words with a target's coordinates, and of those with the station's.
const TARGET: u16 = 81;
const STATION: u16 = 84;

/// In metres: the lowest setting of a mini prism's pole.
const SHORTEST_POLE: f64 = 0.1;

#[derive(Default)]
pub struct Gsi {
    level: Level,
    stations: Stations,
    /// The file has said where the instrument stands.
    stationed: bool,
    /// Its pointings carry the station's coordinates.
    pointings_carry_station: bool,
    /// It states the ppm, so the weather adds nothing.
    states_ppm: bool,
    /// The target height of the last code block, until a pointing has taken it.
    coded_height: Option<f64>,
    /// What an unknown code block gave that may be a target height, until a pointing shows whether it has its own.
    possible_height: Option<(f64, Finding)>,
}

impl Dialect for Gsi {
    fn pads_names(&self) -> bool {
        true
    }

    fn record(&mut self, line: &str, book: &mut FieldBook) -> Result<(), Error> {
        let block = Block::read(line)?;
        if let Some(code) = block.text(41).filter(|_| !block.has([11])) {
            return self.code(code, &block, book);
        }
        for (index, staff, turn) in STAFFS {
            if let Some(value) = block.length(index, book)? {
                let distance = block.length(32, book)?;
                let result = block.coordinates(TARGET, book);
                let place = book.place.clone();
                self.level
                    .read(Reading { staff, turn, name: block.name().into(), value, distance, result, place }, book);
                return Ok(());
            }
        }
        self.corrections(&block, book)?;
        let sight = Sight {
            direction: block.angle(21, book)?,
            zenith: block.angle(22, book)?,
            slope: block.length(31, book)?,
            horizontal: block.length(32, book)?,
            face: None,
        };
        book.target_height = block.length(87, book)?.or(book.target_height);
        let height = block.length(88, book)?;
        if self.is_station(&block, sight, book) {
            let name = block.text(16).unwrap_or(block.name());
            let source = if block.word(STATION).is_some_and(|word| word.mode == '4') {
                Source::Resected
            } else {
                Source::Stored
            };
            let coordinates = block.coordinates(STATION, book);
            self.stationed = true;
            self.stations.remember(name, coordinates);
            book.instrument_height = height;
            return book.occupy_at(name, coordinates, source);
        }
        if sight.is_empty() || block.has([330]) {
            book.instrument_height = height.or(book.instrument_height);
            return self.results(&block, book);
        }
        self.pointing(&block, sight, height, book)
    }

    fn finish(&mut self, book: &mut FieldBook) {
        self.level.finish(book);
    }
}

impl Gsi {
    fn is_station(&self, block: &Block, sight: Sight, book: &FieldBook) -> bool {
        if !block.has([11, 16]) {
            return false;
        }
        if sight.is_empty() {
            return block.has(84..=86) || block.has([88]) && !block.has(81..=83);
        }
        // Some instruments write their circle reading into the station's own record. But where every pointing carries
        // the station, this is one with a direction alone.
        let is_pointing = self.pointings_carry_station && !book.stands_on(block.name());
        sight.zenith.or(sight.slope).or(sight.horizontal).is_none() && block.has(84..=86) && !is_pointing
    }

    /// Codes 2 and 21 set a station up, code 3 gives a target height, and a question mark starts a levelling line.
    fn code(&mut self, code: &str, block: &Block, book: &mut FieldBook) -> Result<(), Error> {
        match (code, block.text(42)) {
            ("2" | "21", Some(name)) => {
                self.stationed = true;
                book.instrument_height = block.length(43, book)?;
                book.occupy(name)?;
                if code == "2" {
                    self.coded_target_height(block, 44, book);
                }
            }
            ("3", Some(_)) if !block.has([43]) => self.coded_target_height(block, 42, book),
            // In LISCAD's list these are a setup and sets of directions, and then code 2 is a target height.
            ("1" | "3", Some(name)) if is_number(block, 43) && (code == "3" || is_number(block, 44)) => {
                book.unused(&format!("41 = {code}"), name);
            }
            _ if code.starts_with('?') => self.level.start_line(None, book),
            _ => self.users_code(code, block, book),
        }
        Ok(())
    }

    /// Code lists are the user's own. A code that names the target height is read, and one that may hold a height or
    /// an offset is doubted.
    fn users_code(&mut self, code: &str, block: &Block, book: &mut FieldBook) {
        let label = folded(code).replace(' ', "");
        let Some(value) = block.length(42, book).ok().flatten() else { return book.skip(Skip::Note) };
        // Without a decimal point, a small number is as likely a count as a few millimetres.
        let has_point = block.text(42).is_some_and(|text| text.contains('.'));
        let is_height = (if has_point { 0.0 } else { SHORTEST_POLE }..=LONGEST_POLE).contains(&value);
        let doubt = || {
            let text = quoted(&format!("41 = {code}"));
            finding!(HeightNotRead, text = text, height = Decimals(value, 3)).at(&book.place)
        };
        match Mount::named(&label) {
            Some(Mount::Target) if is_height || value == 0.0 => return self.coded_target_height(block, 42, book),
            Some(Mount::Instrument) if Some(value) == book.instrument_height => {}
            Some(Mount::Instrument) => {
                let doubt = doubt();
                book.note_once(doubt);
            }
            Some(Mount::Target) => self.possible_height = Some((value, doubt())),
            None if value != 0.0 && names_an_offset(&label) => return book.unused(&format!("41 = {code}"), ""),
            None if is_height && (finite(code).is_some() || names_a_pole(&label)) => {
                self.possible_height = Some((value, doubt()));
            }
            None => {}
        }
        book.skip(Skip::Note);
    }

    fn coded_target_height(&mut self, block: &Block, index: u16, book: &mut FieldBook) {
        /// No pole is longer, so a larger number is a date or a feature's code.
        const LONGEST_MAST: f64 = 20.0;
        match block.length(index, book) {
            Ok(Some(height)) if height.abs() <= LONGEST_MAST => {
                book.target_height = Some(height);
                self.coded_height = Some(height);
                book.account.applied(if index == 44 { "41 = 2, 44" } else { "41, 42" });
            }
            Ok(Some(_)) => book.unused_height(&index.to_string(), block.text(index).unwrap_or_default()),
            _ if index == 42 => book.skip(Skip::Note),
            _ => {}
        }
    }

    /// A line without readings: coordinates, a level's heights and sums, or a station's coordinates alone.
    fn results(&mut self, block: &Block, book: &mut FieldBook) -> Result<(), Error> {
        let name = block.name();
        let coordinates = block.coordinates(TARGET, book);
        if block.has(84..=86) && !block.has([11]) {
            self.follow_station(block, book)?;
        }
        if block.has([330]) {
            self.level.close_station();
            // Without a height beside it, the reading gave the level nothing either.
            if coordinates.is_empty() {
                book.skip(Skip::Unpaired)
            } else {
                book.unused("330", name)
            }
            return Ok(());
        }
        if coordinates.plan.is_some() {
            book.coordinates(name, coordinates, book.source_by_order(name));
        } else if coordinates.height.is_some() {
            self.level.height(name, coordinates, book);
        } else if block.has([83, 574]) {
            self.level.close_station();
        }
        let reasons = [(571..=574, Skip::Computed), (505..=518, Skip::Computed), (81..=86, Skip::Coordinates)];
        book.skip(
            reasons.into_iter().find(|reason| block.has(reason.0.clone())).map_or(Skip::Other, |reason| reason.1),
        );
        Ok(())
    }

    /// Other coordinates in words 84 to 86 mean that the instrument was set up anew.
    fn follow_station(&mut self, block: &Block, book: &mut FieldBook) -> Result<(), Error> {
        let coordinates = block.coordinates(STATION, book);
        if coordinates.is_empty() {
            return Ok(());
        }
        let has_changed = book.standing.firm && book.standing.coordinates.apart(&coordinates) > SAME_COORDINATES;
        let is_unnamed = !self.stationed && !book.standing.firm && book.setups.is_empty();
        if has_changed {
            book.account.applied("84-86");
        }
        match book.station_name() {
            _ if coordinates.plan.is_some() && !block.has([16]) && (has_changed || is_unnamed) => {
                self.stations.occupy(coordinates, book)?;
            }
            Some(name) if has_changed || !book.standing.firm => {
                if has_changed {
                    book.reorient();
                }
                self.stations.remember(&name, coordinates);
                book.stand_at(coordinates);
                book.coordinates(&name, coordinates, Source::Stored);
            }
            _ => {}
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
        let name = block.name();
        if let Some(station) = block.text(16) {
            self.stationed = true;
            book.stand_on(station)?;
        }
        self.pointings_carry_station |= block.has(84..=86);
        self.follow_station(block, book)?;
        let is_raised = height.zip(book.instrument_height).is_some_and(|(new, old)| new != old);
        if !self.stationed && is_raised && book.current().is_some() {
            book.note_once(finding!(SetupsByInstrumentHeight));
            book.reorient();
        }
        book.instrument_height = height.or(book.instrument_height);
        if sight.zenith.is_some() {
            if let Some((height, doubt)) = self.possible_height.take()
                && !block.has([87])
                && Some(height) != book.target_height
                && let Some(place) = doubt.place.clone()
            {
                book.reader.note_once(&place, doubt);
            }
            // Word 87 is what the instrument computed with, but the code may be what the crew meant.
            if self.coded_height.take().is_some_and(|coded| Some(coded) != book.target_height) {
                book.unused("41", name);
            }
        } else if block.has([33]) {
            book.unused_height("33", name);
        }
        if book.sight(name, sight)? {
            let coordinates = block.coordinates(TARGET, book);
            book.coordinates(name, coordinates, Source::Computed);
        }
        Ok(())
    }

    /// Word 51 holds the ppm and the prism constant in millimetres, each with its sign; 58 and 59 hold them apart.
    fn corrections(&mut self, block: &Block, book: &mut FieldBook) -> Result<(), Error> {
        let mut ppm = None;
        if let Some(word) = block.word(51) {
            let sign = word.data.rfind(['+', '-']).filter(|&at| at > 0 && !word.data.ends_with('-'));
            if let Some((parts, constant)) = sign.map(|at| word.data.split_at(at)) {
                ppm = Some(decimal(parts, "the ppm of word 51")?);
                book.applied.prism_constant = Some(decimal(constant, "the prism constant of word 51")? * MM);
            }
        }
        book.applied.prism_constant = block.length(58, book)?.or(book.applied.prism_constant);
        if let Some(parts) = block.word(59).map(|word| word.number(4)).transpose()?.flatten() {
            ppm = Some(decimal(&parts, "the ppm of word 59")?);
        }
        let number = |index| finite(&block.word(index)?.number(4).ok()??);
        if ppm.is_some() {
            self.states_ppm = true;
            book.applied.atmosphere_ppm = ppm;
            book.corrected_for = None;
        } else if let Some(air) = Air::new(number(532), number(531)).filter(|_| !self.states_ppm) {
            air.was_applied(book);
        }
        Ok(())
    }
}

fn is_number(block: &Block, index: u16) -> bool {
    block.text(index).and_then(finite).is_some_and(|number| number != 0.0)
}
