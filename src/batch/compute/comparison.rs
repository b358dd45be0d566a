//! Chooses the reference epoch, and writes an epoch's comparison with it into its result.

use prilog_formats::EpochEntry;
use prilog_model::{Code, Error, Finding, Place, Settings, listing};
use prilog_monitor::epoch_summary::ComputedEpoch;
use prilog_monitor::{AlarmRecord, Assessment, Displacement, EpochSummary, History, MovementVerdict};

use crate::batch::compute::epoch::Computed;

/// The place of the reference epoch among `epochs`.
pub fn reference(epochs: &[EpochEntry], settings: &Settings) -> Result<usize, Error> {
    let Some(name) = &settings.deformation.reference_epoch else { return Ok(0) };
    epochs.iter().position(|epoch| epoch.name == *name).ok_or_else(|| {
        let remedy = format!("name one of {}", listing(epochs.iter().map(|epoch| &epoch.name)));
        Place::file("campaign.toml").error(format!("the reference_epoch \"{name}\" does not exist"), remedy)
    })
}

/// The reference where the settings name none: the first of `count` epochs that is no plan, even if it failed.
pub fn first_measured(count: usize, is_plan: impl Fn(usize) -> bool) -> Option<usize> {
    (0..count).find(|&epoch| !is_plan(epoch))
}

/// Adds the displacements and alarms to an epoch's result, and gives what the campaign keeps of the epoch.
pub fn compare(computed: &mut Computed, history: &dyn History) -> EpochSummary {
    let epoch = ComputedEpoch {
        planned: computed.result.planned,
        adjustment: computed.adjustment.as_ref(),
        lines: &computed.result.lines,
        line_points: &computed.line_points,
    };
    let Assessment { mut summary, shifts, alarms, findings, movement } =
        Assessment::of(&epoch, &computed.settings, history);
    let is_now_a_doubt = |remark: &Finding| findings.contains(&Finding { code: Code::HeightDoubt, ..remark.clone() });
    computed.result.findings.0.retain(|finding| finding.code != Code::HeightRemark || !is_now_a_doubt(finding));
    computed.add_findings(findings);

    let result = &mut computed.result;
    for (&method, shifts) in &shifts {
        result.displacements.extend(shifts.iter().map(|shift| Displacement::of(method, shift)));
    }
    if !shifts.is_empty() {
        result.congruence.clone_from(&summary.congruence);
        match &mut result.heights {
            Some(heights) => heights.congruence.clone_from(&summary.height_congruence),
            // A levelling, against the heights beside an earlier plan.
            None => result.congruence = result.congruence.take().or_else(|| summary.height_congruence.clone()),
        }
        result.compared.clone_from(&summary.coverage);
        result.direction_differences.clone_from(&summary.differences);
        result.orientation_checks.clone_from(&summary.checks);
    }
    result.alarms = alarms.iter().map(AlarmRecord::of).collect();
    result.movement = movement.map(|movement| MovementVerdict::of(&alarms, &result.findings.0, movement));

    summary.verdict = result.verdict;
    summary.doubts = result.findings.0.iter().filter(|finding| finding.is_doubt()).cloned().collect();
    summary.free_stations.clone_from(&result.free_stations);
    summary
}
