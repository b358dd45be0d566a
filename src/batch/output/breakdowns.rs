//! Keeps a campaign whose work ends the process, as when the system runs out of memory, from silencing the others.
//!
//! While a campaign is worked on, a mark in the output folder counts the runs that have died at it. After one death it is
//! worked on alone, so that a second is its own. After that it is set aside until one run has reached its end.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError, RwLock};

use prilog_model::Error;

use crate::batch::digest::Digest;

/// One death may be a kill or a power cut.
const SET_ASIDE_AFTER: u32 = 2;

#[derive(Debug)]
pub struct Breakdowns {
    folder: PathBuf,
    /// By the name of a campaign's mark, as the last run left them.
    deaths: BTreeMap<String, u32>,
    /// By the same name, how many threads are at it.
    at_work: Mutex<BTreeMap<String, usize>>,
    alone: RwLock<()>,
}

impl Breakdowns {
    /// `private` is the folder of the run's own records.
    pub fn read(private: &Path) -> Self {
        let folder = private.join("at-work");
        let marks = fs::read_dir(&folder).into_iter().flatten().flatten();
        let deaths = marks.map(|mark| {
            let count = fs::read_to_string(mark.path()).ok().and_then(|text| text.parse().ok());
            (mark.file_name().to_string_lossy().into_owned(), count.unwrap_or(1))
        });
        Self { deaths: deaths.collect(), folder, at_work: Mutex::default(), alone: RwLock::default() }
    }

    /// Does some of a campaign's work, unless the campaign is set aside. `work` must not panic.
    pub fn watch<T>(&self, campaign: &str, work: impl FnOnce() -> T) -> Result<T, Error> {
        let mark = Digest::of(&campaign).short().to_owned();
        let deaths = self.deaths.get(&mark).copied().unwrap_or(0);
        if deaths >= SET_ASIDE_AFTER {
            return Err(Error::new(
                "the last runs died while they worked on this campaign, so this one sets it aside for the others' sake",
                "look for a lack of memory or of time; the next run tries it again",
            ));
        }
        let _alone = (deaths > 0).then(|| self.alone.write().unwrap_or_else(PoisonError::into_inner));
        let _together = (deaths == 0).then(|| self.alone.read().unwrap_or_else(PoisonError::into_inner));
        self.count_threads(&mark, deaths, |threads| threads + 1);
        let done = work();
        self.count_threads(&mark, deaths, |threads| threads - 1);
        Ok(done)
    }

    /// A mark that cannot be written costs only this protection.
    fn count_threads(&self, mark: &str, deaths: u32, change: fn(usize) -> usize) {
        let mut at_work = self.at_work.lock().unwrap_or_else(PoisonError::into_inner);
        let threads = at_work.entry(mark.to_owned()).or_default();
        let before = *threads;
        *threads = change(before);
        if *threads == 0 {
            _ = fs::remove_file(self.folder.join(mark));
        } else if before == 0 {
            self.write(mark, deaths + 1);
        }
    }

    fn write(&self, mark: &str, deaths: u32) {
        _ = fs::create_dir_all(&self.folder).and_then(|()| fs::write(self.folder.join(mark), deaths.to_string()));
    }

    /// At the end of a run. What was set aside gets one more try, alone.
    pub fn survived(&self) {
        _ = fs::remove_dir_all(&self.folder);
        for (mark, _) in self.deaths.iter().filter(|(_, deaths)| **deaths >= SET_ASIDE_AFTER) {
            self.write(mark, SET_ASIDE_AFTER - 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    #[test]
    fn a_campaign_that_keeps_ending_the_run_lets_every_other_run_finish() {
        let folder = tempfile::tempdir().unwrap();
        let finishes = |is_deadly: bool| {
            let breakdowns = Breakdowns::read(folder.path());
            assert!(breakdowns.watch("wall", || ()).is_ok());
            // A panic leaves the mark behind, as the death of the process does.
            let outcome = catch_unwind(AssertUnwindSafe(|| breakdowns.watch("big", || assert!(!is_deadly))));
            outcome.ok().inspect(|_| breakdowns.survived()).map(|done| done.is_ok())
        };
        assert_eq!([true; 5].map(finishes), [None, None, Some(false), None, Some(false)]);
        assert_eq!([false, true, false].map(finishes), [Some(true), None, Some(true)]);
    }
}
