//! `prilog run`: its progress, its summary, and who is told afterwards.

use std::io::{self, IsTerminal, Write};
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use prilog_model::Finding;
use prilog_monitor::Level;
use serde::Serialize;

use super::console::{self, counted};
use super::{Exit, arguments};
use crate::batch::{self, Event, Plan, Refusal, RunOptions};
use crate::report::run::{CampaignRecord, RunRecord, StandingAlarm, Status};
use crate::report::{json, prometheus};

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
    };
    let outcome = batch::run(options, &plan, &|event| progress.log(event));
    progress.bar.finish_and_clear();
    let record = match outcome {
        Ok(record) => record,
        Err(Refusal::Usage(failure)) => return console::fail(&failure).max(Exit::Usage),
        Err(Refusal::Output(failure)) => return console::fail(&failure),
    };
    let tally = progress.tally.into_inner().unwrap_or_else(PoisonError::into_inner);
    let seconds = started.elapsed().as_secs_f64();
    let mut exit = if tally.failed { Exit::Failed } else { Exit::Done };
    if let Some(record) = &record {
        announce(record, quiet);
        exit = exit.max(notify(record, arguments, seconds));
    }
    if !quiet {
        console::say(&summary(&tally, record.as_ref(), seconds));
        console::say(&format!("The results are in {}", plan.out.display()));
    }
    exit
}

fn announce(record: &RunRecord, quiet: bool) {
    for (campaign, StandingAlarm { alarm, new }) in record.alarms().filter(|(_, standing)| standing.new || !quiet) {
        let level = if alarm.level == Level::Alarm { "ALARM" } else { "WARNING" };
        let found = match (alarm.limit_mm, alarm.velocity_mm_per_year.zip(alarm.limit_mm_per_year)) {
            (Some(limit), _) => format!("has moved {:.1} mm, and the limit is {limit} mm", alarm.displacement_mm),
            (None, Some((velocity, limit))) => format!("moves {velocity:.1} mm a year, and the limit is {limit}"),
            (None, None) => format!("has moved {:.1} mm", alarm.displacement_mm),
        };
        let news = if *new { " (new)" } else { "" };
        console::say(&format!("{level}{news}: {}/{}: point {} {found}", campaign.name, alarm.epoch, alarm.id));
    }
    if !quiet {
        for campaign in &record.campaigns {
            conclude(campaign);
        }
    }
}

/// A campaign's verdict and the findings behind it. They are said in every run, also when nothing was computed.
fn conclude(campaign: &CampaignRecord) {
    console::say(&format!("{}: {}", campaign.name, campaign.verdict.name()));
    for finding in &campaign.findings {
        let place = match (&finding.file, finding.line, &finding.epoch) {
            (Some(file), Some(line), _) => format!("{file}:{line}: "),
            (Some(file), None, _) => format!("{file}: "),
            (None, _, Some(epoch)) => format!("epoch {epoch}: "),
            (None, _, None) => String::new(),
        };
        console::say(&format!("  {}: {place}{} [{}]", finding.severity.name(), finding.message, finding.code));
    }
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

/// Writes the textfile, runs the hook, and gives the exit status that alarms call for.
fn notify(record: &RunRecord, arguments: &arguments::Run, seconds: f64) -> Exit {
    let textfile = arguments.prometheus.as_ref().and_then(|path| {
        let text = prometheus::textfile(record, chrono::Utc::now().timestamp(), seconds);
        batch::save(path, text.as_bytes()).err().map(|failure| console::fail(&failure))
    });
    let hook = arguments.on_alarm.as_ref().filter(|_| record.alarms().next().is_some()).and_then(|command| {
        call(command, record).err().map(|error| console::error(&format!("the --on-alarm command failed: {error}")))
    });
    let alarmed = record.alarms().any(|(_, standing)| standing.alarm.level == Level::Alarm);
    let alarm = (alarmed && arguments.fail_on_alarm).then_some(Exit::Alarm);
    [textfile, hook, alarm].into_iter().flatten().max().unwrap_or(Exit::Done)
}

/// Nothing from a campaign reaches the shell's command line: the alarms go to its standard input.
fn call(command: &str, record: &RunRecord) -> io::Result<()> {
    #[derive(Serialize)]
    struct Entry<'a> {
        campaign: &'a str,
        #[serde(flatten)]
        standing: &'a StandingAlarm,
    }
    let entries: Vec<_> =
        record.alarms().map(|(campaign, standing)| Entry { campaign: &campaign.name, standing }).collect();
    let (shell, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
    let mut child = Command::new(shell).args([flag, command]).stdin(Stdio::piped()).spawn()?;
    // A command is free not to read them.
    _ = child.stdin.take().map(|mut stdin| stdin.write_all(&json::to_bytes(&entries)));
    let status = child.wait()?;
    if status.success() { Ok(()) } else { Err(io::Error::other(status.to_string())) }
}
