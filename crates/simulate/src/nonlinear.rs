//! Trials that adjust perturbed observations afresh, to see where the linear model stops being true.

use prilog_adjust::{Problem, parametric};
use prilog_model::{Covariance, Decimals, Finding, MM, finding, listing};

use super::experiment::Experiment;
use super::records::{Cloud, Estimate, Nonlinear, NonlinearPoint};
use super::scatter::{Scatter, Target, largest_mm, weakest_direction};
use super::simd::{Lane, WIDTH, ZERO};
use super::trials::{Block, Mean, Tally, Trials};

/// A point departs from the linear model when its trials lie this many radii of its ellipse from the linear ones.
const DEPARTURE: f64 = 0.1;
/// No radius counts as shorter than this many metres, so that an ellipse that is a line can be judged too.
const FINEST: f64 = 1e-5;
/// One readjustment costs about as much as this many linear trials.
const COST: usize = 60;
const CLOUDS: usize = 4;
const CLOUD_BLOCKS: usize = 6;

struct Study<'a> {
    experiment: &'a Experiment<'a>,
    /// It starts at the truth, so that a free network keeps the truth's datum.
    problem: Problem,
}

/// The errors of the coordinates in one block, both ways.
struct Outcome {
    linear: Vec<Lane>,
    /// Zero in a trial that failed.
    readjusted: Vec<Lane>,
    converged: Vec<usize>,
}

/// One point's sums, in millimetres.
struct Sums {
    scatter: Scatter,
    errors: [Mean; 3],
    /// Readjusted less linear.
    gaps: [Mean; 3],
    squares: Mean,
    departures: Mean,
}

impl Tally for Sums {
    fn merge(&mut self, later: Self) {
        self.scatter.merge(later.scatter);
        self.errors.merge(later.errors);
        self.gaps.merge(later.gaps);
        self.squares.merge(later.squares);
        self.departures.merge(later.departures);
    }
}

pub fn study(experiment: &Experiment, findings: &mut Vec<Finding>) -> Nonlinear {
    let adjustment = experiment.adjustment;
    let targets = &experiment.targets;
    let study = Study {
        experiment,
        problem: Problem { start: adjustment.solution.state.clone(), ..adjustment.problem.clone() },
    };
    let trials = experiment.trials.within_budget(COST * experiment.cost());
    let floor = Covariance::from_fn(|i, j| if i == j { FINEST * FINEST } else { 0.0 });
    let gauges: Vec<_> = targets
        .iter()
        .map(|target| (weakest_direction(&target.covariance), (target.covariance + floor).weight().0))
        .collect();
    let (sums, converged): (Vec<Sums>, usize) = trials.run(|block| {
        let outcome = study.block(block);
        let sums =
            targets.iter().zip(&gauges).map(|(target, (direction, weight))| outcome.sums(target, *direction, weight));
        (sums.collect(), outcome.converged.len())
    });

    let failed = trials.count - converged;
    let points = targets.iter().zip(&sums).filter(|_| converged > 0);
    let points: Vec<NonlinearPoint> = points.map(|(target, sums)| sums.record(target, converged, failed)).collect();
    let mut departing: Vec<usize> = (0..points.len()).filter(|&at| points[at].departs).collect();
    departing.sort_by(|&a, &b| points[b].departure.value.total_cmp(&points[a].departure.value));
    if let Some(worst) = departing.first().map(|&at| &points[at]) {
        let names = listing(departing.iter().map(|&at| &points[at].id));
        let coverage = 100.0 * worst.coverage.value;
        findings.push(finding!(
            NonlinearTrialsDepart,
            points = names,
            worst = &worst.id,
            coverage = Decimals(coverage, 1)
        ));
    }
    if failed > 0 {
        findings.push(finding!(TrialsDidNotConverge, failed = failed, trials = trials.count));
    }
    Nonlinear {
        trials: trials.count,
        failed,
        failed_share: Estimate::share(failed, trials.count),
        departs: failed > 0 || !departing.is_empty(),
        clouds: study.clouds(trials, &departing[..departing.len().min(CLOUDS)]),
        points,
    }
}

