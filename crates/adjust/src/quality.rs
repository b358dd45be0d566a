//! The global test, and each observation's redundancy, outlier statistic and reliability.

use prilog_model::{Network, Observation, settings};
use prilog_solver::dense::Dense;
use prilog_solver::{SelectedInverse, Sparse, distributions, dot, row_slices};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Serialize;

use super::outliers::BlunderLimits;
use super::weights::Group;
use super::{Cofactors, Problem, Solution};

/// Below this redundancy number nothing checks an observation, and it has no test.
const UNCHECKED: f64 = 1e-6;

/// [pvv] against χ². Only a value that is too large fails.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct GlobalTest {
    pub passed: bool,
    pub test_value: f64,
    pub critical_value: f64,
    /// The observations agree clearly better than their a priori precision says.
    pub better_than_assumed: bool,
}

/// In radians and metres.
#[derive(Clone, Copy, Debug, Default)]
pub struct Check {
    /// The diagonal of Qᵥᵥ P. These add up to the redundancy; among correlated observations one may leave 0 to 1.
    pub redundancy: f64,
    /// The diagonal of P Qᵥᵥ P times the own variance: how well a blunder shows. Without correlation it is the same.
    pub control: f64,
    /// Baarda's w, with the sign of the residual.
    pub w: Option<f64>,
    /// The minimal detectable bias.
    pub mdb: Option<f64>,
    /// How far that bias would move the worst of the observation's own points.
    pub mdb_effect: Option<f64>,
}

#[derive(Debug)]
pub struct Quality {
    pub redundancy: usize,
    /// A posteriori over a priori; none without redundancy, and none for a plan.
    pub sigma0: Option<f64>,
    pub global_test: Option<GlobalTest>,
    /// The limit of a single test.
    pub critical_w: f64,
    /// The limits that allow for the number of tests.
    pub limits: BlunderLimits,
    /// δ₀: the shift of w that the test detects with the wanted power.
    pub detectable_w: f64,
    pub checks: Vec<Check>,
}

impl Quality {
    pub fn assess(
        network: &Network,
        problem: &Problem,
        solution: &Solution,
        cofactors: &Cofactors,
        settings: &settings::Adjustment,
    ) -> Self {
        let redundancy = (network.observations.len() + problem.datum.defect()).saturating_sub(problem.unknowns.count);
        let measured = redundancy > 0 && !network.planned;
        let global_test = measured.then(|| {
            let quantile = |probability| distributions::chi_square_quantile(probability, redundancy as f64);
            let test_value = solution.vtpv;
            let critical_value = quantile(settings.confidence.0);
            let better_than_assumed = test_value < quantile(1.0 - settings.confidence.0);
            GlobalTest { passed: test_value <= critical_value, test_value, critical_value, better_than_assumed }
        });
        let critical_w = distributions::normal_quantile(1.0 - 0.5 * settings.outlier_alpha.0);
        let detectable_w = critical_w + distributions::normal_quantile(settings.power.0);

        let whitened = problem.weights.whiten(&solution.residuals);
        let assessor = Assessor { network, problem, solution, cofactors, whitened, detectable_w };
        let singles = (0..network.observations.len()).into_par_iter().with_min_len(2000);
        let mut checks: Vec<Check> = singles.map_init(Vec::new, |influence, i| assessor.single(i, influence)).collect();
        for group in &problem.weights.groups {
            checks[group.range.clone()].copy_from_slice(&assessor.correlated(group));
        }
        let sigma0 = measured.then(|| (solution.vtpv / redundancy as f64).sqrt());
        let limits = BlunderLimits::new(&checks, settings.outlier_alpha.0);
        Self { redundancy, sigma0, global_test, critical_w, limits, detectable_w, checks }
    }

    pub fn is_outlier(&self, check: &Check) -> bool {
        check.w.is_some_and(|w| w.abs() > self.critical_w)
    }

    /// Whether it fails by more than chance gives among so many tests.
    pub fn is_blunder(&self, check: &Check) -> bool {
        check.w.is_some_and(|w| w.abs() > self.limits.of(check))
    }

    /// Whether the failed single tests call for attention: one is a blunder, or the global test fails as well.
    pub fn has_suspects(&self) -> bool {
        self.checks.iter().any(|check| self.is_blunder(check)) || self.global_test.is_some_and(|test| !test.passed)
    }

    /// The observation with the largest |w|, if it fails its test.
    pub fn worst(&self) -> Option<(usize, f64)> {
        let failing = self.checks.iter().enumerate().filter(|(_, check)| self.is_outlier(check));
        failing
            .filter_map(|(index, check)| Some((index, check.w?)))
            .reduce(|a, b| if b.1.abs() > a.1.abs() * (1.0 + 1e-9) { b } else { a })
    }
}

