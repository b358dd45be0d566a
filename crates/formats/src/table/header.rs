//! The header row: which column each heading names, and in which unit.

use prilog_model::Error;
use prilog_model::settings::Input;

use super::columns::{Layout, folded, is_among};
use super::meanings::ANGLES;
use super::row::Row;
use super::units::Unit;
use crate::text::visible;
use crate::words::{quoted, suggestion};

/// Headings of the second and third column of an angle.
const MINUTES: &str = "m min minute minutes minuta";
const SECONDS: &str = "s sec sek second seconds sekunda sekunde";

/// Checks a value of `[input.columns]`. The empty name passes a column over.
pub fn check_column_name(name: &str) -> Result<(), Error> {
    if name.is_empty() || Layout::ALL.iter().any(|&layout| Heading::read(name, layout).name.is_some()) {
        return Ok(());
    }
    let names: Vec<&str> = Layout::ALL.into_iter().flat_map(Layout::names).collect();
    Err(Error::new(format!("there is no column {}", quoted(name)), suggestion(name, &names)))
}

/// How a column came by its name.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Naming {
    /// The heading is the name itself, with or without a unit.
    Own,
    /// Under `[input.columns]`.
    Explained,
    /// The heading is one of those that people give it.
    #[default]
    Other,
}

#[derive(Clone, Default)]
struct Heading {
    text: String,
    name: Option<&'static str>,
    naming: Naming,
    /// Folded, without its unit and its spaces.
    word: String,
    unit: Option<Unit>,
    /// The last word, which may say minutes or seconds.
    last_word: String,
}

impl Heading {
    /// A known name, alone or followed by a unit: `Hz`, `Hz [gon]`, `slope_distance_m`.
    fn read(text: &str, layout: Layout) -> Self {
        let folded = folded(text);
        let words: Vec<&str> = folded.split_whitespace().collect();
        let split_at = |at: usize| {
            let unit = if at == words.len() { None } else { Some(Unit::named(&words[at..].concat())?) };
            let word = words[..at].concat();
            Some((layout.column(&word)?, word, unit))
        };
        let last_word = words.last().copied().unwrap_or_default().to_owned();
        let text = visible(text).into_owned();
        let Some((name, word, unit)) = (1..=words.len()).rev().find_map(split_at) else {
            return Self { text, word: words.concat(), last_word, ..Self::default() };
        };
        let naming = if word == name.replace('_', "") { Naming::Own } else { Naming::Other };
        Self { text, name: Some(name), naming, word, unit, last_word }
    }

    /// A heading that `[input.columns]` calls `name`. A unit in its brackets holds unless that names another.
    fn explained(text: &str, name: &str, layout: Layout) -> Self {
        let named = if name.is_empty() { Self { name: Some(""), ..Self::default() } } else { Self::read(name, layout) };
        let bracketed = text.rsplit_once(['[', '(']).and_then(|(_, unit)| Unit::named(&folded(unit).replace(' ', "")));
        Self { text: visible(text).into_owned(), naming: Naming::Explained, unit: named.unit.or(bracketed), ..named }
    }

    fn is_angle(&self) -> bool {
        self.name.is_some_and(|name| ANGLES.contains(&name))
    }
}

#[derive(Clone)]
pub struct Column {
    /// Empty if the heading is not understood.
    pub name: &'static str,
    pub index: usize,
    pub unit: Option<Unit>,
    /// The next two columns may hold the minutes and seconds of this angle.
    pub split: bool,
    /// As written.
    pub heading: String,
    /// The heading folded, without its unit and its spaces.
    pub word: String,
    pub naming: Naming,
}

#[derive(Default)]
pub struct Columns {
    pub known: Vec<Column>,
    pub unknown: Vec<Column>,
    /// The columns that have no heading and are no part of an angle.
    pub unheaded: Vec<usize>,
    /// The headings that `[input.columns]` explains.
    pub explained: Vec<String>,
    pub width: usize,
}

impl Columns {
    pub fn named(&self, name: &str) -> Option<&Column> {
        self.known.iter().find(|column| column.name == name)
    }

    pub fn holds_names(&self, index: usize) -> bool {
        let names = "station target backsight id line_start line_end point";
        self.known.iter().any(|column| column.index == index && is_among(column.name, names))
    }

    /// Whether a table of observations also lists its targets' coordinates.
    pub fn has_coordinates(&self) -> bool {
        let is_plan = |column: &&Column| {
            folded(&column.heading).split(' ').any(|word| is_among(word, "x y e n east north easting northing"))
        };
        self.unknown.iter().filter(is_plan).count() >= 2
    }

    pub fn rename(&mut self, index: usize, name: &'static str) {
        for column in self.known.iter_mut().filter(|column| column.index == index) {
            column.name = name;
        }
    }

    /// Takes a column out of those that are read.
    pub fn take(&mut self, index: usize) -> Option<Column> {
        self.known.iter().position(|column| column.index == index).map(|at| self.known.remove(at))
    }

