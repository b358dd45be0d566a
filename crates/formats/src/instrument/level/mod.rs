//! Staff readings of a digital level, sorted into its stations.

mod across_files;
mod route;
mod sections;

use prilog_model::{MM, Place, finding};
use rustc_hash::FxHashSet;

pub use self::across_files::TurningPoints;
use self::route::Route;
use super::account::{Mentions, Skip};
use super::book::FieldBook;
use super::coordinates::{Coordinates, Source};

/// Two readings of one staff from one station agree within this, and so do a station's two height differences.
const SAME_READING: f64 = 5.0 * MM;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Staff {
    Back,
    Fore,
    Intermediate,
}

#[derive(Clone)]
pub struct Reading {
    pub staff: Staff,
    /// First or second reading of that staff, where the format tells them apart.
    pub turn: Option<u8>,
    /// May be blank.
    pub name: String,
    /// Negative on an inverted staff.
    pub value: f64,
    pub distance: Option<f64>,
    /// The level's own height of the point.
    pub result: Coordinates,
    pub place: Place,
}

/// The readings from one position of the level, in any order: BF, BFFB, FBBF and so on.
#[derive(Default)]
struct Station {
    main: Vec<Reading>,
    intermediate: Vec<Reading>,
    /// How many of the intermediate sights were taken before the line ended, if it did.
    within_line: Option<usize>,
    /// The level has written its result, so only intermediate sights can follow.
    closed: bool,
    /// The number of its line in the epoch.
    line: usize,
}

impl Station {
    fn readings(&self, staff: Staff) -> impl Iterator<Item = &Reading> + Clone {
        self.main.iter().filter(move |reading| reading.staff == staff)
    }

    fn first(&self, staff: Staff) -> Option<&Reading> {
        self.readings(staff).next()
    }

    fn is_paired(&self) -> bool {
        self.first(Staff::Back).is_some() && self.first(Staff::Fore).is_some()
    }

    fn mean(&self, staff: Staff) -> Option<Reading> {
        let readings = self.readings(staff);
        let count = readings.clone().count() as f64;
        let value = readings.clone().map(|reading| reading.value).sum::<f64>() / count;
        let distance = readings.map(|reading| reading.distance).sum::<Option<f64>>().map(|sum| sum / count);
        self.first(staff).map(|first| Reading { value, distance, ..first.clone() })
    }

    /// How far the repeated readings disagree. The level may be raised between a pair of them, which moves both.
    fn disagreement(&self) -> f64 {
        let back: Vec<f64> = self.readings(Staff::Back).map(|reading| reading.value).collect();
        let fore: Vec<f64> = self.readings(Staff::Fore).map(|reading| reading.value).collect();
        let range = |values: &[f64]| {
            let most = values.iter().copied().fold(f64::MIN, f64::max);
            values.iter().map(|value| most - value).fold(0.0, f64::max)
        };
        if back.len() == fore.len() {
            range(&back.iter().zip(&fore).map(|(back, fore)| back - fore).collect::<Vec<_>>())
        } else {
            range(&back).max(range(&fore))
        }
    }
}

#[derive(Default)]
pub struct Level {
    stations: Vec<Station>,
    current: Station,
    /// How often the line's method reads each staff, where the file says so.
    per_staff: Option<usize>,
    /// The last height that the level wrote, from which it goes on if the next backsight is that point.
    stated: Option<(String, Coordinates)>,
    /// A line has begun on a height of zero. Later zeros are no heights, but a level's way of starting afresh.
    began_at_zero: bool,
    /// The points of foresights and intermediate sights that the level marked as faulty.
    rejected: Vec<(String, Place)>,
}

impl Level {
    /// More readings than this on one staff belong to the next station.
    const MOST_READINGS: usize = 64;

    pub fn read(&mut self, mut reading: Reading, book: &mut FieldBook) {
        book.waiting += 1;
        // A file begins a line, whether a record says so or not.
        if book.reader.instruments.turning_points.last_line.take() == Some(book.reader.levelling_lines) {
            book.reader.levelling_lines += 1;
        }
        if reading.staff != Staff::Back {
            book.measure(&reading.name);
        }
        if reading.staff == Staff::Intermediate {
            self.current.intermediate.push(reading);
            return;
        }
        if self.starts_station(&reading) {
            self.end_station();
        }
        let is_first = self.current.first(reading.staff).is_none();
        let result = std::mem::take(&mut reading.result);
        let name = reading.name.clone();
        let is_back = reading.staff == Staff::Back;
        if is_back && is_first {
            let stated = self.stated.take().filter(|stated| stated.0 == name);
            reading.result = stated.map(|stated| stated.1).unwrap_or_default();
        }
        self.current.line = book.reader.levelling_lines;
        self.current.main.push(reading);
        if result.is_empty() {
            return;
        }
        // A height beside a reading is that of its point. Beside the backsight of a finished station it only ends that.
        match (is_back, self.current.is_paired()) {
            (true, true) => self.current.closed = true,
            (true, false) => self.give_height(Staff::Back, result),
            (false, true) => self.height(&name, result, book),
            (false, false) => self.give_height(Staff::Fore, result),
        }
    }

