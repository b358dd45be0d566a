//! The route of a level as height differences between points.
//!
//! A turning point without a name of its own is in another place in every epoch. It must not be compared with
//! anything, so the stations on both sides of it are joined into one section.

use std::collections::{BTreeMap, BTreeSet};

use prilog_model::{Error, Kind, Place, PointIx, Pointing, finding};
use rustc_hash::FxHashMap;

use super::label;
use super::route::{Ahead, Leg, Route, Stand};
use crate::instrument::book::FieldBook;

/// The stations since the last point.
struct Section<'a> {
    from: PointIx,
    sights: Vec<&'a Ahead>,
}

struct Sections<'a> {
    route: &'a Route,
    anonymous: Vec<bool>,
    line_ends: FxHashMap<&'a str, Vec<&'a Stand>>,
    open: Option<Section<'a>>,
    /// The first stand on each numbered point, and the numbers that another line turned on at another height.
    turning: BTreeMap<PointIx, usize>,
    reused: BTreeSet<PointIx>,
}

pub fn enter(route: &Route, book: &mut FieldBook) {
    let anonymous = route.anonymous(|name| book.is_listed(name));
    let count = anonymous.iter().filter(|&&anonymous| anonymous).count();
    let mut sections = Sections {
        route,
        anonymous,
        line_ends: route.line_ends(),
        open: None,
        turning: BTreeMap::new(),
        reused: BTreeSet::new(),
    };
    for leg in &route.legs {
        let Some(first) = leg.fore.iter().map(|fore| &fore.1).chain(&leg.sides).next() else { continue };
        book.place = first.reading.place.clone();
        let outcome = sections.leg(leg, book).map_err(|error| error.or_at(&book.place));
        book.reader.diagnostics.keep(outcome);
    }
    let file = book.place.at(0);
    book.reader.instruments.turning_points.add(&file, sections.turning.into_keys());
    if count > 0 {
        book.reader.diagnostics.add(finding!(TurningPointsJoined, count = count).at(&file));
    }
    if !sections.reused.is_empty() {
        let points = book.reader.survey.network.points.listing(sections.reused);
        book.reader.diagnostics.add(finding!(TurningPointsShared, points = points).at(&file));
    }
}

impl<'a> Sections<'a> {
    /// Whether a section runs through this stand without a point on it.
    fn is_passed(&self, index: usize) -> bool {
        let stand = &self.route.stands[index];
        self.anonymous[index] && stand.reached && stand.departures == 1 && !stand.carries_sights
    }

    fn point(&mut self, index: usize, book: &mut FieldBook) -> Result<PointIx, Error> {
        let stand = &self.route.stands[index];
        let what = "staff's point";
        if self.anonymous[index] {
            return book.point(&format!("{}/{}.{index}", label(&stand.name), stand.line), what);
        }
        let point = book.point(&stand.name, what)?;
        let points = &mut book.reader.survey.network.points;
        let name = points[point].id.clone();
        let is_number = points[point].listed.is_none() && name.as_str().bytes().all(|byte| byte.is_ascii_digit());
        if !is_number || !stand.is_turning() {
            return Ok(point);
        }
        // A number on which a line starts or ends at this height is a bench mark.
        let mut ends = self.line_ends.get(stand.name.as_str()).into_iter().flatten();
        if ends.any(|end| end.is_level_with(stand)) {
            return Ok(point);
        }
        if book.reader.settings.input.turning_points_per_line {
            return Ok(points.intern(&format!("{name}/{}", stand.line)));
        }
        let first = &self.route.stands[*self.turning.entry(point).or_insert(index)];
        if first.line != stand.line && !first.is_level_with(stand) {
            self.reused.insert(point);
        }
        Ok(point)
    }

    fn leg(&mut self, leg: &'a Leg, book: &mut FieldBook) -> Result<(), Error> {
        // Points enter in the order in which they were read.
        if let Some(&(fore, _)) = leg.fore.as_ref().filter(|fore| leg.fore_first && !self.is_passed(fore.0)) {
            self.point(fore, book)?;
        }
        let mut section = match self.open.take() {
            Some(section) => section,
            None => Section { from: self.point(leg.back, book)?, sights: Vec::new() },
        };
        let from = section.from;
        if let Some((stand, fore)) = &leg.fore {
            section.sights.push(fore);
            if self.is_passed(*stand) {
                self.open = Some(section);
            } else {
                let to = self.point(*stand, book)?;
                add(from, to, &section.sights, &fore.reading.place, book)?;
            }
        }
        for side in &leg.sides {
            let to = book.point(&side.reading.name, "staff's point")?;
            add(from, to, &[side], &side.reading.place, book)?;
        }
        Ok(())
    }
}

/// One height difference over the stations of `sights`.
fn add(from: PointIx, to: PointIx, sights: &[&Ahead], place: &Place, book: &mut FieldBook) -> Result<(), Error> {
    let name = book.reader.survey.network.points[to].id.clone();
    for sight in sights {
        if let Some((misfit, agrees)) = sight.misfit {
            book.account.compared(name.as_str(), misfit, agrees, &sight.reading.place);
        }
    }
    match sights {
        // A loop keeps one point on its way, so that its misclosure is tested.
        [first, rest @ ..] if from == to && !rest.is_empty() => {
            let halfway = book.point(&format!("{name}/{}", first.reading.place.line), "staff's point")?;
            enter_sum(from, halfway, &[first], &first.reading.place, book);
            enter_sum(halfway, to, rest, place, book);
        }
        [only] if from == to => {
            if only.rise.abs() > super::SAME_READING {
                book.account.unused(&format!("{name} - {name}"), "", place);
            }
            book.impossible(name.as_str(), place);
        }
        _ => enter_sum(from, to, sights, place, book),
    }
    Ok(())
}

fn enter_sum(from: PointIx, to: PointIx, sights: &[&Ahead], place: &Place, book: &mut FieldBook) {
    let mut pointing = Pointing::new(from, to, place.clone());
    pointing.values[Kind::HeightDifference] = Some(sights.iter().map(|sight| sight.rise).sum());
    pointing.length = sights.iter().map(|sight| sight.length).sum::<Option<f64>>().filter(|&length| length > 0.0);
    if book.reader.add(pointing).is_err() {
        let name = book.reader.survey.network.points[to].id.clone();
        book.impossible(name.as_str(), place);
    }
}
