//! One epoch on its own, from its survey to its result: reduce, close, adjust by both methods, control.

use prilog_adjust::conditional::{self, Conditional, Refusal};
use prilog_adjust::heights::as_remark;
use prilog_adjust::reduce::{HeightSurvey, PlaneSource, Reduced};
use prilog_adjust::{Adjustment, EpochVerdict, field_book, variance};
use prilog_formats::EpochEntry;
use prilog_geometry::survey_line;
use prilog_model::settings::{Export, Method};
use prilog_model::{Diagnostics, Error, Errors, FORMAT, Finding, LineRow, Network, Points, Settings, Survey, finding};
use rayon::prelude::*;

use crate::batch::memory;
use crate::report::gkf;
use crate::report::result::{
    AdjustmentSummary, ConditionalSummary, EpochResult, HeightsResult, ObservationRow, PointRow, SightRow,
};

/// An epoch's result, and what comparisons, simulations and reports need beside it.
#[derive(Debug)]
pub struct Computed {
    pub settings: Settings,
    /// None for an epoch of survey lines alone.
    pub adjustment: Option<Adjustment>,
    pub conditional: Option<Conditional>,
    /// The points as the survey lines left them; empty without lines.
    pub line_points: Points,
    pub result: EpochResult,
}

pub fn compute(campaign: &str, epoch: &EpochEntry, survey: Survey) -> Result<Computed, Errors> {
    let spare = field_book::spare(&survey);
    let of_reading = survey.findings.clone();
    let Reduced {
        settings,
        network,
        heights,
        mut plane,
        set_means,
        setups,
        reductions,
        trigonometric_heights,
        lines,
        waiting_lines,
        closures,
        findings,
    } = field_book::reduce(survey).map_err(|errors| errors.with_doubts(of_reading))?;
    if let Some(plane) = plane.as_mut().filter(|plane| plane.source == PlaneSource::Points) {
        plane.epoch.get_or_insert_with(|| epoch.name.clone());
    }
    let result = EpochResult {
        format: FORMAT,
        campaign: campaign.to_owned(),
        epoch: epoch.name.clone(),
        date: epoch.date,
        label: epoch.label.clone(),
        angle_unit: settings.input.angle_unit.unwrap_or_default().decimal(),
        planned: network.planned,
        plane,
        set_means,
        setups,
        reductions,
        trigonometric_heights,
        lines,
        closures,
        ..EpochResult::default()
    };
    let mut computed =
        Computed { settings, adjustment: None, conditional: None, line_points: Points::default(), result };
    computed.add_findings(findings);
    if network.observations.is_empty() && !computed.result.lines.is_empty() {
        PointRow::add_from_lines(&mut computed.result.points, &computed.result.lines, &network.points, network.frame);
        computed.line_points = network.points;
    } else {
        let outcome = computed.adjust(network, spare.as_ref(), &waiting_lines);
        outcome.map_err(|errors| errors.with_doubts(computed.result.findings.0.iter().cloned()))?;
        computed.add_heights(heights);
    }
    Ok(computed)
}

impl Computed {
    /// The only way to add findings, so that the verdict always follows them.
    pub fn add_findings(&mut self, findings: impl IntoIterator<Item = Finding>) {
        self.result.findings.0.extend(findings);
        self.result.verdict = EpochVerdict::of(&self.result.findings.0, self.result.planned);
    }

    fn adjust(&mut self, network: Network, spare: Option<&Survey>, waiting_lines: &[LineRow]) -> Result<(), Errors> {
        let outcome = prilog_adjust::adjust(network, &self.settings);
        if let Some(survey) = spare {
            field_book::refuse_wrong_unit(survey, &outcome)?;
        }
        let adjustment = outcome?;
        self.tabulate(&adjustment)?;
        self.add_lines(&adjustment, waiting_lines)?;
        self.confirm(&adjustment)?;
        self.adjustment = Some(adjustment);
        Ok(())
    }

