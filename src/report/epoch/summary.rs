//! Page one: what was measured, whether it passed, how precise it is and what needs attention.

use super::{EpochReport, lines, plan};
use crate::model::settings::Section;
use crate::model::{Decimals, Kind, Language, Phrase, Role, Warning, listing, phrase};
use crate::report::document::{Document, Status, Text};
use crate::report::result::{AdjustmentSummary, EpochResult, ObservationRow, PointRow};

/// The remarks that page one has room for, in characters, and what each costs beyond its length.
const ROOM: (usize, usize) = (1150, 70);
/// Longer notes leave page one for the list of all remarks.
const LONGEST_NOTE: usize = 260;
/// A network of more points is a blur in the small map of page one.
const MOST_IN_VIGNETTE: usize = 1200;
/// An observation with a smaller redundancy number is as good as unchecked.
pub const UNCHECKED: f64 = 0.01;

/// What keeps a result that passed its test from a clean verdict.
fn reservations(result: &EpochResult) -> Vec<Phrase> {
    let count = |test: fn(&ObservationRow) -> bool| result.observations.iter().filter(|o| test(o)).count();
    let counts = [
        ("suspects", count(|o| o.outlier && !o.removed)),
        ("removed", count(|o| o.outlier && o.removed)),
        ("unusable", count(|o| !o.outlier && o.removed)),
        ("left_out", result.left_out.len()),
        ("closures", result.closures.iter().filter(|closure| !closure.passed).count()),
        ("weak_stations", result.free_stations.iter().filter(|station| station.weak).count()),
    ];
    let phrase = |(name, count): (&str, usize)| Phrase {
        arguments: vec![("count", count.into())],
        ..Phrase::named("reservation", name)
    };
    counts.into_iter().filter(|entry| entry.1 > 0).map(phrase).collect()
}

