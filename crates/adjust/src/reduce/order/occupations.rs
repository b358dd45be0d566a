//! Which rows belong to one standing of the instrument.

use prilog_model::{Decimals, Diagnostics, Finding, Kind, PointIx, Pointing, finding, grouped, signed};
use rustc_hash::{FxHashMap, FxHashSet};

use super::blanks::completed;
use super::evidence::{Evidence, JUMP, is_half_a_circle, is_sighted, regardless_of_face};
use crate::reduce::rounds::Reading;

/// Two orientations, each from one direction, are the same within four times √2 sigmas.
const SAME_ORIENTATION_IN_SIGMAS: f64 = 6.0;
/// A station is seldom oriented on more points than this, and comparing more would only cost time.
const MOST_COMPARED: usize = 50;

/// A setup is one file, one station and one label. Without a label, a station may be occupied several times.
pub fn setups<'a>(rows: &'a [Pointing], evidence: &Evidence, diagnostics: &mut Diagnostics) -> Vec<Vec<Reading<'a>>> {
    // In a plan, a blank setup is the one that results and advice call 1.
    let label = |row: &'a Pointing| row.setup.as_deref().or(row.values.is_empty().then_some("1"));
    let key = |row: &'a Pointing| (&row.place.file, row.station, label(row));
    let sighted: Vec<(usize, &Pointing)> = rows.iter().enumerate().filter(|(_, row)| is_sighted(row)).collect();
    let visits: Vec<_> = sighted.chunk_by(|a, b| key(a.1) == key(b.1)).collect();
    let out_of_order = files_out_of_order(&visits);

    let mut setups = Vec::new();
    for visits in grouped(visits, |visit| key(visit[0].1)) {
        let first = visits[0][0].1;
        let visits = completed(&visits);
        if label(first).is_some() {
            let parts: Vec<_> = visits.iter().flat_map(|visit| by_instrument_height(visit)).collect();
            check_heights_under_one_label(&parts, evidence, diagnostics);
            setups.push(visits.concat());
            continue;
        }
        let in_field_order = !out_of_order.contains(&*first.place.file);
        let mut station = Station {
            evidence,
            in_field_order,
            setups: Vec::new(),
            seen: FxHashMap::default(),
            sets: FxHashSet::default(),
        };
        for visit in visits.iter().flat_map(|visit| by_instrument_height(visit)) {
            station.add(visit, diagnostics);
        }
        setups.extend(station.setups);
    }
    setups.sort_by_key(|setup| setup[0].index);
    setups
}

/// Files in which the station mostly changes after a single direction: sorted by target or by line, not by time.
fn files_out_of_order<'a>(visits: &[&[(usize, &'a Pointing)]]) -> FxHashSet<&'a str> {
    let mut lead_of_singles = FxHashMap::<&str, isize>::default();
    for visit in visits {
        let mut targets = visit.iter().filter(|(_, row)| row.has(Kind::Direction)).map(|(_, row)| row.target);
        let Some(first) = targets.next() else { continue };
        let is_single = targets.all(|target| target == first);
        let row: &'a Pointing = visit[0].1;
        *lead_of_singles.entry(&row.place.file).or_default() += if is_single { 1 } else { -1 };
    }
    lead_of_singles.into_iter().filter(|&(_, lead)| lead > 0).map(|(file, _)| file).collect()
}

/// Cuts an unbroken run of rows where the instrument height changes for good.
fn by_instrument_height<'r, 'a>(visit: &'r [Reading<'a>]) -> Vec<&'r [Reading<'a>]> {
    let height = |reading: &Reading| reading.instrument_height.to_bits();
    let last_use: FxHashMap<u64, usize> = visit.iter().map(height).zip(0..).collect();
    let mut parts = Vec::new();
    let mut start = 0;
    let mut end = 0;
    for (at, reading) in visit.iter().enumerate() {
        end = end.max(last_use[&height(reading)]);
        if at == end {
            parts.push(&visit[start..=at]);
            start = at + 1;
        }
    }
    parts
}

fn directions<'r, 'a>(readings: &'r [Reading<'a>]) -> impl DoubleEndedIterator<Item = &'r Reading<'a>> {
    readings.iter().filter(|reading| reading.has_bearing())
}

