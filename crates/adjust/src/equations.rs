//! The observation equations: each kind's model and its derivatives, side by side.

use prilog_model::{Axis, Kind, Network, Observation, PointIx};
use prilog_solver::{Rows, Sparse};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{Parameter, State, Unknowns};

/// The derivative of an observation with respect to one parameter.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub parameter: Parameter,
    pub coefficient: f64,
}

/// The value that an observation would have, and how it changes with each parameter, unknown or held.
#[derive(Clone, Debug)]
pub struct Equation {
    pub value: f64,
    /// Two points in space, or three in the plan, leave room for two more terms without an allocation.
    pub terms: SmallVec<[Term; 8]>,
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

    let orientation = || observation.setup.map_or(0.0, |setup| state.orientations[setup.get()]);

    let mut backsight = [0.0; 3];
    let (value, target) = match observation.kind {
        Kind::Azimuth | Kind::Direction => bearing(state, from, to),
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
        Kind::PlumbAhead => {
            let (sin, cos) = orientation().sin_cos();
            (east * sin + north * cos, [sin, cos, 0.0])
        }
        Kind::PlumbRight => {
            let (sin, cos) = orientation().sin_cos();
            (east * cos - north * sin, [cos, -sin, 0.0])
        }
        Kind::DeltaEast => (east, [1.0, 0.0, 0.0]),
        Kind::DeltaNorth => (north, [0.0, 1.0, 0.0]),
        Kind::DeltaHeight => (rise, [0.0, 0.0, 1.0]),
        Kind::HeightDifference => (mark_rise, [0.0, 0.0, 1.0]),
        Kind::East | Kind::North | Kind::Height => {
            let axis = observation.kind.axis().unwrap_or(2);
            let mut equation = Equation { value: state.absolute(from)[axis], terms: SmallVec::new() };
            equation.add_point(observation.kind, from, [0, 1, 2].map(|k| f64::from(k == axis)));
            return equation;
        }
    };

    let mut equation = Equation { value, terms: SmallVec::new() };
    // Moving all its points alike changes no sight.
    let station = [0, 1, 2].map(|axis| -target[axis] - backsight[axis]);
    equation.add_point(observation.kind, from, station);
    equation.add_point(observation.kind, to, target);
    if let Some(point) = observation.backsight {
        equation.add_point(observation.kind, point, backsight);
    }
    for parameter in Parameter::auxiliaries(observation) {
        let coefficient = match parameter {
            Parameter::Coordinate(..) => continue,
            Parameter::Orientation(setup) => {
                equation.value -= state.orientations[setup.get()];
                -1.0
            }
        };
        equation.terms.push(Term { parameter, coefficient });
    }
    // An offset turns with the circle, but is too short to make the orientation an unknown: only directions do.
    if let Some(setup) = observation.setup.filter(|_| observation.kind.is_plumb_offset()) {
        let coefficient = east * target[1] - north * target[0];
        equation.terms.push(Term { parameter: Parameter::Orientation(setup), coefficient });
    }
    equation
}

impl Equation {
    /// A zero is a term too, so that the pattern of the design matrix does not depend on the coordinates.
    #[inline]
    fn add_point(&mut self, kind: Kind, point: PointIx, derivatives: [f64; 3]) {
        let parts = kind.parts();
        for (axis, coefficient) in Axis::ALL.into_iter().zip(derivatives) {
            if parts[axis.part()] {
                self.terms.push(Term { parameter: Parameter::Coordinate(point, axis), coefficient });
            }
        }
    }

    /// Zero for a parameter that the observation does not depend on.
    pub fn coefficient(&self, parameter: Parameter) -> f64 {
        self.terms.iter().find(|term| term.parameter == parameter).map_or(0.0, |term| term.coefficient)
    }

    /// The derivatives with respect to the east, north and height of a point.
    pub fn gradient(&self, point: PointIx) -> [f64; 3] {
        Axis::ALL.map(|axis| self.coefficient(Parameter::Coordinate(point, axis)))
    }

    /// Computed less observed.
    pub fn misclosure(&self, observation: &Observation) -> f64 {
        observation.kind.difference(self.value, observation.value)
    }

    /// Its row of the design matrix: the column and the coefficient of each unknown.
    pub fn row<'a>(&'a self, unknowns: &'a Unknowns) -> impl Iterator<Item = (usize, f64)> + 'a {
        self.terms.iter().filter_map(|term| Some((unknowns.column_of(term.parameter)?, term.coefficient)))
    }
}

/// The design matrix A and the free terms f of v = A x + f, unweighted.
pub fn linearise(network: &Network, unknowns: &Unknowns, state: &State) -> (Sparse, Vec<f64>) {
    let mut rows = Rows::new(unknowns.count, network.observations.len());
    let mut free_terms = Vec::with_capacity(network.observations.len());
    let mut row = Vec::new();
    for observation in &network.observations {
        let equation = equation(network, state, observation);
        row.clear();
        row.extend(equation.row(unknowns));
        rows.push(&mut row);
        free_terms.push(equation.misclosure(observation));
    }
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
