//! The Hannover procedure: test a group of points for congruence, and release the worst until the rest agree.
//!
//! The weights of the differences are P = (S Q Sᵀ)⁺, whatever the datum. Releasing a point lowers dᵀ P d by its
//! share gᵀ Pⱼⱼ⁺ g, where g is its part of P d, and leaves the Schur complement of Pⱼⱼ as the weights of the rest.

use std::ops::Range;

use prilog_model::Covariance;
use prilog_solver::dense::{self, Dense};
use prilog_solver::dot;

use super::{HypothesisTest, Test};

/// The weights of a point along its principal axes, each with its unit vector over the point's rows.
type WeightAxes = Vec<(f64, [f64; 3])>;

/// Prepared once for a pair of networks, and then run on any vector of differences.
pub struct Stepwise {
    weights: Dense,
    points: Vec<Range<usize>>,
    weight_axes: Vec<WeightAxes>,
    /// A weight below this is what rounding leaves of a direction that the datum absorbs.
    negligible: f64,
    /// How much of the defect these points can carry.
    pub carried: usize,
    together: HypothesisTest,
    alone: HypothesisTest,
}

#[derive(Clone, Copy, Debug)]
pub struct Stage {
    /// The point released just before this test.
    pub released: Option<usize>,
    pub rank: usize,
    /// None when nothing is left to test.
    pub test: Option<Test>,
}

#[derive(Clone, Debug)]
pub struct Localisation {
    pub stages: Vec<Stage>,
    /// False when the points that remain disagree, but are too few to say which of them moved.
    pub congruent: bool,
}

impl Localisation {
    pub fn moved(&self) -> impl Iterator<Item = usize> + '_ {
        self.stages.iter().filter_map(|stage| stage.released)
    }
}

impl Stepwise {
    /// `cofactors` are those of the differences in any datum, `basis` spans the defect, and `points` gives each
    /// point's rows. `degrees_of_freedom` are those of the variance. None if the cofactors are singular beyond the defect.
    pub fn new(
        cofactors: &Dense,
        basis: &Dense,
        points: Vec<Range<usize>>,
        confidence: f64,
        degrees_of_freedom: Option<usize>,
    ) -> Option<Self> {
        let size = cofactors.nrows();
        let basis = basis * dense::orthonormaliser(basis);
        let typical = (dense::trace(cofactors) / size.max(1) as f64).max(1e-12);
        let mut weights = dense::inverse(&(cofactors + &basis * basis.transpose() * typical))?;
        let coupling = &weights * &basis;
        weights -= &coupling * dense::inverse(&(basis.transpose() * &coupling))? * coupling.transpose();

        let together = HypothesisTest::up_to(size, confidence, degrees_of_freedom);
        let alone = together.strict(points.len());
        let negligible = 1e-8 / typical;
        let carried = basis.ncols();
        let mut stepwise = Self { weights, points, weight_axes: Vec::new(), negligible, carried, together, alone };
        stepwise.weight_axes = stepwise.points.iter().map(|rows| stepwise.weight_axes_of(rows, &[])).collect();
        Some(stepwise)
    }

    fn rank(&self) -> usize {
        self.weights.nrows() - self.carried
    }

    /// An entry of P − Σ u uᵀ: of the weights that the releases so far have left.
    fn weight(&self, row: usize, column: usize, releases: &[Vec<f64>]) -> f64 {
        self.weights[(row, column)] - releases.iter().map(|u| u[row] * u[column]).sum::<f64>()
    }

    fn weight_axes_of(&self, rows: &Range<usize>, releases: &[Vec<f64>]) -> WeightAxes {
        let block = Covariance::from_fn(|i, j| {
            if i.max(j) < rows.len() { self.weight(rows.start + i, rows.start + j, releases) } else { 0.0 }
        });
        block.principal_axes().into_iter().filter(|&(weight, _)| weight > self.negligible).collect()
    }

    /// P d.
    fn weighted(&self, difference: &[f64]) -> Vec<f64> {
        (0..difference.len()).map(|column| dot(self.weights.col_as_slice(column), difference)).collect()
    }

    /// The test of all points together. `variance` scales the cofactors.
    pub fn global(&self, difference: &[f64], variance: f64) -> Stage {
        self.stage(None, dot(difference, &self.weighted(difference)) / variance, self.rank())
    }

    fn stage(&self, released: Option<usize>, form: f64, rank: usize) -> Stage {
        Stage { released, rank, test: (rank > 0).then(|| self.together.form(form, rank)) }
    }

    pub fn run(&self, difference: &[f64], variance: f64) -> Localisation {
        let mut weighted = self.weighted(difference);
        let mut rank = self.rank();
        let mut releases = Vec::new();
        let mut stages = vec![self.stage(None, dot(difference, &weighted) / variance, rank)];
        let mut weight_axes = std::borrow::Cow::from(&self.weight_axes);
        loop {
            let agree = stages.last().and_then(|stage| stage.test).is_none_or(|test| test.passed);
            // Among many points one movement is lost in the sum, so the worst is also tested alone.
            let worst = self.worst(&weight_axes, &weighted, variance).filter(|(_, alone)| !agree || !alone.passed);
            let Some((point, _)) = worst else { return Localisation { stages, congruent: agree } };
            if rank <= weight_axes[point].len() && self.carried > 0 {
                return Localisation { stages, congruent: false };
            }
            rank = rank.saturating_sub(weight_axes[point].len());
            self.release(&self.points[point], &weight_axes[point], &mut weighted, &mut releases);
            stages.push(self.stage(Some(point), dot(difference, &weighted) / variance, rank));
            let is_released = |point| stages.iter().any(|stage| stage.released == Some(point));
            let remaining = self.points.iter().enumerate().map(|(point, rows)| {
                if is_released(point) { WeightAxes::new() } else { self.weight_axes_of(rows, &releases) }
            });
            weight_axes = remaining.collect();
        }
    }

    /// The point whose share is the most significant, with the strict test of that share.
    fn worst(&self, weight_axes: &[WeightAxes], weighted: &[f64], variance: f64) -> Option<(usize, Test)> {
        let testable = weight_axes.iter().enumerate().filter(|(_, axes)| !axes.is_empty());
        let tests = testable.map(|(point, axes)| {
            let weighted = &weighted[self.points[point].clone()];
            let share: f64 =
                axes.iter().map(|(weight, unit)| dot(weighted, &unit[..weighted.len()]).powi(2) / weight).sum();
            (point, self.alone.form(share / variance, axes.len()))
        });
        tests.max_by(|(_, a), (_, b)| a.ratio().total_cmp(&b.ratio()))
    }

    fn release(&self, rows: &Range<usize>, axes: &WeightAxes, weighted: &mut [f64], releases: &mut Vec<Vec<f64>>) {
        for (weight, unit) in axes {
            let along = |value: &dyn Fn(usize) -> f64| {
                rows.clone().zip(unit).map(|(row, share)| value(row) * share).sum::<f64>() / weight.sqrt()
            };
            let u: Vec<f64> = (0..weighted.len()).map(|row| along(&|own| self.weight(row, own, releases))).collect();
            let amount = along(&|own| weighted[own]);
            for (weighted, u) in weighted.iter_mut().zip(&u) {
                *weighted -= amount * u;
            }
            releases.push(u);
        }
    }
}
