//! Where a campaign stands: the alarms that no later measurement has cleared, and what else its owner must know.

use prilog_model::Finding;

use crate::limits::AlarmLimits;
use crate::notices::notices;
use crate::series::{PointSeries, Series};
use crate::standing_alarms::standing_alarms;
use crate::{Alarm, Movement, MovementVerdict};

pub struct CampaignStatus {
    pub verdict: MovementVerdict,
    /// The gravest first.
    pub alarms: Vec<Alarm>,
    /// What the series of epochs gives cause for, doubts first.
    pub notices: Vec<Finding>,
    /// The doubts of the newest epoch that the notices do not restate.
    pub epoch_doubts: Vec<Finding>,
    /// The doubts about the campaign's folder, such as an epoch's date that could not be read.
    pub folder_doubts: Vec<Finding>,
}

impl CampaignStatus {
    /// `previous` are the alarms that stood after the last run, and `of_folder` the findings of reading the campaign.
    pub fn of(series: &Series, previous: &[Alarm], of_folder: &[Finding]) -> Self {
        let mut status = Self {
            verdict: MovementVerdict::NotCompared,
            alarms: Vec::new(),
            notices: Vec::new(),
            epoch_doubts: Vec::new(),
            folder_doubts: of_folder.iter().filter(|finding| finding.is_doubt()).cloned().collect(),
        };
        match series.reference {
            Some(reference) => {
                status.alarms = standing_alarms(series, reference, previous);
                status.notices = notices(series, reference);
            }
            // A folder that has lost all its epochs has measured nothing that could clear an alarm.
            None if series.epochs.is_empty() => status.alarms = previous.to_vec(),
            None => {}
        }
        if let Some((_, newest)) = series.newest() {
            let is_restated = |doubt: &Finding| status.notices.iter().any(|notice| notice.code == doubt.code);
            status.epoch_doubts = newest.doubts.iter().filter(|doubt| !is_restated(doubt)).cloned().collect();
        }
        status.verdict = status.verdict(series);
        status
    }

    fn verdict(&self, series: &Series) -> MovementVerdict {
        if series.reference.is_none() && series.epochs.iter().any(|epoch| epoch.summary.is_err()) {
            return MovementVerdict::after_failure(&self.alarms);
        }
        let latest = series.points.iter().filter_map(PointSeries::latest);
        let shifts = latest.filter(|(entry, _)| !series.is_zero(entry)).map(|(_, shift)| shift);
        let movement = Movement::of(shifts, |point| AlarmLimits::of(point, &series.settings.deformation).is_set());
        if movement == Movement::NotCompared {
            // With nothing compared there is no stability for an epoch's doubts to leave open.
            return MovementVerdict::of(&self.alarms, &self.notices, movement);
        }
        let findings = self.notices.iter().chain(&self.epoch_doubts).chain(&self.folder_doubts);
        MovementVerdict::of(&self.alarms, findings, movement)
    }
}
