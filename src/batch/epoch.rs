//! One epoch of a run: left alone if nothing it depends on has changed, else computed and written.

use serde::{Deserialize, Serialize};

use super::deliver::{self, Sources};
use super::digest::{Checksum, Digest};
use super::failure::{guarded, warning_text};
use super::history::{self, Dependencies};
use super::series::Series;
use super::shelf::Shelf;
use super::store::Store;
use crate::input::SourceFile;
use crate::model::Errors;

/// What an epoch's files were made from.
#[derive(Debug, Serialize, Deserialize)]
pub struct Basis {
    /// Of the program, the flags and the campaign's common files.
    pub fingerprint: Digest,
    /// Of the epoch's own files.
    pub inputs: Digest,
    pub dependencies: Dependencies,
    pub outline: Outline,
}

/// The little that a run must know of every epoch, changed or not.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Outline {
    pub planned: bool,
    /// How many it adds to the series.
    pub points: usize,
}

/// An epoch whose files are current.
#[derive(Clone, Debug)]
pub struct Current {
    pub unchanged: bool,
    pub outline: Outline,
    /// Of its state, and so of all its files.
    pub checksum: Checksum,
}

/// Brings an epoch's files up to date and returns its warnings. If it fails, its old files are taken away.
pub fn update(series: &Series, epoch: usize, store: &Store, force: bool) -> Result<(Current, Vec<String>), Errors> {
    let campaign = series.campaign;
    let shelf = Shelf::of_campaign(&store.root, &campaign.name).epoch(&campaign.epochs[epoch].name);
    let outcome = guarded(|| {
        let files = series.read(epoch)?;
        match (!force).then(|| unchanged(series, epoch, &shelf)).flatten() {
            Some(current) => Ok((current, Vec::new())),
            None => rebuild(series, epoch, &files, &shelf, store),
        }
    });
    outcome.map_err(|mut errors| {
        errors.0.extend(shelf.clear(&store.root).err());
        errors.0.dedup();
        errors
    })
}

fn unchanged(series: &Series, epoch: usize, shelf: &Shelf) -> Option<Current> {
    let state = shelf.state::<Basis>()?;
    let basis = &state.basis;
    let fresh = basis.fingerprint == series.fingerprint
        && basis.inputs == *series.inputs(epoch)
        && (state.lists("report.pdf") || !series.engine.pdf)
        && basis.dependencies.hold(series, epoch)
        && shelf.holds(&state);
    fresh.then_some(Current { unchanged: true, outline: basis.outline, checksum: state.checksum })
}

fn rebuild(
    series: &Series,
    epoch: usize,
    files: &[SourceFile],
    shelf: &Shelf,
    store: &Store,
) -> Result<(Current, Vec<String>), Errors> {
    let (engine, campaign, entry) = (series.engine, series.campaign, &series.campaign.epochs[epoch]);
    let (survey, _permit) = engine.admit(campaign, entry, files)?;
    let mut computed = engine.evaluate(campaign, entry, survey)?;
    let (track, dependencies) = history::compare(series, epoch, &mut computed)?;

    let mut delivery = shelf.delivery(store);
    deliver::tables(&computed, &mut delivery)?;
    let warnings =
        computed.warnings.iter().map(|warning| warning_text(&campaign.folder, &entry.path, warning)).collect();
    if deliver::wants_document(engine, &computed.settings) {
        let sources = Sources { campaign, own: files, others: &dependencies.files(series)? };
        let style = engine.style(campaign, &computed.settings)?;
        let document = deliver::document(engine, &mut computed, &sources);
        drop(computed);
        deliver::report(engine, &document, &style, &mut delivery)?;
    }
    let (inputs, outline) =
        (series.inputs(epoch).clone(), Outline { planned: track.planned, points: track.readings.len() });
    let basis = Basis { fingerprint: series.fingerprint.clone(), inputs, dependencies, outline };
    let checksum = delivery.commit(&basis, &track)?;
    Ok((Current { unchanged: false, outline, checksum }, warnings))
}
