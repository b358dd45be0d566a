//! An epoch against the reference epoch, and what the campaign keeps of it.

mod summary;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub use self::summary::{Monitoring, Verdict, loads, summarise};
use super::compute::Computed;
use crate::adjust::Adjustment;
pub use crate::deform::Alarm;
use crate::deform::alarms::{Allowance, strangers};
pub use crate::deform::track::Track;
use crate::deform::track::{Fit, Reading};
use crate::deform::{Comparison, Displacement, Marks, Method, Shift};
use crate::input::EpochEntry;
use crate::model::{Control, Error, Place, PointId, Role, Settings, Warning, listing, phrase};

/// The other epochs of a campaign. An epoch that failed or is only planned gives `None`.
pub trait History {
    fn epochs(&self) -> &[EpochEntry];
    fn current(&self) -> usize;
    fn reference(&self) -> usize;
    /// As [`determined`] gives them.
    fn determined(&self, epoch: usize) -> Option<Arc<Vec<PointId>>>;
    fn adjustment(&self, epoch: usize) -> Option<Arc<Adjustment>>;
    /// Some point was in no earlier epoch, so that one added before the current epoch could change its result.
    fn searched_in_vain(&self);
}

/// The points whose coordinates an adjustment finds.
pub fn determined(adjustment: &Adjustment) -> Vec<PointId> {
    adjustment.problem.unknowns.points().map(|(point, _)| adjustment.network.points[point].id.clone()).collect()
}

/// The place of the reference epoch among `epochs`.
pub fn reference(epochs: &[EpochEntry], settings: &Settings) -> Result<usize, Error> {
    let Some(name) = &settings.deformation.reference_epoch else { return Ok(0) };
    epochs.iter().position(|epoch| epoch.name == *name).ok_or_else(|| {
        let remedy = format!("name one of {}", listing(epochs.iter().map(|epoch| &epoch.name)));
        Place::file("campaign.toml").error(format!("the reference_epoch \"{name}\" does not exist"), remedy)
    })
}

/// The reference where the settings name none: the first of `count` epochs that is no plan, even if it failed.
pub fn first_measured(count: usize, is_plan: impl Fn(usize) -> bool) -> Option<usize> {
    (0..count).find(|&epoch| !is_plan(epoch))
}

/// Adds the displacements and alarms to an epoch's result.
pub fn compare(computed: &mut Computed, history: &dyn History) -> Track {
    let settings = computed.settings.clone();
    let governing = Method::governing(&settings).filter(|_| !computed.result.planned);
    let Some((adjustment, governing)) = computed.adjustment.as_ref().zip(governing) else {
        return track(computed, BTreeMap::new());
    };
    let (name, mut missed) = (&history.epochs()[history.current()].name, missed(adjustment));
    let mut warnings =
        strangers(&settings.deformation, |point| adjustment.network.points.find(point.as_str()).is_some());
    let mut comparison = Comparison::new(adjustment, &settings);
    if history.current() != history.reference() {
        let Some(reference) = history.adjustment(history.reference()) else {
            computed.warn([phrase!("deform.no_reference", epoch = &history.epochs()[history.reference()].name).into()]);
            return track(computed, BTreeMap::new());
        };
        look_back(&mut comparison, history, &reference, &settings);
        if !comparison.waiting.is_empty() {
            history.searched_in_vain();
        }
        missed.extend(absent(&reference, adjustment));
    }

    let starting = comparison.waiting.iter().map(|(id, &parts)| Shift::none(id, name, parts));
    let measured = comparison.shifts.get(&governing).map_or(&[][..], Vec::as_slice);
    let shifts = starting.chain(measured.iter().cloned()).map(|shift| (shift.id.clone(), shift)).collect();
    let result = &mut computed.result;
    if history.current() > history.reference() {
        let judged = |shift: &Shift| Allowance::of(&shift.id, &settings.deformation).judge(shift, name);
        result.alarms = measured.iter().filter_map(judged).collect();
    }
    for (&method, shifts) in &comparison.shifts {
        result.displacements.extend(shifts.iter().map(|shift| Displacement::of(method, shift)));
    }
    warnings.append(&mut comparison.warnings);
    (result.congruence, result.direction_differences, result.orientation_checks) =
        (comparison.congruence, comparison.differences, comparison.checks);

    let track = Track {
        missed: missed.into_iter().collect(),
        changed_fixed: comparison.changed_fixed,
        ..track(computed, shifts)
    };
    if !track.missed.is_empty() && history.epochs().len() > 1 {
        warnings.push(phrase!("deform.not_measured", epoch = name, points = listing(&track.missed)));
    }
    warnings.extend(track.shortcomings(name, &settings));
    computed.warn(warnings.into_iter().map(Warning::from));

    track
}

