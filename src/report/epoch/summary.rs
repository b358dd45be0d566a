//! Page one: what was measured, whether it passed, how precise it is and what needs attention.

use prilog_adjust::EpochVerdict;
use prilog_adjust::reduce::{PlaneSource, ReferencePlane};
use prilog_model::settings::Section;
use prilog_model::{Code, Decimals, Finding, Kind, Phrase, Role, phrase, short_listing, stats};

use super::{EpochReport, heights, lines, remarks};
use crate::report::document::{Document, Status, Text};
use crate::report::network_plan;
use crate::report::result::{AdjustmentSummary, EpochResult, ObservationRow, PointRow};

/// A network of more points is a blur in the small map of page one.
const MOST_IN_VIGNETTE: usize = 1200;

/// What there is to look into, each with its count.
fn reasons(result: &EpochResult) -> Vec<Phrase> {
    let observations = |test: fn(&ObservationRow) -> bool| result.observations.iter().filter(|o| test(o)).count();
    let has = |code| result.findings.0.iter().any(|finding| finding.code == code);
    let is_thin = has(Code::LittleRedundancy);
    let has_failed_checks = has(Code::FieldCheckFailed) || has(Code::FigureDoesNotClose);
    let counts = [
        ("suspects", observations(|o| o.is_suspect() && !o.removed)),
        ("removed", observations(|o| o.outlier && o.removed)),
        ("unusable", observations(|o| !o.outlier && o.removed)),
        ("left_out", result.left_out.len()),
        ("closures", result.closures.iter().filter(|closure| has_failed_checks && !closure.passed).count()),
        ("weak_stations", result.free_stations.iter().filter(|station| station.weak).count()),
        ("redundancy", result.adjustment.as_ref().filter(|_| is_thin).map_or(0, |adjustment| adjustment.redundancy)),
    ];
    let found = counts.into_iter().filter(|&(_, count)| count > 0);
    found.map(|(name, count)| Phrase::named("reservation", name).with("count", count)).collect()
}

fn attention_text(result: &EpochResult) -> Phrase {
    let has = |code| result.findings.0.iter().any(|finding| finding.code == code);
    let reasons = reasons(result);
    if has(Code::DatumPointMisplaced) || has(Code::DatumPointDropped) {
        phrase!("verdict.misplaced_text")
    } else if has(Code::FixedPointSuspect) {
        phrase!("verdict.fixed_point_text")
    } else if reasons.is_empty() {
        phrase!("verdict.doubts_text")
    } else {
        phrase!("verdict.attention_text", reasons = reasons)
    }
}

fn has_unchecked_points(result: &EpochResult) -> bool {
    result.adjustment.as_ref().is_some_and(|adjustment| !adjustment.unchecked_points.is_empty())
}

/// On standard deviations that a few checks have scaled down.
fn scaled_down(result: &EpochResult) -> Option<&Finding> {
    result.findings.0.iter().find(|finding| matches!(finding.code, Code::SigmasTooSmall | Code::SigmasScaledDown))
}

/// The weakest point by the assumed precision, to stand in for figures that a few checks have scaled down.
fn weakest_as_assumed(result: &EpochResult) -> Option<(Phrase, Text)> {
    let slots = &scaled_down(result)?.slots;
    let slot = |name: &str| slots.iter().find(|slot| slot.0 == name).map(|slot| slot.1.clone());
    let value = phrase!("cell.plus_minus", value = slot("sigma")?);
    Some((phrase!("summary.weakest_assumed", point = slot("point")?), value.into()))
}

/// A claim of precision, with the conditions under which it holds.
fn qualified(mut text: Phrase, result: &EpochResult) -> Phrase {
    if scaled_down(result).is_some() {
        text = phrase!("summary.if_scale_holds", text = text);
    }
    if has_unchecked_points(result) && !result.planned {
        text = phrase!("summary.if_unchecked_hold", text = text);
    }
    if !result.planned && result.findings.0.iter().any(|it| it.is_doubt() && it.code != Code::SigmasTooSmall) {
        text = phrase!("summary.if_doubts_clear", text = text);
    }
    text
}

