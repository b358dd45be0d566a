//! Keeps the epochs that run at once within the memory that there is.

use std::cell::RefCell;
use std::fs;
use std::marker::PhantomData;
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use prilog_adjust::{field_book, fill};
use prilog_formats::{ROW_BYTES, SourceFile};
use prilog_model::settings::Method;
use prilog_model::{Error, Kind, Limits, Pointing, Survey};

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
    let of_file = |file: &SourceFile| {
        let lines = file.bytes.iter().filter(|&&byte| byte == b'\n').count();
        (16 * file.bytes.len()).max(lines * ROW_BYTES)
    };
    mib(files.iter().map(of_file).sum())
}

/// Bytes for each observation, from the peaks of synthetic meshes: by the parametric method, and what the other adds.
const PARAMETRIC_BYTES: usize = 1200;
const CONDITIONAL_BYTES: usize = 2800;
const POINT_BYTES: usize = 4000;
/// For each entry of the factor: its value, that of the inverse, and the dense blocks from which the inverse is made.
const FACTOR_BYTES: usize = 32;

/// What computing a survey may take, in bytes.
pub struct Need {
    /// Repeated pointings count as means.
    observations: usize,
    /// Of the parametric adjustment.
    adjustment: usize,
    /// Of the rows, which are given up before the adjustment.
    rows: usize,
}

impl Need {
    pub fn of(survey: &Survey) -> Self {
        let mut means = rustc_hash::FxHashSet::default();
        for row in &survey.pointings {
            let kinds = Kind::MEASURED.iter().filter(|&&kind| row.has(kind) || row.sigmas[kind].is_some());
            means.extend(kinds.map(|kind| (kind, row.station, row.target, &row.setup)));
        }
        let observations = survey.network.observations.len() + means.len() + survey.lines.len();
        let of_mesh = observations * PARAMETRIC_BYTES + survey.network.points.len() * POINT_BYTES;
        // Half of what a mesh takes is for its factor. Sights between distant points fill in far more.
        let entries = fill::factor_entries(survey, of_mesh / 2 / FACTOR_BYTES).unwrap_or(0);
        Self {
            observations,
            adjustment: of_mesh.max(of_mesh / 2 + entries.saturating_mul(FACTOR_BYTES)),
            rows: survey.pointings.len() * (ROW_BYTES + size_of::<Pointing>() * (field_book::copies_held(survey) - 1)),
        }
    }

    /// A comparison holds a second adjustment, and a report holds the result as an attachment.
    pub fn mib(&self, methods: &[Method], compared: bool, printed: bool) -> usize {
        let conditional =
            if methods.contains(&Method::Conditional) { self.observations * CONDITIONAL_BYTES } else { 0 };
        mib(self.rows + (self.adjustment + conditional) * (2 + usize::from(compared) + 2 * usize::from(printed)) / 2)
    }
}

/// What the parametric adjustment alone may take.
pub fn to_adjust(survey: &Survey) -> usize {
    Need::of(survey).mib(&[Method::Parametric], false, false)
}

/// Waits until this thread's permit covers so much, as far as that can be had. No lock may be held meanwhile.
pub fn hold_at_least(mib: usize) {
    HELD.with_borrow_mut(|held| {
        if let Some(share) = held {
            share.widen(mib.min(share.budget.mib).saturating_sub(share.entered_mib));
        }
    });
}

/// Whether the normal equations of the correlates may take so many bytes. What exceeds their half of the estimate is
/// added to the permit that this thread holds.
pub fn room_for_correlates(bytes: usize, observations: usize) -> bool {
    let beyond = mib(bytes.saturating_sub(observations * CONDITIONAL_BYTES / 2));
    HELD.with_borrow_mut(|held| held.as_mut().is_none_or(|share| share.widen(beyond)))
}

/// What a campaign's series may take, for so many points in all its epochs together.
pub fn to_summarise(points: usize) -> usize {
    mib(2300 * points)
}

/// Lets work in while the estimates of all that runs fit the budget.
#[derive(Debug)]
pub struct Gate(Arc<Budget>);

