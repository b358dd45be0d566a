//! One row as it was saved, and whether it is a comment.

use std::borrow::Cow;

use csv::StringRecord;

use super::FORMULA_FAULTS;
use crate::text::visible;

#[derive(Clone)]
pub struct Row {
    pub line: usize,
    pub cells: StringRecord,
    /// The positions of the cells that hold a comment sign within quotation marks, where it is text.
    pub quoted: Vec<usize>,
}

impl Row {
    pub fn filled(&self) -> impl Iterator<Item = Cow<'_, str>> {
        self.cells.iter().map(visible).filter(|cell| !cell.is_empty())
    }

    /// A title or a comment as one text. Commas put a number with a decimal comma together again.
    pub fn text(&self) -> String {
        let cells: Vec<Cow<str>> = self.filled().collect();
        cells.join(",")
    }

    /// The first cell that is not blank, with its position.
    pub fn opening(&self) -> Option<(usize, Cow<'_, str>)> {
        self.cells.iter().map(visible).enumerate().find(|(_, cell)| !cell.is_empty())
    }

    pub fn is_comment(&self) -> bool {
        let Some((index, cell)) = self.opening() else { return false };
        if !(cell.starts_with('#') && !FORMULA_FAULTS.contains(&&*cell) || cell.starts_with("//")) {
            return false;
        }
        // A spreadsheet also quotes a real comment when it saves it, but no readings follow that.
        let mut rest = self.filled().skip(1).peekable();
        let is_alone = rest.peek().is_none();
        let is_prose = cell.starts_with("# ") && rest.all(|cell| !cell.contains(|c: char| c.is_ascii_digit()));
        !self.quoted.contains(&index) || is_alone || is_prose
    }
}
