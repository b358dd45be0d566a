//! Congruence analysis of two epochs: which reference points stood still, and how the others moved against them.

mod anchoring;
mod anchors;
mod record;
mod shape;
mod transformation;

use std::collections::BTreeMap;

use prilog_adjust::{Adjustment, STransformation};
use prilog_model::{PointId, Settings, settings};
use prilog_solver::dense::{self, Dense};
pub use record::{Cancellation, Congruence, Footing, Step};

use self::anchoring::Anchoring;
use self::anchors::{CommonErrors, LOOSE};
use super::in_place::{self, InPlace};
use super::limits::AlarmLimits;
use super::pair::Pair;
use super::shift::{ShiftTester, axes};
use super::stepwise::{Localisation, Stage, Stepwise};
use super::together::{CommonShift, simes};
use super::variance::{Squares, Variance};
use super::{HypothesisTest, MarkChanges, PerEpoch, Shift, When};

/// Each tested coordinate costs two solves and a row of a dense matrix.
const MOST_TESTED: usize = 1500;
/// The global test takes in other points up to this many coordinates.
const MOST_IN_GLOBAL_TEST: usize = 600;
/// Each coordinate of an anchor costs two solves, and dense columns over all coordinates.
const MOST_ANCHORED: usize = 1000;
/// The two numbers of coordinates multiplied: that many take about 400 MB.
const MOST_ANCHORED_ENTRIES: usize = 4_000_000;
/// The loose coordinates of an anchor that has moved farther than this strain the network, and are moved after it.
const FAR: f64 = 0.2 * LOOSE;
/// The weight of a point that carries only what the stable points cannot.
const LAST_RESORT: f64 = 1e-7;

type Outcome = (Congruence, Vec<Shift>);

/// `zero` names the earlier epoch. None when the epochs have no adjusted coordinate in common.
pub fn analyse(zero: &str, epochs: PerEpoch<&Adjustment>, marks: &MarkChanges, settings: &Settings) -> Option<Outcome> {
    let request = Request { zero, epochs, marks, settings };
    let ((mut congruence, shifts), mounts) =
        in_place::compare(epochs, marks, settings, |in_place| request.compare(in_place), |found| &mut found.1)?;
    congruence.in_place = mounts;
    Some((congruence, shifts))
}

/// What the residuals of both epochs say of the variance.
#[derive(Clone, Copy)]
struct Misfit {
    squares: Squares,
    blunders: Squares,
}

impl Misfit {
    fn of(epochs: PerEpoch<&Adjustment>, squares: PerEpoch<Squares>, options: &settings::Adjustment) -> Self {
        let blunders = PerEpoch::from_fn(|when| squares[when].blunder(epochs[when], options.outlier_alpha.0));
        Self { squares: squares.earlier + squares.later, blunders: blunders.earlier + blunders.later }
    }

    fn variance(self, options: &settings::Adjustment) -> Variance {
        Variance::of(self.squares, self.blunders, options)
    }
}

struct Request<'a> {
    zero: &'a str,
    epochs: PerEpoch<&'a Adjustment>,
    marks: &'a MarkChanges,
    settings: &'a Settings,
}

