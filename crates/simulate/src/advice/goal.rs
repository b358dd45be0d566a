//! The requirement, and how a point stands against it.

use prilog_adjust::Adjustment;
use prilog_model::{Covariance, PointIx, Settings};
use prilog_monitor::HypothesisTest;

use crate::epochs::pooled_freedom;
use crate::power::Visibility;
use crate::records::Standing;
use crate::scatter::largest_mm;

pub struct Goal {
    pub required_mm: Option<f64>,
    pub detectable_mm: Option<f64>,
    /// The detectable movement in standard deviations of its estimate, for one, two and three coordinates.
    reach: [f64; 3],
}

/// An adjusted point.
pub struct Gauge {
    pub point: PointIx,
    pub columns: [Option<usize>; 3],
    visibility: Option<Visibility>,
}

impl Gauge {
    pub fn all(adjustment: &Adjustment) -> Vec<Self> {
        let unknowns = &adjustment.problem.unknowns;
        let points = unknowns.points().map(|(point, _)| (point, unknowns.columns(point)));
        points
            .map(|(point, columns)| Self { point, columns, visibility: Visibility::of(adjustment, columns) })
            .collect()
    }
}

impl Goal {
    /// For a network of this redundancy: the less it has, the blunter is the F test of a displacement.
    pub fn of(settings: &Settings, redundancy: usize) -> Self {
        let judge = HypothesisTest::new(settings.adjustment.confidence.0, pooled_freedom(settings, redundancy));
        Self {
            required_mm: settings.design.required_mm.map(|limit| limit.0),
            detectable_mm: settings.design.detectable_mm.map(|limit| limit.0),
            reach: [1, 2, 3].map(|rank| judge.noncentrality(settings.adjustment.power.0, rank).sqrt()),
        }
    }

    pub fn is_set(&self) -> bool {
        self.required_mm.or(self.detectable_mm).is_some()
    }

    pub fn standing(&self, gauge: &Gauge, covariance: &Covariance) -> Standing {
        let detectable_mm =
            gauge.visibility.map(|it| self.reach[it.degrees_of_freedom - 1] * largest_mm(&it.movement(covariance)));
        let standing = Standing { sigma_mm: largest_mm(covariance), detectable_mm, passed: None };
        let hidden = self.detectable_mm.is_some() && detectable_mm.is_none();
        Standing { passed: self.is_set().then(|| self.strain(standing) <= 1.0 && !hidden), ..standing }
    }

    /// The larger of its figures over their limits; without a requirement, its standard deviation.
    pub fn strain(&self, standing: Standing) -> f64 {
        let shares = [self.required_mm.zip(Some(standing.sigma_mm)), self.detectable_mm.zip(standing.detectable_mm)];
        let shares = shares.into_iter().flatten().map(|(limit, figure)| figure / limit);
        if self.is_set() { shares.fold(0.0, f64::max) } else { standing.sigma_mm }
    }
}

/// The worst of each figure.
pub fn worst(standings: impl IntoIterator<Item = Standing>) -> Standing {
    let worse = |a: Standing, b: Standing| Standing {
        sigma_mm: a.sigma_mm.max(b.sigma_mm),
        detectable_mm: a.detectable_mm.into_iter().chain(b.detectable_mm).reduce(f64::max),
        passed: a.passed.into_iter().chain(b.passed).min(),
    };
    standings.into_iter().fold(Standing { sigma_mm: 0.0, detectable_mm: None, passed: None }, worse)
}

pub fn failing(standings: &[Standing]) -> usize {
    standings.iter().filter(|standing| standing.passed == Some(false)).count()
}