    /// Beside `target`, a column called `point` is something else.
    pub fn take_overruled(&mut self) -> Vec<Column> {
        let is_own = |column: &Column| column.heading.eq_ignore_ascii_case(column.name);
        let own: Vec<&str> = self.known.iter().filter(|column| is_own(column)).map(|column| column.name).collect();
        self.known.extract_if(.., |column| !is_own(column) && own.contains(&column.name)).collect()
    }

    pub fn check_distinct(&self) -> Result<(), Error> {
        for second in &self.known {
            if let Some(first) = self.named(second.name).filter(|first| first.index != second.index) {
                let both = format!("{} and {}", quoted(&first.heading), quoted(&second.heading));
                let remedy = "rename one, or say under [input.columns] what it means (\"\" passes it over)";
                return Err(Error::new(format!("the columns {both} both mean {}", second.name), remedy));
            }
        }
        Ok(())
    }
}

pub struct Header {
    pub row: Row,
    pub layout: Layout,
    headings: Vec<Heading>,
}

impl Header {
    const MOST_COLUMNS: usize = 1024;

    /// The row as a header, if it has the columns that one of the layouts requires.
    pub fn read(row: &Row, layouts: &[Layout], input: &Input) -> Option<Self> {
        let heading = |text: &str, layout| {
            let own = input.columns.iter().find(|own| own.0.to_lowercase() == visible(text).to_lowercase());
            own.map_or_else(|| Heading::read(text, layout), |(_, name)| Heading::explained(text, name, layout))
        };
        let (layout, headings) = layouts.iter().find_map(|&layout| {
            let headings: Vec<Heading> =
                row.cells.iter().take(Self::MOST_COLUMNS).map(|text| heading(text, layout)).collect();
            let has = |name: &&str| headings.iter().any(|heading| heading.name == Some(name));
            let enough =
                layout != Layout::Points || headings.iter().filter(|heading| heading.name.is_some()).count() > 1;
            (enough && layout.required().iter().all(has)).then_some((layout, headings))
        })?;
        Some(Self { row: row.clone(), layout, headings })
    }

    pub fn known(&self) -> usize {
        self.headings.iter().filter(|heading| heading.name.is_some()).count()
    }

    /// Takes in the row below the header if it holds nothing but units.
    pub fn take_units(&mut self, row: &Row) -> bool {
        let units: Vec<String> =
            row.cells.iter().take(Self::MOST_COLUMNS).map(|cell| folded(cell).replace(' ', "")).collect();
        let is_unit = |word: &String| Unit::named(word).is_some() || is_among(word, MINUTES) || is_among(word, SECONDS);
        let required = self.layout.required();
        let named = |(heading, unit): (&Heading, &String)| {
            heading.name.is_some_and(|n| required.contains(&n)) && !unit.is_empty()
        };
        if !units.iter().all(|word| word.is_empty() || is_unit(word)) || self.headings.iter().zip(&units).any(named) {
            return false;
        }
        self.headings.resize(self.headings.len().max(units.len()), Heading::default());
        for (heading, unit) in self.headings.iter_mut().zip(units).filter(|(_, unit)| !unit.is_empty()) {
            heading.unit = Unit::named(&unit);
            heading.last_word = unit;
        }
        true
    }

    /// Whether the two columns after `index` are headed as minutes and seconds, or not at all.
    fn is_split(&self, index: usize) -> bool {
        let word = |offset| self.headings.get(index + offset).map(|heading: &Heading| heading.last_word.as_str());
        word(1)
            .zip(word(2))
            .is_some_and(|(m, s)| is_among(m, MINUTES) && is_among(s, SECONDS) || m.is_empty() && s.is_empty())
    }

    /// The columns as their headings alone name them.
    pub fn columns(&self) -> Columns {
        let mut columns = Columns { width: self.headings.len(), ..Columns::default() };
        let mut headings = self.headings.iter().enumerate();
        while let Some((index, heading)) = headings.next() {
            // Bare degrees, minutes and seconds are directions.
            let bare = heading.name.is_none()
                && self.layout == Layout::Observations
                && self.is_split(index)
                && Unit::named(&heading.word) == Unit::named("deg");
            let split = bare || heading.is_angle() && self.is_split(index);
            if split {
                headings.nth(1);
            }
            if heading.naming == Naming::Explained {
                columns.explained.push(heading.text.to_lowercase());
            }
            let name = heading.name.or(bare.then_some("direction"));
            let column = Column {
                name: name.unwrap_or_default(),
                index,
                unit: heading.unit,
                split,
                heading: heading.text.clone(),
                word: heading.word.clone(),
                naming: heading.naming,
            };
            match name {
                Some("") => {}
                Some(_) => columns.known.push(column),
                None if heading.text.is_empty() => columns.unheaded.push(index),
                None => columns.unknown.push(column),
            }
        }
        columns
    }
}
