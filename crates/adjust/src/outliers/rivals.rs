//! Whether the residuals single out one observation, or could blame others just as well.

use prilog_model::{Decimals, Finding, MM, Phrase, finding, phrase};

use super::misfit::{Misfit, SAME_TEST};

/// Explanations whose vᵀPv differ by less than 2 ln 20 are less than twenty times as likely as each other. Whatever
/// the size of a blunder, a given sound observation beats it by this margin in under 1 % of cases.
pub const MARGIN: f64 = 6.0;
/// A finding names so many; the result marks them all.
const MOST_NAMED: usize = 24;

/// A failed outlier test, beside which others are weighed.
#[derive(Clone, Copy, Debug)]
pub struct Suspicion {
    pub w: f64,
    /// The limit of a single test.
    pub critical_w: f64,
    /// The variance factor without the suspect, at least 1.
    pub variance: f64,
}

impl Suspicion {
    /// Tests that are correlated less than this fail together by coincidence, and not for one blunder.
    pub const RELATED: f64 = 0.5;

    /// Whether removing another observation would fit about as well, and would clear the suspect.
    pub fn is_rivalled_by(&self, other_w: f64, correlation: f64) -> bool {
        let independent = 1.0 - correlation * correlation;
        let unexplained = (self.w.abs() - (correlation * other_w).abs()).powi(2);
        let fits_as_well = self.w.powi(2) - other_w.powi(2) < MARGIN * self.variance;
        let clears = unexplained < self.critical_w.powi(2) * self.variance * independent;
        independent < SAME_TEST || correlation.abs() >= Self::RELATED && fits_as_well && clears
    }
}

/// The suspect and all that cannot be told from it, in the order of the network; `None` if it stands alone.
pub fn inseparable(misfit: &Misfit, suspect: usize) -> Option<Vec<usize>> {
    let blunder = misfit.explain_by_blunder(suspect);
    let suspicion = Suspicion {
        w: misfit.w(suspect)?,
        critical_w: misfit.quality.critical_w,
        variance: misfit.variance_beside(&blunder),
    };
    let correlations = misfit.correlations(&blunder);
    let is_rival = |&(index, w): &(usize, f64)| index == suspect || suspicion.is_rivalled_by(w, correlations[index]);
    let group: Vec<usize> = misfit.tests().filter(is_rival).map(|test| test.0).collect();
    (group.len() > 1 && !is_one_angle(misfit, &group)).then_some(group)
}

/// The two directions of a set of two are one angle: whichever goes, the coordinates come out the same.
fn is_one_angle(misfit: &Misfit, group: &[usize]) -> bool {
    let observations = &misfit.network.observations;
    let &[one, other] = group else { return false };
    let set = observations[one].oriented_by();
    set.is_some()
        && set == observations[other].oriented_by()
        && observations.iter().filter(|observation| observation.oriented_by() == set).count() == 2
}

pub fn finding(misfit: &Misfit, suspect: usize, group: &[usize]) -> Finding {
    let network = misfit.network;
    let mut names: Vec<Phrase> =
        group.iter().take(MOST_NAMED).map(|&index| network.describe(&network.observations[index])).collect();
    if group.len() > MOST_NAMED {
        names.push(phrase!("term.and_more", count = group.len() - MOST_NAMED));
    }
    // Each costs a solve. In a long line, the sections at its ends move a point most.
    let ends = group.iter().take(MOST_NAMED).chain(group.iter().skip(MOST_NAMED).rev().take(MOST_NAMED));
    let effect = ends.map(|&index| misfit.effect(index, misfit.blunder(index))).fold(0.0, f64::max);
    finding!(
        SuspectsInseparable,
        w = Decimals(misfit.w(suspect).unwrap_or(0.0).abs(), 1),
        count = group.len(),
        observations = names,
        effect = Decimals(effect / MM, 1),
    )
    .at(&network.observations[suspect].place)
}
