//! A table whose columns are settled, and the walk through its rows.

use prilog_model::{Diagnostics, Error, Finding, Place, Points, Settings, finding};
use rustc_hash::FxHashSet;

use super::cells::{Cells, Notation, is_blank};
use super::columns::{Layout, is_among};
use super::header::{Column, Columns, Header, Naming};
use super::meanings::{Meaning, RULES};
use super::mounts::unread_height;
use super::row::Row;
use super::sample::{SAMPLE_ROWS, Sample};
use super::units::Unit;
use super::unread::{Concern, Watch};
use super::wrong_units::{self, LENGTHS};
use super::{Rows, Table};
use crate::number::finite;
use crate::remarks::Remarks;
use crate::words::quoted;

/// What is known before a table is read.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: &'a Settings,
    pub points: &'a Points,
    /// Names that begin with `#`, and so do not make their row a comment.
    pub hashed_names: &'a FxHashSet<String>,
}

/// What a table says about the unit of its lengths.
#[derive(Clone, Copy, PartialEq)]
pub enum LengthsIn {
    /// It has none, or they are metric, or the settings say.
    Settled,
    Unstated,
    /// Only a title above the header speaks of feet.
    FeetByTitle,
    /// Of either kind.
    Feet,
    StatedFeet,
}

pub struct Body<'a> {
    /// The header's.
    pub place: Place,
    pub layout: Layout,
    pub columns: Columns,
    pub lengths: LengthsIn,
    /// The comments that would be rows of data if their first cell were a name.
    pub hashed_rows: Vec<(String, Place)>,
    /// What its titles, comments and unread cells state.
    pub remarks: Remarks,
    header: Header,
    notation: Notation,
    rows: Rows<'a>,
    unread: Vec<Watch>,
    hashed_names: FxHashSet<String>,
}

fn holds_data(row: &Row, header: &Header, hashed_names: &FxHashSet<String>) -> bool {
    let Some((_, opening)) = row.opening() else { return false };
    let is_comment = row.is_comment() && !(hashed_names.contains(&*opening) && row.filled().nth(1).is_some());
    !is_comment && !row.filled().eq(header.row.filled())
}

impl<'a> Body<'a> {
    /// Settles what each column of the table means. `None` after an error.
    pub fn open(table: Table<'a>, context: Context, diagnostics: &mut Diagnostics) -> Option<Self> {
        let Table { place, header, notation, mut rows, title_says_feet, remarks: stated } = table;
        let place = place.at(header.row.line);
        let layout = header.layout;
        let head: Vec<Result<Row, Error>> = rows.by_ref().take(SAMPLE_ROWS).collect();
        let data: Vec<&Row> =
            head.iter().flatten().filter(|row| holds_data(row, &header, context.hashed_names)).collect();
        let scratch = notation.clone();
        let mut columns = header.columns();
        let mut unread = Vec::new();
        let mut findings: Vec<Finding> = Vec::new();
        let blank = Columns::default();
        let sample = Sample {
            place: &place,
            rows: &data,
            columns: &blank,
            notation: &scratch,
            settings: context.settings,
            known: context.points,
        };

        for (words, rule) in RULES {
            let is_open = |column: &&Column| {
                let is_ruled = layout == Layout::Observations || column.name == "prism_constant";
                is_ruled && column.naming != Naming::Explained && is_among(&column.word, words)
            };
            let open: Vec<Column> = columns.known.iter().filter(is_open).cloned().collect();
            let sample = Sample { columns: &columns, ..sample };
            let rulings: Vec<_> = open.iter().filter_map(|column| rule(&sample, column)).collect();
            for ruling in rulings {
                findings.extend(ruling.finding);
                match ruling.meaning {
                    Meaning::Column(name) => columns.rename(ruling.index, name),
                    Meaning::Harmless => unread.extend(columns.take(ruling.index).map(|it| (it, Concern::None))),
                    Meaning::Lost => unread.extend(columns.take(ruling.index).map(|it| (it, Concern::Number))),
                }
            }
        }
        unread.extend(columns.take_overruled().into_iter().map(|column| (column, Concern::None)));
        diagnostics.keep(columns.check_distinct().map_err(|error| error.or_at(&place)))?;
        if layout == Layout::Loads {
            let remarks = remarks(&Sample { columns: &columns, ..sample });
            let taken = columns.unknown.extract_if(.., |column| remarks.contains(&column.index));
            unread.extend(taken.map(|column| (column, Concern::None)));
        } else {
            let concern = |column: &Column| (column.clone(), Concern::of(&column.heading, layout, &columns));
            unread.extend(columns.unknown.iter().map(concern));
        }
        unread.sort_by_key(|(column, _)| column.index);

        let sample = Sample { columns: &columns, ..sample };
        diagnostics.keep(wrong_units::check_decimal_mark(&sample))?;
        findings.extend(wrong_units::check(&sample));
        if layout == Layout::Observations {
            let unsuspected =
                unread.iter().filter(|(column, concern)| column.name.is_empty() && *concern == Concern::None);
            findings.extend(unsuspected.filter_map(|(column, _)| unread_height(&sample, column)));
        }
        let lengths = lengths_in(&sample, title_says_feet);
        diagnostics.findings.extend(findings.into_iter().map(|finding| finding.at(&place)));
        Some(Self {
            place,
            layout,
            columns,
            lengths,
            hashed_rows: Vec::new(),
            remarks: stated,
            header,
            notation,
            rows: Box::new(head.into_iter().chain(rows)),
            unread: unread.into_iter().map(|(column, concern)| Watch::new(column, concern)).collect(),
            hashed_names: context.hashed_names.clone(),
        })
    }

