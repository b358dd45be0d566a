//! The stays beyond a limit: all of them as `episodes.csv`, and those that have ended in the campaign's report.

use prilog_model::settings::Section;
use prilog_model::{Decimals, Phrase, Settings, phrase};
use prilog_monitor::episodes::{EndReason, Episode, gravest};
use prilog_monitor::{Criterion, EpisodeRecord, Level, Memory};

use super::{level, table, tables};
use crate::report::csv::Csv;
use crate::report::document::{Document, Table, row};

pub fn episodes_csv(memory: &Memory) -> Vec<u8> {
    let mut csv = Csv::new("id,component,level,since,until,peak_mm,peak_epoch,limit_mm,reason".split(','));
    for episode in memory.episodes.iter().map(EpisodeRecord::of) {
        csv.text(episode.id.as_str()).text(&episode.component).text(episode.level.name());
        csv.text(&episode.since).text(episode.until.as_deref().unwrap_or_default());
        csv.number(Some(episode.peak_mm), 2).text(&episode.peak_epoch).number(Some(episode.limit_mm), 6);
        csv.text(episode.reason.map_or("", EndReason::name)).end_row();
    }
    csv.finish()
}

/// The alarms and then the warnings, the latest first.
pub fn ended(memory: &Memory) -> Vec<&Episode> {
    let mut ended = gravest(memory.episodes.iter().filter(|episode| episode.standing().is_none()));
    ended.sort_by(|a, b| b.level.cmp(&a.level).then(b.last.cmp(&a.last)));
    ended
}

pub fn listed(episodes: &[&Episode], settings: &Settings) -> Table {
    let mut table = table("point status peak since until ended_by", settings).in_file("episodes.csv");
    for (rank, episode) in episodes.iter().enumerate() {
        let record = EpisodeRecord::of(episode);
        let peak = match episode.peak.criterion {
            Criterion::Displacement => phrase!("episode.peak"),
            Criterion::Velocity => phrase!("episode.peak_velocity"),
        };
        let peak = peak.with("size", Decimals(record.peak_mm, 1)).with("limit", tables::limit(record.limit_mm));
        let reason = record.reason.map(|reason| Phrase::named("episode_end", &reason.name().replace('-', "_")));
        let status =
            if episode.level == Level::Alarm { phrase!("overview_concern.alarm") } else { level(episode.level) };
        table
            .row(row![&record.id, status, peak, &record.since, record.until.as_ref(), reason])
            .severity(-(rank as f64));
    }
    table
}

/// Those for which page one had no room.
pub fn section(document: &mut Document, rest: &[&Episode], settings: &Settings) {
    if !rest.is_empty() {
        document.section(Section::Deformation).heading(phrase!("episode.earlier")).table(listed(rest, settings));
    }
}