fn forms_an_angle(readings: &[Reading]) -> bool {
    let mut targets = directions(readings).map(|reading| reading.row.target);
    targets.next().is_some_and(|first| targets.any(|target| target != first))
}

/// A label holds its rows together. But a new height with no sight back to a known target may be a new setup.
fn check_heights_under_one_label(parts: &[&[Reading]], evidence: &Evidence, diagnostics: &mut Diagnostics) {
    let mut seen = FxHashSet::default();
    let mut before: Option<&Reading> = None;
    for part in parts {
        let Some(first) = directions(part).next() else { continue };
        let is_checked = |reading: &Reading| {
            seen.contains(&reading.row.target) || evidence.can_orient(reading.row.target) || reading.row.set.is_some()
        };
        if let Some(before) = before.filter(|before| before.instrument_height != first.instrument_height)
            && !directions(part).any(is_checked)
        {
            diagnostics.add(height_changes(before, first, evidence));
        }
        seen.extend(directions(part).map(|reading| reading.row.target));
        before = directions(part).next_back();
    }
}

fn height_changes(before: &Reading, after: &Reading, evidence: &Evidence) -> Finding {
    let finding = finding!(
        InstrumentHeightChanges,
        station = &evidence.points[after.row.station].id,
        before = Decimals(before.instrument_height, 3),
        after = Decimals(after.instrument_height, 3)
    );
    finding.at(&after.row.place)
}

/// What a later run of a station's rows is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Visit {
    /// More rows of the setup with this number.
    Continues(usize),
    /// The same for lack of another orientation.
    Borrows(usize),
    New,
}

