//! Adjustment by conditions: Aᵀv + w = 0, k = −N⁻¹w, v = C A k.
//!
//! A second computation. It shares with the first the observations, their weights, the earth, the datum and the
//! approximate coordinates. Its geometry and derivatives are its own, and it sees the parametric solution
//! only at the end, to compare; or, rounded, where it has failed from approximations that were far off.

mod classical;
mod conditions;
mod construction;
mod correlates;
mod dual;
mod general;
mod span;
mod wide;

use prilog_model::{ARCSEC, Error, MM, Phrase, PointIx};
use prilog_solver::Sparse;
use schemars::JsonSchema;
use serde::Serialize;

pub use self::wide::CorrelateFactor;
use super::{Adjustment, State};

/// The methods must agree to this many arcseconds and millimetres.
const AGREEMENT: f64 = 0.001;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ConditionKind {
    /// The angles of a triangle or polygon sum to their due.
    Figure,
    /// The angles at one station agree.
    Horizon,
    /// Angles carry one known bearing to another.
    Azimuth,
    /// A side carried round a ring of triangles returns to its length.
    Sine,
    /// Triangles carry one known length to another.
    Base,
    /// Two measurements of one distance agree.
    Repeat,
    /// Levelled heights or vectors return to their start.
    Loop,
    /// They lead from one benchmark to another.
    Line,
    /// An observation closes on the figure that a minimal set of others constructs.
    General,
}

impl ConditionKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Figure => "figure",
            Self::Horizon => "horizon",
            Self::Azimuth => "azimuth",
            Self::Sine => "sine",
            Self::Base => "base",
            Self::Repeat => "repeat",
            Self::Loop => "loop",
            Self::Line => "line",
            Self::General => "general",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Arcsecond,
    Millimetre,
    /// The seventh decimal of the common logarithm.
    Logarithm,
}

