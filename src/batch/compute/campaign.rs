//! A campaign through all its epochs: its series, its standing alarms and its report.

use std::collections::BTreeMap;

use prilog_formats::{Campaign, EpochEntry, Loads, read_loads};
use prilog_model::{Error, Errors, Moment, Place, PointId, Settings, finding, listing};
use prilog_monitor::episodes::Episode;
use prilog_monitor::series::{Epoch, Series};
use prilog_monitor::{AlarmRecord, CampaignStatus, Coverage, EpochSummary, Memory, MovementVerdict, Now, Stamp};
use serde::{Deserialize, Serialize};

use crate::batch::compute::comparison::{first_measured, reference};
use crate::report::document::Document;
use crate::report::finding::{FindingRecord, message};
use crate::report::monitoring::{campaign_document, series_files};

/// What a later run needs to know of a campaign without redoing it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Conclusion {
    pub verdict: MovementVerdict,
    pub compared: Option<Coverage>,
    pub memory: Memory,
    /// The points that have limits.
    pub limited: Vec<PointId>,
    pub notices: Vec<String>,
    pub findings: Vec<FindingRecord>,
    pub poor_epochs: Vec<String>,
    /// The alarms that stand, as the first release stored them. They are read, and become episodes.
    #[serde(skip_serializing)]
    pub alarms: Vec<AlarmRecord>,
}

impl Conclusion {
    /// Keeps the alarms, and no longer claims that all else is well.
    pub fn fail(&mut self) {
        self.verdict = MovementVerdict::after_failure(&self.memory.alarms());
    }
}

/// The episodes of alarms that were stored without them. `epochs` give their dates.
pub fn stored_episodes<'a>(alarms: impl IntoIterator<Item = &'a AlarmRecord>, epochs: &[EpochEntry]) -> Vec<Episode> {
    let stamp = |name: &str| {
        let entry = epochs.iter().find(|entry| entry.name == name);
        Stamp { name: name.to_owned(), date: entry.map_or_else(|| Moment::find_in(name), |entry| entry.date) }
    };
    alarms.into_iter().map(|alarm| Episode::of_stored(alarm.restore(), alarm.since.as_deref(), stamp)).collect()
}

pub struct Monitoring<'a> {
    pub conclusion: Conclusion,
    /// Faults that must fail the run but not hide its alarms, such as an unreadable `loads.csv`.
    pub errors: Vec<Error>,
    name: &'a str,
    series: Series<'a>,
    status: CampaignStatus,
}

pub fn summarise<'a>(
    campaign: &'a Campaign,
    settings: &'a Settings,
    summaries: &'a [(&'a EpochEntry, Result<EpochSummary, String>)],
    previous: &Memory,
    now: Now,
) -> Result<Monitoring<'a>, Errors> {
    let reference = reference_among(campaign, settings, summaries)?;
    let (loads, errors) = loads(campaign, settings);
    let row_of = LoadRows::of(&loads);
    let epochs = summaries.iter().map(|(entry, summary)| Epoch {
        name: &entry.name,
        date: entry.date,
        label: entry.label.as_deref(),
        summary: summary.as_ref().map_err(String::as_str),
        loads: row_of.epoch(entry).map_or(Vec::new(), |row| loads.rows[row].1.clone()),
    });
    let series = Series::new(settings, epochs.collect(), reference, loads.columns.clone());

    let mut status = CampaignStatus::of(&series, previous, &campaign.findings, now);
    let bare: Vec<&str> =
        series.epochs.iter().filter(|e| e.loads.is_empty() && !e.is_planned()).map(|e| e.name).collect();
    if !loads.columns.is_empty() && !bare.is_empty() {
        status.notices.push(finding!(LoadsMissing, epochs = listing(bare)));
    }
    if let Some(error) = errors.first() {
        status.notices.push(finding!(LoadsUnreadable, cause = error.to_string()));
    }
    let mut findings: Vec<_> = status.distinct_notices().chain(&campaign.findings).map(FindingRecord::of).collect();
    let newest = series.newest().map(|(at, _)| series.epochs[at].name.to_owned());
    for doubt in &status.epoch_doubts {
        findings.push(FindingRecord { epoch: newest.clone(), ..FindingRecord::of(doubt) });
    }
    findings.sort_by_key(|finding| finding.severity);
    let limited = series.points.iter().filter(|point| series.reference.is_some() && point.limits.is_set());
    let conclusion = Conclusion {
        verdict: status.verdict,
        compared: series.coverage().cloned(),
        memory: status.memory.clone(),
        limited: limited.map(|point| point.point.id.clone()).collect(),
        alarms: Vec::new(),
        notices: status.notices.iter().map(message).collect(),
        findings,
        poor_epochs: series.poor_epochs().map(str::to_owned).collect(),
    };
    Ok(Monitoring { conclusion, errors, name: &campaign.name, series, status })
}

