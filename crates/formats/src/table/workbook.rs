//! Spreadsheets (`.xlsx` and `.ods`) as rows of text, within a budget of memory.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use csv::StringRecord;
use prilog_model::{Error, Limits};
use zip::ZipArchive;

use super::UNCOMPUTED;
use super::columns::{Layout, folded};
use super::row::Row;
use crate::SourceFile;
use crate::text::Text;
use crate::xml::{Element, Xml};

const MOST_SHEETS: usize = 1000;

pub struct Sheet {
    pub name: String,
    /// A hidden sheet has no rows.
    pub hidden: bool,
    pub(super) rows: Vec<Row>,
}

impl Sheet {
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Whether a sheet without a fitting header still seems to hold such a table: it has figures, and above them
    /// either two of its headings, or no headings at all.
    pub(super) fn looks_like(&self, layout: Layout) -> bool {
        let is_figure = |cell: &str| cell.parse::<f64>().is_ok_and(|number| number.fract() != 0.0);
        let has_figures = |row: &Row| row.filled().count() > 2 && row.filled().any(|cell| is_figure(&cell));
        let Some(first) = self.rows.iter().position(has_figures) else { return false };
        let is_reading = |cell: &str| {
            let name = folded(cell).split_whitespace().next().and_then(|word| layout.column(word));
            name.is_some_and(|name| !layout.required().contains(&name)) && cell.len() > 1
        };
        let above = &self.rows[..first];
        above.iter().any(|row| row.filled().filter(|cell| is_reading(cell)).count() >= 2)
            || above.iter().all(|row| row.filled().count() <= 2) && self.rows[first..].iter().all(has_figures)
    }
}

pub fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

fn broken(cause: impl std::fmt::Display) -> Error {
    let cause = crate::words::quoted(&cause.to_string());
    Error::new(format!("the spreadsheet cannot be read: {cause}"), "open it and save it again as .xlsx, .ods or CSV")
}

/// The sheets that hold anything, and the hidden sheets of an `.xlsx`, which are not read.
pub fn sheets(file: &SourceFile, limits: &Limits) -> Result<Vec<Sheet>, Error> {
    let mut book = Book { sheets: Vec::new(), bytes: 0, limits };
    match unpack(file, limits)? {
        Some(content) => book.ods(&Text { content: content.into(), place: file.place(), doubt: None })?,
        None => book.xlsx(file)?,
    }
    book.sheets.retain(|sheet| sheet.hidden || !sheet.rows.is_empty());
    Ok(book.sheets)
}

fn check_unpacked(bytes: usize, limits: &Limits) -> Result<(), Error> {
    Limits::check(bytes.div_ceil(1 << 20), limits.file_mib, "MiB of unpacked spreadsheet", "file-mib")
}

/// Measures what the archive really unpacks to, whatever it claims, and returns the content of an `.ods`.
fn unpack(file: &SourceFile, limits: &Limits) -> Result<Option<String>, Error> {
    let mut archive = ZipArchive::new(Cursor::new(&file.bytes)).map_err(broken)?;
    let mut total = 0;
    let most = limits.file_mib.saturating_mul(1 << 20);
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(broken)?;
        // Shared strings are all kept in memory, where an empty one takes five times its room in the file.
        let weight =
            if entry.name().is_ok_and(|name| name.to_lowercase().ends_with("sharedstrings.xml")) { 5 } else { 1 };
        let mut allowed = entry.take(((most - total) / weight) as u64 + 1);
        total += weight * io::copy(&mut allowed, &mut io::sink()).map_err(broken)? as usize;
        check_unpacked(total, limits)?;
    }
    archive.by_name("content.xml").ok().map(io::read_to_string).transpose().map_err(broken)
}

struct Book<'a> {
    sheets: Vec<Sheet>,
    /// What the cells take so far. A small file can repeat one long text a million times.
    bytes: usize,
    limits: &'a Limits,
}

