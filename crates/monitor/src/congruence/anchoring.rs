//! Tests the anchors of a freed pair for stability, and ties the two epochs together at those that pass.

use prilog_model::settings::Scale;
use prilog_model::{Control, Covariance, Part, PointId, Settings};
use prilog_solver::dense::Dense;

use super::anchors::{Anchor, Duty};
use super::shape::{Departure, Shape};
use super::{Footing, Misfit, Step};
use crate::limits::AlarmLimits;
use crate::pair::Pair;
use crate::shift::{ShiftTester, length};
use crate::tie::{Condition, Tie};
use crate::variance::Squares;
use crate::{HypothesisTest, PerEpoch, Shift, When};

/// More than one anchor in this many is more than a few that moved.
const MANY: usize = 4;

/// What an anchor's departure is measured by.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Yardstick {
    /// The precision of the two epochs, and the scatter of the other anchors.
    Measurements,
    /// That scatter alone.
    Scatter,
}

/// An anchor's place in the pair and in the shape.
struct Member<'a> {
    anchor: &'a Anchor,
    point: usize,
    cells: Vec<(usize, usize)>,
}

pub struct Anchoring<'a> {
    settings: &'a Settings,
    members: Vec<Member<'a>>,
    shape: Shape,
    /// Of the measurements in both epochs.
    measured: Misfit,
    /// The members that are tested and not released.
    standing: Vec<usize>,
    released: Vec<usize>,
    /// False when those that stand disagree, but are too few to say which moved.
    congruent: bool,
    pub steps: Vec<Step>,
}

impl<'a> Anchoring<'a> {
    /// None if the conditions are too ill-conditioned to be solved.
    pub fn tie(pair: &mut Pair, anchors: &'a [Anchor], measured: Misfit, settings: &'a Settings) -> Option<Self> {
        let mut members = Vec::new();
        let mut rows = Vec::new();
        for anchor in anchors {
            let point = pair.points.binary_search_by_key(&anchor.at.later, |point| point.at.later).ok()?;
            let mut cells = Vec::new();
            for (row, axis) in pair.points[point].cells() {
                if anchor.parts[prilog_model::Axis::ALL[axis].part()] {
                    cells.push((rows.len(), axis));
                    rows.push(row);
                }
            }
            members.push(Member { anchor, point, cells });
        }
        let columns = PerEpoch::from_fn(|when| pair.cofactor_columns(when, &rows));
        let cofactors =
            Dense::from_fn(rows.len(), rows.len(), |i, k| columns.earlier[(rows[i], k)] + columns.later[(rows[i], k)]);
        let difference: Vec<f64> = rows.iter().map(|&row| pair.difference[row]).collect();
        let mut anchoring = Self {
            settings,
            members,
            shape: Shape::new(&cofactors, &difference),
            measured,
            standing: Vec::new(),
            released: Vec::new(),
            congruent: true,
            steps: Vec::new(),
        };
        anchoring.let_objects_go();
        anchoring.find_stable();
        let conditions = anchoring.conditions(pair, &rows);
        if !conditions.is_empty() {
            pair.tie(Tie::new(&columns, &conditions)?);
        }
        Some(anchoring)
    }

