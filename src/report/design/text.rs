//! A simulation for a terminal: the words and tables of the report, without its figures.

use prilog_model::settings::Section;
use prilog_model::{phrase, printable};
use prilog_simulate::Simulation;
use prilog_simulate::records::Estimate;

use super::{figure, share, table, write};
use crate::report::document::{Block, Document, Table, Text, row};
use crate::report::result::EpochResult;
use crate::report::{Language, listing};

const COLUMNS: usize = 100;
const MOST_ROWS: usize = 40;

/// Empty for a result without a simulation.
pub fn text(result: &EpochResult) -> String {
    let Some(simulation) = &result.simulation else { return String::new() };
    let mut document = Document::default();
    let trials = simulation.trials;
    let seed = simulation.seed.to_string();
    let section = document.section(Section::Simulation).heading(phrase!("design.linear"));
    section.paragraph(phrase!("design.linear_text", trials = trials, seed = seed, generator = simulation.generator));
    section.table(linear(simulation));
    write(&mut document, result, true);
    document.sections().flat_map(|section| section.1).map(block).collect()
}

fn linear(simulation: &Simulation) -> Table {
    let mut table = table("point axis_a simulated ± axis_b simulated ± height simulated ± coverage ±");

    for point in &simulation.points {
        let mut cells = row![&point.id];
        for (predicted, found) in point.analytic.measures_mm().into_iter().zip(point.precision.measures_mm()) {
            cells.push(Text::number(predicted, 3));
            cells.extend(figure(found.map(|value| Estimate::sigma(value, simulation.trials)), 3));
        }
        cells.extend(share(Estimate { value: point.coverage, error: point.coverage_error }));
        table.row(cells).severity(point.analytic.worst_mm().unwrap_or(0.0));
    }
    table
}

fn say(text: &Text) -> String {
    text.typed(Language::english())
}

fn wrapped(text: &str) -> String {
    let mut lines = vec![String::from(" ")];
    for word in printable(text).split_whitespace() {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < COLUMNS) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(format!("  {word}")),
        }
    }
    lines.join("\n") + "\n"
}

fn block(block: &Block) -> String {
    match block {
        Block::Heading { level: 1, text } => format!("\n{}\n", say(text).to_uppercase()),
        Block::Heading { text, .. } => format!("\n{}\n", say(text)),
        Block::Paragraph(text) | Block::Note(text) => wrapped(&say(text)),
        Block::Verdict { title, text, .. } => wrapped(&format!("{}. {}", say(title), say(text))),
        Block::Facts(facts) => {
            facts.iter().map(|(label, value)| wrapped(&format!("{}: {}", say(label), say(value)))).collect()
        }
        Block::Table(table) => aligned(table),
        _ => String::new(),
    }
}

fn aligned(table: &Table) -> String {
    let shown = table.worst(MOST_ROWS);
    let headings = table.headings.iter().map(say).collect::<Vec<_>>();
    let is_label = |&column: &usize| shown.rows.iter().all(|row| !row.cells[column].is_numeric());
    let labels = (0..headings.len()).take_while(is_label).count();
    let rows = shown.rows.iter().map(|row| row.cells.iter().map(say).collect());
    let text = listing::table("", &headings.iter().map(String::as_str).collect::<Vec<_>>(), labels, rows);
    let rest = phrase!("design.worst_rows", shown = shown.rows.len(), all = table.count());
    let rest = if shown.rows.len() < table.count() { wrapped(&say(&rest.into())) } else { String::new() };
    text.trim_start_matches('\n').to_owned() + &rest
}