/// Words the verdict that the result holds.
pub fn verdict(document: &mut Document, report: &EpochReport) {
    let result = report.result;
    let fits = !result.findings.0.iter().any(|finding| finding.code == Code::GlobalTestFailed);
    let (status, title, text) = match result.verdict {
        EpochVerdict::Failed if fits => {
            let failed = result.lines.iter().filter(|line| !line.within_tolerance).count();
            let text = phrase!("verdict.lines_failed_text", failed = failed, all = result.lines.len());
            (Status::Failed, phrase!("verdict.lines_failed"), text)
        }
        EpochVerdict::Failed => (Status::Failed, phrase!("verdict.failed"), phrase!("verdict.failed_text")),
        EpochVerdict::Plan => (Status::Note, phrase!("verdict.plan"), phrase!("verdict.plan_text")),
        EpochVerdict::Unchecked => (Status::Warning, phrase!("verdict.unchecked"), phrase!("verdict.unchecked_text")),
        EpochVerdict::Attention => (Status::Warning, phrase!("verdict.attention"), attention_text(result)),
        EpochVerdict::Passed if result.adjustment.is_none() => {
            (Status::Passed, phrase!("verdict.lines_passed"), phrase!("verdict.lines_passed_text"))
        }
        EpochVerdict::Passed if has_unchecked_points(result) => {
            (Status::Passed, phrase!("verdict.passed"), phrase!("verdict.passed_in_part_text"))
        }
        EpochVerdict::Passed => (Status::Passed, phrase!("verdict.passed"), phrase!("verdict.passed_text")),
    };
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
    if let Some(weakest) = weakest_as_assumed(result) {
        items.push(weakest);
    } else if let Some(&(worst, point)) = ranked.last() {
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
    let sigma0 = Decimals(sigma0, decimals);
    let limit = Decimals(limit, decimals);
    let confidence = report.confidence();
    Some(match test.passed {
        true => phrase!("summary.agreement_passed", sigma0 = sigma0, limit = limit, confidence = confidence),
        false => phrase!("summary.agreement_failed", sigma0 = sigma0, limit = limit, confidence = confidence),
    })
}

fn precision(report: &EpochReport) -> Vec<(Phrase, Text)> {
    let points = &report.result.points;
    let plan = ranked(points, |point| point.confidence_a_mm).pop().map(|(most, _)| {
        let text = phrase!("summary.plan_text", confidence = report.confidence(), most = at_most(most));
        (phrase!("summary.plan"), text)
    });
    let height = ranked(points, |point| point.precision.sigma_height_mm).pop().map(|(most, point)| {
        (phrase!("summary.height"), phrase!("summary.height_text", most = millimetres(most), point = &point.id))
    });
    plan.into_iter().chain(height).map(|(label, text)| (label, qualified(text, report.result).into())).collect()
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

/// What the distances were reduced to.
fn plane(plane: &ReferencePlane) -> Phrase {
    let height = Decimals(plane.height, 2);
    match plane.source {
        PlaneSource::Projection => phrase!("summary.plane_projection"),
        PlaneSource::Setting => phrase!("summary.plane_setting", height = height),
        PlaneSource::Points => {
            let epoch = plane.epoch.clone().unwrap_or_default();
            phrase!("summary.plane_points", height = height, epoch = epoch, points = short_listing(4, &plane.points))
        }
    }
}

pub fn details(document: &mut Document, report: &EpochReport) {
    let result = report.result;
    let label = if result.planned { phrase!("summary.planned") } else { phrase!("summary.measured") };
    let mut facts = vec![(label, measured(report).into())];
    let agreement = result.adjustment.as_ref().and_then(|adjustment| agreement(report, adjustment));
    facts.extend(agreement.map(|text| (phrase!("summary.agreement"), text.into())));
    // Unchecked points are no doubt, since every detail survey has them, but they always stand on page one.
    let unchecked = result.findings.0.iter().find(|finding| finding.code == Code::ObservationsUnchecked);
    facts.extend(unchecked.map(|finding| (phrase!("summary.not_checked"), finding.phrase().into())));
    facts.extend(precision(report));
    facts.extend(result.heights.as_ref().map(|it| (phrase!("heights.label"), heights::outcome(it).into())));
    facts.push((phrase!("summary.datum"), datum(result).into()));
    facts.extend(result.plane.as_ref().map(|it| (phrase!("summary.plane"), plane(it).into())));
    facts.extend(remarks::notes(report, true));

    document.section(Section::Summary).highlights(highlights(result)).facts(facts);
    remarks::add(document, report);

    document.vignette = match result.adjustment {
        Some(_) => network_plan::outline(result).filter(|_| result.points.len() <= MOST_IN_VIGNETTE),
        None => Some(lines::sketch(&result.lines)),
    };
}
