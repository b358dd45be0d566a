//! The stochastic model as a change of variables.
//!
//! The n observations have own errors, of covariance L Lᵀ, and shares F in m errors that several of them have in
//! common. So C = L Lᵀ + F Fᵀ = G Gᵀ, with G = L [I H] and H = L⁻¹ F. C is dense and is never formed: a whitened
//! vector has n + m entries, and each shared error is one more unknown, with one more row that holds it near zero.

#[cfg(test)]
mod crew;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use prilog_model::{Error, Network, Observation, SharedError};
use prilog_solver::dense::{self, Dense};
use prilog_solver::{Factor, Normals, Rows, Sparse, multiply, multiply_transposed, row};
use rustc_hash::FxHashMap;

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

/// The errors that several observations have in common.
#[derive(Debug)]
struct Shared {
    /// The place of each among the m.
    numbers: FxHashMap<SharedError, usize>,
    /// H.
    effects: Sparse,
    /// Of I + Hᵀ H.
    factor: Factor,
}

#[derive(Clone, Debug)]
pub struct Weights {
    /// One for an observation in a group.
    sigmas: Vec<f64>,
    pub groups: Vec<Group>,
    shared: Option<Arc<Shared>>,
}

/// Numbers the errors that need an unknown. One that touches a single independent observation only widens its sigma.
fn number_shared_errors(network: &Network) -> FxHashMap<SharedError, usize> {
    let shares = || network.observations.iter().flat_map(|o| o.shares.iter().map(move |share| (o, &share.error)));
    let mut counts = FxHashMap::<&SharedError, usize>::default();
    for (_, error) in shares() {
        *counts.entry(error).or_default() += 1;
    }
    let mut numbers = FxHashMap::default();
    for (observation, error) in shares() {
        if (counts[error] > 1 || observation.correlated.is_some()) && !numbers.contains_key(error) {
            numbers.insert(error.clone(), numbers.len());
        }
    }
    numbers
}

/// An observation's sigma with its shares in errors that have no number, and its shares in those that have.
fn split_shares(observation: &Observation, number: impl Fn(&SharedError) -> Option<usize>) -> (f64, Vec<(usize, f64)>) {
    let mut sigma = observation.sigma;
    let mut effects = Vec::new();
    for share in &observation.shares {
        match number(&share.error) {
            Some(number) => effects.push((number, share.effect)),
            None => sigma = sigma.hypot(share.effect),
        }
    }
    (sigma, effects)
}

/// [A −H; 0 I].
fn bordered(design: &Sparse, effects: &Sparse) -> Sparse {
    let first = design.ncols();
    let mut rows = Rows::new(first + effects.ncols(), design.nrows() + effects.ncols());
    let mut terms = Vec::new();
    for index in 0..design.nrows() {
        terms.clear();
        terms.extend(row(design, index));
        terms.extend(row(effects, index).map(|(number, effect)| (first + number, -effect)));
        rows.push(&mut terms);
    }
    for number in 0..effects.ncols() {
        rows.push(&mut [(first + number, 1.0)]);
    }
    rows.finish()
}

/// One matrix above another of the same width.
fn stacked(upper: &Sparse, lower: &Sparse) -> Sparse {
    let mut rows = Rows::new(upper.ncols(), upper.nrows() + lower.nrows());
    let mut terms = Vec::new();
    for matrix in [upper, lower] {
        for index in 0..matrix.nrows() {
            terms.clear();
            terms.extend(row(matrix, index));
            rows.push(&mut terms);
        }
    }
    rows.finish()
}

impl Weights {
    pub fn of(network: &Network) -> Result<Self, Error> {
        let numbers = number_shared_errors(network);
        let mut sigmas = Vec::with_capacity(network.observations.len());
        let mut effects = Rows::new(numbers.len(), 0);
        for observation in &network.observations {
            let (sigma, mut shares) = split_shares(observation, |error| numbers.get(error).copied());
            sigmas.push(sigma);
            effects.push(&mut shares);
        }
        let mut groups = Vec::new();
        for range in network.correlated_groups() {
            sigmas[range.clone()].fill(1.0);
            groups.push(Group::new(network, range)?);
        }
        let own = Self { sigmas, groups, shared: None };
        if numbers.is_empty() {
            return Ok(own);
        }

        let effects = own.whiten_own_rows(effects.finish());
        let design = bordered(&Sparse::zeros(effects.nrows(), 0), &effects);
        let Ok(factor) = Normals::analyse(&design, std::iter::empty()).factorise(&design, &[]) else {
            return Err(Error::new(
                "centring, taped heights or refraction outweigh the instrument's own errors too far to be computed with",
                "check their standard deviations and those of the observations under [precision]",
            ));
        };
        Ok(Self { shared: Some(Arc::new(Shared { numbers, effects, factor })), ..own })
    }