    /// Hands each row of data to `read`. Its inner error is that row's; its outer error ends the table.
    pub fn each_row(
        &mut self,
        settings: &Settings,
        diagnostics: &mut Diagnostics,
        mut read: impl FnMut(&Cells) -> Result<Result<(), Error>, Error>,
    ) {
        let mut unheaded = None;
        let mut short_rows = 0;
        let mut last_short = None;
        while let Some(row) = self.rows.next() {
            let Some(row) = diagnostics.keep(row) else { return };
            if !holds_data(&row, &self.header, &self.hashed_names) {
                self.hashed_rows.extend(self.hashed_name(&row).map(|name| (name, self.place.at(row.line))));
                if row.is_comment() {
                    self.remarks.look(&row.text(), &self.place.at(row.line));
                }
                continue;
            }
            let cells = Cells::new(&row, self.place.at(row.line), &self.columns, &self.notation);
            let outcome = cells.check().map_or_else(|error| Ok(Err(error)), |()| read(&cells));
            for watch in &mut self.unread {
                watch.look(&cells, &settings.input);
            }
            for column in &self.columns.unknown {
                self.remarks.look(cells.at(column.index), &cells.place);
            }
            if cells.has_comment {
                self.remarks.look(row.text().split_once('#').map_or("", |(_, comment)| comment), &cells.place);
            }
            if let Some(cell) = cells.unheaded().filter(|_| unheaded.is_none()) {
                unheaded = Some(finding!(ColumnWithoutHeading, cell = quoted(cell)).at(&cells.place));
            }
            let is_short = self.notation.delimiter.is_some() && row.cells.len() < self.header.row.cells.len();
            short_rows += usize::from(is_short);
            last_short = is_short.then_some(row.line);
            match outcome {
                Ok(outcome) => drop(diagnostics.keep(outcome.map_err(|error| error.or_at(&cells.place)))),
                Err(error) => return diagnostics.error(error.or_at(&cells.place)),
            }
        }
        diagnostics.findings.extend(self.unread.drain(..).map(|watch| watch.finding(&self.place)));
        diagnostics.findings.extend(unheaded);
        if let Some(line) = last_short.filter(|_| short_rows == 1) {
            diagnostics.add(finding!(ShortLastRow).at(&self.place.at(line)));
        }
        diagnostics.keep(self.notation.check_marks());
    }

    fn hashed_name(&self, row: &Row) -> Option<String> {
        let (index, opening) = row.opening()?;
        let is_name = opening.starts_with('#') && self.columns.holds_names(index) && row.filled().nth(1).is_some();
        (is_name && !row.filled().eq(self.header.row.filled())).then(|| opening.into_owned())
    }
}

/// The positions of the columns of loads that hold text, and of which no cell begins with a number. Remarks need a load
/// to stand beside.
fn remarks(sample: &Sample) -> Vec<usize> {
    let is_text = |column: &&Column| {
        let begins_with_number = |text: &String| text.split(' ').next().is_some_and(|word| finite(word).is_some());
        let texts = sample.texts(column);
        texts.iter().any(|text| !is_blank(text))
            && sample.numbers(column).is_empty()
            && !texts.iter().any(begins_with_number)
    };
    let remarks: Vec<usize> = sample.columns.unknown.iter().filter(is_text).map(|column| column.index).collect();
    if remarks.len() < sample.columns.unknown.len() { remarks } else { Vec::new() }
}

fn lengths_in(sample: &Sample, title_says_feet: bool) -> LengthsIn {
    // A section's length only weighs.
    let is_length = |column: &&Column| is_among(column.name, LENGTHS) && column.name != "length";
    let lengths = || sample.columns.known.iter().filter(is_length);
    let is_filled = |column: &Column| sample.cells().any(|cells| !cells.at(column.index).is_empty());
    if sample.settings.input.length_unit.is_some() || !lengths().any(is_filled) {
        LengthsIn::Settled
    } else if lengths().any(|column| column.unit == Some(Unit::Foot)) {
        LengthsIn::Feet
    } else if lengths().any(|column| column.unit.is_some_and(Unit::is_feet)) {
        LengthsIn::StatedFeet
    } else if lengths().any(|column| column.unit.is_some()) {
        LengthsIn::Settled
    } else if title_says_feet {
        LengthsIn::FeetByTitle
    } else {
        LengthsIn::Unstated
    }
}
