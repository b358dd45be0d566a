//! A priori standard deviations: the row's own, else the settings', else a typical one.

use std::f64::consts::SQRT_2;

use prilog_model::settings::{Positive, Precision};
use prilog_model::{ARCSEC, Kind, MM, Pointing};

use super::notes::Note;
use super::steep;

const PPM: f64 = 1e-6;
const KILOMETRE: f64 = 1000.0;

#[derive(Clone, Copy, Debug)]
pub struct Weights<'a>(pub &'a Precision);

impl Weights<'_> {
    /// A row's sigma of a distance also serves its slope distance.
    pub fn of_row(row: &Pointing, kind: Kind) -> Option<f64> {
        row.sigmas[kind].or(row.sigmas[Kind::Distance].filter(|_| kind == Kind::SlopeDistance))
    }

    /// `length` is that of a distance or a levelled section; other kinds ignore it. A direction or an azimuth
    /// without a sigma of its own weakens with the zenith angle in its row.
    pub fn sigma(self, row: &Pointing, kind: Kind, length: f64) -> f64 {
        Self::of_row(row, kind).unwrap_or_else(|| {
            let level = self.stated(kind, length).unwrap_or_else(|| self.typical(kind, length));
            let sine = steep::sine(row).filter(|_| matches!(kind, Kind::Direction | Kind::Azimuth));
            sine.map_or(level, |sine| steep::weakened(level, sine))
        })
    }

    /// Says so when [`Self::sigma`] is only a typical value.
    pub fn caveat(self, row: &Pointing, kind: Kind) -> Option<Note> {
        let typical = Self::of_row(row, kind).or(self.stated(kind, 1.0)).is_none();
        typical.then_some(Note::TypicalPrecision(kind))
    }

    fn stated(self, kind: Kind, length: f64) -> Option<f64> {
        let Self(precision) = self;
        let angle = |arcsec: Option<Positive>| arcsec.map(|arcsec| arcsec.0 * ARCSEC);
        match kind {
            Kind::Direction => angle(precision.direction_arcsec),
            Kind::Angle => angle(precision.angle_arcsec),
            Kind::Azimuth => angle(precision.azimuth_arcsec),
            Kind::Zenith => angle(precision.zenith_arcsec),
            Kind::Distance | Kind::SlopeDistance => {
                // Makers state the two parts as a sum, not as a root of squares.
                let sigma = precision.distance_mm.map_or(0.0, |mm| mm.0 * MM) + precision.distance_ppm.0 * PPM * length;
                (sigma > 0.0).then_some(sigma)
            }
            Kind::HeightDifference => precision.levelling_mm_per_km.map(|mm| mm.0 * MM * (length / KILOMETRE).sqrt()),
            _ => None,
        }
    }

    /// Those of an ordinary total station, level and GNSS receiver.
    pub fn typical(self, kind: Kind, length: f64) -> f64 {
        match kind {
            Kind::Direction => 3.0 * ARCSEC,
            Kind::Angle => SQRT_2 * self.stated(Kind::Direction, length).unwrap_or(3.0 * ARCSEC),
            Kind::Azimuth | Kind::Zenith => 5.0 * ARCSEC,
            Kind::Distance | Kind::SlopeDistance => 2.0 * MM + 2.0 * PPM * length,
            Kind::HeightDifference => MM * (length / KILOMETRE).sqrt(),
            Kind::DeltaHeight | Kind::Height => 20.0 * MM,
            _ => 10.0 * MM,
        }
    }
}
