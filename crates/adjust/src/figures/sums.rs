//! Sums of observations that must come to zero: round a figure, round the horizon, along a levelling line.
//!
//! Each is a cycle in a graph whose links say "this less that is an observation". For angles, the nodes are
//! the bearings of the lines and the zeros of the circles; for levelling and vectors, the points.

use std::f64::consts::PI;

use prilog_model::{Control, Kind, Network, PointIx, signed};
use smallvec::SmallVec;

use super::{Graph, Layout, Step};

/// A constant plus or minus some observations.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    pub terms: SmallVec<[(usize, f64); 4]>,
    pub constant: f64,
}

/// What a link measures: an observation, if any, plus a constant.
type Measure = (Option<usize>, f64);

impl Sum {
    fn along(graph: &Graph<Measure>, steps: &[Step]) -> Self {
        let measures = || steps.iter().map(|&(link, sign)| (graph.links[link].1, sign));
        Self {
            terms: measures().filter_map(|((observation, _), sign)| Some((observation?, sign))).collect(),
            constant: measures().map(|((_, constant), sign)| sign * constant).sum(),
        }
    }

    pub fn value(&self, values: &[f64]) -> f64 {
        self.constant + self.terms.iter().map(|&(index, sign)| sign * values[index]).sum::<f64>()
    }

    pub fn variance(&self, network: &Network) -> f64 {
        crate::shares::variance_of_sum(network, &self.terms)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopKind {
    /// The angles of a triangle or polygon.
    Figure,
    /// The angles at one station.
    Horizon,
    /// From one known bearing to another.
    Azimuth,
    /// Differences that return to their start.
    Closed,
    /// Differences from one known coordinate to another.
    Tied,
}

/// A sum that must be zero. Its first term is the observation that closes it; the others are drawn earlier.
#[derive(Clone, Debug)]
pub struct Loop {
    pub kind: LoopKind,
    pub sum: Sum,
}

impl Loop {
    pub fn is_angular(&self) -> bool {
        !matches!(self.kind, LoopKind::Closed | LoopKind::Tied)
    }

    pub fn misclosure(&self, values: &[f64]) -> f64 {
        if self.is_angular() { signed(self.sum.value(values)) } else { self.sum.value(values) }
    }

    /// Its points in the order of the walk: for a figure, its corners.
    pub fn points(&self, network: &Network) -> Vec<PointIx> {
        let mut points = Vec::new();
        for &(index, sign) in &self.sum.terms {
            let observation = &network.observations[index];
            let mut own: SmallVec<[PointIx; 3]> =
                observation.points().take(if self.kind == LoopKind::Figure { 1 } else { 3 }).collect();
            if sign < 0.0 && !self.is_angular() {
                own.reverse();
            }
            for point in own {
                if !points.contains(&point) {
                    points.push(point)
                }
            }
        }
        points
    }
}

/// The horizontal angles of a network.
pub struct Bearings {
    graph: Graph<Measure>,
    pub loops: Vec<Loop>,
}

impl Bearings {
    pub fn new(network: &Network, layout: &Layout) -> Self {
        let mut graph = Graph::new(layout.lines.len() + network.setups.len());
        let mut loops = Vec::new();
        let north = graph.ground();
        for line in 0..layout.lines.len() {
            if let Some(side) = layout.known_side(network, line) {
                graph.link(north, line, (None, side.bearing()));
            }
        }
        for &index in layout.order.iter().filter(|&&index| network.observations[index].kind.is_horizontal_angle()) {
            let observation = &network.observations[index];
            // A line's bearing runs from its lower end; seen from the other, it is half a circle more.
            let sight = |target| {
                (
                    layout.line(observation.station, target).unwrap_or(north),
                    if observation.station < target { 0.0 } else { PI },
                )
            };
            let zero = observation.oriented_by().map_or(north, |setup| layout.lines.len() + setup.get());
            let (from, behind) = observation.backsight.map_or((zero, 0.0), sight);
            let (to, ahead) = sight(observation.target);
            if let Some(cycle) = graph.link(from, to, (Some(index), behind - ahead)) {
                let sum = Sum::along(&graph, &cycle);
                let one_station =
                    sum.terms.iter().all(|term| network.observations[term.0].station == observation.station);
                let kind = match (graph.touches_ground(&cycle), one_station) {
                    (true, _) => LoopKind::Azimuth,
                    (false, true) => LoopKind::Horizon,
                    (false, false) => LoopKind::Figure,
                };
                loops.push(Loop { kind, sum });
            }
        }
        Self { graph, loops }
    }

    /// The bearing of one line less that of another (or of north), if a few observations give it.
    pub fn angle(&mut self, from: Option<usize>, to: usize) -> Option<Sum> {
        let path = self.graph.path(from.unwrap_or(self.graph.ground()), to, 4)?;
        Some(Sum::along(&self.graph, &path))
    }
}

/// The loops of levelled heights, vector components and observed coordinates along one axis.
pub fn coordinate_loops(network: &Network, layout: &Layout, axis: usize) -> Vec<Loop> {
    let along: Vec<usize> =
        layout.order.iter().copied().filter(|&index| network.observations[index].kind.axis() == Some(axis)).collect();
    if along.is_empty() {
        return Vec::new();
    }
    let mut graph = Graph::new(network.points.len());
    let ground = graph.ground();
    for point in network
        .points
        .indices()
        .filter(|&point| network.points[point].control[prilog_model::Axis::ALL[axis].part()] == Control::Fixed)
    {
        graph.link(ground, point.get(), (None, network.points[point].coordinate(axis).unwrap_or(0.0)));
    }
    let loops = along.into_iter().filter_map(|index| {
        let observation = &network.observations[index];
        let from = if observation.kind.is_coordinate() { ground } else { observation.station.get() };
        let heights = if observation.kind == Kind::DeltaHeight {
            observation.instrument_height - observation.target_height
        } else {
            0.0
        };
        let cycle = graph.link(from, observation.target.get(), (Some(index), heights))?;
        Some(Loop {
            kind: if graph.touches_ground(&cycle) { LoopKind::Tied } else { LoopKind::Closed },
            sum: Sum::along(&graph, &cycle),
        })
    });
    loops.collect()
}
