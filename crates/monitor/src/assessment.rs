//! One epoch among the others of its campaign: its displacements, its alarms, and what it failed to measure.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use prilog_adjust::Adjustment;
use prilog_adjust::heights::in_the_heights;
use prilog_model::{Control, Finding, Observation, Part, PerPart, PointId, Role, Settings, finding, listing};

use crate::causes::{Causes, Compared, Inquiry};
use crate::comparison::{Comparison, has_plan};
use crate::epoch_summary::{ComputedEpoch, determined, temporary_stations};
use crate::limits::AlarmLimits;
use crate::notices::unknown_points;
use crate::reference_doubts::doubted_reference;
use crate::{Alarm, Coverage, Displacement, EpochSummary, History, MarkChanges, Method, Movement, PerEpoch, Shift};

pub struct Assessment {
    /// Without the epoch's verdict, doubts and free stations, which the caller adds.
    pub summary: EpochSummary,
    pub shifts: BTreeMap<Method, Vec<Shift>>,
    pub alarms: Vec<Alarm>,
    pub findings: Vec<Finding>,
    /// None where the epoch gets no verdict on the structure.
    pub movement: Option<Movement>,
}

impl Assessment {
    pub fn of(epoch: &ComputedEpoch, settings: &Settings, history: &dyn History) -> Self {
        let (Some(adjustment), Some(governing), false) = (epoch.adjustment, Method::governing(settings), epoch.planned)
        else {
            return Self::uncompared(epoch);
        };
        let compare = |reference| Self::against(reference, epoch, adjustment, governing, settings, history);
        let reference = history.reference();
        compare(reference).unwrap_or_else(|| {
            // The epoch's own result has no displacements without its true zero. But a reference that cannot be read
            // must not hide a movement, so the campaign is given those since the next epoch.
            let stand_in = (reference + 1..history.current()).find(|&epoch| history.determined(epoch).is_some());
            let mut assessment = Self::uncompared(epoch);
            if let Some(provisional) = stand_in.and_then(compare) {
                assessment.summary = provisional.summary;
            }
            let findings = vec![finding!(NoReferenceEpoch, epoch = history.name(reference))];
            Self { findings, movement: Some(Movement::NotCompared), ..assessment }
        })
    }

    /// None if the epoch `reference` has no adjustment.
    fn against(
        reference: usize,
        epoch: &ComputedEpoch,
        adjustment: &Adjustment,
        governing: Method,
        settings: &Settings,
        history: &dyn History,
    ) -> Option<Self> {
        let name = history.name(history.current());
        let date = history.date(history.current());
        let mut missed = listed_but_undetermined(adjustment);
        let mut comparison = Comparison::new(adjustment, settings);
        let mut causes = Causes::default();
        if history.current() != reference {
            let zero = history.adjustment(reference)?;
            look_back(&mut comparison, history, reference, &zero, settings);
            comparison.findings.extend(doubted_reference(history.name(reference), &zero, settings));
            if let Some(heights) = &adjustment.heights {
                comparison.findings.extend(heights.doubts_in_comparison().map(in_the_heights));
            }
            missed.extend(absent(&zero, adjustment));
            let unsighted = only_listed(&zero, adjustment);
            for shifts in comparison.shifts.values_mut() {
                shifts.retain(|shift| !unsighted.contains(&shift.id));
            }
            missed.extend(unsighted);
            let epochs = PerEpoch { earlier: &*zero, later: adjustment };
            causes = find_causes(&comparison, epochs, reference, governing, settings, history);
        }
        missed.retain(|point| !settings.deformation.is_retired(point, date));

        let measured = comparison.shifts.get(&governing).map_or(&[][..], Vec::as_slice);
        let (alarms, movement) = judge(measured, settings, history);
        let zeros = comparison.waiting.iter().map(|(id, &parts)| Shift::none(id, name, parts));
        let by_point = zeros.chain(measured.iter().cloned()).map(|shift| (shift.id.clone(), shift)).collect();
        let mut summary = EpochSummary {
            missed: missed.into_iter().collect(),
            changed_fixed: comparison.changed_fixed,
            congruence: comparison.congruence,
            height_congruence: comparison.height_congruence,
            differences: comparison.differences,
            checks: comparison.checks,
            intersected: intersected(&comparison.shifts),
            alarms: alarms.clone(),
            ..EpochSummary::of(epoch, by_point)
        };
        summary.coverage = Coverage::of(&summary.points, name);
        summary.note_causes(&causes.of_point);

        let points = &adjustment.network.points;
        let mut findings = unknown_points(&settings.deformation, |point| points.find(point.as_str()).is_some());
        if !summary.is_error_free()
            && let Some(original) = history.original()
        {
            findings.push(finding!(EpochCopied, epoch = name, original = history.name(original)));
        }
        findings.extend(causes.findings);
        findings.extend(comparison.findings);
        if !summary.missed.is_empty() && history.epoch_count() > 1 {
            findings.push(finding!(PointsNotMeasured, epoch = name, points = listing(&summary.missed)));
        }
        findings.extend(summary.shortcomings(name, date, settings));
        Some(Self { summary, shifts: comparison.shifts, alarms, findings, movement })
    }

