//! Monte-Carlo trials and network design.

mod draws;
mod lanes;
mod linear;
mod records;
mod scatter;
#[cfg(test)]
mod tests;
mod trials;

pub use records::{Bin, Cloud, Convergence, Estimate, SimulatedPoint, Simulation, UnitWeight};

use crate::adjust::Adjustment;
use crate::adjust::conditional::Conditional;
use crate::model::{Error, Settings, Warning};

/// How much a simulation is asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// The linear trials, which confirm the ellipses.
    Basic,
    /// Also field errors, the methods compared, power and design advice.
    Full { nonlinear: bool },
}

/// Takes the adjusted network as the truth, and measures it again `settings.simulation.trials` times.
pub fn simulate(
    adjustment: &Adjustment,
    _conditional: Option<&Conditional>,
    settings: &Settings,
    _depth: Depth,
) -> Result<(Simulation, Vec<Warning>), Error> {
    if settings.simulation.trials == 0 {
        return Err(Error::new("a simulation needs at least one trial", "give --trials or simulation.trials"));
    }
    Ok((linear::simulate(adjustment, settings), Vec::new()))
}
