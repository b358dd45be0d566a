//! Prints a document with the embedded Typst, or with an installed one on the same sources.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{fs, io};

use prilog_model::Error;

use crate::report::document::Document;
use crate::report::{self, MAIN, Style};

const PDF: &str = "report.pdf";
const OPTIONS: [&str; 5] =
    ["--pdf-standard", "a-3b", "--no-pdf-tags", "--ignore-system-fonts", "--diagnostic-format=short"];

/// The document as a PDF, by the compiler that its style names.
pub fn render(document: &Document, style: &Style) -> Result<Vec<u8>, Error> {
    let Some(program) = &style.typst_cli else { return report::render(document, style) };
    if style.templates.keys().any(|name| !name.starts_with("lang/")) {
        // An installed typst would download any package that a template imports. The embedded one refuses it first.
        report::render(document, style)?;
    }

    match compile(program, &report::sources(document, style)) {
        Ok(Ok(pdf)) => Ok(pdf),
        Ok(Err(message)) => Err(failed(program, &format!("the report could not be typeset: {message}"))),
        Err(error) => Err(not_run(program, &error)),
    }
}

/// Whether the program can be started at all.
pub fn check(program: &Path) -> Result<(), Error> {
    let version = Command::new(program).arg("--version").stdin(Stdio::null()).output();
    version.map(drop).map_err(|error| not_run(program, &error))
}

fn failed(program: &Path, cause: &str) -> Error {
    Error::new(
        format!("{}: {cause}", program.display()),
        "give --typst-cli the path of typst 0.15, or leave the option out",
    )
}

fn not_run(program: &Path, error: &io::Error) -> Error {
    failed(program, &format!("it could not be run: {error}"))
}

/// The PDF, or what the program said against it.
fn compile(program: &Path, sources: &[(String, Vec<u8>)]) -> io::Result<Result<Vec<u8>, String>> {
    let folder = tempfile::tempdir()?;
    for (name, bytes) in sources {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder.path()))?;
        fs::write(path, bytes)?;
    }
    let main = folder.path().join(MAIN);
    let pdf = folder.path().join(PDF);
    let mut command = Command::new(program);
    command.arg("compile").arg("--root").arg(folder.path()).args(OPTIONS).arg(main).arg(&pdf);
    let output = command.env_remove("TYPST_FONT_PATHS").stdin(Stdio::null()).output()?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Ok(Err(said.lines().next().map_or_else(|| output.status.to_string(), str::to_owned)));
    }
    fs::read(pdf).map(Ok)
}