    fn with_duty(&self, duty: Duty) -> impl Iterator<Item = usize> + '_ {
        (0..self.members.len()).filter(move |&member| self.members[member].anchor.duty == duty)
    }

    /// Monitored points are free to move. Where the network needs them to hold it, they are tested instead.
    fn let_objects_go(&mut self) {
        self.standing = self.with_duty(Duty::Reference).collect();
        let is_measured = |&member: &usize| self.departure(member).share.redundancy == self.members[member].cells.len();
        let (objects, unmeasured): (Vec<usize>, Vec<usize>) = self.with_duty(Duty::Object).partition(is_measured);
        self.standing.extend(unmeasured);
        let without = self.without(&objects);
        let coordinates: usize = objects.iter().map(|&member| self.members[member].cells.len()).sum();
        if self.shape.misfit.less(without.misfit).redundancy >= coordinates {
            self.shape = without;
        } else {
            self.standing.extend(objects);
        }
    }

    fn without(&self, members: &[usize]) -> Shape {
        let mut shape = self.shape.clone();
        for &member in members {
            shape.release(&self.members[member].cells);
        }
        shape
    }

    fn departure(&self, member: usize) -> Departure {
        self.shape.departure(&self.members[member].cells)
    }

    /// The measurements' misfit together with that of the anchors that hold.
    pub fn misfit(&self) -> Misfit {
        Misfit { squares: self.measured.squares + self.shape.misfit, ..self.measured }
    }

    fn misfit_without(&self, departure: &Departure) -> Misfit {
        Misfit { squares: self.misfit().squares.less(departure.share), ..self.measured }
    }

    /// Whether a movement lies beyond a point's alarm limit or, without one, its warning limit.
    fn is_beyond_limit(&self, id: &PointId, vector: [f64; 3]) -> bool {
        let thresholds = AlarmLimits::of(id, &self.settings.deformation).displacement;
        thresholds.alarm.or(thresholds.warning).is_some_and(|limit| length(vector) > limit.metres())
    }

    /// Weather that strains a whole network fails the test of all anchors together, and would have them released one
    /// after the other, the last with little cause. Under an estimated variance that is scatter, and widens σ₀.
    fn find_stable(&mut self) {
        let shape = self.shape.clone();
        let standing = self.standing.clone();
        let is_marginal = self.localise(Yardstick::Measurements);
        let is_estimated = self.settings.adjustment.scale == Scale::APosteriori;
        if is_estimated && is_marginal && self.released.len() > 1.max(standing.len() / MANY) {
            self.shape = shape;
            self.standing = standing;
            self.released.clear();
            self.steps.clear();
            self.congruent = true;
            self.localise(Yardstick::Scatter);
        }
    }

    /// Says whether any release was marginal: one that the anchor's own strict test did not call for.
    fn localise(&mut self, yardstick: Yardstick) -> bool {
        let mut is_marginal = false;
        let options = &self.settings.adjustment;
        let variance = self.measured.variance(options);
        let together = variance.hypothesis(options);
        let count = self.standing.len();
        let alone = together.strict(count);
        let has_held = self.with_duty(Duty::Held).next().is_some();
        let among_held = if has_held { self.without(&self.standing).misfit } else { Squares::default() };
        let is_free = self.shape.misfit.redundancy < self.members.iter().map(|member| member.cells.len()).sum();
        if count == 0 {
            return false;
        }
        loop {
            let misfit = self.shape.misfit.less(among_held);
            let test = (misfit.redundancy > 0).then(|| together.form(misfit.sum / variance.value, misfit.redundancy));
            let released = self.released.last().map(|&member| self.members[member].anchor.id.clone());
            self.steps.push(Step { released, points: self.standing.len(), rank: misfit.redundancy, test });
            let agree = test.is_none_or(|test| test.passed);

            let departures = self.standing.iter().map(|&member| (member, self.departure(member)));
            let tests = departures.filter(|(_, it)| it.share.redundancy > 0).map(|(member, departure)| {
                (alone.form(departure.share.sum / variance.value, departure.share.redundancy), member, departure)
            });
            let Some((test, worst, departure)) = tests.max_by(|a, b| a.0.ratio().total_cmp(&b.0.ratio())) else {
                break;
            };
            let fails = yardstick == Yardstick::Measurements && !(agree && test.passed);
            if !fails && !self.stands_out(&departure, count) && !self.is_unfit(worst, &departure) {
                break;
            }
            is_marginal |= test.passed;
            if is_free && self.shape.misfit.redundancy <= departure.share.redundancy {
                self.congruent = false;
                break;
            }
            self.shape.release(&self.members[worst].cells);
            self.standing.retain(|&member| member != worst);
            self.released.push(worst);
        }
        is_marginal
    }

    /// Whether it is significant by how well the others repeat, which is often far better than the stated precision.
    fn stands_out(&self, departure: &Departure, count: usize) -> bool {
        let options = &self.settings.adjustment;
        let variance = self.misfit_without(departure).variance(options);
        let strict = variance.hypothesis(options).strict(count);
        !strict.form(departure.share.sum / variance.value, departure.share.redundancy).passed
    }

    /// A point that has moved beyond its own limit, significantly at least along that movement, is no footing for the
    /// others while most remain without it.
    fn is_unfit(&self, member: usize, departure: &Departure) -> bool {
        let options = &self.settings.adjustment;
        let sharp = self.measured.variance(options).sharp;
        self.standing.len() > self.released.len() + 2
            && self.is_beyond_limit(&self.members[member].anchor.id, departure.vector)
            && !HypothesisTest::new(options.confidence.0, None).form(departure.share.sum / sharp, 1).passed
    }

    /// The members at which the epochs are tied.
    fn holding(&self) -> impl Iterator<Item = &Member<'a>> {
        self.with_duty(Duty::Held).chain(self.standing.iter().copied()).map(|member| &self.members[member])
    }

    /// The listed values matter only where the epochs do not sight the same anchors in the same way.
    fn conditions(&self, pair: &Pair, rows: &[usize]) -> Vec<Condition> {
        let mut conditions = Vec::new();
        for member in self.holding() {
            let place = pair.epochs[When::Earlier].solution.state.absolute(member.anchor.at.earlier);
            for &(column, axis) in &member.cells {
                let row = rows[column];
                conditions.push(Condition { row, column, misclosure: pair.difference[row], listed_variance: None });
                conditions.extend(member.anchor.listed[axis].map(|listed| Condition {
                    row,
                    column,
                    misclosure: listed.value - place[axis],
                    listed_variance: Some(listed.variance),
                }));
            }
        }
        conditions
    }

    /// Among the pair's points.
    pub fn tied_points(&self) -> Vec<usize> {
        self.holding().map(|member| member.point).collect()
    }

    pub fn tested_points(&self) -> Vec<usize> {
        self.standing.iter().chain(&self.released).map(|&member| self.members[member].point).collect()
    }

    pub fn moved(&self) -> Vec<PointId> {
        self.released.iter().map(|&member| self.members[member].anchor.id.clone()).collect()
    }

    fn standing_where(&self, is_shown: bool) -> Vec<PointId> {
        let shown = |member: usize| self.congruent && self.departure(member).share.redundancy > 0;
        let members = self.standing.iter().filter(|&&member| shown(member) == is_shown);
        members.map(|&member| self.members[member].anchor.id.clone()).collect()
    }

    pub fn stable(&self) -> Vec<PointId> {
        self.standing_where(true)
    }

    pub fn undecided(&self) -> Vec<PointId> {
        self.standing_where(false)
    }

    /// `enough` stable points make a sound footing.
    pub fn footing(&self, pair: &Pair, enough: usize) -> Footing {
        let later = pair.epochs.later;
        let is_fixed = |point, part| {
            later.problem.unknowns.is_observed(point, part)
                && later.network.points[point].control[part] == Control::Fixed
        };
        let has_fixed = self.with_duty(Duty::Held).next().is_some()
            || later.network.points.indices().any(|point| Part::ALL.into_iter().any(|part| is_fixed(point, part)));
        let stable = self.stable().len();
        if !self.congruent {
            Footing::Incongruent
        } else if has_fixed || (stable < enough && self.released.is_empty()) {
            Footing::Fixed
        } else if stable < enough || stable <= self.released.len() {
            Footing::Few
        } else {
            Footing::Stable
        }
    }

    /// The released weighted points whose movement is beyond chance or beyond their limit. `shifts` are the pair's.
    pub fn weighted_moved(&self, shifts: &[Shift]) -> Vec<PointId> {
        let count = self.standing.len() + self.released.len();
        let level = HypothesisTest::new(self.settings.adjustment.confidence.0, None).strict(count).level();
        let members = self.released.iter().map(|&member| &self.members[member]);
        let shifts = members.filter(|member| member.anchor.is_weighted).map(|member| &shifts[member.point]);
        let certain = shifts.filter(|it| it.grounds.chance < level || self.is_beyond_limit(&it.id, it.vector));
        certain.map(|shift| shift.id.clone()).collect()
    }

    /// The tie leaves a point that holds no displacement. A fixed one is dropped from the pair's `shifts`, and any
    /// other is given the displacement that it would have if it alone were released.
    pub fn mend(&self, zero: &str, shifts: Vec<Shift>, tester: &ShiftTester) -> Vec<Shift> {
        let mut shifts: Vec<Option<Shift>> = shifts.into_iter().map(Some).collect();
        for member in self.holding() {
            let rest = shifts[member.point].take().and_then(|shift| {
                let parts = shift.parts.without(member.anchor.parts);
                parts.any().then(|| tester.part_of(&shift, parts))
            });
            shifts[member.point] = if member.anchor.duty == Duty::Held {
                rest
            } else {
                let mut own = self.own_shift(zero, member);
                if let Some(rest) = &rest {
                    own.complete(rest);
                }
                Some(own)
            };
        }
        shifts.into_iter().flatten().collect()
    }

    /// Its test is exact only with a variance that its own share is no part of.
    fn own_shift(&self, zero: &str, member: &Member) -> Shift {
        let options = &self.settings.adjustment;
        let departure = self.shape.departure(&member.cells);
        let variance = self.misfit_without(&departure).variance(options);
        let shares = PerEpoch::<Covariance>::both(departure.cofactors * (0.5 * variance.value));
        ShiftTester::of(zero, variance, options).plain(&member.anchor.id, member.anchor.parts, departure.vector, shares)
    }
}
