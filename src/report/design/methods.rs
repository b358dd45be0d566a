//! Methods side by side, on the same trials.

use prilog_model::{Decimals, Phrase, listing, phrase};
use prilog_simulate::records::{MethodCost, ShiftErrors};

use super::{Pages, figure, foremost, percent, share, stated, stated_share, table};
use crate::report::document::{Blocks, row};

/// Starts a part of the comparison; the first part also starts its section.
fn part<'a>(pages: &'a mut Pages, title: Phrase, is_first: bool) -> &'a mut Blocks {
    if is_first {
        pages.section().heading(phrase!("design.methods"));
    }
    pages.section().subheading(title)
}

pub fn conditional(pages: &mut Pages) {
    let Some(compared) = &pages.studies.conditional else { return };
    let mut table = table("method normal_equations coefficients factor_entries multiplications mean_vtpv ±");
    for (name, cost) in [("parametric", compared.parametric), ("conditional", compared.conditional)] {
        let MethodCost { normal_equations, coefficients, factor_entries, multiplications, mean_vtpv } = cost;
        let counts =
            row![Phrase::named("design", name), normal_equations, coefficients, factor_entries, multiplications];
        table.row([counts, figure(mean_vtpv, 2)].concat());
    }
    // Rounded up, so that "at most" is true.
    let [residual, vtpv] = [compared.max_residual_difference, compared.max_vtpv_difference]
        .map(|gap| Decimals((gap * 1e6).ceil().max(1.0) / 1e6, 6));
    let trials = pages.trials(compared.trials);
    let section = part(pages, phrase!("design.two_methods"), true);
    section.paragraph(phrase!("design.two_methods_text", residual = residual, vtpv = vtpv)).table(table).note(trials);
}

pub fn free_stations(pages: &mut Pages) {
    let Some(first) = pages.studies.free_stations.first() else { return };
    let mut table = table("station known two_points ± helmert ± least_squares ±");
    for station in &pages.studies.free_stations {
        let errors = [station.two_points_mm, station.helmert_mm, Some(station.least_squares_mm)];
        let mut cells = row![&station.id, listing(&station.known_points)];
        cells.extend(errors.into_iter().flat_map(|error| figure(error, 2)));
        table.row(cells).severity(station.least_squares_mm.value);
    }
    let trials = pages.trials(first.trials);
    let is_first = pages.studies.conditional.is_none();
    part(pages, phrase!("design.schemes"), is_first)
        .paragraph(phrase!("design.schemes_text"))
        .table(table)
        .note(trials);
}

pub fn differences(pages: &mut Pages) {
    let Some(compared) = &pages.studies.differences else { return };
    let mut table = table("point congruence ± alarms ± relative ± alarms ± absolute ± alarms ±");
    let cells = |errors: Option<ShiftErrors>| {
        [figure(errors.map(|it| it.error_mm), 2), share(errors.map(|it| it.false_alarms))].concat()
    };
    for point in &compared.points {
        let methods = [Some(point.congruence), point.relative, point.absolute].map(cells);
        table.row([row![&point.id], methods.concat()].concat()).severity(point.congruence.error_mm.value);
    }
    let trials = pages.trials(compared.trials);
    let due = percent(1.0 - pages.simulation.confidence);
    let is_first = pages.studies.conditional.is_none() && pages.studies.free_stations.is_empty();
    let section =
        part(pages, phrase!("design.differences"), is_first).paragraph(phrase!("design.differences_text", due = due));
    if let Some(worst) = foremost(&compared.points, 1, |point| point.congruence.error_mm.value).pop()
        && let Some(rudl) = worst.absolute.or(worst.relative)
    {
        let [congruence, differences] = [worst.congruence, rudl].map(|errors| {
            phrase!("design.shift_errors", error = stated(errors.error_mm), alarms = stated_share(errors.false_alarms))
        });
        section.paragraph(phrase!(
            "design.differences_worst",
            point = &worst.id,
            congruence = congruence,
            differences = differences
        ));
    }
    pages
        .appendix(phrase!("design.differences_table"))
        .table(table)
        .note(phrase!("design.differences_note"))
        .note(trials);
}
