//! Batch adjustment, simulation and deformation analysis of survey networks.

mod batch;
mod cli;
mod report;

pub use cli::main;
