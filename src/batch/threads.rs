//! The pool of threads, and the queue in which epochs wait for them.

use std::num::NonZero;
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering};

use prilog_model::Error;

use crate::batch::memory;

/// Starts the pool that all parallel work shares. Under a cap on the address space it stays small.
pub fn start_threads(jobs: Option<NonZero<usize>>) -> Result<(), Error> {
    const STACK_MIB: usize = 16;
    const MOST: usize = 1024;
    let mut threads = jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get).min(MOST);
    if let Some(cap) = memory::address_space_mib() {
        threads = threads.min(cap / 512).max(1);
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_MIB << 20).build_global();
    pool.map_err(|error| Error::new(format!("{threads} threads could not be started: {error}"), "lower --jobs"))
}

/// Maps `work` over the items, in order of starting, one at a time on each thread.
///
/// A parallel iterator would let a thread that waits inside one epoch start another on top of it. Here only the
/// parallel work within an epoch is shared, so that memory stays bounded and the gate cannot deadlock.
pub fn each<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let all_started = Barrier::new(rayon::current_num_threads());
    let shares = rayon::broadcast(|_| {
        all_started.wait();
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices.map_while(|index| Some((index, work(items.get(index)?)))).collect::<Vec<_>>()
    });
    let mut done: Vec<_> = shares.into_iter().flatten().collect();
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}
