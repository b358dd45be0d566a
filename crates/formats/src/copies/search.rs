//! Finds pointings that read the same: first whole files, in any order or rounding, and then runs of rows.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use prilog_model::{Pointing, grouped};
use rustc_hash::FxHashMap;

use super::likeness::{Reading, Resolution, are_coarse, are_roundings, chance_of_repeat};

/// Readings that repeats would match as seldom as this are a copy; up to the second figure, they may be one. For a run
/// of rows it is the chance that the epoch holds one anywhere.
const CERTAIN: f64 = 1e-4;
const SUSPECT: f64 = 0.01;

/// A shorter run is a repeat, however fine its readings.
const SHORTEST_RUN: usize = 2;

/// How many earlier rows of the same reading are tried as the start of a run.
const MOST_STARTS: usize = 64;

pub struct Match {
    /// Each original row, and its copy.
    pub pairs: Vec<(usize, usize)>,
    pub is_certain: bool,
}

pub struct Search<'a> {
    pub rows: &'a [Pointing],
    instrument_files: &'a [Arc<str>],
    digests: Vec<u64>,
    /// The last row before each that has its digest.
    earlier: Vec<Option<usize>>,
    left_out: Vec<bool>,
    /// The rows of a file that was matched as a whole, and is not searched again.
    judged: Vec<bool>,
    files: Vec<Range<usize>>,
    /// The files still to be tried as a copy of another, the likeliest copy last.
    untried: Vec<usize>,
    /// The files that hold each reading.
    holders: FxHashMap<u64, Vec<usize>>,
    /// For each file, the first that has the same sights in the same order.
    siblings: Vec<usize>,
    next_row: usize,
}

impl<'a> Search<'a> {
    pub fn new(rows: &'a [Pointing], instrument_files: &'a [Arc<str>]) -> Self {
        let digests: Vec<u64> = rows.iter().map(|row| Reading::of(row).digest()).collect();
        let mut latest = FxHashMap::default();
        let earlier = digests.iter().enumerate().map(|(index, &digest)| latest.insert(digest, index)).collect();
        let mut files: Vec<Range<usize>> = Vec::new();
        for file in rows.chunk_by(|a, b| a.place.file == b.place.file) {
            let start = files.last().map_or(0, |last| last.end);
            files.push(start..start + file.len());
        }
        let mut search = Self {
            rows,
            instrument_files,
            digests,
            earlier,
            left_out: vec![false; rows.len()],
            judged: vec![false; rows.len()],
            files,
            untried: Vec::new(),
            holders: FxHashMap::default(),
            siblings: Vec::new(),
            next_row: 0,
        };
        if search.files.len() > 1 {
            search.index_files();
        }
        search
    }

    fn index_files(&mut self) {
        for (file, range) in self.files.iter().enumerate() {
            for digest in &self.digests[range.clone()] {
                let holders = self.holders.entry(*digest).or_default();
                if holders.last() != Some(&file) {
                    holders.push(file);
                }
            }
        }
        let sights = |&file: &usize| {
            self.rows[self.files[file].clone()].iter().map(|row| (row.station, row.target)).collect::<Vec<_>>()
        };
        self.siblings = vec![0; self.files.len()];
        for family in grouped(0..self.files.len(), sights) {
            for &file in &family {
                self.siblings[file] = family[0];
            }
        }
        // An instrument's file is the original of a table, and "day (1).csv" a copy of "day.csv".
        let mut untried: Vec<usize> = (0..self.files.len()).collect();
        untried.sort_by_key(|&file| {
            let first = &self.rows[self.files[file].start];
            (Reverse(self.is_from_instrument(first)), first.place.file.len())
        });
        self.untried = untried;
    }

    pub fn remaining(&self) -> impl Iterator<Item = usize> {
        (0..self.rows.len()).filter(|&index| !self.left_out[index])
    }

    pub fn leave_out(&mut self, row: usize) {
        self.left_out[row] = true;
    }

    pub fn into_left_out(self) -> Vec<bool> {
        self.left_out
    }

    pub fn next_match(&mut self) -> Option<Match> {
        while let Some(file) = self.untried.pop() {
            if let Some(found) = self.contained(file).or_else(|| self.rounded(file)) {
                self.judged[self.files[file].clone()].fill(true);
                return Some(found);
            }
        }
        while self.next_row < self.rows.len() {
            let start = self.next_row;
            let pairs = self.longest_run(start);
            self.next_row += pairs.len().max(1);
            if pairs.len() >= SHORTEST_RUN {
                let chance = self.chance(&pairs) * self.rows.len() as f64;
                if chance < SUSPECT {
                    let may_be_round = self.rows[pairs[0].0].place.file == self.rows[start].place.file
                        && are_coarse(pairs.iter().map(|&(_, copy)| &self.rows[copy]));
                    return Some(Match { pairs, is_certain: chance < CERTAIN && !may_be_round });
                }
            }
        }
        None
    }

