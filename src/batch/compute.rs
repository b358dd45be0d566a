//! One epoch on its own, from its survey to its result: reduce, close, adjust by both methods, control.

use crate::adjust::conditional::{self, Conditional, Refusal};
use crate::adjust::{self, Adjustment, approximate::approximate, closures::closures, variance};
use crate::input::EpochEntry;
use crate::model::settings::Method;
use crate::model::{Error, Errors, FORMAT, Language, Network, Position, Settings, Survey, Warning, phrase};
use crate::reduce::{self, Reduced};
use crate::report::result::{AdjustmentSummary, ConditionalSummary, EpochResult, ObservationRow, PointRow, SightRow};

/// An epoch's result, and what comparisons, simulations and reports need beside it.
#[derive(Debug)]
pub struct Computed {
    pub settings: Settings,
    /// None for an epoch of survey lines alone.
    pub adjustment: Option<Adjustment>,
    pub conditional: Option<Conditional>,
    /// `result.warnings` holds the same in English.
    pub warnings: Vec<Warning>,
    pub result: EpochResult,
}

/// Means, corrections and closures. A projection needs eastings, so where some are blank it takes two passes.
pub fn reduce(survey: Survey) -> Result<Reduced, Errors> {
    let from_the_field = !survey.pointings.is_empty();
    let located = if reduce::wants_locations(&survey) {
        Some(locate(&reduce::reduce(survey.clone(), None)?.network))
    } else {
        None
    };
    let mut reduced = reduce::reduce(survey, located.as_deref())?;
    if from_the_field {
        reduced.closures.extend(closures(
            &reduced.network,
            reduced.settings.adjustment.outlier_alpha.0,
            &mut reduced.warnings,
        ));
    }
    Ok(reduced)
}

fn locate(network: &Network) -> Vec<Option<Position>> {
    let found = approximate(network);
    found
        .plan
        .iter()
        .zip(found.height)
        .map(|(plan, height)| plan.map(|plan| [plan.east, plan.north, height.unwrap_or(0.0)]))
        .collect()
}

/// The parametric adjustment alone: all that a comparison needs of another epoch.
pub fn adjustment(survey: Survey) -> Result<Adjustment, Errors> {
    let reduced = reduce(survey)?;
    adjust::adjust(reduced.network, &reduced.settings)
}

pub fn compute(campaign: &str, epoch: &EpochEntry, survey: Survey) -> Result<Computed, Errors> {
    let Reduced { settings, network, set_means, setups, reductions, trigonometric_heights, lines, closures, warnings } =
        reduce(survey)?;
    let result = EpochResult {
        format: FORMAT,
        campaign: campaign.to_owned(),
        epoch: epoch.name.clone(),
        date: epoch.date,
        label: epoch.label.clone(),
        angle_unit: settings.input.angle_unit.unwrap_or_default().decimal(),
        planned: network.planned,
        set_means,
        setups,
        reductions,
        trigonometric_heights,
        lines,
        closures,
        ..EpochResult::default()
    };
    let mut computed = Computed { settings, adjustment: None, conditional: None, warnings: Vec::new(), result };
    computed.warn(warnings);
    if network.observations.is_empty() && !computed.result.lines.is_empty() {
        PointRow::add_from_lines(&mut computed.result.points, &computed.result.lines, &network.points, network.frame);
    } else {
        let adjustment = adjust::adjust(network, &computed.settings)?;
        computed.tabulate(&adjustment)?;
        computed.confirm(&adjustment)?;
        computed.adjustment = Some(adjustment);
    }
    Ok(computed)
}

impl Computed {
    pub fn warn(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        for warning in warnings {
            self.result.warnings.push(warning.text(Language::english()));
            self.warnings.push(warning);
        }
    }

    fn tabulate(&mut self, adjustment: &Adjustment) -> Result<(), Error> {
        let (network, result, unit) =
            (&adjustment.network, &mut self.result, self.settings.input.angle_unit.unwrap_or_default());
        let (sights, (observations, components)) = rayon::join(
            || adjustment.sights().iter().map(|sight| SightRow::of(adjustment, sight, unit)).collect::<Vec<_>>(),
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
        let summary = AdjustmentSummary::of(adjustment, &self.settings.adjustment, components);
        result.points = PointRow::adjusted(adjustment, summary.confidence_factor);
        PointRow::add_from_lines(&mut result.points, &result.lines, &network.points, network.frame);
        result.left_out = adjustment.left_out.iter().map(|&point| network.points[point].id.clone()).collect();
        let left_out = adjustment.left_out.iter().map(|&point| &network.points[point]);
        result.left_out_at = left_out.filter_map(|point| Some((point.id.clone(), point.plan?))).collect();
        (result.adjustment, result.observations, result.sights) = (Some(summary), observations, sights);

        let mut warnings = adjustment.warnings.clone();
        result.free_stations = adjustment.free_stations(&mut warnings);
        self.warn(warnings);
        Ok(())
    }

    /// Runs the conditional method where it is wanted and there is something to close.
    fn confirm(&mut self, adjustment: &Adjustment) -> Result<(), Error> {
        if !self.settings.adjustment.methods.contains(&Method::Conditional) || adjustment.quality.sigma0.is_none() {
            return Ok(());
        }
        match conditional::adjust(adjustment) {
            Ok(conditional) => {
                self.result.conditional = Some(ConditionalSummary::of(&conditional, &adjustment.network));
                self.conditional = Some(conditional);
            }
            Err(Refusal::NotApplicable(reason)) => {
                self.warn([phrase!("warning.no_conditions", reason = reason).into()])
            }
            Err(Refusal::Disagreement(error)) => return Err(error),
        }
        Ok(())
    }
}
