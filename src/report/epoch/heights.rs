//! The heights that were adjusted beside the plan.

use prilog_adjust::EpochVerdict;
use prilog_model::settings::Section;
use prilog_model::{Phrase, Role, phrase, short_listing};

use super::observations::{named, severity, status};
use super::{EpochReport, place, quality};
use crate::report::document::{Document, Table, Text, row};
use crate::report::finding::{doubts_first, placed};
use crate::report::result::{AdjustmentSummary, HeightsResult};

/// The most points that the datum names.
const MOST_NAMED: usize = 8;

/// The line on page one.
pub fn outcome(heights: &HeightsResult) -> Phrase {
    let Some(adjustment) = &heights.adjustment else { return phrase!("heights.none") };
    let count = adjustment.observations;
    match heights.verdict {
        _ if !heights.delivered => phrase!("heights.in_doubt"),
        EpochVerdict::Passed => phrase!("heights.passed", count = count),
        EpochVerdict::Unchecked => phrase!("heights.unchecked", count = count),
        _ => phrase!("heights.attention", count = count),
    }
}

fn datum(heights: &HeightsResult, adjustment: &AdjustmentSummary) -> Phrase {
    let fixed: Vec<_> = heights.points.iter().filter(|it| it.role == Role::Fixed).map(|point| &point.id).collect();
    if !adjustment.datum_points.is_empty() {
        phrase!("summary.datum_free", carriers = short_listing(MOST_NAMED, &adjustment.datum_points))
    } else if fixed.is_empty() {
        phrase!("summary.datum_observed")
    } else {
        phrase!("summary.datum_fixed", fixed = short_listing(MOST_NAMED, fixed))
    }
}

fn points(report: &EpochReport, heights: &HeightsResult) -> Table {
    let mut table = report.table("point role height sigma_height").in_file("result.json");
    for point in &heights.points {
        let sigma = point.precision.sigma_height_mm;
        let role = Phrase::named("role", point.role.name());
        let cells = row![&point.id, role, Text::number(point.height, 4), Text::number(sigma, 2)];
        table.row(cells).severity(sigma.unwrap_or(0.0));
    }
    table
}

fn observations(report: &EpochReport, heights: &HeightsResult) -> Table {
    let columns = "kind station backsight target height_difference sigma_mm residual r w status place";
    let mut table = report.table(columns).in_file("result.json");
    for observation in &heights.observations {
        let figures = row![
            Text::number(report.shows_readings().then_some(observation.value), 4),
            Text::number(observation.sigma, 2),
            Text::signed(observation.residual, 2),
            Text::number(observation.redundancy, 2),
            Text::signed(observation.w, 2),
            status(observation),
            place(&observation.file, observation.line)
        ];
        table
            .row([named(observation), figures].concat())
            .severity(severity(observation))
            .flag(observation.is_suspect());
    }
    table
}

pub fn section(document: &mut Document, report: &EpochReport) {
    let Some(heights) = &report.result.heights else { return };
    let section = document.section(Section::Quality).heading(phrase!("heights.heading"));
    section.paragraph(phrase!("heights.explain"));
    if let Some(adjustment) = &heights.adjustment {
        let mut facts = vec![(phrase!("summary.datum"), datum(heights, adjustment))];
        facts.extend(quality::figures(report, adjustment, &heights.observations));
        section.facts(facts);
    }
    section.bullets(doubts_first(&heights.findings).into_iter().map(placed));
    if !heights.delivered {
        section.table(points(report, heights));
    }
    section.table(observations(report, heights));
}
