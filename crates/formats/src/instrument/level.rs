//! Staff readings of a digital level, paired into height differences.

use std::collections::{BTreeMap, BTreeSet};

use prilog_model::{Error, Kind, Place, PointIx, Pointing, Survey, finding};

use super::book::{FieldBook, Skip};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Staff {
    Back,
    Fore,
    Intermediate,
}

struct Reading {
    staff: Staff,
    /// First or second reading of that staff, where the format tells them apart.
    turn: Option<u8>,
    point: PointIx,
    /// Negative on an inverted staff.
    value: f64,
    distance: Option<f64>,
    place: Place,
}

/// A station gives one height difference, whatever the order of its readings: BF, BFFB, FBBF and so on.
#[derive(Default)]
pub struct Level {
    /// Of the current station.
    main: Vec<Reading>,
    intermediate: Vec<Reading>,
    /// The instrument has written the station's result, so only intermediate sights can follow.
    closed: bool,
    /// Where the last station of this line ended, and the index of its height difference in the survey.
    reached: Option<(PointIx, usize)>,
    /// The first line that turned on each numbered point, and the points on which another line turned too.
    turning: BTreeMap<PointIx, usize>,
    reused: BTreeSet<PointIx>,
}

impl Level {
    /// More readings than this on one staff belong to the next station.
    const MOST_READINGS: usize = 64;

    pub fn read(
        &mut self,
        (staff, turn): (Staff, Option<u8>),
        point: &str,
        (value, distance): (f64, Option<f64>),
        book: &mut FieldBook,
    ) -> Result<(), Error> {
        let point = book.reader.point(point, "staff's point")?;
        let reading = Reading { staff, turn, point, value, distance, place: book.place.clone() };
        if staff == Staff::Intermediate {
            self.intermediate.push(reading);
            return Ok(());
        }
        let displaces =
            |old: &Reading| old.staff == staff && (old.point != point || turn.is_some() && old.turn == turn);
        if self.closed || self.main.len() >= Self::MOST_READINGS || self.main.iter().any(displaces) {
            self.end_station(book);
        }
        self.main.push(reading);
        Ok(())
    }

    pub fn close_station(&mut self) {
        self.closed = self.mean(Staff::Back).is_some() && self.mean(Staff::Fore).is_some();
    }

    pub fn start_line(&mut self, book: &mut FieldBook) {
        self.end_station(book);
        self.reached = None;
        book.reader.levelling_lines += 1;
    }

    pub fn finish(&mut self, book: &mut FieldBook) {
        self.end_station(book);
        if !self.reused.is_empty() {
            let points = book.reader.survey.network.points.listing(self.reused.iter().copied());
            book.reader.diagnostics.add(finding!(TurningPointsShared, points = points).at(&book.place.at(0)));
        }
    }

    fn mean(&self, staff: Staff) -> Option<Reading> {
        let readings: Vec<&Reading> = self.main.iter().filter(|reading| reading.staff == staff).collect();
        let first = *readings.first()?;
        let count = readings.len() as f64;
        let value = readings.iter().map(|reading| reading.value).sum::<f64>() / count;
        let distance = readings.iter().map(|reading| reading.distance).sum::<Option<f64>>().map(|sum| sum / count);
        Some(Reading { value, distance, place: first.place.clone(), ..*first })
    }

    /// The point to use for a backsight. An unlisted number that the last station ended on is a turning point.
    fn turn_on(&mut self, point: PointIx, book: &mut FieldBook) -> PointIx {
        let line = book.reader.levelling_lines;
        let Survey { network, pointings, .. } = &mut book.reader.survey;
        let name = network.points[point].id.clone();
        let is_number = network.points[point].listed.is_none() && name.as_str().bytes().all(|b| b.is_ascii_digit());
        let Some((_, arrival)) = self.reached.filter(|reached| is_number && reached.0 == point) else { return point };
        if !book.reader.settings.input.turning_points_per_line {
            self.reused.extend((*self.turning.entry(point).or_insert(line) != line).then_some(point));
            return point;
        }
        let own = network.points.intern(&format!("{name}/{line}"));
        if let Some(arrival) = pointings.get_mut(arrival).filter(|arrival| arrival.target == point) {
            arrival.target = own;
        }
        own
    }

    fn end_station(&mut self, book: &mut FieldBook) {
        let back = self.mean(Staff::Back);
        let fore = self.mean(Staff::Fore);
        let main = std::mem::take(&mut self.main);
        let intermediate = std::mem::take(&mut self.intermediate);
        self.closed = false;
        let Some(mut back) = back.filter(|_| fore.is_some() || !intermediate.is_empty()) else {
            return (0..main.len() + intermediate.len()).for_each(|_| book.skip(Skip::Unpaired));
        };
        back.point = self.turn_on(back.point, book);
        self.reached = fore.as_ref().map(|fore| (fore.point, book.reader.survey.pointings.len()));
        for ahead in fore.into_iter().chain(intermediate) {
            let mut pointing = Pointing::new(back.point, ahead.point, ahead.place.clone());
            pointing.values[Kind::HeightDifference] = Some(back.value - ahead.value);
            pointing.length = back.distance.zip(ahead.distance).map(|(a, b)| a + b).filter(|&length| length > 0.0);
            if back.point == ahead.point || book.reader.add(pointing).is_err() {
                let name = book.reader.survey.network.points[ahead.point].id.clone();
                book.impossible(name.as_str(), &ahead.place);
            }
        }
    }
}
