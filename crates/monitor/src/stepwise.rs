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
type Stiffness = Vec<(f64, [f64; 3])>;

/// Prepared once for a pair of networks, and then run on any vector of differences.
pub struct Stepwise {
    weights: Dense,
    points: Vec<Range<usize>>,
    stiffness: Vec<Stiffness>,
    /// A weight below this is what rounding leaves of a direction that the datum absorbs.
    negligible: f64,
    /// How much of the defect these points can carry.
    pub carried: usize,
    together: HypothesisTest,
    alone: HypothesisTest,
}

#[derive(Clone, Copy, Debug)]
pub struct Round {
    /// The point released just before this test.
    pub released: Option<usize>,
    pub rank: usize,
    /// None when nothing is left to test.
    pub test: Option<Test>,
}

#[derive(Clone, Debug)]
pub struct Localisation {
    pub rounds: Vec<Round>,
    /// False when the points that remain disagree, but are too few to say which of them moved.
    pub congruent: bool,
}

impl Localisation {
    pub fn moved(&self) -> impl Iterator<Item = usize> + '_ {
        self.rounds.iter().filter_map(|round| round.released)
    }
}

impl Stepwise {
    /// `cofactors` are those of the differences in any datum, `basis` spans the defect, and `points` gives each
    /// point's rows. `freedom` is that of the variance. None if the cofactors are singular beyond the defect.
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
        let mut stepwise = Self { weights, points, stiffness: Vec::new(), negligible, carried, together, alone };
        stepwise.stiffness = stepwise.points.iter().map(|rows| stepwise.stiffness_of(rows, &[])).collect();
        Some(stepwise)
    }

    fn rank(&self) -> usize {
        self.weights.nrows() - self.carried
    }

    /// An entry of P − Σ u uᵀ: of the weights that the releases so far have left.
    fn weight(&self, row: usize, column: usize, releases: &[Vec<f64>]) -> f64 {
        self.weights[(row, column)] - releases.iter().map(|u| u[row] * u[column]).sum::<f64>()
    }

    fn stiffness_of(&self, rows: &Range<usize>, releases: &[Vec<f64>]) -> Stiffness {
        let block = Covariance::from_fn(|i, j| match i.max(j) < rows.len() {
            true => self.weight(rows.start + i, rows.start + j, releases),
            false => 0.0,
        });
        block.principal_axes().into_iter().filter(|axis| axis.0 > self.negligible).collect()
    }

    /// P d.
    fn pull(&self, difference: &[f64]) -> Vec<f64> {
        (0..difference.len()).map(|column| dot(self.weights.col_as_slice(column), difference)).collect()
    }

    /// The test of all points together. `variance` scales the cofactors.
    pub fn global(&self, difference: &[f64], variance: f64) -> Round {
        self.round(None, dot(difference, &self.pull(difference)) / variance, self.rank())
    }

    fn round(&self, released: Option<usize>, form: f64, rank: usize) -> Round {
        Round { released, rank, test: (rank > 0).then(|| self.together.form(form, rank)) }
    }

    pub fn run(&self, difference: &[f64], variance: f64) -> Localisation {
        let mut pull = self.pull(difference);
        let mut rank = self.rank();
        let mut releases = Vec::new();
        let mut rounds = vec![self.round(None, dot(difference, &pull) / variance, rank)];
        let mut stiffness = std::borrow::Cow::from(&self.stiffness);
        loop {
            let agree = rounds.last().and_then(|round| round.test).is_none_or(|test| test.passed);
            // Among many points one movement is lost in the sum, so the worst is also tested alone.
            let worst = self.worst(&stiffness, &pull, variance).filter(|(_, alone)| !agree || !alone.passed);
            let Some((point, _)) = worst else { return Localisation { rounds, congruent: agree } };
            if rank <= stiffness[point].len() && self.carried > 0 {
                return Localisation { rounds, congruent: false };
            }
            rank = rank.saturating_sub(stiffness[point].len());
            self.release(&self.points[point], &stiffness[point], &mut pull, &mut releases);
            rounds.push(self.round(Some(point), dot(difference, &pull) / variance, rank));
            let is_released = |point| rounds.iter().any(|round| round.released == Some(point));
            let remaining = self.points.iter().enumerate().map(|(point, rows)| match is_released(point) {
                true => Stiffness::new(),
                false => self.stiffness_of(rows, &releases),
            });
            stiffness = remaining.collect();
        }
    }

    /// The point whose share is the most significant, with the strict test of that share.
    fn worst(&self, stiffness: &[Stiffness], pull: &[f64], variance: f64) -> Option<(usize, Test)> {
        let testable = stiffness.iter().enumerate().filter(|(_, axes)| !axes.is_empty());
        let tests = testable.map(|(point, axes)| {
            let pull = &pull[self.points[point].clone()];
            let share: f64 = axes.iter().map(|(weight, unit)| dot(pull, &unit[..pull.len()]).powi(2) / weight).sum();
            (point, self.alone.form(share / variance, axes.len()))
        });
        tests.max_by(|a, b| a.1.ratio().total_cmp(&b.1.ratio()))
    }

    fn release(&self, rows: &Range<usize>, axes: &Stiffness, pull: &mut [f64], releases: &mut Vec<Vec<f64>>) {
        for (weight, unit) in axes {
            let along = |value: &dyn Fn(usize) -> f64| {
                rows.clone().zip(unit).map(|(row, share)| value(row) * share).sum::<f64>() / weight.sqrt()
            };
            let u: Vec<f64> = (0..pull.len()).map(|row| along(&|own| self.weight(row, own, releases))).collect();
            let amount = along(&|own| pull[own]);
            for (pull, u) in pull.iter_mut().zip(&u) {
                *pull -= amount * u;
            }
            releases.push(u);
        }
    }
}
