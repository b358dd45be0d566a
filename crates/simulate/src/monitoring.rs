//! The comparison of epochs on trial: its false alarms, and Rudl's differences of directions beside congruence.

use prilog_adjust::STransformation;
use prilog_geometry::Plane;
use prilog_model::{Covariance, Finding, MM, finding};
use prilog_monitor::congruence::globally_tested;
use prilog_monitor::differences::{Intersections, Scheme, observations};
use prilog_monitor::in_place::InPlace;
use prilog_monitor::pair::Pair;
use prilog_monitor::stepwise::Stepwise;
use prilog_monitor::together::{CommonShift, shows_movement, simes};
use prilog_monitor::{HypothesisTest, MarkChanges, PerEpoch, When};

use super::epochs::Epochs;
use super::experiment::Experiment;
use super::records::{DifferencesCompared, Estimate, FalseAlarms, PointMethods, ShiftErrors};
use super::scatter::Target;
use super::simd;
use super::trials::{Block, Mean, Stream, Tally};

/// The stepwise procedure is tried on up to this many coordinates of reference points.
const MOST_TESTED: usize = 600;
/// Rudl's method is tried on up to this many directions.
const MOST_DIRECTIONS: usize = 1500;

/// The test of each point's own displacement, as a comparison makes it while no reference point is released.
struct PointTests<'a> {
    targets: &'a [Target],
    weights: Vec<(Covariance, usize)>,
    judge: HypothesisTest,
}

impl<'a> PointTests<'a> {
    fn new(experiment: &'a Experiment) -> Self {
        let weights = experiment.targets.iter().map(|target| (target.covariance * 2.0).weight()).collect();
        let judge = HypothesisTest::new(experiment.confidence(), Epochs::degrees_of_freedom(experiment));
        Self { targets: &experiment.targets, weights, judge }
    }

    /// A point's displacement, and whether it is significant.
    fn test(&self, at: usize, epochs: &Epochs, trial: usize) -> ([f64; 3], bool) {
        let shift = self.targets[at].error(&epochs.displacements, trial);
        let (weight, rank) = self.weights[at];
        (shift, !self.judge.form(weight.quadratic_form(shift) / epochs.variance[trial], rank).passed)
    }

    /// The probability of so large a displacement. One that is not significant cannot decide a verdict, and gets one.
    fn chance(&self, at: usize, epochs: &Epochs, trial: usize) -> f64 {
        let (shift, significant) = self.test(at, epochs, trial);
        let (weight, rank) = self.weights[at];
        if significant { self.judge.chance(weight.quadratic_form(shift) / epochs.variance[trial], rank) } else { 1.0 }
    }
}

/// The verdict on a structure without limits, as a comparison makes it while no reference point is released.
struct VerdictTest {
    /// The unknown behind each difference of the pair.
    columns: Vec<Option<usize>>,
    global_rows: Vec<usize>,
    global: Option<Stepwise>,
    common: Option<CommonShift>,
}

impl VerdictTest {
    fn new(experiment: &Experiment, pair: &Pair, tested: &[usize]) -> Self {
        let unknowns = &experiment.adjustment.problem.unknowns;
        let columns =
            pair.points.iter().flat_map(|it| it.cells().map(|(_, axis)| unknowns.column(it.at.earlier, axis)));
        let all = globally_tested(pair, tested, &[]);
        let global_rows = pair.rows(&all);
        let global = Stepwise::new(
            &pair.cofactors(&global_rows),
            &pair.basis_in(&global_rows),
            pair.ranges(&all),
            experiment.confidence(),
            Epochs::degrees_of_freedom(experiment),
        );
        let monitored = (0..pair.points.len()).filter(|point| tested.binary_search(point).is_err());
        let monitored: Vec<_> = monitored.map(|at| (at, pair.point_cofactors(&pair.points[at], When::Later))).collect();
        let datum = STransformation::onto(pair.basis.clone(), &pair.rows(tested));
        Self { columns: columns.collect(), global_rows, global, common: CommonShift::new(pair, &datum, &monitored) }
    }

    fn finds_movement(&self, points: &PointTests, epochs: &Epochs, trial: usize) -> bool {
        let variance = epochs.variance[trial];
        let shift = |column: &Option<usize>| column.map_or(0.0, |column| epochs.displacements[column][trial]);
        let difference: Vec<f64> = self.columns.iter().map(shift).collect();
        let global = self.global.as_ref().and_then(|global| {
            let stage =
                global.global(&self.global_rows.iter().map(|&row| difference[row]).collect::<Vec<_>>(), variance);
            Some(points.judge.chance(stage.test?.test_value * stage.rank as f64, stage.rank))
        });
        let common = self.common.as_ref().map(|common| common.chance(&difference, variance, &points.judge));
        let alone = (0..points.targets.len()).map(|at| points.chance(at, epochs, trial)).collect();
        shows_movement(alone, Vec::from_iter(simes(global.into_iter().chain(common))), 1.0 - points.judge.level())
    }
}

