//! The supernodal Cholesky factor of a normal matrix, and solutions with it.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Accum, MatMut, MatRef, Par, Side};

use super::Normals;

/// The normal matrix is not positive definite.
#[derive(Clone, Copy, Debug)]
pub struct RankDeficient;

/// Consecutive columns of the factor with one pattern below their triangle.
pub(super) struct Supernode<'a> {
    /// Its first pivot.
    pub start: usize,
    pub width: usize,
    /// The pivots of the rows below the triangle.
    pub below: &'a [usize],
    /// Where its block lies in the factor's values: column by column, the triangle above the rest.
    pub storage: std::ops::Range<usize>,
}

impl Supernode<'_> {
    /// The triangle and the block below it.
    pub fn blocks<'v>(&self, values: &'v [f64]) -> (MatRef<'v, f64>, MatRef<'v, f64>) {
        let block = &values[self.storage.clone()];
        MatRef::from_column_major_slice(block, self.width + self.below.len(), self.width).split_at_row(self.width)
    }
}

/// Everything runs on one thread, so that no result depends on how many there are.
#[derive(Debug)]
pub struct Factor {
    pub(super) normals: Arc<Normals>,
    pub(super) values: Vec<f64>,
    /// The smallest share of its diagonal that a pivot kept: near zero where a rank defect hides in rounding.
    pub weakest_pivot: f64,
}

impl Factor {
    pub(super) fn new(normals: Arc<Normals>, lower: &[f64]) -> Result<Self, RankDeficient> {
        let size = normals.size();
        let symbolic = &normals.symbolic;
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &normals.offsets, None, &normals.rows);
        let mut values = vec![0.0; symbolic.len_val()];
        let mut scratch = MemBuffer::new(symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()));
        let matrix = SparseColMatRef::new(pattern, lower);
        let stack = MemStack::new(&mut scratch);
        symbolic
            .factorize_numeric_llt(
                &mut values,
                matrix,
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .map_err(|_| RankDeficient)?;

        let mut factor = Self { normals, values, weakest_pivot: 1.0 };
        let original = factor.normals.permutation().0;
        let shares = factor.supernodes().flat_map(|node| {
            let triangle = node.blocks(&factor.values).0;
            let offsets = &factor.normals.offsets;
            (0..node.width).map(move |k| triangle[(k, k)].powi(2) / lower[offsets[original[node.start + k]]])
        });
        let weakest = shares.fold(1.0, |weakest: f64, share| if share.is_nan() { 0.0 } else { weakest.min(share) });
        factor.weakest_pivot = weakest;
        Ok(factor)
    }

    pub fn normals(&self) -> &Arc<Normals> {
        &self.normals
    }

    pub(super) fn supernode_count(&self) -> usize {
        self.normals.supernodes().map_or(self.normals.size(), |nodes| nodes.n_supernodes())
    }

    pub(super) fn supernode(&self, index: usize) -> Supernode<'_> {
        let Some(nodes) = self.normals.supernodes() else {
            return Supernode { start: index, width: 1, below: &[], storage: index..index + 1 };
        };
        let node = nodes.supernode(index);
        let storage = nodes.col_ptr_for_val();
        let width = nodes.supernode_end()[index] - node.start();
        Supernode { start: node.start(), width, below: node.pattern(), storage: storage[index]..storage[index + 1] }
    }

    fn supernodes(&self) -> impl DoubleEndedIterator<Item = Supernode<'_>> {
        (0..self.supernode_count()).map(|index| self.supernode(index))
    }

    /// Solves N x = b.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let (original, pivot_of) = self.normals.permutation();
        let mut x: Vec<f64> = original.iter().map(|&index| b[index]).collect();
        let mut below = Vec::new();
        for node in self.supernodes() {
            below.clear();
            below.resize(node.below.len(), 0.0);
            let own = &mut x[node.start..node.start + node.width];
            for (k, column) in self.values[node.storage].chunks_exact(node.width + below.len()).enumerate() {
                let value = own[k] / column[k];
                own[k] = value;
                for (x, l) in own[k + 1..].iter_mut().zip(&column[k + 1..]) {
                    *x -= l * value;
                }
                for (x, l) in below.iter_mut().zip(&column[node.width..]) {
                    *x += l * value;
                }
            }
            for (&row, update) in node.below.iter().zip(&below) {
                x[row] -= update;
            }
        }
        for node in self.supernodes().rev() {
            below.clear();
            below.extend(node.below.iter().map(|&row| x[row]));
            let own = &mut x[node.start..node.start + node.width];
            for (k, column) in self.values[node.storage].chunks_exact(node.width + below.len()).enumerate().rev() {
                let known =
                    super::dot(&column[k + 1..node.width], &own[k + 1..]) + super::dot(&column[node.width..], &below);
                own[k] = (own[k] - known) / column[k];
            }
        }
        pivot_of.iter().map(|&pivot| x[pivot]).collect()
    }

    /// Solves for `count` right-hand sides at once, in place. The values of one unknown lie side by side.
    pub fn solve_many(&self, b: &mut [f64], count: usize) {
        let original = self.normals.permutation().0;
        let lane = |index: usize| index * count..(index + 1) * count;
        let mut x = Vec::with_capacity(b.len());
        for &index in original.iter() {
            x.extend_from_slice(&b[lane(index)]);
        }
        self.forward_many(&mut x, count);
        self.backward_many(&mut x, count);
        for (pivot, &index) in original.iter().enumerate() {
            b[lane(index)].copy_from_slice(&x[lane(pivot)]);
        }
    }

    /// The place of each unknown in the order of the pivots.
    pub fn pivots(&self) -> &[usize] {
        self.normals.permutation().1
    }

    /// x ← L⁻¹ x: the first half of [`Self::solve_many`], with the unknowns in the order of the pivots.
    pub fn forward_many(&self, x: &mut [f64], count: usize) {
        let lane = |index: usize| index * count..(index + 1) * count;
        let mut work = Vec::new();
        for node in self.supernodes() {
            let (triangle, below) = node.blocks(&self.values);
            let own = &mut x[node.start * count..(node.start + node.width) * count];
            let mut own = MatMut::from_row_major_slice_mut(own, node.width, count);
            solve_lower_triangular_in_place(triangle, own.as_mut(), Par::Seq);
            let size = node.below.len() * count;
            work.resize(work.len().max(size), 0.0);
            let update = MatMut::from_row_major_slice_mut(&mut work[..size], node.below.len(), count);
            matmul(update, Accum::Replace, below, own.as_ref(), 1.0, Par::Seq);
            for (k, &row) in node.below.iter().enumerate() {
                for (x, update) in x[lane(row)].iter_mut().zip(&work[lane(k)]) {
                    *x -= update;
                }
            }
        }
    }

    /// x ← L⁻ᵀ x: the second half.
    pub fn backward_many(&self, x: &mut [f64], count: usize) {
        let lane = |index: usize| index * count..(index + 1) * count;
        let mut work = Vec::new();
        for node in self.supernodes().rev() {
            let (triangle, below) = node.blocks(&self.values);
            work.clear();
            for &row in node.below.iter() {
                work.extend_from_slice(&x[lane(row)]);
            }
            let own = &mut x[node.start * count..(node.start + node.width) * count];
            let mut own = MatMut::from_row_major_slice_mut(own, node.width, count);
            let known = MatRef::from_row_major_slice(&work, node.below.len(), count);
            matmul(own.as_mut(), Accum::Add, below.transpose(), known, -1.0, Par::Seq);
            solve_upper_triangular_in_place(triangle.transpose(), own, Par::Seq);
        }
    }
}
