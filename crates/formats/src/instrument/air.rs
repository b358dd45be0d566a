//! The weather that a file states. It must reach each distance exactly once: in the instrument, or in the reduction.

use prilog_model::{Decimals, Weather, finding};

use super::book::FieldBook;
use crate::number::check_weather;

pub const HPA_PER_MMHG: f64 = 1.333_224;
pub const HPA_PER_INHG: f64 = 33.863_89;

/// Meters differ in the air that they take as standard, by up to this many ppm.
pub const STANDARDS_DIFFER_PPM: f64 = 10.0;

/// Two statements of the weather that are this close, in ppm, are the same: about 2 °C or 7 hPa.
const SAME_WEATHER_PPM: f64 = 2.0;

pub fn celsius(fahrenheit: f64) -> f64 {
    (fahrenheit - 32.0) / 1.8
}

/// In °C and hPa.
#[derive(Clone, Copy)]
pub struct Air {
    temperature: f64,
    pressure: f64,
}

impl Air {
    /// `None` unless both are given, and such air exists.
    pub fn new(temperature: Option<f64>, pressure: Option<f64>) -> Option<Self> {
        let air = Self { temperature: temperature?, pressure: pressure? };
        check_weather(&air.weather()).ok().map(|()| air)
    }

    pub fn weather(self) -> Weather {
        Weather { temperature: Some(self.temperature), pressure: Some(self.pressure), humidity: None }
    }

    /// The correction of a usual infrared meter, which is zero at 20 °C and 1013 hPa. No distance is changed by this
    /// figure: it marks distances as corrected, and tells whether a difference matters.
    pub fn usual_ppm(self) -> f64 {
        275.0 - 79.55 * self.pressure / (273.15 + self.temperature)
    }

    /// The instrument was given this weather, and has corrected the distances that follow.
    pub fn was_applied(self, book: &mut FieldBook) {
        book.weather = Weather::default();
        book.applied.atmosphere_ppm = Some(self.usual_ppm());
        book.corrected_for = Some(self);
    }

    /// The distances that follow are raw, and the reduction is to correct them for this weather.
    pub fn is_to_be_applied(self, book: &mut FieldBook) {
        book.weather = self.weather();
        book.applied.atmosphere_ppm = None;
        book.corrected_for = None;
    }

    /// The file does not say which of the two holds. Weather in the settings says that the distances are raw.
    pub fn may_have_been_applied(self, book: &mut FieldBook) {
        if book.reader.settings.input.weather.is_none() && self.usual_ppm().abs() > SAME_WEATHER_PPM {
            book.note_once(finding!(
                WeatherInFileUnclear,
                temperature = Decimals(self.temperature, 1),
                pressure = Decimals(self.pressure, 0),
                ppm = Decimals(self.usual_ppm(), 0)
            ));
        }
    }

    /// For a distance that was corrected for this weather: doubts it if the settings know of other weather.
    pub fn compare_with_settings(self, book: &mut FieldBook) {
        let Some([temperature, pressure, _]) = book.reader.settings.input.weather else { return };
        let difference = Self { temperature: temperature.0, pressure: pressure.0 }.usual_ppm() - self.usual_ppm();
        if difference.abs() > SAME_WEATHER_PPM {
            book.note_once(finding!(
                WeatherDiffersFromInstrument,
                temperature = Decimals(self.temperature, 1),
                pressure = Decimals(self.pressure, 0),
                ppm = Decimals(difference, 0)
            ));
        }
    }
}