    /// A backsight outside any line, for the intermediate sights that follow.
    pub fn read_new_backsight(&mut self, reading: Reading, book: &mut FieldBook) {
        self.end_station();
        book.coordinates(&reading.name, reading.result, Source::Stored);
        self.read(reading, book);
        self.current.closed = true;
    }

    /// A faulty reading ahead. That is a doubt if no other reading reaches its point.
    pub fn reject(&mut self, name: &str, book: &mut FieldBook) {
        book.skip(Skip::Deleted);
        self.rejected.push((name.into(), book.place.clone()));
    }

    fn starts_station(&self, new: &Reading) -> bool {
        let station = &self.current;
        let displaces = |old: &Reading| old.name != new.name || new.turn.is_some() && old.turn == new.turn;
        if station.closed || station.main.len() >= Self::MOST_READINGS || station.readings(new.staff).any(displaces) {
            return true;
        }
        // Where the names are all alike, the method and the readings must show that the level has moved.
        let (Some(back), Some(fore)) = (station.first(Staff::Back), station.first(Staff::Fore)) else { return false };
        let is_unnamed = back.name == fore.name || new.name.is_empty();
        let has_changed = station.readings(new.staff).any(|old| (old.value - new.value).abs() > SAME_READING);
        match self.per_staff {
            Some(count) => station.main.len() >= 2 * count && (is_unnamed || has_changed),
            None => new.turn.is_none() && is_unnamed && has_changed,
        }
    }

    fn give_height(&mut self, staff: Staff, height: Coordinates) {
        if let Some(reading) = self.current.main.iter_mut().find(|reading| reading.staff == staff) {
            reading.result = height;
        }
    }

    /// A height that the level wrote: its result for the point just read, or the height that it starts from.
    pub fn height(&mut self, name: &str, height: Coordinates, book: &mut FieldBook) {
        let station = &mut self.current;
        let awaits = |reading: &Reading| reading.result.is_empty() && (reading.name == name || name.is_empty());
        if let Some(side) = station.intermediate.last_mut().filter(|side| !name.is_empty() && awaits(side)) {
            side.result = height;
            return;
        }
        if station.is_paired() && !station.closed {
            station.closed = true;
            if station.first(Staff::Fore).is_some_and(awaits) {
                self.give_height(Staff::Fore, height);
            }
        } else if height.height != Some(0.0) || !std::mem::replace(&mut self.began_at_zero, true) {
            book.coordinates(name, height, Source::Stored);
        }
        self.stated = Some((name.into(), height));
    }

    /// The level has written a result that is no point's height.
    pub fn close_station(&mut self) {
        self.current.closed |= self.current.is_paired();
    }

    pub fn start_line(&mut self, per_staff: Option<usize>, book: &mut FieldBook) {
        self.end_station();
        self.per_staff = per_staff;
        self.stated = None;
        book.reader.levelling_lines += 1;
    }

    pub fn end_line(&mut self) {
        self.current.closed = true;
        self.current.within_line = Some(self.current.intermediate.len());
    }

    fn end_station(&mut self) {
        let station = std::mem::take(&mut self.current);
        if !station.main.is_empty() || !station.intermediate.is_empty() {
            self.stations.push(station);
        }
    }

    /// Enters the height differences in the survey.
    pub fn finish(&mut self, book: &mut FieldBook) {
        self.end_station();
        if let Some(last) = self.stations.last() {
            book.reader.instruments.turning_points.last_line = Some(last.line);
        }
        let mut route = Route::default();
        let mut unpaired = Mentions::default();
        let mut disagreeing = Mentions::default();
        let readings = self.stations.iter().flat_map(|station| station.main.iter().chain(&station.intermediate));
        let ahead = readings.filter(|reading| reading.staff != Staff::Back);
        let reached: FxHashSet<&str> = ahead.map(|reading| reading.name.as_str()).collect();
        for (name, place) in self.rejected.iter().filter(|rejected| !reached.contains(rejected.0.as_str())) {
            book.account.unused("E", label(name), place);
        }
        for station in self.stations.drain(..) {
            let disagreement = station.disagreement();
            if let Some(fore) = station.first(Staff::Fore).filter(|_| disagreement > SAME_READING) {
                disagreeing.add(label(&fore.name), disagreement, &fore.place);
            }
            for reading in route.add(station) {
                book.skip(Skip::Unpaired);
                if reading.staff != Staff::Back {
                    unpaired.add(label(&reading.name), 0.0, &reading.place);
                }
            }
        }
        sections::enter(&route, book);
        let findings = &mut book.reader.diagnostics.findings;
        findings.extend(unpaired.finding(|points| finding!(StaffReadingUnpaired, points = points.listing())));
        findings.extend(disagreeing.finding(|points| {
            finding!(StaffReadingsDisagree, points = points.listing(), largest = points.largest_mm())
        }));
    }
}

/// What a turning point is called, even if it has no name.
fn label(name: &str) -> &str {
    if name.is_empty() { "TP" } else { name }
}
