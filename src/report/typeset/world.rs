//! The embedded Typst compiler, in a world of a few files in memory: no disk, no packages, no clock.

use std::collections::BTreeMap;
use std::sync::{LazyLock, Mutex, PoisonError};

use prilog_model::{Cause, Error, Place};
use rustc_hash::FxHashMap;
use typst::diag::{FileError, FileResult, SourceDiagnostic};
use typst::foundations::{Bytes, Datetime, Duration};
use typst::syntax::{FileId, RootedPath, Source, VirtualPath, VirtualRoot};
use typst::text::{Font, FontBook};
use typst::utils::LazyHash;
use typst::{Library, LibraryExt, World, WorldExt};
use typst_layout::PagedDocument;
use typst_pdf::{PdfOptions, PdfStandard, PdfStandards};

use super::{Files, MAIN};
use crate::report::fonts;

static LIBRARY: LazyLock<LazyHash<Library>> = LazyLock::new(|| LazyHash::new(Library::default()));

/// Loads what every document needs, so that an idle thread can do it before the first one is ready.
pub fn prepare() {
    typst::utils::hash128(&(&*fonts::BOOK, &*LIBRARY));
}

struct Memory {
    files: BTreeMap<String, Bytes>,
    sources: Mutex<FxHashMap<FileId, Source>>,
}

impl World for Memory {
    fn library(&self) -> &LazyHash<Library> {
        &LIBRARY
    }

    fn book(&self) -> &LazyHash<FontBook> {
        &fonts::BOOK
    }

    fn main(&self) -> FileId {
        RootedPath::new(VirtualRoot::Project, VirtualPath::new(MAIN).expect("a plain file name")).intern()
    }

    fn source(&self, id: FileId) -> FileResult<Source> {
        let bytes = self.file(id)?;
        let text = std::str::from_utf8(&bytes).map_err(|_| FileError::InvalidUtf8)?;
        let mut sources = self.sources.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(sources.entry(id).or_insert_with(|| Source::new(id, text.trim_start_matches('\u{feff}').into())).clone())
    }

    fn file(&self, id: FileId) -> FileResult<Bytes> {
        if *id.root() != VirtualRoot::Project {
            return Err(FileError::Other(Some("templates cannot use packages".into())));
        }
        let name = id.vpath().get_without_slash();
        self.files.get(name).cloned().ok_or_else(|| FileError::NotFound(name.into()))
    }

    fn font(&self, index: usize) -> Option<Font> {
        fonts::face(index)
    }

    fn today(&self, _: Option<Duration>) -> Option<Datetime> {
        None
    }
}

impl Memory {
    fn place(&self, problem: &SourceDiagnostic) -> Option<Place> {
        let source = self.source(problem.span.id()?).ok()?;
        let line = source.lines().byte_to_line(self.range(problem.span)?.start)?;
        Some(Place::file(&format!("templates/{}", source.id().vpath().get_without_slash())).at(line + 1))
    }

    fn error(&self, problems: &[SourceDiagnostic]) -> Error {
        let message = problems.first().map_or("", |problem| &problem.message);
        Error {
            place: problems.first().and_then(|problem| self.place(problem)),
            cause: Cause::Stated(format!("the report could not be typeset: {message}")),
            remedy: "check the campaign's logo and its own templates".into(),
        }
    }
}

pub fn compile(files: Files) -> Result<Vec<u8>, Error> {
    let files = files.into_iter().map(|(name, bytes)| (name, Bytes::new(bytes))).collect();
    let world = Memory { files, sources: Mutex::default() };
    let standards = PdfStandards::new(&[PdfStandard::A_3b]).expect("one standard agrees with itself");
    let options = PdfOptions { standards, tagged: false, ..PdfOptions::default() };
    let pdf = typst::compile::<PagedDocument>(&world).output.and_then(|pages| typst_pdf::pdf(&pages, &options));
    // The cache is shared, so it keeps as many generations as there may be documents under way.
    typst::comemo::evict(rayon::current_num_threads());
    pdf.map_err(|problems| world.error(&problems))
}
