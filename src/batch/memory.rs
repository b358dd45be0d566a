//! Keeps the epochs that run at once within the memory that there is.

use std::fs;
use std::path::Path;
use std::sync::{Condvar, Mutex, PoisonError};

use prilog_formats::SourceFile;
use prilog_model::settings::Method;
use prilog_model::{Error, Kind, Limits, Survey};

/// The program's own image, its threads' stacks and what the allocator keeps.
const RESERVED_MIB: usize = 300;
/// Typesetting one report of bounded length.
pub const REPORT_MIB: usize = 200;

/// The cap that the system puts on this process's address space or data.
pub fn address_space_mib() -> Option<usize> {
    let limits = fs::read_to_string("/proc/self/limits").ok()?;
    ["Max address space", "Max data size"].into_iter().filter_map(|name| number_after(&limits, name)).min().map(mib)
}

/// The least of the address space, the control group's limit and the machine's memory.
fn available_mib() -> Option<usize> {
    let number_in = |path: &Path, label| number_after(&fs::read_to_string(path).ok()?, label);
    let machine = number_in(Path::new("/proc/meminfo"), "MemTotal:").map(|kib| kib >> 10);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups.lines().filter_map(|line| line.split_once(":/")).flat_map(|(_, path)| Path::new(path).ancestors());
    let files = own.flat_map(|group| {
        let root = Path::new("/sys/fs/cgroup");
        [root.join(group).join("memory.max"), root.join("memory").join(group).join("memory.limit_in_bytes")]
    });
    files.filter_map(|file| number_in(&file, "")).map(mib).chain(machine).chain(address_space_mib()).min()
}

fn number_after(text: &str, label: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

fn mib(bytes: usize) -> usize {
    bytes >> 20
}

/// Lowers the limits to what this process can really have.
pub fn bounded(limits: Limits) -> Limits {
    let usable = available_mib().map_or(usize::MAX, |all| all.saturating_sub(RESERVED_MIB).max(all / 2));
    let memory_mib = limits.memory_mib.min(usable);
    Limits { memory_mib, file_mib: limits.file_mib.min(usable / 4), ..limits }
}

/// What parsing these files may take.
pub fn to_read(files: &[SourceFile]) -> usize {
    mib(16 * files.iter().map(|file| file.bytes.len()).sum::<usize>())
}

/// What computing a survey may take, from the peaks of synthetic meshes. Repeated pointings count as means.
pub fn to_compute(survey: &Survey) -> usize {
    let mut means = rustc_hash::FxHashSet::default();
    for row in &survey.pointings {
        let kinds = Kind::MEASURED.iter().filter(|&&kind| row.has(kind) || row.sigmas[kind].is_some());
        means.extend(kinds.map(|kind| (kind, row.station, row.target, &row.setup)));
    }
    let observations = survey.network.observations.len() + means.len() + survey.lines.len();
    let each = if survey.settings.adjustment.methods.contains(&Method::Conditional) { 4000 } else { 1200 };
    mib(observations * each + survey.network.points.len() * 4000 + size_of_val(survey.pointings.as_slice()))
}

/// What a campaign's series may take, for so many points in all its epochs together.
pub fn to_summarise(points: usize) -> usize {
    mib(2300 * points)
}

/// Lets work in while the estimates of all that runs fit the budget.
#[derive(Debug)]
pub struct Gate {
    budget_mib: usize,
    taken_mib: Mutex<usize>,
    freed: Condvar,
}

/// A share of the budget, returned when it is dropped. No thread holds two, so none waits for ever.
#[derive(Debug)]
pub struct Permit<'a>(&'a Gate, usize);

impl Gate {
    pub fn new(budget_mib: usize) -> Self {
        Self { budget_mib, taken_mib: Mutex::new(0), freed: Condvar::new() }
    }

    /// Refuses what would not fit even alone.
    pub fn check(&self, mib: usize) -> Result<(), Error> {
        Limits::check(mib, self.budget_mib, "MiB of estimated working memory", "memory-mib")
            .map_err(|error| Error { remedy: format!("{}, on a machine that has that much", error.remedy), ..error })
    }

    /// Waits for room. Work as large as the budget runs alone.
    pub fn enter(&self, mib: usize) -> Permit<'_> {
        let mib = mib.min(self.budget_mib);
        let taken = self.taken_mib.lock().unwrap_or_else(PoisonError::into_inner);
        let room = self.freed.wait_while(taken, |taken| *taken + mib > self.budget_mib);
        *room.unwrap_or_else(PoisonError::into_inner) += mib;
        Permit(self, mib)
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        *self.0.taken_mib.lock().unwrap_or_else(PoisonError::into_inner) -= self.1;
        self.0.freed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::SeqCst;

    use super::*;

    #[test]
    fn what_runs_at_once_never_exceeds_the_budget() {
        let gate = Gate::new(100);
        let inside = AtomicUsize::new(0);
        let work = |mib: usize| {
            for _ in 0..200 {
                let _permit = gate.enter(mib);
                assert!(inside.fetch_add(mib, SeqCst) + mib <= 100);
                std::thread::yield_now();
                inside.fetch_sub(mib, SeqCst);
            }
        };
        std::thread::scope(|scope| {
            [30, 40, 60, 100].map(|mib| scope.spawn(move || work(mib))).map(|t| t.join().unwrap())
        });
        assert!(gate.check(101).unwrap_err().remedy.contains("--limit memory-mib"));
    }
}
