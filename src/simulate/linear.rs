//! The linear trials: x = S N⁻¹ Aᵀ e for whitened errors e, with the adjustment's own factor of N.
//!
//! Whitened errors are independent, so correlated groups are drawn with their covariance at no extra cost.

use super::draws::{Draws, GENERATOR};
use super::experiment::Experiment;
use super::lanes::{self, Lane, WIDTH, ZERO, vectorised};
use super::records::{Bin, Cloud, Convergence, Estimate, Simulation, UnitWeight, relative_error};
use super::scatter::{Scatter, Target, largest_mm, weakest_first};
use super::trials::{Block, Stream, Tally};
use crate::model::{MM, stats};
use crate::solver::{Sparse, row};

/// Clouds are kept for this many of the weakest points, from this many trials.
const CLOUDS: usize = 6;
const CLOUD_TRIALS: usize = 8 * WIDTH;
const BINS: usize = 30;

pub fn simulate(experiment: &Experiment) -> Simulation {
    let (trials, study) = (experiment.trials, Study::new(experiment));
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

/// Aᵀ e and eᵀ e. Each error is used as it is drawn, and never stored.
fn draw_and_project(design: &Sparse, mut draws: Draws) -> (Vec<Lane>, Lane) {
    vectorised(
        #[inline(always)]
        || {
            let (mut product, mut squares) = (vec![ZERO; design.ncols()], ZERO);
            for first in (0..design.nrows()).step_by(2) {
                for (index, error) in (first..design.nrows()).zip(&draws.pair()) {
                    lanes::add_product(&mut squares, error, error);
                    for (column, coefficient) in row(design, index) {
                        lanes::add_scaled(&mut product[column], coefficient, error);
                    }
                }
            }
            (product, squares)
        },
    )
}

struct Study<'a> {
    experiment: &'a Experiment<'a>,
    targets: &'a [Target],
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
        self.clouds.iter_mut().zip(later.clouds).for_each(|(cloud, later)| cloud.extend(later));
    }
}

impl<'a> Study<'a> {
    fn new(experiment: &'a Experiment) -> Self {
        let weakest = weakest_first(&experiment.targets).into_iter().take(CLOUDS).collect();
        let histogram = Histogram::new(experiment.adjustment.quality.redundancy, experiment.confidence());
        Self { experiment, targets: &experiment.targets, weakest, histogram }
    }

    fn block(&self, block: Block) -> Sums {
        let (sides, squares) = draw_and_project(self.experiment.design(), block.draws(Stream::Observations));
        let errors = self.experiment.solve(sides.clone(), block.count);
        let explained = lanes::dot(&sides, &errors);
        let vtpv = (0..block.count).map(|trial| (squares[trial] - explained[trial]).max(0.0));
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
        let (target, last) = (&self.targets[sums.watched?], (sums.trials, sums.points[sums.watched?]));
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
            let quantile = |probability| stats::chi_square_quantile(probability, redundancy as f64);
            let [start, end] = [1e-4, 1.0 - 1e-4].map(|tail| (quantile(tail) / redundancy as f64).sqrt());
            Self { redundancy, start, width: (end - start) / BINS as f64, critical: quantile(confidence) }
        })
    }

    fn count(&self, vtpv: impl Iterator<Item = f64>) -> UnitWeightSums {
        let (mut sum, mut failed, mut bins) = (0.0, 0, [0; BINS]);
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
