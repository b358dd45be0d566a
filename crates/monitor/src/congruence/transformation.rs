//! The differences of a pair in the datum of chosen points, with each point's covariance.

use prilog_adjust::STransformation;
use prilog_model::Covariance;
use prilog_solver::dense::Dense;

use crate::Shift;
use crate::pair::{Common, Pair};
use crate::shift::{Assessor, length, mask};

/// A point's block of A Bᵀ.
fn block(point: &Common, a: &Dense, b: &Dense) -> [[f64; 3]; 3] {
    let mut block = [[0.0; 3]; 3];
    for (row, i) in point.cells() {
        block[i] = point.gather(|column| (0..a.ncols()).map(|k| a[(row, k)] * b[(column, k)]).sum());
    }
    block
}

pub fn shifts(pair: &Pair, transformation: &STransformation, variance: f64, assessor: &Assessor) -> Vec<Shift> {
    let STransformation { basis, fit } = transformation;
    let mut difference = pair.difference.clone();
    transformation.apply(&mut difference);
    let corrections = [0, 1].map(|epoch| transformation.of_cofactors(|x| pair.cofactors_times(epoch, x)).1);
    let shift = |point: &Common| {
        let shares = [0, 1].map(|epoch| {
            let own = pair.point_cofactors(point, epoch).0;
            let datum = block(point, basis, &corrections[epoch]);
            Covariance::from_fn(|i, j| own[i][j] - datum[i][j] - datum[j][i]) * variance
        });
        let absorbed = block(point, basis, fit);
        let has = mask(point.parts);
        let response = Covariance::from_fn(|i, j| f64::from(i == j) * has[i] - absorbed[i][j]).0;
        assessor.shift((&point.id, point.parts), point.gather(|row| difference[row]), shares, response)
    };
    pair.points.iter().map(shift).collect()
}

/// The iteratively weighted similarity transformation: the vectors of `points` in the datum that makes the sum of
/// their lengths least. It needs no test, and so checks the stepwise procedure independently.
pub fn robust(pair: &Pair, points: &[usize]) -> Vec<[f64; 3]> {
    let rows = pair.rows(points);
    let basis = pair.basis_in(&rows);
    let mut difference = pair.difference.clone();
    let mut weights = vec![1.0; rows.len()];
    let vector = |point: usize, difference: &[f64]| pair.points[point].gather(|row| difference[row]);
    for round in 0..200 {
        let mut own: Vec<f64> = rows.iter().map(|&row| difference[row]).collect();
        STransformation::weighted(basis.clone(), &weights).apply(&mut own);
        let changes =
            rows.iter().zip(own).map(|(&row, new)| (std::mem::replace(&mut difference[row], new) - new).abs());
        let change = changes.fold(0.0, f64::max);
        let weight = |&point: &usize| 1.0 / (length(vector(point, &difference)) + 1e-5);
        weights.clear();
        weights
            .extend(points.iter().flat_map(|point| std::iter::repeat_n(weight(point), pair.points[*point].rows.len())));
        if change < 1e-6 && round > 0 {
            break;
        }
    }
    points.iter().map(|&point| vector(point, &difference)).collect()
}
