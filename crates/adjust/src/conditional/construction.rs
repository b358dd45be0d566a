//! The network as a drawn figure: what each observation would measure on it, and coordinates from observations that agree.

use std::f64::consts::FRAC_PI_2;

use prilog_model::{Kind, Network, Observation, Part, PointIx};
use prilog_solver::{Factor, Normals, Rows, Sparse, multiply_transposed};

use super::dual::Dual;
use crate::{Parameter, Problem, State};

/// What an observation measures along the sight to one of its targets.
fn measure(network: &Network, state: &State, observation: &Observation, target: PointIx) -> Dual {
    let station = observation.station;
    let [east, north, up] = Dual::variables(if observation.kind.is_coordinate() {
        state.absolute(station)
    } else {
        state.difference(station, target)
    });
    let rise = up + (observation.target_height - observation.instrument_height);
    match observation.kind {
        Kind::Direction | Kind::Angle | Kind::Azimuth => east.atan2(north),
        Kind::Distance => east.hypot(north),
        Kind::SlopeDistance | Kind::Zenith => {
            let (stretch, bend) = state.stretch_and_bend(network, observation);
            let level = east.hypot(north) * stretch;
            if observation.kind == Kind::Zenith { level.atan2(rise) + bend } else { level.hypot(rise) }
        }
        Kind::PlumbAhead | Kind::PlumbRight => offset(state, observation, east, north, 0.0),
        Kind::DeltaEast | Kind::East => east,
        Kind::DeltaNorth | Kind::North => north,
        Kind::DeltaHeight => rise,
        Kind::HeightDifference | Kind::Height => up,
    }
}

/// A plumb offset, had the circle been turned further by `turn`.
fn offset(state: &State, observation: &Observation, east: Dual, north: Dual, turn: f64) -> Dual {
    let zero = observation.setup.map_or(0.0, |setup| state.orientations[setup.get()]);
    let bearing = zero + turn + if observation.kind == Kind::PlumbRight { FRAC_PI_2 } else { 0.0 };
    east * bearing.sin() + north * bearing.cos()
}

pub struct Construction<'a> {
    network: &'a Network,
    problem: &'a Problem,
    pub state: State,
    /// What each observation would measure.
    pub values: Vec<f64>,
    /// How each changes with the unknowns, times its entry in `scales`. The datum's anchors are held.
    pub slopes: Sparse,
    /// They bring every row of `slopes` to about unit length, whatever its kind and precision.
    pub scales: Vec<f64>,
    /// For each unknown, the size of its unit: a metre, or the turn that moves a typical target by one.
    units: Vec<f64>,
    factor: Option<Factor>,
}

impl<'a> Construction<'a> {
    pub fn new(network: &'a Network, problem: &'a Problem) -> Self {
        let unknowns = &problem.unknowns;
        let state = problem.approximate.clone();
        let mut logarithms = vec![(0.0, 0.0); unknowns.count];
        for observation in &network.observations {
            if let Some(column) = observation.oriented_by().and_then(|setup| unknowns.orientation(setup)) {
                let (sum, count) = logarithms[column];
                logarithms[column] =
                    (sum - state.sight(observation.station, observation.target).length().ln(), count + 1.0);
            }
        }
        let units = logarithms.into_iter().map(|(sum, count)| (sum / f64::max(count, 1.0)).exp()).collect();
        let mut construction = Self {
            network,
            problem,
            state,
            values: Vec::new(),
            slopes: Sparse::zeros(0, 0),
            scales: Vec::new(),
            units,
            factor: None,
        };
        construction.measure_all();
        construction
    }

