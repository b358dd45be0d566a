//! One epoch against the reference, and against the first epoch of each point that the reference lacks.

use std::collections::BTreeMap;

use prilog_adjust::Adjustment;
use prilog_model::settings::Comparison as MethodSetting;
use prilog_model::{Finding, Parts, PointId, Settings, finding, listing};

use super::alignment::Alignment;
use super::differences::{DirectionDifference, OrientationCheck, Scheme};
use super::pair::inconsistent_fixed_points;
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
    pub shifts: BTreeMap<Method, Vec<Shift>>,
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

impl<'a> Comparison<'a> {
    pub fn new(current: &'a Adjustment, settings: &'a Settings) -> Self {
        let points = &current.network.points;
        let unknowns = &current.problem.unknowns;
        Self {
            current,
            settings,
            waiting: unknowns.points().map(|(point, _)| (points[point].id.clone(), unknowns.parts(point))).collect(),
            congruence: None,
            shifts: BTreeMap::new(),
            differences: Vec::new(),
            checks: Vec::new(),
            changed_fixed: Vec::new(),
            findings: Vec::new(),
        }
    }

    pub fn with_reference(&mut self, name: &str, adjustment: &Adjustment, marks: &MarkChanges) {
        self.serve(adjustment, marks);
        self.add(&Zero { name, adjustment, marks, late: None });
        self.changed_fixed = inconsistent_fixed_points(PerEpoch { earlier: adjustment, later: self.current }, marks);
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
                let observed = Parts::from_fn(|part| earlier.problem.unknowns.is_observed(point, part));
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
        if methods.contains(&MethodSetting::Congruence) {
            self.add_congruence(zero);
        }
        if methods.contains(&MethodSetting::DirectionDifferences) {
            self.add_differences(zero);
        }
    }

    fn add_congruence(&mut self, zero: &Zero) {
        let epochs = PerEpoch { earlier: zero.adjustment, later: self.current };
        let Some((congruence, shifts)) = congruence::analyse(zero.name, epochs, zero.marks, &self.settings.adjustment)
        else {
            self.findings.push(finding!(NoCommonPoints, epoch = zero.name));
            return;
        };
        if self.congruence.is_some() {
            self.findings.extend(congruence.datum_findings());
        } else {
            self.findings.extend(congruence.findings());
            self.congruence = Some(congruence);
        }
        self.keep(Method::Congruence, shifts, zero);
    }

    fn add_differences(&mut self, zero: &Zero) {
        let options = &self.settings.deformation.direction_differences;
        let scheme = Scheme::new(PerEpoch { earlier: zero.adjustment, later: self.current }, zero.marks, options);
        let mut found = scheme.analyse(zero.name, &self.settings.adjustment);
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
        let kept = self.shifts.entry(method).or_default();
        let options = &self.settings.adjustment;
        let Some(LateZero { served, to_reference }) = zero.late else {
            kept.extend(shifts);
            return;
        };
        let degrees_of_freedom = shifts.first().and_then(|shift| shift.degrees_of_freedom);
        let tester =
            ShiftTester::new(zero.name, HypothesisTest::new(options.confidence.0, degrees_of_freedom), options.power.0);
        for mut shift in shifts {
            let Some(wanted) = served.get(&shift.id) else { continue };
            match *wanted & shift.parts {
                Parts::NONE => continue,
                parts if parts != shift.parts => shift = tester.plain(&shift.id, parts, shift.vector, shift.shares),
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
