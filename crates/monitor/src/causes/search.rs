//! Chooses among the mistakes that fit. That one fits is not enough: something must speak for it against a movement.

use std::collections::BTreeSet;

use prilog_model::{MM, Phrase, PointId, natural_order, phrase};
use prilog_solver::dot;

use super::candidates::candidates;
use super::entered::{Heights, MICROMETRE, changes};
use super::fit::{Fit, MARGIN};
use super::mistake::Mistake;
use super::scene::Scene;
use super::{Explanation, Inquiry};
use crate::shift::length;
use crate::{PerEpoch, When};

/// Between the usual reflectors, in millimetres. Leica's round prism against its mini prism, its two 360° prisms and
/// tape gives 17.5, 23.1, 30 and 34.4; other makers' prisms have 0, −30 or −40. Smaller differences, such as 4.4, are
/// also the size of everyday movements, and are named only if the residuals show them.
const PRISM_DIFFERENCES_MM: [f64; 5] = [17.5, 23.1, 30.0, 34.4, 40.0];
/// An amount is a known one if it is within so many standard deviations of it,
const SIGMAS: f64 = 2.5;
/// and its standard deviation is no more than this share of it.
const MOST_UNCERTAIN: f64 = 0.2;
/// The largest amounts that are named without the residuals' word: metres, a scale, and a coefficient.
const MOST_CONSTANT: f64 = 0.1;
const MOST_SCALE: f64 = 1e-3;
const MOST_REFRACTION: f64 = 2.0;
/// A mark that alone rises or sinks by so many metres has more often another height than it has moved.
const LEAST_UNENTERED_HEIGHT: f64 = 0.05;
/// No pole is longer.
const MOST_UNENTERED_HEIGHT: f64 = 5.0;
/// From so many metres on, it is telling that the new height would be one that other targets have.
const LEAST_BORROWED_HEIGHT: f64 = 0.02;
/// A point that went the same way by this share keeps another company.
const COMPANY: f64 = 0.3;
/// A fixed point whose movement has a smaller vertical share turns what is oriented on it.
const LEVEL: f64 = 0.3;
const MOST_CAUSES: usize = 12;

/// What speaks for a mistake.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Support {
    /// Its amount is a usual one, which counts only if no other point went the same way.
    UsualAmount,
    /// The displacements have its shape.
    Shape,
    Residuals,
    /// A height as entered changed by its amount.
    Entered,
}

/// The mistakes that account for `open` points, the one that explains most first.
pub fn explanations(inquiry: &Inquiry, open: &BTreeSet<&PointId>, set_aside: &BTreeSet<&PointId>) -> Vec<Explanation> {
    let mut scene = Scene::new(inquiry, open, set_aside);
    let mut explanations = Vec::new();
    if !scene.marks.iter().any(|mark| mark.is_open) {
        return explanations;
    }
    let candidates = candidates(&scene);
    while explanations.len() < MOST_CAUSES && scene.marks.iter().any(|mark| mark.is_open) {
        let fits = candidates.iter().filter_map(|candidate| Fit::of(candidate, &scene));
        let mut fits: Vec<(Fit, Support)> = fits.filter_map(|fit| support(&fit, &scene).map(|it| (fit, it))).collect();
        let accounted: BTreeSet<usize> = fits.iter().flat_map(|(fit, _)| fit.explained.iter().copied()).collect();
        fits.retain(|(fit, support)| *support != Support::UsualAmount || !has_company(fit, &scene, &accounted));

        let Some((most, _)) = fits.iter().max_by(|a, b| a.0.gain.total_cmp(&b.0.gain)) else { break };
        let least = most.gain - MARGIN * most.candidate.variance;
        let explained: BTreeSet<usize> = most.explained.iter().copied().collect();
        fits.retain(|(fit, _)| fit.gain >= least && fit.explained.iter().any(|mark| explained.contains(mark)));
        fits.sort_by_key(|(_, support)| std::cmp::Reverse(*support));
        let Some((best, _)) = fits.first() else { break };

        let mut points: Vec<PointId> = best.explained.iter().map(|&mark| scene.marks[mark].id.clone()).collect();
        points.sort_by(|a, b| natural_order(a.as_str(), b.as_str()));
        explanations.push(Explanation { points, cause: describe(&fits, inquiry.names.earlier) });
        for (mark, shift) in scene.marks.iter_mut().zip(&best.candidate.shifts) {
            mark.vector = [0, 1, 2].map(|axis| mark.vector[axis] - best.amount * shift[axis]);
        }
        for &mark in &best.explained {
            scene.marks[mark].is_open = false;
        }
    }
    explanations
}

