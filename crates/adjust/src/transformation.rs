//! The S-transformation, from one datum of a free network to another.

use prilog_solver::dense::{self, Dense};

use super::{State, Unknowns};

/// S = I − G Kᵀ, which moves a solution into the datum of least corrections on chosen unknowns.
#[derive(Clone, Debug)]
pub struct STransformation {
    /// G.
    pub basis: Dense,
    /// K = W G (Gᵀ W G)⁻¹, where W selects or weights the carriers.
    pub fit: Dense,
}

impl STransformation {
    pub fn onto(basis: Dense, carriers: &[usize]) -> Self {
        let mut weights = vec![0.0; basis.nrows()];
        for &row in carriers.iter() {
            weights[row] = 1.0;
        }
        Self::weighted(basis, &weights)
    }

    /// To the least weighted sum of squares.
    pub fn weighted(basis: Dense, weights: &[f64]) -> Self {
        let held = Dense::from_fn(basis.nrows(), basis.ncols(), |row, k| weights[row] * basis[(row, k)]);
        let gram = held.transpose() * &basis;
        Self { fit: held * dense::pseudo_inverse(&gram, 1e-14 * dense::trace(&gram)).0, basis }
    }

    /// With further unknowns at the end, which no change of datum moves.
    pub fn with_rows(mut self, rows: usize) -> Self {
        let defect = self.basis.ncols();
        self.basis.resize_with(rows, defect, |_, _| 0.0);
        self.fit.resize_with(rows, defect, |_, _| 0.0);
        self
    }

    /// Y = Q K and Z = Y − ½ G Kᵀ Y, with which S Q Sᵀ = Q − G Zᵀ − Z Gᵀ. `times` multiplies a vector by Q.
    pub fn of_cofactors(&self, times: impl Fn(&[f64]) -> Vec<f64>) -> (Dense, Dense) {
        let mut moved = self.fit.clone();
        for k in 0..moved.ncols() {
            moved.col_as_slice_mut(k).copy_from_slice(&times(self.fit.col_as_slice(k)));
        }
        let correction = &moved - &self.basis * (self.fit.transpose() * &moved) * 0.5;
        (moved, correction)
    }

    /// x ← S x.
    pub fn apply(&self, x: &mut [f64]) {
        self.remove(dense::times(self.fit.transpose(), x), x);
    }

    /// Turns `step` so that the sum of all corrections since `start`, this one included, is least on the carriers.
    pub fn steer(&self, step: &mut [f64], unknowns: &Unknowns, start: &State, now: &State) {
        let mut total = step.to_vec();
        for (total, &(point, axis)) in total.iter_mut().zip(&unknowns.coordinates) {
            *total += now.positions[point.get()][axis] - start.positions[point.get()][axis];
        }
        self.remove(dense::times(self.fit.transpose(), &total), step);
    }

    fn remove(&self, motion: Vec<f64>, x: &mut [f64]) {
        for (k, amount) in motion.into_iter().enumerate() {
            for (x, rate) in x.iter_mut().zip(self.basis.col_as_slice(k)) {
                *x -= amount * rate;
            }
        }
    }
}
