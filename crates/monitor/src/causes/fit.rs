//! Whether some amount of a mistake gives the displacements that were found.
//!
//! Each point is judged by its own covariance. A few may disagree, since a mistake and a movement can come together.

use prilog_model::Covariance;
use prilog_solver::{distributions, dot};

use super::candidates::Candidate;
use super::scene::{Mark, Scene};
use crate::shift::length;

/// The effect may be off by 7 %, squared: the slope of a sight is known only roughly in an adjustment of the plan.
const MODEL_ERROR: f64 = 0.005;
/// Of the points that the mistake would move clearly, this share must have moved so,
const LEAST_AGREEING: f64 = 0.7;
/// and no more than this share may have stood still.
const MOST_STILL: f64 = 0.05;
/// It accounts for a point's displacement if it leaves no more than this share of the weighted square.
const MOST_LEFT: f64 = 1.0 / 3.0;
/// The level at which the agreeing points are tested together.
const CONFIDENCE: f64 = 0.999;
/// Squares that noise seldom gives: four standard deviations.
const CLEAR: f64 = 16.0;
/// By so much must one account of the same figures be better than another: a likelihood twenty times as large.
pub const MARGIN: f64 = 6.0;
/// Fewer points have no shape to speak of.
const FEWEST_FOR_A_SHAPE: usize = 3;

pub struct Fit<'a> {
    pub candidate: &'a Candidate,
    pub amount: f64,
    /// Of the amount, from the best point alone: the errors of the points are not independent.
    pub sigma: f64,
    /// The marks that called for a cause, and that it accounts for.
    pub explained: Vec<usize>,
    /// Whether the residuals show the same amount, which no movement of an adjusted point could make them do.
    pub is_confirmed: bool,
    /// Whether several points follow it clearly better than they follow one common shift.
    pub has_own_shape: bool,
    /// The weighted squares that it explains.
    pub gain: f64,
}

/// One mark against one amount, in weighted squares.
struct Trial<'a> {
    index: usize,
    mark: &'a Mark<'a>,
    found: f64,
    expected: f64,
    left: f64,
    /// In metres.
    left_length: f64,
    critical: f64,
}

impl Trial<'_> {
    fn agrees(&self) -> bool {
        self.left <= self.critical + MODEL_ERROR * self.expected
    }

    /// Whether the mistake would move it clearly.
    fn is_witness(&self) -> bool {
        self.expected > self.critical
    }

    fn is_explained(&self) -> bool {
        let is_within = self.left <= self.critical || self.mark.limit.is_none_or(|limit| self.left_length <= limit);
        self.mark.is_open && self.agrees() && is_within && self.left < MOST_LEFT * self.found
    }
}

fn trials<'a>(scene: &'a Scene, candidate: &Candidate, amount: f64) -> Vec<Trial<'a>> {
    let marks = scene.marks.iter().zip(&candidate.shifts).enumerate().filter(|(_, (mark, _))| mark.rank > 0);
    let trial = |(index, (mark, shift)): (usize, (&'a Mark, &[f64; 3]))| {
        let left = [0, 1, 2].map(|axis| mark.vector[axis] - amount * shift[axis]);
        Trial {
            index,
            mark,
            found: mark.form(mark.vector),
            expected: amount * amount * mark.form(*shift),
            left: mark.form(left),
            left_length: length(left),
            critical: mark.critical(candidate.variance),
        }
    };
    marks.map(trial).collect()
}

/// The amount that one mark alone gives, and its weight.
fn vote(mark: &Mark, shift: [f64; 3]) -> Option<(f64, f64)> {
    let weight = mark.form(shift);
    (weight > 0.0).then(|| (dot(&mark.weighted(shift), &mark.vector) / weight, weight))
}

fn weighted_median(mut votes: Vec<(f64, f64)>) -> Option<f64> {
    votes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut ahead = 0.5 * votes.iter().map(|vote| vote.1).sum::<f64>();
    let middle = votes.into_iter().find(|vote| {
        ahead -= vote.1;
        ahead <= 0.0
    });
    middle.map(|vote| vote.0)
}

