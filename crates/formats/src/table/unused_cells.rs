//! Cells that are understood, but have nothing to act on in their row.

use prilog_model::settings::HorizontalDistances;
use prilog_model::{Finding, Kind, Pointing, Settings, Weather, finding};

pub fn not_used(column: &str, needs: &str) -> Finding {
    finding!(CellNotUsed, column = column, needs = needs)
}

/// One finding for each cause, at the first of a table's `rows` that gives it.
pub fn check(rows: &[Pointing], settings: &Settings) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut first = |is_unused: &dyn Fn(&Pointing) -> bool, finding: Finding| {
        let row = rows.iter().find(|row| !row.values.is_empty() && is_unused(row));
        findings.extend(row.map(|row| finding.at(&row.place)));
    };

    // A sigma that is filled down past blank readings is no loss; one whose kind the table never has is.
    for (&kind, column) in Kind::MEASURED.iter().zip(Kind::SIGMA_COLUMNS) {
        let serves = |row: &Pointing| row.has(kind) || kind == Kind::Distance && row.has(Kind::SlopeDistance);
        let is_unweighted = |row: &Pointing| {
            let is_alike = |other: &&Kind| other.is_angular() == kind.is_angular();
            Kind::MEASURED.iter().filter(is_alike).any(|&other| row.has(other) && row.sigmas[other].is_none())
        };
        if rows.iter().any(|row| row.sigmas[kind].is_some()) && !rows.iter().any(serves) {
            first(&|row| row.sigmas[kind].is_some() && is_unweighted(row), not_used(column, kind.name()));
        }
    }

    let has_vector = |row: &Pointing| Kind::VECTOR.iter().any(|&kind| row.has(kind));
    for (index, column) in Kind::CORRELATION_COLUMNS.into_iter().enumerate() {
        let is_given = |row: &Pointing| row.correlations[index].is_some_and(|coefficient| coefficient != 0.0);
        first(&|row| is_given(row) && !has_vector(row), not_used(column, "delta_east, delta_north, delta_height"));
    }

    // A height difference is from mark to mark. One that was measured from instrument to target still lacks these.
    let lacks_heights = |row: &Pointing| {
        let differ = row.target_height.is_some_and(|target| target != row.instrument_height.unwrap_or(0.0));
        let uses_them = row.has(Kind::Zenith) || row.has(Kind::SlopeDistance) || has_vector(row);
        differ && row.has(Kind::HeightDifference) && !uses_them
    };
    first(&lacks_heights, not_used("target_height", "zenith, slope_distance, delta_height"));

    let at_the_ground = settings.reduction.horizontal_distances == Some(HorizontalDistances::Ground);
    if !at_the_ground && !rows.iter().any(|row| row.has(Kind::SlopeDistance)) {
        first(&|row| row.has(Kind::Distance) && row.weather != Weather::default(), finding!(WeatherBesideHorizontal));
    }
    findings
}
