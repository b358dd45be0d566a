//! One epoch against the reference, and against the first epoch of each point that the reference lacks.

use std::collections::BTreeMap;

use prilog_adjust::Adjustment;
use prilog_adjust::heights::in_the_heights;
use prilog_model::settings::Comparison as MethodSetting;
use prilog_model::{Code, Finding, Part, Parts, PointId, PointIx, Settings, finding, listing};

use super::alignment::Alignment;
use super::differences::{self, DirectionDifference, OrientationCheck};
use super::joint::{Joiner, scale_of_heights};
use super::pair::inconsistent_fixed_points;
use super::reference_doubts::doubted_heights;
use super::shift::ShiftTester;
use super::{Congruence, HypothesisTest, MarkChanges, Method, PerEpoch, Shift, congruence};

/// Points, each with its plan, its height or both.
type PointParts = BTreeMap<PointId, Parts>;

pub struct Comparison<'a> {
    current: &'a Adjustment,
    settings: &'a Settings,
    /// What no epoch so far could be compared with.
    pub waiting: PointParts,
    pub congruence: Option<Congruence>,
    /// Of the heights that were adjusted beside a plan, in this epoch or in their zero.
    pub height_congruence: Option<Congruence>,
    pub shifts: BTreeMap<Method, Vec<Shift>>,
    /// Of those heights, until [`Self::finish`] joins them to the others.
    height_shifts: Vec<Shift>,
    /// That the reference is of the plan and this epoch a levelling, or the other way round.
    takes_turns: Option<Finding>,
    pub differences: Vec<DirectionDifference>,
    pub checks: Vec<OrientationCheck>,
    pub changed_fixed: Vec<PointId>,
    pub findings: Vec<Finding>,
}

/// An earlier epoch, and what it is asked for.
struct Zero<'a> {
    name: &'a str,
    adjustment: &'a Adjustment,
    marks: &'a MarkChanges,
    /// None for the reference itself.
    late: Option<LateZero<'a>>,
}

/// The first epoch of points that the reference lacks.
#[derive(Clone, Copy)]
struct LateZero<'a> {
    /// What counts from it.
    served: &'a PointParts,
    to_reference: Alignment,
}

impl Method {
    /// The method that raises alarms and makes the series.
    pub fn governing(settings: &Settings) -> Option<Self> {
        settings.deformation.methods.first().map(|method| match method {
            MethodSetting::Congruence => Self::Congruence,
            MethodSetting::DirectionDifferences => Self::DifferencesAbsolute,
        })
    }
}

/// The adjustment that gives one part of an epoch's points. A point has the same index in both.
fn source(epoch: &Adjustment, part: Part) -> &Adjustment {
    if part == Part::Height { epoch.of_heights() } else { epoch }
}

fn observed(epoch: &Adjustment, point: PointIx) -> Parts {
    Parts::from_fn(|part| source(epoch, part).problem.unknowns.is_observed(point, part))
}

pub fn has_plan(epoch: &Adjustment, id: &PointId) -> bool {
    epoch.network.points.find(id.as_str()).is_some_and(|point| observed(epoch, point).plan)
}

/// The parts that an epoch observes at any point.
fn observed_anywhere(epoch: &Adjustment) -> Parts {
    epoch.network.points.indices().fold(Parts::NONE, |parts, point| parts | observed(epoch, point))
}

impl<'a> Comparison<'a> {
    pub fn new(current: &'a Adjustment, settings: &'a Settings) -> Self {
        let points = &current.network.points;
        let adjusted = |point| Parts::from_fn(|part| source(current, part).problem.unknowns.is_unknown(point, part));
        let waiting = points.indices().map(|point| (points[point].id.clone(), adjusted(point)));
        Self {
            current,
            settings,
            waiting: waiting.filter(|(_, parts)| parts.any()).collect(),
            congruence: None,
            height_congruence: None,
            shifts: BTreeMap::new(),
            height_shifts: Vec::new(),
            takes_turns: None,
            differences: Vec::new(),
            checks: Vec::new(),
            changed_fixed: Vec::new(),
            findings: Vec::new(),
        }
    }