    fn measure_all(&mut self) {
        let Problem { unknowns, datum, .. } = self.problem;
        let mut rows = Rows::new(unknowns.count, self.network.observations.len());
        let mut terms = Vec::new();
        self.values.clear();
        for (index, observation) in self.network.observations.iter().enumerate() {
            let mut value = 0.0;
            let mut size = 0.0;
            terms.clear();
            for (target, sign) in
                std::iter::once((observation.target, 1.0)).chain(observation.backsight.map(|back| (back, -1.0)))
            {
                let measured = measure(self.network, &self.state, observation, target) * sign;
                value += measured.value;
                for axis in Part::ALL.into_iter().filter(|&part| observation.kind.needs(part)).flat_map(Part::axes) {
                    let slope = measured.slopes[axis];
                    size += slope * slope;
                    terms.extend(unknowns.column(target, axis).map(|column| (column, slope)));
                    terms.extend(
                        unknowns
                            .column(observation.station, axis)
                            .filter(|_| target != observation.station)
                            .map(|column| (column, -slope)),
                    );
                }
            }
            for parameter in Parameter::auxiliaries(observation) {
                let Some(column) = unknowns.column_of(parameter) else { continue };
                let slope = match parameter {
                    Parameter::Coordinate(..) => continue,
                    Parameter::Orientation(setup) => {
                        value -= self.state.orientations[setup.get()];
                        -self.units[column]
                    }
                };
                size += slope * slope;
                terms.push((column, slope));
            }
            let circle = observation.setup.filter(|_| observation.kind.is_plumb_offset());
            if let Some(column) = circle.and_then(|setup| unknowns.orientation(setup)) {
                // The rate of a sinusoid is its value a quarter turn on.
                let [east, north, _] = Dual::variables(self.state.difference(observation.station, observation.target));
                let rate = offset(&self.state, observation, east, north, FRAC_PI_2).value;
                terms.push((column, rate * self.units[column]));
            }
            if index == self.scales.len() {
                self.scales.push(1.0 / size.sqrt().max(1e-12));
            }
            terms.retain(|term| !datum.anchors.contains(&term.0));
            for term in terms.iter_mut() {
                term.1 *= self.scales[index];
            }
            rows.push(&mut terms);
            self.values.push(value);
        }
        self.slopes = rows.finish();
    }

    /// A value less what the figure gives for it.
    pub fn gap(&self, index: usize, value: f64) -> f64 {
        self.network.observations[index].kind.difference(value, self.values[index])
    }

    /// Moves the points until the figure has the adjusted observations, and returns how far they went.
    ///
    /// Adjusted observations agree, so any minimal set of them gives the same points. Newton's method on all of
    /// them, unweighted, finds those points without piling up rounding along a chain.
    pub fn redraw(&mut self, adjusted: &[f64]) -> Option<f64> {
        let Problem { unknowns, datum, start, .. } = self.problem;
        let mut travelled = 0.0;
        let mut last = f64::INFINITY;
        for _ in 0..40 {
            if self.factor.is_none() {
                self.factor = Some(
                    Normals::analyse(&self.slopes, std::iter::empty()).factorise(&self.slopes, &datum.anchors).ok()?,
                );
            }
            let gaps: Vec<f64> =
                (0..adjusted.len()).map(|index| self.gap(index, adjusted[index]) * self.scales[index]).collect();
            let mut step = self.factor.as_ref()?.solve(&multiply_transposed(&self.slopes, &gaps));
            for (change, unit) in step.iter_mut().zip(&self.units) {
                *change *= unit;
            }
            datum.transformation(unknowns, &self.state).steer(&mut step, unknowns, start, &self.state);
            self.state.advance(unknowns, &step, 1.0);
            self.measure_all();

            let size = self.problem.largest(&step).0;
            travelled += size;
            // The next step would be smaller again by about the same ratio.
            if size * (size / last).max(if last.is_finite() { 1e-4 } else { 1e-2 }) < 1e-9
                || size < 1e-6 && size > 0.5 * last
            {
                return Some(travelled);
            }
            if size > 0.05 * last || size > 0.5 {
                self.factor = None;
            }
            last = size;
        }
        None
    }
}
