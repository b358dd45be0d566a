//! The movement of one point since its zero epoch, and its test.

use std::sync::{Arc, OnceLock};

use prilog_model::{Axis, Covariance, Part, Parts, PerPart, PointId, settings};
use prilog_solver::dot;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::variance::Variance;
use super::{Grounds, HypothesisTest, PerEpoch, Test};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shift {
    pub id: PointId,
    /// The epoch it counts from.
    pub zero: Arc<str>,
    /// Whether it has a plan and a height.
    pub parts: Parts,
    /// East, north and height, in metres.
    pub vector: [f64; 3],
    /// What the zero epoch and the later one each add to its covariance.
    pub shares: PerEpoch<Covariance>,
    pub degrees_of_freedom: Option<usize>,
    pub test: Test,
    /// From its standard ellipse to the confidence ellipse.
    pub confidence_factor: f64,
    /// The smallest movement that its test finds in every direction; none if the datum hides one.
    pub detectable: Option<f64>,
    #[serde(default)]
    pub grounds: Grounds,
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
pub struct ShiftTester {
    pub hypothesis: HypothesisTest,
    /// At the same level, for a known variance.
    known: HypothesisTest,
    sharpening: f64,
    flattered: bool,
    zero: Arc<str>,
    power: f64,
    /// For one, two and three dimensions.
    noncentrality: [OnceLock<f64>; 3],
}

impl ShiftTester {
    pub fn new(zero: &str, hypothesis: HypothesisTest, power: f64) -> Self {
        Self {
            known: HypothesisTest::new(1.0 - hypothesis.level(), None),
            hypothesis,
            sharpening: 1.0,
            flattered: false,
            zero: zero.into(),
            power,
            noncentrality: Default::default(),
        }
    }

    /// For covariances that `variance` has scaled.
    pub fn of(zero: &str, variance: Variance, options: &settings::Adjustment) -> Self {
        let tester = Self::new(zero, variance.hypothesis(options), options.power.0);
        Self { sharpening: variance.sharp / variance.value, flattered: variance.flatters(), ..tester }
    }

    /// Only some parts of a shift, tested with its own degrees of freedom.
    pub fn part_of(&self, shift: &Shift, parts: Parts) -> Shift {
        if shift.degrees_of_freedom != self.hypothesis.degrees_of_freedom {
            let hypothesis = HypothesisTest::new(1.0 - self.hypothesis.level(), shift.degrees_of_freedom);
            return Self::new(&self.zero, hypothesis, self.power).part_of(shift, parts);
        }
        let mut part = self.plain(&shift.id, parts, shift.vector, shift.shares);
        let sharp = shift.grounds.sharpened(part.covariance());
        let sharply_significant = !self.known.vector(part.vector, &sharp).passed;
        part.grounds = Grounds { chance: part.grounds.chance, sharply_significant, ..shift.grounds };
        part
    }

    /// For a point that carries no datum.
    pub fn plain(&self, id: &PointId, parts: Parts, vector: [f64; 3], shares: PerEpoch<Covariance>) -> Shift {
        let has = mask(parts);
        let shares = shares.map(|share| Covariance::from_fn(|i, j| has[i] * has[j] * share.0[i][j]));
        let response = Covariance::from_fn(|i, j| f64::from(i == j) * has[i]).0;
        self.shift(id, parts, [0, 1, 2].map(|axis| has[axis] * vector[axis]), shares, response)
    }

    /// `response` says how much of a true movement shows in the estimate: less than all of it for a point that
    /// carries the datum.
    pub fn shift(
        &self,
        id: &PointId,
        parts: Parts,
        vector: [f64; 3],
        shares: PerEpoch<Covariance>,
        response: [[f64; 3]; 3],
    ) -> Shift {
        let (weight, rank) = (shares.earlier + shares.later).weight();
        // Rᵀ P R: the weight of a true movement, which is least in the direction that is hardest to detect.
        let sensitivity = Covariance::from_fn(|i, j| {
            let mut sum = 0.0;
            for (weights, left) in weight.0.iter().zip(&response) {
                for (weight, right) in weights.iter().zip(&response) {
                    sum += left[i] * weight * right[j];
                }
            }
            sum
        });
        let sensed = sensitivity.principal_axes();
        let senses_every_axis = sensed.len() == axes(parts).count();
        let weakest = sensed.last().filter(|_| senses_every_axis);
        let noncentrality =
            || *self.noncentrality[rank - 1].get_or_init(|| self.hypothesis.noncentrality(self.power, rank));
        // A point that alone holds the datum has only rounding errors to test.
        let form = if length(vector) > 1e-7 { weight.quadratic_form(vector) } else { 0.0 };
        Shift {
            id: id.clone(),
            zero: self.zero.clone(),
            parts,
            vector,
            shares,
            degrees_of_freedom: self.hypothesis.degrees_of_freedom,
            test: self.hypothesis.form(form, rank),
            confidence_factor: self.hypothesis.factor(2),
            detectable: weakest.map(|(weight, _)| (noncentrality() / weight).sqrt()),
            grounds: Grounds {
                chance: self.hypothesis.chance(form, rank),
                together: None,
                sharpening: PerPart::both(self.sharpening),
                sharply_significant: !self.known.form(form / self.sharpening, rank).passed,
                flattered: self.flattered,
            },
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
            grounds: Grounds::default(),
        }
    }

    /// Whether it counts from the same epoch as `other`, and has all of its parts.
    pub fn continues(&self, other: &Self) -> bool {
        self.zero == other.zero && self.parts.covers(other.parts)
    }

    pub fn covariance(&self) -> Covariance {
        self.shares.earlier + self.shares.later
    }

    pub fn length(&self) -> f64 {
        length(self.vector)
    }

    /// The standard deviation in its weakest direction.
    pub fn largest_sigma(&self) -> f64 {
        self.covariance().principal_axes().first().map_or(0.0, |(variance, _)| variance.sqrt())
    }

    pub fn significant(&self) -> bool {
        !self.test.passed
    }

    /// Whether it is certain enough for an alarm: significant by its own test, unless chance may have made σ₀ small,
    /// or with the covariance that no poor fit has widened.
    pub fn may_alarm(&self) -> bool {
        self.grounds.sharply_significant || (self.significant() && !self.grounds.flattered)
    }

    /// None on an axis that it lacks.
    pub fn component(&self, axis: Axis) -> Option<f64> {
        self.parts[axis.part()].then_some(self.vector[axis as usize])
    }

    /// Takes in the part that it lacks, which counts from another epoch. The stronger test speaks for both.
    pub fn complete(&mut self, other: &Self) {
        self.parts = self.parts | other.parts;
        self.vector = [0, 1, 2].map(|axis| self.vector[axis] + other.vector[axis]);
        self.shares = PerEpoch::from_fn(|when| self.shares[when] + other.shares[when]);
        self.detectable = self.detectable.zip(other.detectable).map(|(own, other)| own.max(other));
        self.grounds.join(&other.grounds, other.parts);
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
