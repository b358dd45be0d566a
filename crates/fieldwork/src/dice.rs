//! Seeded chance.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Each stage of a job has dice of its own, so that a change to one leaves the others as they were.
#[derive(Clone, Copy)]
pub enum Stage {
    Planning,
    Walking,
    Choosing,
    Slipping,
    Writing,
}

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64, stage: Stage) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64((seed << 8) | stage as u64))
    }

    pub fn normal(&mut self, sigma: f64) -> f64 {
        sigma * self.0.sample::<f64, _>(StandardNormal)
    }

    pub fn between(&mut self, least: f64, most: f64) -> f64 {
        self.0.random_range(least..most)
    }

    /// A size between the two, with either sign.
    pub fn either_way(&mut self, least: f64, most: f64) -> f64 {
        self.between(least, most) * self.pick(&[-1.0, 1.0])
    }

    /// Both ends included.
    pub fn count(&mut self, least: usize, most: usize) -> usize {
        self.0.random_range(least..=most)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    /// One of the candidates, if there are any.
    pub fn among<T>(&mut self, candidates: impl IntoIterator<Item = T>) -> Option<T> {
        let mut candidates: Vec<T> = candidates.into_iter().collect();
        let last = candidates.len().checked_sub(1)?;
        Some(candidates.swap_remove(self.count(0, last)))
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.count(0, last));
        }
    }
}