/// The amount that most marks agree on, and its standard deviation.
fn estimate(scene: &Scene, candidate: &Candidate) -> Option<(f64, f64)> {
    let all = scene.marks.iter().zip(&candidate.shifts).filter_map(|(mark, shift)| vote(mark, *shift));
    let rough = weighted_median(all.collect())?;
    let agreeing = trials(scene, candidate, rough).into_iter().filter(Trial::agrees);
    let votes: Vec<(f64, f64)> = agreeing.filter_map(|it| vote(it.mark, candidate.shifts[it.index])).collect();
    let best = votes.iter().map(|vote| vote.1).reduce(f64::max)?;
    let mean = votes.iter().map(|vote| vote.0 * vote.1).sum::<f64>() / votes.iter().map(|vote| vote.1).sum::<f64>();
    Some((mean, (candidate.variance / best).sqrt()))
}

/// The weighted squares that one shift of all these marks leaves.
fn left_by_a_common_shift(trials: &[&Trial]) -> f64 {
    let mut normal = Covariance::default();
    let mut pull = [0.0; 3];
    for trial in trials {
        normal = normal + trial.mark.weight();
        let own = trial.mark.weighted(trial.mark.vector);
        pull = [0, 1, 2].map(|axis| pull[axis] + own[axis]);
    }
    trials.iter().map(|trial| trial.found).sum::<f64>() - normal.weight().0.quadratic_form(pull)
}

impl<'a> Fit<'a> {
    /// None if the displacements or the residuals speak against it, or it accounts for nothing that calls for a cause.
    pub fn of(candidate: &'a Candidate, scene: &Scene) -> Option<Self> {
        let variance = candidate.variance;
        let (amount, sigma) = estimate(scene, candidate)?;
        let trials = trials(scene, candidate, amount);
        let explained: Vec<&Trial> = trials.iter().filter(|trial| trial.is_explained()).collect();
        if !explained.iter().any(|trial| trial.is_witness()) {
            return None;
        }

        let witnesses = trials.iter().filter(|trial| trial.is_witness());
        let (agreeing, others): (Vec<&Trial>, Vec<&Trial>) = witnesses.partition(|trial| trial.agrees());
        let count = (agreeing.len() + others.len()) as f64;
        let still = others.iter().filter(|trial| trial.found <= trial.critical).count();
        if (agreeing.len() as f64) < LEAST_AGREEING * count || still as f64 > MOST_STILL * count {
            return None;
        }

        let mut gain: f64 = trials.iter().filter(|trial| trial.agrees()).map(|trial| trial.found - trial.left).sum();
        let mut is_confirmed = false;
        if let Some(seen) = candidate.in_residuals {
            let spread = seen.variance * variance;
            let against_none = seen.amount.powi(2) / spread;
            let against_it =
                (seen.amount - amount).powi(2) / (spread + sigma * sigma + MODEL_ERROR * amount * amount / CLEAR);
            if against_it > CLEAR || against_it > against_none + MARGIN {
                return None;
            }
            is_confirmed = against_none > CLEAR && against_none > against_it + CLEAR;
            gain += (seen.amount.powi(2) - (seen.amount - amount).powi(2)) * candidate.strain;
        }

        let left: f64 = agreeing.iter().map(|trial| trial.left).sum();
        let allowed = MODEL_ERROR * agreeing.iter().map(|trial| trial.expected).sum::<f64>();
        let components: usize = agreeing.iter().map(|trial| trial.mark.rank).sum();
        let by_chance = variance * distributions::chi_square_quantile(CONFIDENCE, components as f64);
        let advantage = (left_by_a_common_shift(&agreeing) - left) / variance;
        if !is_confirmed && (left > by_chance + allowed || advantage < -CLEAR) {
            return None;
        }
        Some(Self {
            candidate,
            amount,
            sigma,
            explained: explained.iter().map(|trial| trial.index).collect(),
            is_confirmed,
            has_own_shape: agreeing.len() >= FEWEST_FOR_A_SHAPE && advantage > MARGIN,
            gain,
        })
    }
}
