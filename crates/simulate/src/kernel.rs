//! The hot loop of the linear trials: x = S N⁻¹ Aᵀ e for whitened errors e, with the adjustment's own factor of N.
//!
//! Whitened errors are independent, so correlated groups are drawn with their covariance at no extra cost. A block
//! lives in one buffer, in the order of the factor's pivots, and each error is used as it is drawn and never stored.

use std::collections::BTreeMap;

use prilog_adjust::{STransformation, Solution};
use prilog_solver::dense::Dense;
use prilog_solver::{Factor, row};

use super::simd::{self, Aligned, Lane, WIDTH, ZERO, vectorised};
use super::trials::{Block, Stream};

/// The columns of two consecutive rows of A, each with both coefficients. Errors come in pairs, and a direction and
/// its distance share their columns, so this halves the traffic to memory.
type RowPair = Vec<(usize, [f64; 2])>;

pub struct Kernel<'a> {
    factor: &'a Factor,
    observations: usize,
    pairs: Vec<RowPair>,
    transformation: STransformation,
}

impl<'a> Kernel<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let design = &solution.design;
        let pivots = solution.factor.pivots();
        let pairs = (0..design.nrows()).step_by(2).map(|first| {
            let mut terms = BTreeMap::<usize, [f64; 2]>::new();
            for index in first..design.nrows().min(first + 2) {
                for (column, value) in row(design, index) {
                    terms.entry(pivots[column]).or_default()[index - first] = value;
                }
            }
            terms.into_iter().collect()
        });
        let [basis, fit] = [&solution.transformation.basis, &solution.transformation.fit].map(|matrix| {
            let mut pivoted = Dense::zeros(matrix.nrows(), matrix.ncols());
            for (index, &pivot) in pivots.iter().enumerate() {
                pivoted.row_mut(pivot).copy_from(matrix.row(index));
            }
            pivoted
        });
        let transformation = STransformation { basis, fit };
        Self { factor: &solution.factor, observations: design.nrows(), pairs: pairs.collect(), transformation }
    }

    /// Where an unknown lies among the errors that [`Self::run`] returns.
    pub fn column(&self, unknown: usize) -> usize {
        self.factor.pivots()[unknown]
    }

    /// The errors of the unknowns, zero in the trials beyond the block's count; and [pvv] = eᵀ e − |L⁻¹ Aᵀ e|².
    pub fn run(&self, block: Block) -> (Aligned, Lane) {
        let mut x = Aligned::zeros(self.factor.pivots().len());
        let mut vtpv = self.draw_and_project(block, &mut x);
        if block.count < WIDTH {
            for lane in x.iter_mut() {
                lane[block.count..].fill(0.0);
            }
        }
        self.factor.forward_many(x.as_flattened_mut(), WIDTH);
        simd::add_scaled(&mut vtpv, -1.0, &simd::dot(&x, &x));
        self.factor.backward_many(x.as_flattened_mut(), WIDTH);
        simd::transform(&self.transformation, &mut x);
        (x, vtpv.map(|sum| sum.max(0.0)))
    }

    /// Adds Aᵀ e to `product`, and returns eᵀ e.
    fn draw_and_project(&self, block: Block, product: &mut [Lane]) -> Lane {
        let mut draws = block.draws(Stream::Observations);
        vectorised(
            #[inline(always)]
            || {
                let mut squares = ZERO;
                for (index, terms) in self.pairs.iter().enumerate() {
                    let [first, second] = draws.pair();
                    let counts = f64::from(2 * index + 1 < self.observations);
                    for k in 0..WIDTH {
                        squares[k] += first[k] * first[k] + counts * second[k] * second[k];
                    }
                    for &(column, [a, b]) in terms {
                        let sum = &mut product[column];
                        for k in 0..WIDTH {
                            sum[k] += a * first[k] + b * second[k];
                        }
                    }
                }
                squares
            },
        )
    }
}
