//! The movement of one point since its zero epoch, and its row in a result.

use std::sync::{Arc, OnceLock};

use prilog_model::{Axis, Covariance, MM, Part, Parts, PointId, Precision};
use prilog_solver::dot;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{HypothesisTest, Test};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shift {
    pub id: PointId,
    /// The epoch it counts from.
    pub zero: Arc<str>,
    /// Whether it has a plan and a height.
    pub parts: Parts,
    pub vector: [f64; 3],
    /// What the zero epoch and the later one each add to its covariance.
    pub shares: [Covariance; 2],
    pub degrees_of_freedom: Option<usize>,
    pub test: Test,
    /// From its standard ellipse to the confidence ellipse.
    pub confidence_factor: f64,
    /// The smallest movement that its test finds in every direction; none if the datum hides one.
    pub detectable: Option<f64>,
}

pub fn length(vector: [f64; 3]) -> f64 {
    dot(&vector, &vector).sqrt()
}

/// The axes of the plan, the height or both.
pub fn axes(parts: Parts) -> impl Iterator<Item = usize> + Clone {
    parts.iter().flat_map(Part::axes)
}

/// One on those axes, and zero on the others.
pub fn mask(parts: Parts) -> [f64; 3] {
    Axis::ALL.map(|axis| f64::from(parts[axis.part()]))
}

/// Makes tested shifts of estimated ones.
pub struct Assessor {
    pub judge: HypothesisTest,
    zero: Arc<str>,
    power: f64,
    noncentrality: [OnceLock<f64>; 3],
}

impl Assessor {
    pub fn new(zero: &str, judge: HypothesisTest, power: f64) -> Self {
        Self { judge, zero: zero.into(), power, noncentrality: Default::default() }
    }

    /// For a point that carries no datum.
    pub fn plain(&self, id: &PointId, parts: Parts, vector: [f64; 3], shares: [Covariance; 2]) -> Shift {
        let has = mask(parts);
        let shares = shares.map(|share| Covariance::from_fn(|i, j| has[i] * has[j] * share.0[i][j]));
        let response = Covariance::from_fn(|i, j| f64::from(i == j) * has[i]).0;
        self.shift((id, parts), [0, 1, 2].map(|axis| has[axis] * vector[axis]), shares, response)
    }

    /// `response` says how much of a true movement shows in the estimate: less than all of it for a point that
    /// carries the datum.
    pub fn shift(
        &self,
        (id, parts): (&PointId, Parts),
        vector: [f64; 3],
        shares: [Covariance; 2],
        response: [[f64; 3]; 3],
    ) -> Shift {
        let (weight, rank) = (shares[0] + shares[1]).weight();
        let sensitivity = Covariance::from_fn(|i, j| {
            (0..9).map(|k| response[k / 3][i] * weight.0[k / 3][k % 3] * response[k % 3][j]).sum()
        });
        let sensed = sensitivity.principal_axes();
        let weakest = sensed.last().filter(|_| sensed.len() == axes(parts).count());
        let noncentrality = || *self.noncentrality[rank - 1].get_or_init(|| self.judge.noncentrality(self.power, rank));
        // A point that alone holds the datum has only rounding errors to test.
        let form = if length(vector) > 1e-7 { weight.quadratic_form(vector) } else { 0.0 };
        Shift {
            id: id.clone(),
            zero: self.zero.clone(),
            parts,
            vector,
            shares,
            degrees_of_freedom: self.judge.degrees_of_freedom,
            test: self.judge.form(form, rank),
            confidence_factor: self.judge.factor(2),
            detectable: weakest.map(|weakest| (noncentrality() / weakest.0).sqrt()),
        }
    }
}

impl Shift {
    /// Of a point in its own zero epoch.
    pub fn none(id: &PointId, zero: &str, parts: Parts) -> Self {
        Self {
            id: id.clone(),
            zero: zero.into(),
            parts,
            vector: [0.0; 3],
            shares: Default::default(),
            degrees_of_freedom: None,
            test: Test::new(0.0, 1.0),
            confidence_factor: 0.0,
            detectable: Some(0.0),
        }
    }

    /// Whether it counts from the same epoch as `other`, and has all of its parts.
    pub fn continues(&self, other: &Self) -> bool {
        self.zero == other.zero && self.parts.covers(other.parts)
    }

    pub fn covariance(&self) -> Covariance {
        self.shares[0] + self.shares[1]
    }

    pub fn length_mm(&self) -> f64 {
        length(self.vector) / MM
    }

    pub fn significant(&self) -> bool {
        !self.test.passed
    }

    /// East, north and height, where it has them.
    pub fn components_mm(&self) -> [Option<f64>; 3] {
        Axis::ALL.map(|axis| self.parts[axis.part()].then(|| self.vector[axis as usize] / MM))
    }

    /// Takes in the part that it lacks, which counts from another epoch. The stronger test speaks for both.
    pub fn complete(&mut self, other: &Self) {
        self.parts = self.parts | other.parts;
        self.vector = [0, 1, 2].map(|axis| self.vector[axis] + other.vector[axis]);
        self.shares = [0, 1].map(|epoch| self.shares[epoch] + other.shares[epoch]);
        self.detectable = self.detectable.zip(other.detectable).map(|(own, other)| own.max(other));
        if other.test.ratio() > self.test.ratio() {
            self.test = other.test;
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "DisplacementMethod")]
pub enum Method {
    Congruence,
    DifferencesRelative,
    DifferencesAbsolute,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Displacement {
    pub method: Method,
    pub id: PointId,
    /// The epoch it counts from: the reference, or the point's own first epoch.
    pub zero_epoch: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub east_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub north_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub height_mm: Option<f64>,
    /// The length of the vector.
    pub displacement_mm: f64,
    #[serde(flatten)]
    pub precision: Precision,
    /// From the standard ellipse to the confidence ellipse.
    pub confidence_factor: f64,
    pub test_value: f64,
    pub critical_value: f64,
    pub significant: bool,
    /// The smallest movement that is found with `adjustment.power` in every direction.
    pub detectable_mm: Option<f64>,
}

impl Displacement {
    pub fn of(method: Method, shift: &Shift) -> Self {
        let [east_mm, north_mm, height_mm] = shift.components_mm();
        Self {
            method,
            id: shift.id.clone(),
            zero_epoch: shift.zero.to_string(),
            east_mm,
            north_mm,
            height_mm,
            displacement_mm: shift.length_mm(),
            precision: Precision::of(&shift.covariance(), shift.parts),
            confidence_factor: shift.confidence_factor,
            test_value: shift.test.test_value,
            critical_value: shift.test.critical_value,
            significant: shift.significant(),
            detectable_mm: shift.detectable.map(|size| size / MM),
        }
    }
}
