//! Variance components: how the precision of each kind or group compares with what was assumed.

use std::sync::Arc;

use prilog_model::{Finding, Kind, finding};
use prilog_solver::{distributions, multiply, multiply_transposed};
use schemars::JsonSchema;
use serde::Serialize;

use super::Adjustment;
use super::quality::leverage;

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct VarianceComponent {
    pub kind: Kind,
    /// The `group` column, where the table has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<Arc<str>>,
    pub observations: usize,
    pub redundancy: f64,
    /// The estimated standard deviation over the assumed one; absent where the redundancy is below 1.
    pub sigma0: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Estimate {
    pub components: Vec<VarianceComponent>,
    pub converged: bool,
}

impl Estimate {
    pub fn finding(&self) -> Option<Finding> {
        (!self.converged).then(|| finding!(VarianceComponentsUnsettled))
    }
}

/// A group is weighted as if its standard deviation were at least this share of the assumed one.
const LEAST_SIGMA0: f64 = 1e-3;

/// Förstner's estimate, [pvv] over the redundancy of each group. Where the groups differ significantly, their
/// residuals leak into each other, and the estimate is iterated on the linearised network. The adjustment itself
/// keeps the weights it was given. Errors that observations share belong to no group, and keep their assumed size.
pub fn components(adjustment: &Adjustment) -> Estimate {
    let Some(overall) = adjustment.quality.sigma0 else { return Estimate { components: Vec::new(), converged: true } };
    let mut components: Vec<VarianceComponent> = Vec::new();
    let members = adjustment.network.observations.iter().map(|observation| {
        let kind = observation.kind;
        let group = &observation.group;
        let index = components.iter().position(|c| c.kind == kind && c.group == *group).unwrap_or_else(|| {
            components.push(VarianceComponent {
                kind,
                group: group.clone(),
                observations: 0,
                redundancy: 0.0,
                sigma0: None,
            });
            components.len() - 1
        });
        components[index].observations += 1;
        index
    });
    let members: Vec<usize> = members.collect();

    let solution = &adjustment.solution;
    let mut influence = Vec::new();
    let residuals = adjustment.problem.weights.whiten(&solution.residuals);
    let mut redundancies: Vec<f64> = adjustment.quality.checks.iter().map(|check| check.control).collect();
    for index in adjustment.problem.weights.groups.iter().flat_map(|group| group.range.clone()) {
        redundancies[index] = 1.0 - leverage(&solution.design, &adjustment.cofactors.anchored, index, &mut influence);
    }
    estimate(&mut components, &members, &residuals, &redundancies);

    let estimated = || components.iter().filter_map(|c| Some((c.redundancy, c.sigma0?)));
    let bartlett: f64 =
        estimated().map(|(redundancy, sigma0)| 2.0 * redundancy * (sigma0 / overall).ln().powi(2)).sum();
    let degrees_of_freedom = estimated().count().saturating_sub(1);
    let groups_differ =
        degrees_of_freedom > 0 && bartlett > distributions::chi_square_quantile(0.99, degrees_of_freedom as f64);
    let converged = !groups_differ || iterate(adjustment, &mut components, &members, &residuals);
    Estimate { components, converged }
}

fn estimate(components: &mut [VarianceComponent], members: &[usize], residuals: &[f64], redundancies: &[f64]) {
    let mut sums = vec![(0.0, 0.0); components.len()];
    for ((&member, residual), redundancy) in members.iter().zip(residuals).zip(redundancies) {
        sums[member] = (sums[member].0 + residual * residual, sums[member].1 + redundancy);
    }
    for (component, (squares, redundancy)) in components.iter_mut().zip(sums) {
        component.redundancy = redundancy;
        component.sigma0 = (redundancy > 0.999).then(|| (squares / redundancy).sqrt());
    }
}

/// Returns whether it converged. Stops with the last sound estimate if a group's variance collapses.
fn iterate(
    adjustment: &Adjustment,
    components: &mut [VarianceComponent],
    members: &[usize],
    residuals: &[f64],
) -> bool {
    let solution = &adjustment.solution;
    let rounds = (2_000_000 / members.len()).clamp(2, 40);
    for _ in 0..rounds {
        let sigma0 = |index: usize| components[*members.get(index)?].sigma0;
        let weight = |index: usize| 1.0 / sigma0(index).unwrap_or(1.0).max(LEAST_SIGMA0);
        let mut design = solution.design.clone();
        for (index, _, value) in design.triplet_iter_mut() {
            *value *= weight(index);
        }
        let Ok(factor) = solution.factor.normals().factorise(&design, &adjustment.problem.datum.anchors) else {
            return false;
        };
        let weighted: Vec<f64> =
            residuals.iter().enumerate().map(|(index, residual)| residual * weight(index)).collect();
        let change = multiply(&solution.design, &factor.solve(&multiply_transposed(&design, &weighted)));
        let refitted: Vec<f64> = residuals.iter().zip(change).map(|(residual, change)| residual - change).collect();
        let inverse = factor.selected_inverse();
        let mut influence = Vec::new();
        let redundancies: Vec<f64> =
            (0..members.len()).map(|i| 1.0 - leverage(&design, &inverse, i, &mut influence)).collect();

        let mut next = components.to_vec();
        estimate(&mut next, members, &refitted, &redundancies);
        let pairs = || components.iter().zip(&next).map(|(old, new)| (old.sigma0, new.sigma0));
        if pairs().any(|(old, new)| old.is_some() && new.is_none()) {
            return false;
        }
        let settled = pairs().filter_map(|(old, new)| old.zip(new)).all(|(old, new)| (new - old).abs() <= 2e-3 * old);
        components.clone_from_slice(&next);
        if settled {
            return components.iter().filter_map(|component| component.sigma0).all(|sigma0| sigma0 > LEAST_SIGMA0);
        }
    }
    false
}
