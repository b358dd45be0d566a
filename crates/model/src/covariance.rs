//! The covariance of one point, and its ellipse.

use std::f64::consts::PI;
use std::ops::{Add, Mul};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Axis, MM, Parts};

/// East, north and height, in m². An axis that is not determined has zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Covariance(pub [[f64; 3]; 3]);

impl Covariance {
    pub fn from_fn(mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        Self(std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j))))
    }

    pub fn sigma(&self, axis: Axis) -> f64 {
        self.0[axis as usize][axis as usize].max(0.0).sqrt()
    }

    /// The standard deviation along a unit vector.
    pub fn sigma_along(&self, unit: [f64; 3]) -> f64 {
        (0..9).map(|k| unit[k / 3] * self.0[k / 3][k % 3] * unit[k % 3]).sum::<f64>().max(0.0).sqrt()
    }

    pub fn ellipse(&self) -> Ellipse {
        let ee = self.0[0][0];
        let nn = self.0[1][1];
        let en = self.0[0][1];
        let spread = (nn - ee).hypot(2.0 * en);
        let bearing = (0.5 * (2.0 * en).atan2(nn - ee) + PI) % PI;
        Ellipse {
            ellipse_a_mm: (0.5 * (ee + nn + spread)).max(0.0).sqrt() / MM,
            ellipse_b_mm: (0.5 * (ee + nn - spread)).max(0.0).sqrt() / MM,
            ellipse_bearing_deg: bearing.to_degrees(),
        }
    }

    /// The principal axes that have any extent, longest first, as (variance, unit vector).
    pub fn principal_axes(&self) -> Vec<(f64, [f64; 3])> {
        let matrix = nalgebra::Matrix3::from_fn(|i, j| self.0[i][j]);
        let eigen = matrix.symmetric_eigen();
        let least = (1e-9 * matrix.trace()).max(1e-20);
        let mut axes: Vec<(f64, [f64; 3])> =
            (0..3).map(|k| (eigen.eigenvalues[k], eigen.eigenvectors.column(k).into())).collect();
        axes.retain(|axis| axis.0 > least);
        axes.sort_by(|a, b| b.0.total_cmp(&a.0));
        axes
    }

    /// The pseudo-inverse and the rank.
    pub fn weight(&self) -> (Self, usize) {
        let axes = self.principal_axes();
        (Self::from_fn(|i, j| axes.iter().map(|(variance, u)| u[i] * u[j] / variance).sum()), axes.len())
    }

    /// dᵀ M d.
    pub fn quadratic_form(&self, d: [f64; 3]) -> f64 {
        (0..3).map(|i| d[i] * (self.0[i][0] * d[0] + self.0[i][1] * d[1] + self.0[i][2] * d[2])).sum()
    }
}

impl Add for Covariance {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::from_fn(|i, j| self.0[i][j] + other.0[i][j])
    }
}

impl Mul<f64> for Covariance {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::from_fn(|i, j| self.0[i][j] * factor)
    }
}

/// A standard ellipse, named as results name it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Ellipse {
    pub ellipse_a_mm: f64,
    pub ellipse_b_mm: f64,
    /// Of the major axis, 0 to 180 from north.
    pub ellipse_bearing_deg: f64,
}

impl Ellipse {
    /// With both axes `factor` times as long: a confidence ellipse.
    pub fn widened(self, factor: f64) -> Self {
        Self { ellipse_a_mm: factor * self.ellipse_a_mm, ellipse_b_mm: factor * self.ellipse_b_mm, ..self }
    }
}

/// The standard deviations of a point on the axes where it has them, named as results name them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Precision {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma_east_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma_north_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma_height_mm: Option<f64>,
    #[serde(flatten)]
    pub ellipse: Option<Ellipse>,
}

impl Precision {
    /// `parts` says whether the plan and the height are determined.
    pub fn of(covariance: &Covariance, parts: Parts) -> Self {
        let [sigma_east_mm, sigma_north_mm, sigma_height_mm] =
            Axis::ALL.map(|axis| parts[axis.part()].then(|| covariance.sigma(axis) / MM));
        Self { sigma_east_mm, sigma_north_mm, sigma_height_mm, ellipse: parts.plan.then(|| covariance.ellipse()) }
    }

    /// The ellipse's two semi-axes, and the height's sigma.
    pub fn measures_mm(&self) -> [Option<f64>; 3] {
        [self.ellipse.map(|it| it.ellipse_a_mm), self.ellipse.map(|it| it.ellipse_b_mm), self.sigma_height_mm]
    }

    /// The larger of the ellipse's major axis and the height's sigma.
    pub fn worst_mm(&self) -> Option<f64> {
        self.ellipse.map(|ellipse| ellipse.ellipse_a_mm).into_iter().chain(self.sigma_height_mm).reduce(f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bearing_keeps_its_quadrant() {
        for bearing in [10f64, 80.0, 100.0, 170.0] {
            let (sin, cos) = bearing.to_radians().sin_cos();
            let major = [sin, cos, 0.0];
            let minor = [cos, -sin, 0.0];
            let ellipse = Covariance::from_fn(|i, j| 9e-6 * major[i] * major[j] + 1e-6 * minor[i] * minor[j]).ellipse();
            assert!((ellipse.ellipse_bearing_deg - bearing).abs() < 1e-9);
            assert!((ellipse.ellipse_a_mm - 3.0).abs() < 1e-9 && (ellipse.ellipse_b_mm - 1.0).abs() < 1e-9);
        }
    }
}
