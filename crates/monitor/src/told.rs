//! What has been told of a campaign's episodes, and so which of them are news.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Stamp;
use crate::episodes::{Episode, Watch};

/// An episode as it was last told.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ToldEpisode {
    watch: Watch,
    since: Stamp,
    last: Stamp,
    /// None once its end has been told.
    standing: Option<ToldSize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct ToldSize {
    /// The least that it has been since it was last new.
    least: f64,
    /// Its peak when it was last new.
    peak: f64,
    acknowledged: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Telling {
    Known,
    /// It stands, and is new or has grown.
    New,
    /// It was told as standing, and has ended.
    Ended,
    /// It began and ended without ever being told.
    Passed,
}

/// Each episode's telling, and what has been told once they all are.
pub fn compare(episodes: &[Episode], told: &[ToldEpisode]) -> (Vec<Telling>, Vec<ToldEpisode>) {
    let mut by_watch: BTreeMap<&Watch, Vec<&ToldEpisode>> = BTreeMap::new();
    for old in told {
        by_watch.entry(&old.watch).or_default().push(old);
    }
    let mut tellings = Vec::new();
    let mut after = Vec::new();
    for episode in episodes {
        let watch = episode.watch();
        let candidates = by_watch.get(&watch).map_or(&[][..], Vec::as_slice);
        let overlapping = candidates.iter().rfind(|old| episode.overlaps(&old.since, &old.last));
        // A standing episode whose epochs were given other dates is the same one.
        let is_redated = |old: &&&ToldEpisode| {
            let has_successor = episodes.iter().any(|new| new.watch() == watch && new.overlaps(&old.since, &old.last));
            !has_successor
        };
        let redated =
            || candidates.iter().filter(|old| old.standing.and(episode.standing()).is_some()).find(is_redated);
        let (telling, standing) = tell(episode, overlapping.or_else(redated).copied());
        tellings.push(telling);
        after.push(ToldEpisode { watch, since: episode.since.clone(), last: episode.last.clone(), standing });
    }
    (tellings, after)
}

fn tell(episode: &Episode, old: Option<&ToldEpisode>) -> (Telling, Option<ToldSize>) {
    let Some(standing) = episode.standing() else {
        let telling = match old {
            None => Telling::Passed,
            Some(old) if old.standing.is_some() => Telling::Ended,
            // Its end had been told, and a late epoch shows that it went on.
            Some(old) if episode.last.date > old.last.date => Telling::Passed,
            Some(_) => Telling::Known,
        };
        return (telling, None);
    };
    let alarm = &standing.largest().alarm;
    let now = ToldSize { least: alarm.size, peak: episode.peak.size, acknowledged: standing.acknowledged.is_some() };
    let Some(then) = old.and_then(|old| old.standing) else { return (Telling::New, Some(now)) };
    let limit = alarm.limit.metres();
    let has_grown = now.least >= then.least + limit || now.peak >= then.peak + limit;
    let is_news = if now.acknowledged { false } else { has_grown || then.acknowledged };
    if is_news {
        (Telling::New, Some(now))
    } else {
        (Telling::Known, Some(ToldSize { least: now.least.min(then.least), peak: then.peak, ..now }))
    }
}
