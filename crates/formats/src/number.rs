//! Numbers and angles from text, and the ranges in which readings can lie.

use std::borrow::Cow;
use std::f64::consts::TAU;

use prilog_model::{Angle, Error, Kind, Pointing, Weather};

use super::words::quoted;

/// No coordinate, length or sigma on earth comes near this.
const LARGEST: f64 = 1e9;

/// A plain decimal number of ordinary size; never NaN or infinite.
pub fn finite(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|value: &f64| value.abs() < LARGEST)
}

/// [`finite`], or an error that says `what` the number was to be.
pub fn decimal(text: &str, what: &str) -> Result<f64, Error> {
    finite(text).ok_or_else(|| not_a_number(text, what))
}

pub fn not_a_number(text: &str, what: &str) -> Error {
    if text.trim().is_empty() {
        return Error::new(format!("{what} is missing"), "give its value");
    }
    Error::new(format!("{what} {} is not a number of ordinary size", quoted(text)), "correct it")
}

/// Replaces the dashes that word processors put for a minus.
pub fn plain_minus(text: &str) -> Cow<'_, str> {
    let dashes = ['\u{2212}', '\u{2010}', '\u{2011}', '\u{2012}', '\u{2013}', '\u{2014}', '\u{ff0d}'];
    if text.is_ascii() { text.into() } else { text.replace(dashes, "-").into() }
}

/// The signs of degrees, and their look-alikes.
pub const DEGREE_SIGNS: [char; 3] = ['°', 'º', '˚'];

/// Reads `12 34 56.7`, `12-34-56.7`, `12:34:56.7`, `12°34'56.7"`, and with a degree sign `12°34.5'` or `12.5°`.
pub fn sexagesimal(text: &str) -> Option<Angle> {
    let divides = |c: char| DEGREE_SIGNS.contains(&c) || " -:'\"′″’”‘“´`".contains(c);
    let fields: Vec<&str> = text.trim_start_matches('+').split(divides).filter(|field| !field.is_empty()).collect();
    if fields.len() != 3 && !(text.contains(DEGREE_SIGNS) && (1..3).contains(&fields.len())) {
        return None;
    }
    let mut parts = [0.0; 3];
    for (index, field) in fields.iter().enumerate() {
        let allowed = |c: char| c.is_ascii_digit() || index + 1 == fields.len() && ".,".contains(c);
        parts[index] = finite(&field.replace(',', ".")).filter(|_| field.chars().all(allowed))?;
    }
    Angle::from_dms(text.starts_with('-'), parts[0], parts[1], parts[2])
}

/// Refuses a standard deviation that would give an infinite or meaningless weight.
pub fn check_sigma(sigma: f64, what: &str) -> Result<f64, Error> {
    if (1e-9..LARGEST).contains(&sigma) {
        return Ok(sigma);
    }
    let fault = if sigma < 0.0 {
        "negative"
    } else if sigma < 1.0 {
        "zero"
    } else {
        "absurdly large"
    };
    let remedy = "a sigma must be above zero: give the real precision, or leave the observation out";
    Err(Error::new(format!("the standard deviation of {what} is {fault}"), remedy))
}

/// Refuses readings that no instrument gives, which usually means a wrong unit or column.
pub fn check_pointing(pointing: &Pointing) -> Result<(), Error> {
    for &kind in Kind::MEASURED {
        let name = kind.name();
        match pointing.values[kind] {
            Some(angle) if kind.is_angular() && angle.abs() > TAU * 1.001 => {
                let remedy = "correct it, or check angle_unit under [input]: gon may have been read as degrees";
                return Err(Error::new(format!("the {name} is more than a full circle"), remedy));
            }
            Some(angle) if kind == Kind::Zenith && angle < 0.0 => {
                return Err(Error::new(
                    "the zenith angle is negative",
                    "give the angle from the zenith, or call its column elevation_angle",
                ));
            }
            Some(length) if kind.is_length() && length <= 0.0 => {
                let remedy = "correct it, or leave it blank if it was not measured";
                return Err(Error::new(format!("the {name} is {length}, and must be above zero"), remedy));
            }
            _ => {}
        }
    }
    check_weather(&pointing.weather)?;
    check_ranges(&[
        ("instrument_height", pointing.instrument_height, -1000.0, 1000.0, "metres"),
        ("target_height", pointing.target_height, -1000.0, 1000.0, "metres"),
        ("length", pointing.length, 0.0, 1e7, "metres"),
        ("applied atmospheric correction", pointing.applied.atmosphere_ppm, -1e4, 1e4, "ppm"),
        ("applied prism constant", pointing.applied.prism_constant, -10.0, 10.0, "metres"),
    ])
}

pub fn check_weather(weather: &Weather) -> Result<(), Error> {
    check_ranges(&[
        ("temperature", weather.temperature, -90.0, 70.0, "°C"),
        ("pressure", weather.pressure, 300.0, 1500.0, "hPa"),
        ("humidity", weather.humidity, 0.0, 100.0, "per cent"),
    ])
}

fn check_ranges(ranges: &[(&str, Option<f64>, f64, f64, &str)]) -> Result<(), Error> {
    for &(name, value, least, most, unit) in ranges {
        if let Some(value) = value.filter(|value| !(least..=most).contains(value)) {
            let cause = format!("the {name} {value} is not between {least} and {most}");
            let other_units = match name {
                "temperature" => ", or head its column [°F]",
                "pressure" => ", or head its column [kPa] or [inHg]",
                _ => "",
            };
            return Err(Error::new(cause, format!("give it in {unit}{other_units}")));
        }
    }
    Ok(())
}
