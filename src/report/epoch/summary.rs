//! Page one: what was measured, whether it passed, how precise it is and what needs attention.

use super::{EpochReport, lines, plan, remarks};
use crate::model::settings::Section;
use crate::model::{Decimals, Kind, Phrase, Role, phrase, short_listing, stats};
use crate::report::document::{Document, Status, Text};
use crate::report::result::{AdjustmentSummary, EpochResult, PointRow};

/// A network of more points is a blur in the small map of page one.
const MOST_IN_VIGNETTE: usize = 1200;

fn judge(report: &EpochReport) -> (Status, Phrase, Phrase) {
    let result = report.result;
    let failed_lines = result.lines.iter().filter(|line| !line.within_tolerance).count();
    let test = result.adjustment.as_ref().map(|adjustment| adjustment.global_test);
    let worded = |(name, count): (&str, usize)| Phrase::named("reservation", name).with("count", count);
    let reservations: Vec<Phrase> = result.reservations().map(worded).collect();
    let warns = |key: &str| report.warnings.iter().any(|warning| warning.phrase.key == key);
    match test {
        Some(Some(test)) if !test.passed => (Status::Failed, phrase!("verdict.failed"), phrase!("verdict.failed_text")),
        _ if failed_lines > 0 => {
            let text = phrase!("verdict.lines_failed_text", failed = failed_lines, all = result.lines.len());
            (Status::Failed, phrase!("verdict.lines_failed"), text)
        }
        None => (Status::Passed, phrase!("verdict.lines_passed"), phrase!("verdict.lines_passed_text")),
        _ if result.planned => (Status::Note, phrase!("verdict.plan"), phrase!("verdict.plan_text")),
        Some(None) => (Status::Warning, phrase!("verdict.unchecked"), phrase!("verdict.unchecked_text")),
        _ if !reservations.is_empty() => {
            (Status::Warning, phrase!("verdict.attention"), phrase!("verdict.attention_text", reasons = reservations))
        }
        _ if warns("warning.datum_misplaced") => {
            (Status::Warning, phrase!("verdict.attention"), phrase!("verdict.misplaced_text"))
        }
        _ if warns("warning.fixed_point_moved") => {
            (Status::Warning, phrase!("verdict.attention"), phrase!("verdict.fixed_point_text"))
        }
        _ => (Status::Passed, phrase!("verdict.passed"), phrase!("verdict.passed_text")),
    }
}

pub fn verdict(document: &mut Document, report: &EpochReport) {
    let (status, title, text) = judge(report);
    document.section(Section::Summary).verdict(status, title, text);
}

/// Millimetres to two significant figures or so.
fn millimetres(value: f64) -> Decimals {
    Decimals(value, usize::from(value < 9.95) + usize::from(value < 0.995))
}

/// A bound stays true only when it is rounded up.
fn at_most(value: f64) -> Decimals {
    let scale = 10f64.powi(millimetres(value).1 as i32);
    millimetres((value * scale).ceil() / scale)
}

/// The points that have this measure of precision, the best first.
fn ranked(points: &[PointRow], measure: impl Fn(&PointRow) -> Option<f64>) -> Vec<(f64, &PointRow)> {
    let mut ranked: Vec<_> = points.iter().filter_map(|point| Some((measure(point)?, point))).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked
}

fn highlights(result: &EpochResult) -> Vec<(Phrase, Text)> {
    let new = result.points.iter().filter(|point| point.role != Role::Fixed || point.precision.worst_mm().is_some());
    let mut items = vec![match new.count() {
        0 => (phrase!("summary.fixed_points"), result.measured_points().len().into()),
        count => (phrase!("summary.points"), count.into()),
    }];
    let Some(adjustment) = &result.adjustment else {
        let largest = result.lines.iter().map(|line| line.misclosure.abs()).fold(0.0, f64::max);
        items.push((phrase!("summary.lines"), result.lines.len().into()));
        items
            .push((phrase!("summary.largest_misclosure"), phrase!("cell.metres", value = Decimals(largest, 3)).into()));
        return items;
    };
    let label = if result.planned { phrase!("summary.planned_observations") } else { phrase!("summary.observations") };
    items.push((label, adjustment.observations.into()));
    let ranked = ranked(&result.points, |point| point.precision.worst_mm());
    if let Some(&(worst, point)) = ranked.last() {
        let value = |value| phrase!("cell.plus_minus", value = millimetres(value)).into();
        let median = stats::median(&mut ranked.iter().map(|entry| entry.0).collect::<Vec<_>>());
        items.extend(median.filter(|_| ranked.len() > 1).map(|median| (phrase!("summary.typical"), value(median))));
        items.push((phrase!("summary.weakest", point = &point.id), value(worst)));
    }
    items
}