    fn is_from_instrument(&self, row: &Pointing) -> bool {
        self.instrument_files.contains(&row.place.file)
    }

    /// The ending of a file's name, without the name of a sheet.
    fn format(&self, file: usize) -> String {
        let name = &self.rows[self.files[file].start].place.file;
        let name = name.strip_suffix(']').and_then(|name| name.rsplit_once('[')).map_or(&**name, |(book, _)| book);
        name.rsplit('.').next().unwrap_or_default().to_lowercase()
    }

    fn chance(&self, pairs: &[(usize, usize)]) -> f64 {
        chance_of_repeat(pairs.iter().map(|&(_, copy)| &self.rows[copy]))
    }

    /// Whether both rows are still open, and no label of the user's says that they are different pointings.
    fn may_pair(&self, one: usize, other: usize) -> bool {
        let is_open =
            |index: usize| !self.left_out[index] && !self.judged[index] && !self.rows[index].values.is_empty();
        let a = &self.rows[one];
        let b = &self.rows[other];
        let differ = |a: &Option<Arc<str>>, b: &Option<Arc<str>>| a.is_some() && b.is_some() && a != b;
        let is_labelled = || !self.is_from_instrument(a) && !self.is_from_instrument(b);
        is_open(one) && is_open(other) && !((differ(&a.set, &b.set) || differ(&a.setup, &b.setup)) && is_labelled())
    }

    fn are_same(&self, one: usize, other: usize) -> bool {
        self.digests[one] == self.digests[other]
            && self.may_pair(one, other)
            && Reading::of(&self.rows[one]) == Reading::of(&self.rows[other])
    }

    /// The match of a file all of whose rows stand in one other file.
    fn contained(&self, file: usize) -> Option<Match> {
        let own = self.files[file].clone();
        let holders = self.holders.get(&self.digests[own.start])?;
        holders.iter().filter(|&&other| other != file).find_map(|&other| {
            let theirs = self.files[other].clone();
            if own.len() > theirs.len() || own.len() < SHORTEST_RUN.min(theirs.len()) {
                return None;
            }
            let mut unpaired: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
            for row in theirs.rev() {
                unpaired.entry(self.digests[row]).or_default().push(row);
            }
            let pair = |copy: usize| {
                let candidates = unpaired.get_mut(&self.digests[copy])?;
                let at = candidates.iter().rposition(|&original| self.are_same(original, copy))?;
                Some((candidates.remove(at), copy))
            };
            let pairs: Vec<(usize, usize)> = own.clone().map(pair).collect::<Option<_>>()?;
            // Whole files are copied far more often than they are measured again to the last digit.
            let is_converted = own.len() == self.files[other].len() && self.format(file) != self.format(other);
            Some(Match { is_certain: is_converted || self.chance(&pairs) < SUSPECT, pairs })
        })
    }

    /// The match of a file that is another one, saved with fewer digits or in another unit.
    fn rounded(&self, file: usize) -> Option<Match> {
        let rows = |file: usize| self.rows[self.files[file].clone()].iter();
        let siblings =
            (0..self.files.len()).filter(|&other| other != file && self.siblings[other] == self.siblings[file]);
        let mut siblings = siblings.take(MOST_STARTS).peekable();
        siblings.peek()?;
        let own = Resolution::of(rows(file));
        let chance = chance_of_repeat(rows(file));
        siblings.filter(|_| chance < SUSPECT).find_map(|other| {
            let theirs = Resolution::of(rows(other));
            let pairs = self.files[other].clone().zip(self.files[file].clone());
            let is_alike = |(original, copy): (usize, usize)| {
                self.may_pair(original, copy)
                    && are_roundings((&self.rows[original], &theirs), (&self.rows[copy], &own))
            };
            let is_coarser_copy = pairs.clone().all(is_alike) && chance >= chance_of_repeat(rows(other));
            is_coarser_copy.then(|| Match { pairs: pairs.collect(), is_certain: chance < CERTAIN })
        })
    }

    /// The longest run of rows from `start` that repeats an earlier run. Each of the two lies within one file.
    fn longest_run(&self, start: usize) -> Vec<(usize, usize)> {
        let same_file = |one: usize, other: usize| self.rows[one].place.file == self.rows[other].place.file;
        let run_from = |first: usize| {
            let continues = move |&(original, copy): &(usize, usize)| {
                self.are_same(original, copy) && same_file(original, first) && same_file(copy, start)
            };
            (first..start).zip(start..self.rows.len()).take_while(continues)
        };
        let firsts = std::iter::successors(self.earlier[start], |&row| self.earlier[row]).take(MOST_STARTS);
        firsts.max_by_key(|&first| run_from(first).count()).map_or(Vec::new(), |first| run_from(first).collect())
    }
}
