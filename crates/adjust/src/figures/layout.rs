//! The order in which a surveyor would draw the network: point by point, each tied to those before it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use prilog_geometry::Plane;
use prilog_model::{Control, Network, PointIx};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Two points with an observation between them.
pub struct Line {
    /// The lower index first.
    pub ends: [PointIx; 2],
    /// In drawing order.
    pub observations: SmallVec<[usize; 4]>,
}

pub struct Layout {
    /// The observations in drawing order.
    pub order: Vec<usize>,
    /// Each observation's place in that order.
    pub position: Vec<usize>,
    /// Each observation's newest point, by its rank.
    pub stage: Vec<usize>,
    /// In drawing order.
    pub lines: Vec<Line>,
    /// For each point, its neighbours and the lines to them, in drawing order.
    pub neighbours: Vec<Vec<(PointIx, usize)>>,
    line_of: FxHashMap<[PointIx; 2], usize>,
}

fn ends(a: PointIx, b: PointIx) -> [PointIx; 2] {
    [a.min(b), a.max(b)]
}

impl Layout {
    /// Among equals, the side that `length` calls shorter is drawn first.
    pub fn new(network: &Network, length: impl Fn(PointIx, PointIx) -> f64) -> Self {
        let mut adjacent = vec![Vec::new(); network.points.len()];
        for observation in &network.observations {
            for target in observation.targets() {
                adjacent[observation.station.get()].push(target);
                adjacent[target.get()].push(observation.station);
            }
        }
        for list in &mut adjacent {
            list.sort_unstable();
            list.dedup();
        }
        let rank = rank_points(&adjacent);
        let sides: Vec<Vec<PointIx>> =
            network.points.indices().map(|point| sides_of(point, &adjacent, &rank, &length)).collect();

        let stage: Vec<usize> =
            network.observations.iter().map(|o| o.points().map(|point| rank[point.get()]).max().unwrap_or(0)).collect();
        let mut order: Vec<usize> = (0..stage.len()).collect();
        order.sort_by_cached_key(|&index| {
            let observation = &network.observations[index];
            let newest =
                observation.points().find(|point| rank[point.get()] == stage[index]).unwrap_or(observation.station);
            let side =
                observation.points().filter_map(|point| sides[newest.get()].iter().position(|&end| end == point)).max();
            (stage[index], side, observation.station == newest, observation.kind)
        });

        let position = vec![0; order.len()];
        let neighbours = vec![Vec::new(); adjacent.len()];
        let mut layout =
            Self { order: Vec::new(), position, stage, lines: Vec::new(), neighbours, line_of: FxHashMap::default() };
        for (position, &index) in order.iter().enumerate() {
            layout.position[index] = position;
            let station = network.observations[index].station;
            for target in network.observations[index].targets() {
                let line = *layout.line_of.entry(ends(station, target)).or_insert(layout.lines.len());
                if line == layout.lines.len() {
                    layout.lines.push(Line { ends: ends(station, target), observations: SmallVec::new() });
                    layout.neighbours[station.get()].push((target, line));
                    layout.neighbours[target.get()].push((station, line));
                }
                layout.lines[line].observations.push(index);
            }
        }
        Self { order, ..layout }
    }

    pub fn line(&self, a: PointIx, b: PointIx) -> Option<usize> {
        self.line_of.get(&ends(a, b)).copied()
    }

    /// The vector along a line between two fixed points.
    pub fn known_side(&self, network: &Network, line: usize) -> Option<Plane> {
        let fixed = |point: PointIx| {
            network.points[point].plan.filter(|_| network.points[point].control.plan == Control::Fixed)
        };
        let [from, to] = self.lines[line].ends;
        Some(Plane::from(fixed(to)?) - fixed(from)?.into())
    }
}

/// Always takes next the point with the most ties to those already taken; of equals, the one that has waited longest.
fn rank_points(adjacent: &[Vec<PointIx>]) -> Vec<usize> {
    let mut rank = vec![usize::MAX; adjacent.len()];
    let mut ties = vec![0; adjacent.len()];
    let mut waiting_since = vec![usize::MAX; adjacent.len()];
    let mut queue: BinaryHeap<_> =
        (0..adjacent.len()).map(|point| (0, Reverse(usize::MAX), adjacent[point].len(), Reverse(point))).collect();
    let mut taken = 0;
    while let Some((_, _, _, Reverse(point))) = queue.pop() {
        if rank[point] == usize::MAX {
            rank[point] = taken;
            for next in adjacent[point].iter().map(|next| next.get()).filter(|&next| rank[next] == usize::MAX) {
                // Three ties fix a point well. Counting more would let the drawing run off in one direction.
                ties[next] = (ties[next] + 1).min(3);
                waiting_since[next] = waiting_since[next].min(taken);
                queue.push((ties[next], Reverse(waiting_since[next]), 0, Reverse(next)));
            }
            taken += 1;
        }
    }
    rank
}

/// A point's earlier neighbours: the nearest first, and then, where possible, each making a triangle with one before it.
fn sides_of(
    point: PointIx,
    adjacent: &[Vec<PointIx>],
    rank: &[usize],
    length: impl Fn(PointIx, PointIx) -> f64,
) -> Vec<PointIx> {
    let mut sides: Vec<PointIx> =
        adjacent[point.get()].iter().copied().filter(|other| rank[other.get()] < rank[point.get()]).collect();
    sides.sort_by(|&a, &b| length(point, a).total_cmp(&length(point, b)).then(rank[a.get()].cmp(&rank[b.get()])));
    for done in 1..sides.len() {
        let joins = |side: &PointIx| {
            sides[..done].iter().rev().take(8).any(|earlier| adjacent[side.get()].binary_search(earlier).is_ok())
        };
        if let Some(offset) = sides[done..].iter().take(8).position(joins) {
            sides[done..=done + offset].rotate_right(1);
        }
    }
    sides
}
