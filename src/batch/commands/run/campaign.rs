//! A campaign once its epochs are done: its series, its alarms and its report.

use std::fs;

use prilog_formats::{EpochEntry, SourceFile};
use prilog_model::{Error, Errors, Settings};
use prilog_monitor::EpochSummary;
use rayon::prelude::*;

use crate::batch::cache::basis::Basis;
use crate::batch::cache::series::Series;
use crate::batch::commands::run::epoch::{Current, Kept};
use crate::batch::commands::verify;
use crate::batch::compute::campaign::{Conclusion, Monitoring, summarise};
use crate::batch::digest::Digest;
use crate::batch::failure::guarded;
use crate::batch::memory;
use crate::batch::output::archive::{self, Manifest, RESULT, SERIES};
use crate::batch::output::file_set::FileSet;
use crate::batch::output::output_dir::{OutputDir, watched};
use crate::batch::output::write_outputs;
use crate::report::document::Document;
use crate::report::finding::errors_text;
use crate::report::monitoring::episodes_csv;
use crate::report::{provenance, verification};

/// Beyond these the campaign's report leaves the epochs' files to the epochs' own reports.
const MOST_ATTACHED_EPOCHS: usize = 100;
const MOST_ATTACHED_BYTES: usize = 16 << 20;

/// An epoch with its track, or with why it failed.
type Tracked<'a> = (&'a EpochEntry, Result<EpochSummary, String>);

pub struct Closing<'a> {
    pub series: &'a Series<'a>,
    pub epochs: &'a [Result<Current, Errors>],
    /// None where nothing can be written.
    pub output: Option<&'a OutputDir>,
    pub file_set: &'a FileSet,
}

