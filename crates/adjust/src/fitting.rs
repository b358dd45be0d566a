//! From a raw network to a converged solution: approximate, screen, solve, and screen again.

use prilog_model::{Decimals, Error, Errors, Network, Observation, Part, PointIx, finding};

use super::approximate::approximate;
use super::parametric::{self, Failure};
use super::screening::{Reason, Screened, miss};
use super::{Problem, Solution, State, equations, shares};

/// A screened network with its approximate coordinates.
#[derive(Clone, Debug)]
pub struct Fitting {
    pub screened: Screened,
    pub start: State,
    /// What the approximate coordinates cost to find.
    pub effort: usize,
}

impl Fitting {
    pub fn new(network: Network) -> Result<Self, Errors> {
        let mut screened = Screened::new(network)?;
        screened.drop_unconnected();
        let mut found = if screened.network.planned {
            planned_positions(&screened.network)?
        } else {
            approximate(&screened.network)
        };
        screened.findings.append(&mut found.findings);
        screened.leave_out_unplaced(&found);
        let mut start = State::new(&screened.network, &found.plan, &found.height);
        screened.refuse_coincident(&start)?;
        screened.note_twins();

        let network = &mut screened.network;
        if network.planned {
            start.orientations.fill(0.0);
            let values: Vec<f64> =
                network.observations.iter().map(|o| equations::equation(network, &start, o).value).collect();
            for (observation, value) in network.observations.iter_mut().zip(values) {
                observation.value = value;
            }
        }
        shares::assign(network, &start);
        Ok(Self { screened, start, effort: found.effort })
    }

    /// Solves, leaving out whatever turns out to be loose.
    pub fn solve(&mut self) -> Result<(Problem, Solution), Errors> {
        let mut is_reweighed = false;
        loop {
            self.screened.drop_lone_directions();
            let network = &self.screened.network;
            if network.observations.is_empty() {
                return Err(self.screened.nothing_left());
            }
            let problem = Problem::new(network, self.start.clone())?;
            match parametric::solve(network, &problem, &self.start, None) {
                Ok(solution) if !is_reweighed && shares::are_stale(network, &solution.state) => {
                    shares::assign(&mut self.screened.network, &solution.state);
                    is_reweighed = true;
                }
                Ok(solution) => return Ok((problem, solution)),
                Err(Failure::Loose(parts)) => self.screened.leave_out_loose(&parts, &[]),
                Err(Failure::Restless(point)) => return Err(self.no_convergence(point).into()),
                Err(Failure::Weights) => return Err(self.extreme_weights().into()),
            }
        }
    }

    /// Solves without the observations that miss the coordinates by more than `tolerance` metres. Given
    /// coordinates are believed; where they were computed, the adjusted ones have the last word.
    pub fn solve_within(&mut self, tolerance: f64) -> Result<(Problem, Solution), Errors> {
        let network = &self.screened.network;
        let misses: Vec<f64> = network.observations.iter().map(|o| miss(network, &self.start, o)).collect();
        let mut gross: Vec<bool> = misses.iter().map(|&by| by > tolerance).collect();
        let to_confirm: Vec<usize> = (0..gross.len())
            .filter(|&index| gross[index] && !is_given(network, &network.observations[index]))
            .collect();
        if !to_confirm.is_empty() {
            let adjusted = self.adjusted_without(&gross);
            for index in to_confirm {
                let observation = &network.observations[index];
                gross[index] = adjusted.as_ref().is_some_and(|state| miss(network, state, observation) > tolerance);
            }
        }
        for (index, observation) in network.observations.iter().enumerate() {
            if gross[index] {
                let what = network.describe(observation);
                let finding = finding!(GrossError, observation = what, miss = Decimals(misses[index], 3));
                self.screened.findings.push(finding.at(&observation.place));
            }
        }
        self.screened.remove(|index, _| gross[index].then_some(Reason::Gross));
        self.solve()
    }

    /// The coordinates without some observations, if the others still determine every point.
    fn adjusted_without(&self, gross: &[bool]) -> Option<State> {
        let mut trial = self.clone();
        trial.screened.remove(|index, _| gross[index].then_some(Reason::Gross));
        let (_, solution) = trial.solve().ok()?;
        (trial.screened.left_out.len() == self.screened.left_out.len()).then_some(solution.state)
    }

    fn no_convergence(&self, restless: Option<PointIx>) -> Error {
        let network = &self.screened.network;
        let misses =
            network.observations.iter().map(|observation| (miss(network, &self.start, observation), observation));
        let point =
            restless.map_or(String::new(), |point| format!(": point {} keeps moving", network.points[point].id));
        let remedy = "check that observation, the point names and the approximate coordinates, or leave those blank";
        let Some((by, worst)) = misses.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Error::new("no convergence", remedy);
        };
        let what = network.name(worst);
        worst.place.error(format!("the adjustment does not converge{point}. The {what} misses the approximate coordinates most, by {by:.3} m"), remedy)
    }

    fn extreme_weights(&self) -> Error {
        let sharpness = |observation: &&Observation| observation.sigma * equations::lever(&self.start, observation);
        let sharpest = self.screened.network.observations.iter().min_by(|a, b| sharpness(a).total_cmp(&sharpness(b)));
        let error = Error::new(
            "the standard deviations differ too widely to be computed with, and this one is the smallest",
            "give it a realistic one, and fix coordinates to hold something exactly",
        );
        Error { place: sharpest.map(|observation| observation.place.clone()), ..error }
    }
}

/// The first point of an observation that is listed without a coordinate which the observation needs.
fn blank_point(network: &Network, observation: &Observation) -> Option<PointIx> {
    let lacks = |point: PointIx, part: Part| observation.kind.needs(part) && !network.points[point].has(part);
    observation.points().find(|&point| lacks(point, Part::Plan) || lacks(point, Part::Height))
}

fn is_given(network: &Network, observation: &Observation) -> bool {
    blank_point(network, observation).is_none()
}

/// A plan has no values to compute coordinates from.
fn planned_positions(network: &Network) -> Result<super::approximate::Approximations, Error> {
    for observation in &network.observations {
        if let Some(point) = blank_point(network, observation) {
            let cause = format!("this epoch is a plan, and point {} has no coordinates", network.points[point].id);
            return Err(observation.place.error(cause, "give its intended coordinates in points.csv"));
        }
    }
    Ok(approximate(network))
}
