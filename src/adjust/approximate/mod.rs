//! Approximate coordinates for every point that the observations determine.

mod fix;
mod frame;
mod joining;
mod loci;
mod plan;
mod space;
#[cfg(test)]
mod tests;
mod ties;
mod trial;

use std::collections::BTreeSet;

use crate::cogo::Plane;
use crate::model::stats::median;
use crate::model::{Kind, Network, Part, PointIx, Position, Warning, phrase};
use crate::reduce::{LOCAL_HEIGHT, carry};
use crate::solver::DisjointSets;
use plan::Planner;
use space::Space;
use ties::Ties;

/// By point. Given coordinates are kept exactly.
#[derive(Clone, Debug, Default)]
pub struct Approximations {
    pub plan: Vec<Option<Plane>>,
    pub height: Vec<Option<f64>>,
    pub warnings: Vec<Warning>,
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
    if found.missing(&needed) == [0, 0] {
        return found;
    }
    found.take_observed_coordinates(network);
    found.ensure_a_height(network, &needed[Part::Height as usize]);

    let (space, mut mirrored) = (Space::new(network), BTreeSet::new());
    let resorts = [Resort::Measured, Resort::LengthsFromZeniths, Resort::LocalFrame];
    // In the plane alone, one pass does it all.
    let resorts = &resorts[if space.is_empty() { 2 } else { 0 }..];
    let mut stage = 0;
    while let Some(&resort) = resorts.get(stage) {
        let before = found.missing(&needed);
        carry(&mut found.height, &space.rises(&found.plan));
        if before[Part::Plan as usize] > 0 {
            mirrored.extend(found.place_in_plan(network, &space, resort));
            carry(&mut found.height, &space.rises(&found.plan));
        }
        mirrored.extend(space.trilaterate(&mut found));
        match found.missing(&needed) {
            [0, 0] => break,
            after => stage = if after == before || space.is_empty() { stage + 1 } else { 0 },
        }
    }
    let lacks =
        |point: &PointIx, part: Part| needed[part as usize].binary_search(point).is_ok() && !found.has(*point, part);
    mirrored.retain(|point| Part::ALL.into_iter().any(|part| lacks(point, part)));
    Approximations { mirrored: mirrored.into_iter().collect(), ..found }
}

/// For each part, the points of which some observation needs it.
fn needed(network: &Network) -> [Vec<PointIx>; 2] {
    let needs = network.observed_parts();
    [0, 1].map(|part| network.points.indices().filter(|point| needs[point.get()][part]).collect())
}

impl Approximations {
    fn has(&self, point: PointIx, part: Part) -> bool {
        if part == Part::Plan { self.plan[point.get()].is_some() } else { self.height[point.get()].is_some() }
    }

    fn position(&self, point: PointIx) -> Option<Position> {
        let plan = self.plan[point.get()]?;
        Some([plan.east, plan.north, self.height[point.get()]?])
    }

    fn missing(&self, needed: &[Vec<PointIx>; 2]) -> [usize; 2] {
        Part::ALL.map(|part| needed[part as usize].iter().filter(|&&point| !self.has(point, part)).count())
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
        let (mut parts, mut ties, mut sizes) = (DisjointSets::new(count), vec![0; count], vec![0; count]);
        for observation in
            network.observations.iter().filter(|o| o.kind.needs(Part::Height) && o.kind != Kind::SlopeDistance)
        {
            parts.join(observation.station.get(), observation.target.get());
            observation.points().for_each(|point| ties[point.get()] += 1);
        }
        needed.iter().for_each(|point| sizes[parts.find(point.get())] += 1);
        if let Some(&point) =
            needed.iter().rev().max_by_key(|point| (sizes[parts.find(point.get())], ties[point.get()]))
        {
            self.height[point.get()] = Some(LOCAL_HEIGHT);
            self.warnings.push(phrase!("approximate.local_height", point = &network.points[point].id).into());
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
            self.warnings.push(Warning::from(match known {
                Some(_) => phrase!("approximate.one_known_point", point = origin),
                None => phrase!("approximate.local_frame", point = origin),
            }));
            planner.run();
        }
        self.effort += ties.effort();
        planner.main.points().for_each(|(point, at)| self.plan[point.get()] = Some(at));
        planner.main.mirrored
    }
}