/// a Q aᵀ for one whitened row a. `influence` receives Q aᵀ on the row's own columns.
pub(super) fn leverage(design: &Sparse, inverse: &SelectedInverse, index: usize, influence: &mut Vec<f64>) -> f64 {
    let (columns, values) = row_slices(design, index);
    influence.clear();
    influence.resize(columns.len(), 0.0);
    for (i, &column) in columns.iter().enumerate() {
        for (j, entry) in (i..).zip(inverse.column(column, &columns[i..])) {
            influence[i] += entry * values[j];
            if j > i {
                influence[j] += entry * values[i];
            }
        }
    }
    dot(influence, values)
}

struct Assessor<'a> {
    network: &'a Network,
    problem: &'a Problem,
    solution: &'a Solution,
    cofactors: &'a Cofactors,
    /// The residuals.
    whitened: Vec<f64>,
    detectable_w: f64,
}

impl Assessor<'_> {
    fn single(&self, index: usize, influence: &mut Vec<f64>) -> Check {
        let observation = &self.network.observations[index];
        let control =
            (1.0 - leverage(&self.solution.design, &self.cofactors.anchored, index, influence)).clamp(0.0, 1.0);
        let (columns, values) = row_slices(&self.solution.design, index);
        let shared = self.first_shared(columns);
        let redundancy = control + dot(&values[shared..], &influence[shared..]);
        let weighted = self.whitened[index];
        let sigma = self.problem.weights.sigma(index);
        let shift = self.largest_shift(observation, columns, values, influence);
        self.check(redundancy, control, weighted, sigma, shift)
    }

    /// Where the shared errors begin among the columns of a row. What they take up is still part of the residual.
    fn first_shared(&self, columns: &[usize]) -> usize {
        columns.partition_point(|&column| column < self.problem.unknowns.count)
    }

    /// With U = L⁻¹ and H = A Q Aᵀ of the whitened rows: R = I − L H U and P Qᵥᵥ P = Uᵀ (I − H) U.
    fn correlated(&self, group: &Group) -> Vec<Check> {
        let design = &self.solution.design;
        let first = group.range.start;
        let size = group.range.len();
        let columns = row_slices(design, first).0;
        let rows = Dense::from_fn(size, columns.len(), |i, k| row_slices(design, first + i).1[k]);
        let local =
            Dense::from_fn(columns.len(), columns.len(), |i, j| self.cofactors.anchored.get(columns[i], columns[j]));
        let weighted_rows = rows.transpose() * &group.inverse;
        let influences = &local * &weighted_rows;
        let unexplained = &group.inverse - &rows * &influences;
        let unknowns = self.first_shared(columns);
        let in_residuals = &group.inverse - rows.subcols(0, unknowns) * influences.subrows(0, unknowns);
        let whitened = &self.whitened[group.range.clone()];
        let checks = self.network.observations[group.range.clone()].iter().enumerate().map(|(i, observation)| {
            let own = group.inverse.col_as_slice(i);
            let left = unexplained.col_as_slice(i);
            let redundancy = (0..size).map(|k| group.lower[(i, k)] * in_residuals[(k, i)]).sum();
            let shift =
                self.largest_shift(observation, columns, weighted_rows.col_as_slice(i), influences.col_as_slice(i));
            let sigma = observation.sigma;
            self.check(redundancy, dot(own, left) * sigma * sigma, dot(own, whitened) * sigma, sigma, shift * sigma)
        });
        checks.collect()
    }

    /// `control`, `weighted` and `shift` are P Qᵥᵥ P, P v and the points' response, each per sigma.
    fn check(&self, redundancy: f64, control: f64, weighted: f64, sigma: f64, shift: f64) -> Check {
        if control < UNCHECKED {
            return Check { redundancy, control, ..Check::default() };
        }
        let bias = self.detectable_w / control.sqrt();
        let w = (!self.network.planned).then(|| weighted / control.sqrt());
        Check { redundancy, control, w, mdb: Some(bias * sigma), mdb_effect: Some(bias * shift) }
    }

    /// The largest movement of the observation's own points under S Q₀ aᵀ, given a and Q₀ aᵀ on `columns`.
    fn largest_shift(&self, observation: &Observation, columns: &[usize], row: &[f64], influence: &[f64]) -> f64 {
        let basis = &self.solution.transformation.basis;
        let moved = &self.cofactors.moved;
        let mut motion = [0.0; 7];
        for (k, motion) in motion.iter_mut().enumerate().take(basis.ncols()) {
            *motion = columns.iter().zip(row).map(|(&column, value)| moved[(column, k)] * value).sum();
        }
        let squared = observation.points().map(|point| {
            let own = self.problem.unknowns.columns(point).into_iter().flatten();
            let shifts = own.filter_map(|column| {
                let anchored = influence[columns.binary_search(&column).ok()?];
                Some(anchored - (0..basis.ncols()).map(|k| basis[(column, k)] * motion[k]).sum::<f64>())
            });
            shifts.map(|shift| shift * shift).sum::<f64>()
        });
        squared.fold(0.0, f64::max).sqrt()
    }
}
