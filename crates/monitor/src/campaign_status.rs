//! Where a campaign stands: its episodes, and what else its owner must know.

use std::collections::BTreeMap;

use prilog_model::{Code, Finding, PointId, finding, listing};
use serde::{Deserialize, Serialize};

use crate::calendar::{Arrivals, Backdated, Calendar, Now, backdated};
use crate::causes::of_older_alarms;
use crate::episodes::{self, Episode};
use crate::late_zeros::{self, LateZeros};
use crate::limits::AlarmLimits;
use crate::notices::notices;
use crate::series::{PointSeries, Series};
use crate::zero::{Zero, ZeroReview};
use crate::{Alarm, Movement, MovementVerdict};

/// What one run hands to the next, because the epochs may no longer show it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Memory {
    pub episodes: Vec<Episode>,
    pub zero: Option<Zero>,
    pub arrivals: Arrivals,
    late_zeros: LateZeros,
    backdated: Backdated,
}

impl Memory {
    /// For each point and criterion the graver episode that stands, the gravest first.
    pub fn standing(&self) -> Vec<&Episode> {
        episodes::gravest(self.episodes.iter().filter(|episode| episode.standing().is_some()))
    }

    pub fn alarms(&self) -> Vec<Alarm> {
        let standing = self.standing().into_iter().filter_map(Episode::standing);
        standing.map(|standing| standing.largest().alarm.clone()).collect()
    }
}

pub struct CampaignStatus {
    pub verdict: MovementVerdict,
    pub memory: Memory,
    /// What the series of epochs gives cause for, doubts first.
    pub notices: Vec<Finding>,
    /// The doubts of the newest epoch that the notices do not restate.
    pub epoch_doubts: Vec<Finding>,
    /// The doubts about the campaign's folder, such as an epoch's date that could not be read.
    pub folder_doubts: Vec<Finding>,
}

impl CampaignStatus {
    /// `of_folder` are the findings of reading the campaign.
    pub fn of(series: &Series, previous: &Memory, of_folder: &[Finding], now: Now) -> Self {
        let calendar = Calendar::new(series, &previous.arrivals, now);
        let zero = ZeroReview::of(series, previous.zero.as_ref());
        let episodes = episodes::follow(series, &calendar, now, &previous.episodes, &zero);
        let any_stands = episodes.iter().any(|episode| episode.standing().is_some());

        let known_zeros = if zero.is_chosen_anew { &LateZeros::new() } else { &previous.late_zeros };
        let (late_zeros, lost_zeros) = late_zeros::review(series, known_zeros);
        let backdated = backdated(series, &previous.arrivals, &previous.backdated);

        let mut all = Vec::from_iter(zero.doubt);
        all.extend(lost_zeros);
        if !backdated.is_empty() {
            all.push(finding!(EpochBeforeReference, epochs = listing(backdated.keys())));
        }
        all.extend(kept(&episodes));
        let standing = episodes::gravest(episodes.iter().filter(|episode| episode.standing().is_some()));
        let alarms: Vec<Alarm> = standing.into_iter().map(|episode| episode.reported().clone()).collect();
        all.extend(of_older_alarms(&alarms, series.newest().map(|(newest, _)| series.epochs[newest].name)));
        if let Some(reference) = series.reference {
            all.extend(calendar.findings.iter().cloned());
            all.extend(calendar.redated(series).filter(|_| any_stands));
            all.extend(notices(series, reference, now));
        }
        all.sort_by_key(Finding::severity);
        let mut status = Self {
            verdict: MovementVerdict::NotCompared,
            memory: Memory {
                episodes,
                zero: zero.zero,
                arrivals: calendar.into_arrivals(any_stands),
                late_zeros,
                backdated,
            },
            notices: all,
            epoch_doubts: Vec::new(),
            folder_doubts: of_folder.iter().filter(|finding| finding.is_doubt()).cloned().collect(),
        };
        if let Some((_, newest)) = series.newest() {
            let is_restated = |doubt: &Finding| {
                let restates =
                    |code| code == doubt.code || (code, doubt.code) == (Code::ProvisionalZero, Code::NoReferenceEpoch);
                status.notices.iter().any(|notice| restates(notice.code))
            };
            status.epoch_doubts = newest.doubts.iter().filter(|doubt| !is_restated(doubt)).cloned().collect();
        }
        status.verdict = status.verdict(series);
        status
    }

    /// The notices without those that a doubt of the newest epoch says more exactly.
    pub fn distinct_notices(&self) -> impl Iterator<Item = &Finding> + Clone {
        let has = |code: Code| self.epoch_doubts.iter().any(|doubt| doubt.code == code);
        self.notices.iter().filter(move |notice| match notice.code {
            Code::NewestEpochFitsPoorly => !has(Code::GlobalTestFailed),
            Code::NewestEpochSuspectsFixedPoint => !has(Code::FixedPointSuspect),
            _ => true,
        })
    }

    fn verdict(&self, series: &Series) -> MovementVerdict {
        let alarms = self.memory.alarms();
        if series.reference.is_none() && series.epochs.iter().any(|epoch| epoch.summary.is_err()) {
            return MovementVerdict::after_failure(&alarms);
        }
        let latest = series.points.iter().filter(|point| !point.retired).filter_map(PointSeries::latest);
        let shifts = latest.filter(|(entry, _)| !series.is_zero(entry)).map(|(_, shift)| shift);
        let has_limit = |point: &PointId| AlarmLimits::of(point, &series.settings.deformation).is_set();
        let movement = Movement::of(shifts, has_limit, series.settings.adjustment.confidence.0);
        if movement == Movement::NotCompared {
            // With nothing compared there is no stability for an epoch's doubts to leave open.
            return MovementVerdict::of(&alarms, &self.notices, movement);
        }
        let findings = self.notices.iter().chain(&self.epoch_doubts).chain(&self.folder_doubts);
        MovementVerdict::of(&alarms, findings, movement)
    }
}

/// Names the alarms that stand on an earlier run's word, by the two epochs that gave them.
fn kept(episodes: &[Episode]) -> Vec<Finding> {
    let mut by_epochs: BTreeMap<(&str, &str), Vec<&PointId>> = BTreeMap::new();
    let excesses = episodes.iter().filter_map(Episode::standing).flat_map(|standing| &standing.excesses);
    for excess in excesses.filter(|excess| excess.kept) {
        let points = by_epochs.entry((&excess.stamp.name, &excess.zero.name)).or_default();
        if !points.contains(&&excess.alarm.id) {
            points.push(&excess.alarm.id);
        }
    }
    let findings = by_epochs.into_iter();
    findings
        .map(|((epoch, zero), points)| finding!(AlarmKept, points = listing(points), epoch = epoch, zero = zero))
        .collect()
}
