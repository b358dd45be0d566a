//! One report across all campaigns, worst first.

use std::cmp::Reverse;

use prilog_model::settings::Section;
use prilog_model::{Decimals, Phrase, phrase};
use prilog_monitor::{Level, MovementVerdict};

use super::document::{Blocks, Document, Status, Table, Text, row};
use super::run::{self, CampaignRecord, RunRecord};

/// What is most wrong with a campaign, worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Concern {
    Alarm,
    Failure,
    Warning,
    Unconfirmed,
    Stale,
    Moved,
    None,
}

impl Concern {
    fn of(campaign: &CampaignRecord) -> Self {
        match campaign.verdict {
            MovementVerdict::Alarm => Self::Alarm,
            MovementVerdict::Failed => Self::Failure,
            _ if campaign.has_failed() => Self::Failure,
            MovementVerdict::Warning => Self::Warning,
            MovementVerdict::Unconfirmed => Self::Unconfirmed,
            _ if campaign.stale => Self::Stale,
            MovementVerdict::Moved => Self::Moved,
            MovementVerdict::Stable | MovementVerdict::NotCompared => Self::None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Alarm => "alarm",
            Self::Failure => "failure",
            Self::Warning => "warning",
            Self::Unconfirmed => "unconfirmed",
            Self::Stale => "stale",
            Self::Moved => "moved",
            Self::None => "none",
        }
    }
}

pub fn document(record: &RunRecord) -> Document {
    let mut campaigns: Vec<_> = record.campaigns.iter().collect();
    campaigns.sort_by_key(|campaign| (Concern::of(campaign), Reverse(campaign.standing(Level::Alarm))));
    let concerns = campaigns.iter().map(|campaign| Concern::of(campaign));
    let worst = concerns.chain(record.errors.first().map(|_| Concern::Failure)).min().unwrap_or(Concern::None);
    let status = match worst {
        Concern::Alarm | Concern::Failure => Status::Failed,
        Concern::Warning | Concern::Unconfirmed | Concern::Stale => Status::Warning,
        Concern::Moved => Status::Note,
        Concern::None => Status::Passed,
    };
    let total = |count: fn(&CampaignRecord) -> usize| record.campaigns.iter().map(count).sum::<usize>();

    let mut document = Document::default();
    document.kind = phrase!("overview.kind").into();
    document.title = "prilog".into();
    document.subtitle =
        phrase!("overview.subtitle", campaigns = campaigns.len(), epochs = total(|c| c.epochs.len())).into();
    // Archival PDFs need a date, and the newest measurement gives one that the clock cannot change.
    document.date = campaigns.iter().filter_map(|campaign| campaign.newest).max();
    let page = document.section(Section::Summary);
    page.verdict(
        status,
        Phrase::named("overview_verdict", worst.name()),
        Phrase::named("overview_advice", worst.name()),
    );
    page.highlights([
        (phrase!("overview.alarms"), total(|campaign| campaign.standing(Level::Alarm))),
        (phrase!("overview.warnings"), total(|campaign| campaign.standing(Level::Warning))),
        (phrase!("overview.failed"), total(|campaign| campaign.count(run::Status::Failed))),
        (phrase!("overview.stale"), total(|campaign| campaign.stale.into())),
    ]);
    alarms(page, record);
    failures(page, record, &campaigns);
    stale(page, &campaigns);
    page.subheading(phrase!("overview.all")).table(all(&campaigns));
    document
}

fn table(columns: &str) -> Table {
    Table::new(columns.split(' ').map(|name| Phrase::named("overview_column", name).into()).collect())
        .in_file("run.json")
}

