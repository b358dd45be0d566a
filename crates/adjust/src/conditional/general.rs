//! General conditions: an observation must close on the figure that a minimal set of others constructs.
//!
//! The set is sought among a few neighbouring points, which keeps the normal matrix sparse. What closes only
//! over long distances, such as a surplus fixed point, is found by elimination over the whole network.

use prilog_model::{Control, Network, PointIx};
use prilog_solver::{Dependencies, row};

use super::construction::Construction;
use super::span::Span;
use crate::figures::Layout;

const MOST_POINTS: usize = 10;
/// Operations allowed for the long conditions.
const BUDGET: usize = 400_000_000;

/// The observations that construct a figure, each with its share in the closing one, on the scale of the slopes.
pub type Shares = Vec<(usize, f64)>;

struct Search<'a> {
    network: &'a Network,
    layout: &'a Layout,
    figure: &'a Construction<'a>,
    /// Each point's observed coordinates.
    pinned: Vec<Vec<usize>>,
    /// An observation helps to construct a figure only if this much of it is new: no glancing intersections.
    firmness: f64,
    span: Span,
    members: Vec<PointIx>,
    /// Points tied to the members, with the number of their ties.
    candidates: Vec<(PointIx, usize)>,
}

impl Search<'_> {
    /// Grows a figure round an observation, from earlier ones, until it constructs that observation.
    fn close(&mut self, index: usize) -> Option<Shares> {
        let observation = &self.network.observations[index];
        self.span.aim_at(&self.figure.slopes, index);
        self.members.clear();
        self.candidates.clear();
        for point in observation.points() {
            self.admit(point, index);
        }
        loop {
            if let Some(shares) = self.span.combination() {
                // A figure that magnifies errors too much is passed over.
                return shares.iter().all(|share| share.1.abs() < 3.0 / self.firmness).then_some(shares);
            }
            let next = self.best_candidate(index).filter(|_| self.members.len() < MOST_POINTS)?;
            self.admit(next, index);
        }
    }

    /// A point's lines that were drawn before an observation: the first few, which hold its orientation, and the latest.
    fn ties(&self, point: PointIx, before: usize) -> impl Iterator<Item = PointIx> + '_ {
        let layout = self.layout;
        let all = &self.layout.neighbours[point.get()];
        let drawn = &all[..all
            .partition_point(|tie| layout.position[layout.lines[tie.1].observations[0]] < layout.position[before])];
        let (first, rest) = drawn.split_at(drawn.len().min(8));
        first.iter().chain(&rest[rest.len().saturating_sub(16)..]).map(|tie| tie.0)
    }

    fn admit(&mut self, point: PointIx, closing: usize) {
        self.members.push(point);
        self.candidates.retain(|candidate| candidate.0 != point);
        let lines = self.members.iter().filter_map(|&member| self.layout.line(member, point));
        for &index in
            self.pinned[point.get()].iter().chain(lines.flat_map(|line| &self.layout.lines[line].observations))
        {
            let inside = self.network.observations[index].points().all(|own| self.members.contains(&own));
            if inside && self.layout.position[index] < self.layout.position[closing] {
                self.span.offer(index, row(&self.figure.slopes, index), self.firmness);
            }
        }
        let mut candidates = std::mem::take(&mut self.candidates);
        for tied in self.ties(point, closing).filter(|tied| !self.members.contains(tied)) {
            match candidates.iter_mut().find(|candidate| candidate.0 == tied) {
                Some(candidate) => candidate.1 += 1,
                None => candidates.push((tied, 1)),
            }
        }
        self.candidates = candidates;
    }

    /// The point with most ties to the figure; then the one that leads back to it; then the nearest.
    fn best_candidate(&self, closing: usize) -> Option<PointIx> {
        let is_fixed = |point: PointIx| self.network.points[point].control.plan == Control::Fixed;
        let fixed_members = self.members.iter().filter(|&&member| is_fixed(member)).count().min(2);
        let strength = |&(point, ties): &(PointIx, usize)| ties + if is_fixed(point) { fixed_members } else { 0 };
        let most = self.candidates.iter().map(strength).max()?;
        let leads_back = |point: PointIx| {
            let elsewhere = |other: PointIx| {
                self.members.iter().any(|&member| {
                    self.layout.line(member, other).is_some() && self.layout.line(member, point).is_none()
                })
            };
            if most > 1 {
                0
            } else {
                self.ties(point, closing).filter(|&other| !self.members.contains(&other) && elsewhere(other)).count()
            }
        };
        let distance = |point| {
            self.members.iter().take(2).map(|&member| self.figure.state.sight(member, point).length()).sum::<f64>()
        };
        let strongest = self.candidates.iter().filter(|candidate| strength(candidate) == most);
        let ranked = strongest.map(|&(point, _)| (leads_back(point), -distance(point), point));
        ranked.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|best| best.2)
    }
}

