//! Whether the residuals say that a fixed point is not where its coordinates put it.

use super::{Adjustment, Unknowns, equations};
use crate::model::{Covariance, PointIx, stats};
use crate::solver::{Sparse, dot, multiply, multiply_transposed};

/// Each costs a solve an axis; beyond this many, only those with the largest pull are tested.
const MOST_TESTED: usize = 50;

impl Adjustment {
    /// The fixed coordinates, and how the whitened observations would change with them.
    pub fn fixed_design(&self) -> (Unknowns, Sparse) {
        let fixed = Unknowns::fixed(&self.network);
        let design = equations::linearise(&self.network, &fixed, &self.solution.linearised_at).0;
        (fixed, self.problem.weights.whiten_rows(design))
    }
}

/// The fixed point whose release would explain the residuals best, if it does so significantly, and its shift.
pub fn most_suspect(adjustment: &Adjustment, alpha: f64) -> Option<(PointIx, f64)> {
    let (solution, redundancy) = (&adjustment.solution, adjustment.quality.redundancy);
    adjustment.quality.sigma0?;
    let (fixed, design) = adjustment.fixed_design();
    let pull = multiply_transposed(&design, &adjustment.problem.weights.whiten(&solution.residuals));
    let mut stiffness = vec![0.0; fixed.count];
    design.triplet_iter().for_each(|(_, column, value)| stiffness[column] += value * value);

    // The pull against the stiffness of its own observations is a lower bound of the test, and costs nothing.
    let bound = |point| {
        fixed.columns(point).into_iter().flatten().map(|c| pull[c].powi(2) / stiffness[c].max(1e-30)).sum::<f64>()
    };
    let mut points: Vec<PointIx> = fixed.points().map(|point| point.0).collect();
    points.sort_by(|&a, &b| bound(b).total_cmp(&bound(a)));
    let largest_w = adjustment.quality.checks.iter().filter_map(|check| check.w).fold(0.0, |a: f64, w| a.max(w * w));

    let tested = points.into_iter().take(MOST_TESTED).filter_map(|point| {
        let columns = fixed.columns(point);
        let unabsorbed = columns.map(|column| {
            let mut unit = vec![0.0; fixed.count];
            unit[column?] = 1.0;
            let change = multiply(&design, &unit);
            let absorbed = multiply(&solution.design, &solution.response(&change));
            let left: Vec<f64> = change.iter().zip(absorbed).map(|(change, absorbed)| change - absorbed).collect();
            (dot(&left, &left) > 1e-8 * dot(&change, &change)).then_some(left)
        });
        let normal = Covariance::from_fn(|i, j| {
            unabsorbed[i].as_ref().zip(unabsorbed[j].as_ref()).map_or(0.0, |(a, b)| dot(a, b))
        });
        let ((cofactors, rank), pull) = (normal.weight(), fixed.shift(point, &pull));
        let explained = cofactors.quadratic_form(pull);
        let rest = if redundancy > rank { (solution.vtpv - explained) / (redundancy - rank) as f64 } else { 1.0 };
        let critical = stats::chi_square_quantile(1.0 - alpha, rank.max(1) as f64) * rest.max(1.0);
        // One bad observation that explains as much is the simpler story.
        let shift = cofactors.0.map(|row| dot(&row, &pull));
        (explained > critical && explained > 0.999 * largest_w)
            .then(|| (explained / critical, point, dot(&shift, &shift).sqrt()))
    });
    tested.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point, shift)| (point, shift))
}
