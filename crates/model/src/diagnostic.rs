//! What went wrong and where. An error stops an epoch; a finding travels with its result.

use std::fmt::{self, Display};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Code, Finding};

/// A file, named relative to its campaign, and a line in it (0 for the file as a whole).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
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
    pub cause: Cause,
    /// Empty for a finding, whose words hold the remedy.
    pub remedy: String,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// In English, as all errors are.
    Stated(String),
    /// A finding that turned out to be fatal. The program words it.
    Finding(Box<Finding>),
}

impl Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Stated(text) => text.fmt(f),
            Self::Finding(finding) => finding.fmt(f),
        }
    }
}

impl Error {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { place: None, cause: Cause::Stated(cause.into()), remedy: remedy.into() }
    }

    /// Of the finding that is its cause.
    pub fn code(&self) -> Option<Code> {
        match &self.cause {
            Cause::Stated(_) => None,
            Cause::Finding(finding) => Some(finding.code),
        }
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
        if self.remedy.is_empty() { self.cause.fmt(f) } else { write!(f, "{}; {}", self.cause, self.remedy) }
    }
}

impl From<Finding> for Error {
    fn from(mut finding: Finding) -> Self {
        Self { place: finding.place.take(), cause: Cause::Finding(Box::new(finding)), remedy: String::new() }
    }
}

/// All the errors of one epoch; never empty.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", .0.iter().map(Error::to_string).collect::<Vec<_>>().join("\n"))]
pub struct Errors(pub Vec<Error>);

impl Errors {
    /// Adds the doubts among `findings`. A refused epoch has no result to carry them, and they often explain the refusal.
    pub fn with_doubts(mut self, findings: impl IntoIterator<Item = Finding>) -> Self {
        for doubt in findings.into_iter().filter(Finding::is_doubt).map(Error::from) {
            if !self.0.contains(&doubt) {
                self.0.push(doubt);
            }
        }
        self
    }
}

impl From<Error> for Errors {
    fn from(error: Error) -> Self {
        Self(vec![error])
    }
}

/// Errors and findings gathered while reading, so that one pass reports them all.
#[derive(Debug, Default)]
pub struct Diagnostics {
    pub errors: Vec<Error>,
    pub findings: Vec<Finding>,
}

impl Diagnostics {
    const MOST_ERRORS: usize = 200;

    pub fn error(&mut self, error: Error) {
        match self.errors.len() {
            count if count < Self::MOST_ERRORS => self.errors.push(error),
            Self::MOST_ERRORS => self.errors.push(Error::new("there are more errors", "mend these and check again")),
            _ => {}
        }
    }

    pub fn add(&mut self, finding: Finding) {
        self.findings.push(finding);
    }

    /// Records the error of a failed step and lets the reader carry on.
    pub fn keep<T>(&mut self, result: Result<T, Error>) -> Option<T> {
        result.map_err(|error| self.error(error)).ok()
    }

    pub fn finish(self) -> Result<Vec<Finding>, Errors> {
        if self.errors.is_empty() { Ok(self.findings) } else { Err(Errors(self.errors).with_doubts(self.findings)) }
    }
}
