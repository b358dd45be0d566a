//! What a simulation finds, as `result.json` names it.

mod advice;
mod studies;

pub use advice::*;
use prilog_model::{PointId, Precision};
use schemars::JsonSchema;
use serde::Serialize;
pub use studies::*;

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Simulation {
    pub trials: usize,
    pub seed: u64,
    pub generator: &'static str,
    /// The probability of the confidence regions and of the tests.
    pub confidence: f64,
    /// The sampling error of every simulated sigma and ellipse axis, as a share of it.
    pub relative_error: f64,
    pub points: Vec<SimulatedPoint>,
    /// Absent without redundancy.
    pub sigma0: Option<UnitWeight>,
    pub convergence: Option<Convergence>,
    /// Of a plan, of a network with a requirement, and of `prilog simulate`.
    #[serde(flatten)]
    pub studies: Option<Studies>,
    #[serde(skip)]
    pub clouds: Vec<Cloud>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct SimulatedPoint {
    pub id: PointId,
    /// From the sample, for the a priori precision.
    #[serde(flatten)]
    pub precision: Precision,
    /// The share of trials inside the a priori confidence ellipse, or the interval of a height alone.
    pub coverage: f64,
    /// The standard deviation of that share.
    pub coverage_error: f64,
    /// The same for the ellipsoid of a point in space.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ellipsoid_coverage: Option<Estimate>,
    /// From the adjustment, for the a priori precision.
    pub analytic: Precision,
}

/// The first trials of one of the weakest points, for its plot.
#[derive(Clone, Debug)]
pub struct Cloud {
    pub id: PointId,
    /// East, north and height.
    pub errors_mm: Vec<[f64; 3]>,
}

/// How sigma0 falls when the weights are right.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct UnitWeight {
    pub redundancy: usize,
    /// The root of the mean of sigma0²; theory says 1.
    pub rms: Estimate,
    pub global_test_failed: Estimate,
    pub histogram: Vec<Bin>,
}

#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct Bin {
    pub from: f64,
    pub to: f64,
    pub share: Estimate,
}

/// The largest standard deviation of the weakest point, as the trials grow.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Convergence {
    pub id: PointId,
    pub analytic_mm: f64,
    /// The trials so far, and the millimetres that they give.
    pub steps: Vec<(usize, Estimate)>,
}

/// A simulated figure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, JsonSchema)]
pub struct Estimate {
    pub value: f64,
    /// Its sampling error: the standard deviation that it has from one seed to another.
    pub error: f64,
}

impl Estimate {
    /// The error is that of one more hit and one more miss, so that "never" and "always" do not pass for exact.
    pub fn share(hits: usize, trials: usize) -> Self {
        let cautious = (hits + 1) as f64 / (trials + 2) as f64;
        let trials = trials.max(1) as f64;
        Self { value: hits as f64 / trials, error: (cautious * (1.0 - cautious) / trials).sqrt() }
    }

    /// A standard deviation from normal samples.
    pub fn sigma(value: f64, samples: usize) -> Self {
        Self { value, error: value * relative_error(samples) }
    }
}

/// The sampling error of a standard deviation from normal samples, as a share of it.
pub fn relative_error(samples: usize) -> f64 {
    (0.5 / samples as f64).sqrt()
}