    pub fn with_reference(&mut self, name: &str, adjustment: &Adjustment, marks: &MarkChanges) {
        self.serve(adjustment, marks);
        self.add(&Zero { name, adjustment, marks, late: None });
        let epochs = PerEpoch { earlier: adjustment, later: self.current };
        self.changed_fixed = inconsistent_fixed_points(epochs, marks);
        if self.has_heights_apart(adjustment) {
            let mut in_height = inconsistent_fixed_points(epochs.map(Adjustment::of_heights), marks);
            in_height.retain(|point| !self.changed_fixed.contains(point));
            self.changed_fixed.append(&mut in_height);
        }
        if !self.changed_fixed.is_empty() {
            self.findings.push(finding!(FixedCoordinatesChanged, epoch = name, points = listing(&self.changed_fixed)));
        }
    }

    /// Compares only what is still waiting.
    pub fn with_earlier(&mut self, name: &str, adjustment: &Adjustment, marks: &MarkChanges, reference: &Adjustment) {
        let served = self.serve(adjustment, marks);
        if !served.is_empty() {
            let late = LateZero { served: &served, to_reference: Alignment::between(adjustment, reference) };
            self.add(&Zero { name, adjustment, marks, late: Some(late) });
        }
    }

    /// Takes what an epoch has out of the waiting.
    fn serve(&mut self, earlier: &Adjustment, marks: &MarkChanges) -> PointParts {
        let mut served = PointParts::new();
        self.waiting.retain(|id, parts| {
            if let Some(point) = earlier.network.points.find(id.as_str()).filter(|_| !marks.is_renewed(id)) {
                let observed = observed(earlier, point);
                if (*parts & observed).any() {
                    served.insert(id.clone(), *parts & observed);
                }
                *parts = parts.without(observed);
            }
            parts.any()
        });
        served
    }

    fn add(&mut self, zero: &Zero) {
        let methods = &self.settings.deformation.methods;
        let mut parts = observed_anywhere(zero.adjustment) & observed_anywhere(self.current);
        if let Some(late) = zero.late {
            parts = late.served.values().fold(Parts::NONE, |all, &served| all | served);
        } else if !parts.any() && methods.contains(&MethodSetting::Congruence) {
            self.takes_turns = Some(finding!(NoCommonPoints, epoch = zero.name));
        }
        let is_apart = self.has_heights_apart(zero.adjustment);
        if methods.contains(&MethodSetting::Congruence) && (parts.plan || parts.height && !is_apart) {
            self.add_congruence(zero);
        }
        if is_apart && parts.height {
            self.add_heights(zero);
        }
        let has_failed = zero.adjustment.heights.is_some() && zero.adjustment.beside().is_none();
        if parts.height || has_failed && observed_anywhere(self.current).height {
            self.findings.extend(doubted_heights(zero.name, zero.adjustment));
        }
        if methods.contains(&MethodSetting::DirectionDifferences) && (parts.plan || !is_apart) {
            self.add_differences(zero);
        }
    }

    /// Whether this epoch or that one has its heights beside its plan.
    fn has_heights_apart(&self, earlier: &Adjustment) -> bool {
        earlier.beside().or(self.current.beside()).is_some()
    }

    fn add_heights(&mut self, zero: &Zero) {
        let whole = PerEpoch { earlier: zero.adjustment, later: self.current };
        let epochs = whole.map(Adjustment::of_heights);
        let marks = zero.marks.renewing(self.current.heights.iter().flat_map(|heights| heights.instruments()));
        let mut settings = self.settings.clone();
        let redundancy = epochs.earlier.quality.redundancy + epochs.later.quality.redundancy;
        settings.adjustment.scale = scale_of_heights(settings.adjustment.scale, redundancy);
        let Some((congruence, mut shifts)) = congruence::analyse(zero.name, epochs, &marks, &settings) else {
            return;
        };
        if self.height_congruence.is_some() {
            self.findings.extend(congruence.datum_findings().iter().map(in_the_heights));
        } else {
            self.findings.extend(congruence.findings().iter().map(in_the_heights));
            self.height_congruence = Some(congruence);
        }
        if let Some(late) = zero.late {
            shifts.retain(|shift| late.served.get(&shift.id).is_some_and(|parts| parts.height));
        }
        self.height_shifts.append(&mut shifts);
    }

