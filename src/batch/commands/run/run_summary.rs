//! The end of a run: campaigns are closed, results of what is gone are withdrawn, and the record is written.

use std::path::{Path, PathBuf};

use prilog_formats::Campaign;
use prilog_model::{Error, Errors, FORMAT, finding, natural_order};
use prilog_monitor::MovementVerdict;

use crate::batch::cache::series::Series;
use crate::batch::commands::run::campaign::Closing;
use crate::batch::commands::run::epoch::{self, Current, status};
use crate::batch::commands::run::last_run::LastRun;
use crate::batch::commands::run::plan::{Event, Log, Plan};
use crate::batch::commands::run::told::Pending;
use crate::batch::commands::run::withdrawal::{Absence, withdraw_campaign, withdraw_epochs};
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
use crate::report::news::News;
use crate::report::run::{CampaignRecord, EpochRecord, RunRecord};
use crate::report::{Language, Style, json, overview};

/// A campaign and the outcomes of its epochs, or why it could not be opened.
pub type Outcome<'a> = Result<(&'a Series<'a>, &'a [Result<Current, Errors>]), &'a Failure>;

pub struct RunSummary<'a> {
    options: &'a RunOptions,
    plan: &'a Plan,
    /// None where nothing can be written, and so nothing is removed.
    output: Option<&'a OutputDir>,
    log: Log<'a>,
    /// The output folder with its links resolved.
    out: PathBuf,
    last_run: LastRun<'a>,
}

impl<'a> RunSummary<'a> {
    pub fn new(options: &'a RunOptions, plan: &'a Plan, output: Option<&'a OutputDir>, log: Log<'a>) -> Self {
        Self { options, plan, output, log, out: resolved(&plan.out), last_run: LastRun::read(&plan.out) }
    }

    pub fn record(&self, scan: &Scan, outcomes: &[(&Found, Outcome)]) -> (RunRecord, Vec<Pending>) {
        let mut closed = each(outcomes, |(found, outcome)| self.close(found, *outcome));
        let mut record = RunRecord {
            format: FORMAT,
            errors: scan.failures.iter().map(|(_, failure)| failure.to_string()).collect(),
            findings: scan.findings.iter().map(FindingRecord::of).collect(),
            ..RunRecord::default()
        };
        let absent = |old: &&CampaignRecord| {
            scan.campaigns.binary_search_by(|found| natural_order(&found.name, &old.name)).is_err()
        };
        for old in self.last_run.record.campaigns.iter().filter(absent) {
            match Absence::of(old, scan, self.plan, &self.out) {
                Absence::Unsearched(failure) => closed.push(self.unreachable(old, failure)),
                Absence::Emptied(failure) => {
                    (self.log)(Event::Failed(&failure));
                    closed.push(self.unreachable(old, &failure));
                }
                Absence::Gone => self.give_up(old, &mut record),
                Absence::Elsewhere => {}
            }
        }
        closed.sort_by(|(a, _), (b, _)| natural_order(&a.name, &b.name));
        let pending;
        (record.campaigns, pending) = closed.into_iter().unzip();
        if let Some(output) = self.output {
            self.write(&mut record, output);
        }
        (record, pending)
    }

    fn write(&self, record: &mut RunRecord, output: &OutputDir) {
        if let Err(failed) = guarded(|| Ok(self.overview(record, output)?)) {
            let stale = output_dir::remove(&self.plan.out.join(OVERVIEW)).err();
            record.errors.extend(self.report(&self.plan.out, failed.0.into_iter().chain(stale).collect()));
        }
        if let Err(error) = output.put(RECORD, &json::to_bytes(record)) {
            // Yesterday's record must not pass for today's.
            _ = output_dir::remove(&self.plan.out.join(RECORD));
            record.errors.extend(self.report(&self.plan.out, vec![error]));
        }
    }

    /// Logs errors about a folder, and words them for the record.
    fn report(&self, folder: &Path, errors: Vec<Error>) -> Option<String> {
        let failure = (!errors.is_empty()).then(|| Failure::within(folder, folder, &Errors(errors)))?;
        (self.log)(Event::Failed(&failure));
        Some(failure.to_string())
    }

    fn close(&self, found: &Found, outcome: Outcome) -> (CampaignRecord, Pending) {
        let file_set = FileSet::of_campaign(&self.plan.out, &found.name);
        let withdraw = |gone: &dyn Fn(&str) -> bool| {
            self.output.map_or(Vec::new(), |output| withdraw_epochs(&file_set, &output.root, gone))
        };
        let mut record =
            CampaignRecord { name: found.name.clone(), folder: relative(&self.out, &found.real), ..Default::default() };
        match outcome {
            Ok((series, epochs)) => {
                let mut errors = withdraw(&|epoch| series.find(epoch).is_none());
                let previous = self.last_run.conclusion(&found.name, &series.campaign.epochs);
                let closing = Closing { series, epochs, output: self.output, file_set: &file_set };
                let (conclusion, failed) = closing.update(previous, self.plan.force);
                errors.extend(failed);
                record.error = self.report(&found.folder, errors);
                self.describe(series.campaign, epochs, &mut record);
                self.conclude(record, &conclusion, Some(series.campaign))
            }
            Err(failure) => {
                let mut errors = withdraw(&|_| true);
                if self.output.is_some() && file_set.is_ours() {
                    errors.extend(file_set.remove_files().err());
                }
                self.report(&found.folder, errors);
                self.failed(record, Campaign::epoch_names(&found.folder), failure)
            }
        }
    }

