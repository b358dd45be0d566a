//! Sets a matrix in fixed pitch, or draws its pattern when it would not fit a page.

use serde_json::{Value, json};

use super::grid::{BLANK, GAP};
use crate::model::{Language, phrase};
use crate::report::document::{Matrix, Text};
use crate::report::figure::{Drawing, Pattern};
use crate::report::fonts::{Pitch, spelled};

/// What a page holds in small type: characters across, and lines down.
const ROOM: (usize, usize) = (132, 84);
const LONGEST_LABEL: usize = 24;

fn width(text: &str) -> usize {
    Pitch::Fixed.width(text) as usize
}

fn right(text: &str, room: usize) -> String {
    BLANK.repeat(room - width(text)) + &text.replace(' ', BLANK)
}

/// One block for each panel of columns, or `None` when they would overfill a page.
pub fn typed(matrix: &Matrix, language: &Language) -> Option<Vec<Value>> {
    let (height, breadth) = (matrix.rows.len(), matrix.columns.len());
    if height > ROOM.1 || breadth > ROOM.0 {
        return None;
    }
    let mut cells = vec![vec!["0".to_owned(); breadth]; height];
    for &(row, column, value) in &matrix.entries {
        let whole = !matrix.symmetric && value == value.round();
        cells[row][column] = language.number(value, if whole { 0 } else { matrix.decimals });
    }
    let [rows, columns] = [&matrix.rows, &matrix.columns].map(|all| all.iter().map(|l| spelled(l)).collect::<Vec<_>>());
    let margin = rows.iter().map(|label| width(label)).max()?;
    let pitch = cells.iter().flatten().chain(&columns).map(|text| width(text)).max()? + GAP / 2;
    if margin.max(pitch) > LONGEST_LABEL {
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
            let before = label + &line(&cells[first..index]) + &BLANK.repeat(pitch - width(&cells[index]));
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

pub fn pattern(matrix: &Matrix) -> Drawing {
    let filled = matrix.entries.iter().map(|&(row, column, _)| (row, column)).collect();
    Pattern { rows: matrix.rows.len(), columns: matrix.columns.len(), filled }.into()
}

pub fn caption(matrix: &Matrix) -> Text {
    let (rows, columns) = (matrix.rows.len(), matrix.columns.len());
    phrase!("page.pattern", rows = rows, columns = columns, entries = matrix.entries.len()).into()
}
