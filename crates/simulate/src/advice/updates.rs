//! The cofactor matrix as observations come and go: Q′ = Q ∓ U (I ± A U)⁻¹ Uᵀ with U = Q Aᵀ (Woodbury).

use prilog_adjust::Adjustment;
use prilog_model::Covariance;
use prilog_solver::dense::{self, Dense};

/// The (column, coefficient) pairs of one whitened observation.
pub type Row = Vec<(usize, f64)>;

/// Observations with less redundancy than this between them cannot be taken away.
const INDISPENSABLE: f64 = 1e-6;

pub struct Cofactors(Dense);

/// Q′ = Q − gain · spreadᵀ.
pub struct Update {
    spread: Dense,
    gain: Dense,
}

fn along(row: &Row, vector: &[f64]) -> f64 {
    row.iter().map(|&(column, value)| value * vector[column]).sum()
}

impl Cofactors {
    pub fn of(adjustment: &Adjustment) -> Self {
        Self(adjustment.cofactor_matrix(&(0..adjustment.solution.design.ncols()).collect::<Vec<_>>()))
    }

    pub fn adding(&self, rows: &[Row]) -> Option<Update> {
        self.update(rows, 1.0)
    }

    /// `None` where the network would fall apart.
    pub fn removing(&self, rows: &[Row]) -> Option<Update> {
        self.update(rows, -1.0)
    }

    fn update(&self, rows: &[Row], sign: f64) -> Option<Update> {
        let mut spread = Dense::zeros(self.0.nrows(), rows.len());
        for (k, row) in rows.iter().enumerate() {
            for &(column, value) in row {
                let terms = spread.col_as_slice_mut(k).iter_mut().zip(self.0.col_as_slice(column));
                for (sum, cofactor) in terms {
                    *sum += value * cofactor;
                }
            }
        }
        let entry = |i: usize, j: usize| f64::from(i == j) + sign * along(&rows[i], spread.col_as_slice(j));
        let inverse = dense::inverse(&Dense::from_fn(rows.len(), rows.len(), entry))?;
        (dense::trace(&inverse) * INDISPENSABLE < 1.0).then(|| Update { gain: &spread * (inverse * sign), spread })
    }

    pub fn apply(&mut self, update: &Update) {
        self.0 -= &update.gain * update.spread.transpose();
    }

    /// A point's covariance, as it is or as an update would leave it.
    pub fn covariance(&self, columns: [Option<usize>; 3], update: Option<&Update>) -> Covariance {
        Covariance::from_fn(|i, j| {
            columns[i].zip(columns[j]).map_or(0.0, |(a, b)| {
                let change = |it: &Update| (0..it.gain.ncols()).map(|k| it.gain[(a, k)] * it.spread[(b, k)]).sum();
                self.0[(a, b)] - update.map_or(0.0, change)
            })
        })
    }

    pub fn redundancy(&self, row: &Row) -> f64 {
        1.0 - row.iter().map(|&(column, value)| value * along(row, self.0.col_as_slice(column))).sum::<f64>()
    }
}

impl Update {
    /// What it adds to the redundancy number of another observation.
    pub fn redundancy_gain(&self, row: &Row) -> f64 {
        let term = |k| along(row, self.gain.col_as_slice(k)) * along(row, self.spread.col_as_slice(k));
        (0..self.gain.ncols()).map(term).sum()
    }
}
