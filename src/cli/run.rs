//! `prilog run`: its progress and its summary.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use prilog_model::Finding;

use super::console::{self, counted};
use super::notify::notify;
use super::{Exit, arguments};
use crate::batch::{self, Event, Plan, Refusal, RunOptions};
use crate::report::run::{RunRecord, Status};

#[derive(Default)]
struct Tally {
    campaigns: usize,
    epochs: Vec<Status>,
    warnings: usize,
    failed: bool,
}

/// A bar on a terminal, a line for each computed epoch in a log, or nothing.
struct Progress {
    bar: ProgressBar,
    quiet: bool,
    tally: Mutex<Tally>,
}

impl Progress {
    fn new(quiet: bool) -> Self {
        let shown = !quiet && io::stderr().is_terminal();
        let bar = ProgressBar::with_draw_target(
            None,
            if shown { ProgressDrawTarget::stderr() } else { ProgressDrawTarget::hidden() },
        );
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} epochs, {eta} left  {wide_msg}");
        Self { bar: bar.with_style(style.expect("a valid template")), quiet, tally: Mutex::default() }
    }

    fn log(&self, event: Event) {
        let mut tally = self.tally.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Event::Started { campaigns, epochs } => {
                tally.campaigns = campaigns;
                self.bar.set_length(epochs as u64);
                self.bar.tick();
            }
            Event::Epoch { campaign, epoch, status, findings } => {
                tally.epochs.push(status);
                tally.warnings += findings.len();
                self.epoch(&format!("{campaign}/{epoch}"), status, findings);
            }
            Event::Failed(failure) => {
                tally.failed = true;
                self.bar.suspend(|| console::fail(failure));
            }
            _ if self.quiet => {}
            Event::Waiting => console::say("Waiting for another run that uses the same output folder."),
            Event::Finding(finding) => self.bar.suspend(|| console::warn(finding)),
        }
    }

    fn epoch(&self, name: &str, status: Status, findings: &[Finding]) {
        if !self.quiet {
            for finding in findings {
                self.bar.suspend(|| console::warn(finding));
            }
        }
        if !self.bar.is_hidden() {
            self.bar.set_message(console::line(name).trim_end().to_owned());
            self.bar.inc(1);
        } else if !self.quiet && status != Status::Unchanged {
            console::say(&format!("{}: {name}", status.name()));
        }
    }
}

pub fn run(options: &RunOptions, arguments: &arguments::Run, quiet: bool) -> Exit {
    let started = Instant::now();
    let progress = Progress::new(quiet);
    let plan = Plan {
        roots: arguments.roots.clone(),
        out: arguments.out.clone(),
        force: arguments.force,
        shard: arguments.shard,
        has_commands: arguments.has_commands(),
    };
    let outcome = batch::run(options, &plan, &|event| progress.log(event));
    progress.bar.finish_and_clear();
    let finished = match outcome {
        Ok(finished) => finished,
        Err(Refusal::Usage(failure)) => return console::fail(&failure).max(Exit::Usage),
        Err(Refusal::Output(failure)) => return console::fail(&failure),
    };
    let tally = progress.tally.into_inner().unwrap_or_else(PoisonError::into_inner);
    let seconds = started.elapsed().as_secs_f64();
    let mut exit = if tally.failed { Exit::Failed } else { Exit::Done };
    let summary = summary(&tally, finished.as_ref().map(|finished| &finished.record), seconds);
    if let Some(finished) = finished {
        exit = exit.max(notify(finished, arguments, quiet, seconds));
    }
    if !quiet {
        console::say(&summary);
        console::say(&format!("The results are in {}", plan.out.display()));
    }
    exit
}

fn summary(tally: &Tally, record: Option<&RunRecord>, seconds: f64) -> String {
    let count = |status: Status| match record {
        Some(record) => record.campaigns.iter().map(|campaign| campaign.count(status)).sum(),
        None => tally.epochs.iter().filter(|&&own| own == status).count(),
    };
    let [ok, unchanged, failed] = Status::ALL.map(count);
    let campaigns = counted(record.map_or(tally.campaigns, |record| record.campaigns.len()), "campaign");
    let epochs = counted(ok + unchanged + failed, "epoch");
    let mut text =
        format!("{campaigns}, {epochs} in {seconds:.1} s: {ok} computed, {unchanged} unchanged, {failed} failed");
    if tally.warnings > 0 {
        text += &format!("; {} in the new results", counted(tally.warnings, "warning"));
    }
    text
}
