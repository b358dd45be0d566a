//! The tests of an adjustment: the global one, each observation's, and each kind's share of the variance.

use std::f64::consts::TAU;

use prilog_adjust::outliers::BlunderLimits;
use prilog_model::settings::Section;
use prilog_model::{Decimals, Phrase, phrase, stats};

use super::observations::{named, severity, status};
use super::{EpochReport, passed, percent, place, small_unit};
use crate::report::document::{Blocks, Document, Text, row};
use crate::report::figure::{Chart, Ink, Pen};
use crate::report::network_plan;
use crate::report::result::{AdjustmentSummary, ObservationRow};

/// The observations listed when none is suspect.
const LARGEST: usize = 5;
/// The histogram's classes are half a standard deviation wide, and the outermost take all beyond.
const CLASS: f64 = 0.5;
const OUTERMOST: f64 = 6.0;

/// Values in standard deviations, under the normal curve that they should follow.
pub fn histogram(values: &[f64], title: Phrase) -> Chart {
    let class = |value: f64| (value.clamp(-OUTERMOST, OUTERMOST) / CLASS).round() as i32;
    let reach = values.iter().map(|&value| class(value).abs()).fold(8, i32::max);
    let count = |index| values.iter().filter(|&&value| class(value) == index).count() as f64;
    let normal = |x: f64| [x, values.len() as f64 * CLASS * (-0.5 * x * x).exp() / TAU.sqrt()];
    let mut chart = Chart::new(title, phrase!("axis.count"));
    let curve = Pen::medium(Ink::Black);
    chart.bars((-reach..=reach).map(|index| [f64::from(index) * CLASS, count(index)]), 0.9 * CLASS, Ink::Sky);
    chart.line((-5 * reach..=5 * reach).map(|step| normal(f64::from(step) * CLASS / 5.0)), curve);
    chart.key(Ink::Sky, phrase!("key.found")).key(curve, phrase!("key.expected")).height = 38.0;
    chart
}

/// How many observations fail the outlier test, and how many sound ones are expected to.
pub fn suspects_and_chance(report: &EpochReport) -> (usize, f64) {
    let observations = &report.result.observations;
    let tested = observations.iter().filter(|observation| observation.w.is_some()).count();
    let suspects = observations.iter().filter(|observation| observation.outlier).count();
    (suspects, tested as f64 * report.settings.adjustment.outlier_alpha.0)
}

/// The limits that allow for the number of tests, where they differ from that of a single one.
fn many_tests(adjustment: &AdjustmentSummary, observations: &[ObservationRow]) -> Option<Phrase> {
    let limits =
        BlunderLimits { well_checked: adjustment.blunder_w, weakly_checked: adjustment.blunder_w_weakly_checked };
    let is_blunder = |o: &&ObservationRow| match o.w.zip(o.redundancy) {
        Some((w, redundancy)) if o.weight_factor.is_none() => w.abs() > limits.at(redundancy),
        _ => o.outlier,
    };
    let text = phrase!(
        "quality.many_tests_text",
        tested = observations.iter().filter(|observation| observation.w.is_some()).count(),
        limit = Decimals(limits.well_checked, 2),
        weak = Decimals(limits.weakly_checked, 2),
        count = observations.iter().filter(is_blunder).count(),
    );
    (limits.well_checked.max(limits.weakly_checked) > adjustment.critical_w + 1e-9).then_some(text)
}

pub fn figures(report: &EpochReport, adjustment: &AdjustmentSummary, rows: &[ObservationRow]) -> Vec<(Phrase, Phrase)> {
    let AdjustmentSummary { observations, unknowns, defect, redundancy, .. } = *adjustment;
    let counts = phrase!(
        "quality.counts",
        observations = observations,
        unknowns = unknowns,
        defect = defect,
        redundancy = redundancy
    );
    let mut figures = vec![(phrase!("quality.redundancy"), counts)];
    if let Some((test, sigma0)) = adjustment.global_test.zip(adjustment.sigma0) {
        let vtpv = Decimals(test.test_value, 2);
        let critical = Decimals(test.critical_value, 2);
        let confidence = percent(adjustment.confidence);
        let verdict = passed(test.passed);
        let text = phrase!(
            "quality.global_text",
            vtpv = vtpv,
            critical = critical,
            confidence = confidence,
            verdict = verdict
        );
        figures.push((phrase!("quality.global"), text));
        figures.push((
            phrase!("quality.sigma0"),
            match test.better_than_assumed {
                true => phrase!("quality.sigma0_small", sigma0 = Decimals(sigma0, 3)),
                false => phrase!("quality.sigma0_text", sigma0 = Decimals(sigma0, 3)),
            },
        ));
        let suspects = rows.iter().filter(|observation| observation.outlier).count();
        let critical = Decimals(adjustment.critical_w, 2);
        let alpha = percent(report.settings.adjustment.outlier_alpha.0);
        figures.push((
            phrase!("quality.outliers"),
            phrase!("quality.outliers_text", critical = critical, alpha = alpha, count = suspects),
        ));
        figures.extend(many_tests(adjustment, rows).map(|text| (phrase!("quality.many_tests"), text)));
    }
    figures
}

