//! The whole parametric adjustment of one network: fit, treat outliers, judge, and explain.

use std::collections::BTreeSet;

use prilog_model::settings::Scale;
use prilog_model::{
    Control, Decimals, Error, Errors, Finding, Network, Part, Parts, PointIx, Position, Role, Settings, finding,
};
use prilog_solver::distributions;

use super::diagnosis::Extent;
use super::fitting::Fitting;
use super::hanging::Hanging;
use super::heights::Heights;
use super::screening::{Reason, Removed, Screened};
use super::{Cofactors, Problem, Quality, Solution, diagnosis, fixed_points, listed, outliers, reliability};

#[derive(Debug)]
pub struct Adjustment {
    /// The observations that were used, with their final weights.
    pub network: Network,
    pub removed: Vec<Removed>,
    /// Observations that robust estimation weakened, each with its a priori sigma.
    pub reweighted: Vec<(usize, f64)>,
    /// Points that could not be determined.
    pub left_out: Vec<PointIx>,
    pub problem: Problem,
    pub solution: Solution,
    pub cofactors: Cofactors,
    pub quality: Quality,
    /// The degrees of freedom of the variance that scales the cofactors; none for the a priori one.
    pub degrees_of_freedom: Option<usize>,
    /// The fixed point that the residuals say is not where its coordinates put it.
    pub suspect: Option<PointIx>,
    /// Groups of observations that hold a blunder, and whose members cannot be told apart.
    pub inseparable: Vec<Vec<usize>>,
    /// The points that a mistake in one observation could move unnoticed.
    pub unchecked: BTreeSet<PointIx>,
    pub findings: Vec<Finding>,
    /// Those that were adjusted beside it, where it is of the plan alone.
    pub heights: Option<Box<Heights>>,
}

/// Adjusts what can be adjusted, and names the rest in findings.
pub fn adjust(network: Network, settings: &Settings) -> Result<Adjustment, Errors> {
    let original =
        (network.observations.len() <= diagnosis::MOST_OBSERVATIONS && !network.planned).then(|| network.clone());
    let fitting = Fitting::new(network)?;
    let mut outcome = Adjustment::new(fitting, settings);

    let absurd =
        |adjustment: &Adjustment| adjustment.quality.sigma0.is_some_and(|sigma0| sigma0 > diagnosis::ABSURD_SIGMA0);
    let suspicious = |adjustment: &Adjustment| {
        let gross = |removed: &Removed| {
            removed.reason == Reason::Gross || matches!(removed.reason, Reason::Outlier(w) if w.abs() > 100.0)
        };
        let strain = diagnosis::datum_strain(&adjustment.network, &adjustment.problem, &adjustment.solution.state);
        let widened = |&(index, sigma): &(usize, f64)| adjustment.network.observations[index].sigma > 100.0 * sigma;
        absurd(adjustment)
            || adjustment.reweighted.iter().any(widened)
            || strain > diagnosis::STRAINED
            || adjustment.removed.iter().any(gross)
            || !adjustment.left_out.is_empty()
    };
    if outcome.as_ref().map_or(true, suspicious)
        && let Some((warning, extent)) = original.as_ref().and_then(diagnosis::diagnose)
    {
        match &mut outcome {
            Ok(adjustment) if extent == Extent::Sight || extent == Extent::TwoSights && !absurd(adjustment) => {
                adjustment.findings.insert(0, warning)
            }
            _ => return Err(Error::from(warning).into()),
        }
    }
    outcome
}

impl Adjustment {
    /// Without the search for a mistake of units, axes or names.
    pub(crate) fn undiagnosed(network: Network, settings: &Settings) -> Result<Self, Errors> {
        Self::new(Fitting::new(network)?, settings)
    }