/// The setups of one station in one file.
struct Station<'e, 'a> {
    evidence: &'e Evidence<'e>,
    in_field_order: bool,
    setups: Vec<Vec<Reading<'a>>>,
    /// The earlier rows to each target, with their setups.
    seen: FxHashMap<PointIx, Vec<(usize, &'a Pointing)>>,
    /// The names of the earlier sets of directions.
    sets: FxHashSet<&'a str>,
}

impl<'a> Station<'_, 'a> {
    fn add(&mut self, visit: &[Reading<'a>], diagnostics: &mut Diagnostics) {
        let station = &self.evidence.points[visit[0].row.station].id;
        let place = &visit[0].row.place;
        let setup = match self.judge(visit) {
            Visit::Continues(setup) => setup,
            Visit::Borrows(setup) => {
                let points = self.evidence.points.listing(distinct_targets(visit));
                diagnostics.add(match self.setups[setup].last() {
                    Some(before) if before.instrument_height != visit[0].instrument_height => {
                        height_changes(before, &visit[0], self.evidence)
                    }
                    _ => finding!(OrientationAssumed, station = station, points = points).at(place),
                });
                setup
            }
            Visit::New => {
                // Once for a station is enough: the labels of its setups tell the rest.
                if self.setups.len() == 1 {
                    diagnostics.add(finding!(StationOccupiedAgain, station = station).at(place));
                }
                self.setups.push(Vec::new());
                self.setups.len() - 1
            }
        };
        self.setups[setup].extend(visit);
        self.sets.extend(directions(visit).filter_map(|reading| reading.row.set.as_deref()));
        for reading in visit {
            self.seen.entry(reading.row.target).or_default().push((setup, reading.row));
        }
    }

    /// The earlier rows to the same target, latest first.
    fn earlier(&self, reading: &Reading) -> impl Iterator<Item = (usize, &'a Pointing)> {
        self.seen.get(&reading.row.target).into_iter().flatten().rev().copied()
    }

    fn judge(&self, visit: &[Reading]) -> Visit {
        let Some(latest) = self.setups.len().checked_sub(1) else { return Visit::New };
        if directions(visit).next().is_none() {
            return self.judge_without_directions(visit, latest);
        }
        let Some(host) = self.setups.iter().rposition(|setup| directions(setup).next().is_some()) else {
            return Visit::Continues(latest);
        };
        if !self.in_field_order {
            return Visit::Continues(host);
        }
        let before = &self.setups[host];
        let is_raised = directions(before).next_back().map(|reading| reading.instrument_height)
            != directions(visit).next().map(|reading| reading.instrument_height);
        let is_new_set = |reading: &Reading| reading.row.set.as_deref().is_some_and(|set| !self.sets.contains(set));
        let are_new_sets = directions(visit).all(is_new_set);
        let is_tied = |reading: &Reading| self.earlier(reading).any(|(_, row)| row.has(Kind::Direction));

        if are_new_sets || directions(visit).any(is_tied) {
            let is_new = is_raised || !are_new_sets && directions(visit).any(|reading| self.repeats_direction(reading));
            return if is_new && forms_an_angle(visit) { Visit::New } else { Visit::Continues(host) };
        }
        self.judge_without_tie(visit, host, is_raised)
    }

    /// Whether the target was read before, other than in the first half of the same round.
    fn repeats_direction(&self, reading: &Reading) -> bool {
        let now = reading.row.values[Kind::Direction];
        self.earlier(reading)
            .any(|(_, row)| now.zip(row.values[Kind::Direction]).is_some_and(|(a, b)| !is_half_a_circle(a - b)))
    }

    /// No target joins these directions to the earlier ones, so only coordinates can show the same orientation.
    fn judge_without_tie(&self, visit: &[Reading], host: usize, is_raised: bool) -> Visit {
        let evidence = self.evidence;
        let before = &self.setups[host];
        let norths = |readings: &[Reading]| -> Vec<(f64, f64)> {
            let found = directions(readings).filter_map(|own| Some((evidence.north(own)?, evidence.sigma(own))));
            found.take(MOST_COMPARED).collect()
        };
        let earlier = norths(before);
        let later = norths(visit);
        let agree_within = |limit: &dyn Fn(f64) -> f64| {
            let agrees = |&&(north, sigma): &&(f64, f64)| {
                earlier.iter().any(|(then, _)| regardless_of_face(north - then).abs() < limit(sigma))
            };
            2 * later.iter().filter(agrees).count() > later.len()
        };
        let sees_backsight = |readings: &[Reading]| directions(readings).any(|own| evidence.can_orient(own.row.target));

        if !is_raised && agree_within(&|sigma| SAME_ORIENTATION_IN_SIGMAS * sigma) {
            Visit::Continues(host)
        } else if sees_backsight(visit) && forms_an_angle(visit) && sees_backsight(before) && forms_an_angle(before) {
            Visit::New
        } else if !is_raised && agree_within(&|_| JUMP) || !forms_an_angle(visit) && sees_backsight(visit) {
            Visit::Continues(host)
        } else {
            Visit::Borrows(host)
        }
    }

    /// Distances, angles or zenith angles: measured once more, or only listed apart from their directions.
    fn judge_without_directions(&self, visit: &[Reading], latest: usize) -> Visit {
        let is_face_two = |row: &Pointing| row.values[Kind::Zenith].map(|zenith| signed(zenith) < 0.0);
        let repeats = |reading: &Reading| {
            let own = reading.row;
            self.earlier(reading).any(|(_, row)| {
                row.backsight == own.backsight
                    && row.set == own.set
                    && row.face == own.face
                    && is_face_two(row).zip(is_face_two(own)).is_none_or(|(then, now)| then == now)
                    && Kind::MEASURED.iter().any(|&kind| kind.is_sighted() && own.has(kind) && row.has(kind))
            })
        };
        let needs_earlier_zenith = |reading: &Reading| {
            reading.row.has(Kind::SlopeDistance)
                && !reading.row.has(Kind::Zenith)
                && self.earlier(reading).any(|(_, row)| row.has(Kind::Zenith))
        };
        if visit.iter().any(repeats) && !visit.iter().any(needs_earlier_zenith) {
            return Visit::New;
        }
        Visit::Continues(self.earlier(&visit[0]).next().map_or(latest, |(setup, _)| setup))
    }
}

fn distinct_targets(visit: &[Reading]) -> Vec<PointIx> {
    grouped(directions(visit), |reading| reading.row.target).iter().map(|same| same[0].row.target).collect()
}
