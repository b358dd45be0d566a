//! What the errors of the field add to the ellipses.

use prilog_model::{Decimals, Phrase, phrase};
use prilog_simulate::records::{FieldPoint, FieldStudy, Source};

use super::{Pages, figure, foremost, headings, percent, share, stated, stated_share};
use crate::report::document::{Table, Text, row};
use crate::report::figure::{Chart, Ink, Key, Shape, Symbol};

const MOST_BARS: usize = 10;

fn name(source: Source) -> Phrase {
    Phrase::named("error_source", source.name())
}

pub fn field(pages: &mut Pages) {
    let Some(study) = &pages.studies.field_errors else { return };
    let trials = pages.trials(study.trials);
    let due = percent(pages.simulation.confidence);
    let weakest = foremost(&study.points, MOST_BARS, |point| point.total.largest_mm);
    let section = pages.section().heading(phrase!("design.field")).paragraph(phrase!("design.field_text"));
    if let Some(worst) = weakest.first() {
        section.paragraph(phrase!(
            "design.field_worst",
            point = &worst.id,
            assumed = Decimals(worst.assumed_mm, 2),
            simulated = stated(worst.simulated_mm),
            coverage = stated_share(worst.coverage),
            due = due
        ));
    }
    if let Some(failed) = study.global_test_failed {
        section.paragraph(phrase!("design.field_test", failed = stated_share(failed)));
    }
    section.figure("field-errors", phrase!("design.field_figure"), bars(study, &weakest));
    pages
        .appendix(phrase!("design.field_table"))
        .table(additions(study))
        .note(phrase!("design.field_note"))
        .note(trials);
}

fn bars(study: &FieldStudy, points: &[&FieldPoint]) -> Chart {
    let mut chart = Chart::named(points.iter().map(|point| &point.id), phrase!("design_axis.largest"));
    let width = 0.8 / (study.sources.len() + 1) as f64;
    let inks = [Ink::Light].into_iter().chain(Ink::SERIES).chain([Ink::Red]);
    let labels = [phrase!("design_key.assumed")].into_iter().chain(study.sources.iter().copied().map(name));
    for (k, (label, ink)) in labels.zip(inks).enumerate() {
        let size =
            |point: &FieldPoint| k.checked_sub(1).map_or(point.assumed_mm, |source| point.added[source].largest_mm);
        let tops =
            points.iter().zip(0..).map(|(point, at)| [f64::from(at) - 0.4 + (k as f64 + 0.5) * width, size(point)]);
        chart.bars(tops, width, ink).key(Key::Fill(ink), label);
    }
    let total = Symbol::solid(Shape::Diamond, Ink::Black);
    chart.points(points.iter().zip(0..).map(|(point, at)| [f64::from(at), point.total.largest_mm]), total);
    chart.key(total, phrase!("design_key.together"));
    chart
}

fn additions(study: &FieldStudy) -> Table {
    let sources = study.sources.iter().map(|&source| name(source).into()).collect();
    let mut table =
        Table::new([headings("point assumed"), sources, headings("together simulated ± coverage ±")].concat());
    for point in &study.points {
        let mut cells = row![&point.id, Decimals(point.assumed_mm, 2)];
        cells.extend(point.added.iter().chain([&point.total]).map(|spread| Text::number(spread.largest_mm, 2)));
        cells.extend([figure(point.simulated_mm, 2), share(point.coverage)].concat());
        table.row(cells).severity(point.total.largest_mm);
    }
    table
}
