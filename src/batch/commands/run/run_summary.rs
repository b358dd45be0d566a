//! The end of a run: campaigns are closed, results of what is gone are withdrawn, and the record is written.

use std::fs;
use std::path::{Path, PathBuf};

use chrono::NaiveDate;
use prilog_formats::Campaign;
use prilog_model::{Error, Errors, FORMAT, finding, natural_order};
use prilog_monitor::MovementVerdict;

use crate::batch::cache::series::Series;
use crate::batch::commands::run::campaign::{Closing, last_conclusion};
use crate::batch::commands::run::epoch::{Current, status};
use crate::batch::commands::run::plan::{Event, Log, Plan};
use crate::batch::compute::campaign::Conclusion;
use crate::batch::failure::{Failure, guarded};
use crate::batch::output::file_set::FileSet;
use crate::batch::output::output_dir::{self, OutputDir, resolved};
use crate::batch::output::{OVERVIEW, RECORD};
use crate::batch::run_options::RunOptions;
use crate::batch::scan::{Found, Scan};
use crate::batch::threads::each;
use crate::batch::typst_cli;
use crate::report::finding::FindingRecord;
use crate::report::run::{CampaignRecord, EpochRecord, RunRecord, StandingAlarm};
use crate::report::{Language, Style, json, overview};

/// A campaign and the outcomes of its epochs, or why it could not be opened.
pub type Outcome<'a> = Result<(&'a Series<'a>, &'a [Result<Current, Errors>]), &'a Failure>;

pub struct RunSummary<'a> {
    options: &'a RunOptions,
    plan: &'a Plan,
    output: &'a OutputDir,
    log: Log<'a>,
    /// The output folder with its links resolved.
    out: PathBuf,
    previous: RunRecord,
    today: NaiveDate,
}

impl<'a> RunSummary<'a> {
    pub fn new(options: &'a RunOptions, plan: &'a Plan, output: &'a OutputDir, log: Log<'a>) -> Self {
        let path = plan.out.join(RECORD);
        let previous = path.is_file().then(|| serde_json::from_slice(&fs::read(path).ok()?).ok()).flatten();
        let out = resolved(&plan.out);
        let today = chrono::Utc::now().date_naive();
        Self { options, plan, output, log, out, previous: previous.unwrap_or_default(), today }
    }

    pub fn record(&self, scan: &Scan, outcomes: &[(&Found, Outcome)]) -> RunRecord {
        let mut campaigns = each(outcomes, |(found, outcome)| self.close(found, *outcome));
        let mut errors: Vec<_> = scan.failures.iter().map(|(_, failure)| failure.to_string()).collect();
        let mut findings: Vec<_> = scan.findings.iter().map(FindingRecord::of).collect();
        let absent = |old: &&CampaignRecord| {
            scan.campaigns.binary_search_by(|found| natural_order(&found.name, &old.name)).is_err()
        };
        for old in self.previous.campaigns.iter().filter(absent) {
            match self.follow_up(old, scan, &mut findings) {
                Ok(unreachable) => campaigns.extend(unreachable),
                Err(error) => errors.extend(self.report(&self.plan.out, vec![error])),
            }
        }
        campaigns.sort_by(|a, b| natural_order(&a.name, &b.name));

        let mut record = RunRecord { format: FORMAT, campaigns, errors, findings };
        if let Err(failed) = guarded(|| Ok(self.overview(&record)?)) {
            let stale = output_dir::remove(&self.plan.out.join(OVERVIEW)).err();
            record.errors.extend(self.report(&self.plan.out, failed.0.into_iter().chain(stale).collect()));
        }
        if let Err(error) = self.output.put(RECORD, &json::to_bytes(&record)) {
            // Yesterday's record must not pass for today's.
            _ = output_dir::remove(&self.plan.out.join(RECORD));
            record.errors.extend(self.report(&self.plan.out, vec![error]));
        }
        record
    }

    /// Logs errors about a folder, and words them for the record.
    fn report(&self, folder: &Path, errors: Vec<Error>) -> Option<String> {
        let failure = (!errors.is_empty()).then(|| Failure::within(folder, folder, &Errors(errors)))?;
        (self.log)(Event::Failed(&failure));
        Some(failure.to_string())
    }

    fn close(&self, found: &Found, outcome: Outcome) -> CampaignRecord {
        let file_set = FileSet::of_campaign(&self.plan.out, &found.name);
        let old = self.previous.campaigns.iter().find(|old| old.name == found.name);
        let announced = old.map_or(&[][..], |old| &old.alarms);
        let alarms = || announced.iter().map(|standing| standing.alarm.clone()).collect();
        let previous =
            last_conclusion(&file_set).unwrap_or_else(|| Conclusion { alarms: alarms(), ..Conclusion::default() });

        let mut record =
            CampaignRecord { name: found.name.clone(), folder: relative(&self.out, &found.real), ..Default::default() };
        let conclusion = match outcome {
            Ok((series, epochs)) => {
                let mut errors = withdraw(&file_set, &self.plan.out, |epoch| series.find(epoch).is_none());
                let closing = Closing { series, epochs, output: self.output, file_set: &file_set };
                let (conclusion, failed) = closing.update(previous, self.plan.force);
                errors.extend(failed);
                record.error = self.report(&found.folder, errors);
                self.describe(series.campaign, epochs, &mut record);
                conclusion
            }
            Err(failure) => {
                let mut errors = withdraw(&file_set, &self.plan.out, |_| true);
                errors.extend(file_set.is_ours().then(|| file_set.remove_files().err()).flatten());
                self.report(&found.folder, errors);
                record.epochs = Campaign::epoch_names(&found.folder)
                    .into_iter()
                    .map(|name| EpochRecord::failed(name, failure))
                    .collect();
                record.error = Some(failure.to_string());
                let mut conclusion = previous;
                conclusion.fail();
                conclusion
            }
        };
        record.alarms = conclusion.alarms.into_iter().map(|alarm| StandingAlarm::after(announced, alarm)).collect();
        let Conclusion { verdict, mut findings, notices, poor_epochs, .. } = conclusion;
        if let Some(days) = record.stale_after_days.filter(|_| record.stale) {
            findings.push(FindingRecord::of(&finding!(CampaignOverdue, campaign = &record.name, days = days as usize)));
        }
        let unconfirmed = verdict == MovementVerdict::Unconfirmed;
        CampaignRecord { verdict, findings, notices, unconfirmed, poor_epochs, ..record }
    }

