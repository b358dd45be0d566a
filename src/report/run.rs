//! The record of a run: the fields of `run.json`.

use std::fmt::Display;

use chrono::NaiveDate;
use prilog_monitor::{AlarmRecord, Coverage, EpisodeRecord, Level, MovementVerdict};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::finding::FindingRecord;
use super::news::News;

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct RunRecord {
    pub format: u32,
    pub campaigns: Vec<CampaignRecord>,
    /// Failures that belong to no campaign, such as a root that cannot be searched.
    pub errors: Vec<String>,
    /// Findings that belong to no campaign, such as a link that was passed over.
    #[serde(default)]
    pub findings: Vec<FindingRecord>,
    /// Of the campaigns that are gone.
    #[serde(default)]
    pub news: Vec<News>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct CampaignRecord {
    pub name: String,
    pub title: Option<String>,
    #[serde(default)]
    pub verdict: MovementVerdict,
    /// What the latest comparison covers, and so the verdict; null where nothing was compared.
    #[serde(default)]
    pub compared: Option<Coverage>,
    /// The way to the campaign's folder from the output folder.
    pub folder: String,
    /// Why the campaign could not be opened, or its own files could not be made.
    pub error: Option<String>,
    /// The date of the newest measured epoch that did not fail.
    pub newest: Option<NaiveDate>,
    pub stale_after_days: Option<u32>,
    /// Whether `newest` lies further back than `stale_after_days`.
    pub stale: bool,
    pub epochs: Vec<EpochRecord>,
    /// Each stands until a later measurement of its point or a person ends it.
    pub alarms: Vec<StandingAlarm>,
    /// The episodes whose end has not been told before.
    #[serde(default)]
    pub ended: Vec<EpisodeRecord>,
    /// Those of them that were never told at all.
    #[serde(skip)]
    pub passed: Vec<PassedAlarm>,
    /// All that has not been told before, in sentences.
    #[serde(default)]
    pub news: Vec<News>,
    /// The campaign's own findings and the doubts of its newest epoch, doubts first.
    #[serde(default)]
    pub findings: Vec<FindingRecord>,
    /// The sentences of those findings that come from the series of epochs, such as a point that was not measured.
    pub notices: Vec<String>,
    /// Present when the verdict is `unconfirmed`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unconfirmed: bool,
    /// The epochs that were computed but failed their global test; absent if there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub poor_epochs: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct EpochRecord {
    pub name: String,
    pub status: Status,
    /// One line for each error: file, line, cause and remedy.
    pub error: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Ok,
    Unchanged,
    Failed,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct StandingAlarm {
    #[serde(flatten)]
    pub alarm: AlarmRecord,
    /// Whether it has not been told at this level, or has grown by its limit since.
    pub new: bool,
    /// A sentence in English on what else than a movement would have given it; absent if nothing was found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
}

/// An alarm that began and ended between two runs, at its peak.
#[derive(Clone, Debug, Serialize)]
pub struct PassedAlarm {
    #[serde(flatten)]
    pub alarm: AlarmRecord,
    pub until: Option<String>,
    pub new: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
}

impl RunRecord {
    /// Every alarm and warning that stands, with its campaign.
    pub fn alarms(&self) -> impl Iterator<Item = (&CampaignRecord, &StandingAlarm)> {
        self.campaigns.iter().flat_map(|campaign| campaign.alarms.iter().map(move |alarm| (campaign, alarm)))
    }
}

impl CampaignRecord {
    pub fn count(&self, status: Status) -> usize {
        self.epochs.iter().filter(|epoch| epoch.status == status).count()
    }

    pub fn standing(&self, level: Level) -> usize {
        self.alarms.iter().filter(|standing| standing.alarm.level == level).count()
    }

    pub fn has_failed(&self) -> bool {
        self.error.is_some() || self.count(Status::Failed) > 0
    }
}

impl EpochRecord {
    pub fn failed(name: String, error: &impl Display) -> Self {
        Self { name, status: Status::Failed, error: Some(error.to_string()) }
    }
}

impl Status {
    pub const ALL: [Self; 3] = [Self::Ok, Self::Unchanged, Self::Failed];

    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Unchanged => "unchanged",
            Self::Failed => "failed",
        }
    }
}
