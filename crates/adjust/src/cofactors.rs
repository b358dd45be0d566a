//! A priori covariances of the unknowns in the network's datum, without a dense inverse.
//!
//! With Q₀ the inverse for the anchored network, Q = S Q₀ Sᵀ = Q₀ − G Zᵀ − Z Gᵀ, where Z = Y − ½ G Kᵀ Y and
//! Y = Q₀ K: one solve for each degree of the defect.

use prilog_model::{Covariance, PointIx};
use prilog_solver::SelectedInverse;
use prilog_solver::dense::{self, Dense};

use super::{Adjustment, Solution};

#[derive(Debug)]
pub struct Cofactors {
    /// Q₀. Whatever the observations determine without a datum can be computed from it directly.
    pub anchored: SelectedInverse,
    /// Y.
    pub moved: Dense,
    /// Z.
    correction: Dense,
}

impl Cofactors {
    pub fn of(solution: &Solution) -> Self {
        let (moved, correction) = solution.transformation.of_cofactors(|x| solution.factor.solve(x));
        Self { anchored: solution.factor.selected_inverse(), moved, correction }
    }
}

impl Adjustment {
    /// Between two points that share an observation, or of one point with itself.
    fn cross_cofactors(&self, a: PointIx, b: PointIx) -> Covariance {
        let basis = &self.solution.transformation.basis;
        let correction = &self.cofactors.correction;
        let rows = self.problem.unknowns.columns(a);
        let columns = self.problem.unknowns.columns(b);
        Covariance::from_fn(|row, column| {
            rows[row].zip(columns[column]).map_or(0.0, |(i, j)| {
                let datum =
                    (0..basis.ncols()).map(|k| basis[(i, k)] * correction[(j, k)] + correction[(i, k)] * basis[(j, k)]);
                self.cofactors.anchored.get(i, j) - datum.sum::<f64>()
            })
        })
    }

    /// A point's covariance for the a priori precision.
    pub fn point_cofactors(&self, point: PointIx) -> Covariance {
        self.cross_cofactors(point, point)
    }

    /// The same for the difference of two points that a sight joins; only its plan is meaningful.
    pub fn relative_cofactors(&self, a: PointIx, b: PointIx) -> Covariance {
        let own = self.point_cofactors(a) + self.point_cofactors(b);
        let cross = self.cross_cofactors(a, b).0;
        Covariance::from_fn(|i, j| own.0[i][j] - cross[i][j] - cross[j][i])
    }

    /// Q x, for any vector over the unknowns, with or without the shared errors after them: one solve.
    pub fn cofactors_times(&self, x: &[f64]) -> Vec<f64> {
        let transformation = &self.solution.transformation;
        let motion = dense::times(transformation.fit.as_ref(), &dense::times(transformation.basis.transpose(), x));
        let padded = x.iter().chain(std::iter::repeat(&0.0));
        let balanced: Vec<f64> = padded.zip(motion).map(|(x, motion)| x - motion).collect();
        let mut product = self.solution.factor.solve(&balanced);
        transformation.apply(&mut product);
        product.truncate(x.len());
        product
    }

    /// The full covariance matrix of a few unknowns: one solve for each.
    pub fn cofactor_matrix(&self, columns: &[usize]) -> Dense {
        dense::block_of(self.solution.design.ncols(), columns, |unit| self.cofactors_times(unit))
    }
}
