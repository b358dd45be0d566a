//! Pointings as an observation table, with the readings as they were recorded and angles in decimal gon.

use prilog_model::{Angle, Face, Kind, Pointing, Survey, printable};

use super::csv::Csv;

enum Cell<'a> {
    Text(Option<&'a str>),
    Number(Option<f64>),
}

/// Enough for every digit that an instrument records, also after degrees are turned into gon.
const DECIMALS: i32 = 9;

/// Scripts can rely on these columns. Any other appears only where some pointing fills it.
const ALWAYS: &str = "station target setup set face direction zenith distance slope_distance height_difference length \
    instrument_height target_height";

/// The name of every column.
fn header() -> Vec<&'static str> {
    let labels = ["station", "target", "backsight", "setup", "set", "group", "face"];
    let circumstances =
        "length instrument_height target_height temperature pressure humidity ppm_applied prism_constant_applied";
    let plain = labels.into_iter().chain(Kind::MEASURED.iter().map(|kind| kind.name())).chain(circumstances.split(' '));
    plain.chain(Kind::CORRELATION_COLUMNS).chain(Kind::SIGMA_COLUMNS).collect()
}

/// In the order of [`header`].
fn cells<'a>(survey: &'a Survey, row: &'a Pointing) -> impl Iterator<Item = Cell<'a>> {
    let points = [Some(row.station), Some(row.target), row.backsight];
    let names = points.map(|point| point.map(|point| survey.network.points[point].id.as_str()));
    let face = row.face.map(|face| if face == Face::Left { "1" } else { "2" });
    let labels = names.into_iter().chain([row.setup.as_deref(), row.set.as_deref(), row.group.as_deref(), face]);

    let value = |&kind: &Kind| {
        row.values[kind].map(|value| if kind.is_angular() { Angle::from_radians(value).gon() } else { value })
    };
    let sigma = |&kind: &Kind| row.sigmas[kind].map(|sigma| sigma / kind.small_unit());
    let weather = row.weather;
    let applied = row.applied;
    let numbers = (Kind::MEASURED.iter().map(value))
        .chain([row.length, row.instrument_height, row.target_height])
        .chain([
            weather.temperature,
            weather.pressure,
            weather.humidity,
            applied.atmosphere_ppm,
            applied.prism_constant,
        ])
        .chain(row.correlations)
        .chain(Kind::MEASURED.iter().map(sigma));
    labels.map(Cell::Text).chain(numbers.map(Cell::Number))
}

pub fn table(survey: &Survey) -> Vec<u8> {
    let header = header();
    let mut shown: Vec<bool> = header.iter().map(|name| ALWAYS.split(' ').any(|always| always == *name)).collect();
    for row in &survey.pointings {
        for (shown, cell) in shown.iter_mut().zip(cells(survey, row)) {
            *shown |= matches!(cell, Cell::Text(Some(_)) | Cell::Number(Some(_)));
        }
    }
    let mut csv = Csv::new(header.iter().zip(&shown).filter(|(_, shown)| **shown).map(|(name, _)| *name));
    for row in &survey.pointings {
        for (cell, _) in cells(survey, row).zip(&shown).filter(|(_, shown)| **shown) {
            match cell {
                Cell::Text(text) => csv.text(&printable(text.unwrap_or_default())),
                Cell::Number(number) => csv.number(number, DECIMALS),
            };
        }
        csv.end_row();
    }
    csv.finish()
}
