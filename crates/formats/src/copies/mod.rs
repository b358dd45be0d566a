//! A copy counts once: a file that lies in an epoch twice, a download that contains an earlier one, rows pasted twice.
//!
//! Repeats can read alike too. So readings are taken for a copy only where so many digits agree that repeats would
//! hardly ever do so; [`likeness`] says how often they would.

mod gama;
mod likeness;
mod search;

use std::sync::Arc;

use prilog_model::{Finding, Kind, LineRow, MM, Place, PointIx, Pointing, finding};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::gama::GamaFiles;
use self::search::{Match, Search};
use super::reader::Reader;

pub fn left_out(copy: &Place, original: &Place, count: usize) -> Finding {
    finding!(CopyLeftOut, original = original.to_string(), count = count).at(copy)
}

fn possible(copy: &Place, original: &Place, count: usize) -> Finding {
    finding!(PossibleCopy, original = original.to_string(), count = count).at(copy)
}

/// Removes the copied pointings and rows of survey lines. The setups of `instrument_files` were numbered in reading.
pub fn leave_out(reader: &mut Reader, instrument_files: &[Arc<str>]) {
    let rows = &reader.survey.pointings;
    let mut search = Search::new(rows, instrument_files);
    let mut outcome = Outcome::default();
    while let Some(found) = search.next_match() {
        outcome.settle(&found, &mut search);
    }

    let mut is_left_out = search.into_left_out().into_iter();
    let rows = &mut reader.survey.pointings;
    for (copy, kept) in outcome.merged {
        let copy = rows[copy].clone();
        if let (Some(constant), None) = (reader.prisms.of_row(&copy.place), reader.prisms.of_row(&rows[kept].place)) {
            reader.prisms.give_to_row(&rows[kept].place, constant);
        }
        complete(&mut rows[kept], &copy);
    }
    rows.retain(|_| is_left_out.next() != Some(true));
    reader.diagnostics.findings.extend(outcome.findings);
    reader.diagnostics.findings.extend(leave_out_lines(&mut reader.survey.lines));
}

#[derive(Default)]
struct Outcome {
    /// Each row that is left out, and the row that stands for it.
    merged: Vec<(usize, usize)>,
    findings: Vec<Finding>,
    /// How many directions each setup still has. They are counted at the first match.
    directions: Option<FxHashMap<Setup, usize>>,
}

/// The directions of one setup share an orientation, so a part of them cannot be taken from another file or setup.
#[derive(PartialEq, Eq, Hash)]
struct Setup {
    file: Arc<str>,
    station: PointIx,
    label: Option<Arc<str>>,
}

fn setup_of(row: &Pointing) -> Setup {
    Setup { file: row.place.file.clone(), station: row.station, label: row.setup.clone() }
}

fn count_directions<'a>(rows: impl Iterator<Item = &'a Pointing>) -> FxHashMap<Setup, usize> {
    let mut counts = FxHashMap::default();
    for row in rows.filter(|row| row.has(Kind::Direction)) {
        *counts.entry(setup_of(row)).or_default() += 1;
    }
    counts
}

