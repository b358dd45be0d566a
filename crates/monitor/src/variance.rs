//! The variance that scales the cofactors of a comparison, and the one that an alarm is also judged by.

use std::ops::Add;

use prilog_adjust::Adjustment;
use prilog_model::settings::{self, Scale};
use prilog_solver::distributions::{chi_square_quantile, f_quantile};

use crate::{HypothesisTest, Test};

/// With fewer degrees of freedom than this, chance alone halves σ₀ more often than once in a hundred.
const FEW_DEGREES: usize = 10;

/// A weighted sum of squares that nothing explains.
#[derive(Clone, Copy, Debug, Default)]
pub struct Squares {
    pub sum: f64,
    pub redundancy: usize,
}

impl Add for Squares {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, redundancy: self.redundancy + other.redundancy }
    }
}

impl Squares {
    pub fn of(epoch: &Adjustment) -> Self {
        Self { sum: epoch.solution.vtpv, redundancy: epoch.quality.redundancy }
    }

    pub fn less(self, part: Self) -> Self {
        Self { sum: (self.sum - part.sum).max(0.0), redundancy: self.redundancy.saturating_sub(part.redundancy) }
    }

    /// None where the residuals are so small that they come from computed observations, and estimate nothing.
    fn variance(self) -> Option<f64> {
        let redundancy = self.redundancy as f64;
        (self.redundancy > 0 && self.sum > 1e-6 * redundancy).then(|| self.sum / redundancy)
    }

    /// The part of these squares of `epoch` that is its worst observation's, if that is a blunder beside the rest.
    pub fn blunder(self, epoch: &Adjustment, alpha: f64) -> Self {
        let checks = &epoch.quality.checks;
        let worst =
            Self { sum: checks.iter().filter_map(|check| check.w).fold(0.0, |a, w| a.max(w * w)), redundancy: 1 };
        let rest = self.less(worst);
        let critical = || f_quantile(1.0 - alpha / checks.len() as f64, 1, Some(rest.redundancy));
        if rest.variance().is_some_and(|variance| worst.sum > variance * critical()) { worst } else { Self::default() }
    }

    /// The two-sided F test that two epochs are equally precise.
    pub fn test_against(self, other: Self, confidence: f64) -> Option<Test> {
        let (worse, better) = if self.variance()? > other.variance()? { (self, other) } else { (other, self) };
        let critical = f_quantile(0.5 + 0.5 * confidence, worse.redundancy, Some(better.redundancy));
        Some(Test::new(worse.variance()? / better.variance()?, critical))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Variance {
    /// The estimate, or one.
    pub value: f64,
    /// None for the a priori variance.
    pub degrees_of_freedom: Option<usize>,
    /// The a priori variance or, if that is less, the largest that the residuals allow once a blunder is set aside.
    /// Neither a poor fit nor chance makes it larger or smaller than it may be.
    pub sharp: f64,
}

impl Variance {
    /// `blunders` are a part of `squares`.
    pub fn of(squares: Squares, blunders: Squares, options: &settings::Adjustment) -> Self {
        let Some(value) = squares.variance().filter(|_| options.scale == Scale::APosteriori) else {
            return Self { value: 1.0, degrees_of_freedom: None, sharp: 1.0 };
        };
        let sound = squares.less(blunders);
        let largest = |_| sound.sum / chi_square_quantile(options.outlier_alpha.0, sound.redundancy as f64);
        Self {
            value,
            degrees_of_freedom: Some(squares.redundancy),
            sharp: sound.variance().map_or(1.0, largest).min(1.0),
        }
    }

    /// Whether it is below the a priori one on too little evidence.
    pub fn flatters(&self) -> bool {
        self.value < 1.0 && self.sharp == 1.0 && self.degrees_of_freedom.is_some_and(|degrees| degrees < FEW_DEGREES)
    }

    pub fn hypothesis(&self, options: &settings::Adjustment) -> HypothesisTest {
        HypothesisTest::new(options.confidence.0, self.degrees_of_freedom)
    }
}