impl Book<'_> {
    /// Adds a cell to the last sheet. Cells come row by row, from left to right.
    fn put(&mut self, row: usize, column: usize, text: &str) -> Result<(), Error> {
        let Some(Sheet { rows, .. }) = self.sheets.last_mut().filter(|_| !text.is_empty()) else { return Ok(()) };
        if rows.last().is_none_or(|last| last.line != row + 1) {
            rows.push(Row { line: row + 1, cells: StringRecord::new(), quoted: Vec::new() });
            self.bytes += 128;
        }
        let Some(Row { cells, .. }) = rows.last_mut() else { return Ok(()) };
        let blanks = column.checked_sub(cells.len()).ok_or_else(|| broken("its cells are out of order"))?;
        self.bytes += 2 * (text.len() + (blanks + 1) * size_of::<usize>());
        check_unpacked(self.bytes, self.limits)?;
        for _ in 0..blanks {
            cells.push_field("");
        }
        cells.push_field(text);
        Ok(())
    }

    fn xlsx(&mut self, file: &SourceFile) -> Result<(), Error> {
        let mut workbook = Xlsx::new(Cursor::new(&file.bytes)).map_err(broken)?;
        let worksheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let names: Vec<(String, SheetVisible)> = worksheets.map(|sheet| (sheet.name.clone(), sheet.visible)).collect();
        if names.len() > MOST_SHEETS {
            return Err(Error::new(format!("there are over {MOST_SHEETS} sheets"), "split the workbook"));
        }
        for (name, visibility) in names {
            let hidden = visibility != SheetVisible::Visible;
            self.sheets.push(Sheet { name: name.clone(), hidden, rows: Vec::new() });
            if hidden {
                continue;
            }
            let mut cells = workbook.worksheet_cells_reader(&name).map_err(broken)?;
            while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(broken)? {
                let uncomputed = cell.formula.is_some() && cell.value == DataRef::Empty;
                let text = if uncomputed { UNCOMPUTED.into() } else { xlsx_text(&cell.value) };
                self.put(cell.pos.0 as usize, cell.pos.1 as usize, &text)?;
            }
        }
        Ok(())
    }

    /// Read here rather than by calamine, which writes out every repeated blank cell before it can be counted.
    fn ods(&mut self, content: &Text) -> Result<(), Error> {
        let read = Xml::open(content, self.limits).and_then(|(mut xml, _)| self.ods_children(&mut xml, &mut 0));
        // A line of the XML inside the archive would be taken for a row.
        read.map_err(|error| Error { place: None, ..error })
    }

    fn ods_children(&mut self, xml: &mut Xml, row: &mut usize) -> Result<(), Error> {
        while let Some(element) = xml.child()? {
            match element.name() {
                "table" => {
                    self.sheets.push(Sheet { name: element.attribute("name").into(), hidden: false, rows: Vec::new() });
                    self.ods_children(xml, &mut 0)?;
                }
                "table-row" => {
                    let cells = ods_cells(xml)?;
                    let count = repeats(&element, "number-rows-repeated");
                    for row in (*row..*row + count).take_while(|_| !cells.is_empty()) {
                        for (columns, text) in &cells {
                            columns.clone().try_for_each(|column| self.put(row, column, text))?;
                        }
                    }
                    *row += count;
                }
                "body" | "spreadsheet" | "table-header-rows" | "table-row-group" | "table-rows" => {
                    self.ods_children(xml, row)?
                }
                _ => xml.skip()?,
            }
        }
        Ok(())
    }
}

fn repeats(element: &Element, attribute: &str) -> usize {
    element.attribute(attribute).parse::<u32>().map_or(1, |count| count.max(1) as usize)
}

/// The filled cells of a row, each with the columns over which it is repeated.
fn ods_cells(xml: &mut Xml) -> Result<Vec<(std::ops::Range<usize>, String)>, Error> {
    let mut cells = Vec::new();
    let mut column = 0;
    while let Some(cell) = xml.child()? {
        let mut shown = Vec::new();
        while let Some(child) = xml.child()? {
            if child.name() == "p" { shown.push(xml.text()?) } else { xml.skip()? }
        }
        // A number is read as stored, not as rounded for display.
        let text = match (cell.attribute("value").parse(), cell.attribute("date-value")) {
            (Ok(number), _) if cell.attribute("value-type") == "float" => number_text(number),
            (_, date) if !date.is_empty() => date.trim_end_matches("T00:00:00").into(),
            _ if shown.is_empty() => cell.attribute("string-value").into(),
            _ => shown.join(" "),
        };
        let columns = column..column + repeats(&cell, "number-columns-repeated");
        column = columns.end;
        cells.extend((!text.is_empty()).then_some((columns, text)));
    }
    Ok(cells)
}

/// Fifteen digits, as spreadsheets keep them, so that a computed 12.3 is not 12.299999999999999.
fn number_text(number: f64) -> String {
    format!("{number:.14e}").parse().unwrap_or(number).to_string()
}

fn xlsx_text(cell: &DataRef) -> String {
    match cell {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number_text(*number),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::DateTimeIso(text) => text.trim_end_matches("T00:00:00").into(),
        DataRef::DateTime(moment) => moment_text(moment),
        DataRef::Error(error) => error.to_string(),
    }
}

/// A date, or hours, minutes and seconds: that is how a spreadsheet stores an angle typed as 123:45:56.7.
fn moment_text(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
    if (0.0..16.0).contains(&days) {
        let ticks = (days * 864e6).round() as u64;
        return format!("{}:{:02}:{:07.4}", ticks / 36_000_000, ticks / 600_000 % 60, (ticks % 600_000) as f64 / 1e4);
    }
    if !(0.0..3e6).contains(&days) {
        return "#DATE!".into();
    }
    let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
    format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}").trim_end_matches("T00:00:00").into()
}
