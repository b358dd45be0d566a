//! The linear trials: the scatter of every point and of sigma0, beside what the adjustment predicts.

use prilog_model::MM;
use prilog_solver::distributions;

use super::draws::GENERATOR;
use super::experiment::Experiment;
use super::kernel::Kernel;
use super::records::{Bin, Cloud, Convergence, Estimate, Simulation, UnitWeight, relative_error};
use super::scatter::{Scatter, Target, largest_mm, weakest_first};
use super::simd::WIDTH;
use super::trials::{Block, Tally};

/// Clouds are kept for this many of the weakest points, from this many trials.
const CLOUDS: usize = 6;
const CLOUD_TRIALS: usize = 8 * WIDTH;
const BINS: usize = 30;

pub fn simulate(experiment: &Experiment) -> Simulation {
    let trials = experiment.trials;
    let study = Study::new(experiment);
    let sums = trials.run(|block| study.block(block));
    let points = study.targets.iter().zip(&sums.points).map(|(target, scatter)| target.record(scatter, trials.count));
    Simulation {
        trials: trials.count,
        seed: trials.seed,
        generator: GENERATOR,
        confidence: experiment.confidence(),
        relative_error: relative_error(trials.count),
        points: points.collect(),
        sigma0: study.histogram.as_ref().map(|histogram| histogram.record(&sums.sigma0, trials.count)),
        convergence: study.convergence(&sums),
        clouds: study.clouds(sums.clouds),
        studies: None,
    }
}

struct Study<'a> {
    kernel: Kernel<'a>,
    /// With the kernel's columns.
    targets: Vec<Target>,
    /// Places in `targets`.
    weakest: Vec<usize>,
    histogram: Option<Histogram>,
}

struct Sums {
    trials: usize,
    points: Vec<Scatter>,
    sigma0: UnitWeightSums,
    /// The first errors of the weakest points.
    clouds: Vec<Vec<[f64; 3]>>,
    /// The weakest point's place, and its sums whenever the trials were about to double.
    watched: Option<usize>,
    history: Vec<(usize, Scatter)>,
}

impl Tally for Sums {
    fn merge(&mut self, later: Self) {
        self.history.extend(self.watched.map(|watched| (self.trials, self.points[watched])));
        self.trials += later.trials;
        self.points.merge(later.points);
        self.sigma0.merge(later.sigma0);
        for (cloud, later) in self.clouds.iter_mut().zip(later.clouds) {
            cloud.extend(later);
        }
    }
}

impl<'a> Study<'a> {
    fn new(experiment: &'a Experiment) -> Self {
        let weakest = weakest_first(&experiment.targets).into_iter().take(CLOUDS).collect();
        let histogram = Histogram::new(experiment.adjustment.quality.redundancy, experiment.confidence());
        let kernel = Kernel::new(&experiment.adjustment.solution);
        let mut targets = experiment.targets.clone();
        for it in targets.iter_mut().flat_map(|target| &mut target.columns).flatten() {
            *it = kernel.column(*it);
        }
        Self { kernel, targets, weakest, histogram }
    }

    fn block(&self, block: Block) -> Sums {
        let (errors, vtpv) = self.kernel.run(block);
        let vtpv = vtpv.into_iter().take(block.count);
        let shown = if block.first < CLOUD_TRIALS { block.count } else { 0 };
        let cloud = |&at: &usize| (0..shown).map(|trial| self.targets[at].error(&errors, trial)).collect();
        Sums {
            trials: block.count,
            points: self.targets.iter().map(|target| target.scatter(&errors)).collect(),
            sigma0: self.histogram.as_ref().map(|histogram| histogram.count(vtpv)).unwrap_or_default(),
            clouds: self.weakest.iter().map(cloud).collect(),
            watched: self.weakest.first().copied(),
            history: Vec::new(),
        }
    }

    fn convergence(&self, sums: &Sums) -> Option<Convergence> {
        let target = &self.targets[sums.watched?];
        let last = (sums.trials, sums.points[sums.watched?]);
        let steps = sums
            .history
            .iter()
            .chain([&last])
            .map(|&(trials, scatter)| (trials, Estimate::sigma(largest_mm(&scatter.covariance(trials)), trials)));
        Some(Convergence { id: target.id.clone(), analytic_mm: largest_mm(&target.covariance), steps: steps.collect() })
    }

    fn clouds(&self, errors: Vec<Vec<[f64; 3]>>) -> Vec<Cloud> {
        let cloud = |(&at, errors): (&usize, Vec<[f64; 3]>)| Cloud {
            id: self.targets[at].id.clone(),
            errors_mm: errors.into_iter().map(|error| error.map(|error| error / MM)).collect(),
        };
        self.weakest.iter().zip(errors).map(cloud).collect()
    }
}

/// Equal bins of sigma0 over nearly all of its distribution.
struct Histogram {
    redundancy: usize,
    start: f64,
    width: f64,
    /// Of the global test.
    critical: f64,
}

/// The sum of sigma0², the failed global tests, and the trials in each bin.
type UnitWeightSums = (f64, (usize, [usize; BINS]));

impl Histogram {
    fn new(redundancy: usize, confidence: f64) -> Option<Self> {
        (redundancy > 0).then(|| {
            let quantile = |probability| distributions::chi_square_quantile(probability, redundancy as f64);
            let [start, end] = [1e-4, 1.0 - 1e-4].map(|tail| (quantile(tail) / redundancy as f64).sqrt());
            Self { redundancy, start, width: (end - start) / BINS as f64, critical: quantile(confidence) }
        })
    }

    fn count(&self, vtpv: impl Iterator<Item = f64>) -> UnitWeightSums {
        let mut sum = 0.0;
        let mut failed = 0;
        let mut bins = [0; BINS];
        for vtpv in vtpv {
            let variance = vtpv / self.redundancy as f64;
            sum += variance;
            failed += usize::from(vtpv > self.critical);
            let place = (variance.sqrt() - self.start) / self.width;
            if (0.0..BINS as f64).contains(&place) {
                bins[place as usize] += 1;
            }
        }
        (sum, (failed, bins))
    }

    fn record(&self, &(sum, (failed, bins)): &UnitWeightSums, trials: usize) -> UnitWeight {
        let bin = |(at, count): (usize, usize)| {
            let from = self.start + at as f64 * self.width;
            Bin { from, to: from + self.width, share: Estimate::share(count, trials) }
        };
        UnitWeight {
            redundancy: self.redundancy,
            rms: Estimate::sigma((sum / trials as f64).sqrt(), trials * self.redundancy),
            global_test_failed: Estimate::share(failed, trials),
            histogram: bins.into_iter().enumerate().map(bin).collect(),
        }
    }
}
