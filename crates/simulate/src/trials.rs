//! Runs trials in parallel blocks, and adds up what they find in an order that no thread count can change.

use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::draws::Draws;
use super::records::Estimate;
use super::simd::WIDTH;

/// The multiplications that one study may spend on its trials: a few seconds.
const BUDGET: usize = 10_000_000_000;

/// What some trials found. Its size does not depend on how many they were.
pub trait Tally: Send {
    /// Adds the trials that follow these.
    fn merge(&mut self, later: Self);
}

impl Tally for f64 {
    fn merge(&mut self, later: Self) {
        *self += later;
    }
}

impl Tally for usize {
    fn merge(&mut self, later: Self) {
        *self += later;
    }
}

impl<T: Tally> Tally for Vec<T> {
    fn merge(&mut self, later: Self) {
        for (own, later) in self.iter_mut().zip(later) {
            own.merge(later);
        }
    }
}

impl<T: Tally, const N: usize> Tally for [T; N] {
    fn merge(&mut self, later: Self) {
        for (own, later) in self.iter_mut().zip(later) {
            own.merge(later);
        }
    }
}

impl<A: Tally, B: Tally> Tally for (A, B) {
    fn merge(&mut self, later: Self) {
        self.0.merge(later.0);
        self.1.merge(later.1);
    }
}

/// The largest value met.
#[derive(Clone, Copy, Debug, Default)]
pub struct Largest(pub f64);

impl Tally for Largest {
    fn merge(&mut self, later: Self) {
        self.0 = self.0.max(later.0);
    }
}

/// The sums that give the mean of some values, and its sampling error whatever their distribution.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean {
    count: usize,
    sums: [f64; 2],
}

impl Tally for Mean {
    fn merge(&mut self, later: Self) {
        self.count += later.count;
        self.sums.merge(later.sums);
    }
}

impl Mean {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut mean = Self::default();
        for value in values {
            mean.merge(Self { count: 1, sums: [value, value * value] });
        }
        mean
    }

    pub fn estimate(self) -> Estimate {
        let count = self.count.max(1) as f64;
        let [value, square] = self.sums.map(|sum| sum / count);
        Estimate { value, error: ((square - value * value).max(0.0) / (count - 1.0).max(1.0)).sqrt() }
    }

    /// The root of the mean, for values that are squares.
    pub fn root(self) -> Estimate {
        let Estimate { value, error } = self.estimate();
        Estimate { value: value.sqrt(), error: if value > 0.0 { 0.5 * error / value.sqrt() } else { 0.0 } }
    }
}

/// Each trial has independent random numbers for each of these purposes.
#[derive(Clone, Copy, Debug)]
pub enum Stream {
    /// The errors that the weights assume. Every study sees the same ones.
    Observations,
    /// Field errors that observations share.
    Shared,
    Tails,
    Blunders,
    /// The errors of a second epoch.
    Repetition,
}

/// Consecutive trials that are computed together.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    seed: u64,
    pub first: usize,
    /// The last block may use only the start of each lane.
    pub count: usize,
}

impl Block {
    /// The generator of one trial of the block. It depends on the seed, the purpose and the trial's number alone.
    pub fn generator(self, stream: Stream, trial: usize) -> SplitMix64 {
        let mix = |state: u64, part: u64| SplitMix64::seed_from_u64(state ^ part).next_u64();
        SplitMix64::seed_from_u64([self.seed, stream as u64, (self.first + trial) as u64].into_iter().fold(0, mix))
    }

    pub fn draws(self, stream: Stream) -> Draws {
        Draws::new(|trial| self.generator(stream, trial))
    }
}

/// Trials 0 to `count`, of which there is at least one.
#[derive(Clone, Copy, Debug)]
pub struct Trials {
    pub seed: u64,
    pub count: usize,
}

impl Trials {
    /// As many of them as the budget allows when each costs `cost` multiplications, but at least one block.
    pub fn within_budget(self, cost: usize) -> Self {
        Self { count: self.count.min((BUDGET / cost.max(1) / WIDTH).max(1) * WIDTH), ..self }
    }

    pub fn block(self, index: usize) -> Block {
        Block { seed: self.seed, first: index * WIDTH, count: WIDTH.min(self.count - index * WIDTH) }
    }

    pub fn run<T: Tally>(self, work: impl Fn(Block) -> T + Sync) -> T {
        self.over(0..self.count.div_ceil(WIDTH), &work)
    }

    /// The blocks are the leaves of a tree whose shape depends on their number alone.
    fn over<T: Tally>(self, blocks: Range<usize>, work: &(impl Fn(Block) -> T + Sync)) -> T {
        if blocks.len() <= 1 {
            return work(self.block(blocks.start));
        }
        let middle = blocks.start + blocks.len() / 2;
        let (mut earlier, later) =
            rayon::join(|| self.over(blocks.start..middle, work), || self.over(middle..blocks.end, work));
        earlier.merge(later);
        earlier
    }
}
