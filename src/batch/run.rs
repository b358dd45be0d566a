//! A whole run: every epoch of every campaign, then the campaigns, then the record of the run.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::digest::Digest;
use super::engine::Engine;
use super::epoch::{self, Current};
use super::failure::{Failure, warning_text};
use super::morning::Morning;
use super::scan::{Found, Scan, scan};
use super::series::Series;
use super::shelf::Shelf;
use super::store::{Store, resolved};
use super::threads::each;
use crate::input::{Campaign, is_campaign};
use crate::model::{Error, Errors};
use crate::report::run::{RunRecord, Status};

/// The share `index` of `count`, both from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl FromStr for Shard {
    type Err = &'static str;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
        let shard = numbers.filter(|(index, count)| (1..=*count).contains(index));
        shard.map(|(index, count)| Self { index, count }).ok_or("write K/N with K from 1 to N, such as 2/8")
    }
}

impl Shard {
    /// By name alone, so that a new epoch moves no other to another shard.
    fn takes(self, campaign: &str, epoch: &str) -> bool {
        Digest::of(&(campaign, epoch)).bucket(self.count) + 1 == self.index
    }
}

#[derive(Debug)]
pub struct Plan {
    pub roots: Vec<PathBuf>,
    pub out: PathBuf,
    pub force: bool,
    pub shard: Option<Shard>,
}

/// What happens during a run, for the log.
pub enum Event<'a> {
    /// Another run has the output folder.
    Waiting,
    Started {
        campaigns: usize,
        epochs: usize,
    },
    Epoch {
        campaign: &'a str,
        epoch: &'a str,
        status: Status,
        warnings: &'a [String],
    },
    Warning(&'a str),
    Failed(&'a Failure),
}

pub type Log<'a> = &'a (dyn Fn(Event) + Sync);

/// Why a run could not start.
#[derive(Debug)]
pub enum Refusal {
    Usage(Failure),
    Output(Failure),
}

/// Runs the plan. A shard writes only its epochs, and so has no record.
pub fn run(engine: &Engine, plan: &Plan, log: Log) -> Result<Option<RunRecord>, Refusal> {
    let mut found = scan(&plan.roots, &engine.limits);
    keep_inputs_safe(&found, &plan.out).map_err(|error| Refusal::Usage(Failure::at(&plan.out, error)))?;
    let mut waited = false;
    let store = Store::open(&plan.out, plan.shard.is_some(), || {
        waited = true;
        log(Event::Waiting)
    });
    let store = store.map_err(|error| Refusal::Output(Failure::at(&plan.out, error)))?;
    if waited {
        found = scan(&plan.roots, &engine.limits);
        keep_inputs_safe(&found, &plan.out).map_err(|error| Refusal::Usage(Failure::at(&plan.out, error)))?;
    }
    found.warnings.iter().for_each(|warning| log(Event::Warning(warning)));
    found.failures.iter().for_each(|(_, failure)| log(Event::Failed(failure)));

    let campaigns = each(&found.campaigns, |found| open(engine, found, log));
    // A campaign that could not be opened may be the one that has the language.
    if let Ok(opened) = campaigns.iter().map(Result::as_ref).collect::<Result<Vec<_>, _>>() {
        engine.check_language(&opened).map_err(|error| Refusal::Usage(Failure::at(Path::new("--language"), error)))?;
    }
    engine.check_typst().map_err(|error| Refusal::Output(Failure::at(Path::new("--typst-cli"), error)))?;
    let trusted = |campaign: &Campaign| (!plan.force).then(|| Shelf::of_campaign(&plan.out, &campaign.name));
    let series: Vec<_> =
        campaigns.iter().flatten().map(|campaign| Series::new(engine, campaign, trusted(campaign))).collect();
    let epochs = run_epochs(&series, plan, &store, log);
    if plan.shard.is_some() {
        return Ok(None);
    }
    let mut done = series.iter().zip(&epochs);
    let outcomes = campaigns.iter().filter_map(|campaign| match campaign {
        Ok(_) => done.next().map(|(series, epochs)| Ok((series, epochs.as_slice()))),
        Err(failure) => Some(Err(failure)),
    });
    let outcomes: Vec<_> = found.campaigns.iter().zip(outcomes).collect();
    Ok(Some(Morning::new(engine, plan, &store, log).record(&found, &outcomes)))
}

fn open(engine: &Engine, found: &Found, log: Log) -> Result<Campaign, Failure> {
    let campaign = found.open(&engine.limits).inspect_err(|failure| log(Event::Failed(failure)))?;
    for warning in &campaign.warnings {
        log(Event::Warning(&warning_text(&found.folder, &found.folder, warning)));
    }
    Ok(campaign)
}

/// One queue across all campaigns, so that neither many small ones nor one long one leaves a thread idle.
fn run_epochs(all: &[Series], plan: &Plan, store: &Store, log: Log) -> Vec<Vec<Result<Current, Errors>>> {
    let share = |series: &Series| {
        let (name, epochs) = (&series.campaign.name, &series.campaign.epochs);
        let taken = |&epoch: &usize| plan.shard.is_none_or(|shard| shard.takes(name, &epochs[epoch].name));
        (0..epochs.len()).filter(taken).collect::<Vec<_>>()
    };
    let shares: Vec<_> = all.iter().map(share).map(|epochs| (AtomicUsize::new(epochs.len()), epochs)).collect();
    let queue = all
        .iter()
        .zip(&shares)
        .flat_map(|(series, (left, epochs))| epochs.iter().map(move |&epoch| (series, left, epoch)));
    let queue: Vec<_> = queue.collect();
    log(Event::Started { campaigns: all.len(), epochs: queue.len() });

    let outcomes = each(&queue, |&(series, left, epoch)| {
        let (campaign, entry) = (series.campaign, &series.campaign.epochs[epoch]);
        let (outcome, warnings) = match epoch::update(series, epoch, store, plan.force) {
            Ok((current, warnings)) => (Ok(current), warnings),
            Err(errors) => {
                log(Event::Failed(&Failure::within(&campaign.folder, &entry.path, &errors)));
                (Err(errors), Vec::new())
            }
        };
        log(Event::Epoch {
            campaign: &campaign.name,
            epoch: &entry.name,
            status: status(&outcome),
            warnings: &warnings,
        });
        if left.fetch_sub(1, Ordering::Relaxed) == 1 {
            series.release();
        }
        outcome
    });
    let mut outcomes = outcomes.into_iter();
    shares.iter().map(|(_, epochs)| outcomes.by_ref().take(epochs.len()).collect()).collect()
}

pub fn status(outcome: &Result<Current, Errors>) -> Status {
    match outcome {
        Ok(current) if current.unchanged => Status::Unchanged,
        Ok(_) => Status::Ok,
        Err(_) => Status::Failed,
    }
}

/// Refuses an output folder that would put results among a campaign's own files.
fn keep_inputs_safe(scan: &Scan, out: &Path) -> Result<(), Error> {
    for found in &scan.campaigns {
        let target = resolved(&out.join(&found.name));
        let inner = target.ancestors().filter(|folder| folder.ends_with("epochs") || folder.ends_with("templates"));
        let hit = inner.filter_map(Path::parent).chain([&*target]).find(|folder| is_campaign(folder));
        if let Some(campaign) = hit.or((target == found.real).then_some(&found.folder)) {
            let cause = format!("results would be written among the files of the campaign {}", campaign.display());
            return Err(Error::new(cause, "choose another folder with --out"));
        }
    }
    Ok(())
}
