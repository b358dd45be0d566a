//! The rival of a blunder in an opening or closing sight: the sight is right, and the circle turned during the setup.
//! Removing the sight then mends nothing, and the details that were shot meanwhile stay wrong.

use std::collections::{BTreeMap, BTreeSet};

use prilog_model::{
    ARCSEC, Code, Decimals, Finding, Kind, MM, Observation, Part, PointIx, SetupIx, finding, short_listing, signed,
};

use super::cause::is_same_sight;
use super::misfit::{Misfit, Pattern};
use super::rivals::MARGIN;
use crate::reliability::UNCHECKED;
use crate::{Adjustment, Reason, equations};

/// Each place at which the circle may have turned costs a solve. A setup with more checked directions has few details.
const MOST_TRIED: usize = 40;
/// Only the setups of suspects with this share of the largest w are examined.
const RELATED: f64 = 0.5;
/// However poor the rest of the fit, a rival explains this share of what the worst suspect does.
const LEAST_SHARE: f64 = 0.75;
const MOST_NAMED: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// It orients the setup or checks its orientation, and is in the adjustment under this index.
    Orienting(usize),
    /// Removed or weakened as a blunder.
    Treated,
    /// Nothing checks it.
    Detail,
}

/// The directions of one setup in the order of the field book.
struct Book<'a> {
    adjustment: &'a Adjustment,
    sights: Vec<(&'a Observation, Purpose)>,
}

pub fn findings(adjustment: &Adjustment) -> Vec<Finding> {
    let quality = &adjustment.quality;
    let observations = &adjustment.network.observations;
    let weakened: BTreeSet<usize> = adjustment.reweighted.iter().map(|entry| entry.0).collect();
    let removed = adjustment.removed.iter().filter(|it| it.reason != Reason::Unusable).map(|it| &it.observation);
    let treated = removed.clone().chain(weakened.iter().map(|&index| &observations[index]));
    let blunders = observations.iter().zip(&quality.checks).filter(|entry| quality.is_blunder(entry.1));
    let worst = quality.worst().map_or(0.0, |worst| worst.1.abs());
    let suspects = blunders.filter(|entry| entry.1.w.is_some_and(|w| w.abs() > RELATED * worst)).map(|entry| entry.0);
    let names_a_cause = |finding: &Finding| matches!(finding.code, Code::CommonCause | Code::FixedPointSuspect);
    let is_explained = adjustment.findings.iter().any(names_a_cause);
    // A circle that turns spoils no distance or zenith angle.
    let is_spoilt_whole = |sight: &&Observation| {
        treated.clone().any(|other| other.kind != Kind::Direction && is_same_sight(sight, other))
    };
    let directions = treated.clone().filter(|sight| !is_spoilt_whole(sight));
    let setups = directions.chain(suspects.filter(|_| !is_explained)).filter_map(Observation::oriented_by);
    let mut books: BTreeMap<SetupIx, Book> =
        setups.map(|setup| (setup, Book { adjustment, sights: Vec::new() })).collect();

    let unknowns = &adjustment.problem.unknowns;
    let used = observations.iter().enumerate().map(|(index, observation)| {
        let is_detail =
            quality.checks[index].control < UNCHECKED && unknowns.is_unknown(observation.target, Part::Plan);
        match (weakened.contains(&index), is_detail) {
            (true, _) => (observation, Purpose::Treated),
            (false, true) => (observation, Purpose::Detail),
            (false, false) => (observation, Purpose::Orienting(index)),
        }
    });
    let placed = removed.filter(|observation| unknowns.is_observed(observation.station, Part::Plan));
    for (observation, purpose) in used.chain(placed.map(|observation| (observation, Purpose::Treated))) {
        if let Some(book) = observation.oriented_by().and_then(|setup| books.get_mut(&setup)) {
            book.sights.push((observation, purpose));
        }
    }
    books.retain(|_, book| book.sights.iter().any(|sight| sight.1 == Purpose::Detail));
    if books.is_empty() {
        return Vec::new();
    }
    let misfit = Misfit::of(adjustment);
    let examined = books.into_values().filter_map(|mut book| {
        book.sights.sort_by_key(|(observation, _)| (observation.place.file.clone(), observation.place.line));
        book.beside_treated_end().or_else(|| book.beside_suspect(&misfit, worst))
    });
    examined.collect()
}

