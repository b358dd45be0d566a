//! What each campaign's owner has been told, kept from run to run, and the news that follow from it.
//!
//! It is written last, once the console and the commands have had the news. A run that dies or fails before that
//! leaves it as it was, so that the next one tells them again.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use prilog_model::{Error, PointId, Settings, Severity};
use prilog_monitor::episodes::{Episode, gravest};
use prilog_monitor::limits::AlarmLimits;
use prilog_monitor::told::{Telling, ToldEpisode, compare};
use prilog_monitor::{AlarmRecord, EpisodeRecord, MovementVerdict, Zero};
use serde::{Deserialize, Serialize};

use crate::batch::compute::campaign::Conclusion;
use crate::batch::digest::Digest;
use crate::batch::failure::unwritable;
use crate::batch::output::output_dir;
use crate::report::news::{self, News};
use crate::report::run::{CampaignRecord, PassedAlarm, StandingAlarm};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Told {
    episodes: Vec<ToldEpisode>,
    verdict: Option<MovementVerdict>,
    /// Their codes.
    doubts: BTreeSet<String>,
    stale: bool,
    limits: BTreeMap<PointId, AlarmLimits>,
    zero: Option<Zero>,
}

/// A run by hand must not use up the news that the nightly command is waiting for, so each has its own record.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Audiences {
    console: Told,
    /// None until a run has had a command.
    commands: Option<Told>,
}

impl Audiences {
    fn path(out: &Path, campaign: &str) -> PathBuf {
        out.join(output_dir::PRIVATE).join("told").join(format!("{}.json", Digest::of(&campaign).short()))
    }

    pub fn read(out: &Path, campaign: &str) -> Option<Self> {
        serde_json::from_slice(&fs::read(Self::path(out, campaign)).ok()?).ok()
    }

    pub fn forget(out: &Path, campaign: &str) -> Result<(), Error> {
        output_dir::remove(&Self::path(out, campaign))
    }

    /// Where only `run.json` says what has been told. `known` are the episodes that count as told.
    pub fn of_record(old: &CampaignRecord, known: &[Episode]) -> Self {
        let verdict = if old.unconfirmed { MovementVerdict::Unconfirmed } else { old.verdict };
        let episodes = compare(known, &[]).1;
        let console = Told { episodes, verdict: Some(verdict), stale: old.stale, ..Told::default() };
        Self { console, commands: None }
    }

    pub fn told(&self, has_commands: bool) -> &Told {
        self.commands.as_ref().filter(|_| has_commands).unwrap_or(&self.console)
    }
}

/// Who got a run's news.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delivery {
    Console,
    Commands,
    /// A command failed, so the news stay new.
    Failed,
}

/// What will have been told of a campaign once its news are out.
#[derive(Debug)]
pub struct Pending {
    pub campaign: String,
    pub before: Audiences,
    pub after: Told,
}

impl Pending {
    pub fn commit(self, out: &Path, delivery: Delivery) -> Result<(), Error> {
        let Self { campaign, before, after } = self;
        let audiences = match delivery {
            Delivery::Console => Audiences { console: after, ..before },
            Delivery::Commands => Audiences { console: after.clone(), commands: Some(after) },
            Delivery::Failed => Audiences { commands: Some(before.told(true).clone()), ..before },
        };
        let path = Audiences::path(out, &campaign);
        let bytes = serde_json::to_vec(&audiences).expect("plain values have a JSON form");
        if fs::read(&path).is_ok_and(|present| present == bytes) {
            return Ok(());
        }
        output_dir::replace(&path, &bytes).map_err(|error| unwritable(&path, &error))
    }
}

