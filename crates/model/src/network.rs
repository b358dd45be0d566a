//! A network ready for adjustment.

use std::ops::Range;
use std::sync::Arc;

use super::{Cartesian, Earth, Observation, Parts, Phrase, PointIx, Points, SharedPrecision, phrase};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SetupIx(pub u32);

impl SetupIx {
    pub fn get(self) -> usize {
        self.0 as usize
    }
}

/// One standing of the instrument. Its directions share an unknown orientation.
#[derive(Clone, Debug)]
pub struct Setup {
    pub station: PointIx,
    pub label: Arc<str>,
    /// Itself, or the first of several setups that differ only in the zero of the circle.
    pub standing: SetupIx,
}

/// The correlation coefficients of a group of observations.
#[derive(Clone, Debug)]
pub struct Correlation {
    pub size: usize,
    /// Full and symmetric, row by row.
    pub coefficients: Arc<[f64]>,
}

/// The input's own axes: the unit vectors of its x and y in east and north.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub x: [f64; 2],
    pub y: [f64; 2],
    /// Whether the input's horizontal angles grow anticlockwise. Inside the program they never do.
    pub anticlockwise: bool,
}

impl Frame {
    pub const X_NORTH: Self = Self { x: [0.0, 1.0], y: [1.0, 0.0], anticlockwise: false };
    pub const X_EAST: Self = Self { x: [1.0, 0.0], y: [0.0, 1.0], anticlockwise: false };

    pub fn east_north(&self, x: f64, y: f64) -> [f64; 2] {
        [0, 1].map(|axis| x * self.x[axis] + y * self.y[axis])
    }

    pub fn xy(&self, [east, north]: [f64; 2]) -> [f64; 2] {
        [self.x, self.y].map(|unit| east * unit[0] + north * unit[1])
    }
}

#[derive(Clone, Debug)]
pub struct Network {
    pub points: Points,
    pub observations: Vec<Observation>,
    pub setups: Vec<Setup>,
    pub correlations: Vec<Correlation>,
    pub shared_precision: SharedPrecision,
    pub earth: Arc<dyn Earth>,
    pub frame: Option<Frame>,
    /// A plan: the observations have sigmas, and take their values from the coordinates.
    pub planned: bool,
}

impl Default for Network {
    fn default() -> Self {
        Self {
            points: Points::default(),
            observations: Vec::new(),
            setups: Vec::new(),
            correlations: Vec::new(),
            shared_precision: SharedPrecision::default(),
            earth: Arc::new(Cartesian),
            frame: None,
            planned: false,
        }
    }
}

impl Network {
    pub fn add_setup(&mut self, station: PointIx, label: Arc<str>) -> SetupIx {
        let setup = SetupIx(self.setups.len() as u32);
        self.setups.push(Setup { station, label, standing: setup });
        setup
    }

    /// For each point, whether some observation depends on its plan, and on its height.
    pub fn observed_parts(&self) -> Vec<Parts> {
        let mut observed = vec![Parts::NONE; self.points.len()];
        for observation in &self.observations {
            for point in observation.points() {
                observed[point.get()] = observed[point.get()] | observation.kind.parts();
            }
        }
        observed
    }

    /// Marks the observations in `range` as correlated.
    pub fn correlate(&mut self, range: Range<usize>, coefficients: Vec<f64>) {
        let matrix = self.correlations.len() as u32;
        self.correlations.push(Correlation { size: range.len(), coefficients: coefficients.into() });
        for (row, observation) in self.observations[range].iter_mut().enumerate() {
            observation.correlated = Some((matrix, row as u32));
        }
    }

    /// The runs of two or more observations that are correlated with each other.
    pub fn correlated_groups(&self) -> Vec<Range<usize>> {
        let together =
            |a: &Observation, b: &Observation| a.correlated.zip(b.correlated).is_some_and(|(a, b)| a.0 == b.0);
        let mut end = 0;
        let runs = self.observations.chunk_by(together).map(|run| {
            end += run.len();
            end - run.len()..end
        });
        runs.filter(|run| run.len() > 1).collect()
    }

    /// The covariance of the own errors of two observations of one correlated group.
    pub fn covariance(&self, i: usize, j: usize) -> f64 {
        let a = &self.observations[i];
        let b = &self.observations[j];
        let coefficient = a.correlated.zip(b.correlated).map_or(f64::from(i == j), |((matrix, row), (_, column))| {
            let correlation = &self.correlations[matrix as usize];
            correlation.coefficients[row as usize * correlation.size + column as usize]
        });
        coefficient * a.sigma * b.sigma
    }

    /// An observation for a finding: "direction A – B".
    pub fn describe(&self, observation: &Observation) -> Phrase {
        phrase!("term.observation", kind = observation.kind, points = self.ends(observation))
    }

    /// The same for an error, in English.
    pub fn name(&self, observation: &Observation) -> String {
        format!("{} {}", observation.kind.noun(), self.ends(observation))
    }

    /// The backsight of an angle, the station and the target.
    fn ends(&self, observation: &Observation) -> String {
        let others = observation.points().filter(|&point| Some(point) != observation.backsight);
        let order = observation.backsight.into_iter().chain(others);
        order.map(|point| self.points[point].id.as_str()).collect::<Vec<_>>().join(" – ")
    }
}