impl Request<'_> {
    fn compare(&self, in_place: &InPlace) -> Option<Outcome> {
        let as_adjusted = || self.outcome(self.epochs, self.epochs.map(Squares::of), None);
        let Some(common) = CommonErrors::of(self.epochs, self.marks, in_place) else { return as_adjusted() };
        let (cancellation, (congruence, shifts)) = match self.without(&common) {
            Some(outcome) => (Cancellation::Cancelled, outcome),
            None => (Cancellation::Counted, as_adjusted()?),
        };
        Some((Congruence { common_errors: Some(cancellation), ..congruence }, shifts))
    }

    /// None if the common errors cannot be taken out.
    fn without(&self, common: &CommonErrors) -> Option<Outcome> {
        let anchored: usize = common.anchors.iter().map(|anchor| axes(anchor.parts).count()).sum();
        let coordinates = self.epochs.later.problem.unknowns.coordinates.len();
        if anchored > MOST_ANCHORED || anchored * coordinates > MOST_ANCHORED_ENTRIES {
            return None;
        }
        let options = &self.settings.adjustment;
        let earlier = common.freed(When::Earlier, &BTreeMap::new(), options)?;
        let attempt = |moved: &BTreeMap<PointId, [f64; 3]>| {
            let later = common.freed(When::Later, moved, options)?;
            let freed = PerEpoch { earlier: &earlier, later: &later };
            self.outcome(freed.map(|it| &it.adjustment), freed.map(|it| it.squares), Some(common))
        };
        let outcome = attempt(&BTreeMap::new())?;
        let is_anchor = |shift: &&Shift| common.anchors.iter().any(|anchor| anchor.id == shift.id);
        let far = outcome.1.iter().filter(|shift| shift.length() > FAR).filter(is_anchor);
        let moved: BTreeMap<_, _> = far.map(|shift| (shift.id.clone(), shift.vector)).collect();
        if moved.is_empty() { Some(outcome) } else { attempt(&moved) }
    }

    fn outcome(
        &self,
        epochs: PerEpoch<&Adjustment>,
        squares: PerEpoch<Squares>,
        common: Option<&CommonErrors>,
    ) -> Option<Outcome> {
        let options = &self.settings.adjustment;
        let mut pair = Pair::new(epochs, self.marks);
        if pair.points.is_empty() {
            return None;
        }
        let measured = Misfit::of(epochs, squares, options);
        let anchors = common.map_or(&[][..], |common| &common.anchors);
        let anchoring = Anchoring::tie(&mut pair, anchors, measured, self.settings)?;
        let variance = anchoring.misfit().variance(options);
        let analysis = Analysis {
            pair: &pair,
            tied: anchoring.tied_points(),
            variance: variance.value,
            confidence: options.confidence.0,
            degrees_of_freedom: variance.degrees_of_freedom,
        };
        let anchored = anchoring.tested_points();
        let mut references = pair.tested();
        references.retain(|point| !anchored.contains(point) && !analysis.tied.contains(point));
        let tested = thinned(&pair, &references, MOST_TESTED);
        let (global_test, localisation) = analysis.test(&tested)?;

        let moved: Vec<usize> = localisation.moved().map(|at| tested[at]).collect();
        let carriers: Vec<usize> = tested.iter().copied().filter(|point| !moved.contains(point)).collect();
        let footing = analysis.footing(&localisation, &carriers, &anchoring);
        let mut weights = vec![if footing == Footing::Widened { LAST_RESORT } else { 0.0 }; pair.difference.len()];
        for row in pair.rows(&carriers) {
            weights[row] = 1.0;
        }
        let tester = ShiftTester::of(self.zero, variance, options);
        let datum = STransformation::weighted(pair.basis.clone(), &weights);
        let mut shifts = transformation::shifts(&pair, &datum, variance.value, &tester);
        references.extend(anchored);
        let together = analysis.together(&shifts, &references, &datum, global_test.as_ref(), self.settings);

        let is_shown = localisation.congruent && localisation.stages.last().is_some_and(|stage| stage.test.is_some());
        let steps = localisation.stages.iter().enumerate().map(|(step, stage)| analysis.step(stage, &tested, step));
        let congruence = Congruence {
            reference_epoch: self.zero.to_owned(),
            stable: [anchoring.stable(), analysis.names(if is_shown { &carriers } else { &[] })].concat(),
            moved: [anchoring.moved(), analysis.names(&moved)].concat(),
            undecided: [anchoring.undecided(), analysis.names(if is_shown { &[] } else { &carriers })].concat(),
            footing,
            defect: pair.basis.ncols(),
            sigma0: variance.value.sqrt(),
            degrees_of_freedom: variance.degrees_of_freedom,
            variance_test: squares.earlier.test_against(squares.later, analysis.confidence),
            global_test,
            steps: anchoring.steps.iter().cloned().chain(steps.filter(|_| !tested.is_empty())).collect(),
            disputed: match footing {
                Footing::Stable | Footing::Few if pair.basis.ncols() > 0 => {
                    analysis.disputed(&tested, &shifts, &tester.hypothesis)
                }
                _ => Vec::new(),
            },
            untested: references.len() - anchoring.tested_points().len() - tested.len(),
            weighted_moved: anchoring.weighted_moved(&shifts),
            in_place: None,
            common_errors: None,
        };
        shifts = anchoring.mend(self.zero, shifts, &tester);
        for shift in shifts.iter_mut().filter(|shift| is_unlimited(&shift.id, self.settings)) {
            shift.grounds.together = together;
        }
        (!shifts.is_empty()).then_some((congruence, shifts))
    }
}

/// Whether any significant movement of a point makes the verdict `moved`.
fn is_unlimited(id: &PointId, settings: &Settings) -> bool {
    !AlarmLimits::of(id, &settings.deformation).is_set() && !settings.deformation.is_retired(id, None)
}

/// The points of the global test: `tested`, and then as many of the others as it has room for. `left_out` are in neither.
pub fn globally_tested(pair: &Pair, tested: &[usize], left_out: &[usize]) -> Vec<usize> {
    let is_other = |point: &usize| tested.binary_search(point).is_err() && !left_out.contains(point);
    let others: Vec<usize> = (0..pair.points.len()).filter(is_other).collect();
    let room = MOST_IN_GLOBAL_TEST.saturating_sub(pair.rows(tested).len());
    [tested, &thinned(pair, &others, room)].concat()
}

/// An even sample of `points` with about `most` coordinates.
fn thinned(pair: &Pair, points: &[usize], most: usize) -> Vec<usize> {
    let kept = (points.len() * most / pair.rows(points).len().max(1)).min(points.len());
    (0..kept).map(|k| points[k * points.len() / kept]).collect()
}