impl Told {
    /// Fills in a campaign's alarms, its ended episodes and its news, and returns what will then have been told.
    /// `settings` are none for a campaign that could not be opened.
    pub fn tell(&self, record: &mut CampaignRecord, conclusion: &Conclusion, settings: Option<&Settings>) -> Self {
        let episodes = self.tell_episodes(record, &conclusion.memory.episodes);
        let Some(settings) = settings else { return Self { episodes, ..self.clone() } };
        self.tell_verdict(record);
        if let Some(days) = record.stale_after_days.filter(|_| record.stale && !self.stale) {
            record.news.push(News::stale(&record.name, days));
        }
        let is_relaxed = |(point, former): &(&PointId, &AlarmLimits)| {
            AlarmLimits::of(point, &settings.deformation).is_laxer_than(former)
        };
        let relaxed: Vec<&PointId> = self.limits.iter().filter(is_relaxed).map(|(point, _)| point).collect();
        if !relaxed.is_empty() {
            record.news.push(News::limits_relaxed(&record.name, &relaxed));
        }
        let zero = conclusion.memory.zero.clone();
        if let Some((then, now)) = self.zero.as_ref().zip(zero.as_ref())
            && then.readings != now.readings
        {
            record.news.push(News::zero_changed(&record.name, &then.stamp.name, &now.stamp.name));
        }
        let doubts = record.findings.iter().filter(|finding| finding.severity == Severity::Doubt);
        let limits =
            conclusion.limited.iter().map(|point| (point.clone(), AlarmLimits::of(point, &settings.deformation)));
        Self {
            episodes,
            verdict: Some(record.verdict),
            doubts: doubts.map(|doubt| doubt.code.clone()).collect(),
            stale: record.stale,
            limits: limits.collect(),
            zero,
        }
    }

    fn tell_episodes(&self, record: &mut CampaignRecord, episodes: &[Episode]) -> Vec<ToldEpisode> {
        let (tellings, after) = compare(episodes, &self.episodes);
        let told_as = |wanted: Telling| {
            episodes.iter().zip(&tellings).filter(move |(_, telling)| **telling == wanted).map(|(episode, _)| episode)
        };
        let new: BTreeSet<_> = told_as(Telling::New).map(Episode::watch).collect();
        record.alarms.clear();
        for episode in gravest(episodes.iter().filter(|episode| episode.standing().is_some())) {
            let standing = StandingAlarm {
                alarm: AlarmRecord::of_episode(episode),
                new: new.contains(&episode.watch()),
                cause: news::cause(episode),
            };
            if standing.new {
                record.news.push(News::raised(&record.name, &standing));
            }
            record.alarms.push(standing);
        }
        for episode in gravest(told_as(Telling::Passed)) {
            let ended = EpisodeRecord::of(episode);
            let cause = news::cause(episode);
            record.news.push(News::passed(&record.name, &ended, cause.as_deref()));
            record.passed.push(PassedAlarm {
                alarm: AlarmRecord::of_episode(episode),
                until: ended.until,
                new: true,
                cause,
            });
        }
        for episode in gravest(told_as(Telling::Ended)) {
            record.news.push(News::ended(&record.name, &EpisodeRecord::of(episode), true));
        }
        record.ended = told_as(Telling::Passed).chain(told_as(Telling::Ended)).map(EpisodeRecord::of).collect();
        after
    }

    fn tell_verdict(&self, record: &mut CampaignRecord) {
        use MovementVerdict::{Alarm, Failed, Moved, NotCompared, Stable, Unconfirmed, Warning};
        let has_turned = self.verdict != Some(record.verdict);
        let doubts: Vec<_> = record.findings.iter().filter(|finding| finding.severity == Severity::Doubt).collect();
        let fresh: Vec<_> = doubts.iter().copied().filter(|doubt| !self.doubts.contains(&doubt.code)).collect();
        let was_compared = self.verdict.is_some_and(|verdict| !matches!(verdict, NotCompared | Failed));
        let news = match record.verdict {
            Unconfirmed if has_turned => Some(News::doubts(&record.name, Unconfirmed, &doubts)),
            // One alarm that stands must not hide that the other points can no longer be watched.
            Unconfirmed | Alarm | Warning if was_compared && !fresh.is_empty() => {
                Some(News::doubts(&record.name, record.verdict, &fresh))
            }
            Moved if has_turned => Some(News::moved(&record.name)),
            NotCompared if was_compared => Some(News::not_compared(&record.name)),
            Unconfirmed | Alarm | Warning | Moved | NotCompared | Stable | Failed => None,
        };
        record.news.extend(news);
    }
}
