//! Numbers on which the lines of several files turned. A level starts its count afresh with each job.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use prilog_model::{Control, Finding, Kind, Place, PointIx, Survey, finding};
use rustc_hash::FxHashMap;

use super::route::SAME_MARK;

#[derive(Default)]
pub struct TurningPoints {
    /// The unlisted numbers that each file turned on.
    files: BTreeMap<Arc<str>, BTreeSet<PointIx>>,
    /// The number of the last line that an earlier file had stations in.
    pub last_line: Option<usize>,
}

/// A height by the levelling of one file.
#[derive(Clone, Copy)]
struct Levelled {
    /// The point that it counts from; `None` for the fixed heights.
    origin: Option<PointIx>,
    height: f64,
}

type Heights = FxHashMap<PointIx, Levelled>;

impl TurningPoints {
    pub fn add(&mut self, file: &Place, points: impl IntoIterator<Item = PointIx>) {
        self.files.entry(file.file.clone()).or_default().extend(points);
    }

    /// Doubts the numbers that the levelling of two files does not show to be one mark.
    pub fn shared_by_files(&self, survey: &Survey) -> Option<Finding> {
        let mut first_files = FxHashMap::default();
        let mut heights = FxHashMap::default();
        let mut reused = BTreeSet::new();
        let mut place = None;
        for (file, points) in &self.files {
            for &point in points {
                let first = *first_files.entry(point).or_insert(file);
                if first == file {
                    continue;
                }
                for name in [first, file] {
                    heights.entry(name).or_insert_with(|| levelled(name, survey));
                }
                if !is_one_mark(point, &heights[first], &heights[file]) {
                    reused.insert(point);
                    place.get_or_insert_with(|| Place::file(file));
                }
            }
        }
        place.map(|place| finding!(TurningPointsShared, points = survey.network.points.listing(reused)).at(&place))
    }
}

/// Whether both files put the point equally high above the fixed heights, or above another point that both have.
fn is_one_mark(point: PointIx, one: &Heights, other: &Heights) -> bool {
    let Some((here, there)) = one.get(&point).zip(other.get(&point)) else { return true };
    let gap = here.height - there.height;
    if here.origin.is_none() && there.origin.is_none() && gap.abs() <= SAME_MARK {
        return true;
    }
    one.iter().filter(|&(&witness, own)| witness != point && own.origin == here.origin).any(|(witness, own)| {
        let theirs = other.get(witness).filter(|theirs| theirs.origin == there.origin);
        theirs.is_some_and(|theirs| (own.height - theirs.height - gap).abs() <= SAME_MARK)
    })
}

fn levelled(file: &str, survey: &Survey) -> Heights {
    let mut ties: BTreeMap<PointIx, Vec<(PointIx, f64)>> = BTreeMap::new();
    for row in survey.pointings.iter().filter(|row| &*row.place.file == file) {
        if let Some(rise) = row.values[Kind::HeightDifference] {
            ties.entry(row.station).or_default().push((row.target, rise));
            ties.entry(row.target).or_default().push((row.station, -rise));
        }
    }
    let points = &survey.network.points;
    let fixed = ties.keys().filter(|&&point| points[point].control.height == Control::Fixed);
    let fixed = fixed.filter_map(|&point| Some((point, Levelled { origin: None, height: points[point].height? })));
    let free = ties.keys().map(|&point| (point, Levelled { origin: Some(point), height: 0.0 }));
    let mut heights = Heights::default();
    for start in fixed.chain(free) {
        let mut waiting = vec![start];
        while let Some((point, own)) = waiting.pop() {
            if heights.contains_key(&point) {
                continue;
            }
            heights.insert(point, own);
            waiting
                .extend(ties[&point].iter().map(|&(next, rise)| (next, Levelled { height: own.height + rise, ..own })));
        }
    }
    heights
}
