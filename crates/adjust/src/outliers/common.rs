//! The search for one cause that explains the misfit of several observations.

use prilog_model::{Control, Decimals, Finding, MM, Network, Phrase, PointIx, finding};
use prilog_solver::distributions;

use super::cause::{Cause, length};
use super::limits::level_among;
use super::misfit::{Explanation, Misfit, Pattern};
use super::rivals::MARGIN;
use crate::Adjustment;

/// Causes are sought around so many of the worst observations.
const SEEDS: usize = 8;
/// Each cause costs solves, so a network of more observations than this gets only [`FEW_SEEDS`].
const LARGE: usize = 20_000;
const FEW_SEEDS: usize = 2;
/// A fixed point that is wrong strains a whole traverse, and its own sights need not be the worst. So all are tried
/// where there are no more than these.
const MOST_FIXED_POINTS: usize = 8;
/// What each further unknown amount must explain to earn its place: χ² at 0.1 % grows by about this for each.
const PRICE_OF_AN_AMOUNT: f64 = 3.0;
/// A huge blunder bends the figure, which lets a wider cause explain a little more than the blunder itself.
const NONLINEAR_GAIN: f64 = 1.05;
/// A cause has explained a suspect whose w it shrinks to this share.
const EXPLAINED: f64 = 0.3;
/// A cause that no single observation shows is a doubt once it moves a point by so many standard deviations.
const HARMFUL: f64 = 3.0;
/// Three whole sights. More are not removed for one cause.
const MOST_REMOVED: usize = 9;

struct Candidate {
    cause: Cause,
    patterns: Vec<Pattern>,
    explanation: Explanation,
}

impl Candidate {
    fn new(misfit: &Misfit, cause: Cause) -> Option<Self> {
        let patterns = cause.patterns(misfit.network, &misfit.solution.linearised_at);
        let explanation = misfit.explain(&patterns);
        (explanation.degrees_of_freedom() > 0).then_some(Self { cause, patterns, explanation })
    }

    /// What it explains, less the price of its amounts beyond the first.
    fn merit(&self, variance: f64) -> f64 {
        let further = self.explanation.degrees_of_freedom() - 1;
        self.explanation.explained - PRICE_OF_AN_AMOUNT * variance * further as f64
    }

    fn touched(&self) -> Vec<usize> {
        let mut touched: Vec<usize> = self.patterns.iter().flatten().map(|entry| entry.0).collect();
        touched.sort_unstable();
        touched.dedup();
        touched
    }
}

/// The cause that fits best, and those that fit about as well. It is never empty.
pub struct CommonCause(Vec<Candidate>);

impl CommonCause {
    /// The one that explains a suspect, and clearly more of the misfit than a blunder in it would.
    pub fn of_suspect(misfit: &Misfit, suspect: usize) -> Option<Self> {
        let network = misfit.network;
        let w = misfit.w(suspect)?;
        let seeds = if network.observations.len() > LARGE { FEW_SEEDS } else { SEEDS };
        let mut causes = causes_around_the_worst(misfit, seeds);
        let observed = network.observed_parts();
        let is_fixed = |&point: &PointIx| {
            observed[point.get()].iter().any(|part| network.points[point].control[part] == Control::Fixed)
        };
        let fixed: Vec<PointIx> = network.points.indices().filter(is_fixed).collect();
        let few_fixed = fixed.iter().filter(|_| fixed.len() <= MOST_FIXED_POINTS);
        for cause in few_fixed.flat_map(|&point| Cause::of_fixed_point(network, point)) {
            add_new(&mut causes, cause, network);
        }
        for cause in Cause::around(network, suspect) {
            add_new(&mut causes, cause, network);
        }

        let limit = misfit.quality.limits.of(&misfit.quality.checks[suspect]).max(EXPLAINED * w.abs());
        let candidates = causes.into_iter().filter_map(|cause| Candidate::new(misfit, cause)).filter(|candidate| {
            candidate.explanation.explained > w * w
                && misfit.beside(&candidate.explanation).w(suspect).is_none_or(|left| left.abs() < limit)
        });
        let (found, variance) = Self::best_of(misfit, candidates.collect())?;
        (found.0[0].merit(variance) > NONLINEAR_GAIN * w * w + MARGIN * variance).then_some(found)
    }

