//! Feet in one file against the units of another. No residual shows control that is scaled as a whole.

use prilog_model::settings::LengthUnit;
use prilog_model::{Decimals, FOOT, Finding, Kind, MM, Place, Pointing, Survey, US_FOOT, finding, grouped};

use super::table::LengthsIn;

/// The two feet move a local grid's 10,000 ft by 6 mm, which nobody who stays on that grid sees. A state's grid moves
/// by decimetres.
const ON_A_LARGE_GRID: f64 = 10.0 * MM;

/// Measured and listed lengths that agree within this share are in the same unit.
const SAME_UNIT: f64 = 0.05;

/// In metres. A smaller height difference agrees or not by chance.
const TELLING_RISE: f64 = 0.1;

#[derive(Default)]
pub struct Feet {
    /// The first file that counts in feet.
    source: Option<Place>,
    /// The foot that an instrument file states.
    stated: Option<LengthUnit>,
    /// The tables that were read in metres because nothing named their unit.
    unstated: Vec<Place>,
    /// The tables whose title speaks of feet.
    titled: Vec<Place>,
    /// The points tables in plain feet, each with its largest plane coordinate.
    coordinates: Vec<(Place, f64)>,
}

impl Feet {
    /// An instrument file or an epoch's settings count in feet. `foot` is the one that an instrument file states.
    pub fn note_source(&mut self, foot: Option<LengthUnit>, place: &Place) {
        self.source.get_or_insert_with(|| place.clone());
        self.stated = self.stated.or(foot);
    }

    pub fn note_table(&mut self, lengths: LengthsIn, header: &Place) {
        match lengths {
            LengthsIn::Settled => {}
            LengthsIn::Unstated => self.unstated.push(header.clone()),
            LengthsIn::FeetByTitle => self.titled.push(header.clone()),
            LengthsIn::Feet | LengthsIn::StatedFeet => _ = self.source.get_or_insert_with(|| header.clone()),
        }
    }

    pub fn note_coordinates(&mut self, largest: f64, header: &Place) {
        self.coordinates.push((header.clone(), largest));
    }

    pub fn findings(&self, survey: &Survey) -> Vec<Finding> {
        let mut findings = Vec::new();
        let least = match self.stated {
            Some(LengthUnit::Foot) => f64::INFINITY,
            Some(LengthUnit::UsFoot) => MM,
            _ => ON_A_LARGE_GRID,
        };
        for (header, largest) in &self.coordinates {
            let shift = largest * (US_FOOT / FOOT - 1.0);
            if shift > least {
                findings.push(finding!(WhichFoot, shift = Decimals(shift, 3)).at(header));
            }
        }
        for header in &self.titled {
            findings.push(finding!(FeetOrMetres, source = &*header.file).at(header));
        }
        if let Some(source) = self.source.as_ref().filter(|_| !self.unstated.is_empty() && !scales_agree(survey)) {
            findings
                .extend(self.unstated.iter().map(|header| finding!(FeetOrMetres, source = &*source.file).at(header)));
        }
        findings
    }
}

/// Whether anything measured between listed points agrees with their coordinates.
fn scales_agree(survey: &Survey) -> bool {
    let points = &survey.network.points;
    let agree = |measured: f64, listed: f64| (measured - listed).abs() < SAME_UNIT * listed.abs();
    let apart = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let run = |row: &Pointing| {
        let sine = row.values[Kind::Zenith].map_or(1.0, |zenith| zenith.sin().abs());
        row.values[Kind::Distance].or(row.values[Kind::SlopeDistance].map(|slope| slope * sine))
    };
    let in_plan = |row: &Pointing| Some(agree(run(row)?, apart(points[row.station].plan?, points[row.target].plan?)));
    let in_height = |row: &Pointing| {
        let listed = points[row.target].height? - points[row.station].height?;
        Some(listed.abs() > TELLING_RISE && agree(row.values[Kind::HeightDifference]?, listed))
    };
    if survey.pointings.iter().any(|row| in_plan(row) == Some(true) || in_height(row) == Some(true)) {
        return true;
    }
    // A free station measures the distance between its targets.
    let polar = |row: &Pointing| {
        let is_turned = row.values[Kind::Zenith].is_some_and(|zenith| zenith.sin() < 0.0);
        let length = if is_turned { -run(row)? } else { run(row)? };
        let (sin, cos) = row.values[Kind::Direction]?.sin_cos();
        Some(([length * sin, length * cos], points[row.target].plan?))
    };
    grouped(&survey.pointings, |row| (row.station, row.setup.clone())).iter().any(|setup| {
        let targets: Vec<_> = setup.iter().filter_map(|row| polar(row)).collect();
        targets.windows(2).any(|pair| agree(apart(pair[0].0, pair[1].0), apart(pair[0].1, pair[1].1)))
    })
}
