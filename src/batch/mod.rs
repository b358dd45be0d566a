//! Scans, decides what is stale, runs epochs in parallel and writes their files.

mod typst_cli;

pub mod compute;
pub mod monitoring;