fn alarms(page: &mut Blocks, record: &RunRecord) {
    let mut standing: Vec<_> = record.alarms().collect();
    standing.sort_by(|(_, a), (_, b)| {
        let rank = |standing: &run::StandingAlarm| (standing.alarm.level, standing.new);
        rank(b).cmp(&rank(a)).then(b.alarm.displacement_mm.total_cmp(&a.alarm.displacement_mm))
    });
    let mut rows = table("campaign point level displacement limit velocity velocity_limit epoch news");
    for (campaign, run::StandingAlarm { alarm, new, .. }) in standing {
        let level = if alarm.level == Level::Alarm { Concern::Alarm } else { Concern::Warning };
        let mut cells = row![
            &campaign.name,
            &alarm.id,
            Phrase::named("overview_concern", level.name()),
            Decimals(alarm.displacement_mm, 1)
        ];
        cells.extend(
            [alarm.limit_mm, alarm.velocity_mm_per_year, alarm.limit_mm_per_year].map(|value| Text::number(value, 1)),
        );
        cells.extend(row![&alarm.epoch, new.then(|| phrase!("overview.new"))]);
        rows.row(cells).flag(level == Concern::Alarm).severity(alarm.displacement_mm);
    }
    if !rows.is_empty() {
        page.subheading(phrase!("overview.standing")).table(rows);
    }
}

fn failures(page: &mut Blocks, record: &RunRecord, campaigns: &[&CampaignRecord]) {
    const MOST: usize = 100;
    let first = |error: &str| error.lines().next().unwrap_or_default().to_owned();
    let mut lines: Vec<Text> = record.errors.iter().map(|error| first(error).into()).collect();
    for campaign in campaigns {
        let of_campaign =
            |error: &String| phrase!("overview.campaign_failed", campaign = &campaign.name, error = first(error));
        lines.extend(campaign.error.iter().map(|error| of_campaign(error).into()));
        for epoch in campaign.epochs.iter().filter(|epoch| epoch.error != campaign.error) {
            let said = |error: &String| {
                phrase!("overview.epoch_failed", campaign = &campaign.name, epoch = &epoch.name, error = first(error))
            };
            lines.extend(epoch.error.iter().map(|error| said(error).into()));
        }
    }
    let rest = lines.len().saturating_sub(MOST);
    lines.truncate(MOST);
    lines.extend((rest > 0).then(|| phrase!("overview.more_failures", count = rest).into()));
    if !lines.is_empty() {
        page.subheading(phrase!("overview.failures")).bullets(lines);
    }
}

fn stale(page: &mut Blocks, campaigns: &[&CampaignRecord]) {
    let mut rows = table("campaign newest allowed");
    for campaign in campaigns.iter().filter(|campaign| campaign.stale) {
        rows.row(row![&campaign.name, campaign.newest, campaign.stale_after_days.map(|days| days as usize)]);
    }
    if !rows.is_empty() {
        page.subheading(phrase!("overview.overdue")).table(rows);
    }
}

fn verdict(campaign: &CampaignRecord) -> Phrase {
    let title = match campaign.verdict {
        MovementVerdict::Alarm => phrase!("overview_concern.alarm"),
        MovementVerdict::Warning => phrase!("overview_concern.warning"),
        MovementVerdict::Unconfirmed => phrase!("overview_concern.unconfirmed"),
        MovementVerdict::Moved => phrase!("overview_concern.moved"),
        MovementVerdict::Stable => phrase!("overview_concern.stable"),
        MovementVerdict::NotCompared => phrase!("overview_concern.not_compared"),
        MovementVerdict::Failed => phrase!("overview_concern.failure"),
    };
    super::monitoring::coverage::qualified(title, campaign.verdict, campaign.compared.as_ref())
}

fn all(campaigns: &[&CampaignRecord]) -> Table {
    let mut rows = table("campaign state epochs failed poor alarms warnings newest");
    for campaign in campaigns {
        let concern = Concern::of(campaign);
        let mut cells = row![&campaign.name, verdict(campaign), campaign.epochs.len()];
        cells.extend(row![
            campaign.count(run::Status::Failed),
            campaign.poor_epochs.len(),
            campaign.standing(Level::Alarm),
            campaign.standing(Level::Warning),
            campaign.newest
        ]);
        rows.row(cells).flag(concern != Concern::None);
    }
    rows
}