fn judge(report: &EpochReport) -> (Status, Phrase, Phrase) {
    let result = report.result;
    let failed_lines = result.lines.iter().filter(|line| !line.within_tolerance).count();
    let test = result.adjustment.as_ref().map(|adjustment| adjustment.global_test);
    let reservations = reservations(result);
    let fixed_point_moved = report.warnings.iter().any(|warning| warning.phrase.key == "warning.fixed_point_moved");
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
        _ if fixed_point_moved => (Status::Warning, phrase!("verdict.attention"), phrase!("verdict.fixed_point_text")),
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

/// The points that have this measure of precision, the best first.
fn ranked(points: &[PointRow], measure: impl Fn(&PointRow) -> Option<f64>) -> Vec<(f64, &PointRow)> {
    let mut ranked: Vec<_> = points.iter().filter_map(|point| Some((measure(point)?, point))).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked
}

fn highlights(result: &EpochResult) -> Vec<(Phrase, Text)> {
    let new = result.points.iter().filter(|point| point.role != Role::Fixed || point.precision.worst_mm().is_some());
    let mut items = vec![match new.count() {
        0 => (phrase!("summary.fixed_points"), result.points.len().into()),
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
        items.extend((ranked.len() > 1).then(|| (phrase!("summary.typical"), value(ranked[(ranked.len() - 1) / 2].0))));
        items.push((phrase!("summary.weakest", point = &point.id), value(worst)));
    }
    items
}

fn measured(report: &EpochReport) -> Phrase {
    let count = |kind| report.used().filter(|(_, observation)| observation.kind == kind).count();
    let kinds = Kind::ALL.into_iter().map(|kind| (Phrase::named("kinds", kind.name()), count(kind)));
    let kinds = kinds.chain([(phrase!("kinds.lines"), report.result.lines.len())]).filter(|entry| entry.1 > 0);
    let kinds: Vec<Phrase> = kinds.map(|(kind, count)| phrase!("summary.kind", kind = kind, count = count)).collect();
    phrase!("summary.measured_text", kinds = kinds, points = report.result.points.len())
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
        let text = phrase!("summary.plan_text", confidence = report.confidence(), most = millimetres(most));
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
    let few = |ids: Vec<_>| {
        if ids.len() > 8 { format!("{}, … (+{})", listing(&ids[..6]), ids.len() - 6) } else { listing(ids) }
    };
    let fixed: Vec<_> = result.points.iter().filter(|point| is_held(point)).map(|point| &point.id).collect();
    let carriers: Vec<_> = result.adjustment.iter().flat_map(|adjustment| &adjustment.datum_points).collect();
    match (fixed.is_empty(), carriers.is_empty()) {
        (false, true) => phrase!("summary.datum_fixed", fixed = few(fixed)),
        (false, false) => phrase!("summary.datum_mixed", fixed = few(fixed), carriers = few(carriers)),
        (true, false) => phrase!("summary.datum_free", carriers = few(carriers)),
        (true, true) => phrase!("summary.datum_observed"),
    }
}

/// The campaign's own words: those that fit page one, or the others.
fn notes(report: &EpochReport, short: bool) -> impl Iterator<Item = (Phrase, Text)> {
    let notes =
        [(phrase!("summary.source"), &report.settings.source), (phrase!("summary.notes"), &report.settings.notes)];
    let fits = move |text: &&String| (text.chars().count() <= LONGEST_NOTE) == short;
    notes.into_iter().filter_map(move |(label, text)| Some((label, text.as_ref().filter(fits)?.into())))
}

/// Those about the result come before those about the reading of the input.
fn remarks(report: &EpochReport) -> Vec<Phrase> {
    let mut warnings: Vec<Warning> = report.warnings.to_vec();
    let unchecked = report.used().filter(|(_, o)| o.redundancy.is_some_and(|share| share < UNCHECKED)).count();
    if unchecked > 0 && report.result.adjustment.as_ref().is_some_and(|adjustment| adjustment.redundancy > 0) {
        warnings.push(phrase!("summary.unchecked", count = unchecked).into());
    }
    if !report.result.alarms.is_empty() {
        let points = listing(report.result.alarms.iter().map(|alarm| &alarm.id));
        warnings.push(phrase!("summary.moved", points = points).into());
    }
    let (suspects, by_chance) = super::quality::suspects_and_chance(report);
    if suspects > 0 && by_chance >= 1.0 {
        warnings.push(phrase!("summary.by_chance", count = Decimals(by_chance, 0)).into());
    }
    let urgent = [
        "summary.moved",
        "warning.global_test",
        "warning.outlier",
        "summary.by_chance",
        "deform.",
        "warning.",
        "reduce.closure",
        "summary.",
    ];
    warnings.sort_by_key(|warning| {
        urgent.iter().position(|start| warning.phrase.key.starts_with(start)).unwrap_or(urgent.len())
    });
    let placed = |warning: Warning| match warning.place {
        Some(place) => phrase!("summary.placed", remark = warning.phrase, place = place.to_string()),
        None => warning.phrase,
    };
    warnings.into_iter().map(placed).collect()
}

fn fitting_page_one(remarks: &[Phrase]) -> usize {
    let mut used = 0;
    let fits = |remark: &&Phrase| {
        used += Language::english().say(remark).chars().count() + ROOM.1;
        used <= ROOM.0
    };
    remarks.iter().take_while(fits).count().max(1).min(remarks.len())
}

pub fn details(document: &mut Document, report: &EpochReport) {
    let result = report.result;
    let label = if result.planned { phrase!("summary.planned") } else { phrase!("summary.measured") };
    let mut facts = vec![(label, measured(report).into())];
    let agreement = result.adjustment.as_ref().and_then(|adjustment| agreement(report, adjustment));
    facts.extend(agreement.map(|text| (phrase!("summary.agreement"), text.into())));
    facts.extend(precision(report));
    facts.push((phrase!("summary.datum"), datum(result).into()));
    facts.extend(notes(report, true));

    let mut remarks = remarks(report);
    let rest = remarks.split_off(fitting_page_one(&remarks)).len();
    let summary = document.section(Section::Summary).highlights(highlights(result)).facts(facts);
    summary.subheading(phrase!("summary.attention"));
    if remarks.is_empty() {
        summary.paragraph(phrase!("summary.nothing"));
    }
    summary.bullets(remarks);
    if rest > 0 {
        summary.note(phrase!("summary.more", count = rest));
    }

    document.vignette = match result.adjustment {
        Some(_) => plan::outline(result).filter(|_| result.points.len() <= MOST_IN_VIGNETTE),
        None => Some(lines::sketch(&result.lines)),
    };
}

pub fn all_remarks(document: &mut Document, report: &EpochReport) {
    let (mut remarks, notes) = (remarks(report), notes(report, false).collect::<Vec<_>>());
    let rest = remarks.split_off(fitting_page_one(&remarks));
    if rest.is_empty() && notes.is_empty() {
        return;
    }
    let (all, most) = (rest.len(), report.settings.report.max_rows);
    let shown = if most == 0 { all } else { all.min(most) };
    let section = document.section(Section::Quality).heading(phrase!("heading.remarks"));
    section.facts(notes).bullets(rest.into_iter().take(shown));
    if shown < all {
        section.note(phrase!("page.worst_rows", shown = shown, all = all, file = "result.json"));
    }
}
