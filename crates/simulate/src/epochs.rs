//! Two epochs of the same design between which nothing moved.

use prilog_model::Settings;
use prilog_model::settings::Scale;

use super::experiment::Experiment;
use super::simd::{self, Lane, WIDTH, ZERO};
use super::trials::{Block, Stream};

pub struct Epochs {
    /// The whitened errors of the earlier and of the later epoch.
    pub noise: [Vec<Lane>; 2],
    /// Of all unknowns.
    pub displacements: Vec<Lane>,
    /// The sigma0² that a comparison would use: pooled from both epochs, or one.
    pub variance: Lane,
}

/// The degrees of freedom of the variance of two epochs with this redundancy; none where the a priori one is used.
pub fn pooled_freedom(settings: &Settings, redundancy: usize) -> Option<usize> {
    (settings.adjustment.scale == Scale::APosteriori && redundancy > 0).then_some(2 * redundancy)
}

impl Epochs {
    pub fn degrees_of_freedom(experiment: &Experiment) -> Option<usize> {
        pooled_freedom(experiment.settings, experiment.adjustment.quality.redundancy)
    }

    pub fn draw(experiment: &Experiment, block: Block) -> Self {
        let noise = [experiment.noise(block), block.draws(Stream::Repetition).take(experiment.design().nrows())];
        let mut vtpv = ZERO;
        let [earlier, mut displacements] = noise.each_ref().map(|noise| {
            let sides = simd::times_transposed(experiment.design(), noise);
            let response = experiment.solve(sides.clone(), block.count);
            simd::add_scaled(&mut vtpv, 1.0, &simd::dot(noise, noise));
            simd::add_scaled(&mut vtpv, -1.0, &simd::dot(&sides, &response));
            response
        });
        for (later, earlier) in displacements.iter_mut().zip(&earlier) {
            simd::add_scaled(later, -1.0, earlier);
        }
        let variance = Self::degrees_of_freedom(experiment)
            .map_or([1.0; WIDTH], |degrees_of_freedom| vtpv.map(|sum| sum / degrees_of_freedom as f64));
        Self { noise, displacements, variance }
    }
}
