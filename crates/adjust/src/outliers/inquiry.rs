//! Goes through the suspects of one adjustment, the worst first, until one can be singled out.
//!
//! What cannot be mended by removal is named and set aside, so that it does not hide or accuse anything else.

use std::collections::BTreeMap;

use prilog_model::stats::median;
use prilog_model::{Decimals, Finding, Kind, Phrase, PointIx, finding};

use super::common::CommonCause;
use super::misfit::Misfit;
use super::rivals;

/// So many matters are looked into where nothing is to be removed: a reader starts with the first anyway.
const MOST_WHEN_FLAGGING: usize = 3;
const MOST_WHEN_TREATING: usize = 25;
/// Further blunders are allowed for in judging the worst: so many, and down to this share of its w. Smaller misfits
/// may be no more than the curvature of the equations.
const MOST_COMPANIONS: usize = 4;
const COMPANION_SHARE: f64 = 0.2;
/// The median of |w| for sound observations.
const MEDIAN_W: f64 = 0.6745;
/// A scatter from the median of n tests has a standard deviation of 1.17 / √n. This is three of them.
const SCATTER_NOISE: f64 = 3.5;
const FEWEST_FOR_SCATTER: usize = 15;
/// Beyond this, a scatter is more likely the trace of further blunders than of optimism.
const LARGEST_SCATTER: f64 = 5.0;

/// The observation to remove or to weaken.
#[derive(Clone, Copy, Debug)]
pub struct Culprit {
    pub index: usize,
    pub w: f64,
    /// The estimated size of its blunder.
    pub blunder: f64,
}

impl Culprit {
    fn new(misfit: &Misfit, index: usize) -> Option<Self> {
        Some(Self { index, w: misfit.w(index)?, blunder: misfit.blunder(index) })
    }
}

#[derive(Default)]
pub struct Inquiry {
    pub culprit: Option<Culprit>,
    /// The cause that the culprit shares with others, and the fixed point if that is the cause.
    pub culprits_cause: Option<(Finding, Option<PointIx>)>,
    /// On what stays in the adjustment.
    pub findings: Vec<Finding>,
    pub inseparable: Vec<Vec<usize>>,
    pub fixed_point: Option<PointIx>,
    /// Whether the worst of the misfit has a cause that is no fixed point.
    pub clears_fixed_points: bool,
    /// Whether suspects were left unexamined.
    pub is_cut_short: bool,
    /// For the kinds that scatter more than was assumed, by how much.
    scatter: BTreeMap<Kind, f64>,
}

impl Inquiry {
    /// Finds no culprit unless it `treats`.
    pub fn hold(mut misfit: Misfit, treats: bool) -> Self {
        let mut inquiry = Self::default();
        for round in 0..if treats { MOST_WHEN_TREATING } else { MOST_WHEN_FLAGGING } {
            let Some(worst) = inquiry.worst(&misfit) else { return inquiry };
            if let Some(cause) = CommonCause::of_suspect(&misfit, worst) {
                let finding = cause.finding(misfit.network);
                if treats && let Some(culprit) = worst_among(&misfit, cause.removable()) {
                    inquiry.culprit = Some(culprit);
                    inquiry.culprits_cause = Some((finding, cause.fixed_point()));
                    return inquiry;
                }
                inquiry.findings.push(finding);
                inquiry.fixed_point = inquiry.fixed_point.or(cause.fixed_point());
                inquiry.clears_fixed_points |= round == 0 && !cause.may_be_a_fixed_point();
                misfit = misfit.beside(cause.explanation());
                continue;
            }

            let (suspect, alone) = inquiry.apart_from_companions(&misfit, worst);
            if inquiry.allow_for_scatter(&alone, suspect) {
                continue;
            }
            if let Some(group) = rivals::inseparable(&alone, suspect) {
                inquiry.findings.push(rivals::finding(&alone, suspect, &group));
                inquiry.inseparable.push(group);
            } else if treats {
                inquiry.culprit = Culprit::new(if suspect == worst { &misfit } else { &alone }, suspect);
                return inquiry;
            }
            misfit = misfit.beside_blunder(suspect);
        }
        inquiry.is_cut_short = treats && inquiry.worst(&misfit).is_some();
        inquiry
    }

    fn fails(&self, misfit: &Misfit, index: usize, w: f64) -> bool {
        let limit = misfit.quality.limits.of(&misfit.quality.checks[index]);
        w.abs() > limit && w.abs() > limit * self.scatter.get(&misfit.network.observations[index].kind).unwrap_or(&1.0)
    }

    fn worst(&self, misfit: &Misfit) -> Option<usize> {
        largest(misfit.tests().filter(|&(index, w)| self.fails(misfit, index, w)))
    }

    /// The suspect to judge, and the misfit without the other blunders of its size. Two blunders can give a sound
    /// observation the largest w; it is passed over when it fits without them.
    fn apart_from_companions<'a>(&self, misfit: &Misfit<'a>, worst: usize) -> (usize, Misfit<'a>) {
        let least = COMPANION_SHARE * misfit.w(worst).unwrap_or(0.0).abs();
        let mut companions = Vec::new();
        let mut left = misfit.beside_blunder(worst);
        while companions.len() < MOST_COMPANIONS
            && let Some(next) = self.worst(&left).filter(|&next| left.w(next).is_some_and(|w| w.abs() > least))
        {
            companions.push(next);
            left = left.beside_blunder(next);
        }
        let mut suspect = worst;
        loop {
            let alone = companions.iter().fold(misfit.clone(), |left, &companion| left.beside_blunder(companion));
            if companions.is_empty() || alone.w(suspect).is_some_and(|w| self.fails(&alone, suspect, w)) {
                return (suspect, alone);
            }
            suspect = companions.remove(0);
        }
    }

    /// Whether the suspect is no worse than its whole kind, which is then judged by its own scatter.
    fn allow_for_scatter(&mut self, misfit: &Misfit, suspect: usize) -> bool {
        let observations = &misfit.network.observations;
        let kind = observations[suspect].kind;
        let others = misfit.beside_blunder(suspect);
        let mut sizes: Vec<f64> =
            others.tests().filter(|test| observations[test.0].kind == kind).map(|test| test.1.abs()).collect();
        let scatter = median(&mut sizes).unwrap_or(0.0) / MEDIAN_W;
        let is_wide = sizes.len() >= FEWEST_FOR_SCATTER
            && (1.0 + SCATTER_NOISE / (sizes.len() as f64).sqrt()..LARGEST_SCATTER).contains(&scatter);
        let limit = scatter * misfit.quality.limits.of(&misfit.quality.checks[suspect]);
        if !is_wide || misfit.w(suspect).is_some_and(|w| w.abs() > limit) || self.scatter.contains_key(&kind) {
            return false;
        }
        self.scatter.insert(kind, scatter);
        let kinds = Phrase::named("kinds", kind.name());
        self.findings.push(finding!(PrecisionTooFine, kinds = kinds, ratio = Decimals(scatter, 1)));
        true
    }
}

/// Of equal |w|, the first.
fn largest(tests: impl Iterator<Item = (usize, f64)>) -> Option<usize> {
    tests.reduce(|a, b| if b.1.abs() > a.1.abs() * (1.0 + 1e-9) { b } else { a }).map(|test| test.0)
}

fn worst_among(misfit: &Misfit, indices: Vec<usize>) -> Option<Culprit> {
    let tests = indices.into_iter().filter_map(|index| Some((index, misfit.w(index)?)));
    Culprit::new(misfit, largest(tests.filter(|test| test.1.abs() > misfit.quality.critical_w))?)
}
