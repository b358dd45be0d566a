//! The comparison of epochs on trial: its false alarms, and Rudl's differences of directions beside congruence.

use prilog_geometry::Plane;
use prilog_model::{Covariance, Finding, MM, finding};
use prilog_monitor::differences::{Intersections, Scheme, observations};
use prilog_monitor::pair::Pair;
use prilog_monitor::stepwise::Stepwise;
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
    let trials =
        experiment.trials.within_budget(2 * experiment.cost() + 8 * rows.len().pow(2) + 200 * pair.points.len());
    let counts = trials.run(|block| {
        let epochs = Epochs::draw(experiment, block);
        let mut counts = [0; 3];
        for trial in 0..block.count {
            let shift = |column: &Option<usize>| column.map_or(0.0, |column| epochs.displacements[column][trial]);
            let found = stepwise.run(&columns.iter().map(shift).collect::<Vec<_>>(), epochs.variance[trial]);
            let first = found.stages[0].test.is_some_and(|test| !test.passed);
            let whole = !found.congruent || found.moved().next().is_some();
            let any = whole || (0..points.targets.len()).any(|at| points.test(at, &epochs, trial).1);
            counts.merge([first, whole, any].map(usize::from));
        }
        counts
    });
    let [first, whole, any] = counts.map(|count| Estimate::share(count, trials.count));
    let first_test = applies.then_some(first);
    let stepwise = applies.then_some(whole);
    Some(FalseAlarms { trials: trials.count, tested: tested.len(), first_test, stepwise, any })
}

/// The trials that gave a displacement, those that found it significant, and its squared length.
type Sums = ([usize; 2], Mean);

/// `None` unless directions from two stations with orientation targets meet in some point.
pub fn differences(experiment: &Experiment, findings: &mut Vec<Finding>) -> Option<DifferencesCompared> {
    let options = &experiment.settings.deformation.direction_differences;
    let scheme = Scheme::new(PerEpoch::both(experiment.adjustment), &MarkChanges::default(), options);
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
    }
}