pub fn false_alarms(experiment: &Experiment, findings: &mut Vec<Finding>) -> Option<FalseAlarms> {
    let pair = Some(Pair::new(PerEpoch::both(experiment.adjustment), &MarkChanges::default()))
        .filter(|pair| !pair.points.is_empty())?;
    let tested = pair.tested();
    let rows = pair.rows(&tested);
    let mut ranges = Vec::new();
    let mut columns = Vec::new();
    if rows.len() > MOST_TESTED {
        findings.push(finding!(TooLargeForFalseAlarms, most = MOST_TESTED));
        return None;
    }
    for point in tested.iter().map(|&at| &pair.points[at]) {
        ranges.push(columns.len()..columns.len() + point.rows.len());
        columns.extend(
            point.cells().map(|(_, axis)| experiment.adjustment.problem.unknowns.column(point.at.earlier, axis)),
        );
    }
    let confidence = experiment.confidence();
    let degrees_of_freedom = Epochs::degrees_of_freedom(experiment);
    let stepwise =
        Stepwise::new(&pair.cofactors(&rows), &pair.basis_in(&rows), ranges, confidence, degrees_of_freedom)?;
    let applies = rows.len() > stepwise.carried;

    let points = PointTests::new(experiment);
    let verdict = VerdictTest::new(experiment, &pair, &tested);
    let tests = 8 * rows.len().pow(2) + verdict.global_rows.len().pow(2) + 400 * pair.points.len();
    let trials = experiment.trials.within_budget(2 * experiment.cost() + tests);
    let counts = trials.run(|block| {
        let epochs = Epochs::draw(experiment, block);
        let mut counts = [0; 4];
        for trial in 0..block.count {
            let shift = |column: &Option<usize>| column.map_or(0.0, |column| epochs.displacements[column][trial]);
            let found = stepwise.run(&columns.iter().map(shift).collect::<Vec<_>>(), epochs.variance[trial]);
            let first = found.stages[0].test.is_some_and(|test| !test.passed);
            let whole = !found.congruent || found.moved().next().is_some();
            let any = whole || (0..points.targets.len()).any(|at| points.test(at, &epochs, trial).1);
            counts.merge([first, whole, any, verdict.finds_movement(&points, &epochs, trial)].map(usize::from));
        }
        counts
    });
    let [first, whole, any, moved] = counts.map(|count| Estimate::share(count, trials.count));
    let first_test = applies.then_some(first);
    let stepwise = applies.then_some(whole);
    Some(FalseAlarms { trials: trials.count, tested: tested.len(), first_test, stepwise, any, moved })
}

/// The trials that gave a displacement, those that found it significant, and its squared length.
type Sums = ([usize; 2], Mean);

/// `None` unless directions from two stations with orientation targets meet in some point.
pub fn differences(experiment: &Experiment, findings: &mut Vec<Finding>) -> Option<DifferencesCompared> {
    let options = &experiment.settings.deformation.direction_differences;
    let scheme =
        Scheme::new(PerEpoch::both(experiment.adjustment), &MarkChanges::default(), &InPlace::default(), options);
    let directions = Some(scheme.sets.iter().map(|set| set.sights.len()).sum::<usize>()).filter(|&count| count > 0)?;
    if directions > MOST_DIRECTIONS {
        findings.push(finding!(TooLargeForDifferences, most = MOST_DIRECTIONS));
        return None;
    }
    let points = PointTests::new(experiment);
    let judge = HypothesisTest::new(experiment.confidence(), None);
    let trials = experiment.trials.within_budget(2 * experiment.cost() + directions * (10_000 + 100 * directions));
    let sums = trials.run(|block| compare(experiment, &scheme, (&points, &judge), block));

    let record = |([found, significant], squares): Sums| {
        (found > 0).then(|| ShiftErrors { error_mm: squares.root(), false_alarms: Estimate::share(significant, found) })
    };
    let points = experiment.targets.iter().zip(sums).filter_map(|(target, sums)| {
        let [congruence, relative, absolute] = sums.map(record);
        relative.or(absolute)?;
        Some(PointMethods { id: target.id.clone(), congruence: congruence?, relative, absolute })
    });
    Some(DifferencesCompared { trials: trials.count, points: points.collect() }).filter(|it| !it.points.is_empty())
}

