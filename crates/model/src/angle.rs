//! Angles and their units.

use std::f64::consts::{PI, TAU};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One sexagesimal second, in radians.
pub const ARCSEC: f64 = PI / 648_000.0;

/// One centesimal second, in radians.
pub const CC: f64 = PI / 2e6;

/// Radians brought into [0, 2π).
pub fn wrapped(radians: f64) -> f64 {
    let turn = radians - TAU * (radians / TAU).floor();
    if (0.0..TAU).contains(&turn) { turn } else { 0.0 }
}

/// Radians brought into [−π, π].
pub fn signed(radians: f64) -> f64 {
    if radians.abs() <= PI { radians } else { radians - TAU * (radians / TAU).round() }
}

/// An angle where it enters or leaves the program, so that its unit is always named.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Angle(f64);

impl Angle {
    pub fn from_radians(radians: f64) -> Self {
        Self(radians)
    }

    pub fn from_gon(gon: f64) -> Self {
        Self(gon / 200.0 * PI)
    }

    pub fn from_degrees(degrees: f64) -> Self {
        Self(degrees / 180.0 * PI)
    }

    /// `None` when the minutes or seconds are out of range. Exactly 60″ passes: old listings round up to it.
    pub fn from_dms(negative: bool, degrees: f64, minutes: f64, seconds: f64) -> Option<Self> {
        let in_range = degrees >= 0.0 && (0.0..60.0).contains(&minutes) && (0.0..=60.0).contains(&seconds);
        let size = (degrees * 3600.0 + minutes * 60.0 + seconds) * ARCSEC;
        (in_range && size.is_finite()).then_some(Self(if negative { -size } else { size }))
    }

    /// Reads DDD.MMSSss digit by digit, so that 1.05 is exactly 1°05′.
    pub fn from_packed_dms(text: &str) -> Option<Self> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (degrees, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if degrees.len() + fraction.len() == 0 || !degrees.bytes().chain(fraction.bytes()).all(|b| b.is_ascii_digit()) {
            return None;
        }
        let fraction = format!("{fraction:0<5}");
        let seconds = format!("{}.{}", &fraction[2..4], &fraction[4..]).parse().ok()?;
        Self::from_dms(text.starts_with('-'), format!("0{degrees}").parse().ok()?, fraction[..2].parse().ok()?, seconds)
    }

    pub fn radians(self) -> f64 {
        self.0
    }

    pub fn gon(self) -> f64 {
        self.0 / PI * 200.0
    }

    pub fn degrees(self) -> f64 {
        self.0 / PI * 180.0
    }

    /// Degrees, minutes and seconds within the circle, rounded as a whole: 59.96″ never prints as 60.0″.
    pub fn dms(self, decimals: u32) -> (u64, u64, f64) {
        let second = 10u64.pow(decimals);
        let ticks = (wrapped(self.0) / ARCSEC * second as f64).round() as u64 % (1_296_000 * second);
        (ticks / (3600 * second), ticks / (60 * second) % 60, (ticks % (60 * second)) as f64 / second as f64)
    }
}

/// How a campaign writes its angles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum AngleUnit {
    #[default]
    Gon,
    Dms,
    Deg,
    PackedDms,
}

impl AngleUnit {
    /// The unit of results: gon stays gon, every kind of degree becomes the decimal degree.
    pub fn decimal(self) -> Self {
        if self == Self::Gon { Self::Gon } else { Self::Deg }
    }

    /// Radians as a number in [`Self::decimal`].
    pub fn express(self, radians: f64) -> f64 {
        if self == Self::Gon { Angle(radians).gon() } else { Angle(radians).degrees() }
    }

    /// The inverse of [`Self::express`].
    pub fn angle(self, decimal: f64) -> Angle {
        if self == Self::Gon { Angle::from_gon(decimal) } else { Angle::from_degrees(decimal) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packed_degrees_lose_nothing_to_binary_fractions() {
        assert_eq!(Angle::from_packed_dms("1.05").unwrap().dms(3), (1, 5, 0.0));
        assert_eq!(Angle::from_packed_dms("359.595999").unwrap().dms(2), (359, 59, 59.99));
        assert!(Angle::from_packed_dms("-0.30").unwrap().degrees() == -0.5);
        assert_eq!(Angle::from_packed_dms("1.75"), None);
    }

    #[test]
    fn rounding_carries_into_minutes_and_degrees() {
        assert_eq!(Angle::from_dms(false, 12.0, 59.0, 59.96).unwrap().dms(1), (13, 0, 0.0));
        assert_eq!(Angle::from_radians(-1e-12).dms(2), (0, 0, 0.0));
    }
}
