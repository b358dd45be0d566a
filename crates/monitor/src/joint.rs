//! One displacement from a plan and a height that were adjusted apart, and its test.

use std::collections::BTreeMap;

use prilog_model::settings::{self, Scale};

use crate::{HypothesisTest, Shift};

/// An estimated variance with fewer degrees of freedom would blunt the joint test for the plan as well.
const LEAST_FREEDOM: usize = 6;

/// The scale for comparing the heights beside a plan, in two epochs that together have this redundancy.
pub fn scale_of_heights(wanted: Scale, redundancy: usize) -> Scale {
    if redundancy < LEAST_FREEDOM { Scale::APriori } else { wanted }
}

/// Joins shifts. It remembers its critical values, since each costs a search.
pub struct Joiner {
    confidence: f64,
    power: f64,
    tests: BTreeMap<Option<usize>, HypothesisTest>,
    /// By degrees of freedom and rank.
    noncentralities: BTreeMap<(Option<usize>, usize), f64>,
}

impl Joiner {
    pub fn new(options: &settings::Adjustment) -> Self {
        Self {
            confidence: options.confidence.0,
            power: options.power.0,
            tests: BTreeMap::new(),
            noncentralities: BTreeMap::new(),
        }
    }

    /// The two are taken as independent, so their quadratic forms add up. The confidence ellipse stays the plan's.
    pub fn join(&mut self, plan: &mut Shift, height: &Shift) {
        let parts = [Term::of(plan), Term::of(height)];
        let rank = parts.iter().map(|part| part.rank).sum();
        let degrees_of_freedom = effective_freedom(&parts);
        plan.complete(height);
        if rank == 0 {
            return;
        }
        plan.degrees_of_freedom = degrees_of_freedom;
        let form = parts.iter().map(|part| part.form).sum();
        plan.test = self.test(degrees_of_freedom).form(form, rank);
        plan.grounds.chance = self.test(degrees_of_freedom).chance(form, rank);

        // What a test detects is the root of its non-centrality over the weight in the weakest direction.
        let joint = self.noncentrality(degrees_of_freedom, rank);
        let [in_plan, in_height] = parts.map(|part| {
            Some(part.detectable? * (joint / self.noncentrality(part.degrees_of_freedom, part.rank.max(1))).sqrt())
        });
        plan.detectable = in_plan.zip(in_height).map(|(in_plan, in_height)| in_plan.max(in_height));
    }

    fn test(&mut self, degrees_of_freedom: Option<usize>) -> &HypothesisTest {
        self.tests.entry(degrees_of_freedom).or_insert_with(|| HypothesisTest::new(self.confidence, degrees_of_freedom))
    }

    fn noncentrality(&mut self, degrees_of_freedom: Option<usize>, rank: usize) -> f64 {
        let find = || HypothesisTest::new(self.confidence, degrees_of_freedom).noncentrality(self.power, rank);
        *self.noncentralities.entry((degrees_of_freedom, rank)).or_insert_with(find)
    }
}

/// What one part brings to the joint test.
struct Term {
    form: f64,
    rank: usize,
    degrees_of_freedom: Option<usize>,
    detectable: Option<f64>,
}

impl Term {
    fn of(shift: &Shift) -> Self {
        let (_, rank) = shift.covariance().weight();
        Self {
            form: shift.test.test_value * rank as f64,
            rank,
            degrees_of_freedom: shift.degrees_of_freedom,
            detectable: shift.detectable,
        }
    }
}

/// The degrees of freedom of the F whose mean is that of the sum of the two forms. A form of rank r has the mean
/// r f / (f − 2), and none for f ≤ 2; then the smaller f stands.
fn effective_freedom(parts: &[Term]) -> Option<usize> {
    let parts = parts.iter().filter(|part| part.rank > 0);
    let least = parts.clone().filter_map(|part| part.degrees_of_freedom).min()?;
    if least <= 2 {
        return Some(least);
    }
    let rank: f64 = parts.clone().map(|part| part.rank as f64).sum();
    let excess: f64 =
        parts.filter_map(|part| Some(2.0 * part.rank as f64 / (part.degrees_of_freedom? - 2) as f64)).sum();
    Some((2.0 * (rank + excess) / excess).round() as usize)
}

#[cfg(test)]
mod tests {
    use prilog_model::{Covariance, Parts};
    use statrs::distribution::{ContinuousCDF, FisherSnedecor};

    use super::*;
    use crate::PerEpoch;
    use crate::shift::ShiftTester;

    fn joined(vector: [f64; 3], of_plan: Option<usize>, of_height: Option<usize>) -> Shift {
        let half = Covariance::from_fn(|i, j| f64::from(i == j) * [0.5e-6, 0.5e-6, 2e-6][i]);
        let part = |parts, freedom| {
            let tester = ShiftTester::new("zero", HypothesisTest::new(0.95, freedom), 0.8);
            tester.plain(&"A".into(), parts, vector, PerEpoch { earlier: half, later: half })
        };
        let mut shift = part(Parts::PLAN, of_plan);
        Joiner::new(&settings::Adjustment::default()).join(&mut shift, &part(Parts::HEIGHT, of_height));
        shift
    }

    #[test]
    fn with_known_variances_it_is_the_test_in_space() {
        // σ is 1, 1 and 2 mm. Tables of χ² with three degrees give 7.815 at 95 %, and λ = 10.90 for a power of 0.8.
        let shift = joined([0.001, 0.002, -0.004], None, None);
        assert!((3.0 * shift.test.test_value - 9.0).abs() < 1e-9);
        assert!((3.0 * shift.test.critical_value - 7.815).abs() < 1e-3);
        assert!((shift.detectable.unwrap() - 0.002 * 10.90f64.sqrt()).abs() < 1e-5);
    }

    /// The chance that 2 F(2, f₁) + F(1, f₂) exceeds the critical value, by numerical integration.
    #[test]
    fn with_two_estimated_variances_it_keeps_its_level() {
        for (of_plan, of_height) in [(4, 6), (6, 6), (40, 6), (6, 40), (20, 12), (200, 8)] {
            let critical = 3.0 * joined([0.0; 3], Some(of_plan), Some(of_height)).test.critical_value;
            let plan = FisherSnedecor::new(2.0, of_plan as f64).unwrap();
            let height = FisherSnedecor::new(1.0, of_height as f64).unwrap();
            let step = critical / 2000.0;
            let below = (0..2000).map(f64::from).map(|k| {
                (height.cdf((k + 1.0) * step) - height.cdf(k * step)) * plan.cdf(0.5 * (critical - (k + 0.5) * step))
            });
            let level = 1.0 - below.sum::<f64>();
            assert!((0.035..0.06).contains(&level), "{level} with {of_plan} and {of_height}");
        }
    }
}
