//! The report of one epoch, section by section.

mod conditions;
mod coordinates;
mod field_work;
mod free_stations;
mod heights;
mod legend;
mod lines;
mod methods;
mod observations;
mod orientation;
mod provenance;
mod quality;
mod remarks;
mod sights;
mod simulation;
mod summary;

pub use free_stations::comparison as free_station_comparison;
use prilog_model::{Angle, Decimals, Kind, Phrase, Place, PointId, phrase};

use super::design;
use super::document::{Document, Table, Text, percent};
use super::epoch_report::EpochReport;
use super::result::ObservationRow;

/// Each adds to the document what the result has for it. The first fourteen appendices follow Bolt and Križaj.
const PARTS: &[fn(&mut Document, &EpochReport)] = &[
    super::monitoring::epoch::section,
    summary::verdict,
    design::verdict,
    summary::details,
    coordinates::section,
    lines::section,
    quality::section,
    heights::section,
    methods::section,
    free_stations::section,
    simulation::section,
    remarks::section,
    legend::section,
    conditions::matrices,
    observations::measured,
    conditions::misclosures,
    observations::adjusted,
    conditions::closing,
    sights::lengths,
    sights::traverse,
    orientation::provisional,
    observations::free_terms,
    coordinates::appendix,
    observations::residuals,
    orientation::definitive,
    coordinates::normal_matrix,
    sights::controls,
    field_work::appendices,
    free_stations::appendix,
    lines::appendix,
    super::monitoring::epoch::appendices,
    design::sections,
    provenance::section,
];

pub fn epoch_document(report: &EpochReport) -> Document {
    let result = report.result;
    let kind = match (&result.adjustment, result.planned) {
        (None, _) => phrase!("cover.lines"),
        (_, true) => phrase!("cover.plan"),
        (_, false) => phrase!("cover.adjustment"),
    };
    let mut document = Document::new(kind, report.settings, &result.campaign);
    document.subtitle = match &result.label {
        Some(label) => phrase!("cover.labelled_epoch", epoch = &result.epoch, label = label).into(),
        None => phrase!("cover.epoch", epoch = &result.epoch).into(),
    };
    document.date = result.date.map(|date| date.day());
    document.cover.extend(document.date.map(|date| (phrase!("cover.date").into(), Text::LongDate(date))));
    for part in PARTS.iter() {
        part(&mut document, report);
    }
    document
}

impl EpochReport<'_> {
    /// A table that sheds its least critical rows as it grows, so that a huge network needs little memory.
    fn table(&self, columns: &str) -> Table {
        self.short_table(columns, usize::MAX)
    }

    /// A table of at most `rows` rows, unless the user asks for all.
    fn short_table(&self, columns: &str, rows: usize) -> Table {
        match self.settings.report.max_rows {
            0 => Table::of(columns),
            most => Table::of(columns).at_most(most.min(rows)),
        }
    }

    /// An angle of the result.
    fn angle(&self, value: impl Into<Option<f64>>) -> Text {
        Text::angle(value, self.result.angle_unit)
    }

    /// An angle of the worksheets.
    fn radians(&self, radians: f64) -> Text {
        Text::Angle(Angle::from_radians(radians), self.result.angle_unit)
    }

    /// The observations that the adjustment used, each with its number in the appendices.
    fn used(&self) -> impl Iterator<Item = (usize, &ObservationRow)> + Clone {
        (1..).zip(self.result.observations.iter().filter(|observation| !observation.removed))
    }

    /// Whether the appendices may show measured values, and figures from which they follow.
    fn shows_readings(&self) -> bool {
        self.settings.report.raw_data && !self.result.planned
    }

    fn confidence(&self) -> Decimals {
        percent(self.settings.adjustment.confidence.0)
    }
}

fn at_setup(station: &PointId, setup: &str) -> Phrase {
    match setup {
        "" | "1" => phrase!("caption.station", station = station),
        _ => phrase!("caption.setup", station = station, setup = setup),
    }
}

/// The points of a figure or a loop; of a long one, the first and the last.
fn joined(points: &[PointId]) -> String {
    let names: Vec<&str> = points.iter().map(PointId::as_str).collect();
    if names.len() > 14 { [&names[..10], &["…"], &names[names.len() - 2..]].concat() } else { names }.join(" – ")
}

fn place(file: &str, line: u32) -> String {
    Place::file(file).at(line as usize).to_string()
}

fn passed(passed: bool) -> Phrase {
    if passed { phrase!("cell.passed") } else { phrase!("cell.failed") }
}

fn small_unit(kind: Kind) -> Phrase {
    if kind.is_angular() { phrase!("unit.arcsec") } else { phrase!("unit.mm") }
}
