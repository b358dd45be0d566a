//! The first rows of a table, by which its headings are judged before any row is read.

use prilog_model::{Place, Point, Points, Settings};

use super::cells::{Cells, Notation};
use super::header::{Column, Columns};
use super::row::Row;
use super::units::Unit;

/// Several setups of any field book, and few enough to keep in memory.
pub const SAMPLE_ROWS: usize = 500;

pub struct Sample<'a> {
    /// The header's.
    pub place: &'a Place,
    pub rows: &'a [&'a Row],
    pub columns: &'a Columns,
    /// A copy, so that looking leaves no trace in the table's own.
    pub notation: &'a Notation,
    pub settings: &'a Settings,
    pub known: &'a Points,
}

impl<'a> Sample<'a> {
    pub fn cells(&self) -> impl Iterator<Item = Cells<'a>> + '_ {
        self.rows.iter().map(|row| Cells::new(row, self.place.at(row.line), self.columns, self.notation))
    }

    pub fn has(&self, name: &str) -> bool {
        self.columns.named(name).is_some()
    }

    pub fn has_any(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.has(name))
    }

    /// The cells of a column that are not blank.
    pub fn texts(&self, column: &Column) -> Vec<String> {
        self.cells().map(|cells| cells.at(column.index).to_owned()).filter(|text| !text.is_empty()).collect()
    }

    /// The numbers of a column as they are written. What is no number is left out.
    pub fn numbers(&self, column: &Column) -> Vec<f64> {
        self.cells().filter_map(|cells| cells.number_at(column.index, "").ok()?).collect()
    }

    /// The same as lengths, in metres.
    pub fn metres(&self, column: &Column) -> Vec<f64> {
        self.cells().filter_map(|cells| cells.metres_in(column).ok()?).collect()
    }

    /// The same in the unit `own`, which they have where the heading names none.
    pub fn measures(&self, column: &Column, own: Unit) -> Vec<f64> {
        self.cells().filter_map(|cells| cells.measure_in(column, own, own).ok()?).collect()
    }

    /// The lengths of two columns, in the rows that have both.
    pub fn paired_metres(&self, first: &Column, second: &Column) -> Vec<(f64, f64)> {
        self.cells().filter_map(|cells| cells.metres_in(first).ok()?.zip(cells.metres_in(second).ok()?)).collect()
    }

    /// The point that a cell names, if it is known already.
    pub fn point(&self, name: &str) -> Option<&Point> {
        let name = self.settings.input.names.get(name).map_or(name, String::as_str);
        self.known.find(name).map(|point| &self.known[point])
    }
}

/// Whether there are values, and all of them pass.
pub fn all<T: Copy>(values: &[T], passes: impl Fn(T) -> bool) -> bool {
    !values.is_empty() && values.iter().all(|&value| passes(value))
}

/// Whether more than half of the values pass.
pub fn most<T: Copy>(values: &[T], passes: impl Fn(T) -> bool) -> bool {
    2 * values.iter().filter(|&&value| passes(value)).count() > values.len()
}
