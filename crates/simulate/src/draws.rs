//! Standard normal numbers for a block of trials: one xoshiro256++ for each trial, and Box and Muller's transform.
//!
//! Nothing here branches or calls a mathematical library, so it vectorises and is the same on every machine.
//! The transform works in single precision: a draw is good to six digits and reaches 6.6 standard deviations.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use rand::Rng;

use super::simd::{Lane, WIDTH, ZERO, vectorised};

pub const GENERATOR: &str = "xoshiro256++, Box–Muller";

const TWO_TO_31: f32 = 2_147_483_648.0;

/// The four words of each trial's generator.
#[repr(align(64))]
pub struct Draws([[u64; WIDTH]; 4]);

impl Draws {
    /// `seeder` gives the generator that fills the state of each trial of the block.
    pub fn new<R: Rng>(seeder: impl Fn(usize) -> R) -> Self {
        let mut state = [[0; WIDTH]; 4];
        for trial in 0..WIDTH {
            let mut seeder = seeder(trial);
            for word in state.iter_mut() {
                word[trial] = seeder.next_u64();
            }
        }
        Self(state)
    }

    #[inline(always)]
    fn bits(&mut self) -> [u64; WIDTH] {
        let [a, b, c, d] = &mut self.0;
        let mut bits = [0; WIDTH];
        for k in 0..WIDTH {
            bits[k] = a[k].wrapping_add(d[k]).rotate_left(23).wrapping_add(a[k]);
            let mixed_c = c[k] ^ a[k];
            let mixed_d = d[k] ^ b[k];
            (a[k], b[k], c[k], d[k]) =
                (a[k] ^ mixed_d, b[k] ^ mixed_c, mixed_c ^ (b[k] << 17), mixed_d.rotate_left(45));
        }
        bits
    }

    /// The next `count` numbers of every trial.
    pub fn take(&mut self, count: usize) -> Vec<Lane> {
        vectorised(
            #[inline(always)]
            || {
                let mut lanes = Vec::with_capacity(count + 1);
                while lanes.len() < count {
                    lanes.extend_from_slice(&self.pair());
                }
                lanes.truncate(count);
                lanes
            },
        )
    }

    /// The next two numbers of every trial.
    #[inline(always)]
    pub fn pair(&mut self) -> [Lane; 2] {
        let bits = self.bits();
        let mut pair = [ZERO; 2];
        let mut high = [0; WIDTH];
        let mut low = [0; WIDTH];
        for k in 0..WIDTH {
            high[k] = (bits[k] >> 33) as i32;
            low[k] = bits[k] as i32;
        }
        // Several short loops, so that the processor can overlap their rounds.
        let [mut squares, mut first, mut second] = [[0.0; WIDTH]; 3];
        for k in 0..WIDTH {
            squares[k] = -2.0 * logarithm((high[k] as f32 + 0.5) / TWO_TO_31);
        }
        for k in 0..WIDTH {
            let radius = squares[k].sqrt();
            // The angle covers half a circle, and the lowest bit chooses which half.
            let (sine, cosine) = sine_cosine(low[k] as f32 * (FRAC_PI_2 / TWO_TO_31));
            first[k] = radius * sine;
            second[k] = f32::from_bits((radius * cosine).to_bits() ^ ((low[k] as u32) << 31));
        }
        for k in 0..WIDTH {
            pair[0][k] = first[k].into();
            pair[1][k] = second[k].into();
        }
        pair
    }
}

/// ln(2ᵉ m) = e ln 2 + 2 artanh((m − 1) / (m + 1)), with m between √½ and √2.
#[inline(always)]
fn logarithm(x: f32) -> f32 {
    let exponent = (x.to_bits() as i32 - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits((x.to_bits() as i32 - (exponent << 23)) as u32);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    exponent as f32 * LN_2 + ratio * (2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0))))
}

/// Within a quarter of a circle from zero: Taylor's series of half the angle, then doubled.
#[inline(always)]
fn sine_cosine(angle: f32) -> (f32, f32) {
    let half = 0.5 * angle;
    let square = 0.25 * angle * angle;
    let sine = half * (1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0 - square * (1.0 / 5040.0))));
    let cosine = 1.0 - square * (0.5 - square * (1.0 / 24.0 - square * (1.0 / 720.0 - square * (1.0 / 40320.0))));
    (2.0 * sine * cosine, (cosine - sine) * (cosine + sine))
}

#[cfg(test)]
mod tests {
    use prilog_solver::distributions;
    use rand::SeedableRng;
    use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

    use super::*;

    fn draws() -> Draws {
        Draws::new(|trial| SplitMix64::seed_from_u64(trial as u64))
    }

    #[test]
    fn each_trial_runs_the_reference_generator() {
        let mut ours = draws();
        let mut reference = Xoshiro256PlusPlus::seed_from_u64(5);
        for _ in 0..100 {
            assert_eq!(ours.bits()[5], reference.next_u64());
        }
    }

    #[test]
    fn the_series_are_good_to_six_digits() {
        for step in 0..=1000 {
            let x = 0.978f32.powi(step);
            let angle = FRAC_PI_2 * (step as f32 / 500.0 - 1.0);
            assert!((logarithm(x) - x.ln()).abs() <= 1e-6 * x.ln().abs());
            let (sine, cosine) = sine_cosine(angle);
            assert!((sine - angle.sin()).abs() < 1e-6 && (cosine - angle.cos()).abs() < 1e-6);
        }
    }

    #[test]
    fn the_numbers_are_normal_into_the_tails_and_uncorrelated() {
        let mut draws = draws();
        let pairs: Vec<[Lane; 2]> = (0..4000).map(|_| draws.pair()).collect();
        let count = (pairs.len() * WIDTH) as f64;
        for (half, share) in [0, 1].into_iter().flat_map(|half| [1e-4, 0.025, 0.3, 0.5, 0.9, 0.999].map(|p| (half, p)))
        {
            let limit = distributions::normal_quantile(share);
            let below = pairs.iter().flat_map(|pair| pair[half]).filter(|&value| value < limit).count() as f64;
            assert!((below / count - share).abs() < 4.0 * (share * (1.0 - share) / count).sqrt(), "{share}");
        }
        let product: f64 = pairs.iter().map(|[a, b]| prilog_solver::dot(a, b)).sum();
        assert!(product.abs() < 4.0 * count.sqrt());
    }
}
