//! A campaign's lists beside the survey: its loads and its published figures.

use std::collections::BTreeSet;

use prilog_model::{Diagnostics, Error, Errors, Finding, Limits, Place, Points, Settings, finding};
use rustc_hash::FxHashSet;

use super::body::{Body, Context};
use super::cells::Cells;
use super::columns::Layout;
use super::with_tables;
use crate::SourceFile;
use crate::number::not_a_number;
use crate::words::quoted;

/// `loads.csv`: water level, temperature and the like.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Loads {
    pub columns: Vec<String>,
    /// An epoch's name as written, and a value for each column.
    pub rows: Vec<(String, Vec<Option<f64>>)>,
    /// They become the campaign's.
    pub(crate) findings: Vec<Finding>,
}

/// One row of `published.csv`.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    pub epoch: String,
    pub table: String,
    pub key: String,
    pub field: String,
    /// As the source prints it.
    pub printed: String,
    /// The right value as written, where the print is wrong.
    pub correct: Option<String>,
    /// The number of `correct`, or else of `printed`.
    pub expected: f64,
    pub tolerance: f64,
    pub source: String,
    pub note: String,
    pub place: Place,
}

/// Hands each table of a file that stands apart from any survey to `read`.
fn read_list(
    file: &SourceFile,
    layout: Layout,
    settings: &Settings,
    read: impl FnMut(Body, &mut Diagnostics),
) -> Result<Vec<Finding>, Errors> {
    let mut diagnostics = Diagnostics::default();
    let context = Context { settings, points: &Points::default(), hashed_names: &FxHashSet::default() };
    with_tables(file, layout, context, &Limits::default(), &mut diagnostics, read);
    diagnostics.finish()
}

pub fn read_loads(file: &SourceFile, settings: &Settings) -> Result<Loads, Errors> {
    let mut loads = Loads::default();
    let mut findings = read_list(file, Layout::Loads, settings, |mut table, diagnostics| {
        if !loads.rows.is_empty() {
            return diagnostics.error(table.place.error("a second sheet has loads too", "put them all on one sheet"));
        }
        let indices: Vec<usize>;
        (indices, loads.columns) = table.columns.unknown.iter().map(|load| (load.index, load.heading.clone())).unzip();
        let mut names = BTreeSet::new();
        if let Some(twice) = loads.columns.iter().find(|name| !names.insert(*name)) {
            diagnostics.error(table.place.error(format!("two columns are called {}", quoted(twice)), "rename one"));
        }
        let mut epochs = BTreeSet::new();
        table.each_row(settings, diagnostics, |cells| {
            let epoch = cells.text("epoch").to_owned();
            if epoch.is_empty() || !epochs.insert(epoch.clone()) {
                let cause = format!("the epoch {} is blank or has a row already", quoted(&epoch));
                return Ok(Err(Error::new(cause, "give each epoch one row")));
            }
            let values = indices.iter().zip(&loads.columns).map(|(&index, name)| cells.number_at(index, name));
            Ok(values.collect::<Result<_, _>>().map(|values| loads.rows.push((epoch, values))))
        });
    })?;
    findings.extend(settle_dates(&mut loads.rows).err().map(|note| note.at(&file.place())));
    Ok(Loads { findings, ..loads })
}

/// Rewrites dates such as 25/03/2026 or 3/25/2026, if a number over 12 among them tells the day from the month.
fn settle_dates(rows: &mut [(String, Vec<Option<f64>>)]) -> Result<(), Finding> {
    let parts = |name: &str| {
        let (date, time) = name.split_at(name.find(' ').unwrap_or(name.len()));
        let numbers: Vec<u16> = date.split('/').map(|part| part.parse().ok()).collect::<Option<_>>()?;
        let &[first @ 1..=31, second @ 1..=31, year @ 1000..=9999] = &numbers[..] else { return None };
        Some((first, second, year, time.to_owned()))
    };
    let Some((example, _)) = rows.iter().find(|(name, _)| parts(name).is_some()) else { return Ok(()) };
    let dates: Vec<_> = rows.iter().filter_map(|(name, _)| parts(name)).collect();
    let day_first = dates.iter().any(|&(first, ..)| first > 12);
    let month_first = dates.iter().any(|&(_, second, ..)| second > 12);
    if day_first == month_first {
        return Err(finding!(LoadDatesOpen, date = quoted(example)));
    }
    for (name, _) in rows {
        if let Some((first, second, year, time)) = parts(name) {
            let (day, month) = if day_first { (first, second) } else { (second, first) };
            *name = format!("{year}-{month:02}-{day:02}{time}");
        }
    }
    Ok(())
}

pub fn read_published(file: &SourceFile) -> Result<Vec<Figure>, Errors> {
    let mut figures = Vec::new();
    let settings = Settings::default();
    read_list(file, Layout::Published, &settings, |mut table, diagnostics| {
        table.each_row(&settings, diagnostics, |cells| Ok(figure(cells).map(|figure| figures.push(figure))));
    })?;
    Ok(figures)
}

fn figure(cells: &Cells) -> Result<Figure, Error> {
    let text = |name| cells.text(name).to_owned();
    let number = |name| cells.number(name)?.ok_or_else(|| not_a_number("", name));
    let correct = Some(text("correct")).filter(|correct| !correct.is_empty());
    let expected = number(if correct.is_some() { "correct" } else { "printed" })?;
    let tolerance = number("tolerance")?;
    if tolerance < 0.0 {
        return Err(Error::new("the tolerance is negative", "give zero or more"));
    }
    Ok(Figure {
        epoch: text("epoch"),
        table: text("table"),
        key: text("key"),
        field: text("field"),
        printed: text("printed"),
        correct,
        expected,
        tolerance,
        source: text("source"),
        note: text("note"),
        place: cells.place.clone(),
    })
}