    /// One that is spread too thinly for any observation to fail, yet is significant and moves a point.
    pub fn hidden_in(adjustment: &Adjustment, alpha: f64) -> Option<Self> {
        let network = &adjustment.network;
        let misfit = Misfit::of(adjustment);
        let is_significant = |candidate: &Candidate| {
            let alike = if Cause::OF_THE_EPOCH.contains(&candidate.cause) { 1 } else { SEEDS * network.points.len() };
            let freedom = candidate.explanation.degrees_of_freedom() as f64;
            let critical = distributions::chi_square_quantile(1.0 - level_among(alpha, alike), freedom);
            candidate.explanation.explained > critical * misfit.variance_beside(&candidate.explanation)
        };
        let is_harmful = |candidate: &Candidate| {
            let shifts = misfit.shifts(&candidate.patterns, &candidate.explanation.sizes);
            adjustment.problem.unknowns.points().any(|(point, _)| {
                let shift = adjustment.problem.unknowns.shift(point, &shifts);
                let weight = (adjustment.point_cofactors(point) * adjustment.variance_factor()).weight().0;
                weight.quadratic_form(shift) > HARMFUL * HARMFUL
            })
        };
        // Fixed points have a test of their own.
        let causes = causes_around_the_worst(&misfit, FEW_SEEDS).into_iter().filter(|cause| !cause.is_confined());
        let candidates = causes.filter_map(|cause| Candidate::new(&misfit, cause)).filter(is_significant);
        let (found, _) = Self::best_of(&misfit, candidates.collect())?;
        found.0.iter().any(is_harmful).then_some(found)
    }

    /// With the variance factor that the fullest explanation leaves.
    fn best_of(misfit: &Misfit, mut candidates: Vec<Candidate>) -> Option<(Self, f64)> {
        let variance = candidates.iter().map(|it| misfit.variance_beside(&it.explanation)).reduce(f64::min)?;
        candidates.sort_by(|a, b| b.merit(variance).total_cmp(&a.merit(variance)));
        let least = candidates[0].merit(variance) - MARGIN * variance;
        let mut alike: Vec<Candidate> = Vec::new();
        for candidate in candidates.into_iter().take_while(|candidate| candidate.merit(variance) >= least) {
            // With a single setup, its scale is that of the epoch.
            let repeats = |earlier: &Candidate| {
                earlier.cause.is_like(candidate.cause, misfit.network)
                    || earlier.patterns == candidate.patterns && Cause::OF_THE_EPOCH.contains(&earlier.cause)
            };
            if !alike.iter().any(repeats) {
                alike.push(candidate);
            }
        }
        Some((Self(alike), variance))
    }

    pub fn explanation(&self) -> &Explanation {
        &self.0[0].explanation
    }

    /// The observations that are spoilt whichever of the causes is the true one, if removing them is the cure.
    pub fn removable(&self) -> Vec<usize> {
        let mut common = self.0[0].touched();
        for candidate in &self.0 {
            let touched = candidate.touched();
            if !candidate.cause.is_confined() || touched.len() > MOST_REMOVED {
                return Vec::new();
            }
            common.retain(|index| touched.contains(index));
        }
        common
    }

    /// The fixed point, if that alone is the cause.
    pub fn fixed_point(&self) -> Option<PointIx> {
        match self.0[..] {
            [Candidate { cause: Cause::FixedPoint(point, _), .. }] => Some(point),
            _ => None,
        }
    }

    pub fn may_be_a_fixed_point(&self) -> bool {
        self.0.iter().any(|candidate| matches!(candidate.cause, Cause::FixedPoint(..)))
    }

    pub fn finding(&self, network: &Network) -> Finding {
        let best = &self.0[0];
        let finding = match self.fixed_point() {
            Some(point) => {
                let shift = Decimals(length(&best.explanation.sizes) / MM, 1);
                finding!(FixedPointSuspect, point = &network.points[point].id, shift = shift)
            }
            None => {
                let mut causes: Vec<Phrase> =
                    self.0.iter().map(|it| it.cause.describe(network, &it.explanation.sizes)).collect();
                // Two setups on one station read alike.
                causes.dedup();
                finding!(CommonCause, causes = causes)
            }
        };
        finding.maybe_at(best.cause.place(network, &best.patterns))
    }
}

fn causes_around_the_worst(misfit: &Misfit, seeds: usize) -> Vec<Cause> {
    let mut tests: Vec<(usize, f64)> = misfit.tests().collect();
    let worse = |a: &(usize, f64), b: &(usize, f64)| b.1.abs().total_cmp(&a.1.abs()).then(a.0.cmp(&b.0));
    if tests.len() > seeds {
        tests.select_nth_unstable_by(seeds, worse);
        tests.truncate(seeds);
    }
    tests.sort_by(worse);
    let mut causes = Vec::from(Cause::OF_THE_EPOCH);
    for cause in tests.into_iter().flat_map(|test| Cause::around(misfit.network, test.0)) {
        add_new(&mut causes, cause, misfit.network);
    }
    causes
}

fn add_new(causes: &mut Vec<Cause>, cause: Cause, network: &Network) {
    let repeats = |known: &Cause| *known == cause || matches!(cause, Cause::Sight(_)) && known.is_like(cause, network);
    if !causes.iter().any(repeats) {
        causes.push(cause);
    }
}
