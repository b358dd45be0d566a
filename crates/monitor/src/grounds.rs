//! What a shift's own test leaves unsaid: its part in a verdict on many points, and whether it may raise an alarm.

use prilog_model::{Axis, Covariance, Part, Parts, PerPart};
use serde::{Deserialize, Serialize};

use crate::together::simes;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grounds {
    /// The probability that a still point would give a test value as large.
    pub chance: f64,
    /// The same for the tests of all points without limits together, if it is one of them.
    pub together: Option<f64>,
    /// From its covariance to the one that no poor fit has widened.
    pub sharpening: PerPart<f64>,
    /// Whether it is significant with that covariance.
    pub sharply_significant: bool,
    /// Whether its own test rests on a σ₀ that may be small by mere chance.
    pub flattered: bool,
}

impl Default for Grounds {
    fn default() -> Self {
        Self {
            chance: 1.0,
            together: None,
            sharpening: PerPart::both(1.0),
            sharply_significant: false,
            flattered: false,
        }
    }
}

impl Grounds {
    pub fn sharpened(&self, covariance: Covariance) -> Covariance {
        let factors = Axis::ALL.map(|axis| self.sharpening[axis.part()].sqrt());
        Covariance::from_fn(|i, j| factors[i] * factors[j] * covariance.0[i][j])
    }

    /// Takes in those of `parts` of the same point, which were tested apart.
    pub fn join(&mut self, other: &Self, parts: Parts) {
        self.chance = simes([self.chance, other.chance]).unwrap_or(1.0);
        self.together = simes(self.together.into_iter().chain(other.together));
        for part in Part::ALL.into_iter().filter(|&part| parts[part]) {
            self.sharpening[part] = other.sharpening[part];
        }
        self.sharply_significant |= other.sharply_significant;
        self.flattered &= other.flattered;
    }
}
