//! `gross_error_mm`: observations that miss the coordinates by more than a fixed length.

use prilog_model::{Decimals, Network, Observation, finding, settings};

use super::misfit::Misfit;
use super::rivals;
use crate::fitting::{Fitting, blank_point};
use crate::screening::{Reason, miss};
use crate::{Cofactors, Problem, Quality, State};

/// Asking whether an observation can be singled out costs an adjustment, so it is done for no more than these.
const MOST_EXAMINED: usize = 10;

/// Leaves out the observations that miss by more than `tolerance` metres. Approximate coordinates only raise the
/// suspicion: those that the other observations give have the last word.
pub fn leave_out(fitting: &mut Fitting, tolerance: f64, options: &settings::Adjustment) {
    let network = &fitting.screened.network;
    let misses = |state: &State, index: usize| miss(network, state, &network.observations[index]);
    let beyond = |state: &State| -> Vec<usize> {
        (0..network.observations.len()).filter(|&index| misses(state, index) > tolerance).collect()
    };
    let suspects = beyond(&fitting.start);
    if suspects.is_empty() {
        return;
    }
    // A rough point makes all its observations suspect, and then none is left to place it. So the adjustment with
    // all observations gives a second opinion.
    let whole = fitting.clone().solve().ok();
    let judged = |gross: Vec<usize>| Some((adjusted_without(fitting, &gross, whole.as_ref().map(|it| &it.0))?, gross));
    let Some((adjusted, mut gross)) = judged(suspects).or_else(|| judged(beyond(&whole.as_ref()?.1.state))) else {
        return;
    };
    gross.retain(|&index| misses(&adjusted, index) > tolerance);

    // Where listed coordinates agree with all the other observations, they say which one is wrong. Computed ones
    // only blame whichever observation happened to close the figure.
    let confirmed = gross.clone();
    gross.retain(|&index| {
        let is_listed =
            blank_point(network, &network.observations[index]).is_none() && fitting.review.replaced.is_empty();
        is_listed || confirmed.len() > MOST_EXAMINED || !has_rivals(fitting, &confirmed, index, options)
    });

    let finding = |&index: &usize| {
        let observation = &network.observations[index];
        finding!(GrossError, observation = network.describe(observation), miss = Decimals(misses(&adjusted, index), 3))
            .at(&observation.place)
    };
    let findings: Vec<_> = gross.iter().map(finding).collect();
    fitting.screened.findings.extend(findings);
    remove(fitting, &gross);
}

/// `indices` rise.
fn remove(fitting: &mut Fitting, indices: &[usize]) {
    fitting.screened.remove(|index, _| indices.binary_search(&index).is_ok().then_some(Reason::Gross));
}

/// The coordinates without some observations, if the others determine all that the `whole` problem does. One that
/// could not be solved has nothing to lose.
fn adjusted_without(fitting: &Fitting, gross: &[usize], whole: Option<&Problem>) -> Option<State> {
    let mut trial = fitting.clone();
    remove(&mut trial, gross);
    let (problem, solution) = trial.solve().ok()?;
    let determined = |problem: &Problem| problem.unknowns.count - problem.datum.defect();
    whole.is_none_or(|whole| determined(whole) == determined(&problem)).then_some(solution.state)
}

fn has_rivals(fitting: &Fitting, gross: &[usize], suspect: usize, options: &settings::Adjustment) -> bool {
    let mut trial = fitting.clone();
    remove(&mut trial, &gross.iter().copied().filter(|&index| index != suspect).collect::<Vec<_>>());
    let Ok((problem, solution)) = trial.solve() else { return false };
    let network = &trial.screened.network;
    let quality = Quality::assess(network, &problem, &solution, &Cofactors::of(&solution), options);
    let misfit = Misfit::new(network, &problem, &solution, &quality);
    position(network, &fitting.screened.network.observations[suspect])
        .is_some_and(|index| misfit.w(index).is_none() || rivals::inseparable(&misfit, index).is_some())
}

fn position(network: &Network, wanted: &Observation) -> Option<usize> {
    network.observations.iter().position(|other| {
        other.kind == wanted.kind && other.place == wanted.place && other.points().eq(wanted.points())
    })
}
