//! The program as its users meet it. All integration tests are one binary, so that it is linked once.

mod adjustment;
mod archive;
mod causes;
mod commands;
#[cfg(unix)]
mod crashes;
mod diagnoses;
mod episodes;
mod formats;
mod heights;
mod histories;
mod incremental;
mod manual;
#[cfg(target_os = "linux")]
mod memory;
mod monitoring;
mod operation;
mod published;
mod reduction;
mod reports;
mod simulation;
mod site;
mod support;
mod wall;
mod weights;
