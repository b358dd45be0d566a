//! Scans, decides what is stale, runs epochs in parallel and writes their files.
//!
//! Each folder imports only those before it: `compute`, `output`, `cache`, `commands`.

mod cache;
mod commands;
mod compute;
mod digest;
mod failure;
mod memory;
mod output;
mod run_options;
mod scan;
mod threads;
mod typst_cli;

pub use commands::check::check;
pub use commands::reproduce::reproduce;
pub use commands::run::plan::{Event, Plan, Shard};
pub use commands::run::told::Delivery;
pub use commands::run::{Finished, Refusal, run};
pub use commands::scaffold::{export_templates, start_campaign};
pub use commands::single::{Wanted, convert, save, single};
pub use commands::verify::verify;
pub use failure::Failure;
pub use run_options::{Recipe, RunOptions, Task};
pub use threads::start_threads;