/// The first of some mistakes that fit equally well, with the next other one that has as much speaking for it.
fn describe(fits: &[(Fit, Support)], zero: &str) -> Phrase {
    let words = |(fit, support): &(Fit, Support)| {
        fit.candidate.mistake.describe(fit.amount, *support == Support::Entered, zero)
    };
    let best = &fits[0];
    match fits.iter().find(|other| other.1 == best.1 && other.0.candidate.mistake != best.0.candidate.mistake) {
        Some(other) => phrase!("likelier.either", one = words(best), other = words(other)),
        None => words(best),
    }
}

fn support(fit: &Fit, scene: &Scene) -> Option<Support> {
    let size = fit.amount.abs();
    let shape = |is_likely: bool| (fit.has_own_shape && is_likely).then_some(Support::Shape);
    let usual_prism = || {
        let is_usual = PRISM_DIFFERENCES_MM.iter().any(|usual| is_amount(fit, (usual * MM).copysign(fit.amount)));
        is_usual.then_some(Support::UsualAmount)
    };
    let own = match &fit.candidate.mistake {
        Mistake::Constant(_) => shape(size <= MOST_CONSTANT).or_else(usual_prism),
        Mistake::Scale(_) => shape(size <= MOST_SCALE),
        Mistake::Refraction => shape(size <= MOST_REFRACTION),
        Mistake::Prism(_) => usual_prism(),
        Mistake::TargetHeight(points) => {
            let entered = PerEpoch::from_fn(|when| points.first().and_then(|it| scene.heights[when].targets.get(it)));
            let in_use = [When::Earlier, When::Later].into_iter().flat_map(|it| scene.heights[it].targets.values());
            support_of_height(fit, entered, in_use.flatten())
        }
        Mistake::InstrumentHeight(station) => {
            support_of_height(fit, PerEpoch::from_fn(|when| scene.heights[when].instruments.get(station)), [].iter())
        }
        Mistake::FixedPoint(point, unit) => shape(unit[2].abs() < LEVEL && !is_station(scene, point)),
    };
    own.max(fit.is_confirmed.then_some(Support::Residuals))
}

/// `in_use` are the heights that the target may have had instead.
fn support_of_height<'a>(
    fit: &Fit,
    entered: PerEpoch<Option<&Heights>>,
    mut in_use: impl Iterator<Item = &'a i64>,
) -> Option<Support> {
    let is_change = |micrometres: i64| is_amount(fit, micrometres as f64 * MICROMETRE);
    if changes(entered.earlier, entered.later).into_iter().any(|change| is_change(-change)) {
        return Some(Support::Entered);
    }
    // A prism that is bolted to the structure has no height to forget.
    let taped = *entered.later.or(entered.earlier)?.iter().find(|&&height| height != 0)?;
    let size = fit.amount.abs();
    let is_borrowed = size >= LEAST_BORROWED_HEIGHT && in_use.any(|other| is_change(other - taped));
    ((LEAST_UNENTERED_HEIGHT..MOST_UNENTERED_HEIGHT).contains(&size) || is_borrowed).then_some(Support::UsualAmount)
}

fn is_amount(fit: &Fit, known: f64) -> bool {
    (fit.amount - known).abs() <= SIGMAS * fit.sigma && fit.sigma <= MOST_UNCERTAIN * known.abs()
}

fn is_station(scene: &Scene, point: &PointId) -> bool {
    let mut networks = scene.adjustments(When::Later).map(|adjustment| &adjustment.network);
    networks.any(|network| network.observations.iter().any(|it| network.points[it.station].id == *point))
}

/// Whether a point that no mistake has `accounted` for went the same way, as the neighbours on a structure do.
fn has_company(fit: &Fit, scene: &Scene, accounted: &BTreeSet<usize>) -> bool {
    let ways = fit.explained.iter().map(|&mark| scene.marks[mark].vector);
    let Some(way) = ways.max_by(|a, b| length(*a).total_cmp(&length(*b))) else { return false };
    let others = scene.marks.iter().enumerate().filter(|(index, _)| !accounted.contains(index));
    others.map(|(_, mark)| mark).any(|mark| {
        mark.form(mark.vector) > mark.critical(fit.candidate.variance)
            && dot(&mark.vector, &way) > COMPANY * dot(&way, &way)
    })
}
