//! What the tests can find: movements, and blunders. And what they find that is not there.

use prilog_model::{Decimals, Phrase, listing, phrase, stats};
use prilog_simulate::records::{Named, PointPower, Power, Snooping};

use super::{Pages, figure, foremost, percent, share, stated, stated_share, table};
use crate::report::document::{Table, Text, row};
use crate::report::figure::{Chart, Ink, Pen, Shape, Symbol};

const CURVES: usize = 4;

fn size(point: &PointPower) -> f64 {
    point.detected_80.analytic_mm
}

pub fn movements(pages: &mut Pages) {
    let Some(power) = &pages.studies.power else { return };
    let alpha = percent(1.0 - pages.simulation.confidence);
    let trials = pages.trials(power.trials);
    let section =
        pages.section().heading(phrase!("design.power")).paragraph(phrase!("design.power_text", alpha = alpha));
    if !power.untestable.is_empty() {
        section.paragraph(phrase!("design.untestable", points = listing(&power.untestable)));
    }
    let ranked = foremost(&power.points, usize::MAX, size);
    let Some(worst) = ranked.first() else { return };
    let [usually, surely] = [worst.detected_80, worst.detected_95].map(|it| Decimals(it.analytic_mm, 2));
    section.paragraph(phrase!("design.power_worst", point = &worst.id, usually = usually, surely = surely));
    if let Some(estimated) = worst.detected_80.estimated_variance_mm {
        section.paragraph(phrase!("design.power_estimated", size = stated(estimated)));
    }
    section.figure("power", phrase!("design.power_figure"), curves(&ranked));
    pages.appendix(phrase!("design.power_table")).table(sizes(power)).note(phrase!("design.power_note")).note(trials);
}

/// Of the worst point, the best, and some evenly between them.
fn curves(ranked: &[&PointPower]) -> Chart {
    let mut chart = Chart::new(phrase!("design_axis.movement"), phrase!("design_axis.detected"));
    let count = ranked.len().min(CURVES);
    for (k, ink) in Ink::SERIES.into_iter().enumerate().take(count) {
        let point = ranked[k * (ranked.len() - 1) / (count - 1).max(1)];
        let pen = Pen::medium(ink);
        chart.line(point.curve.iter().map(|step| [step.movement_mm, 100.0 * step.analytic]), pen).key(pen, &point.id);
        let dots = point.curve.iter().map(|step| [step.movement_mm, 100.0 * step.detected.value]);
        chart.points(dots, Symbol::solid(Shape::Dot, ink));
    }
    for level in [80.0, 95.0] {
        chart.limit(level, phrase!("design.share", figure = Decimals(level, 0)), Pen::thin(Ink::Grey).dashed());
    }
    chart
}

fn sizes(power: &Power) -> Table {
    let mut table = table("point detected_80 simulated ± by_f ± detected_95 simulated ± by_f ±");
    for point in &power.points {
        let mut cells = row![&point.id];
        for detected in [point.detected_80, point.detected_95] {
            cells.push(Text::number(detected.analytic_mm, 2));
            cells.extend(
                [detected.simulated_mm, detected.estimated_variance_mm].into_iter().flat_map(|it| figure(it, 2)),
            );
        }
        table.row(cells).severity(size(point));
    }
    table
}

pub fn false_alarms(pages: &mut Pages) {
    let Some(alarms) = &pages.studies.false_alarms else { return };
    let rates = [
        (phrase!("design.first_test", count = alarms.tested), alarms.first_test),
        (phrase!("design.stepwise"), alarms.stepwise),
        (phrase!("design.any_alarm"), Some(alarms.any)),
        (phrase!("design.verdict_moved"), Some(alarms.moved)),
    ];
    let trials = pages.trials(alarms.trials);
    let section =
        pages.section().subheading(phrase!("design.false_alarms")).paragraph(phrase!("design.false_alarms_text"));
    let mut table = table("finding share ±");
    for (label, rate) in rates.into_iter().filter(|rate| rate.1.is_some()) {
        _ = table.row([row![label], share(rate)].concat());
    }
    section.table(table).note(trials);
}

fn named(observation: &Named) -> Phrase {
    let points = observation.backsight.iter().chain([&observation.station]);
    let points = points.chain(Some(&observation.target).filter(|_| !observation.kind.is_coordinate()));
    let points = points.map(|point| point.as_str()).collect::<Vec<_>>().join(" – ");
    phrase!("term.observation", kind = observation.kind, points = points)
}

pub fn snooping(pages: &mut Pages) {
    let Some(snooping) = &pages.studies.snooping else { return };
    let [trials, blunder_trials] = [snooping.trials, snooping.blunder_trials].map(|count| pages.trials(count));
    let critical = Decimals(snooping.critical_w, 2);
    let alarms = stated_share(snooping.false_alarms);
    let mut table = table("probability largest_w ± independent");
    for value in &snooping.largest_w {
        table.row(
            [row![percent(value.probability)], figure(value.simulated, 2), row![Decimals(value.independent, 2)]]
                .concat(),
        );
    }
    let section = pages.section().heading(phrase!("design.snooping"));
    section.paragraph(phrase!("design.snooping_text", count = snooping.tested, critical = critical, alarms = alarms));
    section.table(table).note(trials);
    let removed = stats::mean(snooping.observations.iter().map(|fate| fate.removed.value)).unwrap_or(0.0);
    section.paragraph(phrase!(
        "design.procedure_text",
        doubts = stated_share(snooping.false_doubts),
        removed = Decimals(100.0 * removed, 0)
    ));
    if let Some(worst) = foremost(&snooping.observations, 1, |fate| fate.misplaced.value).pop() {
        let [found, misplaced] = [worst.found, worst.misplaced].map(stated_share);
        section.paragraph(phrase!(
            "design.hardest",
            observation = named(&worst.observation),
            found = found,
            misplaced = misplaced
        ));
    }
    let appendix = pages.appendix(phrase!("design.blunder_table")).table(fates(snooping));
    appendix.note(phrase!("design.blunder_note")).note(blunder_trials);
    if snooping.observations.len() < snooping.tested {
        appendix.note(phrase!("design.some_blunders", tried = snooping.observations.len(), all = snooping.tested));
    }
}

fn fates(snooping: &Snooping) -> Table {
    let mut table = table("observation blunder found ± missed ± misplaced ± confused correlation");
    for fate in &snooping.observations {
        let rival = fate.confused_with.as_ref();
        let mut cells = row![named(&fate.observation), Decimals(fate.blunder, 1)];
        cells.extend([fate.found, fate.missed, fate.misplaced].into_iter().flat_map(share));
        cells.extend(row![rival.map(|it| named(&it.0)), rival.map(|it| Decimals(it.1, 2))]);
        table.row(cells).flag(fate.misplaced.value > fate.found.value).severity(fate.misplaced.value);
    }
    table
}
