//! Arithmetic on a block of trials at once. A lane holds one quantity, with its value in each trial side by side.

use std::array::from_fn;
use std::ops::{Deref, DerefMut};

use prilog_adjust::STransformation;
use prilog_solver::{Sparse, row};

/// The trials of one block.
pub const WIDTH: usize = 64;

pub type Lane = [f64; WIDTH];

pub const ZERO: Lane = [0.0; WIDTH];

/// Lanes that start on a cache line, so that no vector instruction straddles two.
pub struct Aligned {
    values: Vec<f64>,
    start: usize,
}

impl Aligned {
    pub fn zeros(count: usize) -> Self {
        let values = vec![0.0; count * WIDTH + 7];
        Self { start: values.as_ptr().align_offset(64).min(7), values }
    }
}

impl Deref for Aligned {
    type Target = [Lane];
    fn deref(&self) -> &[Lane] {
        self.values[self.start..].as_chunks().0
    }
}

impl DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [Lane] {
        self.values[self.start..].as_chunks_mut().0
    }
}

/// Runs an inlined closure with the widest vector instructions of this processor. The compiler neither fuses nor
/// reorders floating-point operations, so they change the speed and never the result.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// sum ← sum + factor · lane.
#[inline(always)]
pub fn add_scaled(sum: &mut Lane, factor: f64, lane: &Lane) {
    for k in 0..WIDTH {
        sum[k] += factor * lane[k];
    }
}

/// sum ← sum + a · b, trial by trial.
#[inline(always)]
pub fn add_product(sum: &mut Lane, a: &Lane, b: &Lane) {
    for k in 0..WIDTH {
        sum[k] += a[k] * b[k];
    }
}

/// The sum of a · b over the trials, in eight running sums so that it vectorises.
#[inline(always)]
pub fn total_product(a: &Lane, b: &Lane) -> f64 {
    let mut sums = [0.0; 8];
    for start in (0..WIDTH).step_by(8) {
        sums = from_fn(|k| sums[k] + a[start + k] * b[start + k]);
    }
    sums.iter().sum()
}

/// aᵀ b in each trial.
pub fn dot(a: &[Lane], b: &[Lane]) -> Lane {
    vectorised(
        #[inline(always)]
        || {
            let mut sum = ZERO;
            for (a, b) in a.iter().zip(b) {
                add_product(&mut sum, a, b);
            }
            sum
        },
    )
}

/// sums ← sums + factor · A x.
pub fn add_times(sums: &mut [Lane], factor: f64, matrix: &Sparse, x: &[Lane]) {
    vectorised(
        #[inline(always)]
        || {
            for (index, sum) in sums.iter_mut().enumerate() {
                for (column, value) in row(matrix, index) {
                    add_scaled(sum, factor * value, &x[column]);
                }
            }
        },
    )
}

/// Aᵀ y.
pub fn times_transposed(matrix: &Sparse, y: &[Lane]) -> Vec<Lane> {
    vectorised(
        #[inline(always)]
        || {
            let mut product = vec![ZERO; matrix.ncols()];
            for (index, y) in y.iter().enumerate() {
                for (column, value) in row(matrix, index) {
                    add_scaled(&mut product[column], value, y);
                }
            }
            product
        },
    )
}

/// Columns of a matrix, given as rows of its transpose, as the first trials of a block.
pub fn from_columns(transposed: &Sparse, columns: impl IntoIterator<Item = usize>) -> Vec<Lane> {
    let mut lanes = vec![ZERO; transposed.ncols()];
    for (trial, column) in columns.into_iter().enumerate() {
        for (index, value) in row(transposed, column) {
            lanes[index][trial] = value;
        }
    }
    lanes
}

/// The values of one trial.
pub fn of_trial(lanes: &[Lane], trial: usize) -> Vec<f64> {
    lanes.iter().map(|lane| lane[trial]).collect()
}

/// x ← S x.
pub fn transform(transformation: &STransformation, x: &mut [Lane]) {
    vectorised(
        #[inline(always)]
        || {
            let mut motions = vec![ZERO; transformation.basis.ncols()];
            for (row, x) in x.iter().enumerate() {
                for (k, motion) in motions.iter_mut().enumerate() {
                    add_scaled(motion, transformation.fit[(row, k)], x);
                }
            }
            for (row, x) in x.iter_mut().enumerate() {
                for (k, motion) in motions.iter().enumerate() {
                    add_scaled(x, -transformation.basis[(row, k)], motion);
                }
            }
        },
    )
}
