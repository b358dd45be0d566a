//! From a raw network to a converged solution: approximate, screen, solve, and screen again.

use prilog_model::{Error, Errors, Network, Observation, Part, PointIx, grouped};

use super::approximate::{Review, approximate, reviewed};
use super::listed::Dropped;
use super::parametric::{self, Failure};
use super::screening::{Screened, miss};
use super::{Problem, Solution, State, equations, shares};

/// A screened network with its approximate coordinates.
#[derive(Clone, Debug)]
pub struct Fitting {
    pub screened: Screened,
    pub start: State,
    /// What the approximate coordinates cost to find.
    pub effort: usize,
    pub review: Review,
    pub dropped: Vec<Dropped>,
}

impl Fitting {
    pub fn new(network: Network) -> Result<Self, Errors> {
        let mut screened = Screened::new(network)?;
        screened.drop_unconnected();
        let (mut found, review) = if screened.network.planned {
            (planned_positions(&screened.network)?, Review::default())
        } else {
            reviewed(&screened.network)
        };
        let dropped = strike_out_mistyped(&mut screened.network, &review);
        screened.findings.append(&mut found.findings);
        screened.leave_out_unplaced(&found);
        let mut start = State::new(&screened.network, &found.plan, &found.height);
        screened.refuse_coincident(&start)?;
        screened.note_twins(&start);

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
        Ok(Self { screened, start, effort: found.effort, review, dropped })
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
pub fn blank_point(network: &Network, observation: &Observation) -> Option<PointIx> {
    let lacks = |point: PointIx, part: Part| observation.kind.needs(part) && !network.points[point].has(part);
    observation.points().find(|&point| lacks(point, Part::Plan) || lacks(point, Part::Height))
}

/// Blanks the coordinates that must not carry the datum.
fn strike_out_mistyped(network: &mut Network, review: &Review) -> Vec<Dropped> {
    let by_point = grouped(&review.mistyped, |mistyped| mistyped.0);
    let strike_out = |parts: Vec<&(PointIx, Part)>| {
        let mut dropped = Dropped { point: parts[0].0, listed: [None; 3] };
        let point = &mut network.points[dropped.point];
        for &(_, part) in parts {
            for axis in part.axes() {
                dropped.listed[axis] = point.coordinate(axis);
            }
            match part {
                Part::Plan => point.plan = None,
                Part::Height => point.height = None,
            }
        }
        dropped
    };
    by_point.into_iter().map(strike_out).collect()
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
