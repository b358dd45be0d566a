//! A campaign once its epochs are done: its series, its alarms and its report.

use std::fs;

use serde::{Deserialize, Serialize};

use super::archive::{self, Manifest, RESULT, SERIES};
use super::digest::Digest;
use super::epoch::{Basis, Current};
use super::failure::guarded;
use super::memory::REPORT_MIB;
use super::monitoring::{self, Alarm, Monitoring, Track};
use super::series::Series;
use super::store::{Shelf, Store};
use super::{deliver, verify};
use crate::input::SourceFile;
use crate::model::{Error, Errors, Settings};
use crate::report::document::Document;
use crate::report::{provenance, verification};

/// Beyond these the campaign's report leaves the epochs' files to the epochs' own reports.
const MOST_ATTACHED_EPOCHS: usize = 100;
const MOST_ATTACHED_BYTES: usize = 16 << 20;

/// What a later run needs to know of a campaign without redoing it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Verdict {
    /// Those that stand.
    pub alarms: Vec<Alarm>,
    pub notices: Vec<String>,
}

/// The verdict of the last run that reached one.
pub fn last_verdict(shelf: &Shelf) -> Option<Verdict> {
    shelf.state::<Option<Digest>>()?.memo()
}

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

    fn track(&self, epoch: usize) -> Result<Track, String> {
        let checksum = &self.epochs[epoch].as_ref().map_err(Errors::to_string)?.checksum;
        let state = self.shelf.epoch(&self.series.campaign.epochs[epoch].name).state::<Basis>();
        let track = state.filter(|state| state.checksum == *checksum).and_then(|state| state.memo());
        track.ok_or_else(|| "its results were changed during the run".into())
    }

    fn rebuild(&self, key: Option<Digest>, verdict: &mut Verdict, errors: &mut Vec<Error>) -> Result<(), Errors> {
        let (engine, campaign) = (self.series.engine, self.series.campaign);
        let _permit = engine.gate.enter(REPORT_MIB);
        let mut settings = campaign.settings.clone();
        engine.overrule(campaign, &mut settings);
        let tracks: Vec<_> =
            campaign.epochs.iter().enumerate().map(|(epoch, entry)| (entry, self.track(epoch))).collect();
        if let Some(((entry, Err(cause)), _)) =
            tracks.iter().zip(self.epochs).find(|(track, done)| track.1.is_err() && done.is_ok())
        {
            errors.push(Error::new(format!("epoch {}: {cause}", entry.name), "run again"));
        }
        let monitoring = monitoring::summarise(campaign, &settings, &tracks, &verdict.alarms)?;
        *verdict = Verdict { alarms: monitoring.alarms.clone(), notices: monitoring.notices.clone() };
        errors.extend(monitoring.errors.iter().cloned());

        let mut delivery = self.shelf.delivery(self.store);
        delivery.add(SERIES, &monitoring.series_csv)?;
        delivery.add("series.parquet", &monitoring.series_parquet)?;
        if deliver::wants_document(engine, &settings) {
            let document = self.document(&monitoring, &settings, errors);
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
