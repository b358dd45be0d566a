//! Whether the weather that corrects the distances can be that of the site.

use prilog_model::stats::median;
use prilog_model::{Decimals, Finding, Kind, Points, Settings, finding};

use super::meter::Meter;
use super::rounds::Reading;

/// hPa. Outside the cores of storms, the weather keeps the pressure this close to the standard atmosphere's.
const WEATHER_RANGE: f64 = 45.0;
/// hPa. Any pressure in mmHg is below this, and true ones only from 1,900 m up.
const HIGHEST_IN_MMHG: f64 = 800.0;
/// °C. Crews seldom work in more, and it is a cool day in Fahrenheit.
const HOTTEST: f64 = 45.0;
/// How a distance follows the weather, near sea level and 15 °C.
const PPM_PER_HECTOPASCAL: f64 = 0.28;
const PPM_PER_DEGREE: f64 = 0.96;
/// From one row of a setup to the next, the weather changes a distance by less: that of 15 °C or 50 hPa.
const LARGEST_STEP_PPM: f64 = 14.0;

/// The pressure of the standard atmosphere (ISO 2533) in hPa, at a height in metres.
fn usual_pressure(height: f64) -> f64 {
    1013.25 * (1.0 - 2.25577e-5 * height).max(0.0).powf(5.25588)
}

/// One finding of each sort, at the first reading that shows it.
pub fn check(setups: &[Vec<Reading>], points: &Points, settings: &Settings) -> Vec<Finding> {
    let meter = Meter(&settings.reduction);
    let ranges = || setups.iter().flatten().filter(|reading| reading.row.has(Kind::SlopeDistance));
    let corrected = || ranges().filter(|reading| meter.first_velocity(reading).is_ok());
    let site = median(&mut points.iter().filter_map(|point| point.height).collect::<Vec<_>>());

    let mut findings = Vec::new();
    let altitude = settings.reduction.altitude_m.map(|altitude| altitude.0);
    let height = |reading: &Reading| altitude.or(points[reading.row.station].height).or(site);
    findings.extend(corrected().find_map(|reading| pressure(reading, height(reading))));
    findings.extend(corrected().find_map(|reading| {
        let temperature = reading.weather.temperature.filter(|&temperature| temperature > HOTTEST)?;
        Some(finding!(TemperatureImplausible, temperature = Decimals(temperature, 1)).at(&reading.row.place))
    }));
    findings.extend(corrected().find_map(|reading| {
        let humidity = reading.weather.humidity.filter(|&humidity| humidity > 0.0 && humidity <= 1.0)?;
        Some(finding!(HumidityAsFraction, humidity = Decimals(humidity, 2)).at(&reading.row.place))
    }));
    findings.extend(setups.iter().flat_map(|setup| setup.windows(2)).find_map(|pair| step(&pair[0], &pair[1], meter)));

    let is_incomplete = |reading: &&Reading| {
        reading.weather.temperature.is_some() != reading.weather.pressure.is_some()
            && reading.row.applied.atmosphere_ppm.is_none_or(|ppm| ppm == 0.0)
    };
    if let Some(first) = ranges().find(is_incomplete) {
        findings.push(finding!(WeatherIncomplete, count = ranges().filter(is_incomplete).count()).at(&first.row.place));
    }
    findings
}

fn pressure(reading: &Reading, height: Option<f64>) -> Option<Finding> {
    let pressure = reading.weather.pressure?;
    let place = &reading.row.place;
    let Some(height) = height else {
        return (pressure < HIGHEST_IN_MMHG).then(|| finding!(PressureLow, pressure = Decimals(pressure, 1)).at(place));
    };
    let usual = usual_pressure(height);
    let gap = (pressure - usual).abs();
    (gap > WEATHER_RANGE).then(|| {
        let finding = finding!(
            PressureAgainstHeight,
            pressure = Decimals(pressure, 1),
            height = Decimals(height, 0),
            usual = Decimals(usual, 0),
            ppm = Decimals(gap * PPM_PER_HECTOPASCAL, 0)
        );
        finding.at(place)
    })
}

fn step(before: &Reading, after: &Reading, meter: Meter) -> Option<Finding> {
    meter.first_velocity(after).ok()?;
    let by_temperature = (after.weather.temperature? - before.weather.temperature?) * PPM_PER_DEGREE;
    let by_pressure = (after.weather.pressure? - before.weather.pressure?) * PPM_PER_HECTOPASCAL;
    let ppm = (by_temperature - by_pressure).abs();
    (ppm > LARGEST_STEP_PPM).then(|| finding!(WeatherJumps, ppm = Decimals(ppm, 0)).at(&after.row.place))
}
