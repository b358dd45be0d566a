//! Batch adjustment, simulation and deformation analysis of survey networks.

mod adjust;
mod batch;
mod cli;
mod cogo;
mod deform;
mod input;
mod model;
mod reduce;
mod report;
mod simulate;
mod solver;

pub use cli::main;