    /// A campaign that could not be opened keeps its alarms.
    fn failed(&self, mut record: CampaignRecord, epochs: Vec<String>, failure: &Failure) -> (CampaignRecord, Pending) {
        record.epochs = epochs.into_iter().map(|name| EpochRecord::failed(name, failure)).collect();
        record.error = Some(failure.to_string());
        let mut conclusion = self.last_run.conclusion(&record.name, &[]);
        conclusion.fail();
        self.conclude(record, &conclusion, None)
    }

    fn unreachable(&self, old: &CampaignRecord, failure: &Failure) -> (CampaignRecord, Pending) {
        let record = CampaignRecord { news: Vec::new(), ..old.clone() };
        self.failed(record, old.epochs.iter().map(|epoch| epoch.name.clone()).collect(), failure)
    }

    fn give_up(&self, old: &CampaignRecord, record: &mut RunRecord) {
        if let Some(output) = self.output {
            record.errors.extend(self.report(&self.plan.out, withdraw_campaign(&output.root, &old.name)));
        }
        let mut alarmed: Vec<_> = old.alarms.iter().map(|standing| &standing.alarm.id).collect();
        alarmed.dedup();
        record.news.push(News::gone(&old.name, &alarmed));
        record.findings.push(FindingRecord::of(&finding!(CampaignGone, campaign = &old.name)));
    }

    /// Adds the verdict, the alarms and the news. `campaign` is none if it could not be opened.
    fn conclude(
        &self,
        mut record: CampaignRecord,
        conclusion: &Conclusion,
        campaign: Option<&Campaign>,
    ) -> (CampaignRecord, Pending) {
        record.verdict = conclusion.verdict;
        record.compared.clone_from(&conclusion.compared);
        record.unconfirmed = conclusion.verdict == MovementVerdict::Unconfirmed;
        record.findings.clone_from(&conclusion.findings);
        record.notices.clone_from(&conclusion.notices);
        record.poor_epochs.clone_from(&conclusion.poor_epochs);
        if let Some(days) = record.stale_after_days.filter(|_| record.stale) {
            record.findings.push(FindingRecord::of(&finding!(
                CampaignOverdue,
                campaign = &record.name,
                days = days as usize
            )));
        }
        let epochs = campaign.map_or(&[][..], |campaign| &campaign.epochs);
        let before = self.last_run.audiences(&record.name, epochs, &conclusion.memory.episodes);
        let settings = campaign.map(|campaign| &campaign.settings);
        let after = before.told(self.plan.has_commands).tell(&mut record, conclusion, settings);
        let pending = Pending { campaign: record.name.clone(), before, after };
        (record, pending)
    }

    fn describe(&self, campaign: &Campaign, epochs: &[Result<Current, Errors>], record: &mut CampaignRecord) {
        for (entry, outcome) in campaign.epochs.iter().zip(epochs) {
            let error =
                epoch::errors(outcome).map(|errors| Failure::within(&campaign.folder, &entry.path, errors).to_string());
            record.epochs.push(EpochRecord { name: entry.name.clone(), status: status(outcome), error });
            if outcome.as_ref().is_ok_and(|current| !current.outline.planned) {
                let date = entry.date.filter(|&date| !self.options.now.precedes(date));
                record.newest = record.newest.max(date.map(|date| date.day()));
            }
        }
        record.title.clone_from(&campaign.settings.title);
        record.stale_after_days = campaign.settings.stale_after_days;
        let today = self.options.now.0.day();
        let too_old = |days: u32| record.newest.is_none_or(|newest| (today - newest).num_days() > days.into());
        record.stale = record.stale_after_days.is_some_and(too_old);
    }

    fn overview(&self, record: &RunRecord, output: &OutputDir) -> Result<(), Error> {
        if !self.options.pdf {
            return output_dir::remove(&self.plan.out.join(OVERVIEW));
        }
        // A language that only some campaign brings along cannot word the overview.
        let language = self.options.recipe.language.as_ref().and_then(|code| Language::load(code, None).ok());
        let language = language.unwrap_or_else(|| Language::english().clone());
        let style = Style { language, typst_cli: self.options.typst_cli.clone(), ..Style::default() };
        output.put(OVERVIEW, &typst_cli::render(&overview::document(record), &style)?)
    }
}

/// The way from one resolved folder to another.
fn relative(from: &Path, to: &Path) -> String {
    let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
    let steps =
        from.iter().skip(shared).map(|_| "..".into()).chain(to.iter().skip(shared).map(|step| step.to_string_lossy()));
    steps.collect::<Vec<_>>().join("/")
}
