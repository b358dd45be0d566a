//! Approximate coordinates for every point that the observations determine.

mod alignment;
mod fix;
mod frame;
mod joining;
mod loci;
mod plan;
mod review;
#[cfg(test)]
mod review_tests;
mod space;
#[cfg(test)]
mod tests;
mod ties;
mod trial;

use std::collections::BTreeSet;

use plan::Planner;
use prilog_geometry::Plane;
use prilog_model::stats::median;
use prilog_model::{Finding, Kind, Network, Part, PerPart, PointIx, Position, finding};
use prilog_solver::DisjointSets;
pub use review::{Review, offset, reviewed};
use space::Space;
use ties::Ties;

use crate::reduce::{LOCAL_HEIGHT, carry};

/// By point. Given coordinates are kept exactly.
#[derive(Clone, Debug, Default)]
pub struct Approximations {
    pub plan: Vec<Option<Plane>>,
    pub height: Vec<Option<f64>>,
    pub findings: Vec<Finding>,
    /// Points left unplaced because two solutions fit equally.
    pub mirrored: Vec<PointIx>,
    /// How many ties were looked at in the search.
    pub effort: usize,
}

/// What may be leant on, each only when those before it give nothing more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Resort {
    Measured,
    LengthsFromZeniths,
    LocalFrame,
}

pub fn approximate(network: &Network) -> Approximations {
    let mut found = Approximations {
        plan: network.points.iter().map(|point| point.plan.map(Plane::from)).collect(),
        height: network.points.iter().map(|point| point.height).collect(),
        ..Approximations::default()
    };
    let needed = needed(network);
    if found.missing(&needed) == PerPart::both(0) {
        return found;
    }
    found.take_observed_coordinates(network);
    found.ensure_a_height(network, &needed.height);

    let space = Space::new(network);
    let mut mirrored = BTreeSet::new();
    let resorts = [Resort::Measured, Resort::LengthsFromZeniths, Resort::LocalFrame];
    // In the plane alone, one pass does it all.
    let resorts = &resorts[if space.is_empty() { 2 } else { 0 }..];
    let mut stage = 0;
    while let Some(&resort) = resorts.get(stage) {
        let before = found.missing(&needed);
        carry(&mut found.height, &space.rises(&found.plan));
        if before.plan > 0 {
            mirrored.extend(found.place_in_plan(network, &space, resort));
            carry(&mut found.height, &space.rises(&found.plan));
        }
        mirrored.extend(space.trilaterate(&mut found));
        match found.missing(&needed) {
            PerPart { plan: 0, height: 0 } => break,
            after => stage = if after == before || space.is_empty() { stage + 1 } else { 0 },
        }
    }
    let lacks = |point: &PointIx, part: Part| needed[part].binary_search(point).is_ok() && !found.has(*point, part);
    mirrored.retain(|point| Part::ALL.into_iter().any(|part| lacks(point, part)));
    Approximations { mirrored: mirrored.into_iter().collect(), ..found }
}

/// For each part, the points of which some observation needs it.
fn needed(network: &Network) -> PerPart<Vec<PointIx>> {
    let needs = network.observed_parts();
    PerPart::from_fn(|part| network.points.indices().filter(|point| needs[point.get()][part]).collect())
}

impl Approximations {
    fn has(&self, point: PointIx, part: Part) -> bool {
        if part == Part::Plan { self.plan[point.get()].is_some() } else { self.height[point.get()].is_some() }
    }

    fn position(&self, point: PointIx) -> Option<Position> {
        let plan = self.plan[point.get()]?;
        Some([plan.east, plan.north, self.height[point.get()]?])
    }

    fn missing(&self, needed: &PerPart<Vec<PointIx>>) -> PerPart<usize> {
        PerPart::from_fn(|part| needed[part].iter().filter(|&&point| !self.has(point, part)).count())
    }

    fn take_observed_coordinates(&mut self, network: &Network) {
        let mut observed: Vec<_> = network.observations.iter().filter(|o| o.kind.is_coordinate()).collect();
        observed.sort_by_key(|observation| observation.station);
        for of_point in observed.chunk_by(|a, b| a.station == b.station) {
            let [east, north, height] = Kind::COORDINATE.map(|kind| {
                median(&mut of_point.iter().filter(|o| o.kind == kind).map(|o| o.value).collect::<Vec<_>>())
            });
            let point = of_point[0].station.get();
            self.plan[point] = self.plan[point].or(east.zip(north).map(|(east, north)| Plane::new(east, north)));
            self.height[point] = self.height[point].or(height);
        }
    }

    /// Where no height is known, gives one to the best-tied point of the largest part.
    fn ensure_a_height(&mut self, network: &Network, needed: &[PointIx]) {
        if needed.iter().any(|&point| self.has(point, Part::Height)) {
            return;
        }
        let count = network.points.len();
        let mut parts = DisjointSets::new(count);
        let mut ties = vec![0; count];
        let mut sizes = vec![0; count];
        for observation in
            network.observations.iter().filter(|o| o.kind.needs(Part::Height) && o.kind != Kind::SlopeDistance)
        {
            parts.join(observation.station.get(), observation.target.get());
            for point in observation.points() {
                ties[point.get()] += 1;
            }
        }
        for point in needed.iter() {
            sizes[parts.find(point.get())] += 1;
        }
        if let Some(&point) =
            needed.iter().rev().max_by_key(|point| (sizes[parts.find(point.get())], ties[point.get()]))
        {
            self.height[point.get()] = Some(LOCAL_HEIGHT);
            self.findings.push(finding!(LocalHeight, point = &network.points[point].id));
        }
    }

    /// Returns the points that it leaves with two solutions.
    fn place_in_plan(&mut self, network: &Network, space: &Space, resort: Resort) -> BTreeSet<PointIx> {
        let ties = Ties::new(network, space.spans(&self.height, resort >= Resort::LengthsFromZeniths));
        let mut planner = Planner::new(&ties, &self.plan);
        planner.run();
        let known = planner.main.order.first().copied();
        if resort == Resort::LocalFrame && planner.adopt_largest() {
            let origin = &network.points[planner.main.order[0]].id;
            self.findings.push(match known {
                Some(_) => finding!(OneKnownPoint, point = origin),
                None => finding!(LocalFrame, point = origin),
            });
            planner.run();
        }
        self.effort += ties.effort();
        for (point, at) in planner.main.points() {
            self.plan[point.get()] = Some(at);
        }
        planner.main.mirrored
    }
}
