//! Monte-Carlo trials and network design.

mod records;

pub use records::{Cloud, SimulatedPoint, Simulation};
