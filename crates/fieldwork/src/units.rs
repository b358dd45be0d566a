//! The units in which readings are written down. Inside the simulator all is radians and metres.

use std::f64::consts::PI;

pub const ARCSEC: f64 = PI / 648_000.0;
pub const MM: f64 = 0.001;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AngleUnit {
    Gon,
    Degree,
    /// Degrees, minutes and seconds; as one number, DDD.MMSS.
    Sexagesimal,
}

impl AngleUnit {
    /// The angle as one number with so many decimals.
    pub fn text(self, radians: f64, decimals: usize) -> String {
        match self {
            Self::Gon => format!("{:.decimals$}", radians / PI * 200.0),
            Self::Degree => format!("{:.decimals$}", radians.to_degrees()),
            Self::Sexagesimal => {
                let Sexagesimal { degrees, minutes, seconds } = Sexagesimal::of(radians, decimals - 4);
                format!("{degrees}.{minutes:02}{}", seconds.replace('.', ""))
            }
        }
    }

    /// What a number means in this unit.
    pub fn radians(self, number: f64) -> f64 {
        match self {
            Self::Gon => number * PI / 200.0,
            Self::Degree => number.to_radians(),
            Self::Sexagesimal => {
                let millionths = (number * 1e6).round();
                let degrees = (millionths / 1e6).floor();
                let minutes = (millionths % 1e6 / 1e4).floor();
                (degrees * 3600.0 + minutes * 60.0 + millionths % 1e4 / 100.0) * ARCSEC
            }
        }
    }
}

pub struct Sexagesimal {
    pub degrees: u64,
    pub minutes: u64,
    /// Two digits, and the decimals.
    pub seconds: String,
}

impl Sexagesimal {
    pub fn of(radians: f64, decimals: usize) -> Self {
        let per_second = 10_u64.pow(decimals as u32);
        let steps = (radians / ARCSEC * per_second as f64).round() as u64;
        let seconds = (steps % (60 * per_second)) as f64 / per_second as f64;
        let width = if decimals == 0 { 2 } else { decimals + 3 };
        Self {
            degrees: steps / (3600 * per_second),
            minutes: steps / (60 * per_second) % 60,
            seconds: format!("{seconds:0width$.decimals$}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LengthUnit {
    Metre,
    Foot,
    UsFoot,
}

impl LengthUnit {
    pub fn metres(self) -> f64 {
        match self {
            Self::Metre => 1.0,
            Self::Foot => 0.3048,
            Self::UsFoot => 1200.0 / 3937.0,
        }
    }

    pub fn text(self, metres: f64, decimals: usize) -> String {
        format!("{:.decimals$}", metres / self.metres())
    }
}

pub fn to_the_millimetre(metres: f64) -> f64 {
    (metres / MM).round() * MM
}

/// Into 0 to 2π.
pub fn on_the_circle(angle: f64) -> f64 {
    angle.rem_euclid(2.0 * PI)
}

/// Into −π to π.
pub fn the_short_way(angle: f64) -> f64 {
    on_the_circle(angle + PI) - PI
}
