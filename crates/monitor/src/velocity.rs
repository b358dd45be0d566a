//! A point's velocity: the slope of a straight line through its latest displacements.

use prilog_model::Covariance;

use super::shift::{length, mask};
use super::{HypothesisTest, Shift};

#[derive(Clone, Copy, Debug)]
pub struct Velocity {
    /// Metres a year.
    pub vector: [f64; 3],
    /// The standard deviation of the speed.
    pub sigma: f64,
    pub significant: bool,
}

/// A displacement at a time in years, with the covariance that its own epoch adds. The error of the zero epoch is
/// common to all of them, and so does not reach the slope.
pub struct Sample {
    pub years: f64,
    pub vector: [f64; 3],
    pub covariance: Covariance,
}

impl Velocity {
    /// On the axes of `latest`. None unless the samples span some time.
    pub fn fit(samples: &[Sample], latest: &Shift, hypothesis: &HypothesisTest) -> Option<Self> {
        let has = mask(latest.parts);
        let weight = |sample: &Sample| 1.0 / (0..3).map(|k| has[k] * sample.covariance.0[k][k]).sum::<f64>().max(1e-14);
        let weights: Vec<f64> = samples.iter().map(weight).collect();
        let sum = |term: &dyn Fn(&Sample) -> f64| samples.iter().zip(&weights).map(|(s, w)| w * term(s)).sum::<f64>();
        let total = sum(&|_| 1.0);
        let middle = sum(&|sample| sample.years) / total;
        let spread = sum(&|sample| (sample.years - middle).powi(2));
        let spans_time = spread / total > 1e-16;
        if !spans_time {
            return None;
        }

        let mean = [0, 1, 2].map(|axis| sum(&|sample| sample.vector[axis]) / total);
        let vector = [0, 1, 2].map(|k| has[k] * sum(&|s| (s.years - middle) * (s.vector[k] - mean[k])) / spread);
        let residual =
            |s: &Sample| [0, 1, 2].map(|k| has[k] * (s.vector[k] - mean[k] - vector[k] * (s.years - middle)));
        // A point that does not follow a line has a less certain slope than its measurements alone would give.
        let misfit = sum(&|sample| length(residual(sample)).powi(2)) / (samples.len() as f64 - 2.0).max(1.0);
        let mut propagated = Covariance::default();
        for (sample, weight) in samples.iter().zip(&weights) {
            propagated = propagated + sample.covariance * (weight * (sample.years - middle) / spread).powi(2);
        }
        let covariance = Covariance::from_fn(|i, j| has[i] * has[j] * propagated.0[i][j] * misfit.max(1.0));
        let speed = length(vector);
        Some(Self {
            vector,
            sigma: covariance.sigma_along(vector.map(|component| component / speed.max(1e-15))),
            significant: speed > 1e-7 && !hypothesis.vector(vector, &covariance).passed,
        })
    }

    /// Metres a year.
    pub fn speed(&self) -> f64 {
        length(self.vector)
    }
}
