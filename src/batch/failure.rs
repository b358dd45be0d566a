//! Errors and findings as the user reads them: with a path that can be opened.

use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::{env, io};

use prilog_model::{Error, Errors, Finding, Place};

use crate::report::finding::{doubts_first, error_text};

/// What went wrong, one message to an element.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .0.join("\n"))]
pub struct Failure(pub Vec<String>);

impl Failure {
    /// Errors whose places are named from a campaign's `folder`. Those without one are about `subject`.
    pub fn within(folder: &Path, subject: &Path, errors: &Errors) -> Self {
        let located = |error: &Error| Error { place: Some(locate(folder, subject, &error.place)), ..error.clone() };
        Self(errors.0.iter().map(|error| error_text(&located(error))).collect())
    }

    pub fn at(path: &Path, errors: impl Into<Errors>) -> Self {
        Self::within(Path::new(""), path, &errors.into())
    }
}

/// Findings with their places named as [`Failure::within`] names those of errors, doubts first.
pub fn located<'a>(folder: &Path, subject: &Path, findings: impl IntoIterator<Item = &'a Finding>) -> Vec<Finding> {
    let place = |finding: &Finding| finding.clone().at(&locate(folder, subject, &finding.place));
    doubts_first(findings).into_iter().map(place).collect()
}

fn locate(folder: &Path, subject: &Path, place: &Option<Place>) -> Place {
    let (path, line) = place.as_ref().map_or((subject.to_owned(), 0), |place| (folder.join(&*place.file), place.line));
    let here = env::current_dir().unwrap_or_default();
    let short = path.strip_prefix(here).ok().filter(|short| short.file_name().is_some());
    Place { file: short.unwrap_or(&path).to_string_lossy().into(), line }
}

pub fn unwritable(path: &Path, error: &io::Error) -> Error {
    let place = Place::file(&std::path::absolute(path).as_deref().unwrap_or(path).to_string_lossy());
    place.error(format!("this cannot be written: {error}"), "check the permissions and the free space, and run again")
}

/// Turns a panic into an error, so that it fails one piece of work alone.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Errors>) -> Result<T, Errors> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let said = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        let cause = format!("internal error: {}", said.unwrap_or("the computation broke off"));
        Err(Error::new(cause, "this is a fault of the program; please report it with these files").into())
    })
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn a_panic_in_nested_parallel_work_fails_its_own_epoch_alone() {
        let epoch = |epoch: usize| {
            guarded(|| {
                (0..64).into_par_iter().for_each(|trial| assert!((epoch, trial) != (1, 40), "trial {trial} broke"));
                Ok(epoch)
            })
        };
        let outcomes: Vec<_> = (0..3).into_par_iter().map(epoch).collect();
        assert_eq!((&outcomes[0], &outcomes[2]), (&Ok(0), &Ok(2)));
        assert_eq!(outcomes[1].as_ref().unwrap_err().0[0].cause.to_string(), "internal error: trial 40 broke");
    }
}