    /// m: the rows and the columns that the design matrix has beyond the observations and the unknowns.
    pub fn shared_count(&self) -> usize {
        self.shared.as_ref().map_or(0, |shared| shared.numbers.len())
    }

    /// The place of an error among the m, if several observations share it.
    pub fn number_of(&self, error: &SharedError) -> Option<usize> {
        self.shared.as_ref()?.numbers.get(error).copied()
    }

    /// What the row of an observation outside any group is divided by: the sigma of all that it shares with no other.
    pub fn sigma(&self, index: usize) -> f64 {
        self.sigmas[index]
    }

    /// The same for any observation, in a group or not yet in the network, and its shares in the m errors by number.
    pub fn split(&self, observation: &Observation) -> (f64, Vec<(usize, f64)>) {
        split_shares(observation, |error| self.number_of(error))
    }

    /// Gᵀ C⁻¹ v: the own and then the shared errors that explain v with the least sum of squares, which is vᵀ C⁻¹ v.
    pub fn whiten(&self, values: &[f64]) -> Vec<f64> {
        let mut whitened =
            self.map(values, |value, sigma| value / sigma, |group, part| dense::times(group.inverse.as_ref(), part));
        if let Some(shared) = &self.shared {
            let sizes = shared.factor.solve(&multiply_transposed(&shared.effects, &whitened));
            for (own, explained) in whitened.iter_mut().zip(multiply(&shared.effects, &sizes)) {
                *own -= explained;
            }
            whitened.extend(sizes);
        }
        whitened
    }

    /// G e: what n own and m shared errors of unit variance do to the observations. It undoes [`Self::whiten`].
    pub fn colour(&self, errors: &[f64]) -> Vec<f64> {
        let (own, sizes) = errors.split_at(self.sigmas.len());
        let mut sums = own.to_vec();
        if let Some(shared) = &self.shared {
            for (sum, effect) in sums.iter_mut().zip(multiply(&shared.effects, sizes)) {
                *sum += effect;
            }
        }
        self.map(&sums, |value, sigma| value * sigma, |group, part| dense::times(group.lower.as_ref(), part))
    }

    /// The part of each residual that the shared errors account for.
    pub fn shared_parts(&self, residuals: &[f64]) -> Vec<f64> {
        let mut errors = self.whiten(residuals);
        errors[..residuals.len()].fill(0.0);
        self.colour(&errors)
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

    /// [L⁻¹ A −H; 0 I]: the design matrix whose least squares are those of A under C.
    pub fn whiten_design(&self, design: Sparse) -> Sparse {
        let whitened = self.whiten_own_rows(design);
        match &self.shared {
            Some(shared) => bordered(&whitened, &shared.effects),
            None => whitened,
        }
    }

    /// [L⁻¹ B; 0]: further columns for that design matrix, from a matrix with one row an observation.
    pub fn whiten_rows(&self, matrix: Sparse) -> Sparse {
        let whitened = self.whiten_own_rows(matrix);
        match self.shared_count() {
            0 => whitened,
            count => stacked(&whitened, &Sparse::zeros(count, whitened.ncols())),
        }
    }

    /// L⁻¹ B. The rows of a group all get the same columns.
    fn whiten_own_rows(&self, matrix: Sparse) -> Sparse {
        self.map_rows(matrix, |sigma| 1.0 / sigma, |group, i, k| group.inverse[(i, k)])
    }

    /// Gᵀ A, whose normal matrix is Aᵀ C A.
    pub fn colour_rows(&self, matrix: Sparse) -> Sparse {
        let own = self.map_rows(matrix, |sigma| sigma, |group, i, k| group.lower[(k, i)]);
        match &self.shared {
            Some(shared) => stacked(&own, &(shared.effects.transpose() * &own)),
            None => own,
        }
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
