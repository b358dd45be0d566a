//! Sparse matrices built and read row by row.

use nalgebra_sparse::CsrMatrix;

pub type Sparse = CsrMatrix<f64>;

/// Builds a [`Sparse`] one row at a time. Zeros are kept, so the pattern does not depend on the values.
pub struct Rows {
    width: usize,
    offsets: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl Rows {
    /// `height` is a hint for the memory to reserve.
    pub fn new(width: usize, height: usize) -> Self {
        let mut offsets = Vec::with_capacity(height + 1);
        offsets.push(0);
        Self { width, offsets, columns: Vec::with_capacity(5 * height), values: Vec::with_capacity(5 * height) }
    }

    /// Adds a row of (column, value) in any order; entries of one column are summed.
    pub fn push(&mut self, entries: &mut [(usize, f64)]) {
        entries.sort_by_key(|entry| entry.0);
        for run in entries.chunk_by(|a, b| a.0 == b.0) {
            self.columns.push(run[0].0);
            self.values.push(run.iter().map(|entry| entry.1).sum());
        }
        self.offsets.push(self.columns.len());
    }

    pub fn finish(self) -> Sparse {
        Sparse::try_from_csr_data(self.offsets.len() - 1, self.width, self.offsets, self.columns, self.values)
            .expect("rows are sorted and within the width")
    }
}

/// The columns of one row, rising, and their coefficients.
pub fn row_slices(matrix: &Sparse, index: usize) -> (&[usize], &[f64]) {
    let (offsets, columns, values) = matrix.csr_data();
    (&columns[offsets[index]..offsets[index + 1]], &values[offsets[index]..offsets[index + 1]])
}

/// The same, entry by entry.
pub fn row(matrix: &Sparse, index: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
    let (columns, values) = row_slices(matrix, index);
    columns.iter().copied().zip(values.iter().copied())
}

/// A x.
pub fn multiply(matrix: &Sparse, x: &[f64]) -> Vec<f64> {
    (0..matrix.nrows()).map(|i| row(matrix, i).map(|(j, value)| value * x[j]).sum()).collect()
}

/// Aᵀ y.
pub fn multiply_transposed(matrix: &Sparse, y: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; matrix.ncols()];
    for (i, factor) in y.iter().enumerate() {
        for (j, value) in row(matrix, i) {
            product[j] += value * factor;
        }
    }
    product
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let (a, a_rest) = a[..length].as_chunks::<4>();
    let (b, b_rest) = b[..length].as_chunks::<4>();
    // Four sums that do not wait for each other.
    let sums = a.iter().zip(b).fold([0.0; 4], |sums, (a, b)| [0, 1, 2, 3].map(|k| sums[k] + a[k] * b[k]));
    a_rest.iter().zip(b_rest).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (x, y)| sum + x * y)
}
