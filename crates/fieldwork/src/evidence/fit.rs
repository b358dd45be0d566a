//! A small dense least squares, with derivatives by differences.

use prilog_solver::dense::{self, Dense};

/// An index into the values of a [`Fit`].
pub type Unknown = usize;

/// Misses over their standard deviations, from all the values.
type Misses = Box<dyn Fn(&[f64]) -> Vec<f64>>;

#[derive(Default)]
pub struct Fit {
    values: Vec<f64>,
    /// Those that are held at their values.
    held: Vec<bool>,
    equations: Vec<(Vec<Unknown>, Misses)>,
}

/// Small against any sight, and large against the rounding of an earth's radius.
const STEP: f64 = 1e-4;
/// Keeps the equations regular where the datum is free, and changes no sum.
const DAMPING: f64 = 1e-9;
const MOST_ITERATIONS: usize = 30;
const MOST_HALVINGS: i32 = 12;
/// A gain below this share of the sum is of no interest.
const SETTLED: f64 = 1e-4;

impl Fit {
    pub fn free(&mut self, start: f64) -> Unknown {
        self.values.push(start);
        self.held.push(false);
        self.values.len() - 1
    }

    pub fn constant(&mut self, value: f64) -> Unknown {
        let unknown = self.free(value);
        self.held[unknown] = true;
        unknown
    }

    /// An error of which the standard deviation is known.
    pub fn error(&mut self, sigma: f64) -> Unknown {
        if sigma == 0.0 {
            return self.constant(0.0);
        }
        let unknown = self.free(0.0);
        self.observe(&[unknown], move |values| vec![values[unknown] / sigma]);
        unknown
    }

    /// `misses` may read the values of `unknowns` alone.
    pub fn observe(&mut self, unknowns: &[Unknown], misses: impl Fn(&[f64]) -> Vec<f64> + 'static) {
        let mut unknowns: Vec<Unknown> = unknowns.iter().copied().filter(|&unknown| !self.held[unknown]).collect();
        unknowns.sort_unstable();
        unknowns.dedup();
        self.equations.push((unknowns, Box::new(misses)));
    }

    pub fn least_squares(mut self) -> f64 {
        let mut sum = self.sum(&self.values);
        for _ in 0..MOST_ITERATIONS {
            let Some(step) = self.step() else { break };
            let shortened = |halvings: i32| -> Vec<f64> {
                self.values.iter().zip(&step).map(|(value, step)| value + step * 0.5_f64.powi(halvings)).collect()
            };
            let Some(better) = (0..MOST_HALVINGS).map(shortened).find(|values| self.sum(values) < sum) else { break };
            let before = std::mem::replace(&mut sum, self.sum(&better));
            self.values = better;
            if before - sum < SETTLED * before {
                break;
            }
        }
        sum
    }

    fn sum(&self, values: &[f64]) -> f64 {
        self.equations.iter().flat_map(|(_, misses)| misses(values)).map(|miss| miss * miss).sum()
    }

    /// One step of Gauss and Newton.
    fn step(&self) -> Option<Vec<f64>> {
        let size = self.values.len();
        let mut normal = Dense::zeros(size, size);
        let mut right = vec![0.0; size];
        let mut values = self.values.clone();
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for (unknowns, misses) in &self.equations {
            let here = misses(&values);
            let mut slopes: Vec<Vec<f64>> = Vec::new();
            for &unknown in unknowns {
                values[unknown] += STEP;
                slopes.push(misses(&values).iter().zip(&here).map(|(there, here)| (there - here) / STEP).collect());
                values[unknown] = self.values[unknown];
            }
            for (&row, slope) in unknowns.iter().zip(&slopes) {
                right[row] -= dot(slope, &here);
                for (&column, other) in unknowns.iter().zip(&slopes) {
                    normal[(row, column)] += dot(slope, other);
                }
            }
        }
        for place in 0..size {
            normal[(place, place)] = normal[(place, place)] * (1.0 + DAMPING) + DAMPING;
        }
        Some(dense::times(dense::inverse(&normal)?.as_ref(), &right))
    }
}
