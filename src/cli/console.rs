//! Standard output and standard error. Users' text cannot steer the terminal, and a closed pipe is no panic.

use std::io::{self, BufWriter, ErrorKind, StdoutLock, Write};

use prilog_model::{Finding, printable};

use super::Exit;
use crate::batch::Failure;
use crate::report::finding::sentence;

/// Writes a result. A reader that has gone away, such as `head`, is no failure; a full disk is.
pub fn output(write: impl FnOnce(&mut BufWriter<StdoutLock>) -> io::Result<()>) -> Exit {
    let mut writer = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut writer).and_then(|()| writer.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => self::error(&format!("standard output: {error}")),
        _ => Exit::Done,
    }
}

pub fn print(text: &str) -> Exit {
    output(|writer| writer.write_all(printable(text).as_bytes()))
}

/// A message on one line, whatever the names in it hold.
pub fn line(text: &str) -> String {
    printable(text).replace('\n', "\\n") + "\n"
}

pub fn say(text: &str) {
    _ = io::stderr().write_all(line(text).as_bytes());
}

/// A finding after its place, and then its severity and its code.
pub fn finding_text(finding: &Finding) -> String {
    format!("warning: {} [{}: {}]", sentence(finding), finding.severity().name(), finding.code.name())
}

pub fn warn(finding: &Finding) {
    say(&finding_text(finding));
}

pub fn error(text: &str) -> Exit {
    say(&format!("error: {text}"));
    Exit::Failed
}

pub fn fail(failure: &Failure) -> Exit {
    for message in &failure.0 {
        _ = error(message);
    }
    Exit::Failed
}

/// "1 epoch", "2 epochs".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
