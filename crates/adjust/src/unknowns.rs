//! Which parameters are unknown, and their current values.

use std::collections::hash_map::Entry;
use std::ops::Range;

use prilog_geometry::Plane;
use prilog_model::{Axis, Control, Network, Observation, Part, Parts, PointIx, Position, SetupIx, stats};
use rustc_hash::FxHashMap;

use super::Parameter;

const NONE: u32 = u32::MAX;

/// The column of each unknown: the coordinates point by point, then the auxiliary parameters.
#[derive(Clone, Debug)]
pub struct Unknowns {
    of_point: Vec<[u32; 3]>,
    of_auxiliary: FxHashMap<Parameter, usize>,
    /// The unknowns that are no coordinates, in the order of their columns.
    auxiliaries: Vec<Parameter>,
    /// Whether any observation depends on each part of each point.
    observed: Vec<Parts>,
    /// The point and axis of each coordinate column.
    pub coordinates: Vec<(PointIx, usize)>,
    pub count: usize,
}

impl Unknowns {
    pub fn of(network: &Network) -> Self {
        let mut unknowns = Self::coordinates_where(network, |control| control != Control::Fixed);
        for parameter in network.observations.iter().flat_map(Parameter::auxiliaries) {
            if let Entry::Vacant(entry) = unknowns.of_auxiliary.entry(parameter) {
                entry.insert(unknowns.count);
                unknowns.auxiliaries.push(parameter);
                unknowns.count += 1;
            }
        }
        unknowns
    }

    /// The fixed coordinates instead, to ask what an error in them would do.
    pub fn fixed(network: &Network) -> Self {
        Self::coordinates_where(network, |control| control == Control::Fixed)
    }

    fn coordinates_where(network: &Network, wanted: impl Fn(Control) -> bool) -> Self {
        let observed = network.observed_parts();
        let mut of_point = vec![[NONE; 3]; network.points.len()];
        let mut coordinates = Vec::new();
        for point in network.points.indices() {
            let unknown = |&part: &Part| observed[point.get()][part] && wanted(network.points[point].control[part]);
            for axis in Part::ALL.into_iter().filter(unknown).flat_map(Part::axes) {
                of_point[point.get()][axis] = coordinates.len() as u32;
                coordinates.push((point, axis));
            }
        }
        Self {
            of_point,
            of_auxiliary: FxHashMap::default(),
            auxiliaries: Vec::new(),
            observed,
            count: coordinates.len(),
            coordinates,
        }
    }

    /// Every unknown, in the order of the columns.
    pub fn parameters(&self) -> impl Iterator<Item = Parameter> + '_ {
        let coordinates = self.coordinates.iter().map(|&(point, axis)| Parameter::Coordinate(point, Axis::ALL[axis]));
        coordinates.chain(self.auxiliaries.iter().copied())
    }

    /// `None` for a parameter that is held.
    #[inline]
    pub fn column_of(&self, parameter: Parameter) -> Option<usize> {
        match parameter {
            Parameter::Coordinate(point, axis) => self.column(point, axis as usize),
            auxiliary => self.of_auxiliary.get(&auxiliary).copied(),
        }
    }

    pub fn column(&self, point: PointIx, axis: usize) -> Option<usize> {
        Some(self.of_point[point.get()][axis]).filter(|&column| column != NONE).map(|column| column as usize)
    }

    pub fn columns(&self, point: PointIx) -> [Option<usize>; 3] {
        [0, 1, 2].map(|axis| self.column(point, axis))
    }

    pub fn orientation(&self, setup: SetupIx) -> Option<usize> {
        self.column_of(Parameter::Orientation(setup))
    }

    pub fn orientation_count(&self) -> usize {
        self.auxiliaries.iter().filter(|parameter| matches!(parameter, Parameter::Orientation(_))).count()
    }

    pub fn is_observed(&self, point: PointIx, part: Part) -> bool {
        self.observed[point.get()][part]
    }

    pub fn is_unknown(&self, point: PointIx, part: Part) -> bool {
        self.column(point, part.axes().start).is_some()
    }

    /// Whether the plan and the height of a point are unknown.
    pub fn parts(&self, point: PointIx) -> Parts {
        Parts::from_fn(|part| self.is_unknown(point, part))
    }

    /// Each point that has unknowns, with their columns.
    pub fn points(&self) -> impl Iterator<Item = (PointIx, Range<usize>)> + '_ {
        let mut end = 0;
        self.coordinates.chunk_by(|a, b| a.0 == b.0).map(move |run| {
            end += run.len();
            (run[0].0, end - run.len()..end)
        })
    }

    /// Where each unknown lies in the plan. One without a place lies at the origin.
    pub fn places(&self, network: &Network, state: &State) -> Vec<[f64; 2]> {
        let place = |point: PointIx| [0, 1].map(|axis| state.positions[point.get()][axis]);
        self.parameters().map(|parameter| parameter.point(network).map_or([0.0; 2], place)).collect()
    }

    /// One point's share of a vector over the unknowns; zero on the axes that are not unknown.
    pub fn shift(&self, point: PointIx, vector: &[f64]) -> [f64; 3] {
        self.columns(point).map(|column| column.map_or(0.0, |column| vector[column]))
    }
}