impl Outcome {
    fn settle(&mut self, found: &Match, search: &mut Search) {
        let rows = search.rows;
        let (first_original, first_copy) = found.pairs[0];
        if !found.is_certain {
            return self.findings.push(possible(
                &rows[first_copy].place,
                &rows[first_original].place,
                found.pairs.len(),
            ));
        }
        let matched: FxHashSet<usize> = found.pairs.iter().flat_map(|&(original, copy)| [original, copy]).collect();
        let others = || search.remaining().filter(|index| !matched.contains(index)).map(|index| &rows[index]);
        let directions = self.directions.get_or_insert_with(|| count_directions(rows.iter()));
        let in_match = count_directions(matched.iter().map(|&index| &rows[index]));
        let is_whole = |row: &Pointing| {
            let setup = setup_of(row);
            !row.has(Kind::Direction) || in_match.get(&setup) == directions.get(&setup)
        };

        let [one, other] = [first_original, first_copy].map(|index| &rows[index].place);
        let mut differs = one.file != other.file && is_edited(one, other, found.pairs.len(), others());
        let mut merged = Vec::new();
        for &(original, copy) in &found.pairs {
            differs |= contradict(&rows[original], &rows[copy]);
            if setup_of(&rows[original]) == setup_of(&rows[copy]) || is_whole(&rows[copy]) {
                merged.push((copy, original));
            } else if is_whole(&rows[original]) {
                merged.push((original, copy));
            } else {
                differs = true;
            }
        }
        if let Some(&(copy, kept)) = merged.first() {
            self.findings.push(left_out(&rows[copy].place, &rows[kept].place, merged.len()));
        }
        let original = rows[first_original].place.at(0).to_string();
        let doubt = finding!(CopiesDiffer, original = original).at(&rows[first_copy].place.at(0));
        if differs && !self.findings.contains(&doubt) {
            self.findings.push(doubt);
        }
        for &(copy, _) in &merged {
            search.leave_out(copy);
            if let Some(count) = directions.get_mut(&setup_of(&rows[copy])) {
                *count -= usize::from(rows[copy].has(Kind::Direction));
            }
        }
        self.merged.extend(merged);
    }
}

/// Whether two files that agree in `matched` rows also each have a few rows of their own on the same sights.
fn is_edited<'a>(one: &Place, other: &Place, matched: usize, rest: impl Iterator<Item = &'a Pointing>) -> bool {
    let (in_one, in_other): (Vec<&Pointing>, Vec<&Pointing>) = rest
        .filter(|row| row.place.file == one.file || row.place.file == other.file)
        .partition(|row| row.place.file == one.file);
    let stations: FxHashSet<_> = in_one.iter().map(|row| row.station).collect();
    in_one.len().min(in_other.len()) <= matched && in_other.iter().any(|row| stations.contains(&row.station))
}

/// Whether a height differs between a row and its copy by more than another format's rounding.
fn contradict(one: &Pointing, other: &Pointing) -> bool {
    let differ = |a: Option<f64>, b: Option<f64>| a.zip(b).is_some_and(|(a, b)| (a - b).abs() > 0.6 * MM);
    differ(one.instrument_height, other.instrument_height) || differ(one.target_height, other.target_height)
}

/// Gives the row that is kept what only its copy says.
fn complete(kept: &mut Pointing, copy: &Pointing) {
    let blanks = [
        (&mut kept.length, copy.length),
        (&mut kept.instrument_height, copy.instrument_height),
        (&mut kept.target_height, copy.target_height),
        (&mut kept.weather.temperature, copy.weather.temperature),
        (&mut kept.weather.pressure, copy.weather.pressure),
        (&mut kept.weather.humidity, copy.weather.humidity),
        (&mut kept.applied.atmosphere_ppm, copy.applied.atmosphere_ppm),
        (&mut kept.applied.prism_constant, copy.applied.prism_constant),
    ];
    for (own, other) in blanks {
        *own = own.or(other);
    }
    for &kind in Kind::MEASURED {
        kept.sigmas[kind] = kept.sigmas[kind].or(copy.sigmas[kind]);
    }
}

/// A survey line has no repeats: a row that says the same again is a copy.
fn leave_out_lines(rows: &mut Vec<LineRow>) -> Option<Finding> {
    let mut seen: FxHashMap<_, Place> = FxHashMap::default();
    let mut copies = Vec::new();
    rows.retain(|row| {
        let content = (row.start, row.end, row.point, row.chainage.map(f64::to_bits), row.offset.to_bits());
        let original = seen.entry(content).or_insert_with(|| row.place.clone());
        let is_original = *original == row.place;
        if !is_original {
            copies.push((row.place.clone(), original.clone()));
        }
        is_original
    });
    copies.first().map(|(copy, original)| left_out(copy, original, copies.len()))
}