/// Goes through the observations that close no classical condition. Returns those that close on a small
/// figure, each with the observations that construct it, and those that do not.
pub fn short_closures(
    network: &Network,
    layout: &Layout,
    figure: &Construction,
    closed: &[bool],
    firmness: f64,
) -> (Vec<(usize, Vec<usize>)>, Vec<usize>) {
    let mut pinned = vec![Vec::new(); network.points.len()];
    for (index, observation) in network.observations.iter().enumerate().filter(|pair| pair.1.kind.is_coordinate()) {
        pinned[observation.station.get()].push(index);
    }
    let mut search = Search {
        network,
        layout,
        figure,
        pinned,
        firmness,
        span: Span::default(),
        members: Vec::new(),
        candidates: Vec::new(),
    };
    let mut closures = Vec::new();
    let mut open = Vec::new();
    let mut first_stage = vec![usize::MAX; figure.slopes.ncols()];
    let mut fresh = Span::default();
    for stage in layout.order.chunk_by(|&a, &b| layout.stage[a] == layout.stage[b]) {
        fresh.clear();
        for &index in stage {
            // An observation that says something new about the unknowns of its own stage closes on nothing.
            for (column, _) in row(&figure.slopes, index) {
                first_stage[column] = first_stage[column].min(layout.stage[index]);
            }
            let own = row(&figure.slopes, index).filter(|entry| first_stage[entry.0] == layout.stage[index]);
            if closed[index] {
                continue;
            }
            match (!fresh.offer(index, own, firmness)).then(|| search.close(index)).flatten() {
                Some(shares) => closures.push((index, shares.into_iter().map(|share| share.0).collect())),
                None => open.push(index),
            }
        }
    }
    (closures, open)
}

/// The shares of a known small figure on the present drawing; `None` if it no longer constructs the observation.
pub fn short_shares(span: &mut Span, figure: &Construction, closing: usize, constructing: &[usize]) -> Option<Shares> {
    span.aim_at(&figure.slopes, closing);
    for &index in constructing {
        span.offer(index, row(&figure.slopes, index), 1e-6);
    }
    span.combination()
}

/// Splits `open` into a minimal set that constructs the whole network, and the rest, each with its shares.
/// `surplus`, sorted, prescribes that rest. `None` when it is too much work.
pub fn long_closures(figure: &Construction, open: &[usize], surplus: Option<&[usize]>) -> Option<Vec<(usize, Shares)>> {
    let rows = open.iter().map(|&index| row(&figure.slopes, index).collect()).collect();
    let may_pivot = |at: usize| surplus.is_none_or(|surplus| surplus.binary_search(&open[at]).is_err());
    let found = Dependencies::find(rows, figure.slopes.ncols(), may_pivot, BUDGET)?;
    if found.surplus.len() * open.len() > BUDGET {
        return None;
    }
    let shares = |at: usize| found.combination(at).into_iter().map(|(row, share)| (open[row], share)).collect();
    let mut closures: Vec<(usize, Shares)> = found.surplus.iter().map(|&at| (open[at], shares(at))).collect();
    closures.sort_by_key(|closure| closure.0);
    Some(closures)
}
