//! The `conditional` table of a result.

use prilog_adjust::conditional::{ConditionKind, Conditional};
use prilog_model::{MM, Network, PointId};
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct ConditionalSummary {
    pub vtpv: f64,
    /// −[kw], the classical control of [pvv].
    pub minus_kw: f64,
    pub sigma0: f64,
    pub iterations: usize,
    pub figure_conditions: usize,
    pub sine_conditions: usize,
    /// The entries of the Cholesky factor of the correlates' normal matrix.
    pub factor_entries: usize,
    /// How many conditions hold an observation, and so change when it is lost: on average, and at most.
    pub mean_conditions_an_observation: f64,
    pub most_conditions_an_observation: usize,
    /// Against the parametric solution, in arcseconds or millimetres.
    pub max_residual_difference: f64,
    pub max_coordinate_difference_mm: f64,
    pub conditions: Vec<ConditionRow>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct ConditionRow {
    pub kind: ConditionKind,
    pub points: Vec<PointId>,
    /// `arcsec`, `mm`, or `log7`: the seventh decimal of the common logarithm.
    pub unit: &'static str,
    pub misclosure: f64,
    pub correlate: f64,
    pub misclosure_after: f64,
}

impl ConditionalSummary {
    pub fn of(conditional: &Conditional, network: &Network) -> Self {
        let conditions = &conditional.conditions;
        let coefficients = &conditional.coefficients;
        let count = |kind| conditions.iter().filter(|condition| condition.kind == kind).count();
        let rows = conditions.iter().map(|condition| ConditionRow {
            kind: condition.kind,
            points: condition.points.iter().map(|&point| network.points[point].id.clone()).collect(),
            unit: condition.unit.name(),
            misclosure: condition.misclosure,
            correlate: condition.correlate,
            misclosure_after: condition.misclosure_after,
        });
        Self {
            vtpv: conditional.vtpv,
            minus_kw: -conditions.iter().map(|condition| condition.correlate * condition.misclosure).sum::<f64>(),
            sigma0: (conditional.vtpv / conditions.len() as f64).sqrt(),
            iterations: conditional.iterations,
            figure_conditions: count(ConditionKind::Figure),
            sine_conditions: count(ConditionKind::Sine),
            factor_entries: conditional.factor.normals().factor_entries(),
            mean_conditions_an_observation: coefficients.nnz() as f64 / coefficients.nrows() as f64,
            most_conditions_an_observation: coefficients.row_iter().map(|row| row.nnz()).max().unwrap_or(0),
            max_residual_difference: conditional.agreement.residuals,
            max_coordinate_difference_mm: conditional.agreement.coordinates / MM,
            conditions: rows.collect(),
        }
    }
}
