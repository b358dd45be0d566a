//! Monte-Carlo trials and network design.

mod advice;
mod draws;
mod epochs;
mod experiment;
mod field;
mod kernel;
mod lanes;
mod linear;
mod methods;
mod monitoring;
mod nonlinear;
mod power;
pub mod records;
mod scatter;
mod site;
mod snooping;
#[cfg(test)]
mod tests;
mod trials;

pub use records::Simulation;

use crate::adjust::Adjustment;
use crate::adjust::conditional::Conditional;
use crate::model::{Error, Settings, Warning, phrase};
use experiment::Experiment;
use field::Field;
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
) -> Result<(Simulation, Vec<Warning>), Error> {
    if settings.simulation.trials == 0 {
        return Err(Error::new("a simulation needs at least one trial", "give --trials or simulation.trials"));
    }
    let (experiment, mut warnings) = (Experiment::new(adjustment, settings), Vec::new());
    let studies = match depth {
        Depth::Basic => None,
        Depth::Full { nonlinear } => Some(studies(&experiment, conditional, nonlinear, &mut warnings)?),
    };
    Ok((Simulation { studies, ..linear::simulate(&experiment) }, warnings))
}

fn studies(
    experiment: &Experiment,
    conditional: Option<&Conditional>,
    nonlinear: bool,
    warnings: &mut Vec<Warning>,
) -> Result<Studies, Error> {
    let field = Field::new(experiment, warnings)?;
    let design = advice::design(experiment, warnings);
    if experiment.observations().len() > MOST_OBSERVATIONS {
        warnings.push(phrase!("simulate.too_large", most = MOST_OBSERVATIONS).into());
        return Ok(Studies { design, ..Studies::default() });
    }
    Ok(Studies {
        design,
        nonlinear: nonlinear.then(|| nonlinear::study(experiment, warnings)),
        field_errors: field.study(),
        conditional: methods::conditional(experiment, conditional, warnings)?,
        free_stations: methods::free_stations(experiment, &field),
        power: power::study(experiment),
        false_alarms: monitoring::false_alarms(experiment, warnings),
        differences: monitoring::differences(experiment, warnings),
        snooping: snooping::study(experiment),
        site: site::map(experiment.adjustment),
    })
}