#[derive(Debug)]
struct Budget {
    mib: usize,
    taken: Mutex<Taken>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct Taken {
    mib: usize,
    /// The part of it whose holders are waiting for more.
    waiting_mib: usize,
}

/// What one thread has of a budget.
struct Share {
    budget: Arc<Budget>,
    entered_mib: usize,
    added_mib: usize,
}

thread_local! {
    /// An epoch stays on its thread, and learns only deep in its work how much it needs.
    static HELD: RefCell<Option<Share>> = const { RefCell::new(None) };
}

/// This thread's share of the budget, returned when it is dropped. No thread holds two, so none waits for ever.
#[derive(Debug)]
pub struct Permit<'a>(PhantomData<(&'a Gate, *const ())>);

impl Gate {
    pub fn new(mib: usize) -> Self {
        Self(Arc::new(Budget { mib, taken: Mutex::default(), changed: Condvar::new() }))
    }

    /// Refuses what would not fit even alone.
    pub fn check(&self, mib: usize) -> Result<(), Error> {
        Limits::check(mib, self.0.mib, "MiB of estimated working memory", "memory-mib")
            .map_err(|error| Error { remedy: format!("{}, on a machine that has that much", error.remedy), ..error })
    }

    /// Waits for room. Work as large as the budget runs alone.
    pub fn enter(&self, mib: usize) -> Permit<'_> {
        let budget = &self.0;
        let mib = mib.min(budget.mib);
        let is_full = |taken: &mut Taken| taken.mib + mib > budget.mib || taken.waiting_mib > 0;
        budget.changed.wait_while(budget.lock(), is_full).unwrap_or_else(PoisonError::into_inner).mib += mib;
        HELD.set(Some(Share { budget: budget.clone(), entered_mib: mib, added_mib: 0 }));
        Permit(PhantomData)
    }

    /// Changes a permit's size. What it covers is still in memory, so no other work may slip in between.
    pub fn exchange<'a>(&'a self, permit: Permit<'a>, mib: usize) -> Permit<'a> {
        let mib = mib.min(self.0.mib);
        if HELD.with_borrow_mut(|held| held.as_mut().is_some_and(|share| share.resize(mib))) {
            return permit;
        }
        drop(permit);
        self.enter(mib)
    }
}

impl Budget {
    fn lock(&self) -> MutexGuard<'_, Taken> {
        self.taken.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Share {
    fn resize(&mut self, mib: usize) -> bool {
        if !self.widen(mib.saturating_sub(self.entered_mib)) {
            return false;
        }
        self.budget.lock().mib -= self.entered_mib + self.added_mib - mib;
        self.budget.changed.notify_all();
        self.entered_mib = mib;
        self.added_mib = 0;
        true
    }

    /// Waits until `added_mib` more than was entered with are free. It gives up if all who could free them wait too.
    fn widen(&mut self, added_mib: usize) -> bool {
        let budget = &self.budget;
        let own = self.entered_mib + self.added_mib;
        let more = added_mib.saturating_sub(self.added_mib);
        if more == 0 || own + more > budget.mib {
            return more == 0;
        }
        let mut taken = budget.lock();
        taken.waiting_mib += own;
        let may_come = |taken: &mut Taken| taken.mib + more > budget.mib && taken.mib > taken.waiting_mib;
        let mut taken = budget.changed.wait_while(taken, may_come).unwrap_or_else(PoisonError::into_inner);
        taken.waiting_mib -= own;
        let fits = taken.mib + more <= budget.mib;
        if fits {
            taken.mib += more;
            self.added_mib = added_mib;
        }
        budget.changed.notify_all();
        fits
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.budget.lock().mib -= self.entered_mib + self.added_mib;
        self.budget.changed.notify_all();
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        HELD.set(None);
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

    #[test]
    fn a_permit_grows_within_the_budget_and_two_that_want_the_same_room_do_not_wait_for_ever() {
        let gate = Gate::new(100);
        let both_inside = std::sync::Barrier::new(2);
        let work = || {
            let _permit = gate.enter(40);
            assert!(!room_for_correlates(61 << 20, 0));
            both_inside.wait();
            room_for_correlates(50 << 20, 0)
        };
        let granted = std::thread::scope(|scope| [scope.spawn(work), scope.spawn(work)].map(|t| t.join().unwrap()));
        assert_ne!(granted[0], granted[1]);
        assert_eq!(gate.0.lock().mib, 0);
    }
}
