//! The record of a run as a textfile for Prometheus's node exporter.

use prilog_model::Severity;
use prilog_monitor::{Level, MovementVerdict};

use super::run::{CampaignRecord, RunRecord, Status};

/// A gauge's further label, such as `,level="alarm"`, and its value.
type Samples = Vec<(String, i64)>;

/// The name, meaning and samples of a gauge that each campaign has.
type Gauge = (&'static str, &'static str, fn(&CampaignRecord) -> Samples);

const GAUGES: [Gauge; 9] = [
    ("campaign_verdict", "One for the campaign's verdict, and zero for the others.", |campaign| {
        let sample = |verdict: MovementVerdict| {
            (format!(",verdict=\"{}\"", verdict.name()), i64::from(verdict == campaign.verdict))
        };
        MovementVerdict::ALL.map(sample).into()
    }),
    ("epochs", "Epochs by their status in the last run.", |campaign| {
        Status::ALL.map(|status| (format!(",status=\"{}\"", status.name()), campaign.count(status) as i64)).into()
    }),
    ("alarms", "Alarms that stand, by level.", |campaign| {
        let sample = |level: Level| (format!(",level=\"{}\"", level.name()), campaign.standing(level) as i64);
        [Level::Warning, Level::Alarm].map(sample).into()
    }),
    ("new_alarms", "Alarms of either level that the last run was the first to report.", |campaign| {
        plain(Some(campaign.alarms.iter().filter(|standing| standing.new).count() as i64))
    }),
    ("ended_alarms", "Episodes of either level whose end the last run was the first to report.", |campaign| {
        plain(Some(campaign.ended.len() as i64))
    }),
    ("campaign_unconfirmed", "Whether a doubt leaves the stability of some point open.", |campaign| {
        let is_compared = !matches!(campaign.verdict, MovementVerdict::NotCompared | MovementVerdict::Failed);
        plain(Some((is_compared && campaign.findings.iter().any(|it| it.severity == Severity::Doubt)).into()))
    }),
    ("campaign_failed", "Whether the campaign or any of its epochs failed.", |campaign| {
        plain(Some(campaign.has_failed().into()))
    }),
    ("campaign_stale", "Whether the newest epoch is older than stale_after_days.", |campaign| {
        plain(Some(campaign.stale.into()))
    }),
    ("newest_epoch_timestamp_seconds", "The date of the newest measured epoch.", |campaign| {
        plain(campaign.newest.map(|day| day.and_time(chrono::NaiveTime::MIN).and_utc().timestamp()))
    }),
];

fn plain(value: Option<i64>) -> Samples {
    value.into_iter().map(|value| (String::new(), value)).collect()
}

/// `finished` is in seconds since 1970.
pub fn textfile(record: &RunRecord, finished: i64, seconds: f64) -> String {
    let heading = |name: &str, help: &str| format!("# HELP prilog_{name} {help}\n# TYPE prilog_{name} gauge\n");
    let of_the_run = [
        ("last_run_timestamp_seconds", "When the last run ended.", finished.to_string()),
        ("last_run_duration_seconds", "How long the last run took.", format!("{seconds:.3}")),
        ("run_errors", "Failures that belong to no campaign.", record.errors.len().to_string()),
    ];
    let mut text =
        of_the_run.map(|(name, help, value)| format!("{}prilog_{name} {value}\n", heading(name, help))).concat();
    for (name, help, samples) in GAUGES {
        text += &heading(name, help);
        for campaign in &record.campaigns {
            let escaped = campaign.name.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
            for (label, value) in samples(campaign) {
                text += &format!("prilog_{name}{{campaign=\"{escaped}\"{label}}} {value}\n");
            }
        }
    }
    text
}
