//! Sets a matrix in fixed pitch, or draws its pattern when it would not fit a page.

use std::ops::Range;

use prilog_model::phrase;
use serde_json::{Value, json};

use super::grid::{BLANK, GAP};
use crate::report::Language;
use crate::report::document::{Matrix, Text};

/// What a page holds in small type: characters across, and lines down.
const ROOM: (usize, usize) = (124, 84);

fn right(text: &str, room: usize) -> String {
    BLANK.repeat(room - text.len()) + text
}

/// The columns in as few panels as hold them, shared out evenly.
fn panels(widths: &[usize], room: usize) -> Option<Vec<Range<usize>>> {
    let split = |count: usize| {
        let across = widths.len().div_ceil(count);
        (0..widths.len()).step_by(across).map(|first| first..widths.len().min(first + across)).collect::<Vec<_>>()
    };
    (1..=widths.len())
        .map(split)
        .find(|all| all.iter().all(|panel| widths[panel.clone()].iter().sum::<usize>() <= room))
}

/// One block for each panel of columns, or `None` when they would overfill a page.
pub fn typed(matrix: &Matrix, language: &Language) -> Option<Vec<Value>> {
    let height = matrix.entries.rows;
    let breadth = matrix.entries.columns;
    let cell = |&value: &f64| {
        let whole = value == 0.0 || !matrix.symmetric && (value - value.round()).abs() < 1e-9;
        language.number(value, if whole { 0 } else { matrix.decimals })
    };
    let cells = matrix.entries.values.as_ref()?.chunks(breadth.max(1)).map(|row| row.iter().map(cell).collect());
    let cells: Vec<Vec<String>> = cells.collect();
    let numbers: Vec<String> = (1..=height.max(breadth)).map(|number| number.to_string()).collect();
    let widest = |column: usize| cells.iter().map(|row| row[column].len()).fold(3, usize::max);
    let widths: Vec<usize> = (0..breadth).map(|column| widest(column) + GAP).collect();
    let margin = height.to_string().len();
    let line =
        |texts: &[String], columns: Range<usize>| columns.map(|at| right(&texts[at], widths[at])).collect::<String>();

    let panels = panels(&widths, ROOM.0 - margin).filter(|panels| panels.len() * (height + 3) <= ROOM.1 + 3)?;
    // All panels claim the width of the widest, and so get the same size of type.
    let width = margin + panels.iter().map(|columns| widths[columns.clone()].iter().sum::<usize>()).max()?;
    let panel = |columns: Range<usize>| {
        let runs = cells.iter().enumerate().map(|(index, row)| {
            let label = right(&numbers[index], margin);
            if !(matrix.symmetric && columns.contains(&index)) {
                return json!({ "style": "plain", "lines": [label + &line(row, columns.clone())] });
            }
            let before = label + &line(row, columns.start..index) + &BLANK.repeat(widths[index] - row[index].len());
            json!({ "style": "diagonal", "lines": [before, row[index], line(row, index + 1..columns.end)] })
        });
        json!({
            "type": "typed",
            "width": width,
            "head": [BLANK.repeat(margin) + &line(&numbers, columns.clone())],
            "passages": [{ "whole": height <= ROOM.1 / 2, "runs": runs.collect::<Vec<_>>() }],
            "controls": [],
        })
    };

    Some(panels.into_iter().map(panel).collect())
}

pub fn caption(matrix: &Matrix) -> Text {
    phrase!("page.pattern", rows = matrix.entries.rows, columns = matrix.entries.columns).into()
}
