//! The factor of the correlates' normal matrix, which stays sparse though some errors touch nearly every condition.
//!
//! With U the few wide rows of the coefficients, N = N₀ + U Uᵀ. By Woodbury, with Y = N₀⁻¹ U,
//! N⁻¹ b = x − Y (I + Uᵀ Y)⁻¹ Uᵀ x, where x = N₀⁻¹ b.
//!
//! The wide rows are those of shared errors, and of hubs: the few sights by which thousands of targets are
//! all tied in. Without the hubs N₀ can be singular, so it gets a small ridge, which refinement takes out again.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::sync::Arc;

use prilog_solver::dense::{self, Dense};
use prilog_solver::{Factor, Normals, Rows, Sparse, dot, row};

/// A shared error in fewer conditions than this may fill their block of the normal matrix.
const WIDE: usize = 200;
/// Each wide row costs one solve and a dense column.
const MOST_WIDE: usize = 16;

/// Hubs are sought once the rows make this many products in the normal matrix: some 300 MB, if none fall together.
const WORTH_HUBS: usize = 5_000_000;
/// Their dense columns are multiplied with each other.
const MOST_HUBS: usize = 256;
/// Of the mean diagonal. Rounding grows with its inverse, and what refinement has to take out grows with itself.
const RIDGE: f64 = 1e-7;

/// The rows that are kept out of the sparse matrix.
#[derive(Debug)]
pub struct WideRows {
    rows: Vec<usize>,
    has_hubs: bool,
}

impl WideRows {
    /// The rows of the shared errors follow those of the `observations`.
    pub fn of(coloured: &Sparse, observations: usize) -> Self {
        let width = |index: usize| row(coloured, index).len();
        let mut wide: Vec<usize> = (observations..coloured.nrows()).filter(|&index| width(index) >= WIDE).collect();
        wide.sort_by_key(|&index| Reverse(width(index)));
        wide.truncate(MOST_WIDE);
        Self { rows: wide, has_hubs: false }
    }

    /// With the widest of the other rows too, if those make most of a large normal matrix.
    pub fn with_hubs(&self, coloured: &Sparse) -> Option<Self> {
        let width = |index: usize| row(coloured, index).len();
        let products = |rows: &[usize]| rows.iter().map(|&index| width(index).pow(2) / 2).sum::<usize>();
        let mut hubs: Vec<usize> = (0..coloured.nrows()).filter(|index| !self.rows.contains(index)).collect();
        let all = products(&hubs);
        hubs.retain(|&index| width(index) >= WIDE);
        hubs.sort_by_key(|&index| Reverse(width(index)));
        hubs.truncate(MOST_HUBS);
        let saved = products(&hubs);
        (saved >= WORTH_HUBS && 2 * saved >= all)
            .then(|| Self { rows: [&self.rows[..], &hubs].concat(), has_hubs: true })
    }

    /// What is added to the diagonal of N₀.
    pub fn ridge(&self, coloured: &Sparse) -> f64 {
        if self.has_hubs { RIDGE * dot(coloured.values(), coloured.values()) / coloured.ncols() as f64 } else { 0.0 }
    }

    /// What U and Y take.
    pub fn bytes(&self, coloured: &Sparse) -> usize {
        2 * size_of::<f64>() * self.rows.len() * coloured.ncols()
    }

    /// The coefficients with these rows emptied.
    pub fn without<'a>(&self, coloured: &'a Sparse) -> Cow<'a, Sparse> {
        if self.rows.is_empty() {
            return Cow::Borrowed(coloured);
        }
        let mut rows = Rows::new(coloured.ncols(), coloured.nrows());
        let mut terms = Vec::new();
        for index in 0..coloured.nrows() {
            terms.clear();
            if !self.rows.contains(&index) {
                terms.extend(row(coloured, index));
            }
            rows.push(&mut terms);
        }
        Cow::Owned(rows.finish())
    }
}

#[derive(Debug)]
pub struct CorrelateFactor {
    /// Of N₀.
    sparse: Factor,
    pub wide: WideRows,
    /// The columns of U.
    columns: Vec<Vec<f64>>,
    /// The columns of Y.
    solved: Vec<Vec<f64>>,
    /// (I + Uᵀ Y)⁻¹.
    core: Dense,
}

impl CorrelateFactor {
    /// `sparse` is the factor for `coloured` without its `wide` rows.
    pub fn new(sparse: Factor, wide: WideRows, coloured: &Sparse) -> Option<Self> {
        let in_full = |&index: &usize| {
            let mut column = vec![0.0; coloured.ncols()];
            for (condition, value) in row(coloured, index) {
                column[condition] = value;
            }
            column
        };
        let columns: Vec<Vec<f64>> = wide.rows.iter().map(in_full).collect();
        let solved: Vec<Vec<f64>> = columns.iter().map(|column| sparse.solve(column)).collect();
        let size = columns.len();
        let core = Dense::from_fn(size, size, |i, j| f64::from(i == j) + dot(&columns[i], &solved[j]));
        let core = if size == 0 { core } else { dense::inverse(&core)? };
        Some(Self { sparse, wide, columns, solved, core })
    }

    /// Of N₀.
    pub fn normals(&self) -> &Arc<Normals> {
        self.sparse.normals()
    }

    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = self.sparse.solve(b);
        self.correct(&mut x, 1);
        x
    }

    /// In place, for `count` right-hand sides that lie side by side in each row.
    pub fn solve_many(&self, b: &mut [f64], count: usize) {
        self.sparse.solve_many(b, count);
        self.correct(b, count);
    }

    fn correct(&self, x: &mut [f64], count: usize) {
        for side in 0..count {
            let along = |column: &Vec<f64>| column.iter().zip(x.chunks(count)).map(|(u, x)| u * x[side]).sum();
            let projections: Vec<f64> = self.columns.iter().map(along).collect();
            for (amount, solved) in dense::times(self.core.as_ref(), &projections).into_iter().zip(&self.solved) {
                for (x, y) in x.chunks_mut(count).zip(solved) {
                    x[side] -= amount * y;
                }
            }
        }
    }
}
