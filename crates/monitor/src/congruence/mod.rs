//! Congruence analysis of two epochs: which reference points stood still, and how the others moved against them.

mod record;
mod transformation;

use prilog_adjust::{Adjustment, STransformation};
use prilog_model::PointId;
use prilog_model::settings::{self, Scale};
use prilog_solver::dense::{self, Dense};
use prilog_solver::distributions;
pub use record::{Congruence, Footing, Step};

use super::pair::Pair;
use super::shift::ShiftTester;
use super::stepwise::{Localisation, Stage, Stepwise};
use super::{HypothesisTest, MarkChanges, PerEpoch, Shift, Test};

/// Each tested coordinate costs two solves and a row of a dense matrix.
const MOST_TESTED: usize = 1500;
/// The global test takes in other points up to this many coordinates.
const MOST_IN_GLOBAL_TEST: usize = 600;
/// The weight of a point that carries only what the stable points cannot.
const LAST_RESORT: f64 = 1e-7;

/// `zero` names the earlier epoch. None when the epochs have no adjusted coordinate in common.
pub fn analyse(
    zero: &str,
    epochs: PerEpoch<&Adjustment>,
    marks: &MarkChanges,
    options: &settings::Adjustment,
) -> Option<(Congruence, Vec<Shift>)> {
    let pair = Pair::new(epochs, marks);
    if pair.points.is_empty() {
        return None;
    }
    let (variance, degrees_of_freedom) = pooled_variance(epochs, options.scale);
    let analysis = Analysis { pair: &pair, variance, confidence: options.confidence.0, degrees_of_freedom };
    let references = pair.tested();
    let tested = thinned(&pair, &references, MOST_TESTED);
    let (global_test, localisation) = analysis.test(&tested)?;

    let moved: Vec<usize> = localisation.moved().map(|at| tested[at]).collect();
    let carriers: Vec<usize> = tested.iter().copied().filter(|point| !moved.contains(point)).collect();
    let footing = analysis.footing(&localisation, &carriers);
    let mut weights = vec![if footing == Footing::Widened { LAST_RESORT } else { 0.0 }; pair.difference.len()];
    for row in pair.rows(&carriers) {
        weights[row] = 1.0;
    }
    let tester = ShiftTester::new(zero, HypothesisTest::new(analysis.confidence, degrees_of_freedom), options.power.0);
    let shifts =
        transformation::shifts(&pair, &STransformation::weighted(pair.basis.clone(), &weights), variance, &tester);

    let is_shown = localisation.congruent && localisation.stages.last().is_some_and(|stage| stage.test.is_some());
    let steps = localisation.stages.iter().enumerate().map(|(step, stage)| analysis.step(stage, &tested, step));
    let congruence = Congruence {
        reference_epoch: zero.to_owned(),
        stable: analysis.names(if is_shown { &carriers } else { &[] }),
        moved: analysis.names(&moved),
        undecided: analysis.names(if is_shown { &[] } else { &carriers }),
        footing,
        defect: pair.basis.ncols(),
        sigma0: variance.sqrt(),
        degrees_of_freedom,
        variance_test: variance_test(epochs, analysis.confidence),
        global_test,
        steps: steps.filter(|_| !tested.is_empty()).collect(),
        disputed: match footing {
            Footing::Stable | Footing::Few => analysis.disputed(&tested, &shifts, &tester.hypothesis),
            _ => Vec::new(),
        },
        untested: references.len() - tested.len(),
    };
    Some((congruence, shifts))
}

/// Residuals this small come from computed observations, and estimate nothing.
fn estimates_variance(vtpv: f64, redundancy: usize) -> bool {
    redundancy > 0 && vtpv > 1e-6 * redundancy as f64
}

/// The variance that scales the cofactors, and its degrees of freedom.
fn pooled_variance(epochs: PerEpoch<&Adjustment>, scale: Scale) -> (f64, Option<usize>) {
    let vtpv = epochs.earlier.solution.vtpv + epochs.later.solution.vtpv;
    let redundancy = epochs.earlier.quality.redundancy + epochs.later.quality.redundancy;
    if scale == Scale::APosteriori && estimates_variance(vtpv, redundancy) {
        (vtpv / redundancy as f64, Some(redundancy))
    } else {
        (1.0, None)
    }
}

/// The two-sided F test that both epochs are equally precise.
fn variance_test(epochs: PerEpoch<&Adjustment>, confidence: f64) -> Option<Test> {
    let PerEpoch { earlier, later } = epochs;
    if ![earlier, later].iter().all(|epoch| estimates_variance(epoch.solution.vtpv, epoch.quality.redundancy)) {
        return None;
    }
    let variance = |epoch: &Adjustment| epoch.solution.vtpv / epoch.quality.redundancy as f64;
    let (worse, better) = if variance(earlier) > variance(later) { (earlier, later) } else { (later, earlier) };
    let critical =
        distributions::f_quantile(0.5 + 0.5 * confidence, worse.quality.redundancy, Some(better.quality.redundancy));
    Some(Test::new(variance(worse) / variance(better), critical))
}

/// An even sample of `points` with about `most` coordinates.
fn thinned(pair: &Pair, points: &[usize], most: usize) -> Vec<usize> {
    let kept = (points.len() * most / pair.rows(points).len().max(1)).min(points.len());
    (0..kept).map(|k| points[k * points.len() / kept]).collect()
}

struct Analysis<'a> {
    pair: &'a Pair<'a>,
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
        let others: Vec<usize> = (0..pair.points.len()).filter(|point| tested.binary_search(point).is_err()).collect();
        let room = MOST_IN_GLOBAL_TEST.saturating_sub(pair.rows(tested).len());
        let all = [tested, &thinned(pair, &others, room)].concat();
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

    fn footing(&self, localisation: &Localisation, carriers: &[usize]) -> Footing {
        let defect = self.pair.basis.ncols();
        let moved = localisation.moved().count();
        let enough = if self.pair.points.iter().any(|point| point.parts.plan) { 3 } else { 2 };
        if defect == 0 {
            Footing::Fixed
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
