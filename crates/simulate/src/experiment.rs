//! What every study starts from: the adjusted network as the truth, and its linear answer to errors.

use prilog_adjust::Adjustment;
use prilog_model::{Observation, Settings};
use prilog_solver::{Rows, Sparse};

use super::scatter::Target;
use super::simd::{self, Lane, WIDTH};
use super::trials::{Block, Stream, Trials};

pub struct Experiment<'a> {
    pub adjustment: &'a Adjustment,
    pub settings: &'a Settings,
    pub targets: Vec<Target>,
    pub trials: Trials,
}

impl<'a> Experiment<'a> {
    pub fn new(adjustment: &'a Adjustment, settings: &'a Settings) -> Self {
        let trials = Trials { seed: settings.simulation.seed, count: settings.simulation.trials };
        Self { adjustment, settings, targets: Target::all(adjustment, settings.adjustment.confidence.0), trials }
    }

    pub fn confidence(&self) -> f64 {
        self.settings.adjustment.confidence.0
    }

    pub fn observations(&self) -> &'a [Observation] {
        &self.adjustment.network.observations
    }

    /// Whitened.
    pub fn design(&self) -> &'a Sparse {
        &self.adjustment.solution.design
    }

    /// What an observation would read without error.
    pub fn true_value(&self, index: usize) -> f64 {
        self.observations()[index].value + self.adjustment.solution.residuals[index]
    }

    /// The multiplications of one linear trial, from drawing its errors to its residuals.
    pub fn cost(&self) -> usize {
        let factor = self.adjustment.solution.factor.normals().factor_entries();
        2 * (self.design().nnz() + factor) + 10 * self.design().nrows()
    }

    /// The whitened errors that the weights assume: those of the observations, and then the shared ones.
    pub fn noise(&self, block: Block) -> Vec<Lane> {
        block.draws(Stream::Observations).take(self.design().nrows())
    }

    /// The errors of the unknowns for right-hand sides Aᵀ e; zero in all but the first `count` trials.
    pub fn solve(&self, mut sides: Vec<Lane>, count: usize) -> Vec<Lane> {
        let solution = &self.adjustment.solution;
        if count < WIDTH {
            for lane in sides.iter_mut() {
                lane[count..].fill(0.0);
            }
        }
        solution.factor.solve_many(sides.as_flattened_mut(), WIDTH);
        simd::transform(&solution.transformation, &mut sides);
        sides
    }

    /// The same for whitened errors e.
    pub fn response(&self, noise: &[Lane], count: usize) -> Vec<Lane> {
        self.solve(simd::times_transposed(self.design(), noise), count)
    }

    /// e − A x: the whitened corrections that the adjustment takes off the observations, the residuals' negative.
    pub fn misfits(&self, mut noise: Vec<Lane>, response: &[Lane]) -> Vec<Lane> {
        simd::add_times(&mut noise, -1.0, self.design(), response);
        noise
    }

    /// A whitened column for each observation: an error of the given size in that observation alone.
    pub fn diagonal(&self, sizes: impl ExactSizeIterator<Item = f64>) -> Sparse {
        let mut rows = Rows::new(sizes.len(), sizes.len());
        for entry in sizes.enumerate() {
            rows.push(&mut [entry]);
        }
        self.adjustment.problem.weights.whiten_rows(rows.finish())
    }

    /// One trial's errors in radians and metres.
    pub fn coloured(&self, noise: &[Lane], trial: usize) -> Vec<f64> {
        self.adjustment.problem.weights.colour(&simd::of_trial(noise, trial))
    }
}