/// The place of the reference epoch among `summaries`; none where epochs are not compared.
fn reference_among(
    campaign: &Campaign,
    settings: &Settings,
    summaries: &[(&EpochEntry, Result<EpochSummary, String>)],
) -> Result<Option<usize>, Error> {
    if campaign.loose || settings.deformation.methods.is_empty() || summaries.is_empty() {
        return Ok(None);
    }
    let name = &campaign.epochs[reference(&campaign.epochs, settings)?].name;
    let Some(nominal) = summaries.iter().position(|(entry, _)| entry.name == *name) else { return Ok(None) };
    if settings.deformation.reference_epoch.is_some() {
        return Ok(Some(nominal));
    }
    let is_plan = |at: usize| matches!(&summaries[at], (_, Ok(summary)) if summary.planned);
    Ok(Some(first_measured(summaries.len(), is_plan).unwrap_or(nominal)))
}

impl Monitoring<'_> {
    /// `series.csv` and `series.parquet`.
    pub fn series_files(&self) -> Result<(Vec<u8>, Vec<u8>), Error> {
        series_files(&self.series)
    }

    pub fn document(&self) -> Document {
        campaign_document(self.name, &self.series, &self.status)
    }
}

/// The loads, and what is wrong with them.
pub fn loads(campaign: &Campaign, settings: &Settings) -> (Loads, Vec<Error>) {
    if let Some(error) = &campaign.loads_error {
        return (Loads::default(), vec![error.clone()]);
    }
    let loads = match campaign.loads.as_ref().map(|file| read_loads(file, settings)).transpose() {
        Ok(loads) => loads.unwrap_or_default(),
        Err(errors) => return (Loads::default(), errors.0),
    };
    let unknown = settings.deformation.load.as_ref().filter(|name| !loads.columns.contains(name)).map(|name| {
        let remedy = format!("add it, or name one of its columns: {}", listing(&loads.columns));
        Place::file("campaign.toml").error(format!("loads.csv has no column \"{name}\""), remedy)
    });
    (loads, Vec::from_iter(unknown))
}

/// The rows of the loads by the name of their epoch, and by the date that such a name spells.
struct LoadRows<'a> {
    by_name: BTreeMap<&'a str, usize>,
    by_date: BTreeMap<Moment, usize>,
}

impl<'a> LoadRows<'a> {
    fn of(loads: &'a Loads) -> Self {
        let names = loads.rows.iter().map(|row| row.0.as_str()).zip(0..);
        let date = |name| Moment::parse_prefix(name).filter(|(_, rest)| rest.is_empty()).map(|found| found.0);
        Self {
            by_name: names.clone().collect(),
            by_date: names.filter_map(|(name, row)| Some((date(name)?, row))).collect(),
        }
    }

    fn epoch(&self, entry: &EpochEntry) -> Option<usize> {
        self.by_name.get(entry.name.as_str()).or_else(|| self.by_date.get(&entry.date?)).copied()
    }
}