impl Book<'_> {
    /// The places in the book of all but the details.
    fn checks(&self) -> Vec<usize> {
        (0..self.sights.len()).filter(|&at| self.sights[at].1 != Purpose::Detail).collect()
    }

    /// Where the last or the first of its checks were treated, the details beyond the nearest sound one are in doubt.
    fn beside_treated_end(&self) -> Option<Finding> {
        let is_sound = |&at: &usize| self.sights[at].1 != Purpose::Treated;
        let checks = self.checks();
        let first = checks.iter().position(is_sound)?;
        let last = checks.iter().rposition(is_sound)?;
        let between = |before: usize, after: usize, doubted: &[(&Observation, Purpose)]| {
            let turn = signed(self.misclosure(after) - self.misclosure(before));
            self.finding(before, after, turn, doubted)
        };
        let closing = checks.get(last + 1).and_then(|&next| between(checks[last], next, &self.sights[checks[last]..]));
        closing.or_else(|| between(checks[first.checked_sub(1)?], checks[first], &self.sights[..checks[first]]))
    }

    /// Where a turn explains as much as the worst suspect. The orientation is then a mean, and all details are in doubt.
    fn beside_suspect(&self, misfit: &Misfit, worst_w: f64) -> Option<Finding> {
        let index_at = |at: usize| match self.sights[at].1 {
            Purpose::Orienting(index) => Some(index),
            _ => None,
        };
        let orienting: Vec<usize> = (0..self.sights.len()).filter(|&at| index_at(at).is_some()).collect();
        let turns = (1..orienting.len().min(MOST_TRIED)).map(|split| {
            let later: Pattern = orienting[split..].iter().filter_map(|&at| Some((index_at(at)?, 1.0))).collect();
            (split, misfit.explain(&[later]))
        });
        let (split, turn) = turns.max_by(|a, b| a.1.explained.total_cmp(&b.1.explained))?;
        let left = misfit.beside(&turn);
        let fits = |index: usize| left.w(index).is_none_or(|w| w.abs() < misfit.quality.critical_w);
        let worst = worst_w * worst_w;
        let is_rival = turn.explained > (worst - MARGIN * misfit.variance_beside(&turn)).max(LEAST_SHARE * worst)
            && turn.explained > misfit.quality.critical_w.powi(2)
            && orienting.iter().filter_map(|&at| index_at(at)).all(fits);
        self.finding(orienting[split - 1], orienting[split], turn.sizes[0], &self.sights).filter(|_| is_rival)
    }

    fn misclosure(&self, at: usize) -> f64 {
        let observation = self.sights[at].0;
        equations::equation(&self.adjustment.network, &self.adjustment.solution.state, observation)
            .misclosure(observation)
    }

    fn finding(&self, before: usize, after: usize, turn: f64, doubted: &[(&Observation, Purpose)]) -> Option<Finding> {
        let name = |point: PointIx| &self.adjustment.network.points[point].id;
        let details = doubted.iter().filter(|sight| sight.1 == Purpose::Detail).map(|sight| sight.0);
        let length = |o: &Observation| self.adjustment.solution.state.sight(o.station, o.target).length();
        let longest = details.clone().map(length).reduce(f64::max)?;
        let after = self.sights[after].0;
        let finding = finding!(
            CircleMayHaveMoved,
            station = name(after.station),
            angle = Decimals(turn.abs() / ARCSEC, 0),
            before = name(self.sights[before].0.target),
            after = name(after.target),
            effect = Decimals(2.0 * longest * (0.5 * turn).sin().abs() / MM, 0),
            points = short_listing(MOST_NAMED, details.map(|detail| name(detail.target))),
        );
        Some(finding.at(&after.place))
    }
}
