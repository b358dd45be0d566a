//! What one unit of a mistake does to an epoch: part of it moves the points, and the rest stays in the residuals.
//!
//! With b its whitened rates, the unknowns change by x = Q Aᵀ b, at one solve, and u = b − A x is left over. So the
//! residuals v estimate the amount on their own, as −uᵀv / uᵀu. No true movement of a point changes that estimate.

use prilog_solver::{dot, multiply, multiply_transposed};

use super::mistake::Mistake;
use super::scene::Scene;
use crate::When;

/// A smaller share of bᵀb in the residuals is rounding.
const UNSEEN: f64 = 1e-8;
/// So is a shift of fewer metres for each unit, which a huge amount would otherwise make into any displacement.
const UNMOVED: f64 = 1e-7;

pub struct Effect {
    /// On each mark, in the datum of the displacements.
    pub shifts: Vec<[f64; 3]>,
    /// u, of one layer after the other.
    pub left_over: Vec<f64>,
    /// None where no observation checks the mistake.
    pub in_residuals: Option<Estimate>,
}

/// An amount, and its variance for the a priori precision.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub amount: f64,
    pub variance: f64,
}

impl Effect {
    /// None if the mistake touches no observation of that epoch.
    pub fn of(mistake: &Mistake, when: When, scene: &Scene) -> Option<Self> {
        let mut shifts = vec![[0.0; 3]; scene.marks.len()];
        let mut left_over = Vec::new();
        let mut whole = 0.0;
        for layer in &scene.layers {
            let adjustment = layer.pair.epochs[when];
            let solution = &adjustment.solution;
            let rates = mistake.rates(adjustment);
            if rates.iter().all(|&rate| rate == 0.0) {
                left_over.resize(left_over.len() + solution.design.nrows(), 0.0);
                continue;
            }
            let whitened = adjustment.problem.weights.whiten(&rates);
            whole += dot(&whitened, &whitened);
            let mut change = solution.factor.solve(&multiply_transposed(&solution.design, &whitened));
            let absorbed = multiply(&solution.design, &change);
            left_over.extend(whitened.iter().zip(absorbed).map(|(rate, absorbed)| rate - absorbed));
            solution.transformation.apply(&mut change);

            let mut difference = vec![0.0; layer.pair.difference.len()];
            for point in &layer.pair.points {
                let own = layer.alignments[when].vector(adjustment.problem.unknowns.shift(point.at[when], &change));
                for (row, axis) in point.cells() {
                    difference[row] = own[axis];
                }
            }
            layer.to_datum.apply(&mut difference);
            for (point, mark) in layer.pair.points.iter().zip(&layer.marks) {
                let Some(mark) = *mark else { continue };
                for (row, axis) in point.cells() {
                    shifts[mark][axis] = if difference[row].abs() < UNMOVED { 0.0 } else { difference[row] };
                }
            }
        }
        let seen = dot(&left_over, &left_over);
        let estimate = || Estimate { amount: -dot(&left_over, &scene.residuals[when]) / seen, variance: 1.0 / seen };
        let in_residuals = (seen > UNSEEN * whole).then(estimate);
        (whole > 0.0).then_some(Self { shifts, left_over, in_residuals })
    }
}
