//! Monte-Carlo trials and network design: what a network would give if it were measured again and again.
//!
//! This crate is an internal part of prilog and may change in any release: only `prilog::main` is promised.
//!
//! [`simulate`] takes an [`Adjustment`] as the truth and gives a [`Simulation`]. [`Depth`] says whether it only confirms
//! the ellipses, or also studies field errors, the power of the tests and what to add to the network. Every trial has a
//! random stream of its own, so a result depends on the seed and not on the number of threads.
//!
//! ```
//! use prilog_model::Settings;
//! use prilog_simulate::{Depth, simulate};
//! use prilog_synthetic::{Recipe, network};
//!
//! let mut settings = Settings::default();
//! settings.simulation.trials = 2000;
//! let adjustment = prilog_adjust::adjust(network(&Recipe::default()).0, &settings).unwrap();
//!
//! let (simulation, _findings) = simulate(&adjustment, None, &settings, Depth::Basic).unwrap();
//! for point in &simulation.points {
//!     assert!((point.coverage - 0.95).abs() < 4.0 * point.coverage_error);
//! }
//! ```

mod advice;
mod draws;
mod epochs;
mod experiment;
mod field;
mod kernel;
mod linear;
mod methods;
mod monitoring;
mod nonlinear;
mod power;
pub mod records;
mod scatter;
#[cfg(test)]
mod shared_error_tests;
mod simd;
mod site;
mod snooping;
#[cfg(test)]
mod tests;
mod trials;

use experiment::Experiment;
use field::Field;
use prilog_adjust::Adjustment;
use prilog_adjust::conditional::Conditional;
use prilog_model::{Error, Finding, Settings, finding};
pub use records::Simulation;
use records::Studies;

/// A larger network gets the linear trials and its verdict against the requirement, and no other study.
const MOST_OBSERVATIONS: usize = 50_000;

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
    conditional: Option<&Conditional>,
    settings: &Settings,
    depth: Depth,
) -> Result<(Simulation, Vec<Finding>), Error> {
    if settings.simulation.trials == 0 {
        return Err(Error::new("a simulation needs at least one trial", "give --trials or simulation.trials"));
    }
    let experiment = Experiment::new(adjustment, settings);
    let mut findings = Vec::new();
    let studies = match depth {
        Depth::Basic => None,
        Depth::Full { nonlinear } => Some(studies(&experiment, conditional, nonlinear, &mut findings)?),
    };
    Ok((Simulation { studies, ..linear::simulate(&experiment) }, findings))
}

fn studies(
    experiment: &Experiment,
    conditional: Option<&Conditional>,
    nonlinear: bool,
    findings: &mut Vec<Finding>,
) -> Result<Studies, Error> {
    let field = Field::new(experiment, findings)?;
    let design = advice::design(experiment, findings);
    if experiment.observations().len() > MOST_OBSERVATIONS {
        findings.push(finding!(TooLargeForStudies, most = MOST_OBSERVATIONS));
        return Ok(Studies { design, ..Studies::default() });
    }
    Ok(Studies {
        design,
        nonlinear: nonlinear.then(|| nonlinear::study(experiment, findings)),
        field_errors: field.study(),
        conditional: methods::conditional(experiment, conditional, findings)?,
        free_stations: methods::free_stations(experiment, &field),
        power: power::study(experiment),
        false_alarms: monitoring::false_alarms(experiment, findings),
        differences: monitoring::differences(experiment, findings),
        snooping: snooping::study(experiment),
        site: site::map(experiment.adjustment),
    })
}
