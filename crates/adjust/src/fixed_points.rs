//! Whether the residuals say that a fixed point is not where its coordinates put it.

use prilog_model::{Covariance, Decimals, Finding, MM, PointIx, finding};
use prilog_solver::{Sparse, distributions, dot, multiply_transposed, row};

use super::{Adjustment, Solution, Unknowns, equations, outliers};

/// Each costs a solve; beyond this many, only those with the largest pull are tested.
const MOST_TESTED: usize = 50;

impl Adjustment {
    /// The fixed coordinates, and how the whitened observations would change with them.
    pub fn fixed_design(&self) -> (Unknowns, Sparse) {
        let fixed = Unknowns::fixed(&self.network);
        let design = equations::linearise(&self.network, &fixed, &self.solution.linearised_at).0;
        (fixed, self.problem.weights.whiten_rows(design))
    }
}

/// A fixed point whose release would explain the residuals significantly.
struct Release {
    point: PointIx,
    shift: f64,
    /// Its test statistic over the critical value.
    significance: f64,
    /// Whether it explains clearly more than a blunder in one observation would.
    beats_a_blunder: bool,
}

/// What the residuals say about the fixed points, and the suspect if they single one out.
pub fn examine(adjustment: &Adjustment, alpha: f64) -> Option<(Finding, Option<PointIx>)> {
    let solution = &adjustment.solution;
    let redundancy = adjustment.quality.redundancy;
    adjustment.quality.sigma0?;
    let (fixed, design) = adjustment.fixed_design();
    let pull = multiply_transposed(&design, &adjustment.problem.weights.whiten(&solution.residuals));
    let by_column = design.transpose();

    // The pull against the stiffness of its own observations is a lower bound of the test, and costs nothing.
    let stiffness = |column| row(&by_column, column).map(|entry| entry.1 * entry.1).sum::<f64>().max(1e-30);
    let mut points: Vec<_> =
        fixed.points().map(|(point, own)| (point, own.map(|c| pull[c].powi(2) / stiffness(c)).sum::<f64>())).collect();
    points.sort_by(|a, b| b.1.total_cmp(&a.1));
    let largest_w = adjustment.quality.checks.iter().filter_map(|check| check.w).fold(0.0, |a: f64, w| a.max(w * w));
    let alpha = outliers::level_among(alpha, points.len());

    let tested = points.into_iter().take(MOST_TESTED).filter_map(|(point, _)| {
        let normal = resistance(solution, &by_column, fixed.columns(point));
        let (cofactors, rank) = normal.weight();
        let pull = fixed.shift(point, &pull);
        let explained = cofactors.quadratic_form(pull);
        let rest = if redundancy > rank { (solution.vtpv - explained) / (redundancy - rank) as f64 } else { 1.0 };
        let critical = distributions::chi_square_quantile(1.0 - alpha, rank.max(1) as f64) * rest.max(1.0);
        let shift = cofactors.0.map(|row| dot(&row, &pull));
        // One bad observation that explains as much is the simpler story.
        (explained > critical && explained > 0.999 * largest_w).then(|| Release {
            point,
            shift: dot(&shift, &shift).sqrt(),
            significance: explained / critical,
            beats_a_blunder: explained > largest_w + outliers::MARGIN * rest.max(1.0),
        })
    });
    let releases: Vec<Release> = tested.collect();
    let best = releases.iter().max_by(|a, b| a.significance.total_cmp(&b.significance))?;
    let network = &adjustment.network;
    if let Some((worst, _)) = adjustment.quality.worst().filter(|_| !best.beats_a_blunder) {
        let observation = &network.observations[worst];
        let points = network.points.listing(releases.iter().map(|release| release.point));
        let finding = finding!(FixedPointOrObservation, observation = network.describe(observation), points = points);
        return Some((finding.at(&observation.place), (releases.len() == 1).then_some(best.point)));
    }
    let listed = &network.points[best.point];
    let finding = finding!(FixedPointSuspect, point = &listed.id, shift = Decimals(best.shift / MM, 1));
    Some((finding.maybe_at(listed.listed.clone()), Some(best.point)))
}

/// The normal matrix of a fixed point's shift once the unknowns have given way: CᵀC − CᵀA Q AᵀC.
fn resistance(solution: &Solution, by_column: &Sparse, columns: [Option<usize>; 3]) -> Covariance {
    let entries = |axis: usize| columns[axis].into_iter().flat_map(|column| row(by_column, column));
    let mut coupling = vec![0.0; 3 * solution.design.ncols()];
    for (axis, (index, slope)) in (0..3).flat_map(|axis| entries(axis).map(move |entry| (axis, entry))) {
        for (unknown, value) in row(&solution.design, index) {
            coupling[3 * unknown + axis] += slope * value;
        }
    }
    let mut given_way = coupling.clone();
    solution.factor.solve_many(&mut given_way, 3);
    let own = Covariance::from_fn(|i, j| {
        let other = |index| {
            columns[j].and_then(|column| by_column.get_entry(column, index)).map_or(0.0, |entry| entry.into_value())
        };
        entries(i).map(|(index, slope)| slope * other(index)).sum()
    });
    let left = Covariance::from_fn(|i, j| {
        own.0[i][j] - coupling.chunks(3).zip(given_way.chunks(3)).map(|(b, x)| b[i] * x[j]).sum::<f64>()
    });
    // A point that only carries the datum meets no resistance but rounding.
    let firm = left
        .principal_axes()
        .into_iter()
        .filter(|&(size, along)| size > 1e-7 * own.quadratic_form(along))
        .collect::<Vec<_>>();
    Covariance::from_fn(|i, j| firm.iter().map(|(size, along)| size * along[i] * along[j]).sum())
}