    fn uncompared(epoch: &ComputedEpoch) -> Self {
        let summary = EpochSummary::of(epoch, BTreeMap::new());
        Self { summary, shifts: BTreeMap::new(), alarms: Vec::new(), findings: Vec::new(), movement: None }
    }
}

/// The alarms that the current epoch's shifts raise, and what they show apart from those.
fn judge(shifts: &[Shift], settings: &Settings, history: &dyn History) -> (Vec<Alarm>, Option<Movement>) {
    let epoch = history.name(history.current());
    let thresholds = |point: &PointId| AlarmLimits::of(point, &settings.deformation).displacement;
    let date = history.date(history.current());
    let judged = shifts.iter().filter(|shift| !settings.deformation.is_retired(&shift.id, date));
    let alarms: Vec<Alarm> =
        judged.clone().filter_map(|shift| Alarm::on_displacement(shift, thresholds(&shift.id), epoch)).collect();
    let movement = Movement::of(judged, |point| thresholds(point).lowest().is_some(), settings.adjustment.confidence.0);
    match history.current().cmp(&history.reference()) {
        Ordering::Greater => (alarms, Some(movement)),
        Ordering::Equal => (Vec::new(), None),
        // An epoch before the reference raises no alarm, so beyond a limit it gets no verdict either.
        Ordering::Less => (Vec::new(), alarms.is_empty().then_some(movement)),
    }
}

/// What else than a movement would give the current epoch's shifts.
fn find_causes(
    comparison: &Comparison,
    epochs: PerEpoch<&Adjustment>,
    reference: usize,
    governing: Method,
    settings: &Settings,
    history: &dyn History,
) -> Causes {
    let names = PerEpoch { earlier: history.name(reference), later: history.name(history.current()) };
    let date = history.date(history.current());
    let mut compared = vec![Compared { epochs, congruence: comparison.congruence.as_ref() }];
    if let Some(congruence) = &comparison.height_congruence {
        compared.push(Compared { epochs: epochs.map(Adjustment::of_heights), congruence: Some(congruence) });
    }
    for part in &mut compared {
        part.congruence = part.congruence.filter(|congruence| congruence.reference_epoch == names.earlier);
    }
    let shifts = comparison.shifts.get(&governing).into_iter().flatten();
    let shifts: Vec<&Shift> = shifts.filter(|shift| !settings.deformation.is_retired(&shift.id, date)).collect();
    let marks = MarkChanges::between(&settings.deformation.events, history.date(reference), date);
    Causes::find(&Inquiry { names, compared: &compared, marks: &marks, shifts: &shifts, settings })
}

