//! Tables, from delimited text or a spreadsheet: finding the header, and walking the rows below it.

mod cells;
mod columns;
mod delimited;
mod lists;
mod observations;
mod points;

use csv::StringRecord;

use self::cells::{Cells, Notation};
pub use self::columns::check_column_name;
use self::columns::{Header, Layout};
pub use self::lists::{Figure, Loads, read_loads, read_published};
pub use self::observations::read_observations;
pub use self::points::read_points;
use super::SourceFile;
use super::text::{Text, quoted, visible};
use crate::model::{Error, Findings, Limits, Place, Points, Settings, phrase};

/// One row as it was saved.
#[derive(Clone)]
struct Row {
    line: usize,
    cells: StringRecord,
}

impl Row {
    fn filled(&self) -> impl Iterator<Item = std::borrow::Cow<'_, str>> {
        self.cells.iter().map(visible).filter(|cell| !cell.is_empty())
    }

    fn is_comment(&self) -> bool {
        self.filled().next().is_some_and(|cell| cell.starts_with('#') || cell.starts_with("//"))
    }
}

type Rows<'a> = Box<dyn Iterator<Item = Result<Row, Error>> + 'a>;

/// How many rows of title may stand above the header.
const TITLE_ROWS: usize = 100;

struct Table<'a> {
    place: Place,
    header: Header,
    notation: Notation,
    rows: Rows<'a>,
}

impl<'a> Table<'a> {
    /// The table whose header is the first row to fit one of the `layouts`. A header that is commented out will do
    /// when there is no other.
    fn find(rows: impl Fn() -> Rows<'a>, place: &Place, layouts: &[Layout], settings: &Settings) -> Option<Self> {
        let with_header = |commented: bool| {
            let mut rows = rows();
            let mut head = rows.by_ref().take(TITLE_ROWS).flatten().filter(|row| row.is_comment() == commented);
            let mut header = head.find_map(|row| Header::read(row, layouts, &settings.input))?;
            let mut rows = rows.peekable();
            rows.next_if(|row| row.as_ref().is_ok_and(|row| header.take_units(row)));
            Some(Self { place: place.clone(), header, notation: Notation::new(&settings.input), rows: Box::new(rows) })
        };
        with_header(false).or_else(|| with_header(true))
    }

    /// Hands each row of data to `read`. Its inner error is that row's; its outer error ends the table.
    fn each_row(self, findings: &mut Findings, mut read: impl FnMut(&Cells) -> Result<Result<(), Error>, Error>) {
        let Self { place, header, notation, rows } = self;
        let columns = header.columns(&place.at(header.row.line), findings);
        let Some(columns) = columns else { return };
        let mut unheaded = None;
        for row in rows {
            let Some(row) = findings.keep(row) else { return };
            if row.filled().next().is_none() || row.is_comment() || row.filled().eq(header.row.filled()) {
                continue;
            }
            let cells = Cells::new(&row, place.at(row.line), &columns, &notation);
            let outcome = cells.check_width().map_or_else(|error| Ok(Err(error)), |()| read(&cells));
            if let Some(cell) = cells.unheaded().filter(|_| unheaded.is_none()) {
                unheaded = Some(cells.place.warning(phrase!("input.unheaded_column", cell = quoted(cell))));
            }
            match outcome {
                Ok(outcome) => drop(findings.keep(outcome.map_err(|error| error.or_at(&cells.place)))),
                Err(error) => return findings.error(error.or_at(&cells.place)),
            }
        }
        findings.warnings.extend(unheaded);
        findings.keep(notation.check_marks());
    }
}

/// Opens a file that must hold a table of one `layout`, and hands the table to `read`.
fn with_table(
    file: &SourceFile,
    layout: Layout,
    (settings, limits, known): (&Settings, &Limits, &Points),
    findings: &mut Findings,
    read: impl FnOnce(Table, &mut Findings),
) {
    let text = Text::decode(file, settings, known).and_then(|text| text.check_size(limits).map(|()| text));
    let Some(text) = findings.keep(text) else { return };
    if let Some(table) = findings.keep(delimited::table(&text, &[layout], settings)) {
        read(table, findings);
    }
    findings.warnings.extend(text.doubt);
}