    fn new(mut fitting: Fitting, settings: &Settings) -> Result<Self, Errors> {
        let options = &settings.adjustment;
        let treated = outliers::solve(&mut fitting, options)?;
        fitting.screened.note_lost_targets();
        let Screened { network, removed, findings, mut left_out } = fitting.screened;
        left_out.sort();
        left_out.dedup();
        if treated.problem.unknowns.coordinates.is_empty() && !left_out.is_empty() {
            let last = Error::new("none of the new points is determined", "add observations that determine them");
            return Err(Errors(findings.into_iter().map(Error::from).chain([last]).collect()));
        }

        let outliers::Treated { problem, solution, cofactors, quality, reweighted, inseparable, .. } = treated;
        let degrees_of_freedom =
            quality.sigma0.filter(|_| options.scale == Scale::APosteriori).map(|_| quality.redundancy);
        let unchecked = reliability::unchecked_points(&network, &problem, &solution, &cofactors, &quality);
        let mut adjustment = Self {
            network,
            removed,
            reweighted,
            left_out,
            problem,
            solution,
            cofactors,
            quality,
            degrees_of_freedom,
            suspect: treated.fixed_point,
            inseparable,
            unchecked,
            findings,
            heights: None,
        };
        adjustment.remark_on_the_datum();
        adjustment.remark_on_the_fit(options.outlier_alpha.0, treated.clears_fixed_points);
        adjustment.findings.extend(listed::misplaced_carrier(&adjustment));
        adjustment.findings.extend(listed::findings(&adjustment, &fitting.review, &fitting.dropped));
        adjustment.findings.extend(reliability::findings(&adjustment, treated.unchecked_before.as_ref()));
        let hanging = Hanging::of(&adjustment);
        adjustment.findings.extend(hanging.findings);
        adjustment.unchecked.extend(hanging.points);
        Ok(adjustment)
    }

    fn remark_on_the_datum(&mut self) {
        let datum = &self.problem.datum;
        let network = &self.network;
        let is_fixed = |point, part| {
            self.problem.unknowns.is_observed(point, part) && !self.problem.unknowns.is_unknown(point, part)
        };
        if datum.widened {
            self.findings.push(finding!(DatumWidened, defect = datum.defect()));
        } else if datum.defect() > 0
            && network.points.indices().any(|point| Part::ALL.into_iter().any(|part| is_fixed(point, part)))
        {
            let carriers = datum.carrier_points(&self.problem.unknowns);
            let chosen = carriers.iter().all(|&point| self.role(point) == Role::Reference);
            let points = network.points.listing(carriers);
            self.findings.push(if chosen {
                finding!(DatumCompletedByReference, defect = datum.defect(), points = points)
            } else {
                finding!(DatumCompletedByApproximations, defect = datum.defect(), points = points)
            });
        }
    }

    fn remark_on_the_fit(&mut self, alpha: f64, clears_fixed_points: bool) {
        let quality = &self.quality;
        if quality.redundancy == 0 {
            self.findings.push(finding!(NoRedundancy));
        }
        if let Some((sigma0, _)) = quality.sigma0.zip(quality.global_test.filter(|test| !test.passed)) {
            self.findings.push(finding!(GlobalTestFailed, sigma0 = Decimals(sigma0, 2)));
        }
        if self.suspect.is_none()
            && !clears_fixed_points
            && let Some((finding, suspect)) = fixed_points::examine(self, alpha)
        {
            self.findings.push(finding);
            self.suspect = suspect;
        }
        self.findings.extend(outliers::findings(self, alpha));
    }

    /// The variance that scales cofactors to reported covariances.
    pub fn variance_factor(&self) -> f64 {
        self.degrees_of_freedom.and(self.quality.sigma0).map_or(1.0, |sigma0| sigma0 * sigma0)
    }

    /// From a standard ellipse to the confidence ellipse.
    pub fn confidence_factor(&self, confidence: f64) -> f64 {
        (2.0 * distributions::f_quantile(confidence, 2, self.degrees_of_freedom)).sqrt()
    }

    /// A point's fixed and adjusted coordinates. One that is merely approximate is not a result.
    pub fn coordinates(&self, point: PointIx) -> [Option<f64>; 3] {
        let given = &self.network.points[point];
        let adjusted: Position = self.solution.state.absolute(point);
        prilog_model::Axis::ALL.map(|axis| match given.control[axis.part()] {
            Control::Fixed => given.coordinate(axis as usize),
            _ => self.problem.unknowns.column(point, axis as usize).map(|_| adjusted[axis as usize]),
        })
    }

    /// A point's role in the parts that this adjustment observes.
    pub fn role(&self, point: PointIx) -> Role {
        let observed = Parts::from_fn(|part| self.problem.unknowns.is_observed(point, part));
        let has = |wanted| {
            Part::ALL
                .into_iter()
                .any(|part| (observed[part] || !observed.any()) && self.network.points[point].control[part] == wanted)
        };
        match (has(Control::Datum), has(Control::Fixed)) {
            (true, _) => Role::Reference,
            (_, true) if !observed.any() || !has(Control::Adjusted) => Role::Fixed,
            _ => Role::Object,
        }
    }
}
