//! Tables, from delimited text or a spreadsheet: finding the header, and walking the rows below it.

mod cells;
mod columns;
mod delimited;
mod header;
mod lists;
mod observations;
mod points;
mod workbook;

use csv::StringRecord;
use prilog_model::{Diagnostics, Error, Limits, Place, Points, Settings, finding};

use self::cells::{Cells, Notation};
use self::columns::Layout;
use self::header::Header;
pub use self::header::check_column_name;
pub use self::lists::{Figure, Loads, read_loads, read_published};
pub use self::observations::{has_observation_header, read_observations};
pub use self::points::read_points;
use self::workbook::Sheet;
use super::SourceFile;
use super::text::{Text, visible};
use super::words::quoted;

/// Stands for a formula that was saved without its value.
const UNCOMPUTED: &str = "a formula without a value";

/// What a spreadsheet shows for a formula that failed. These are neither comments nor names.
const FORMULA_FAULTS: [&str; 8] = [UNCOMPUTED, "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"];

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
        self.filled()
            .next()
            .is_some_and(|cell| cell.starts_with('#') && !FORMULA_FAULTS.contains(&&*cell) || cell.starts_with("//"))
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
    fn each_row(self, diagnostics: &mut Diagnostics, mut read: impl FnMut(&Cells) -> Result<Result<(), Error>, Error>) {
        let Self { place, header, notation, rows } = self;
        let columns = header.columns(&place.at(header.row.line), diagnostics);
        let Some(columns) = columns else { return };
        let mut unheaded = None;
        let mut short_rows = 0;
        let mut last_short = None;
        for row in rows {
            let Some(row) = diagnostics.keep(row) else { return };
            if row.filled().next().is_none() || row.is_comment() || row.filled().eq(header.row.filled()) {
                continue;
            }
            let cells = Cells::new(&row, place.at(row.line), &columns, &notation);
            let outcome = cells.check().map_or_else(|error| Ok(Err(error)), |()| read(&cells));
            if let Some(cell) = cells.unheaded().filter(|_| unheaded.is_none()) {
                unheaded = Some(finding!(ColumnWithoutHeading, cell = quoted(cell)).at(&cells.place));
            }
            let is_short = notation.delimiter.is_some() && row.cells.len() < header.row.cells.len();
            short_rows += usize::from(is_short);
            last_short = is_short.then_some(row.line);
            match outcome {
                Ok(outcome) => drop(diagnostics.keep(outcome.map_err(|error| error.or_at(&cells.place)))),
                Err(error) => return diagnostics.error(error.or_at(&cells.place)),
            }
        }
        diagnostics.findings.extend(unheaded);
        if let Some(line) = last_short.filter(|_| short_rows == 1) {
            diagnostics.add(finding!(ShortLastRow).at(&place.at(line)));
        }
        diagnostics.keep(notation.check_marks());
    }
}

/// A file that holds tables: one as delimited text, or one on each sheet.
pub enum Tables<'a> {
    Delimited(Text<'a>),
    Workbook(Place, Vec<Sheet>),
}

impl<'a> Tables<'a> {
    /// The `known` points help to tell the code page of a text.
    pub fn open(file: &'a SourceFile, settings: &Settings, limits: &Limits, known: &Points) -> Result<Self, Error> {
        let opened = if workbook::is_archive(&file.bytes) {
            workbook::sheets(file, limits).map(|sheets| Self::Workbook(file.place(), sheets))
        } else if file.bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            Err(Error::new("this is an old .xls or a workbook with a password", "save it as a plain .xlsx"))
        } else {
            let text = Text::decode(file, settings, known)?;
            if text.is_xml() { Ok(()) } else { text.check_size(limits) }.map(|()| Self::Delimited(text))
        };
        opened.map_err(|error| error.or_at(&file.place()))
    }

    /// The tables that have one of the `layouts`; there must be one at least.
    fn find(
        &self,
        layouts: &[Layout],
        settings: &Settings,
        diagnostics: &mut Diagnostics,
    ) -> Result<Vec<Table<'_>>, Error> {
        let (file, sheets) = match self {
            Self::Delimited(text) => {
                diagnostics.findings.extend(text.doubt.clone());
                return Ok(vec![delimited::table(text, layouts, settings)?]);
            }
            Self::Workbook(file, sheets) => (file, sheets),
        };
        let mut tables = Vec::new();
        for sheet in sheets {
            let place = if sheets.len() == 1 { file.clone() } else { Place::file(&format!("{file}[{}]", sheet.name)) };
            match Table::find(|| Box::new(sheet.rows.iter().cloned().map(Ok)), &place, layouts, settings) {
                Some(table) => tables.push(table),
                None => diagnostics.add(finding!(SheetPassedOver).at(&place)),
            }
        }
        if tables.is_empty() { Err(layouts[0].no_header("on any sheet").or_at(file)) } else { Ok(tables) }
    }
}

/// Opens a file that must hold tables of one `layout`, and hands each to `read`.
fn with_tables(
    file: &SourceFile,
    layout: Layout,
    (settings, limits, known): (&Settings, &Limits, &Points),
    diagnostics: &mut Diagnostics,
    mut read: impl FnMut(Table, &mut Diagnostics),
) {
    let Some(tables) = diagnostics.keep(Tables::open(file, settings, limits, known)) else { return };
    let found = tables.find(&[layout], settings, diagnostics);
    for table in diagnostics.keep(found).into_iter().flatten() {
        read(table, diagnostics);
    }
}
