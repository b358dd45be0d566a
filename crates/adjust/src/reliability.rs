//! Where the observations check each other too little.

use std::collections::BTreeSet;

use prilog_model::{Axis, Decimals, Finding, MM, Network, Observation, Part, PointIx, finding, short_listing};

use crate::outliers::Misfit;
use crate::quality::Check;
use crate::{Adjustment, Cofactors, Problem, Quality, Reason, Solution, equations};

/// With no more spare observations than this, it is asked what the tests could miss.
const LITTLE_REDUNDANCY: usize = 2;
/// A missed blunder matters if it moves a point by so many times the survey's precision. In a line between two
/// benchmarks, whatever its sections, it stays below that.
const MATTERS: f64 = 10.0;
/// Each costs a solve, so only the least checked observations are followed.
const MOST_FOLLOWED: usize = 50;
/// An observation with a smaller redundancy number is as good as unchecked.
pub const UNCHECKED: f64 = 0.01;
/// A point that takes up less than this share of an observation's error does not rest on it.
const SMALL_SHARE: f64 = 0.2;

fn is_unchecked(check: &Check) -> bool {
    check.redundancy < UNCHECKED && check.control < UNCHECKED
}

/// The points that a mistake in one observation could move unnoticed: detail points, open traverses, levelled spurs.
pub(crate) fn unchecked_points(
    network: &Network,
    problem: &Problem,
    solution: &Solution,
    cofactors: &Cofactors,
    quality: &Quality,
) -> BTreeSet<PointIx> {
    let checked = network.observations.iter().zip(&quality.checks);
    let mut points = BTreeSet::new();
    let mut turning = BTreeSet::new();
    for (observation, _) in checked.clone().filter(|(_, check)| is_unchecked(check)) {
        match resting_on(observation, network, problem, solution, cofactors) {
            Some(point) => _ = points.insert(point),
            None => turning.extend(observation.oriented_by()),
        }
    }
    // An only backsight turns all that is sighted from its setup, however often.
    for (observation, check) in checked {
        let is_turned = observation.oriented_by().is_some_and(|setup| turning.contains(&setup));
        if is_turned && !is_unchecked(check) && problem.unknowns.is_unknown(observation.target, Part::Plan) {
            points.insert(observation.target);
        }
    }
    points
}

/// The one of its points that gives way to an error in it; none if the orientation does.
pub(crate) fn resting_on(
    observation: &Observation,
    network: &Network,
    problem: &Problem,
    solution: &Solution,
    cofactors: &Cofactors,
) -> Option<PointIx> {
    let equation = equations::equation(network, &solution.linearised_at, observation);
    let row: Vec<(usize, f64)> = equation.row(&problem.unknowns).collect();
    let basis = &solution.transformation.basis;
    // S Q₀ aᵀ, at one unknown of the row.
    let response = |column: usize| {
        let of_datum =
            |other: usize| (0..basis.ncols()).map(|k| basis[(column, k)] * cofactors.moved[(other, k)]).sum::<f64>();
        row.iter().map(|&(other, slope)| (cofactors.anchored.get(column, other) - of_datum(other)) * slope).sum::<f64>()
    };
    let shares: Vec<(usize, f64)> = row.iter().map(|&(column, slope)| (column, slope * response(column))).collect();
    let whole: f64 = shares.iter().map(|share| share.1).sum();
    let share_of = |point: PointIx| {
        let own = problem.unknowns.columns(point);
        shares.iter().filter(|share| own.contains(&Some(share.0))).map(|share| share.1).sum::<f64>()
    };
    let (point, share) =
        observation.points().map(|point| (point, share_of(point))).max_by(|a, b| a.1.total_cmp(&b.1))?;
    (share > SMALL_SHARE * whole).then_some(point)
}

/// `before` holds the points that were unchecked before the outlier treatment, if it did anything.
pub(crate) fn findings(adjustment: &Adjustment, before: Option<&BTreeSet<PointIx>>) -> Vec<Finding> {
    let network = &adjustment.network;
    let quality = &adjustment.quality;
    let mut findings = Vec::from_iter(lost_checks(adjustment, before));
    // A network without any redundancy has a finding of its own.
    if quality.redundancy == 0 {
        return findings;
    }
    if quality.redundancy <= LITTLE_REDUNDANCY && !network.planned {
        findings.extend(weak_checks(adjustment));
    }
    if !adjustment.unchecked.is_empty() {
        let count = quality.checks.iter().filter(|check| is_unchecked(check)).count();
        let points = short_listing(8, adjustment.unchecked.iter().map(|&point| &network.points[point].id));
        findings.push(finding!(ObservationsUnchecked, count = count, points = points));
    }
    findings
}

/// With its a priori standard deviation: the major axis in plan, or that of its height if that is larger.
pub(crate) fn weakest_point(adjustment: &Adjustment) -> Option<(PointIx, f64)> {
    let sigmas = adjustment.problem.unknowns.points().map(|(point, _)| {
        let cofactors = adjustment.point_cofactors(point);
        (point, (cofactors.ellipse().ellipse_a_mm * MM).max(cofactors.sigma(Axis::Height)))
    });
    sigmas.max_by(|a, b| a.1.total_cmp(&b.1))
}

/// Where a blunder that the tests would miss can move a point far beyond the precision of the survey.
fn weak_checks(adjustment: &Adjustment) -> Option<Finding> {
    let checks = &adjustment.quality.checks;
    let mut tested: Vec<(usize, f64)> =
        (0..checks.len()).filter_map(|index| Some((index, checks[index].mdb?))).collect();
    tested.sort_by(|a, b| checks[a.0].control.total_cmp(&checks[b.0].control));
    let misfit = Misfit::of(adjustment);
    let effect = tested.iter().take(MOST_FOLLOWED).map(|&(index, mdb)| misfit.effect(index, mdb)).fold(0.0, f64::max);
    let observations = tested.iter().map(|entry| &adjustment.network.observations[entry.0]);
    let lengths = observations.filter(|observation| !observation.kind.is_angular());
    let precision = lengths.map(Observation::total_sigma).fold(weakest_point(adjustment)?.1, f64::max);
    (effect > MATTERS * precision)
        .then(|| finding!(LittleRedundancy, count = adjustment.quality.redundancy, effect = Decimals(effect / MM, 1)))
}

fn lost_checks(adjustment: &Adjustment, before: Option<&BTreeSet<PointIx>>) -> Option<Finding> {
    let network = &adjustment.network;
    let removed = adjustment.removed.iter().filter(|removed| removed.reason != Reason::Unusable);
    let weakened = adjustment.reweighted.iter().map(|entry| &network.observations[entry.0]);
    let treated: Vec<&Observation> = removed.map(|removed| &removed.observation).chain(weakened).collect();
    let touches = |observation: &Observation, point: PointIx| observation.points().any(|own| own == point);
    let is_stripped = |&point: &PointIx| {
        before.is_some_and(|before| !before.contains(&point)) || treated.iter().any(|treated| touches(treated, point))
    };
    let stripped: Vec<PointIx> = adjustment.unchecked.iter().copied().filter(is_stripped).collect();
    let first = *stripped.first()?;
    let place = treated.iter().find(|treated| touches(treated, first)).map(|treated| treated.place.clone());
    Some(finding!(LastCheckLost, points = network.points.listing(stripped)).maybe_at(place))
}