    fn describe(&self, campaign: &Campaign, epochs: &[Result<Current, Errors>], record: &mut CampaignRecord) {
        for (entry, outcome) in campaign.epochs.iter().zip(epochs) {
            let error =
                outcome.as_ref().err().map(|errors| Failure::within(&campaign.folder, &entry.path, errors).to_string());
            record.epochs.push(EpochRecord { name: entry.name.clone(), status: status(outcome), error });
            if outcome.as_ref().is_ok_and(|current| !current.outline.planned) {
                record.newest = record.newest.max(entry.date.map(|date| date.day()));
            }
        }
        record.title.clone_from(&campaign.settings.title);
        record.stale_after_days = campaign.settings.stale_after_days;
        let too_old = |days: u32| record.newest.is_none_or(|newest| (self.today - newest).num_days() > days.into());
        record.stale = record.stale_after_days.is_some_and(too_old);
    }

    /// A campaign of the last run that this one did not find. Where its folder could not be searched, it has failed and
    /// its alarms stand; where it is gone, so go its results; under another root, it is none of this run's business.
    fn follow_up(
        &self,
        old: &CampaignRecord,
        scan: &Scan,
        findings: &mut Vec<FindingRecord>,
    ) -> Result<Option<CampaignRecord>, Error> {
        let folder = resolved(&self.out.join(&old.folder));
        let searched = self.plan.roots.iter().any(|root| folder.starts_with(resolved(root)));
        let unsearched = scan.failures.iter().find(|(path, _)| folder.starts_with(resolved(path)));
        // An empty folder is what a share that is not mounted looks like.
        let emptied = (searched && unsearched.is_none() && !old.alarms.is_empty() && folder.is_dir()).then(|| {
            let remedy = "restore the campaign, or remove its folder to drop its alarms";
            let failure = Failure::at(&folder, Error::new("this folder no longer holds its campaign", remedy));
            (self.log)(Event::Failed(&failure));
            failure
        });
        if let Some(failure) = unsearched.map(|found| &found.1).or(emptied.as_ref()) {
            let epochs = old.epochs.iter().map(|epoch| EpochRecord::failed(epoch.name.clone(), failure)).collect();
            let alarms = old.alarms.iter().map(|standing| StandingAlarm { new: false, ..standing.clone() }).collect();
            let verdict = MovementVerdict::after_failure(
                &old.alarms.iter().map(|standing| standing.alarm.restore()).collect::<Vec<_>>(),
            );
            return Ok(Some(CampaignRecord {
                epochs,
                alarms,
                verdict,
                unconfirmed: false,
                error: Some(failure.to_string()),
                ..old.clone()
            }));
        }
        if output_dir::stays_inside(&old.name) && searched {
            let file_set = FileSet::of_campaign(&self.plan.out, &old.name);
            withdraw(&file_set, &self.plan.out, |_| true).into_iter().try_for_each(Err)?;
            file_set.is_ours().then(|| file_set.clear(&self.plan.out)).transpose()?;
            let gone = finding!(CampaignGone, campaign = &old.name);
            (self.log)(Event::Finding(&gone));
            findings.push(FindingRecord::of(&gone));
        }
        Ok(None)
    }

    fn overview(&self, record: &RunRecord) -> Result<(), Error> {
        if !self.options.pdf {
            return output_dir::remove(&self.plan.out.join(OVERVIEW));
        }
        // A language that only some campaign brings along cannot word the overview.
        let language = self.options.recipe.language.as_ref().and_then(|code| Language::load(code, None).ok());
        let language = language.unwrap_or_else(|| Language::english().clone());
        let style = Style { language, typst_cli: self.options.typst_cli.clone(), ..Style::default() };
        self.output.put(OVERVIEW, &typst_cli::render(&overview::document(record), &style)?)
    }
}

/// Removes our files of the epochs that are `gone`.
fn withdraw(campaign: &FileSet, out: &Path, gone: impl Fn(&str) -> bool) -> Vec<Error> {
    let file_sets = campaign.epoch_names().into_iter().filter(|name| gone(name)).map(|name| campaign.epoch(&name));
    let remove = |file_set: FileSet| match file_set.is_ours() {
        true => file_set.clear(out).err(),
        // A kill can leave an empty folder; one that holds anything stays.
        false => fs::remove_dir(file_set.folder).ok().and(None),
    };
    file_sets.filter_map(remove).collect()
}

/// The way from one resolved folder to another.
fn relative(from: &Path, to: &Path) -> String {
    let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
    let steps =
        from.iter().skip(shared).map(|_| "..".into()).chain(to.iter().skip(shared).map(|step| step.to_string_lossy()));
    steps.collect::<Vec<_>>().join("/")
}
