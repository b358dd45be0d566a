//! The header row: which column each heading names, and in which unit.

use prilog_model::settings::Input;
use prilog_model::{Diagnostics, Error, Kind, Place, finding};

use super::Row;
use super::cells::Unit;
use super::columns::{Layout, folded};
use crate::text::visible;
use crate::words::{nearest, quoted, suggestion};

/// Headings that do not say whether a length was measured or only paced along a levelled section.
const VAGUE_LENGTHS: &str = "dist duljina duzina dolzina udaljenost razdalja strecke";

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

fn is_among(word: &str, words: &str) -> bool {
    !word.is_empty() && words.split(' ').any(|known| known == word)
}

#[derive(Clone, Default)]
struct Heading {
    text: String,
    name: Option<&'static str>,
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
            Some((layout.column(&words[..at].concat())?, unit))
        };
        let (name, unit) = (1..=words.len()).rev().find_map(split_at).unzip();
        let last_word = words.last().copied().unwrap_or_default().to_owned();
        Self { text: visible(text).into_owned(), name, unit: unit.flatten(), last_word }
    }

    fn is_angle(&self) -> bool {
        Kind::MEASURED.iter().any(|kind| kind.is_angular() && Some(kind.name()) == self.name)
    }
}

/// A column that is read.
pub struct Column {
    pub name: &'static str,
    pub index: usize,
    pub unit: Option<Unit>,
    /// The next two columns may hold the minutes and seconds of this angle.
    pub split: bool,
}

pub struct Columns {
    pub known: Vec<Column>,
    /// The columns that have no heading and are no part of an angle.
    pub unheaded: Vec<usize>,
    pub width: usize,
}

pub struct Header {
    pub row: Row,
    pub layout: Layout,
    headings: Vec<Heading>,
}

impl Header {
    const MOST_COLUMNS: usize = 1024;

    /// The row as a header, if it has the columns that one of the layouts requires.
    pub fn read(row: Row, layouts: &[Layout], input: &Input) -> Option<Self> {
        let heading = |text: &str, layout| {
            let own = input.columns.iter().find(|own| own.0.to_lowercase() == visible(text).to_lowercase());
            match own {
                Some((_, name)) if name.is_empty() => {
                    Heading { text: text.into(), name: Some(""), ..Heading::default() }
                }
                Some((_, name)) => Heading { text: text.into(), ..Heading::read(name, layout) },
                None => Heading::read(text, layout),
            }
        };
        let (layout, headings) = layouts.iter().find_map(|&layout| {
            let headings: Vec<Heading> =
                row.cells.iter().take(Self::MOST_COLUMNS).map(|text| heading(text, layout)).collect();
            let has = |name: &&str| headings.iter().any(|heading| heading.name == Some(name));
            let enough =
                layout != Layout::Points || headings.iter().filter(|heading| heading.name.is_some()).count() > 1;
            (enough && layout.required().iter().all(has)).then_some((layout, headings))
        })?;
        let mut header = Self { row, layout, headings };
        header.prefer_own_names();
        Some(header)
    }

    /// Beside `target`, a column called `point` is something else.
    fn prefer_own_names(&mut self) {
        let is_own = |heading: &Heading| heading.name.is_some_and(|name| heading.text.eq_ignore_ascii_case(name));
        let own: Vec<_> = self.headings.iter().filter(|heading| is_own(heading)).map(|heading| heading.name).collect();
        for heading in self.headings.iter_mut().filter(|heading| !is_own(heading) && own.contains(&heading.name)) {
            heading.name = None;
        }
    }

    /// In a table of levelling alone, a heading such as `dist` means the length of the section.
    fn section_length(&self) -> Option<usize> {
        let position = |name| self.headings.iter().position(|heading| heading.name == Some(name));
        let sighted =
            self.headings.iter().any(Heading::is_angle) || position("slope_distance").or(position("length")).is_some();
        let is_vague = |index: &usize| {
            folded(&self.headings[*index].text).split(' ').next().is_some_and(|word| is_among(word, VAGUE_LENGTHS))
        };
        position("distance").filter(is_vague).filter(|_| !sighted && position("height_difference").is_some())
    }

    pub fn known(&self) -> usize {
        self.headings.iter().filter(|heading| heading.name.is_some()).count()
    }

    /// The headings that name no known column, with their positions.
    pub fn others(&self) -> impl Iterator<Item = (usize, &str)> {
        let others =
            self.headings.iter().enumerate().filter(|(_, heading)| heading.name.is_none() && !heading.text.is_empty());
        others.map(|(index, heading)| (index, heading.text.as_str()))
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

    /// The columns to read, with a warning for each heading that is not understood. `None` after an error.
    pub fn columns(&self, place: &Place, diagnostics: &mut Diagnostics) -> Option<Columns> {
        let mut columns = Columns { known: Vec::new(), unheaded: Vec::new(), width: self.headings.len() };
        let mut headings = self.headings.iter().enumerate();
        while let Some((index, heading)) = headings.next() {
            // Bare degrees, minutes and seconds are directions.
            let bare = heading.name.is_none()
                && self.layout == Layout::Observations
                && self.is_split(index)
                && Unit::named(&folded(&heading.text).replace(' ', "")) == Unit::named("deg");
            let split = bare || heading.is_angle() && self.is_split(index);
            if split {
                headings.nth(1);
            }
            match heading.name.or(bare.then_some("direction")) {
                Some("") => {}
                Some("distance") if self.section_length() == Some(index) => {
                    diagnostics.add(finding!(ReadAsSectionLength, column = quoted(&heading.text)).at(place));
                    columns.known.push(Column { name: "length", index, unit: heading.unit, split });
                }
                Some(name) => {
                    if let Some(first) = columns.known.iter().find(|column| column.name == name) {
                        let first = quoted(&self.headings[first.index].text);
                        let second = quoted(&heading.text);
                        let remedy = "rename one, or say under [input.columns] what it means (\"\" passes it over)";
                        diagnostics
                            .error(place.error(format!("the columns {first} and {second} both mean {name}"), remedy));
                        return None;
                    }
                    columns.known.push(Column { name, index, unit: heading.unit, split });
                }
                None if heading.text.is_empty() => columns.unheaded.push(index),
                None if self.layout == Layout::Loads => {}
                None => diagnostics.add(
                    match nearest(&heading.text, self.layout.names()) {
                        Some(near) => finding!(MisspeltColumn, column = quoted(&heading.text), nearest = near),
                        None => finding!(UnknownColumn, column = quoted(&heading.text)),
                    }
                    .at(place),
                ),
            }
        }
        Some(columns)
    }
}
