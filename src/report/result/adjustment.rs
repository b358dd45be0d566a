//! The `adjustment` table of a result.

use prilog_adjust::variance::VarianceComponent;
use prilog_adjust::{Adjustment, GlobalTest};
use prilog_model::settings::{self, Dimension, Scale};
use prilog_model::{Part, PointId};
use prilog_solver::distributions;
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct AdjustmentSummary {
    pub dimension: Dimension,
    pub observations: usize,
    /// Coordinates and orientations.
    pub unknowns: usize,
    pub orientations: usize,
    pub defect: usize,
    /// The points whose corrections are least; empty without a defect.
    pub datum_points: Vec<PointId>,
    pub redundancy: usize,
    pub vtpv: f64,
    /// A posteriori over a priori; null without redundancy.
    pub sigma0: Option<f64>,
    /// Which sigma0 scaled the standard deviations.
    pub scale: Scale,
    pub iterations: usize,
    /// The entries of the normal matrix's Cholesky factor.
    pub factor_entries: usize,
    pub global_test: Option<GlobalTest>,
    pub confidence: f64,
    /// From a standard ellipse to the confidence ellipse.
    pub confidence_factor: f64,
    /// The limit of a single test.
    pub critical_w: f64,
    /// The |w| from which an observation is a blunder, allowing for the number of tests.
    pub blunder_w: f64,
    /// The same for observations with a redundancy number below 0.2.
    pub blunder_w_weakly_checked: f64,
    /// The points that a mistake in one observation could move unnoticed.
    pub unchecked_points: Vec<PointId>,
    pub critical_tau: Option<f64>,
    pub variance_components: Vec<VarianceComponent>,
}

impl AdjustmentSummary {
    pub fn of(
        adjustment: &Adjustment,
        settings: &settings::Adjustment,
        variance_components: Vec<VarianceComponent>,
    ) -> Self {
        let network = &adjustment.network;
        let problem = &adjustment.problem;
        let quality = &adjustment.quality;
        let observes = |part| network.points.indices().any(|point| problem.unknowns.is_observed(point, part));
        let carriers = problem.datum.carrier_points(&problem.unknowns);
        Self {
            dimension: match Part::ALL.map(observes) {
                [true, true] => Dimension::Space,
                [true, false] => Dimension::Plan,
                [false, _] => Dimension::Height,
            },
            observations: network.observations.len(),
            unknowns: problem.unknowns.count,
            orientations: problem.unknowns.orientation_count(),
            defect: problem.datum.defect(),
            datum_points: carriers.into_iter().map(|point| network.points[point].id.clone()).collect(),
            redundancy: quality.redundancy,
            vtpv: adjustment.solution.vtpv,
            sigma0: quality.sigma0,
            scale: if adjustment.degrees_of_freedom.is_some() { Scale::APosteriori } else { Scale::APriori },
            iterations: adjustment.solution.iterations,
            factor_entries: adjustment.solution.factor.normals().factor_entries(),
            global_test: quality.global_test,
            confidence: settings.confidence.0,
            confidence_factor: adjustment.confidence_factor(settings.confidence.0),
            critical_w: quality.critical_w,
            blunder_w: quality.limits.well_checked,
            blunder_w_weakly_checked: quality.limits.weakly_checked,
            unchecked_points: adjustment.unchecked.iter().map(|&point| network.points[point].id.clone()).collect(),
            critical_tau: distributions::tau_critical(settings.outlier_alpha.0, quality.redundancy),
            variance_components,
        }
    }
}
