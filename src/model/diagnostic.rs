//! What went wrong and where: errors stop an epoch, warnings travel with its result.

use std::fmt::{self, Display};
use std::sync::Arc;

use super::{Language, Phrase};

/// A file, named relative to its campaign, and a line in it (0 for the file as a whole).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: Arc<str>,
    pub line: u32,
}

impl Place {
    pub fn file(name: &str) -> Self {
        Self { file: name.into(), line: 0 }
    }

    pub fn at(&self, line: usize) -> Self {
        Self { file: self.file.clone(), line: u32::try_from(line).unwrap_or(u32::MAX) }
    }

    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error { place: Some(self.clone()), ..Error::new(cause, remedy) }
    }

    pub fn warning(&self, phrase: Phrase) -> Warning {
        Warning { place: Some(self.clone()), phrase }
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.line == 0 { write!(f, "{}", self.file) } else { write!(f, "{}:{}", self.file, self.line) }
    }
}

/// A reason why something could not be done.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub struct Error {
    pub place: Option<Place>,
    pub cause: String,
    pub remedy: String,
}

impl Error {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { place: None, cause: cause.into(), remedy: remedy.into() }
    }

    /// Names a place if none is named yet.
    pub fn or_at(mut self, place: &Place) -> Self {
        self.place.get_or_insert_with(|| place.clone());
        self
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        if self.remedy.is_empty() { f.write_str(&self.cause) } else { write!(f, "{}; {}", self.cause, self.remedy) }
    }
}

/// A warning that turned out to be fatal. Its phrase already holds the remedy.
impl From<Warning> for Error {
    fn from(warning: Warning) -> Self {
        Self { cause: Language::english().say(&warning.phrase), remedy: String::new(), place: warning.place }
    }
}

/// All the errors of one epoch; never empty.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", .0.iter().map(Error::to_string).collect::<Vec<_>>().join("\n"))]
pub struct Errors(pub Vec<Error>);

impl From<Error> for Errors {
    fn from(error: Error) -> Self {
        Self(vec![error])
    }
}

/// Something the reader of a result must know. Reports print it in their own language.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub place: Option<Place>,
    pub phrase: Phrase,
}

impl Warning {
    pub fn text(&self, language: &Language) -> String {
        let text = language.say(&self.phrase);
        self.place.as_ref().map_or_else(|| text.clone(), |place| format!("{place}: {text}"))
    }
}

impl From<Phrase> for Warning {
    fn from(phrase: Phrase) -> Self {
        Self { place: None, phrase }
    }
}

/// Errors and warnings gathered while reading, so that one pass reports them all.
#[derive(Debug, Default)]
pub struct Findings {
    pub errors: Vec<Error>,
    pub warnings: Vec<Warning>,
}

impl Findings {
    const MOST_ERRORS: usize = 200;

    pub fn error(&mut self, error: Error) {
        match self.errors.len() {
            count if count < Self::MOST_ERRORS => self.errors.push(error),
            Self::MOST_ERRORS => self.errors.push(Error::new("there are more errors", "mend these and check again")),
            _ => {}
        }
    }

    pub fn warn(&mut self, warning: impl Into<Warning>) {
        self.warnings.push(warning.into());
    }

    /// Records the error of a failed step and lets the reader carry on.
    pub fn keep<T>(&mut self, result: Result<T, Error>) -> Option<T> {
        result.map_err(|error| self.error(error)).ok()
    }

    pub fn finish(self) -> Result<Vec<Warning>, Errors> {
        if self.errors.is_empty() { Ok(self.warnings) } else { Err(Errors(self.errors)) }
    }
}

/// Names joined by commas; a long list is cut short with a count of the rest.
pub fn listing<T: Display>(names: impl IntoIterator<Item = T>) -> String {
    short_listing(20, names)
}

/// The same with no more than `most` names.
pub fn short_listing<T: Display>(most: usize, names: impl IntoIterator<Item = T>) -> String {
    let mut names = names.into_iter();
    let shown = names.by_ref().take(most).map(|name| name.to_string()).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        rest => format!("{shown}, … (+{rest})"),
    }
}

/// Text that is safe on a terminal: control and text-direction characters are spelled out.
pub fn printable(text: &str) -> String {
    let steers =
        |c: char| c.is_control() && c != '\n' || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut safe = String::with_capacity(text.len());
    text.chars().for_each(|c| if steers(c) { safe.extend(c.escape_default()) } else { safe.push(c) });
    safe
}