impl Unit {
    pub fn name(self) -> &'static str {
        match self {
            Self::Arcsecond => "arcsec",
            Self::Millimetre => "mm",
            Self::Logarithm => "log7",
        }
    }

    /// In radians, metres or natural logarithms.
    fn size(self) -> f64 {
        match self {
            Self::Arcsecond => ARCSEC,
            Self::Millimetre => MM,
            Self::Logarithm => 1e-7 * std::f64::consts::LN_10,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Condition {
    pub kind: ConditionKind,
    pub points: Vec<PointIx>,
    pub unit: Unit,
    pub misclosure: f64,
    pub correlate: f64,
    pub misclosure_after: f64,
}

/// The largest differences from the parametric solution.
#[derive(Clone, Copy, Debug, Default)]
pub struct Agreement {
    /// Arcseconds or millimetres.
    pub residuals: f64,
    /// Metres.
    pub coordinates: f64,
}

#[derive(Debug)]
pub struct Conditional {
    pub conditions: Vec<Condition>,
    /// A: one row an observation in radians or metres, one column a condition in its unit.
    pub coefficients: Sparse,
    /// Of N = Aᵀ C A.
    pub factor: CorrelateFactor,
    pub residuals: Vec<f64>,
    /// Computed from the adjusted observations.
    pub state: State,
    pub vtpv: f64,
    pub iterations: usize,
    pub agreement: Agreement,
}

#[derive(Debug)]
pub enum Refusal {
    /// Why the method cannot serve this network. The parametric result stands.
    NotApplicable(Phrase),
    /// Neither result can be trusted.
    Disagreement(Error),
}

/// Says whether the normal equations of the correlates may take so many bytes. It is asked before they do.
pub type Room<'a> = &'a dyn Fn(usize) -> bool;

/// Needs a redundancy of at least one.
pub fn adjust(parametric: &Adjustment) -> Result<Conditional, Refusal> {
    adjust_within(parametric, &|_| true)
}

/// The same where memory is limited.
pub fn adjust_within(parametric: &Adjustment, room: Room) -> Result<Conditional, Refusal> {
    let compared = |mut conditional: Conditional| {
        conditional.agreement = compare(parametric, &conditional).map_err(Refusal::Disagreement)?;
        Ok(conditional)
    };
    solve(parametric, room).and_then(compared).or_else(|refusal| match with_fresh_approximations(parametric) {
        Some(problem) => correlates::solve(&parametric.network, &problem, room).map_or(Err(refusal), compared),
        None => Err(refusal),
    })
}

/// Approximations that are far off and could not be recomputed must not cost the check. The adjusted coordinates then
/// stand in for them, rounded so coarsely that the method must still find its own.
fn with_fresh_approximations(parametric: &Adjustment) -> Option<crate::Problem> {
    const ROUNDED_TO: f64 = 0.01;
    const FAR: f64 = 0.5;
    let adjusted = &parametric.solution.state;
    let mut problem = parametric.problem.clone();
    let mut furthest: f64 = 0.0;
    for &(point, axis) in &problem.unknowns.coordinates {
        let rounded = (adjusted.positions[point.get()][axis] / ROUNDED_TO).round() * ROUNDED_TO;
        let before = std::mem::replace(&mut problem.approximate.positions[point.get()][axis], rounded);
        furthest = furthest.max((rounded - before).abs());
    }
    problem.approximate.orientations.clone_from(&adjusted.orientations);
    (furthest > FAR).then_some(problem)
}

fn solve(parametric: &Adjustment, room: Room) -> Result<Conditional, Refusal> {
    correlates::solve(&parametric.network, &parametric.problem, room).map_err(Refusal::NotApplicable)
}

fn compare(parametric: &Adjustment, conditional: &Conditional) -> Result<Agreement, Error> {
    let network = &parametric.network;
    let solution = &parametric.solution;
    let residuals = network.observations.iter().zip(solution.residuals.iter().zip(&conditional.residuals));
    let worst =
        residuals.map(|(o, (a, b))| ((a - b).abs() / o.kind.small_unit(), &o.place)).max_by(|a, b| a.0.total_cmp(&b.0));
    let coordinates = parametric.problem.unknowns.coordinates.iter().map(|&(point, axis)| {
        (solution.state.positions[point.get()][axis] - conditional.state.positions[point.get()][axis]).abs()
    });
    let agreement = Agreement {
        residuals: worst.map_or(0.0, |worst| worst.0),
        coordinates: coordinates.max_by(f64::total_cmp).unwrap_or(0.0),
    };
    if agreement.residuals <= AGREEMENT && agreement.coordinates <= AGREEMENT * MM {
        return Ok(agreement);
    }
    let cause = format!(
        "the parametric and the conditional method disagree, by {:.4} (″ or mm) in this residual and {:.4} mm in a coordinate",
        agreement.residuals,
        agreement.coordinates / MM
    );
    let remedy = "check the approximate coordinates and look for a gross blunder; --method parametric gives that result alone, unconfirmed";
    Err(Error { place: worst.map(|worst| worst.1.clone()), ..Error::new(cause, remedy) })
}

#[cfg(test)]
mod tests {
    use prilog_synthetic::Recipe;

    use super::*;
    use crate::tests::adjusted;

    #[test]
    fn a_wrong_parametric_result_fails_loudly() {
        let mut parametric = adjusted(&Recipe::default());
        assert!(adjust(&parametric).is_ok());
        let point = parametric.problem.unknowns.coordinates[0].0;
        parametric.solution.state.positions[point.get()][0] += 0.002 * MM;
        assert!(
            matches!(adjust(&parametric), Err(Refusal::Disagreement(error)) if error.to_string().contains("0.0020 mm"))
        );
    }

    #[test]
    fn without_room_for_its_normal_equations_it_is_not_applied() {
        let refusal = adjust_within(&adjusted(&Recipe::default()), &|_| false);
        assert!(matches!(refusal, Err(Refusal::NotApplicable(reason)) if reason.key == "no_conditions.memory"));
    }

    #[test]
    fn nothing_of_the_parametric_solution_reaches_the_conditional_one() {
        let mut parametric = adjusted(&Recipe::default());
        let before = adjust(&parametric).unwrap();
        let solution = &mut parametric.solution;
        solution.design.values_mut().fill(f64::NAN);
        solution.residuals.fill(f64::NAN);
        solution.vtpv = f64::NAN;
        for state in [&mut solution.state, &mut solution.linearised_at] {
            state.positions.fill([f64::NAN; 3]);
            state.orientations.fill(f64::NAN);
        }
        let after = solve(&parametric, &|_| true).unwrap();
        assert_eq!(after.residuals, before.residuals);
        assert_eq!(after.state.positions, before.state.positions);
    }

    /// Converged coordinates could also leak through the problem, as its approximate ones.
    #[test]
    fn it_gives_the_same_where_no_parametric_solution_was_ever_computed() {
        let network = prilog_synthetic::network(&Recipe::default()).0;
        let plan: Vec<_> = network.points.iter().map(|point| point.plan.map(Into::into)).collect();
        let heights: Vec<_> = network.points.iter().map(|point| point.height).collect();
        let problem = crate::Problem::new(&network, State::new(&network, &plan, &heights)).unwrap();
        let alone = correlates::solve(&network, &problem, &|_| true).unwrap();
        let beside = adjust(&adjusted(&Recipe::default())).unwrap();
        assert_eq!(alone.residuals, beside.residuals);
        assert_eq!(alone.state.positions, beside.state.positions);
    }
}
