//! The program as its users meet it. All integration tests are one binary, so that it is linked once.

mod adjustment;
mod diagnoses;
mod formats;
mod monitoring;
mod reduction;
mod reports;
mod simulation;
mod support;
