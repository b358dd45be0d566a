//! Scans, decides what is stale, runs epochs in parallel and writes their files.

mod archive;
mod campaign;
mod check;
mod compute;
mod deliver;
mod digest;
mod engine;
mod epoch;
mod failure;
mod history;
mod memory;
mod monitoring;
mod morning;
mod reproduce;
mod run;
mod scaffold;
mod scan;
mod series;
mod shelf;
mod single;
mod store;
mod threads;
mod typst_cli;
mod verify;

pub use check::check;
pub use engine::{Engine, Recipe, Task};
pub use failure::Failure;
pub use reproduce::reproduce;
pub use run::{Event, Plan, Refusal, Shard, run};
pub use scaffold::{export_templates, start_campaign};
pub use single::{Wanted, convert, save, single};
pub use threads::start_threads;
pub use verify::verify;