/// Compares with the reference, and what that lacks with the first epoch since that has it.
fn look_back(comparison: &mut Comparison, history: &dyn History, reference: &Adjustment, settings: &Settings) {
    let (epochs, current, first) = (history.epochs(), history.current(), history.reference());
    let marks = |epoch: usize| Marks::between(&settings.deformation.events, epochs[epoch].date, epochs[current].date);
    comparison.with_reference(&epochs[first].name, reference, &marks(first));
    let start = if current > first { first + 1 } else { 0 };
    for (epoch, entry) in epochs.iter().enumerate().take(current).skip(start) {
        if comparison.waiting.is_empty() {
            break;
        }
        let marks = marks(epoch);
        let wanted = |id: &PointId| comparison.waiting.contains_key(id) && !marks.is_renewed(id);
        if comparison.waiting.keys().any(wanted)
            && history.determined(epoch).is_some_and(|points| points.iter().any(wanted))
            && let Some(earlier) = history.adjustment(epoch)
        {
            comparison.with_earlier(&entry.name, &earlier, &marks, reference);
        }
    }
}

/// The listed points that are to be adjusted, but were not.
fn missed(adjustment: &Adjustment) -> BTreeSet<PointId> {
    let points = &adjustment.network.points;
    let expected = points.indices().filter(|&point| {
        points[point].listed.is_some() && points[point].control.iter().any(|&control| control != Control::Unused)
    });
    expected.filter(|&point| adjustment.coordinates(point) == [None; 3]).map(|point| points[point].id.clone()).collect()
}

/// The stations that are neither listed nor sighted.
fn temporary(adjustment: &Adjustment) -> BTreeSet<&PointId> {
    let points = &adjustment.network.points;
    let mut kept: Vec<bool> = points.iter().map(|point| point.listed.is_some()).collect();
    adjustment.network.observations.iter().flat_map(|o| o.targets()).for_each(|target| kept[target.get()] = true);
    points.iter().zip(kept).filter(|(_, kept)| !kept).map(|(point, _)| &point.id).collect()
}

/// The points of the reference epoch that the current one lacks.
fn absent(reference: &Adjustment, current: &Adjustment) -> Vec<PointId> {
    let has =
        |id: &PointId| current.network.points.find(id.as_str()).is_some_and(|at| current.coordinates(at) != [None; 3]);
    let temporary = temporary(reference);
    determined(reference).into_iter().filter(|id| !has(id) && !temporary.contains(id)).collect()
}

fn track(computed: &Computed, mut shifts: BTreeMap<PointId, Shift>) -> Track {
    let (result, adjustment) = (&computed.result, computed.adjustment.as_ref());
    let mut track = Track {
        determined: adjustment.map(determined).unwrap_or_default(),
        planned: result.planned,
        fit: adjustment.map(|adjustment| Fit {
            sigma0: adjustment.quality.sigma0,
            passed: adjustment.quality.global_test.map(|test| test.passed),
            outliers: result.observations.iter().filter(|row| row.outlier).count(),
            has_reservations: result.reservations().next().is_some()
                || adjustment.suspect.is_some()
                || adjustment.is_misplaced,
        }),
        suspect: adjustment.and_then(|adjustment| Some(adjustment.network.points[adjustment.suspect?].id.clone())),
        congruence: result.congruence.clone(),
        differences: result.direction_differences.clone(),
        checks: result.orientation_checks.clone(),
        intersected: result.displacements.iter().filter(|row| row.method != Method::Congruence).cloned().collect(),
        alarms: result.alarms.clone(),
        free_stations: result.free_stations.clone(),
        ..Track::default()
    };
    let temporary = adjustment.map(temporary).unwrap_or_default();
    for point in &result.points {
        match shifts.remove(&point.id) {
            None if point.role == Role::Fixed => track.fixed.push((point.id.clone(), point.drawn_at)),
            shift => track.readings.push(Reading {
                id: point.id.clone(),
                role: point.role,
                coordinates: [point.east, point.north, point.height],
                drawn_at: point.drawn_at,
                temporary: temporary.contains(&point.id),
                shift,
            }),
        }
    }
    track
}
