//! Design advice: whether each point meets the requirement, what to add, what can go, and what a lost pillar costs.

mod candidates;
mod goal;
mod pillars;
mod planner;
mod rows;
#[cfg(test)]
mod tests;
mod updates;

use goal::{Gauge, Goal};
use planner::Planner;
use prilog_model::{Decimals, Finding, finding, listing};

use super::experiment::Experiment;
use super::records::{Advice, Design, DesignPoint};

/// Additions and removals need the dense cofactor matrix, and are sought up to this many unknowns, counting
/// the shared errors.
const MOST_UNKNOWNS: usize = 1000;

/// `None` where no point is adjusted.
pub fn design(experiment: &Experiment, findings: &mut Vec<Finding>) -> Option<Design> {
    let adjustment = experiment.adjustment;
    let settings = experiment.settings;
    let goal = Goal::of(settings, adjustment.quality.redundancy);
    let gauges = Some(Gauge::all(adjustment)).filter(|gauges| !gauges.is_empty())?;
    let mut points: Vec<DesignPoint> = (experiment.targets.iter().zip(&gauges))
        .map(|(target, gauge)| DesignPoint {
            id: target.id.clone(),
            standing: goal.standing(gauge, &target.covariance),
            advised: None,
        })
        .collect();
    let strangers =
        settings.design.blocked.iter().flatten().filter(|id| adjustment.network.points.find(id.as_str()).is_none());
    if let Some(names) = Some(listing(strangers)).filter(|names| !names.is_empty()) {
        findings.push(finding!(BlockedPointsUnknown, points = names));
    }

    let advice = if experiment.design().ncols() <= MOST_UNKNOWNS {
        Some(advise(Planner::new(experiment, &gauges), &mut points))
    } else {
        findings.push(finding!(TooLargeForAdvice, most = MOST_UNKNOWNS));
        None
    };
    findings.extend(shortfalls(&goal, &points));
    let (pillars, lost_pillars) = pillars::losses(adjustment, settings);
    let passed = goal::worst(points.iter().map(|point| point.standing)).passed;
    Some(Design {
        required_mm: goal.required_mm,
        detectable_mm: goal.detectable_mm,
        power: settings.adjustment.power.0,
        // A point that the plan does not determine at all meets no requirement.
        passed: passed.map(|passed| passed && adjustment.left_out.is_empty()),
        points,
        advice,
        pillars,
        lost_pillars,
    })
}

fn advise(mut planner: Planner, points: &mut [DesignPoint]) -> Advice {
    let [best_sights, best_sets] = planner.best();
    let (additions, rows) = planner.add_until_passed();
    if !additions.is_empty() {
        for (point, standing) in points.iter_mut().zip(planner.standings()) {
            point.advised = Some(standing);
        }
    }
    Advice { best_sights, best_sets, additions, rows, removable: planner.thin_out() }
}

fn shortfalls(goal: &Goal, points: &[DesignPoint]) -> Vec<Finding> {
    let names = |test: &dyn Fn(&DesignPoint) -> bool| {
        Some(listing(points.iter().filter(|point| test(point)).map(|point| &point.id)))
            .filter(|names| !names.is_empty())
    };
    let factor = Decimals(points.iter().map(|point| goal.strain(point.standing)).fold(0.0, f64::max), 2);
    let failing = names(&|point| goal.is_set() && goal.strain(point.standing) > 1.0);
    let hidden = names(&|point| goal.detectable_mm.is_some() && point.standing.detectable_mm.is_none());
    let failing = failing.map(|names| finding!(RequirementMissed, points = names, factor = factor));
    failing.into_iter().chain(hidden.map(|names| finding!(MovementHiddenByDatum, points = names))).collect()
}
