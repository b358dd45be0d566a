//! Two epochs of the same design between which nothing moved.

use super::experiment::Experiment;
use super::lanes::{self, Lane, WIDTH, ZERO};
use super::trials::{Block, Stream};
use crate::model::Settings;
use crate::model::settings::Scale;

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
    pub fn freedom(experiment: &Experiment) -> Option<usize> {
        pooled_freedom(experiment.settings, experiment.adjustment.quality.redundancy)
    }

    pub fn draw(experiment: &Experiment, block: Block) -> Self {
        let noise = [experiment.noise(block), block.draws(Stream::Repetition).take(experiment.observations().len())];
        let mut vtpv = ZERO;
        let [earlier, mut displacements] = noise.each_ref().map(|noise| {
            let sides = lanes::times_transposed(experiment.design(), noise);
            let response = experiment.solve(sides.clone(), block.count);
            lanes::add_scaled(&mut vtpv, 1.0, &lanes::dot(noise, noise));
            lanes::add_scaled(&mut vtpv, -1.0, &lanes::dot(&sides, &response));
            response
        });
        displacements.iter_mut().zip(&earlier).for_each(|(later, earlier)| lanes::add_scaled(later, -1.0, earlier));
        let variance = Self::freedom(experiment).map_or([1.0; WIDTH], |freedom| vtpv.map(|sum| sum / freedom as f64));
        Self { noise, displacements, variance }
    }
}
