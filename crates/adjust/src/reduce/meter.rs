//! From the distance meter's reading to the straight chord between instrument and target (Meterc, eq. 7–13).

use prilog_geometry::Sphere;
use prilog_model::Earth;
use prilog_model::settings::Reduction;

use super::notes::Note;
use super::rounds::Reading;

/// Per cent; any humidity is within 1 ppm of it below 35 °C.
const USUAL_HUMIDITY: f64 = 60.0;

/// The group refractive index of moist air, for °C, hPa and % (Ciddor and Hill; Barrell and Sears).
pub fn refractive_index(wavelength_um: f64, temperature: f64, pressure: f64, humidity: f64) -> f64 {
    let standard = 1e-6 * (287.6155 + 3.0 * 1.62887 / wavelength_um.powi(2) + 5.0 * 0.0136 / wavelength_um.powi(4));
    let vapour = 6.1094 * (17.625 * temperature / (243.04 + temperature)).exp() * humidity / 100.0;
    1.0 + (standard * pressure / 1013.25 - 4.1e-8 * vapour) / (1.0 + temperature / 273.16)
}

/// A correction that the instrument recorded as zero was not made.
fn was_applied(correction: Option<f64>) -> bool {
    correction.is_some_and(|value| value != 0.0)
}

#[derive(Clone, Copy, Debug)]
pub struct Meter<'a>(pub &'a Reduction);

impl Meter<'_> {
    pub fn with_constants(self, measured: f64, reading: &Reading) -> f64 {
        let addition = if was_applied(reading.row.applied.prism_constant) { 0.0 } else { self.0.addition_constant_m.0 };
        measured * self.0.scale_constant.0 + addition
    }

    /// The factor of the first velocity correction, or why there is none.
    pub fn first_velocity(self, reading: &Reading) -> Result<f64, Note> {
        if was_applied(reading.row.applied.atmosphere_ppm) {
            return Err(Note::AtmosphereApplied);
        }
        let weather = reading.weather;
        let (temperature, pressure) = weather.temperature.zip(weather.pressure).ok_or(Note::NoWeather)?;
        let (wavelength, reference) = self.0.wavelength_um.zip(self.0.reference_index).ok_or(Note::NoMeterData)?;
        let humidity = weather.humidity.unwrap_or(USUAL_HUMIDITY);
        Ok(reference.0 / refractive_index(wavelength.0, temperature, pressure, humidity))
    }

    /// What a reader must know about the corrections of this reading.
    pub fn notes(self, reading: &Reading) -> impl Iterator<Item = Note> + use<> {
        let withheld = was_applied(reading.row.applied.prism_constant) && self.0.addition_constant_m.0 != 0.0;
        let dry = reading.weather.humidity.is_none().then_some(Note::NoHumidity);
        let air = self.first_velocity(reading).map_or_else(Some, |_| dry);
        withheld.then_some(Note::ConstantApplied).into_iter().chain(air)
    }

    pub fn second_velocity(self, length: f64) -> f64 {
        Sphere::new(self.0).second_velocity(length)
    }

    pub fn chord(self, beam: f64) -> f64 {
        Sphere::new(self.0).beam_chord(beam)
    }
}
