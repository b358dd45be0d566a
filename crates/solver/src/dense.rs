//! The few dense operations that small matrices need. No result depends on the number of threads.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, MatRef, Side};
use rayon::prelude::*;

pub type Dense = Mat<f64>;

/// The lower Cholesky factor; `None` unless the matrix is positive definite.
pub fn cholesky(matrix: &Dense) -> Option<Dense> {
    let factor = matrix.llt(Side::Lower).ok()?;
    let sound = (0..matrix.nrows()).all(|k| factor.L()[(k, k)].powi(2) > 1e-13 * matrix[(k, k)]);
    sound.then(|| factor.L().to_owned())
}

/// The inverse of a positive definite matrix.
pub fn inverse(matrix: &Dense) -> Option<Dense> {
    let factor = matrix.llt(Side::Lower).ok()?;
    (0..matrix.nrows()).all(|k| factor.L()[(k, k)].powi(2) > 1e-12 * matrix[(k, k)]).then(|| factor.inverse())
}

pub fn invert_lower(lower: &Dense) -> Dense {
    let mut inverse = Dense::zeros(lower.nrows(), lower.nrows());
    faer::linalg::triangular_inverse::invert_lower_triangular(inverse.as_mut(), lower.as_ref(), faer::Par::Seq);
    inverse
}

/// The eigenvectors of a symmetric matrix whose eigenvalues `keep` accepts, as columns, with those eigenvalues.
pub fn eigenvectors(matrix: MatRef<f64>, keep: impl Fn(f64) -> bool) -> (Dense, Vec<f64>) {
    let eigen = (matrix.nrows() > 0).then(|| matrix.self_adjoint_eigen(Side::Lower).ok()).flatten();
    let Some(eigen) = eigen else { return (Dense::zeros(matrix.nrows(), 0), Vec::new()) };
    let kept: Vec<usize> = (0..matrix.nrows()).filter(|&k| keep(eigen.S()[k])).collect();
    let vectors = Dense::from_fn(matrix.nrows(), kept.len(), |i, k| eigen.U()[(i, kept[k])]);
    (vectors, kept.iter().map(|&k| eigen.S()[k]).collect())
}

/// The pseudo-inverse of a symmetric matrix and its rank; eigenvalues up to `negligible` count as zero.
pub fn pseudo_inverse(matrix: &Dense, negligible: f64) -> (Dense, usize) {
    let (vectors, values) = eigenvectors(matrix.as_ref(), |value| value > negligible);
    let scaled = Dense::from_fn(vectors.nrows(), values.len(), |i, k| vectors[(i, k)] / values[k]);
    (scaled * vectors.transpose(), values.len())
}

/// The matrix T for which the columns of `vectors` · T are an orthonormal basis of the span of `vectors`.
/// The vectors should be of about unit size: a combination far smaller counts as zero.
pub fn orthonormaliser(vectors: &Dense) -> Dense {
    let gram = vectors.transpose() * vectors;
    let negligible = 1e-11 * trace(&gram).max(1.0);
    let (basis, values) = eigenvectors(gram.as_ref(), |value| value > negligible);
    Dense::from_fn(basis.nrows(), values.len(), |i, k| basis[(i, k)] / values[k].sqrt())
}

pub fn trace(matrix: &Dense) -> f64 {
    (0..matrix.nrows()).map(|k| matrix[(k, k)]).sum()
}

/// M x.
pub fn times(matrix: MatRef<f64>, x: &[f64]) -> Vec<f64> {
    (0..matrix.nrows()).map(|i| x.iter().enumerate().map(|(j, x)| matrix[(i, j)] * x).sum()).collect()
}

/// The rows and columns `indices` of a symmetric matrix that is known only by what it makes of a vector.
pub fn block_of(size: usize, indices: &[usize], times: impl Fn(&[f64]) -> Vec<f64> + Sync) -> Dense {
    let column = |&index: &usize| {
        let mut unit = vec![0.0; size];
        unit[index] = 1.0;
        let product = times(&unit);
        indices.iter().map(|&row| product[row]).collect()
    };
    let columns: Vec<Vec<f64>> = indices.par_iter().map(column).collect();
    Dense::from_fn(indices.len(), indices.len(), |i, k| columns[k][i])
}
