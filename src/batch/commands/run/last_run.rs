//! What the last run left in the output folder, also where an earlier release wrote it or part of it is lost.

use std::fs;
use std::path::Path;

use prilog_formats::EpochEntry;
use prilog_monitor::episodes::{Episode, State};
use serde_json::Value;

use crate::batch::commands::run::told::Audiences;
use crate::batch::compute::campaign::{Conclusion, stored_episodes};
use crate::batch::digest::Digest;
use crate::batch::output::RECORD;
use crate::batch::output::file_set::FileSet;
use crate::report::run::{CampaignRecord, RunRecord, Status};

pub struct LastRun<'a> {
    out: &'a Path,
    pub record: RunRecord,
    /// Before there were episodes, an alarm counted as told once it was in the record.
    had_episodes: bool,
}

impl<'a> LastRun<'a> {
    pub fn read(out: &'a Path) -> Self {
        let path = out.join(RECORD);
        let bytes = if path.is_file() { fs::read(path).unwrap_or_default() } else { Vec::new() };
        let value: Value = serde_json::from_slice(&bytes).unwrap_or_default();
        let had_episodes = value["campaigns"][0]["ended"].is_array();
        Self { out, record: serde_json::from_value(value).unwrap_or_default(), had_episodes }
    }

    fn campaign(&self, name: &str) -> Option<&CampaignRecord> {
        self.record.campaigns.iter().find(|old| old.name == name)
    }

    /// That of the last run that reached one. `epochs` are those that the campaign has now.
    pub fn conclusion(&self, name: &str, epochs: &[EpochEntry]) -> Conclusion {
        let state = FileSet::of_campaign(self.out, name).state::<Option<Digest>>();
        let mut conclusion = state.and_then(|state| state.memo()).unwrap_or_else(|| {
            let standing = self.campaign(name).into_iter().flat_map(|old| &old.alarms);
            Conclusion { alarms: standing.map(|standing| standing.alarm.clone()).collect(), ..Conclusion::default() }
        });
        conclusion.memory.episodes.extend(stored_episodes(&std::mem::take(&mut conclusion.alarms), epochs));
        conclusion
    }

    /// `episodes` are those that this run has found.
    pub fn audiences(&self, name: &str, epochs: &[EpochEntry], episodes: &[Episode]) -> Audiences {
        if let Some(audiences) = Audiences::read(self.out, name) {
            return audiences;
        }
        let Some(old) = self.campaign(name) else { return Audiences::default() };
        let told = old.alarms.iter().filter(|standing| !(standing.new && self.had_episodes));
        let mut known = stored_episodes(told.map(|standing| &standing.alarm), epochs);
        // The record holds only the graver of a point's two episodes.
        let is_implied = |episode: &Episode| {
            let is_graver = |told: &Episode| told.peak.id == episode.peak.id && told.level > episode.level;
            known.iter().any(|told| is_graver(told) && episode.overlaps(&told.since, &told.last))
        };
        // What had ended by then is history.
        let was_computed =
            |name: &str| old.epochs.iter().any(|epoch| epoch.name == name && epoch.status != Status::Failed);
        let is_history = |episode: &Episode| {
            let was_standing =
                known.iter().any(|told| told.watch() == episode.watch() && episode.overlaps(&told.since, &told.last));
            let is_untold =
                old.ended.iter().any(|ended| ended.id == episode.peak.id && ended.since == episode.since.name);
            !was_standing && !is_untold && matches!(&episode.state, State::Ended { until, .. } if was_computed(until))
        };
        let more: Vec<Episode> =
            episodes.iter().filter(|episode| is_implied(episode) || is_history(episode)).cloned().collect();
        known.extend(more);
        Audiences::of_record(old, &known)
    }
}
