//! The entries of N⁻¹ on the pattern of N, by Takahashi's recurrence on whole supernodes.
//!
//! For a supernode with triangle L₁, block L₂ below it and T = L₂ L₁⁻¹, and with Z₂₂ the inverse already
//! known on its rows: Z₂₁ = −Z₂₂ T and Z₁₁ = L₁⁻ᵀ L₁⁻¹ − Tᵀ Z₂₁.

use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, MatMut, Par};

use super::{Factor, Normals};

#[derive(Debug)]
pub struct SelectedInverse {
    normals: Arc<Normals>,
    values: Vec<f64>,
}

impl SelectedInverse {
    /// The entry for two unknowns that share an observation or a block; zero for any other pair.
    pub fn get(&self, i: usize, j: usize) -> f64 {
        let row = i.max(j);
        let column = i.min(j);
        let start = self.normals.offsets[column];
        let rows = &self.normals.rows[start..self.normals.offsets[column + 1]];
        rows.binary_search(&row).map_or(0.0, |at| self.values[start + at])
    }

    /// The entries of one column in rising `rows`, which must all lie in the pattern on or below the diagonal.
    pub fn column<'a>(&'a self, column: usize, rows: &'a [usize]) -> impl Iterator<Item = f64> + 'a {
        let mut at = self.normals.offsets[column];
        let end = self.normals.offsets[column + 1];
        rows.iter().map(move |&row| {
            // A station's column has a row for each of its targets, which may be thousands.
            at += self.normals.rows[at..end].partition_point(|&other| other < row);
            self.values[at]
        })
    }
}

fn scratch(buffer: &mut Vec<f64>, rows: usize, columns: usize) -> MatMut<'_, f64> {
    if buffer.len() < rows * columns {
        buffer.resize(rows * columns, 0.0);
    }
    MatMut::from_column_major_slice_mut(&mut buffer[..rows * columns], rows, columns)
}

impl Factor {
    pub fn selected_inverse(&self) -> SelectedInverse {
        let mut owner = vec![0; self.normals.size()];
        for index in 0..self.supernode_count() {
            let node = self.supernode(index);
            owner[node.start..node.start + node.width].fill(index);
        }

        let mut inverse = vec![0.0; self.values.len()];
        let mut known = Vec::new();
        let mut inverted = Vec::new();
        let mut transfer = Vec::new();
        for node in (0..self.supernode_count()).rev().map(|index| self.supernode(index)) {
            let width = node.width;
            let height = node.below.len();
            scratch(&mut known, height, height);
            self.gather(&inverse, &owner, node.below, &mut known);
            let known = scratch(&mut known, height, height);

            let (triangle, below) = node.blocks(&self.values);
            let mut inverted = scratch(&mut inverted, width, width);
            inverted.fill(0.0);
            invert_lower_triangular(inverted.as_mut(), triangle, Par::Seq);
            let mut transfer = scratch(&mut transfer, height, width);
            matmul(transfer.as_mut(), Accum::Replace, below, inverted.as_ref(), 1.0, Par::Seq);

            let block = MatMut::from_column_major_slice_mut(&mut inverse[node.storage], width + height, width);
            let (mut top, mut bottom) = block.split_at_row_mut(width);
            matmul(bottom.as_mut(), Accum::Replace, known.as_ref(), transfer.as_ref(), -1.0, Par::Seq);
            matmul(top.as_mut(), Accum::Replace, inverted.as_ref().transpose(), inverted.as_ref(), 1.0, Par::Seq);
            matmul(top, Accum::Add, transfer.as_ref().transpose(), bottom.as_ref(), -1.0, Par::Seq);
        }

        let pivot_of = self.normals.permutation().1;
        let values = self.normals.pattern().map(|(i, j)| {
            let row = pivot_of[i].max(pivot_of[j]);
            let column = pivot_of[i].min(pivot_of[j]);
            let node = self.supernode(owner[column]);
            let local = match row - node.start {
                within if within < node.width => within,
                _ => node.width + node.below.partition_point(|&below| below < row),
            };
            inverse[node.storage.start + (column - node.start) * (node.width + node.below.len()) + local]
        });
        SelectedInverse { normals: self.normals.clone(), values: values.collect() }
    }

    /// Copies the inverse on `pivots` × `pivots`, which later supernodes hold, into a dense symmetric matrix.
    fn gather(&self, inverse: &[f64], owner: &[usize], pivots: &[usize], dense: &mut [f64]) {
        let size = pivots.len();
        let mut first = 0;
        let mut local = Vec::with_capacity(pivots.len());
        while first < size {
            let node = self.supernode(owner[pivots[first]]);
            let inside = pivots[first..].partition_point(|&pivot| pivot < node.start + node.width);
            local.clear();
            local.extend(pivots[first..first + inside].iter().map(|pivot| pivot - node.start));
            let mut at = 0;
            for pivot in &pivots[first + inside..] {
                while node.below[at] < *pivot {
                    at += 1;
                }
                local.push(node.width + at);
            }
            let height = node.width + node.below.len();
            for k in 0..inside {
                let source = &inverse[node.storage.start + local[k] * height..][..height];
                let column = first + k;
                for (row, &from) in (column..size).zip(&local[k..]) {
                    dense[column * size + row] = source[from];
                    dense[row * size + column] = source[from];
                }
            }
            first += inside;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use crate::{Normals, Rows, row};

    proptest! {
            #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

            #[test]
            fn selected_inverse_and_solutions_equal_dense_ones(
                size in 1usize..90,
                entries in prop::collection::vec(prop::collection::vec((0usize..1000, -1.0..1.0), 1..5), 0..150),
            ) {
                let mut rows = Rows::new(size, 0);
    for k in 0..size { rows.push(&mut [(k, 0.3)]); }
    for row in entries.iter() { rows.push(&mut row.iter().map(|&(k, value)| (k % size, value)).collect::<Vec<_>>()); }
                let design = rows.finish();
                let mut dense = nalgebra_sparse::na::DMatrix::zeros(design.nrows(), size);
    for i in 0..design.nrows() { row(&design, i).for_each(|(j, value)| dense[(i, j)] = value); }
                let expected = (dense.transpose() * dense).try_inverse().unwrap();

                let normals = Normals::analyse(&design, std::iter::empty());
                let factor = normals.factorise(&design, &[]).unwrap();
                let selected = factor.selected_inverse();
                for (i, j) in normals.pattern() {
                    prop_assert!((selected.get(i, j) - expected[(i, j)]).abs() < 1e-10);
                }
                let mut identity: Vec<f64> = (0..size * size).map(|k| f64::from(k / size == k % size)).collect();
                let first = factor.solve(&identity[..size]);
                factor.solve_many(&mut identity, size);
                prop_assert!((0..size).all(|k| (first[k] - expected[(k, 0)]).abs() < 1e-10));
                prop_assert!((0..size * size).all(|k| (identity[k] - expected[(k / size, k % size)]).abs() < 1e-10));
            }
        }
}