struct Analysis<'a> {
    pair: &'a Pair<'a>,
    /// The points at which the epochs are tied, and which have no difference left to test.
    tied: Vec<usize>,
    variance: f64,
    confidence: f64,
    degrees_of_freedom: Option<usize>,
}

impl Analysis<'_> {
    fn names(&self, points: &[usize]) -> Vec<PointId> {
        points.iter().map(|&point| self.pair.points[point].id.clone()).collect()
    }

    /// The global test, and the localisation among `tested`.
    fn test(&self, tested: &[usize]) -> Option<(Option<Step>, Localisation)> {
        let pair = self.pair;
        let all = globally_tested(pair, tested, &self.tied);
        let cofactors = pair.cofactors(&pair.rows(&all));
        let (stepwise, difference) = self.prepare(tested, &cofactors)?;
        let localisation = stepwise.run(&difference, self.variance);
        let global = if all.len() == tested.len() {
            localisation.stages.first().copied()
        } else {
            self.prepare(&all, &cofactors).map(|(all, difference)| all.global(&difference, self.variance))
        };
        Some((global.filter(|stage| stage.test.is_some()).map(|stage| self.step(&stage, &all, 0)), localisation))
    }

    /// The chance of what the points without limits show together: by the global test, if they are all, and by the
    /// mean displacement of those that are no `references`.
    fn together(
        &self,
        shifts: &[Shift],
        references: &[usize],
        datum: &STransformation,
        global_test: Option<&Step>,
        settings: &Settings,
    ) -> Option<f64> {
        let hypothesis = HypothesisTest::new(self.confidence, self.degrees_of_freedom);
        let mut counts: Vec<bool> = shifts.iter().map(|shift| is_unlimited(&shift.id, settings)).collect();
        let global = global_test
            .filter(|_| !counts.contains(&false))
            .and_then(|step| Some(hypothesis.chance(step.test?.test_value * step.rank as f64, step.rank)));
        for &point in references.iter().chain(&self.tied) {
            counts[point] = false;
        }
        let points = shifts.iter().map(Shift::covariance).enumerate().filter(|&(point, _)| counts[point]);
        let common = CommonShift::new(self.pair, datum, &points.collect::<Vec<_>>());
        let common = common.map(|common| common.chance(&self.pair.difference, self.variance, &hypothesis));
        simes(global.into_iter().chain(common))
    }

    /// The procedure and the differences for the points whose rows lead `cofactors`.
    fn prepare(&self, points: &[usize], cofactors: &Dense) -> Option<(Stepwise, Vec<f64>)> {
        let rows = self.pair.rows(points);
        let cofactors = cofactors.submatrix(0, 0, rows.len(), rows.len()).to_owned();
        let stepwise = Stepwise::new(
            &cofactors,
            &self.pair.basis_in(&rows),
            self.pair.ranges(points),
            self.confidence,
            self.degrees_of_freedom,
        )?;
        Some((stepwise, rows.iter().map(|&row| self.pair.difference[row]).collect()))
    }

    fn step(&self, stage: &Stage, points: &[usize], released: usize) -> Step {
        let name = stage.released.map(|at| self.pair.points[points[at]].id.clone());
        Step { released: name, points: points.len() - released, rank: stage.rank, test: stage.test }
    }

    fn footing(&self, localisation: &Localisation, carriers: &[usize], anchoring: &Anchoring) -> Footing {
        let defect = self.pair.basis.ncols();
        let moved = localisation.moved().count();
        let enough = if self.pair.points.iter().any(|point| point.parts.plan) { 3 } else { 2 };
        let anchored = anchoring.footing(self.pair, enough);
        if defect == 0 || anchored == Footing::Incongruent {
            anchored
        } else if dense::orthonormaliser(&self.pair.basis_in(&self.pair.rows(carriers))).ncols() < defect {
            Footing::Widened
        } else if !localisation.congruent {
            Footing::Incongruent
        } else if localisation.stages.last().is_none_or(|stage| stage.test.is_none()) {
            Footing::Untested
        } else if carriers.len() < enough || carriers.len() <= moved {
            Footing::Few
        } else {
            Footing::Stable
        }
    }

    fn disputed(&self, tested: &[usize], shifts: &[Shift], hypothesis: &HypothesisTest) -> Vec<PointId> {
        let strict = hypothesis.strict(tested.len());
        let pairs = tested.iter().map(|&point| &shifts[point]).zip(transformation::robust(self.pair, tested));
        let differ = |(shift, robust): &(&Shift, [f64; 3])| {
            !strict.vector([0, 1, 2].map(|axis| robust[axis] - shift.vector[axis]), &shift.covariance()).passed
        };
        pairs.filter(differ).map(|(shift, _)| shift.id.clone()).collect()
    }
}