/// For each point: congruence, the relative and the absolute differences.
fn compare(
    experiment: &Experiment,
    scheme: &Scheme,
    (points, judge): (&PointTests, &HypothesisTest),
    block: Block,
) -> Vec<[Sums; 3]> {
    let epochs = Epochs::draw(experiment, block);
    let used = experiment.observations().len();
    // Rudl's method also reads directions that the adjustment could not use.
    let spare: Vec<f64> =
        observations(experiment.adjustment).skip(used).map(|observation| observation.total_sigma()).collect();
    let spare_noise = block.draws(Stream::Shared).take(2 * spare.len());
    let mut sums = vec![[Sums::default(); 3]; experiment.targets.len()];
    for trial in 0..block.count {
        let errors = epochs.noise.each_ref().map(|noise| experiment.coloured(noise, trial));
        let spare_noise = simd::of_trial(&spare_noise, trial);
        let oriented = scheme.orient(|when, index| {
            let epoch = usize::from(when == When::Later);
            match index.checked_sub(used) {
                None => errors[epoch][index],
                Some(at) => spare[at] * spare_noise[2 * at + epoch],
            }
        });
        let intersections = Intersections::new(scheme, &oriented);
        let estimates = [intersections.relative(), intersections.absolute().estimates];
        for (at, (target, sums)) in experiment.targets.iter().zip(&mut sums).enumerate() {
            let [relative, absolute] = estimates.each_ref().map(|estimates| {
                let estimate = estimates.get(&target.point)?;
                let shift = [estimate.shift.east, estimate.shift.north, 0.0];
                let PerEpoch { earlier, later } = estimate.shares();
                Some((shift, !judge.vector(shift, &(earlier + later)).passed))
            });
            sums.merge([Some(points.test(at, &epochs, trial)), relative, absolute].map(|outcome| {
                outcome.map_or_else(Sums::default, |(shift, significant)| {
                    ([1, usize::from(significant)], Mean::of([(Plane::from(shift).length() / MM).powi(2)]))
                })
            }));
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use prilog_model::{ARCSEC, Kind, Role};
    use prilog_synthetic::Recipe;

    use super::super::tests::{assert_within, plan, settings, study};
    use super::*;
    use crate::tests::adjusted;

    /// Its two tests are at 5 % and at a tenth of that, so together they lie between 5 and 5.5 %.
    #[test]
    fn the_stepwise_procedure_keeps_its_level() {
        let adjustment = adjusted(&Recipe { side: 2, corners: vec![Role::Reference; 4], ..Recipe::default() });
        let alarms = study(&adjustment, &settings(6000), |it| false_alarms(it, &mut Vec::new())).unwrap();
        let first = alarms.first_test.unwrap();
        let whole = alarms.stepwise.unwrap();
        assert_within(first, 0.05);
        assert!((first.value..first.value + 0.005).contains(&whole.value), "{alarms:?}");
        assert!((0.08..0.2).contains(&alarms.any.value), "four tests at 5 %: {alarms:?}");
    }

    #[test]
    fn the_verdict_keeps_its_level_where_some_point_is_mostly_significant() {
        let adjustment = adjusted(&Recipe { side: 6, ..Recipe::default() });
        let alarms = study(&adjustment, &settings(3000), |it| false_alarms(it, &mut Vec::new())).unwrap();
        assert!(alarms.any.value > 0.4 && (0.03..0.06).contains(&alarms.moved.value), "{alarms:?}");
    }

    /// A pillar that orients the others has its own errors in their orientations, where they partly cancel. Rudl
    /// weights each ray by the scatter of its set, so a large error weakens its own ray: with only three targets to a
    /// set the test stays somewhat below its level.
    #[test]
    fn rudls_test_of_a_station_that_orients_keeps_its_level() {
        let adjustment = adjusted(&Recipe { side: 2, corners: vec![Role::Reference; 4], ..Recipe::default() });
        let compared = study(&adjustment, &settings(3000), |it| differences(it, &mut Vec::new())).unwrap();
        assert_eq!(compared.points.len(), 4);
        for point in &compared.points {
            assert!((0.025..0.06).contains(&point.absolute.unwrap().false_alarms.value), "{point:?}");
        }
    }

    /// Each ray is a difference of two angles, 2 σ s across, and the two rays meet at a right angle.
    #[test]
    fn in_a_bare_intersection_rudl_and_congruence_are_the_same() {
        let sights = [(0, 1), (0, 2), (1, 0), (1, 2)].map(|(from, to)| (Kind::Direction, from, to, ARCSEC));
        let adjustment = plan(&[[100.0, 0.0], [0.0, 100.0], [0.0, 0.0]], 2, &sights);
        let point = &study(&adjustment, &settings(3000), |it| differences(it, &mut Vec::new())).unwrap().points[0];
        let rudl = point.absolute.unwrap();
        let congruence = point.congruence;
        assert!((rudl.error_mm.value - congruence.error_mm.value).abs() < 1e-9);
        assert_within(rudl.error_mm, 2.0 * ARCSEC * 100.0 * 2f64.sqrt() / MM);
        assert_within(rudl.false_alarms, 0.05);

        let alarms = study(&adjustment, &settings(3000), |it| false_alarms(it, &mut Vec::new())).unwrap();
        assert!(alarms.stepwise.is_none());
        assert_within(alarms.any, 0.05);
        assert_within(alarms.moved, 0.05);
    }
}