/// Compares with the reference, and what that lacks with the first epoch since that has it.
fn look_back(
    comparison: &mut Comparison,
    history: &dyn History,
    reference_epoch: usize,
    reference: &Adjustment,
    settings: &Settings,
) {
    let current = history.current();
    let marks_since =
        |epoch: usize| MarkChanges::between(&settings.deformation.events, history.date(epoch), history.date(current));
    comparison.with_reference(history.name(reference_epoch), reference, &marks_since(reference_epoch));
    let start = if current > reference_epoch { reference_epoch + 1 } else { 0 };
    for epoch in start..current {
        if comparison.waiting.is_empty() {
            break;
        }
        let marks = marks_since(epoch);
        let wanted = |id: &PointId| comparison.waiting.contains_key(id) && !marks.is_renewed(id);
        if comparison.waiting.keys().any(wanted)
            && history.determined(epoch).is_some_and(|points| points.iter().any(wanted))
            && let Some(earlier) = history.adjustment(epoch)
        {
            comparison.with_earlier(history.name(epoch), &earlier, &marks, reference);
        }
    }
    if !comparison.waiting.is_empty() {
        history.searched_in_vain();
    }
    comparison.finish(history.name(reference_epoch));
}

fn intersected(shifts: &BTreeMap<Method, Vec<Shift>>) -> Vec<Displacement> {
    let mut rows = Vec::new();
    for (&method, shifts) in shifts {
        if method != Method::Congruence {
            rows.extend(shifts.iter().map(|shift| Displacement::of(method, shift)));
        }
    }
    rows
}

/// The listed points that are to be adjusted, but were not.
fn listed_but_undetermined(adjustment: &Adjustment) -> BTreeSet<PointId> {
    let points = &adjustment.network.points;
    let mut missed = BTreeSet::new();
    for index in points.indices() {
        let point = &points[index];
        let expected = point.listed.is_some() && point.control != PerPart::both(Control::Unused);
        let is_benchmark = || !adjustment.left_out.contains(&index) && has_height_beside(adjustment, &point.id);
        if expected && adjustment.coordinates(index) == [None; 3] && !is_benchmark() {
            missed.insert(point.id.clone());
        }
    }
    missed
}

/// The points of the reference epoch that the current one lacks.
fn absent(reference: &Adjustment, current: &Adjustment) -> Vec<PointId> {
    let has =
        |id: &PointId| current.network.points.find(id.as_str()).is_some_and(|at| current.coordinates(at) != [None; 3]);
    let is_back = |id: &PointId| has(id) || has_height_beside(current, id) && !has_plan(reference, id);
    let temporary = temporary_stations(reference);
    // A mark that is fixed in the plan need not be sighted again, although its height is adjusted.
    let is_fixed = |id: &PointId| {
        let points = &reference.network.points;
        points.find(id.as_str()).is_some_and(|at| reference.role(at) == Role::Fixed && reference.beside().is_some())
    };
    determined(reference).into_iter().filter(|id| !is_back(id) && !temporary.contains(id) && !is_fixed(id)).collect()
}

fn has_height_beside(epoch: &Adjustment, id: &PointId) -> bool {
    let Some(heights) = epoch.beside() else { return false };
    heights.network.points.find(id.as_str()).is_some_and(|at| heights.problem.unknowns.is_observed(at, Part::Height))
}

/// The weighted points that the reference epoch measured and the current one has only by their listed coordinates.
/// Those are the same every time, and would show any point as still.
fn only_listed(reference: &Adjustment, current: &Adjustment) -> BTreeSet<PointId> {
    fn ends(epoch: &Adjustment, of_coordinates: bool) -> BTreeSet<&PointId> {
        let mut ends = BTreeSet::new();
        for network in [epoch].into_iter().chain(epoch.beside()).map(|adjustment| &adjustment.network) {
            let wanted = network.observations.iter().filter(|it| it.kind.is_coordinate() == of_coordinates);
            ends.extend(wanted.flat_map(Observation::points).map(|point| &network.points[point].id));
        }
        ends
    }
    let weighted = ends(current, true);
    if weighted.is_empty() {
        return BTreeSet::new();
    }
    let measured = PerEpoch { earlier: ends(reference, false), later: ends(current, false) };
    let lost = weighted.into_iter().filter(|point| measured.earlier.contains(point) && !measured.later.contains(point));
    lost.cloned().collect()
}
