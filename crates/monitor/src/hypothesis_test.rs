//! Tests of quadratic forms: by F when the variance is estimated, by χ² when it is known.

use std::sync::OnceLock;

use prilog_model::Covariance;
use prilog_solver::distributions;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use statrs::function::beta::beta_reg;
use statrs::function::gamma::gamma_ur;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Test {
    pub test_value: f64,
    pub critical_value: f64,
    /// Whether the hypothesis of no change stands.
    pub passed: bool,
}

impl Test {
    pub fn new(test_value: f64, critical_value: f64) -> Self {
        Self { test_value, critical_value, passed: test_value <= critical_value }
    }

    pub fn ratio(&self) -> f64 {
        self.test_value / self.critical_value
    }
}

/// Tests at one confidence. It remembers its critical values, since each costs a search.
#[derive(Clone, Debug)]
pub struct HypothesisTest {
    confidence: f64,
    /// Of the variance; none when it is known.
    pub degrees_of_freedom: Option<usize>,
    critical: Vec<OnceLock<f64>>,
}

impl HypothesisTest {
    /// For tests of single points.
    pub fn new(confidence: f64, degrees_of_freedom: Option<usize>) -> Self {
        Self::up_to(3, confidence, degrees_of_freedom)
    }

    pub fn up_to(rank: usize, confidence: f64, degrees_of_freedom: Option<usize>) -> Self {
        Self { confidence, degrees_of_freedom, critical: vec![OnceLock::new(); rank + 1] }
    }

    /// For the worst of `count` points: together they raise a tenth of the false alarms of one ordinary test.
    pub fn strict(&self, count: usize) -> Self {
        Self::new(1.0 - (1.0 - self.confidence) / (10 * count.max(1)) as f64, self.degrees_of_freedom)
    }

    fn critical(&self, rank: usize) -> f64 {
        let quantile = || distributions::f_quantile(self.confidence, rank.max(1), self.degrees_of_freedom);
        self.critical.get(rank).map_or_else(quantile, |known| *known.get_or_init(quantile))
    }

    /// `form` is dᵀ C⁺ d, and `rank` that of C.
    pub fn form(&self, form: f64, rank: usize) -> Test {
        Test::new(form.max(0.0) / rank.max(1) as f64, self.critical(rank))
    }

    /// How often it rejects what is true.
    pub fn level(&self) -> f64 {
        1.0 - self.confidence
    }

    /// The probability of a form at least as large where nothing has changed.
    pub fn chance(&self, form: f64, rank: usize) -> f64 {
        if rank == 0 || form.is_nan() || form <= 0.0 {
            return 1.0;
        }
        let half_rank = 0.5 * rank as f64;
        match self.degrees_of_freedom.map(|degrees| degrees.max(1) as f64) {
            Some(degrees) => beta_reg(0.5 * degrees, half_rank, degrees / (degrees + form)),
            None if form.is_finite() => gamma_ur(half_rank, 0.5 * form),
            None => 0.0,
        }
    }

    pub fn vector(&self, vector: [f64; 3], covariance: &Covariance) -> Test {
        let (weight, rank) = covariance.weight();
        self.form(weight.quadratic_form(vector), rank)
    }

    /// From a standard deviation to the confidence interval (1), ellipse (2) or ellipsoid (3).
    pub fn factor(&self, dimensions: usize) -> f64 {
        (dimensions as f64 * self.critical(dimensions)).sqrt()
    }

    /// The non-centrality that the test of `rank` detects with probability `power`.
    pub fn noncentrality(&self, power: f64, rank: usize) -> f64 {
        let Some(degrees_of_freedom) = self.degrees_of_freedom else {
            return distributions::noncentrality(self.confidence, power, rank);
        };
        let scaled = rank as f64 * self.critical(rank);
        let limit = scaled / (scaled + degrees_of_freedom as f64);
        // A non-central F is a Poisson mixture of central ones, whose tails do not depend on the non-centrality.
        let tails =
            (0..2000).map(|j| beta_reg(0.5 * rank as f64 + f64::from(j), 0.5 * degrees_of_freedom as f64, limit));
        let below: Vec<f64> = tails.take_while(|&below| below > 1e-9).collect();
        let missed = |noncentrality: f64| {
            let mean = 0.5 * noncentrality;
            let mut log_weight = -mean;
            let mut probability = 0.0;
            for (below, j) in below.iter().zip(1..) {
                probability += log_weight.exp() * below;
                log_weight += (mean / f64::from(j)).ln();
            }
            probability
        };
        distributions::solve(16.0, |noncentrality| 1.0 - missed(noncentrality) - power)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chance_of_a_tabulated_critical_value_is_its_level() {
        assert!((HypothesisTest::new(0.95, None).chance(5.9915, 2) - 0.05).abs() < 1e-5);
        assert!((HypothesisTest::new(0.95, Some(10)).chance(2.0 * 4.1028, 2) - 0.05).abs() < 1e-5);
    }

    #[test]
    fn an_estimated_variance_needs_a_larger_movement() {
        // Tables of the non-central t: 10 degrees of freedom, 5 % two-sided and power 0.8 need δ = 3.11.
        assert!((HypothesisTest::new(0.95, Some(10)).noncentrality(0.8, 1).sqrt() - 3.11).abs() < 0.005);
        let estimated = HypothesisTest::new(0.95, Some(100_000));
        let known = HypothesisTest::new(0.95, None);
        assert!((estimated.noncentrality(0.8, 2) - known.noncentrality(0.8, 2)).abs() < 0.01);
    }
}
