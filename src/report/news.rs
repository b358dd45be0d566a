//! What a run is the first to tell, in English: on the console even under `--quiet`, in `run.json`, and to `--on-news`.

use prilog_model::{PointId, listing, phrase};
use prilog_monitor::episodes::{EndReason, Episode};
use prilog_monitor::{EpisodeRecord, Level, MovementVerdict};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Language;
use super::finding::FindingRecord;
use super::run::StandingAlarm;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct News {
    pub kind: NewsKind,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum NewsKind {
    /// An alarm has begun or grown.
    Alarm,
    Warning,
    /// An alarm or a warning that had been told no longer stands.
    Ended,
    /// One began and ended without ever being told.
    Passed,
    /// Stability is no longer confirmed, or there is a new kind of doubt.
    Unconfirmed,
    Moved,
    NotCompared,
    Stale,
    LimitsRelaxed,
    ZeroChanged,
    /// A campaign of the last run was not found.
    Gone,
}

fn shouted(level: Level) -> &'static str {
    match level {
        Level::Alarm => "ALARM",
        Level::Warning => "WARNING",
    }
}

/// What else than a movement would have given an episode, as a sentence.
pub fn cause(episode: &Episode) -> Option<String> {
    let cause = episode.reported().cause.clone()?;
    Some(Language::english().say(&phrase!("likelier.sentence", cause = cause)))
}

fn with_cause(message: String, cause: Option<&str>) -> String {
    match cause {
        Some(cause) => format!("{message}. {cause}"),
        None => message,
    }
}

/// An alarm or a warning that stands.
pub fn standing(campaign: &str, standing: &StandingAlarm) -> String {
    let alarm = &standing.alarm;
    let found = match (alarm.limit_mm, alarm.velocity_mm_per_year.zip(alarm.limit_mm_per_year)) {
        (Some(limit), _) => format!("has moved {:.1} mm, and the limit is {limit} mm", alarm.displacement_mm),
        (None, Some((velocity, limit))) => format!("moves {velocity:.1} mm a year, and the limit is {limit}"),
        (None, None) => format!("has moved {:.1} mm", alarm.displacement_mm),
    };
    let remark = match (standing.new, alarm.acknowledged) {
        (true, _) => " (new)",
        (false, true) => " (acknowledged)",
        (false, false) => "",
    };
    let message = format!("{}{remark}: {campaign}/{}: point {} {found}", shouted(alarm.level), alarm.epoch, alarm.id);
    with_cause(message, standing.cause.as_deref())
}

impl News {
    pub fn raised(campaign: &str, raised: &StandingAlarm) -> Self {
        let kind = if raised.alarm.level == Level::Alarm { NewsKind::Alarm } else { NewsKind::Warning };
        Self { kind, message: standing(campaign, raised) }
    }

    /// `was_told` says whether anyone knew of it while it stood.
    pub fn ended(campaign: &str, episode: &EpisodeRecord, was_told: bool) -> Self {
        let until = episode.until.as_deref().unwrap_or_default();
        let why = match episode.reason.unwrap_or(EndReason::Measured) {
            EndReason::Measured => format!("epoch {until} measured it within the limit"),
            EndReason::Retired => "the point was retired".into(),
            EndReason::NewZero => "the point got a new zero".into(),
            EndReason::Withdrawn => "an event withdrew it".into(),
            EndReason::ReferenceChanged => "reference_epoch was changed".into(),
            EndReason::LimitRaised => "the limit was raised".into(),
            EndReason::LimitRemoved => "the limit is no longer in the settings".into(),
            EndReason::Recomputed => "its epoch or the settings were changed, and no longer give it".into(),
        };
        let (kind, remark) = if was_told { (NewsKind::Ended, "ended") } else { (NewsKind::Passed, "came and went") };
        let unit = if episode.component == "velocity" { "mm a year" } else { "mm" };
        let EpisodeRecord { id, since, peak_mm, peak_epoch, limit_mm, .. } = episode;
        let stay = format!("was beyond {limit_mm} {unit} since {since}, at most {peak_mm:.1} {unit} in {peak_epoch}");
        Self { kind, message: format!("{} ({remark}): {campaign}: point {id} {stay}; {why}", shouted(episode.level)) }
    }

    /// An episode that began and ended without ever being told.
    pub fn passed(campaign: &str, episode: &EpisodeRecord, cause: Option<&str>) -> Self {
        let news = Self::ended(campaign, episode, false);
        Self { message: with_cause(news.message, cause), ..news }
    }

    pub fn doubts(campaign: &str, verdict: MovementVerdict, doubts: &[&FindingRecord]) -> Self {
        let heading = match verdict {
            MovementVerdict::Unconfirmed => "stability is not confirmed",
            _ => "beside what stands, something else is not confirmed",
        };
        let reasons: Vec<&str> = doubts.iter().map(|doubt| doubt.message.as_str()).collect();
        Self {
            kind: NewsKind::Unconfirmed,
            message: format!("UNCONFIRMED: {campaign}: {heading}. {}", reasons.join(" ")),
        }
    }

    pub fn moved(campaign: &str) -> Self {
        Self { kind: NewsKind::Moved, message: format!("MOVED: {campaign}: points without limits have moved") }
    }

    pub fn not_compared(campaign: &str) -> Self {
        let message = format!("NOT COMPARED: {campaign}: its epochs are no longer compared, so no alarm can be raised");
        Self { kind: NewsKind::NotCompared, message }
    }

    pub fn stale(campaign: &str, days: u32) -> Self {
        Self { kind: NewsKind::Stale, message: format!("STALE: {campaign}: no fresh epoch for more than {days} days") }
    }

    pub fn limits_relaxed(campaign: &str, points: &[&PointId]) -> Self {
        let message = format!("LIMITS: {campaign}: limits were raised or removed for {}", listing(points));
        Self { kind: NewsKind::LimitsRelaxed, message }
    }

    pub fn zero_changed(campaign: &str, former: &str, epoch: &str) -> Self {
        let change = if former == epoch {
            format!("the readings of the reference epoch {epoch} have changed")
        } else {
            format!("displacements now count from epoch {epoch}, and no longer from {former}")
        };
        Self { kind: NewsKind::ZeroChanged, message: format!("ZERO: {campaign}: {change}") }
    }

    pub fn gone(campaign: &str, alarmed: &[&PointId]) -> Self {
        let mut message = format!("GONE: {campaign}: the campaign was not found, and is no longer watched");
        if !alarmed.is_empty() {
            message += &format!("; alarms or warnings stood on {}", listing(alarmed));
        }
        Self { kind: NewsKind::Gone, message }
    }
}