/// The value of every parameter.
#[derive(Clone, Debug)]
pub struct State {
    /// Positions count from here, so that seven-digit coordinates cost no precision.
    pub origin: Position,
    pub positions: Vec<Position>,
    /// Bearing = direction + orientation.
    pub orientations: Vec<f64>,
}

impl State {
    /// Starts from approximate coordinates, and orients each setup so that one blunder does not turn it.
    pub fn new(network: &Network, plan: &[Option<Plane>], height: &[Option<f64>]) -> Self {
        let centre = Plane::centroid(plan.iter().flatten().copied());
        let origin = [centre.east.round(), centre.north.round(), 0.0];
        let positions = plan.iter().zip(height).map(|(plan, height)| {
            let plan = plan.unwrap_or(centre);
            [plan.east - origin[0], plan.north - origin[1], height.unwrap_or(0.0)]
        });
        let mut state = Self { origin, positions: positions.collect(), orientations: Vec::new() };

        let mut votes = vec![Vec::new(); network.setups.len()];
        for observation in &network.observations {
            let placed = observation.points().all(|point| plan[point.get()].is_some());
            if let Some(setup) = observation.oriented_by().filter(|setup| placed && votes[setup.get()].len() < 7) {
                votes[setup.get()]
                    .push(state.sight(observation.station, observation.target).bearing() - observation.value);
            }
        }
        state.orientations = votes.iter().map(|votes| stats::median_angle(votes).unwrap_or(0.0)).collect();
        state
    }

    pub fn absolute(&self, point: PointIx) -> Position {
        [0, 1, 2].map(|axis| self.origin[axis] + self.positions[point.get()][axis])
    }

    pub fn difference(&self, from: PointIx, to: PointIx) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.positions[to.get()][axis] - self.positions[from.get()][axis])
    }

    pub fn sight(&self, from: PointIx, to: PointIx) -> Plane {
        self.difference(from, to).into()
    }

    /// What the earth does to an observation's line of sight.
    pub fn stretch_and_bend(&self, network: &Network, observation: &Observation) -> (f64, f64) {
        let mut instrument = self.absolute(observation.station);
        let mut target = self.absolute(observation.target);
        instrument[2] += observation.instrument_height;
        target[2] += observation.target_height;
        network.earth.stretch_and_bend(instrument, target)
    }

    /// Adds `share` of a correction to the unknowns.
    pub fn advance(&mut self, unknowns: &Unknowns, step: &[f64], share: f64) {
        for (parameter, change) in unknowns.parameters().zip(step) {
            *parameter.value_in(self) += share * change;
        }
    }
}