fn measured(report: &EpochReport) -> Phrase {
    let count = |kind| report.result.observations.iter().filter(|observation| observation.kind == kind).count();
    let kinds = Kind::ALL.into_iter().map(|kind| (Phrase::named("kinds", kind.name()), count(kind)));
    let kinds = kinds.chain([(phrase!("kinds.lines"), report.result.lines.len())]).filter(|entry| entry.1 > 0);
    let kinds: Vec<Phrase> = kinds.map(|(kind, count)| phrase!("summary.kind", kind = kind, count = count)).collect();
    phrase!("summary.measured_text", kinds = kinds, points = report.result.measured_points().len())
}

fn agreement(report: &EpochReport, adjustment: &AdjustmentSummary) -> Option<Phrase> {
    let (test, sigma0) = adjustment.global_test.zip(adjustment.sigma0)?;
    let limit = (test.critical_value / adjustment.redundancy as f64).sqrt();
    let decimals = if (limit - sigma0).abs() < 0.02 { 3 } else { 2 };
    let (sigma0, limit, confidence) = (Decimals(sigma0, decimals), Decimals(limit, decimals), report.confidence());
    Some(match test.passed {
        true => phrase!("summary.agreement_passed", sigma0 = sigma0, limit = limit, confidence = confidence),
        false => phrase!("summary.agreement_failed", sigma0 = sigma0, limit = limit, confidence = confidence),
    })
}

fn precision(report: &EpochReport) -> Vec<(Phrase, Text)> {
    let points = &report.result.points;
    let plan = ranked(points, |point| point.confidence_a_mm).pop().map(|(most, _)| {
        let text = phrase!("summary.plan_text", confidence = report.confidence(), most = at_most(most));
        (phrase!("summary.plan"), text.into())
    });
    let height = ranked(points, |point| point.precision.sigma_height_mm).pop().map(|(most, point)| {
        (phrase!("summary.height"), phrase!("summary.height_text", most = millimetres(most), point = &point.id).into())
    });
    plan.into_iter().chain(height).collect()
}

/// Whether it is fixed, at least in plan or in height.
fn is_held(point: &PointRow) -> bool {
    let precision = point.precision;
    let in_part = point.east.is_some() && precision.ellipse.is_none()
        || point.height.is_some() && precision.sigma_height_mm.is_none();
    point.role == Role::Fixed || in_part && precision.worst_mm().is_some()
}

/// What the coordinates are relative to.
fn datum(result: &EpochResult) -> Phrase {
    let few = |ids: Vec<_>| short_listing(8, ids);
    let fixed: Vec<_> =
        result.measured_points().into_iter().filter(|point| is_held(point)).map(|point| &point.id).collect();
    let carriers: Vec<_> = result.adjustment.iter().flat_map(|adjustment| &adjustment.datum_points).collect();
    match (fixed.is_empty(), carriers.is_empty()) {
        (false, true) => phrase!("summary.datum_fixed", fixed = few(fixed)),
        (false, false) => phrase!("summary.datum_mixed", fixed = few(fixed), carriers = few(carriers)),
        (true, false) => phrase!("summary.datum_free", carriers = few(carriers)),
        (true, true) => phrase!("summary.datum_observed"),
    }
}

pub fn details(document: &mut Document, report: &EpochReport) {
    let result = report.result;
    let label = if result.planned { phrase!("summary.planned") } else { phrase!("summary.measured") };
    let mut facts = vec![(label, measured(report).into())];
    let agreement = result.adjustment.as_ref().and_then(|adjustment| agreement(report, adjustment));
    facts.extend(agreement.map(|text| (phrase!("summary.agreement"), text.into())));
    facts.extend(precision(report));
    facts.push((phrase!("summary.datum"), datum(result).into()));
    facts.extend(remarks::notes(report, true));

    let (remarks, rest) = remarks::split(report);
    let summary = document.section(Section::Summary).highlights(highlights(result)).facts(facts);
    summary.subheading(phrase!("summary.attention"));
    if remarks.is_empty() {
        summary.paragraph(phrase!("summary.nothing"));
    }
    summary.bullets(remarks);
    if !rest.is_empty() {
        summary.note(phrase!("summary.more", count = rest.len()));
    }

    document.vignette = match result.adjustment {
        Some(_) => plan::outline(result).filter(|_| result.points.len() <= MOST_IN_VIGNETTE),
        None => Some(lines::sketch(&result.lines)),
    };
}
