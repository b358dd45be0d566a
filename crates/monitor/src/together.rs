//! Whether any of many points has moved, at one stated level however many they are.
//!
//! Each test gives the probability of its value on a still structure, and Simes' rule makes one of several. Unlike
//! Bonferroni's it loses little where the tests are correlated, as those of one network are.

use prilog_adjust::STransformation;
use prilog_model::Covariance;
use prilog_solver::{dense, dot};

use crate::pair::Pair;
use crate::{HypothesisTest, When};

/// The least of n pₖ / k over the probabilities in rising order. None of none.
pub fn simes(chances: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut chances: Vec<f64> = chances.into_iter().collect();
    chances.sort_by(f64::total_cmp);
    let count = chances.len() as f64;
    chances.iter().zip(1..).map(|(chance, place)| chance * count / f64::from(place)).reduce(f64::min)
}

/// Half of the level goes to the tests of single points, and half to those of the points together.
pub fn shows_movement(alone: Vec<f64>, together: Vec<f64>, confidence: f64) -> bool {
    let both = simes(alone).into_iter().chain(simes(together));
    simes(both).is_some_and(|chance| chance < 1.0 - confidence)
}

/// The weighted mean displacement of some points. It shows a common movement that is too small for any one of them.
pub struct CommonShift {
    /// For each axis, what every difference of the pair adds to the mean.
    factors: [Vec<f64>; 3],
    weight: Covariance,
    rank: usize,
}

impl CommonShift {
    /// `points` are places among those of the pair, each with its covariance. None for fewer than two.
    pub fn new(pair: &Pair, datum: &STransformation, points: &[(usize, Covariance)]) -> Option<Self> {
        if points.len() < 2 {
            return None;
        }
        let factors = [0, 1, 2].map(|axis| {
            let mut factors = vec![0.0; pair.difference.len()];
            for (point, covariance) in points.iter().filter(|(_, covariance)| covariance.0[axis][axis] > 0.0) {
                for (row, _) in pair.points[*point].cells().filter(|&(_, own)| own == axis) {
                    factors[row] = 1.0 / covariance.0[axis][axis];
                }
            }
            let total = factors.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            let absorbed = dense::times(datum.fit.as_ref(), &dense::times(datum.basis.transpose(), &factors));
            factors.iter().zip(absorbed).map(|(factor, absorbed)| (factor - absorbed) / total).collect::<Vec<_>>()
        });
        let mut cofactors = Covariance::default();
        for when in [When::Earlier, When::Later] {
            let products = factors.each_ref().map(|factors| pair.cofactors_times(when, factors));
            cofactors = cofactors + Covariance::from_fn(|i, j| dot(&factors[i], &products[j]));
        }
        let (weight, rank) = cofactors.weight();
        (rank > 0).then_some(Self { factors, weight, rank })
    }

    /// `variance` scales the cofactors.
    pub fn chance(&self, difference: &[f64], variance: f64, hypothesis: &HypothesisTest) -> f64 {
        let mean = self.factors.each_ref().map(|factors| dot(factors, difference));
        hypothesis.chance(self.weight.quadratic_form(mean) / variance, self.rank)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simes_rule_is_exact_for_one_test_and_for_identical_ones() {
        assert_eq!(simes([0.03]), Some(0.03));
        assert_eq!(simes([0.25; 4]), Some(0.25));
        assert_eq!(simes([0.9, 0.125, 0.5, 0.75]), Some(0.5));
        assert_eq!(simes([]), None);
    }
}
