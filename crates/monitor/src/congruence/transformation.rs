//! The differences of a pair in the datum of chosen points, with each point's covariance.

use prilog_adjust::STransformation;
use prilog_model::Covariance;

use crate::pair::{CommonPoint, Pair};
use crate::shift::{ShiftTester, length, mask};
use crate::{PerEpoch, Shift};

pub fn shifts(pair: &Pair, transformation: &STransformation, variance: f64, tester: &ShiftTester) -> Vec<Shift> {
    let STransformation { basis, fit } = transformation;
    let mut difference = pair.difference.clone();
    transformation.apply(&mut difference);
    let corrections = PerEpoch::from_fn(|when| {
        let (_, correction) = transformation.of_cofactors(|x| pair.cofactors_times(when, x));
        correction
    });
    let shift = |point: &CommonPoint| {
        let shares = PerEpoch::from_fn(|when| {
            let own = pair.point_cofactors(point, when).0;
            let datum = point.block(basis, &corrections[when]);
            Covariance::from_fn(|i, j| own[i][j] - datum[i][j] - datum[j][i]) * variance
        });
        let absorbed = point.block(basis, fit);
        let has = mask(point.parts);
        let response = Covariance::from_fn(|i, j| f64::from(i == j) * has[i] - absorbed[i][j]).0;
        tester.shift(&point.id, point.parts, point.gather(|row| difference[row]), shares, response)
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
    for iteration in 0..200 {
        let mut own: Vec<f64> = rows.iter().map(|&row| difference[row]).collect();
        STransformation::weighted(basis.clone(), &weights).apply(&mut own);
        let mut change = 0.0_f64;
        for (&row, new) in rows.iter().zip(own) {
            change = change.max((difference[row] - new).abs());
            difference[row] = new;
        }
        weights.clear();
        for &point in points {
            let weight = 1.0 / (length(vector(point, &difference)) + 1e-5);
            weights.extend(std::iter::repeat_n(weight, pair.points[point].rows.len()));
        }
        if change < 1e-6 && iteration > 0 {
            break;
        }
    }
    points.iter().map(|&point| vector(point, &difference)).collect()
}
