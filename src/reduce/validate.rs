//! What a row must be before anything is computed from it.

use std::ops::RangeInclusive;

use crate::model::{Error, Kind, Pointing, Points, Settings};

/// The correlation matrix of a vector's east, north and height.
pub fn correlation_matrix(row: &Pointing) -> [[f64; 3]; 3] {
    let [en, eh, nh] = row.correlations.map(|coefficient| coefficient.unwrap_or(0.0));
    [[1.0, en, eh], [en, 1.0, nh], [eh, nh, 1.0]]
}

pub fn check(row: &Pointing, points: &Points, settings: &Settings) -> Result<(), Error> {
    let fail = |cause: String, remedy: &str| Err(row.place.error(cause, remedy));
    let backsight = row.backsight.filter(|_| row.has(Kind::Angle) || row.sigmas[Kind::Angle].is_some());
    if row.target == row.station || backsight == Some(row.station) {
        return fail(format!("{} is observed from itself", points[row.station].id), "correct one of the names");
    }
    if row.has(Kind::Angle) && backsight.is_none() {
        return fail("this angle has no backsight".into(), "name the point it is measured from in `backsight`");
    }
    for &kind in Kind::MEASURED {
        if row.sigmas[kind].is_some_and(|sigma| !(1e-15..1e9).contains(&sigma)) {
            let cause = format!("the sigma of this {} is zero, negative or absurd", kind.name());
            return fail(cause, "give a standard deviation above zero, or leave it blank");
        }
        let added = if kind == Kind::SlopeDistance { settings.reduction.addition_constant_m.0.min(0.0) } else { 0.0 };
        if let Some(length) =
            row.values[kind].filter(|length| kind.is_length() && !(1e-9..1e6).contains(&(length + added)))
        {
            let cause = format!("a {} of {length} m cannot have been measured", kind.name());
            return fail(cause, "give it in metres, or leave it blank");
        }
    }
    let [[_, en, eh], [_, _, nh], _] = correlation_matrix(row);
    if en.abs() >= 1.0 || 1.0 + 2.0 * en * eh * nh - en * en - eh * eh - nh * nh <= 1e-12 {
        let cause = format!("no vector can have the correlations {en}, {eh} and {nh} together");
        return fail(cause, "give correlation coefficients between −1 and 1, not covariances, and check their order");
    }
    let weather: [(Option<f64>, RangeInclusive<f64>, &str, &str); 3] = [
        (row.weather.temperature, -70.0..=70.0, "temperature", "°C"),
        (row.weather.pressure, 300.0..=1500.0, "pressure", "hPa"),
        (row.weather.humidity, 0.0..=100.0, "humidity", "%"),
    ];
    for (value, usual, name, unit) in weather.into_iter().filter(|_| row.has(Kind::SlopeDistance)) {
        if let Some(value) = value.filter(|value| !usual.contains(value)) {
            let cause = format!("a {name} of {value} {unit} is not that of any air");
            return fail(cause, &format!("give it in {unit}, or leave it blank"));
        }
    }
    Ok(())
}
