//! The equipment: how precise it is, as the settings will state it, and the errors that it carries through a job.

use std::f64::consts::SQRT_2;

use crate::dice::Dice;
use crate::units::{ARCSEC, MM};

/// Standard deviations in radians and metres. Those of readings hold for one set, the mean of two faces.
#[derive(Clone, Copy, Debug)]
pub struct Kit {
    pub angle: f64,
    pub distance: f64,
    pub distance_ppm: f64,
    /// Along each axis, anew in each setup.
    pub instrument_centring: f64,
    /// Along each axis, anew for each target in each setup.
    pub target_centring: f64,
    pub taped_height: f64,
    /// Of the coefficient. Half of its variance is the day's, and half comes from the ground under each sight.
    pub refraction: f64,
    /// Of one kilometre of levelling, run once.
    pub levelling: f64,
}

impl Kit {
    /// A precise instrument needs a format that records tenths of a millimetre and of a second. With the others,
    /// rounding adds at most a hundredth to the variance of a reading.
    pub fn draw(precise: bool, on_pillars: bool, dice: &mut Dice) -> Self {
        let centring: &[f64] = if on_pillars { &[0.0, 0.1] } else { &[0.3, 0.5, 1.0] };
        let instrument_centring = dice.pick(centring) * MM;
        Self {
            angle: dice.pick(if precise { &[0.5, 1.0, 1.5] } else { &[2.0, 3.0, 5.0] }) * ARCSEC,
            distance: dice.pick(if precise { &[0.6, 1.0] } else { &[2.0, 3.0] }) * MM,
            distance_ppm: if precise { 1.0 } else { 2.0 },
            instrument_centring,
            target_centring: instrument_centring * dice.pick(&[1.0, 1.0, 2.0]),
            taped_height: dice.pick(if on_pillars { &[0.0, 0.3] } else { &[1.0, 2.0] }) * MM,
            refraction: dice.pick(&[0.1, 0.2, 0.4]),
            levelling: dice.pick(&[0.5, 0.7, 1.0, 2.0]) * MM,
        }
    }

    /// Of one pointing, across the line of sight.
    pub fn pointing(&self) -> f64 {
        SQRT_2 * self.angle
    }

    /// Of one reading of a distance.
    pub fn ranging(&self, distance: f64) -> f64 {
        SQRT_2 * (self.distance + self.distance_ppm * 1e-6 * distance)
    }

    /// Of the day's share in the coefficient, and of each sight's.
    pub fn refraction_share(&self) -> f64 {
        self.refraction / SQRT_2
    }

    /// A height of zero is not taped.
    pub fn taping(&self, height: f64) -> f64 {
        if height == 0.0 { 0.0 } else { self.taped_height }
    }

    /// Of one among so many readings of a staff. Over a kilometre of sights the variances add up to the stated one.
    pub fn staff_reading(&self, distance: f64, readings: usize) -> f64 {
        self.levelling * (distance / 1000.0 * readings as f64).sqrt()
    }
}

/// The errors of a total station's axes, which change sign with the face.
#[derive(Clone, Copy, Debug, Default)]
pub struct Axes {
    pub collimation: f64,
    pub index: f64,
}

impl Axes {
    /// An instrument that was last calibrated some months ago.
    pub fn worn(dice: &mut Dice) -> Self {
        Self { collimation: dice.normal(8.0 * ARCSEC), index: dice.normal(8.0 * ARCSEC) }
    }
}

/// The air of the day, and the distance meter that measures through it.
#[derive(Clone, Copy, Debug)]
pub struct Weather {
    pub celsius: f64,
    pub hectopascals: f64,
    pub humidity_percent: f64,
}

pub const WAVELENGTH_UM: f64 = 0.658;
pub const REFERENCE_INDEX: f64 = 1.000_286_3;

impl Weather {
    pub fn at_height(height: f64, dice: &mut Dice) -> Self {
        const SCALE_HEIGHT: f64 = 8400.0;
        Self {
            celsius: dice.between(-5.0, 32.0).round(),
            hectopascals: (dice.between(998.0, 1028.0) * (-height / SCALE_HEIGHT).exp()).round(),
            humidity_percent: dice.between(30.0, 90.0).round(),
        }
    }

    /// What a raw distance lacks, by the closed formula of the IAG (1999) and Buck's vapour pressure.
    pub fn ppm(&self) -> f64 {
        let standard = 287.6155 + 4.8866 / WAVELENGTH_UM.powi(2) + 0.068 / WAVELENGTH_UM.powi(4);
        let kelvin = 273.15 + self.celsius;
        let vapour = self.humidity_percent / 100.0 * 6.1121 * (17.502 * self.celsius / (240.97 + self.celsius)).exp();
        let refractivity = (273.15 / 1013.25 * standard * self.hectopascals - 11.27 * vapour) / kelvin;
        (REFERENCE_INDEX / (1.0 + refractivity * 1e-6) - 1.0) * 1e6
    }

    /// What the meter would show without its correction.
    pub fn raw(&self, distance: f64) -> f64 {
        distance / (1.0 + self.ppm() * 1e-6)
    }
}
