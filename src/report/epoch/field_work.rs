//! The appendices on what precedes the adjustment: set means, reductions, trigonometric heights and closures.

use prilog_adjust::reduce::Reduction;
use prilog_model::{Decimals, Phrase, phrase};

use super::{EpochReport, at_setup, joined, passed, place, small_unit};
use crate::report::document::{Document, Text, row};

pub fn appendices(document: &mut Document, report: &EpochReport) {
    if report.settings.report.raw_data {
        set_means(document, report);
        reductions(document, report);
        trigonometric_heights(document, report);
    }
    closures(document, report);
}

fn set_means(document: &mut Document, report: &EpochReport) {
    let result = report.result;
    // One pointing to each target is no mean, and the list of observations has it already.
    if result.set_means.iter().all(|mean| mean.sets < 2 && mean.zenith.is_none()) {
        return;
    }
    let mut means =
        report.table("target sets direction scatter_arcsec zenith scatter_arcsec slope_distance scatter_mm");
    for setup in result.set_means.chunk_by(|a, b| (&a.station, &a.setup) == (&b.station, &b.setup)) {
        means.caption(at_setup(&setup[0].station, &setup[0].setup));
        for mean in setup {
            let cells = row![
                &mean.target,
                mean.sets,
                report.angle(mean.direction),
                Text::number(mean.direction_scatter_arcsec, 2),
                report.angle(mean.zenith),
                Text::number(mean.zenith_scatter_arcsec, 2),
                Text::number(mean.slope_distance, 5),
                Text::number(mean.slope_distance_scatter_mm, 2),
            ];
            means.row(cells).severity(mean.direction_scatter_arcsec.unwrap_or(0.0));
        }
    }
    let appendix =
        document.appendix(phrase!("appendix.set_means")).paragraph(phrase!("explain.set_means")).table(means);

    let mut setups =
        report.table("station setup sets collimation index_error set_direction mean_direction set_zenith set_distance");
    for setup in &result.setups {
        let errors = [setup.collimation_arcsec, setup.index_error_arcsec];
        let sigmas = [setup.direction_arcsec, setup.mean_direction_arcsec, setup.zenith_arcsec, setup.distance_mm];
        if errors.iter().chain(&sigmas).any(Option::is_some) {
            let mut cells = row![&setup.station, (!setup.setup.is_empty()).then_some(&*setup.setup), setup.sets];
            cells.extend(errors.map(|error| Text::signed(error, 2)));
            cells.extend(sigmas.map(|sigma| Text::number(sigma, 2)));
            setups.row(cells).severity(setup.direction_arcsec.unwrap_or(0.0));
        }
    }
    if !setups.is_empty() {
        appendix.paragraph(phrase!("explain.setups")).table(setups);
    }
}

fn reductions(document: &mut Document, report: &EpochReport) {
    let reductions = &report.result.reductions;
    if reductions.is_empty() {
        return;
    }
    let mut beam = report.table("station target measured_length constants first_velocity second_velocity chord");
    let mut ground =
        report.table("station target instrument_level mark_to_mark horizontal reference_level arc scale grid");
    for step in reductions {
        let sight = row![&step.station, &step.target];
        let metres = |length: Option<f64>| Text::number(length, 5);
        let lengths = [
            Some(step.measured),
            Some(step.constants),
            step.first_velocity,
            Some(step.second_velocity),
            Some(step.chord),
        ];
        beam.row([&sight[..], &lengths.map(metres)].concat()).severity(step.measured);
        let lengths = [
            step.instrument_level,
            Some(step.mark_to_mark),
            Some(step.horizontal),
            step.reference_level,
            Some(step.arc),
        ];
        let last = row![Text::number(step.projection_scale, 8), Decimals(step.grid, 5)];
        ground.row([&sight[..], &lengths.map(metres), &last].concat()).severity(step.measured);
    }
    let sum = |length: fn(&Reduction) -> f64| Decimals(reductions.iter().map(length).sum(), 4);
    beam.control(phrase!("control.chords", measured = sum(|step| step.measured), chords = sum(|step| step.chord)));
    ground.control(phrase!("control.grid", sum = sum(|step| step.grid)));
    let appendix = document.appendix(phrase!("appendix.reductions"));
    appendix.paragraph(phrase!("explain.beam")).table(beam).paragraph(phrase!("explain.ground")).table(ground);
}

fn trigonometric_heights(document: &mut Document, report: &EpochReport) {
    let mut table = report.table(
        "station target zenith horizontal instrument_height target_height curvature height_difference sigma_mm \
         station_height target_level",
    );
    for sight in &report.result.trigonometric_heights {
        let cells = row![
            &sight.station,
            &sight.target,
            report.angle(sight.zenith),
            Decimals(sight.horizontal, 3),
            Decimals(sight.instrument_height, 4),
            Decimals(sight.target_height, 4),
            Decimals(sight.curvature_and_refraction, 4),
            Text::signed(sight.height_difference, 4),
            Decimals(sight.sigma_mm, 1),
            Text::number(sight.height_of_station, 4),
            Text::number(sight.height_of_target, 4),
        ];
        table.row(cells).severity(sight.sigma_mm);
    }
    if !table.is_empty() {
        document.appendix(phrase!("appendix.heights")).paragraph(phrase!("explain.heights")).table(table);
    }
}

/// Rows of one kind beyond these are seldom of use unless they fail.
const CLOSURES_OF_A_KIND: usize = 12;

fn closures(document: &mut Document, report: &EpochReport) {
    let mut closures: Vec<_> = report.result.closures.iter().collect();
    if closures.is_empty() {
        return;
    }
    closures.sort_by(|a, b| (a.kind as u8).cmp(&(b.kind as u8)).then(b.severity().total_cmp(&a.severity())));
    let mut table = report.table("points quantity misclosure tolerance unit verdict place");
    for kind in closures.chunk_by(|a, b| a.kind == b.kind) {
        let failed = kind.iter().filter(|closure| !closure.passed).count();
        let all = report.settings.report.max_rows == 0;
        let shown = if all { kind.len() } else { failed.max(CLOSURES_OF_A_KIND).min(kind.len()) };
        let name = Phrase::named("closure_kind", kind[0].kind.name());
        table.caption(phrase!("caption.closures", kind = name, count = kind.len(), failed = failed, shown = shown));
        for closure in &kind[..shown] {
            let cells = row![
                joined(&closure.points),
                closure.quantity,
                Text::signed(closure.misclosure, 2),
                Decimals(closure.tolerance, 2),
                small_unit(closure.quantity),
                passed(closure.passed),
                place(&closure.file, closure.line),
            ];
            table.row(cells).severity(closure.severity()).flag(!closure.passed);
        }
    }
    document.appendix(phrase!("appendix.closures")).paragraph(phrase!("explain.closures")).table(table);
}
