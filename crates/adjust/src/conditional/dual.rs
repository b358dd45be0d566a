//! Numbers that carry their own derivatives, so that the conditional method shares no formula for any.

use std::ops::{Add, Mul};

/// A value, and its derivatives with the east, north and height differences of a sight.
#[derive(Clone, Copy, Debug)]
pub struct Dual {
    pub value: f64,
    pub slopes: [f64; 3],
}

impl Dual {
    pub fn variables(values: [f64; 3]) -> [Self; 3] {
        [0, 1, 2].map(|axis| Self { value: values[axis], slopes: [0, 1, 2].map(|k| f64::from(k == axis)) })
    }

    fn chain(value: f64, (a, by_a): (Self, f64), (b, by_b): (Self, f64)) -> Self {
        Self { value, slopes: [0, 1, 2].map(|k| a.slopes[k] * by_a + b.slopes[k] * by_b) }
    }

    /// At zero the derivatives are taken as zero.
    pub fn hypot(self, other: Self) -> Self {
        let value = (self.value * self.value + other.value * other.value).sqrt();
        let divisor = value.max(f64::MIN_POSITIVE);
        Self::chain(value, (self, self.value / divisor), (other, other.value / divisor))
    }

    pub fn atan2(self, other: Self) -> Self {
        let squared = self.value * self.value + other.value * other.value;
        Self::chain(self.value.atan2(other.value), (self, other.value / squared), (other, -self.value / squared))
    }
}

impl Add for Dual {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::chain(self.value + other.value, (self, 1.0), (other, 1.0))
    }
}

impl Add<f64> for Dual {
    type Output = Self;
    fn add(self, constant: f64) -> Self {
        Self { value: self.value + constant, ..self }
    }
}

impl Mul<f64> for Dual {
    type Output = Self;
    fn mul(self, constant: f64) -> Self {
        Self { value: self.value * constant, slopes: self.slopes.map(|slope| slope * constant) }
    }
}
