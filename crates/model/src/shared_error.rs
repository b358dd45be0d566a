//! Errors that several observations have in common: centring, taped heights and refraction.

use std::sync::Arc;

use super::settings::Precision;
use super::{Axis, MM, PointIx, SetupIx};

/// What stands over a mark, and so is off it by one and the same error.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Mount {
    /// The instrument of a setup.
    Instrument(SetupIx),
    /// The target that a setup sights.
    Target(SetupIx),
    /// A base antenna, for as long as its height stays the same.
    Antenna { height_um: i64 },
    /// One end of a row that belongs to no setup.
    Row { file: Arc<str>, line: u32 },
    /// A tribrach that stays for the whole epoch, under instruments and targets alike.
    Forced,
}

/// One error, with a standard deviation of one. Two different ones are independent.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SharedError {
    Centring {
        point: PointIx,
        mount: Mount,
        axis: Axis,
    },
    /// Of the instrument of a setup or, without one, of every target and antenna at this height over the point.
    TapedHeight {
        point: PointIx,
        setup: Option<SetupIx>,
        height_um: i64,
    },
    /// How far the air of the day departs from the assumed coefficient of refraction.
    RefractionOfEpoch,
    /// How far the air along one line of sight departs from that of the day.
    RefractionOfSight {
        station: PointIx,
        setup: Option<SetupIx>,
        target: PointIx,
    },
}

impl SharedError {
    /// The point at which it arises, if it has a place.
    pub fn point(&self) -> Option<PointIx> {
        match *self {
            Self::Centring { point, .. } | Self::TapedHeight { point, .. } => Some(point),
            Self::RefractionOfSight { target, .. } => Some(target),
            Self::RefractionOfEpoch => None,
        }
    }
}

/// An observation's share in an error.
#[derive(Clone, Debug, PartialEq)]
pub struct Share {
    pub error: SharedError,
    /// What one standard deviation of the error adds to the observation, in radians or metres.
    pub effect: f64,
}

/// The standard deviations of the shared errors. Lengths are metres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SharedPrecision {
    pub instrument_centring: f64,
    pub target_centring: f64,
    pub forced_centring: bool,
    pub taped_height: f64,
    /// Of the coefficient along one line of sight.
    pub refraction: f64,
}

impl SharedPrecision {
    /// By day and near the ground the coefficient commonly lies this far from its usual 0.13.
    pub const USUAL_REFRACTION: f64 = 0.2;

    pub fn of(precision: &Precision) -> Self {
        Self {
            instrument_centring: precision.instrument_centring_mm() * MM,
            target_centring: precision.target_centring_mm() * MM,
            forced_centring: precision.forced_centring,
            taped_height: precision.taped_height_mm.map_or(0.0, |mm| mm.0 * MM),
            refraction: precision.refraction.map_or(Self::USUAL_REFRACTION, |sigma| sigma.0),
        }
    }

    pub fn has_centring(&self) -> bool {
        self.instrument_centring > 0.0 || self.target_centring > 0.0
    }
}
