//! A campaign once its epochs are done: its series, its alarms and its report.

use std::fs;

use rayon::prelude::*;

use super::archive::{self, Manifest, RESULT, SERIES};
use super::digest::Digest;
use super::epoch::{Basis, Current};
use super::failure::guarded;
use super::monitoring::{self, Monitoring, Track, Verdict};
use super::series::Series;
use super::shelf::Shelf;
use super::store::Store;
use super::{deliver, memory, verify};
use crate::input::{EpochEntry, SourceFile};
use crate::model::{Error, Errors, Settings};
use crate::report::document::Document;
use crate::report::{provenance, verification};

/// Beyond these the campaign's report leaves the epochs' files to the epochs' own reports.
const MOST_ATTACHED_EPOCHS: usize = 100;
const MOST_ATTACHED_BYTES: usize = 16 << 20;

/// The verdict of the last run that reached one.
pub fn last_verdict(shelf: &Shelf) -> Option<Verdict> {
    shelf.state::<Option<Digest>>()?.memo()
}

/// An epoch with its track, or with why it failed.
type Tracked<'a> = (&'a EpochEntry, Result<Track, String>);

pub struct Closing<'a> {
    pub series: &'a Series<'a>,
    pub epochs: &'a [Result<Current, Errors>],
    pub store: &'a Store,
    pub shelf: &'a Shelf,
}

impl Closing<'_> {
    /// Brings the campaign's files up to date. Whatever goes wrong, the alarms that are known stand.
    pub fn update(&self, previous: Verdict, force: bool) -> (Verdict, Vec<Error>) {
        let key = Some(self.key());
        let pdf = self.series.engine.pdf;
        let state = self.shelf.state::<Option<Digest>>().filter(|state| !force && state.basis == key);
        if state.is_some_and(|state| (state.lists("report.pdf") || !pdf) && self.shelf.holds(&state)) {
            return (previous, Vec::new());
        }
        let (mut verdict, mut errors) = (previous, Vec::new());
        if let Err(failed) = guarded(|| self.rebuild(key, &mut verdict, &mut errors)) {
            errors.extend(failed.0);
            if self.shelf.delivery(self.store).commit(&None::<Digest>, &verdict).is_err() {
                errors.extend(self.shelf.remove_files().err());
            }
        }
        (verdict, errors)
    }

    fn key(&self) -> Digest {
        let campaign = self.series.campaign;
        let outcomes =
            self.epochs.iter().map(|epoch| epoch.as_ref().map(|done| &done.checksum).map_err(Errors::to_string));
        let epochs: Vec<_> =
            campaign.epochs.iter().map(|entry| (&entry.name, entry.date, &entry.label)).zip(outcomes).collect();
        // A failed epoch has no state, yet its files are attached.
        let failed = (0..epochs.len()).filter(|&epoch| self.epochs[epoch].is_err());
        let failed: Vec<_> = failed.map(|epoch| self.series.inputs(epoch)).collect();
        let lists = Digest::of_sources(campaign.loads.iter().chain(&campaign.published));
        Digest::of(&(&self.series.fingerprint, lists, epochs, failed))
    }

    /// Read back from the epochs' states, so that a run holds those of one campaign only, and only when it has changed.
    fn tracks(&self) -> Result<Vec<Tracked<'_>>, Error> {
        let recorded = |name: &str, done: &Current| -> Result<Track, Error> {
            let state = self.shelf.epoch(name).state::<Basis>().filter(|state| state.checksum == done.checksum);
            let changed =
                || Error::new(format!("the results of epoch {name} were changed during the run"), "run again");
            let mut track: Track = state.and_then(|state| state.memo()).ok_or_else(changed)?;
            track.readings.shrink_to_fit();
            Ok(track)
        };
        let epochs = self.series.campaign.epochs.par_iter().zip(self.epochs);
        let tracks = epochs.map(|(entry, outcome)| match outcome {
            Ok(done) => Ok((entry, Ok(recorded(&entry.name, done)?))),
            Err(errors) => Ok((entry, Err(errors.to_string()))),
        });
        tracks.collect()
    }

    fn rebuild(&self, key: Option<Digest>, verdict: &mut Verdict, errors: &mut Vec<Error>) -> Result<(), Errors> {
        let (engine, campaign) = (self.series.engine, self.series.campaign);
        let needed = memory::to_summarise(self.epochs.iter().flatten().map(|done| done.outline.points).sum());
        engine.gate.check(needed)?;
        let _permit = engine.gate.enter(needed + if engine.pdf { memory::REPORT_MIB } else { 0 });
        let mut settings = campaign.settings.clone();
        engine.overrule(campaign, &mut settings);

        let mut delivery = self.shelf.delivery(self.store);
        // The tracks are large, and are freed before the typesetting begins.
        let document = {
            let tracks = self.tracks()?;
            let monitoring = monitoring::summarise(campaign, &settings, &tracks, &verdict.alarms)?;
            verdict.clone_from(&monitoring.verdict);
            errors.extend(monitoring.errors.iter().cloned());
            delivery.add(SERIES, &monitoring.series_csv)?;
            delivery.add("series.parquet", &monitoring.series_parquet)?;
            deliver::wants_document(engine, &settings).then(|| self.document(&monitoring, &settings, errors))
        };
        if let Some(document) = document {
            deliver::report(engine, &document, &engine.style(campaign, &settings)?, &mut delivery)?;
        }
        // Without a key the next run meets the same errors again, and reports them.
        delivery.commit(&key.filter(|_| errors.is_empty()), verdict)?;
        Ok(())
    }

    fn document(&self, monitoring: &Monitoring, settings: &Settings, errors: &mut Vec<Error>) -> Document {
        let campaign = self.series.campaign;
        let mut document = monitoring.document();
        let result = |epoch: &str| {
            self.series.find(epoch).filter(|&epoch| self.epochs[epoch].is_ok())?;
            serde_json::from_slice(&fs::read(self.shelf.epoch(epoch).folder.join(RESULT)).ok()?).ok()
        };
        match verify::figures(campaign) {
            Ok(figures) => verification::appendix(&mut document, &verify::judge(figures, result)),
            Err(failed) => errors.extend(failed.0),
        }

        let epochs = self.epoch_files();
        let lists = campaign.loads.iter().chain(&campaign.published);
        let inputs = archive::inputs(campaign, lists.chain(epochs.iter().flatten()));
        if epochs.is_some() && settings.report.raw_data {
            let manifest = Manifest::new(self.series.engine, campaign, None);
            document.attachments = manifest.attach(&inputs, (SERIES, monitoring.series_csv.clone()));
        }
        provenance::of_campaign(&mut document, settings, &inputs);
        document
    }

    /// The files of all epochs, if they are few and still those that were computed.
    fn epoch_files(&self) -> Option<Vec<SourceFile>> {
        let (mut all, mut bytes) = (Vec::new(), 0);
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
