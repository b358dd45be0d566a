//! The parametric and the conditional method side by side.

use prilog_model::settings::Section;
use prilog_model::{Decimals, Phrase, phrase};

use super::EpochReport;
use super::conditions::kind_name;
use crate::report::document::{Document, Table, Text, row};

pub fn section(document: &mut Document, report: &EpochReport) {
    let Some((parametric, conditional)) = report.result.adjustment.as_ref().zip(report.result.conditional.as_ref())
    else {
        return;
    };
    let conditions = conditional.conditions.len();
    let square = |side: usize| phrase!("method.square", side = side);
    let mut table = Table::of("blank parametric conditional").unabridged();
    table.row(row![phrase!("method.equations"), parametric.observations, conditions]);
    let mut kinds: Vec<_> = conditional.conditions.iter().map(|condition| condition.kind).collect();
    kinds.sort_by_key(|&kind| kind as u8);
    for same in kinds.chunk_by(|a, b| a == b) {
        table.row(row![phrase!("method.of_kind", kind = kind_name(same[0])), (), same.len()]);
    }
    table.row(row![phrase!("method.unknowns"), parametric.unknowns, conditions]);
    table.row(row![phrase!("method.normals"), square(parametric.unknowns), square(conditions)]);
    table.row(row![phrase!("method.factor"), parametric.factor_entries, conditional.factor_entries]);
    table.row(row![phrase!("method.iterations"), parametric.iterations, conditional.iterations]);
    table.row(row![phrase!("method.vtpv"), Decimals(parametric.vtpv, 4), Decimals(conditional.vtpv, 4)]);
    table.row(row![phrase!("method.kw"), (), Decimals(conditional.minus_kw, 4)]);
    table.row(row![phrase!("method.sigma0"), Text::number(parametric.sigma0, 4), Decimals(conditional.sigma0, 4)]);

    let [residuals, coordinates] =
        [conditional.max_residual_difference, conditional.max_coordinate_difference_mm].map(|gap| Decimals(gap, 6));
    let mean = Decimals(conditional.mean_conditions_an_observation, 1);
    let most = conditional.most_conditions_an_observation;
    let facts: [(Phrase, Phrase); 3] = [
        (
            phrase!("method.difference"),
            phrase!("method.difference_text", residuals = residuals, coordinates = coordinates),
        ),
        (phrase!("method.loss"), phrase!("method.loss_text", mean = mean, most = most)),
        (phrase!("method.precision"), phrase!("method.precision_text")),
    ];
    let section = document.section(Section::Methods).heading(phrase!("heading.methods"));
    section.paragraph(phrase!("explain.methods")).table(table).facts(facts);
}
