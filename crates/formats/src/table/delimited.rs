//! Delimited text, whichever character divides its cells.

use csv::StringRecord;
use prilog_model::{Error, Settings};

use super::columns::Layout;
use super::row::Row;
use super::{Rows, Table};
use crate::text::{LineCounter, Text};
use crate::words::quoted;

/// The table in `text`, divided by the character under which its header has the most known columns.
pub fn table<'a>(text: &'a Text, layouts: &[Layout], settings: &Settings) -> Result<Table<'a>, Error> {
    let divided_by = |delimiter: u8| {
        let mut table = Table::find(|| rows(text, delimiter), &text.place, layouts, settings)?;
        table.notation.delimiter = Some(delimiter);
        Some(table)
    };
    let present = |delimiter: &u8| memchr::memchr(*delimiter, text.content.as_bytes()).is_some();
    let tables = b"|\t;,".iter().copied().filter(present).filter_map(divided_by);
    let best = tables.max_by_key(|table| (!table.header.row.is_comment(), table.header.known()));
    best.or_else(|| divided_by(b' ')).ok_or_else(|| match text.lines().find(|line| !line.1.starts_with('#')) {
        Some((number, line)) => {
            layouts[0].no_header(&format!("it begins {}", quoted(line))).or_at(&text.place.at(number))
        }
        None => text.place.error("the file is empty", "export it again, or remove it"),
    })
}

fn rows<'a>(text: &'a Text, delimiter: u8) -> Rows<'a> {
    let content = text.content.trim_end_matches(['\x1a', '\0']);
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(content.as_bytes());
    let mut lines = LineCounter::new(content);
    Box::new(reader.into_records().map(move |cells| {
        let cells = cells.map_err(|error| text.place.error(error.to_string(), "save the table again as CSV"))?;
        let start = cells.position().map_or(0, |position| position.byte() as usize);
        let blank_lines = content.as_bytes().iter().skip(start).take_while(|&&byte| byte == b'\n').count();
        let line = lines.line_at(start + blank_lines);
        if swallows_rows(&cells, delimiter) {
            return Err(text
                .place
                .at(line)
                .error("a quotation mark opens a cell and does not close it", "remove or close it"));
        }
        let cells = if delimiter == b' ' { cells.iter().filter(|cell| !cell.is_empty()).collect() } else { cells };
        let quoted = quoted_signs(&cells, content.get(start + blank_lines..).unwrap_or_default());
        Ok(Row { line, cells, quoted })
    }))
}

/// The positions of the cells whose comment sign stands within quotation marks in the text that begins with their row.
fn quoted_signs(cells: &StringRecord, text: &str) -> Vec<usize> {
    let has_sign = |cell: &str| cell.contains('#') || cell.starts_with("//");
    if !cells.as_slice().contains(['#', '/']) {
        return Vec::new();
    }
    let line = text.lines().next().unwrap_or_default();
    let is_quoted = |cell: &str| has_sign(cell) && line.contains(&format!("\"{}\"", cell.replace('"', "\"\"")));
    cells.iter().enumerate().filter(|(_, cell)| is_quoted(cell)).map(|(index, _)| index).collect()
}

/// A quoted note may run over several lines, but not over lines that look like rows of the table.
fn swallows_rows(cells: &StringRecord, delimiter: u8) -> bool {
    let is_row = |line: &str| {
        line.bytes().filter(|&byte| byte == delimiter).count() >= 2 && line.contains(|c: char| c.is_ascii_digit())
    };
    cells.as_slice().contains('\n') && cells.iter().any(|cell| cell.lines().skip(1).any(is_row))
}
