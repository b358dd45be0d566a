//! How far two epochs disagree about the shape of their anchors, as these are released one by one.
//!
//! The weights P of the differences are those of the measurements alone. Releasing an anchor takes its share out of
//! dᵀ P d, and leaves the Schur complement as the weights of the rest.

use prilog_model::Covariance;
use prilog_solver::dense::{self, Dense};
use prilog_solver::dot;

use super::anchors::LOOSE;
use crate::variance::Squares;

/// A difference with a larger variance than this rests on the loose coordinates, and was not measured.
const UNMEASURED: f64 = 0.5 * LOOSE * LOOSE;

/// An anchor's rows among those of the shape, each with its axis.
pub type Cells = [(usize, usize)];

#[derive(Clone)]
pub struct Shape {
    weights: Dense,
    /// P d.
    weighted: Vec<f64>,
    /// dᵀ P d, and the rank of P.
    pub misfit: Squares,
}

/// One anchor against all others that are not released.
pub struct Departure {
    /// Zero in any direction that was not measured; so are its cofactors.
    pub vector: [f64; 3],
    pub cofactors: Covariance,
    pub share: Squares,
}

impl Shape {
    pub fn new(cofactors: &Dense, difference: &[f64]) -> Self {
        let (vectors, variances) = dense::eigenvectors(cofactors.as_ref(), |it| it > 0.0 && it < UNMEASURED);
        let scaled = Dense::from_fn(vectors.nrows(), variances.len(), |i, k| vectors[(i, k)] / variances[k]);
        let weights = scaled * vectors.transpose();
        let weighted = dense::times(weights.as_ref(), difference);
        Self { misfit: Squares { sum: dot(difference, &weighted), redundancy: variances.len() }, weights, weighted }
    }

    /// The directions in which an anchor is measured against the others, each with its weight.
    fn axes(&self, cells: &Cells) -> Vec<(f64, [f64; 3])> {
        let mut block = Covariance::default();
        for &(row, i) in cells {
            for &(column, j) in cells {
                block.0[i][j] = self.weights[(row, column)];
            }
        }
        block.principal_axes().into_iter().filter(|&(weight, _)| weight * UNMEASURED > 1.0).collect()
    }

    pub fn departure(&self, cells: &Cells) -> Departure {
        let axes = self.axes(cells);
        let cofactors = Covariance::from_fn(|i, j| axes.iter().map(|(weight, unit)| unit[i] * unit[j] / weight).sum());
        let mut pull = [0.0; 3];
        for &(row, axis) in cells {
            pull[axis] = self.weighted[row];
        }
        let share = Squares { sum: cofactors.quadratic_form(pull), redundancy: axes.len() };
        Departure { vector: cofactors.0.map(|row| dot(&row, &pull)), cofactors, share }
    }

    pub fn release(&mut self, cells: &Cells) {
        for (weight, unit) in self.axes(cells) {
            let along = |value: &dyn Fn(usize) -> f64| {
                cells.iter().map(|&(row, axis)| value(row) * unit[axis]).sum::<f64>() / weight.sqrt()
            };
            let coupling = Dense::from_fn(self.weighted.len(), 1, |row, _| along(&|own| self.weights[(row, own)]));
            let amount = along(&|own| self.weighted[own]);
            for (weighted, coupling) in self.weighted.iter_mut().zip(coupling.col_as_slice(0)) {
                *weighted -= amount * coupling;
            }
            self.weights -= &coupling * coupling.transpose();
            self.misfit = self.misfit.less(Squares { sum: amount * amount, redundancy: 1 });
        }
    }
}
