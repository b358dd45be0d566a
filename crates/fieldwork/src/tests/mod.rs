//! The jobs, computed once for all tests. Two variables serve whoever looks into a failure:
//!
//! | variable | example | effect |
//! |---|---|---|
//! | `FIELDWORK_SEEDS` | `0..150`, or `47` | only these jobs, and a slip in each |
//! | `FIELDWORK_KEEP` | `/tmp/jobs` | each job is left there as a campaign, `47` and `47-slip` |

mod clean;
mod simulator;
mod slips;

use std::env;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::LazyLock;

use prilog_model::Errors;
use rayon::prelude::*;

use crate::{Delivery, Job};

/// A thousand in each dimension.
const ALL_SEEDS: Range<u64> = 0..3000;

struct Run {
    job: Job,
    outcome: Result<Delivery, Errors>,
}

static CLEAN_RUNS: LazyLock<Vec<Run>> =
    LazyLock::new(|| chosen_seeds().unwrap_or(ALL_SEEDS).into_par_iter().map(|seed| run(Job::new(seed))).collect());

fn chosen_seeds() -> Option<Range<u64>> {
    let text = env::var("FIELDWORK_SEEDS").ok()?;
    let number = |text: &str| text.parse::<u64>().expect("FIELDWORK_SEEDS is a seed, or a range such as 0..150");
    Some(match text.split_once("..") {
        Some((start, end)) => number(start)..number(end),
        None => number(&text)..number(&text) + 1,
    })
}

fn run(job: Job) -> Run {
    if let Some(kept) = env::var_os("FIELDWORK_KEEP") {
        let suffix = if job.slip.is_some() { "-slip" } else { "" };
        job.write(&Path::new(&kept).join(format!("{}{suffix}", job.seed))).unwrap();
    }
    let outcome = deliver(&job);
    Run { job, outcome }
}

fn deliver(job: &Job) -> Result<Delivery, Errors> {
    let folder = tempfile::tempdir().unwrap();
    job.write(folder.path()).unwrap();
    catch_unwind(AssertUnwindSafe(|| Delivery::of(job, folder.path()))).unwrap_or_else(|_| panic!("in {}", job.story()))
}

#[track_caller]
fn assert_none(what: &str, failures: &[String]) {
    const MOST_SHOWN: usize = 40;
    let shown = failures[..failures.len().min(MOST_SHOWN)].join("\n");
    assert!(failures.is_empty(), "{} {what}:\n{shown}", failures.len());
}
