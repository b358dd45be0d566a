//! Sets a matrix in fixed pitch, or draws its pattern when it would not fit a page.

use serde_json::{Value, json};

use super::grid::{BLANK, GAP};
use crate::model::{Language, phrase};
use crate::report::document::{Matrix, Text};

/// What a page holds in small type: characters across, and lines down.
const ROOM: (usize, usize) = (132, 84);
const WIDEST_ENTRY: usize = 24;

fn right(text: &str, room: usize) -> String {
    BLANK.repeat(room - text.len()) + text
}

/// One block for each panel of columns, or `None` when they would overfill a page.
pub fn typed(matrix: &Matrix, language: &Language) -> Option<Vec<Value>> {
    let (height, breadth) = (matrix.entries.rows, matrix.entries.columns);
    let cell = |&value: &f64| {
        let whole = value == 0.0 || !matrix.symmetric && (value - value.round()).abs() < 1e-9;
        language.number(value, if whole { 0 } else { matrix.decimals })
    };
    let cells = matrix.entries.values.as_ref()?.chunks(breadth.max(1)).map(|row| row.iter().map(cell).collect());
    let cells: Vec<Vec<String>> = cells.collect();
    let [rows, columns] = [height, breadth].map(|count| (1..=count).map(|n| n.to_string()).collect::<Vec<_>>());
    let margin = rows.iter().map(String::len).max()?;
    let pitch = cells.iter().flatten().chain(&columns).map(String::len).max()? + GAP / 2;
    if pitch > WIDEST_ENTRY {
        return None;
    }
    let panels = breadth.div_ceil((ROOM.0 - margin - GAP) / pitch).max(1);
    let across = breadth.div_ceil(panels);
    let line = |texts: &[String]| texts.iter().map(|text| right(text, pitch)).collect::<String>();

    let panel = |first: usize| {
        let end = breadth.min(first + across);
        let runs = cells.iter().zip(&rows).enumerate().map(|(index, (cells, label))| {
            let label = right(label, margin) + &BLANK.repeat(GAP);
            if !(matrix.symmetric && (first..end).contains(&index)) {
                return json!({ "style": "plain", "lines": [label + &line(&cells[first..end])] });
            }
            let before = label + &line(&cells[first..index]) + &BLANK.repeat(pitch - cells[index].len());
            json!({ "style": "diagonal", "lines": [before, cells[index], line(&cells[index + 1..end])] })
        });
        json!({
            "type": "typed",
            "width": margin + GAP + across * pitch,
            "head": [BLANK.repeat(margin + GAP) + &line(&columns[first..end])],
            "runs": runs.collect::<Vec<_>>(),
            "controls": [],
        })
    };
    (panels * (height + 3) <= ROOM.1 + 3).then(|| (0..breadth).step_by(across.max(1)).map(panel).collect())
}

pub fn caption(matrix: &Matrix) -> Text {
    phrase!("page.pattern", rows = matrix.entries.rows, columns = matrix.entries.columns).into()
}
