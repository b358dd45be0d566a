//! Tables, from delimited text or a spreadsheet.
//!
//! A [`Table`] is a header that was found, with the rows below it. It becomes a [`Body`] once each column's meaning is
//! settled, and that hands its rows to the reader of observations, points or lists.

mod body;
mod cells;
mod columns;
mod delimited;
mod header;
mod lists;
mod meanings;
mod mounts;
mod observations;
mod points;
mod row;
mod sample;
mod sights;
mod units;
mod unread;
mod unused_cells;
mod workbook;
mod wrong_units;

use prilog_model::{Diagnostics, Error, Limits, Place, Points, Settings, finding};

pub use self::body::LengthsIn;
use self::body::{Body, Context};
use self::cells::Notation;
use self::columns::Layout;
pub use self::columns::{folded, is_among};
use self::header::Header;
pub use self::header::check_column_name;
pub use self::lists::{Figure, Loads, read_loads, read_published};
pub use self::mounts::Mount;
pub use self::observations::{check_observation_header, has_observation_header, read_observations};
pub use self::points::{PointsFile, read_points};
use self::row::Row;
use self::workbook::Sheet;
pub use self::workbook::is_archive;
use super::SourceFile;
use super::remarks::Remarks;
use super::text::Text;

/// Stands for a formula that was saved without its value.
const UNCOMPUTED: &str = "a formula without a value";

/// What a spreadsheet shows for a formula that failed. These are neither comments nor names.
const FORMULA_FAULTS: [&str; 8] = [UNCOMPUTED, "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"];

type Rows<'a> = Box<dyn Iterator<Item = Result<Row, Error>> + 'a>;

/// How many rows of title may stand above the header.
const TITLE_ROWS: usize = 100;

struct Table<'a> {
    place: Place,
    header: Header,
    notation: Notation,
    rows: Rows<'a>,
    title_says_feet: bool,
    /// Those of the titles.
    remarks: Remarks,
}

impl<'a> Table<'a> {
    /// The table whose header is the first row to fit one of the `layouts`. A header that is commented out will do
    /// when there is no other.
    fn find(rows: impl Fn() -> Rows<'a>, place: &Place, layouts: &[Layout], settings: &Settings) -> Option<Self> {
        let with_header = |commented: bool| {
            let mut rows = rows();
            let mut title_says_feet = false;
            let mut titles = Vec::new();
            let mut header = rows.by_ref().take(TITLE_ROWS).flatten().find_map(|row| {
                let is_candidate = row.is_comment() == commented;
                let header = is_candidate.then(|| Header::read(&row, layouts, &settings.input)).flatten();
                title_says_feet |= header.is_none() && row.filled().any(|cell| says_feet(&cell));
                titles.extend(header.is_none().then_some(row));
                header
            })?;
            let mut remarks = Remarks::default();
            for title in titles {
                remarks.look(&title.text(), &place.at(title.line));
            }
            let mut rows = rows.peekable();
            rows.next_if(|row| row.as_ref().is_ok_and(|row| header.take_units(row)));
            let notation = Notation::new(&settings.input);
            Some(Self { place: place.clone(), header, notation, rows: Box::new(rows), title_says_feet, remarks })
        };
        with_header(false).or_else(|| with_header(true))
    }
}

fn says_feet(title: &str) -> bool {
    folded(title).split(' ').any(|word| is_among(word, "feet ft usft"))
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
        let is_alone = sheets.iter().filter(|sheet| !sheet.hidden).count() == 1;
        for sheet in sheets {
            let own = Place::file(&format!("{file}[{}]", sheet.name));
            if sheet.hidden {
                diagnostics.add(finding!(HiddenSheet).at(&own));
                continue;
            }
            let place = if is_alone { file.clone() } else { own };
            match Table::find(|| Box::new(sheet.rows.iter().cloned().map(Ok)), &place, layouts, settings) {
                Some(table) => tables.push(table),
                None if sheet.looks_like(layouts[0]) => diagnostics.add(finding!(ReadingsPassedOver).at(&place)),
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
    context: Context,
    limits: &Limits,
    diagnostics: &mut Diagnostics,
    mut read: impl FnMut(Body, &mut Diagnostics),
) {
    let Some(tables) = diagnostics.keep(Tables::open(file, context.settings, limits, context.points)) else { return };
    let found = tables.find(&[layout], context.settings, diagnostics);
    for table in diagnostics.keep(found).into_iter().flatten() {
        if let Some(body) = Body::open(table, context, diagnostics) {
            read(body, diagnostics);
        }
    }
}