    /// Their troubles are notes here, so that they leave the verdict on the plan alone. A comparison makes them doubts.
    fn add_heights(&mut self, survey: Option<HeightSurvey>) {
        let Some(plan) = &mut self.adjustment else { return };
        plan.add_heights(survey, &self.settings);
        let Some(heights) = &plan.heights else { return };
        let table = HeightsResult::of(heights, self.result.angle_unit);
        table.deliver(&mut self.result.points, plan);
        let mut findings: Vec<Finding> = heights.troubles().map(as_remark).collect();
        if !table.delivered && table.adjustment.is_some() {
            findings.push(finding!(HeightsWithheld));
        }
        self.result.heights = Some(table);
        self.add_findings(findings);
    }

    fn tabulate(&mut self, adjustment: &Adjustment) -> Result<(), Error> {
        let network = &adjustment.network;
        let result = &mut self.result;
        let unit = self.settings.input.angle_unit.unwrap_or_default();
        let (sights, (observations, variances)) = rayon::join(
            || {
                adjustment
                    .sights()
                    .par_iter()
                    .with_min_len(1000)
                    .map(|sight| SightRow::of(adjustment, sight, unit))
                    .collect::<Vec<_>>()
            },
            || (ObservationRow::all(adjustment, unit), variance::components(adjustment)),
        );
        if let Some(sight) = sights.iter().find(|sight| !sight.controls_passed) {
            let cause =
                format!("the coefficients of the sight {} – {} fail Rožić's controls", sight.station, sight.target);
            return Err(Error::new(
                cause,
                "this is a fault of the program or the machine; do not use the result, and report it",
            ));
        }
        let mut findings = adjustment.findings.clone();
        findings.extend(variances.finding());
        if self.settings.report.exports.contains(&Export::Gkf) {
            findings.extend(gkf::finding(adjustment));
        }
        let summary = AdjustmentSummary::of(adjustment, &self.settings.adjustment, variances.components);
        result.points = PointRow::adjusted(adjustment, summary.confidence_factor);
        result.left_out = adjustment.left_out.iter().map(|&point| network.points[point].id.clone()).collect();
        let left_out = adjustment.left_out.iter().map(|&point| &network.points[point]);
        result.left_out_at = left_out.filter_map(|point| Some((point.id.clone(), point.plan?))).collect();
        result.adjustment = Some(summary);
        result.observations = observations;
        result.sights = sights;

        result.free_stations = adjustment.free_stations(&mut findings);
        self.add_findings(findings);
        Ok(())
    }

    /// Computes the survey lines that waited for adjusted coordinates, and lists the points of all lines.
    fn add_lines(&mut self, adjustment: &Adjustment, waiting: &[LineRow]) -> Result<(), Errors> {
        if waiting.is_empty() && self.result.lines.is_empty() {
            return Ok(());
        }
        let mut points = adjustment.network.points.clone();
        let mut diagnostics = Diagnostics::default();
        for point in points.indices() {
            let [east, north, _] = adjustment.coordinates(point);
            points[point].plan = east.zip(north).map(<[f64; 2]>::from).or(points[point].plan);
        }
        self.result.lines.extend(survey_line::compute(
            waiting,
            &mut points,
            self.settings.lines.tolerance.0,
            &mut diagnostics,
        ));
        self.add_findings(diagnostics.finish()?);
        PointRow::add_from_lines(&mut self.result.points, &self.result.lines, &points, adjustment.network.frame);
        self.line_points = points;
        Ok(())
    }

    /// Runs the conditional method where it is wanted and there is something to close.
    fn confirm(&mut self, adjustment: &Adjustment) -> Result<(), Error> {
        if !self.settings.adjustment.methods.contains(&Method::Conditional) || adjustment.quality.sigma0.is_none() {
            return Ok(());
        }
        let observations = adjustment.network.observations.len();
        match conditional::adjust_within(adjustment, &|bytes| memory::room_for_correlates(bytes, observations)) {
            Ok(conditional) => {
                self.result.conditional = Some(ConditionalSummary::of(&conditional, &adjustment.network));
                self.conditional = Some(conditional);
            }
            Err(Refusal::NotApplicable(reason)) => {
                self.add_findings([finding!(ConditionalMethodNotApplied, reason = reason)])
            }
            Err(Refusal::Disagreement(error)) => return Err(error),
        }
        Ok(())
    }
}
