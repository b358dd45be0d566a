//! The steps between field readings and their adjustment that need both the reduction and the network's geometry.

use prilog_model::{Decimals, Error, Errors, Kind, Network, Part, Position, Survey};

use super::approximate::approximate;
use super::closures::closures;
use super::stand_ins::{self, StandIns};
use super::{Adjustment, State, adjust, diagnosis, shares};
use crate::reduce::{self, Reduced};

/// Means, corrections and closures. Where approximate coordinates turn out to be far off, the distances are reduced
/// again with better ones.
pub fn reduce(survey: Survey) -> Result<Reduced, Errors> {
    let from_the_field = !survey.pointings.is_empty();
    let copy = stand_ins::may_be_needed(&survey).then(|| survey.clone());
    let mut reduced = reduce_located(survey)?;
    if let Some(mut survey) = copy {
        let listed = survey.network.points.clone();
        let mut stand_ins = StandIns::default();
        // The plan comes first, since heights may follow from it.
        for part in Part::ALL {
            if stand_ins.seek(part, &survey, &reduced) {
                stand_ins.put_into(&mut survey.network.points);
                reduced = reduce_located(survey.clone())?;
            }
        }
        stand_ins.withdraw(&mut reduced, &listed);
    }
    if from_the_field {
        if reduced.network.shared_precision.has_centring() {
            share_centring(&mut reduced.network);
        }
        reduced.closures.extend(closures(
            &reduced.network,
            reduced.settings.adjustment.outlier_alpha.0,
            &mut reduced.findings,
        ));
    }
    Ok(reduced)
}

/// How many copies of its rows [`reduce`] holds at once.
pub fn copies_held(survey: &Survey) -> usize {
    1 + usize::from(stand_ins::may_be_needed(survey)) + usize::from(reduce::wants_locations(survey))
}

/// A projection needs eastings, so where some are blank it takes two passes.
fn reduce_located(survey: Survey) -> Result<Reduced, Errors> {
    let located = if reduce::wants_locations(&survey) {
        Some(locate(&reduce::reduce(survey.clone(), None)?.network))
    } else {
        None
    };
    reduce::reduce(survey, located.as_deref())
}

/// The closures allow for centring, whose effect depends on the lengths and bearings of the sights.
fn share_centring(network: &mut Network) {
    let found = approximate(network);
    let state = State::new(network, &found.plan, &found.height);
    for index in 0..network.observations.len() {
        let observation = &network.observations[index];
        if observation.points().all(|point| found.plan[point.get()].is_some()) {
            let mut shares = shares::of(network, &state, observation);
            shares.retain(|share| share.effect.is_finite());
            network.observations[index].shares = shares;
        }
    }
}

fn locate(network: &Network) -> Vec<Option<Position>> {
    let found = approximate(network);
    found
        .plan
        .iter()
        .zip(found.height)
        .map(|(plan, height)| plan.map(|plan| [plan.east, plan.north, height.unwrap_or(0.0)]))
        .collect()
}

/// The parametric adjustment alone: all that a comparison needs of another epoch.
pub fn adjustment(survey: Survey) -> Result<Adjustment, Errors> {
    let reduced = reduce(survey)?;
    adjust(reduced.network, &reduced.settings)
}

/// A copy for [`refuse_wrong_unit`], of a survey that has zenith angles and is small enough to be diagnosed.
pub fn spare(survey: &Survey) -> Option<Survey> {
    let rows = &survey.pointings;
    (rows.len() <= diagnosis::MOST_OBSERVATIONS && rows.iter().any(|row| row.has(Kind::Zenith))).then(|| survey.clone())
}

/// Zenith angles in the wrong unit spoil the reduced distances too, so a diagnosis of the network cannot undo that
/// mistake. It is tried here, before the reduction, when the `outcome` is absurd.
pub fn refuse_wrong_unit(survey: &Survey, outcome: &Result<Adjustment, Errors>) -> Result<(), Error> {
    let sigma0 = outcome.as_ref().map_or(Some(f64::INFINITY), |adjustment| adjustment.quality.sigma0);
    let Some(as_given) = sigma0.filter(|&sigma0| sigma0 > diagnosis::ABSURD_SIGMA0) else { return Ok(()) };
    for factor in diagnosis::UNIT_FACTORS {
        let mut mended = survey.clone();
        for (row, kind) in
            (0..mended.pointings.len()).flat_map(|row| Kind::MEASURED.iter().map(move |&kind| (row, kind)))
        {
            for angle in mended.pointings[row].values[kind].iter_mut().filter(|_| kind.is_angular()) {
                *angle *= factor;
            }
        }
        // A unit that is wrong for this survey makes it fit worse, and then no search for blunders is called for.
        let Ok(reduced) = reduce(mended) else { continue };
        if !diagnosis::fits_better(reduced.network.clone(), as_given) {
            continue;
        }
        let whole = Adjustment::undiagnosed(reduced.network, &reduced.settings)
            .ok()
            .filter(|adjustment| adjustment.removed.len() * 10 <= adjustment.network.observations.len());
        let mends = |sigma0: &f64| *sigma0 < diagnosis::ABSURD_SIGMA0.min(0.1 * as_given);
        if let Some(sigma0) = whole.and_then(|adjustment| adjustment.quality.sigma0).filter(mends) {
            return Err(diagnosis::wrong_unit(factor, Decimals(sigma0, 2)).at(&survey.pointings[0].place).into());
        }
    }
    Ok(())
}
