//! A whole run: every epoch of every campaign, then the campaigns, then the record of the run.

mod campaign;
mod epoch;
mod last_run;
pub mod plan;
mod run_summary;
pub mod told;
mod withdrawal;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use prilog_formats::{Campaign, is_campaign};
use prilog_model::{Error, Errors};

use crate::batch::cache::series::Series;
use crate::batch::commands::run::epoch::{Current, status};
use crate::batch::commands::run::plan::{Event, Log, Plan};
use crate::batch::commands::run::run_summary::RunSummary;
use crate::batch::commands::run::told::{Delivery, Pending};
use crate::batch::failure::{Failure, located};
use crate::batch::output::file_set::FileSet;
use crate::batch::output::output_dir::{OutputDir, resolved};
use crate::batch::run_options::RunOptions;
use crate::batch::scan::{Found, Scan, scan};
use crate::batch::threads::each;
use crate::report::run::RunRecord;

/// Why a run could not start.
#[derive(Debug)]
pub enum Refusal {
    Usage(Failure),
    Output(Failure),
}

/// A run whose news are still to be told.
pub struct Finished {
    pub record: RunRecord,
    pending: Vec<Pending>,
    out: PathBuf,
}

impl Finished {
    /// Notes who got the news, so that the next run does not repeat them.
    pub fn remember(self, delivery: Delivery) -> Result<(), Failure> {
        for pending in self.pending {
            pending.commit(&self.out, delivery).map_err(|error| Failure::at(&self.out, error))?;
        }
        Ok(())
    }
}

/// Runs the plan. A shard writes only its epochs, and so has no record.
pub fn run(options: &RunOptions, plan: &Plan, log: Log) -> Result<Option<Finished>, Refusal> {
    let mut found = scan(&plan.roots, &options.limits);
    keep_inputs_safe(&found, &plan.out).map_err(|error| Refusal::Usage(Failure::at(&plan.out, error)))?;
    let mut waited = false;
    let output = OutputDir::open(&plan.out, plan.shard.is_some(), || {
        waited = true;
        log(Event::Waiting)
    });
    if waited {
        found = scan(&plan.roots, &options.limits);
        keep_inputs_safe(&found, &plan.out).map_err(|error| Refusal::Usage(Failure::at(&plan.out, error)))?;
    }
    for finding in &found.findings {
        log(Event::Finding(finding));
    }
    for (_, failure) in &found.failures {
        log(Event::Failed(failure));
    }

    let campaigns = each(&found.campaigns, |found| open(options, found, log));
    // A campaign that could not be opened may be the one that has the language.
    if let Ok(opened) = campaigns.iter().map(Result::as_ref).collect::<Result<Vec<_>, _>>() {
        options.check_language(&opened).map_err(|error| Refusal::Usage(Failure::at(Path::new("--language"), error)))?;
    }
    let output = output.map_err(|error| Failure::at(&plan.out, error)).and_then(|output| {
        options.check_typst().map_err(|error| Failure::at(Path::new("--typst-cli"), error))?;
        Ok(output)
    });
    // Alarms come before paperwork: a run that can write nothing still computes them.
    let output = match output {
        Err(failure) if plan.shard.is_some() => return Err(Refusal::Output(failure)),
        output => output.inspect_err(|failure| log(Event::Failed(failure))).ok(),
    };
    let trusted = |campaign: &Campaign| (!plan.force).then(|| FileSet::of_campaign(&plan.out, &campaign.name));
    let series: Vec<_> =
        campaigns.iter().flatten().map(|campaign| Series::new(options, campaign, trusted(campaign))).collect();
    let epochs = run_epochs(&series, plan, output.as_ref(), log);
    if plan.shard.is_some() {
        return Ok(None);
    }
    let mut done = series.iter().zip(&epochs);
    let outcomes = campaigns.iter().filter_map(|campaign| match campaign {
        Ok(_) => done.next().map(|(series, epochs)| Ok((series, epochs.as_slice()))),
        Err(failure) => Some(Err(failure)),
    });
    let outcomes: Vec<_> = found.campaigns.iter().zip(outcomes).collect();
    let (record, pending) = RunSummary::new(options, plan, output.as_ref(), log).record(&found, &outcomes);
    if let Some(breakdowns) = output.as_ref().and_then(|output| output.breakdowns.as_ref()) {
        breakdowns.survived();
    }
    Ok(Some(Finished { record, pending, out: plan.out.clone() }))
}

fn open(options: &RunOptions, found: &Found, log: Log) -> Result<Campaign, Failure> {
    let campaign = found.open(&options.limits).inspect_err(|failure| log(Event::Failed(failure)))?;
    for finding in located(&found.folder, &found.folder, &campaign.findings) {
        log(Event::Finding(&finding));
    }
    Ok(campaign)
}

/// One queue across all campaigns, so that neither many small ones nor one long one leaves a thread idle.
fn run_epochs(all: &[Series], plan: &Plan, output: Option<&OutputDir>, log: Log) -> Vec<Vec<Result<Current, Errors>>> {
    let share = |series: &Series| {
        let name = &series.campaign.name;
        let epochs = &series.campaign.epochs;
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
        let campaign = series.campaign;
        let entry = &series.campaign.epochs[epoch];
        let (outcome, findings) = match epoch::update(series, epoch, &plan.out, output, plan.force) {
            Ok((current, findings)) => (Ok(current), findings),
            Err(errors) => (Err(errors), Vec::new()),
        };
        if let Some(errors) = epoch::errors(&outcome) {
            log(Event::Failed(&Failure::within(&campaign.folder, &entry.path, errors)));
        }
        log(Event::Epoch {
            campaign: &campaign.name,
            epoch: &entry.name,
            status: status(&outcome),
            findings: &findings,
        });
        if left.fetch_sub(1, Ordering::Relaxed) == 1 {
            series.release();
        }
        outcome
    });
    let mut outcomes = outcomes.into_iter();
    shares.iter().map(|(_, epochs)| outcomes.by_ref().take(epochs.len()).collect()).collect()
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
