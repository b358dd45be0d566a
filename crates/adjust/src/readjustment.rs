//! An adjusted epoch once more, under other weights.

use prilog_model::{Network, settings};

use super::{Adjustment, Cofactors, Problem, Quality, parametric};

impl Adjustment {
    /// Solves `network`, which has this adjustment's points and setups, starting from its solution. Nothing is
    /// screened, treated or diagnosed again, so the result has no findings. None if it cannot be solved.
    pub fn readjusted(&self, network: Network, options: &settings::Adjustment) -> Option<Self> {
        let problem = Problem::new(&network, self.solution.state.clone()).ok()?;
        let solution = parametric::solve(&network, &problem, &self.solution.state, None).ok()?;
        let cofactors = Cofactors::of(&solution);
        let quality = Quality::assess(&network, &problem, &solution, &cofactors, options);
        Some(Self {
            network,
            removed: Vec::new(),
            reweighted: Vec::new(),
            left_out: self.left_out.clone(),
            problem,
            solution,
            cofactors,
            degrees_of_freedom: self.degrees_of_freedom.and(quality.sigma0).map(|_| quality.redundancy),
            quality,
            suspect: None,
            inseparable: Vec::new(),
            unchecked: self.unchecked.clone(),
            findings: Vec::new(),
            heights: None,
        })
    }
}