impl Closing<'_> {
    /// Brings the campaign's files up to date. Whatever goes wrong, the alarms that are known stand.
    pub fn update(&self, previous: Conclusion, force: bool) -> (Conclusion, Vec<Error>) {
        let key = Some(self.key());
        let pdf = self.series.options.pdf;
        let state = self.file_set.state::<Option<Digest>>().filter(|state| !force && state.basis == key);
        if state.is_some_and(|state| (state.lists("report.pdf") || !pdf) && self.file_set.holds(&state)) {
            return (previous, Vec::new());
        }
        let mut conclusion = previous;
        let mut errors = Vec::new();
        conclusion.fail();
        if let Err(failed) =
            watched(self.output, &self.series.campaign.name, || self.rebuild(key, &mut conclusion, &mut errors))
        {
            errors.extend(failed.0);
            let keep_memory = |output| self.file_set.staged_files(output).commit(&None::<Digest>, &conclusion);
            if self.output.is_some_and(|output| keep_memory(output).is_err()) {
                errors.extend(self.file_set.remove_files().err());
            }
        }
        (conclusion, errors)
    }

    fn key(&self) -> Digest {
        let campaign = self.series.campaign;
        let outcomes = self.epochs.iter().map(|epoch| epoch.as_ref().map(|done| &done.summary).map_err(errors_text));
        let epochs: Vec<_> =
            campaign.epochs.iter().map(|entry| (&entry.name, entry.date, &entry.label)).zip(outcomes).collect();
        // A failed epoch has no state, yet its files are attached.
        let failed = (0..epochs.len()).filter(|&epoch| self.epochs[epoch].is_err());
        let failed: Vec<_> = failed.map(|epoch| self.series.inputs(epoch)).collect();
        let lists = Digest::of_sources(campaign.loads.iter().chain(&campaign.published));
        let events = campaign.settings.deformation.events.iter().map(|event| event.date);
        let dates = campaign.epochs.iter().filter_map(|entry| entry.date).chain(events);
        let to_come = dates.filter(|&date| self.series.options.now.precedes(date)).count();
        let unread = [campaign.loads_error.is_some(), campaign.published_error.is_some()];
        Digest::of(&(&self.series.fingerprint, lists, unread, epochs, failed, &campaign.findings, to_come))
    }

    /// Read back from the epochs' states, so that a run holds those of one campaign only, and only when it has changed.
    fn tracks(&self) -> Result<Vec<Tracked<'_>>, Error> {
        let recorded = |name: &str, done: &Current| -> Result<EpochSummary, Error> {
            let checksum = match &done.summary {
                Kept::InState(checksum) => checksum,
                Kept::InMemory(summary) => return Ok(EpochSummary::clone(summary)),
            };
            let state = self.file_set.epoch(name).state::<Basis>().filter(|state| state.checksum == *checksum);
            let changed =
                || Error::new(format!("the results of epoch {name} were changed during the run"), "run again");
            let mut track: EpochSummary = state.and_then(|state| state.memo()).ok_or_else(changed)?;
            track.points.shrink_to_fit();
            Ok(track)
        };
        let epochs = self.series.campaign.epochs.par_iter().zip(self.epochs);
        let tracks = epochs.map(|(entry, outcome)| match outcome {
            Ok(done) => Ok((entry, Ok(recorded(&entry.name, done)?))),
            Err(errors) => Ok((entry, Err(errors_text(errors)))),
        });
        tracks.collect()
    }

    fn rebuild(&self, key: Option<Digest>, conclusion: &mut Conclusion, errors: &mut Vec<Error>) -> Result<(), Errors> {
        let options = self.series.options;
        let campaign = self.series.campaign;
        let needed = memory::to_summarise(self.epochs.iter().flatten().map(|done| done.outline.points).sum());
        options.gate.check(needed)?;
        let _permit = options.gate.enter(needed + if options.pdf { memory::REPORT_MIB } else { 0 });
        let mut settings = campaign.settings.clone();
        options.overrule(campaign, &mut settings);

        let tracks = self.tracks()?;
        let monitoring = summarise(campaign, &settings, &tracks, &conclusion.memory, options.now)?;
        conclusion.clone_from(&monitoring.conclusion);
        errors.extend(monitoring.errors.iter().cloned());
        let Some(output) = self.output else { return Ok(()) };

        let mut staged_files = self.file_set.staged_files(output);
        let (series_csv, series_parquet) = monitoring.series_files()?;
        staged_files.add(SERIES, &series_csv)?;
        staged_files.add("series.parquet", &series_parquet)?;
        staged_files.add("episodes.csv", &episodes_csv(&conclusion.memory))?;
        let wants_document = write_outputs::wants_document(options, &settings);
        let document = wants_document.then(|| self.document(&monitoring, series_csv, &settings, errors));
        // The tracks are large, and are freed before the typesetting begins.
        drop(monitoring);
        drop(tracks);
        if let Some(document) = document {
            let style = options.style(campaign, &settings);
            let printed = guarded(|| Ok(write_outputs::report(options, &document, &style?, &mut staged_files)?));
            errors.extend(printed.err().into_iter().flat_map(|failed| failed.0));
        }
        // Without a key the next run meets the same errors again, and reports them.
        staged_files.commit(&key.filter(|_| errors.is_empty()), conclusion)?;
        Ok(())
    }

    fn document(
        &self,
        monitoring: &Monitoring,
        series_csv: Vec<u8>,
        settings: &Settings,
        errors: &mut Vec<Error>,
    ) -> Document {
        let campaign = self.series.campaign;
        let mut document = monitoring.document();
        let result = |epoch: &str| {
            self.series.find(epoch).filter(|&epoch| self.epochs[epoch].is_ok())?;
            serde_json::from_slice(&fs::read(self.file_set.epoch(epoch).folder.join(RESULT)).ok()?).ok()
        };
        match verify::figures(campaign) {
            Ok(figures) => verification::appendix(&mut document, &verify::judge(figures, result)),
            Err(failed) => errors.extend(failed.0),
        }

        let epochs = self.epoch_files();
        let lists = campaign.loads.iter().chain(&campaign.published);
        let inputs = archive::inputs(campaign, lists.chain(epochs.iter().flatten()));
        if epochs.is_some() && settings.report.raw_data {
            let manifest = Manifest::new(self.series.options, campaign, None);
            document.attachments = manifest.attach(&inputs, (SERIES, series_csv));
        }
        provenance::of_campaign(&mut document, settings, &inputs);
        document
    }

    /// The files of all epochs, if they are few and still those that were computed.
    fn epoch_files(&self) -> Option<Vec<SourceFile>> {
        let mut all = Vec::new();
        let mut bytes = 0;
        for epoch in (self.epochs.len() <= MOST_ATTACHED_EPOCHS).then_some(0..self.epochs.len())? {
            let files = self.series.read(epoch).ok().or_else(|| self.epochs[epoch].is_err().then(Vec::new))?;
            bytes += files.iter().map(|file| file.bytes.len()).sum::<usize>();
            if bytes > MOST_ATTACHED_BYTES {
                return None;
            }
            all.extend(files);
        }
        Some(all)
    }
}
