//! How the points scatter about their true places: second moments, and trials outside the confidence regions.

use std::ops::Range;

use prilog_adjust::Adjustment;
use prilog_model::{Covariance, MM, Parts, PointId, PointIx, Precision};
use prilog_solver::{distributions, dot};

use super::records::{Estimate, SimulatedPoint};
use super::simd::{self, Lane, ZERO, vectorised};
use super::trials::{Mean, Tally};

/// An adjusted point, with what theory expects of it.
#[derive(Clone)]
pub struct Target {
    pub point: PointIx,
    pub id: PointId,
    pub columns: [Option<usize>; 3],
    pub parts: Parts,
    /// A priori.
    pub covariance: Covariance,
    /// The confidence ellipse, or the interval of a height alone; then the ellipsoid of a point in space.
    regions: Vec<Region>,
}

/// The principal axes of a confidence region, each divided by its length. Where the datum holds a point in some
/// direction there is no such axis, and the region has fewer degrees of freedom.
#[derive(Clone)]
struct Region(Vec<[f64; 3]>);

impl Region {
    fn of(covariance: &Covariance, axes: Range<usize>, critical: [f64; 3]) -> Self {
        let within = |i, j| if axes.contains(&i) && axes.contains(&j) { covariance.0[i][j] } else { 0.0 };
        let principal = Covariance::from_fn(within).principal_axes();
        let scaled = |&(variance, unit): &(f64, [f64; 3])| {
            unit.map(|share| share / (variance * critical[principal.len() - 1]).sqrt())
        };
        Self(principal.iter().map(scaled).collect())
    }

    #[inline(always)]
    fn outside(&self, errors: [Option<&Lane>; 3]) -> usize {
        let mut squared = ZERO;
        for axis in &self.0 {
            let mut along = ZERO;
            for (&share, error) in axis.iter().zip(errors) {
                if let Some(error) = error {
                    simd::add_scaled(&mut along, share, error);
                }
            }
            simd::add_product(&mut squared, &along, &along);
        }
        squared.iter().filter(|&&squared| squared > 1.0).count()
    }
}

/// One point's sums over trials.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scatter {
    products: Covariance,
    outside: [usize; 2],
}

impl Tally for Scatter {
    fn merge(&mut self, later: Self) {
        self.products = self.products + later.products;
        self.outside.merge(later.outside);
    }
}

impl Scatter {
    /// About the true place, so that a bias counts as an error.
    pub fn covariance(&self, trials: usize) -> Covariance {
        self.products * (1.0 / trials.max(1) as f64)
    }

    pub fn coverage(&self, trials: usize) -> Estimate {
        Estimate::share(trials - self.outside[0], trials)
    }
}

impl Target {
    pub fn all(adjustment: &Adjustment, confidence: f64) -> Vec<Self> {
        let critical = [1.0, 2.0, 3.0]
            .map(|degrees_of_freedom| distributions::chi_square_quantile(confidence, degrees_of_freedom));
        let unknowns = &adjustment.problem.unknowns;
        let targets = unknowns.points().map(|(point, _)| {
            let parts = unknowns.parts(point);
            let covariance = adjustment.point_cofactors(point);
            let axes = [parts.plan.then_some(0..2), parts.height.then_some(if parts.plan { 0..3 } else { 2..3 })];
            let regions = axes.into_iter().flatten().map(|axes| Region::of(&covariance, axes, critical)).collect();
            let id = adjustment.network.points[point].id.clone();
            Self { point, id, columns: unknowns.columns(point), parts, covariance, regions }
        });
        targets.collect()
    }

    /// The squares of its errors along a unit vector, in mm².
    pub fn squares_along(&self, unit: [f64; 3], errors: &[Lane], trials: impl Iterator<Item = usize>) -> Mean {
        Mean::of(trials.map(|trial| (dot(&unit, &self.error(errors, trial)) / MM).powi(2)))
    }

    /// Its error in one trial of a block.
    pub fn error(&self, errors: &[Lane], trial: usize) -> [f64; 3] {
        self.columns.map(|column| column.map_or(0.0, |column| errors[column][trial]))
    }

    /// `errors` are those of all unknowns, and zero in the trials that do not count.
    pub fn scatter(&self, errors: &[Lane]) -> Scatter {
        let own = self.columns.map(|column| column.map(|column| &errors[column]));
        vectorised(
            #[inline(always)]
            || {
                let mut scatter = Scatter::default();
                for (i, j) in [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)] {
                    if let (Some(a), Some(b)) = (own[i], own[j]) {
                        let product = simd::total_product(a, b);
                        scatter.products.0[i][j] = product;
                        scatter.products.0[j][i] = product;
                    }
                }
                for (outside, region) in scatter.outside.iter_mut().zip(&self.regions) {
                    *outside = region.outside(own);
                }
                scatter
            },
        )
    }

    pub fn record(&self, scatter: &Scatter, trials: usize) -> SimulatedPoint {
        let coverage = scatter.coverage(trials);
        let ellipsoid = Estimate::share(trials - scatter.outside[1], trials);
        SimulatedPoint {
            id: self.id.clone(),
            precision: Precision::of(&scatter.covariance(trials), self.parts),
            coverage: coverage.value,
            coverage_error: coverage.error,
            ellipsoid_coverage: (self.regions.len() > 1).then_some(ellipsoid),
            analytic: Precision::of(&self.covariance, self.parts),
        }
    }
}

/// The largest standard deviation in any direction.
pub fn largest_mm(covariance: &Covariance) -> f64 {
    let [[east, cross, east_up], [_, north, north_up], [.., up]] = covariance.0;
    let variance = if east_up == 0.0 && north_up == 0.0 {
        up.max(0.5 * (east + north) + (0.25 * (east - north).powi(2) + cross * cross).sqrt())
    } else {
        covariance.principal_axes().first().map_or(0.0, |axis| axis.0)
    };
    variance.max(0.0).sqrt() / MM
}

/// The unit vector of that direction; zero for a point that the datum holds.
pub fn weakest_direction(covariance: &Covariance) -> [f64; 3] {
    covariance.principal_axes().first().map_or([0.0; 3], |axis| axis.1)
}

/// The places of the targets in their list, the least precise first.
pub fn weakest_first(targets: &[Target]) -> Vec<usize> {
    let sizes: Vec<f64> = targets.iter().map(|target| largest_mm(&target.covariance)).collect();
    let mut order: Vec<usize> = (0..targets.len()).collect();
    order.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
    order
}
