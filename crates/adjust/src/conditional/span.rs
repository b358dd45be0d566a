//! Whether one short sparse row is a combination of a few others, by Gram–Schmidt.

use prilog_solver::{Sparse, dot, row};

/// The most unknowns that a small figure may have.
const WIDTH: usize = 48;
/// What is left of a row of unit length once it counts as a combination.
const EXACT: f64 = 1e-10;

#[derive(Default)]
pub struct Span {
    columns: Vec<usize>,
    /// The rows that were taken, their orthonormal vectors, and each row in terms of the vectors up to its own.
    rows: Vec<usize>,
    vectors: Vec<[f64; WIDTH]>,
    shares: Vec<[f64; WIDTH]>,
    /// What the vectors leave of the wanted row, and how much of each it took.
    rest: Vec<f64>,
    taken: Vec<f64>,
}

impl Span {
    pub fn clear(&mut self) {
        self.columns.clear();
        self.rows.clear();
        self.vectors.clear();
        self.shares.clear();
        self.rest.clear();
        self.taken.clear();
    }

    /// Starts anew, to express this row.
    pub fn aim_at(&mut self, matrix: &Sparse, wanted: usize) {
        self.clear();
        let dense = self.dense(row(matrix, wanted)).unwrap_or([1.0; WIDTH]);
        self.rest.extend(dense);
    }

    fn dense(&mut self, entries: impl Iterator<Item = (usize, f64)>) -> Option<[f64; WIDTH]> {
        let mut dense = [0.0; WIDTH];
        for (column, value) in entries {
            let at = self.columns.iter().position(|&known| known == column).unwrap_or(self.columns.len());
            *dense.get_mut(at)? = value;
            if at == self.columns.len() {
                self.columns.push(column);
            }
        }
        Some(dense)
    }

    /// Takes a row if at least `least` of it is new.
    pub fn offer(&mut self, index: usize, entries: impl Iterator<Item = (usize, f64)>, least: f64) -> bool {
        let Some(mut vector) = self.dense(entries).filter(|_| self.rows.len() < WIDTH) else { return false };
        let width = self.columns.len();
        let mut shares = [0.0; WIDTH];
        for (share, known) in shares.iter_mut().zip(&self.vectors) {
            *share = dot(&known[..width], &vector[..width]);
            for (value, known) in vector[..width].iter_mut().zip(known) {
                *value -= *share * known;
            }
        }
        let new = dot(&vector[..width], &vector[..width]).sqrt();
        if new < least {
            return false;
        }
        for value in vector[..width].iter_mut() {
            *value /= new;
        }
        shares[self.rows.len()] = new;
        let taken = dot(&vector[..width], &self.rest);
        for (rest, value) in self.rest.iter_mut().zip(&vector[..width]) {
            *rest -= taken * value;
        }
        self.rows.push(index);
        self.vectors.push(vector);
        self.shares.push(shares);
        self.taken.push(taken);
        true
    }

    /// The rows and factors whose sum is the wanted row, once there are such.
    pub fn combination(&self) -> Option<Vec<(usize, f64)>> {
        let rest = &self.rest[..self.columns.len()];
        if dot(rest, rest) > EXACT * EXACT {
            return None;
        }
        let mut factors = self.taken.clone();
        for k in (0..factors.len()).rev() {
            let factor = factors[k] / self.shares[k][k];
            factors[k] = factor;
            for (earlier, share) in factors[..k].iter_mut().zip(&self.shares[k]) {
                *earlier -= factor * share;
            }
        }
        Some(self.rows.iter().copied().zip(factors).filter(|term| term.1.abs() > 0.1 * EXACT).collect())
    }
}
