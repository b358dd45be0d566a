//! The stochastic model as a change of variables. With C = L Lᵀ, whitening multiplies by L⁻¹.

use std::ops::Range;

use prilog_model::{Error, Network};
use prilog_solver::dense::{self, Dense};
use prilog_solver::{Rows, Sparse, row};

/// Observations that are correlated with each other.
#[derive(Clone, Debug)]
pub struct Group {
    pub range: Range<usize>,
    /// L.
    pub lower: Dense,
    /// L⁻¹.
    pub inverse: Dense,
}

impl Group {
    fn new(network: &Network, range: Range<usize>) -> Result<Self, Error> {
        let first = range.start;
        let covariance = Dense::from_fn(range.len(), range.len(), |i, j| network.covariance(first + i, first + j));
        let Some(lower) = dense::cholesky(&covariance) else {
            return Err(network.observations[first].place.error(
                "the covariances of the observations that start here are impossible (not positive definite)",
                "check their order and units, and that no correlation reaches 1",
            ));
        };
        Ok(Self { range, inverse: dense::invert_lower(&lower), lower })
    }
}

#[derive(Clone, Debug)]
pub struct Weights {
    /// One for an observation in a group.
    sigmas: Vec<f64>,
    pub groups: Vec<Group>,
}

impl Weights {
    pub fn of(network: &Network) -> Result<Self, Error> {
        let mut sigmas: Vec<f64> = network.observations.iter().map(|observation| observation.sigma).collect();
        let mut groups = Vec::new();
        for range in network.correlated_groups() {
            sigmas[range.clone()].fill(1.0);
            groups.push(Group::new(network, range)?);
        }
        Ok(Self { sigmas, groups })
    }

    /// L⁻¹ v: errors become independent, with unit variance.
    pub fn whiten(&self, values: &[f64]) -> Vec<f64> {
        self.map(values, |value, sigma| value / sigma, |group, part| dense::times(group.inverse.as_ref(), part))
    }

    /// L e: the inverse of [`Self::whiten`].
    pub fn colour(&self, values: &[f64]) -> Vec<f64> {
        self.map(values, |value, sigma| value * sigma, |group, part| dense::times(group.lower.as_ref(), part))
    }

    fn map(
        &self,
        values: &[f64],
        single: impl Fn(f64, f64) -> f64,
        grouped: impl Fn(&Group, &[f64]) -> Vec<f64>,
    ) -> Vec<f64> {
        let mut result: Vec<f64> =
            values.iter().zip(&self.sigmas).map(|(&value, &sigma)| single(value, sigma)).collect();
        for group in &self.groups {
            result[group.range.clone()].copy_from_slice(&grouped(group, &values[group.range.clone()]));
        }
        result
    }

    /// L⁻¹ A, for a matrix with one row an observation. The rows of a group all get the same columns.
    pub fn whiten_rows(&self, matrix: Sparse) -> Sparse {
        self.map_rows(matrix, |sigma| 1.0 / sigma, |group, i, k| group.inverse[(i, k)])
    }

    /// Lᵀ A, whose normal matrix is Aᵀ C A.
    pub fn colour_rows(&self, matrix: Sparse) -> Sparse {
        self.map_rows(matrix, |sigma| sigma, |group, i, k| group.lower[(k, i)])
    }

    /// Scales the row of each independent observation by `single` of its sigma, and multiplies the rows of each
    /// group by the matrix of `entry`.
    fn map_rows(
        &self,
        mut matrix: Sparse,
        single: impl Fn(f64) -> f64,
        entry: impl Fn(&Group, usize, usize) -> f64,
    ) -> Sparse {
        let (offsets, _, values) = matrix.csr_data_mut();
        for (ends, &sigma) in offsets.windows(2).zip(&self.sigmas) {
            let factor = single(sigma);
            for value in values[ends[0]..ends[1]].iter_mut() {
                *value *= factor;
            }
        }
        if self.groups.is_empty() {
            return matrix;
        }
        let mut rows = Rows::new(matrix.ncols(), matrix.nrows());
        let mut groups = self.groups.iter().peekable();
        let mut terms = Vec::new();
        for i in 0..matrix.nrows() {
            groups.next_if(|group| group.range.end <= i);
            terms.clear();
            match groups.peek().filter(|group| group.range.contains(&i)) {
                None => terms.extend(row(&matrix, i)),
                Some(group) => {
                    for k in group.range.clone() {
                        let factor = entry(group, i - group.range.start, k - group.range.start);
                        terms.extend(row(&matrix, k).map(|(column, value)| (column, factor * value)));
                    }
                }
            }
            rows.push(&mut terms);
        }
        rows.finish()
    }
}