impl Study<'_> {
    fn block(&self, block: Block) -> Outcome {
        let experiment = self.experiment;
        let truth = &self.problem.start;
        let noise = experiment.noise(block);
        let mut network = experiment.adjustment.network.clone();
        let coordinates = &self.problem.unknowns.coordinates;
        let normals = experiment.adjustment.solution.factor.normals();
        let mut readjusted = vec![ZERO; coordinates.len()];
        let mut converged = Vec::new();
        for trial in 0..block.count {
            for (index, error) in experiment.coloured(&noise, trial).into_iter().enumerate() {
                network.observations[index].value = experiment.true_value(index) + error;
            }
            if let Ok(solution) = parametric::solve(&network, &self.problem, truth, Some(normals.clone())) {
                for (lane, &(point, axis)) in readjusted.iter_mut().zip(coordinates) {
                    lane[trial] = solution.state.positions[point.get()][axis] - truth.positions[point.get()][axis];
                }
                converged.push(trial);
            }
        }
        Outcome { linear: experiment.response(&noise, block.count), readjusted, converged }
    }

    /// Which points depart is known only at the end, so the first trials are run again for them.
    fn clouds(&self, trials: Trials, places: &[usize]) -> Vec<Cloud> {
        let blocks = if places.is_empty() { 0 } else { (trials.count / (4 * WIDTH)).clamp(1, CLOUD_BLOCKS) };
        let outcomes: Vec<Outcome> = (0..blocks).map(|index| self.block(trials.block(index))).collect();
        let clouds = places.iter().map(|&at| {
            let target = &self.experiment.targets[at];
            let errors = outcomes.iter().flat_map(|outcome| {
                outcome.converged.iter().map(|&trial| target.error(&outcome.readjusted, trial).map(|error| error / MM))
            });
            Cloud { id: target.id.clone(), errors_mm: errors.collect() }
        });
        clouds.collect()
    }
}

impl Outcome {
    fn sums(&self, target: &Target, direction: [f64; 3], weight: &Covariance) -> Sums {
        let trials = || self.converged.iter().copied();
        let error = |trial| target.error(&self.readjusted, trial);
        let gap = |trial| {
            let readjusted = error(trial);
            let linear = target.error(&self.linear, trial);
            [0, 1, 2].map(|axis| readjusted[axis] - linear[axis])
        };
        Sums {
            scatter: target.scatter(&self.readjusted),
            errors: [0, 1, 2].map(|axis| Mean::of(trials().map(|trial| error(trial)[axis] / MM))),
            gaps: [0, 1, 2].map(|axis| Mean::of(trials().map(|trial| gap(trial)[axis] / MM))),
            squares: target.squares_along(direction, &self.readjusted, trials()),
            departures: Mean::of(trials().map(|trial| weight.quadratic_form(gap(trial)))),
        }
    }
}

impl Sums {
    fn record(&self, target: &Target, converged: usize, failed: usize) -> NonlinearPoint {
        // The linear errors have no bias, so the gaps show the same one without their noise, unless trials are missing.
        let bias = if failed == 0 { self.gaps } else { self.errors };
        let departure = self.departures.root();
        NonlinearPoint {
            id: target.id.clone(),
            bias_mm: [0, 1, 2].map(|axis| target.columns[axis].map(|_| bias[axis].estimate())),
            largest_mm: self.squares.root(),
            analytic_mm: largest_mm(&target.covariance),
            coverage: self.scatter.coverage(converged),
            departure,
            departs: departure.value > DEPARTURE,
        }
    }
}

#[cfg(test)]
mod tests {
    use prilog_adjust::Adjustment;
    use prilog_model::Kind;
    use prilog_synthetic::Recipe;

    use super::super::tests::{assert_within, plan, settings};
    use super::*;
    use crate::tests::adjusted;

    fn readjusted(adjustment: &Adjustment, trials: usize) -> (Nonlinear, Vec<Finding>) {
        let mut findings = Vec::new();
        (study(&Experiment::new(adjustment, &settings(trials)), &mut findings), findings)
    }

    #[test]
    fn a_sound_free_network_is_linear() {
        let (found, findings) = readjusted(&adjusted(&Recipe { corners: Vec::new(), ..Recipe::default() }), 100);
        assert!(!found.departs && findings.is_empty());
        assert!(found.points.iter().all(|point| point.departure.value < 1e-3));
    }

    /// A polar point lies on an arc, whose mean falls short by s σ² / 2.
    #[test]
    fn the_bias_of_a_polar_point_is_the_sagitta() {
        let sights = [(Kind::Azimuth, 0, 1, 0.01), (Kind::Distance, 0, 1, MM)];
        let (found, findings) = readjusted(&plan(&[[0.0, 0.0], [0.0, 100.0]], 1, &sights), 2000);
        assert_within(found.points[0].bias_mm[1].unwrap(), -100.0 * 0.01 * 0.01 / 2.0 / MM);
        assert!(found.departs && found.points[0].coverage.value < 0.6 && !found.clouds.is_empty());
        assert_eq!(findings[0].code, prilog_model::Code::NonlinearTrialsDepart);
    }

    /// Two arcs that should overlap by one sigma of their sum miss each other in 15.9 % of the trials.
    #[test]
    fn arcs_that_miss_each_other_are_failed_trials() {
        let overlap = 2.0 * (100f64.hypot(1.0) - 100.0);
        let sights = [0, 1].map(|from| (Kind::Distance, from, 2, overlap / 2f64.sqrt()));
        let (found, findings) = readjusted(&plan(&[[-100.0, 0.0], [100.0, 0.0], [0.0, 1.0]], 2, &sights), 600);
        assert_within(found.failed_share, 0.1587);
        assert!(findings.iter().any(|finding| finding.code == prilog_model::Code::TrialsDidNotConverge));
    }
}