fn suspects(section: &mut Blocks, report: &EpochReport) {
    let observations = &report.result.observations;
    let mut ranked: Vec<_> = observations.iter().filter(|o| o.w.is_some() || o.removed).collect();
    let rank = |o: &ObservationRow| (o.is_suspect(), o.removed);
    ranked.sort_by(|a, b| rank(b).cmp(&rank(a)).then(severity(b).total_cmp(&severity(a))));
    let marked = ranked.iter().filter(|o| o.is_suspect() || o.removed).count();
    let mut table = report.short_table("kind station backsight target residual unit w status place", 40);
    for &observation in ranked.iter().take(marked.max(LARGEST)) {
        let residual = Text::signed(observation.residual, 2);
        let w = Text::signed(observation.w, 2);
        let rest = row![
            residual,
            small_unit(observation.kind),
            w,
            status(observation),
            place(&observation.file, observation.line)
        ];
        table.row([named(observation), rest].concat()).severity(severity(observation)).flag(observation.is_suspect());
    }
    if !table.is_empty() {
        let words = match (observations.iter().any(ObservationRow::is_suspect), marked) {
            (true, _) => phrase!("explain.suspects"),
            (false, 0) if observations.iter().any(|o| o.within_chance) => phrase!("explain.by_chance"),
            (false, 0) => phrase!("explain.no_suspects"),
            (false, _) => phrase!("explain.unusable"),
        };
        section.paragraph(words).table(table.in_file("observations.csv"));
    }
}

fn variance_components(section: &mut Blocks, report: &EpochReport, adjustment: &AdjustmentSummary) {
    let mut table = report.table("kind group observations redundancy assumed ratio found unit");
    for component in &adjustment.variance_components {
        // Observations do not name their group, so a kind with several has no one assumed precision to show.
        let alone = adjustment.variance_components.iter().filter(|other| other.kind == component.kind).count() == 1;
        let variances = report
            .used()
            .filter(|(_, o)| alone && o.kind == component.kind)
            .map(|(_, o)| o.unshared_sigma.unwrap_or(o.sigma).powi(2));
        let assumed = stats::mean(variances).map(f64::sqrt);
        table.row(row![
            component.kind,
            component.group.as_deref(),
            component.observations,
            Decimals(component.redundancy, 2),
            Text::number(assumed, 2),
            Text::number(component.sigma0, 2),
            Text::number(assumed.zip(component.sigma0).map(|(assumed, ratio)| assumed * ratio), 2),
            assumed.map(|_| small_unit(component.kind)),
        ]);
    }
    if adjustment.variance_components.iter().any(|component| component.sigma0.is_some()) {
        section.subheading(phrase!("heading.variance")).paragraph(phrase!("explain.variance")).table(table);
    }
}

pub fn section(document: &mut Document, report: &EpochReport) {
    let Some(adjustment) = &report.result.adjustment else { return };
    let section = document.section(Section::Quality).heading(phrase!("heading.quality"));
    section.facts(figures(report, adjustment, &report.result.observations));
    suspects(section, report);
    let statistics: Vec<f64> = report.used().filter_map(|(_, observation)| observation.w).collect();
    if !statistics.is_empty() {
        let mut chart = histogram(&statistics, phrase!("axis.w"));
        chart.mark(-adjustment.critical_w, phrase!("key.limit")).mark(adjustment.critical_w, phrase!("key.limit"));
        section.figure("residuals", phrase!("figure.residuals", outermost = Decimals(OUTERMOST, 0)), chart);
    }
    variance_components(section, report, adjustment);
    if let Some(map) = network_plan::reliability(report.result) {
        section.figure("reliability", phrase!("figure.reliability"), map.at_most(105.0));
    }
}
