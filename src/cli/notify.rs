//! Who is told at the end of a run: the console, the user's commands, and Prometheus.

use std::io::{self, Write};
use std::process::{Command, Stdio};

use prilog_model::Phrase;
use prilog_monitor::Level;
use serde::Serialize;

use super::{Exit, arguments, console};
use crate::batch::{self, Delivery, Finished};
use crate::report::monitoring::coverage;
use crate::report::news::{self, News, NewsKind};
use crate::report::run::{CampaignRecord, RunRecord};
use crate::report::{Language, json, prometheus};

/// A first run over a long history finds many episodes that ended long ago.
const MOST_ENDED_ON_THE_CONSOLE: usize = 20;

/// Gives the exit status that alarms and failed commands call for.
pub fn notify(finished: Finished, arguments: &arguments::Run, quiet: bool, seconds: f64) -> Exit {
    let record = &finished.record;
    announce(record, quiet);
    let (delivery, mut exit) = call_commands(record, arguments);
    if let Some(path) = &arguments.prometheus {
        let text = prometheus::textfile(record, chrono::Utc::now().timestamp(), seconds);
        if let Err(failure) = batch::save(path, text.as_bytes()) {
            exit = console::fail(&failure);
        }
    }
    let is_alarmed = record.alarms().any(|(_, it)| it.alarm.level == Level::Alarm && !it.alarm.acknowledged);
    if let Err(failure) = finished.remember(delivery) {
        exit = console::fail(&failure);
    }
    if is_alarmed && arguments.fail_on_alarm { Exit::Alarm } else { exit }
}

fn announce(record: &RunRecord, quiet: bool) {
    for campaign in &record.campaigns {
        let (ended, others): (Vec<&News>, Vec<&News>) =
            campaign.news.iter().partition(|news| matches!(news.kind, NewsKind::Ended | NewsKind::Passed));
        // Without --quiet the campaign's findings follow, and say the same.
        for news in others.into_iter().filter(|news| quiet || news.kind != NewsKind::Unconfirmed) {
            console::say(&news.message);
        }
        for news in ended.iter().take(MOST_ENDED_ON_THE_CONSOLE) {
            console::say(&news.message);
        }
        if ended.len() > MOST_ENDED_ON_THE_CONSOLE {
            let more = ended.len() - MOST_ENDED_ON_THE_CONSOLE;
            console::say(&format!("{}: {more} more have ended; see its episodes.csv", campaign.name));
        }
        for standing in campaign.alarms.iter().filter(|standing| !quiet && !standing.new) {
            console::say(&news::standing(&campaign.name, standing));
        }
    }
    for news in &record.news {
        console::say(&news.message);
    }
    for campaign in record.campaigns.iter().filter(|_| !quiet) {
        conclude(campaign);
    }
}

/// A campaign's verdict and the findings behind it. They are said in every run, also when nothing was computed.
fn conclude(campaign: &CampaignRecord) {
    let name = Phrase { key: campaign.verdict.name().into(), arguments: Vec::new() };
    let verdict = Language::english().say(&coverage::qualified(name, campaign.verdict, campaign.compared.as_ref()));
    console::say(&format!("{}: {verdict}", campaign.name));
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

/// One element of the JSON array that a command gets.
#[derive(Serialize)]
struct Entry<'a, T> {
    /// Absent for a campaign that is gone.
    #[serde(skip_serializing_if = "Option::is_none")]
    campaign: Option<&'a str>,
    #[serde(flatten)]
    fields: &'a T,
}

fn entries<'a, T: Serialize>(campaign: Option<&'a str>, all: &'a [T]) -> impl Iterator<Item = serde_json::Value> {
    all.iter().map(move |fields| serde_json::to_value(Entry { campaign, fields }).unwrap_or_default())
}

fn call_commands(record: &RunRecord, arguments: &arguments::Run) -> (Delivery, Exit) {
    let mut alarms = Vec::new();
    let mut news = Vec::new();
    for campaign in &record.campaigns {
        let name = Some(campaign.name.as_str());
        alarms.extend(entries(name, &campaign.alarms).chain(entries(name, &campaign.passed)));
        news.extend(entries(name, &campaign.news));
    }
    news.extend(entries(None, &record.news));

    let mut outcome = (if arguments.has_commands() { Delivery::Commands } else { Delivery::Console }, Exit::Done);
    for (flag, command, entries) in
        [("--on-alarm", &arguments.on_alarm, alarms), ("--on-news", &arguments.on_news, news)]
    {
        if let Some(command) = command.as_ref().filter(|_| !entries.is_empty())
            && let Err(error) = call(command, &json::to_bytes(&entries))
        {
            outcome = (Delivery::Failed, console::error(&format!("the {flag} command failed: {error}")));
        }
    }
    outcome
}

/// Nothing from a campaign reaches the shell's command line: it all goes to standard input.
fn call(command: &str, input: &[u8]) -> io::Result<()> {
    let (shell, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
    let mut child = Command::new(shell).args([flag, command]).stdin(Stdio::piped()).spawn()?;
    // A command is free not to read it.
    _ = child.stdin.take().map(|mut stdin| stdin.write_all(input));
    let status = child.wait()?;
    if status.success() { Ok(()) } else { Err(io::Error::other(status.to_string())) }
}