    /// Gives each point one displacement, once every zero has been found. `reference` names the reference epoch.
    pub fn finish(&mut self, reference: &str) {
        let heights = std::mem::take(&mut self.height_shifts);
        let mut joiner = Joiner::new(&self.settings.adjustment);
        let governing = Method::governing(self.settings);
        if !heights.is_empty() && self.settings.deformation.methods.contains(&MethodSetting::Congruence) {
            self.shifts.entry(Method::Congruence).or_default();
        }
        for (&method, shifts) in &mut self.shifts {
            if method != Method::Congruence && Some(method) != governing {
                continue;
            }
            let places: BTreeMap<PointId, usize> = shifts.iter().map(|shift| shift.id.clone()).zip(0..).collect();
            for height in &heights {
                match places.get(&height.id).map(|&at| &mut shifts[at]) {
                    Some(shift) if shift.parts.height => {}
                    Some(shift) => {
                        joiner.join(shift, height);
                        if *height.zero == *reference {
                            shift.zero = height.zero.clone();
                        }
                    }
                    None if method == Method::Congruence => shifts.push(height.clone()),
                    // A height alone would hide that the directions give the point no displacement.
                    None if has_plan(self.current, &height.id) => {}
                    None => shifts.push(height.clone()),
                }
            }
        }
        if self.shifts.values().all(Vec::is_empty) {
            self.findings.extend(self.takes_turns.take());
        } else if !heights.is_empty() {
            // Every point of the plan is fixed, or new.
            self.findings.retain(|finding| finding.code != Code::NoCommonPoints);
        }
    }

    fn add_congruence(&mut self, zero: &Zero) {
        let epochs = PerEpoch { earlier: zero.adjustment, later: self.current };
        let Some((congruence, mut shifts)) = congruence::analyse(zero.name, epochs, zero.marks, self.settings) else {
            self.findings.push(finding!(NoCommonPoints, epoch = zero.name));
            return;
        };
        if self.congruence.is_some() {
            self.findings.extend(congruence.datum_findings());
        } else {
            self.findings.extend(congruence.findings());
            self.congruence = Some(congruence);
        }
        if self.has_heights_apart(zero.adjustment) {
            shifts = self.without_heights(shifts, zero);
        }
        self.keep(Method::Congruence, shifts, zero);
    }

    /// The adjustment of a plan also holds the listed heights of weighted points, which nothing in it has measured.
    fn without_heights(&self, mut shifts: Vec<Shift>, zero: &Zero) -> Vec<Shift> {
        shifts.retain(|shift| shift.parts.plan);
        let tester = self.tester(&shifts, zero);
        for shift in shifts.iter_mut().filter(|shift| shift.parts.height) {
            *shift = tester.part_of(shift, Parts::PLAN);
        }
        shifts
    }

    fn tester(&self, shifts: &[Shift], zero: &Zero) -> ShiftTester {
        let options = &self.settings.adjustment;
        let degrees_of_freedom = shifts.first().and_then(|shift| shift.degrees_of_freedom);
        ShiftTester::new(zero.name, HypothesisTest::new(options.confidence.0, degrees_of_freedom), options.power.0)
    }

    fn add_differences(&mut self, zero: &Zero) {
        let epochs = PerEpoch { earlier: zero.adjustment, later: self.current };
        let mut found = differences::compare(zero.name, epochs, zero.marks, self.settings);
        match zero.late {
            Some(late) => found.rows.retain(|row| late.served.get(&row.target).is_some_and(|parts| parts.plan)),
            None => {
                if found.rows.is_empty() {
                    self.findings.push(finding!(NoCommonDirections, epoch = zero.name));
                }
                self.findings.append(&mut found.findings);
                self.checks = found.checks;
            }
        }
        self.differences.append(&mut found.rows);
        self.keep(Method::DifferencesRelative, found.relative, zero);
        self.keep(Method::DifferencesAbsolute, found.absolute, zero);
    }

    fn keep(&mut self, method: Method, shifts: Vec<Shift>, zero: &Zero) {
        let tester = self.tester(&shifts, zero);
        let kept = self.shifts.entry(method).or_default();
        let Some(LateZero { served, to_reference }) = zero.late else {
            kept.extend(shifts);
            return;
        };
        for mut shift in shifts {
            let Some(wanted) = served.get(&shift.id) else { continue };
            match *wanted & shift.parts {
                Parts::NONE => continue,
                parts if parts != shift.parts => shift = tester.part_of(&shift, parts),
                _ => {}
            }
            shift.vector = to_reference.vector(shift.vector);
            shift.shares = shift.shares.map(|share| to_reference.covariance(share));
            match kept.iter_mut().find(|other| other.id == shift.id) {
                Some(other) => other.complete(&shift),
                None => kept.push(shift),
            }
        }
    }
}
