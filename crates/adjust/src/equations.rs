//! The observation equations: each kind's model and its derivatives, side by side.

use prilog_model::{Kind, Network, Observation, Part, PointIx};
use prilog_solver::{Rows, Sparse};
use rayon::prelude::*;

use super::{State, Unknowns};

/// The value that an observation would have, and how it changes with east, north and height of each point.
/// A direction also falls as its orientation grows.
#[derive(Clone, Copy, Debug)]
pub struct Equation {
    pub value: f64,
    pub station: [f64; 3],
    pub target: [f64; 3],
    pub backsight: [f64; 3],
}

/// A bearing and its derivatives at the far end of the sight.
fn bearing(state: &State, from: PointIx, to: PointIx) -> (f64, [f64; 3]) {
    let [east, north, _] = state.difference(from, to);
    let squared = east * east + north * north;
    (east.atan2(north), [north / squared, -east / squared, 0.0])
}

pub fn equation(network: &Network, state: &State, observation: &Observation) -> Equation {
    let from = observation.station;
    let to = observation.target;
    let [east, north, mark_rise] = state.difference(from, to);
    let rise = mark_rise + observation.target_height - observation.instrument_height;
    let plane = (east * east + north * north).sqrt();
    let unit = if plane > 0.0 { [east / plane, north / plane] } else { [0.0; 2] };
    let curved = || state.stretch_and_bend(network, observation);

    let mut backsight = [0.0; 3];
    let (value, target) = match observation.kind {
        Kind::Azimuth => bearing(state, from, to),
        Kind::Direction => {
            let (bearing, derivatives) = bearing(state, from, to);
            (bearing - observation.setup.map_or(0.0, |setup| state.orientations[setup.get()]), derivatives)
        }
        Kind::Angle => {
            let fore = bearing(state, from, to);
            let back = bearing(state, from, observation.backsight.unwrap_or(to));
            backsight = back.1.map(|derivative| -derivative);
            (fore.0 - back.0, fore.1)
        }
        Kind::Distance => (plane, [unit[0], unit[1], 0.0]),
        Kind::SlopeDistance => {
            let stretch = curved().0;
            let slope = (stretch * plane).hypot(rise);
            let outward = stretch * stretch * plane / slope;
            (slope, [outward * unit[0], outward * unit[1], rise / slope])
        }
        Kind::Zenith => {
            let (stretch, bend) = curved();
            let level = stretch * plane;
            let squared = (stretch * plane).powi(2) + rise * rise;
            let outward = stretch * rise / squared;
            (level.atan2(rise) + bend, [outward * unit[0], outward * unit[1], -level / squared])
        }
        Kind::DeltaEast => (east, [1.0, 0.0, 0.0]),
        Kind::DeltaNorth => (north, [0.0, 1.0, 0.0]),
        Kind::DeltaHeight => (rise, [0.0, 0.0, 1.0]),
        Kind::HeightDifference => (mark_rise, [0.0, 0.0, 1.0]),
        Kind::East | Kind::North | Kind::Height => {
            let axis = observation.kind.axis().unwrap_or(2);
            let station = [0, 1, 2].map(|k| f64::from(k == axis));
            return Equation { value: state.absolute(from)[axis], station, target: [0.0; 3], backsight };
        }
    };
    Equation { value, station: [0, 1, 2].map(|axis| -target[axis] - backsight[axis]), target, backsight }
}

impl Equation {
    /// Computed less observed.
    pub fn misclosure(&self, observation: &Observation) -> f64 {
        observation.kind.difference(self.value, observation.value)
    }

    /// Appends its (column, coefficient) pairs.
    pub fn terms(&self, observation: &Observation, unknowns: &Unknowns, terms: &mut Vec<(usize, f64)>) {
        let needs = Part::ALL.map(|part| observation.kind.needs(part));
        let axes = if needs[0] { 0 } else { 2 }..if needs[1] { 3 } else { 2 };
        for (point, derivatives) in observation.points().zip([self.station, self.target, self.backsight]) {
            terms.extend(axes.clone().filter_map(|axis| Some((unknowns.column(point, axis)?, derivatives[axis]))));
        }
        terms.extend(
            observation.oriented_by().and_then(|setup| unknowns.orientation(setup)).map(|column| (column, -1.0)),
        );
    }
}

/// The design matrix A and the free terms f of v = A x + f, unweighted.
pub fn linearise(network: &Network, unknowns: &Unknowns, state: &State) -> (Sparse, Vec<f64>) {
    let mut rows = Rows::new(unknowns.count, network.observations.len());
    let mut terms = Vec::new();
    let free_terms = network.observations.iter().map(|observation| {
        let equation = equation(network, state, observation);
        terms.clear();
        equation.terms(observation, unknowns, &mut terms);
        rows.push(&mut terms);
        equation.misclosure(observation)
    });
    let free_terms = free_terms.collect();
    (rows.finish(), free_terms)
}

/// Computed less observed, for every observation.
pub fn misclosures(network: &Network, state: &State) -> Vec<f64> {
    network.observations.par_iter().with_min_len(4000).map(|o| equation(network, state, o).misclosure(o)).collect()
}

/// The metres by which one unit of the observation moves its target: the sight length for an angle, else 1.
pub fn lever(state: &State, observation: &Observation) -> f64 {
    let length = |target| match (observation.kind, state.difference(observation.station, target)) {
        (Kind::Zenith, [east, north, rise]) => (east * east + north * north + rise * rise).sqrt(),
        (_, [east, north, _]) => (east * east + north * north).sqrt(),
    };
    if observation.kind.is_angular() { observation.targets().map(length).fold(1e-3, f64::max) } else { 1.0 }
}
