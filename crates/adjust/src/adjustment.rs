//! The whole parametric adjustment of one network: fit, treat outliers, judge, and explain.

use prilog_model::settings::{Outliers, Scale};
use prilog_model::{
    Control, Decimals, Error, Errors, Finding, MM, Network, Part, Parts, PointIx, Position, Role, Settings, finding,
};
use prilog_solver::distributions;

use super::fitting::Fitting;
use super::screening::{Reason, Removed, Screened};
use super::{Cofactors, Problem, Quality, Solution, diagnosis, fixed_points, reliability};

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
    /// Whether a carrier of the free datum lies far from its listed place.
    pub is_misplaced: bool,
    pub findings: Vec<Finding>,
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
        && let Some((warning, confined)) = original.as_ref().and_then(diagnosis::diagnose)
    {
        match &mut outcome {
            Ok(adjustment) if confined && !absurd(adjustment) => adjustment.findings.insert(0, warning),
            _ => return Err(Error::from(warning).into()),
        }
    }
    let mut adjustment = outcome?;
    adjustment.remark(settings);
    Ok(adjustment)
}

impl Adjustment {
    fn new(mut fitting: Fitting, settings: &Settings) -> Result<Self, Errors> {
        let options = &settings.adjustment;
        let mut solved = match options.gross_error_mm {
            Some(tolerance) => fitting.solve_within(tolerance.0 * MM)?,
            None => fitting.solve()?,
        };
        let allowed = (fitting.screened.network.observations.len() / 5).clamp(3, 500);
        let mut treated = 0;
        let mut reweighted = Vec::new();
        let (cofactors, quality) = loop {
            let screened = &mut fitting.screened;
            let cofactors = Cofactors::of(&solved.1);
            let quality = Quality::assess(&screened.network, &solved.0, &solved.1, &cofactors, options);
            let Some((worst, w)) = quality.worst().filter(|_| options.outliers != Outliers::Flag) else {
                break (cofactors, quality);
            };
            // With one degree of freedom every w is the same, and the choice would be a guess.
            if treated == allowed || quality.redundancy < 2 {
                screened.findings.push(finding!(OutlierTreatmentStopped, count = treated));
                break (cofactors, quality);
            }
            treated += 1;
            let blunder = quality.checks[worst].mdb.unwrap_or(0.0) * w.abs() / quality.detectable_w;
            treat(screened, worst, w, blunder, options.outliers, &mut reweighted);
            solved = fitting.solve()?;
        };

        let Screened { network, removed, findings, mut left_out } = fitting.screened;
        left_out.sort();
        left_out.dedup();
        let degrees_of_freedom =
            quality.sigma0.filter(|_| options.scale == Scale::APosteriori).map(|_| quality.redundancy);
        let (problem, solution) = solved;
        let adjustment = Self {
            network,
            removed,
            reweighted,
            left_out,
            problem,
            solution,
            cofactors,
            quality,
            degrees_of_freedom,
            suspect: None,
            is_misplaced: false,
            findings,
        };
        if adjustment.problem.unknowns.coordinates.is_empty() && !adjustment.left_out.is_empty() {
            let last = Error::new("none of the new points is determined", "add observations that determine them");
            return Err(Errors(adjustment.findings.into_iter().map(Error::from).chain([last]).collect()));
        }
        Ok(adjustment)
    }

    /// Adds the findings that the finished adjustment calls for.
    fn remark(&mut self, settings: &Settings) {
        let quality = &self.quality;
        let datum = &self.problem.datum;
        let network = &self.network;
        let mut remarks: Vec<Finding> = Vec::new();
        if quality.redundancy == 0 {
            remarks.push(finding!(NoRedundancy));
        }
        let is_fixed = |point, part| {
            self.problem.unknowns.is_observed(point, part) && !self.problem.unknowns.is_unknown(point, part)
        };
        if datum.widened {
            remarks.push(finding!(DatumWidened, defect = datum.defect()));
        } else if datum.defect() > 0
            && network.points.indices().any(|point| Part::ALL.into_iter().any(|part| is_fixed(point, part)))
        {
            let carriers = datum.carrier_points(&self.problem.unknowns);
            let chosen = carriers.iter().all(|&point| self.role(point) == Role::Reference);
            let points = network.points.listing(carriers);
            remarks.push(if chosen {
                finding!(DatumCompletedByReference, defect = datum.defect(), points = points)
            } else {
                finding!(DatumCompletedByApproximations, defect = datum.defect(), points = points)
            });
        }
        if let Some((sigma0, _)) = quality.sigma0.zip(quality.global_test.filter(|test| !test.passed)) {
            remarks.push(finding!(GlobalTestFailed, sigma0 = Decimals(sigma0, 2)));
        }
        if let Some((worst, w)) = quality.worst() {
            let observation = &network.observations[worst];
            let count = quality.checks.iter().filter(|check| quality.is_outlier(check)).count();
            let what = network.describe(observation);
            remarks.push(
                finding!(OutliersKept, count = count, observation = what, w = Decimals(w, 1)).at(&observation.place),
            );
        }
        if let Some((point, shift)) = fixed_points::most_suspect(self, settings.adjustment.outlier_alpha.0) {
            let finding =
                finding!(FixedPointSuspect, point = &network.points[point].id, shift = Decimals(shift / MM, 1));
            remarks.push(finding.maybe_at(network.points[point].listed.clone()));
            self.suspect = Some(point);
        }
        if let Some((point, distance)) = self.misplaced() {
            let point = &self.network.points[point];
            let finding = finding!(DatumPointMisplaced, point = &point.id, distance = Decimals(distance, 1));
            remarks.push(finding.maybe_at(point.listed.clone()));
            self.is_misplaced = true;
        }
        remarks.extend(reliability::findings(self));
        self.findings.append(&mut remarks);
    }

    /// The carrier of a free datum that lies furthest from its listed place, if that is too far for rounding.
    /// No residual shows such a mistake, yet it shifts and turns the whole network.
    fn misplaced(&self) -> Option<(PointIx, f64)> {
        const METRES: f64 = 1.0;
        let distance = |point: PointIx| {
            let listed = &self.network.points[point];
            let found = self.coordinates(point);
            (0..3).filter_map(|axis| Some(found[axis]? - listed.coordinate(axis)?)).fold(0.0, f64::hypot)
        };
        let carriers = self.problem.datum.carrier_points(&self.problem.unknowns).into_iter();
        carriers.map(|point| (point, distance(point))).filter(|far| far.1 > METRES).max_by(|a, b| a.1.total_cmp(&b.1))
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

/// Removes the worst observation, or widens its sigma to the size of its estimated blunder.
fn treat(
    screened: &mut Screened,
    worst: usize,
    w: f64,
    blunder: f64,
    how: Outliers,
    reweighted: &mut Vec<(usize, f64)>,
) {
    let observation = &screened.network.observations[worst];
    let place = observation.place.clone();
    let what = screened.network.describe(observation);
    let sigma = observation.sigma;
    if how == Outliers::Remove {
        screened.findings.push(finding!(OutlierRemoved, observation = what, w = Decimals(w, 1)).at(&place));
        screened.remove(|index, _| (index == worst).then_some(Reason::Outlier(w)));
    } else {
        screened.network.observations[worst].sigma = blunder.max(2.0 * sigma);
        if !reweighted.iter().any(|entry| entry.0 == worst) {
            screened.findings.push(finding!(OutlierReweighted, observation = what, w = Decimals(w, 1)).at(&place));
            reweighted.push((worst, sigma));
        }
    }
}
