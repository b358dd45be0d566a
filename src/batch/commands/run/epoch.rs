//! One epoch of a run: left alone if nothing it depends on has changed, else computed and written.

use std::path::Path;

use prilog_formats::SourceFile;
use prilog_model::{Errors, Finding};
use prilog_monitor::EpochSummary;
use serde::Serialize;

use crate::batch::cache::basis::{Basis, Outline};
use crate::batch::cache::history;
use crate::batch::cache::series::Series;
use crate::batch::compute::epoch::{Computed, compute};
use crate::batch::digest::{Checksum, Digest};
use crate::batch::failure::{guarded, located};
use crate::batch::output::file_set::{FileSet, StagedFiles};
use crate::batch::output::output_dir::{OutputDir, watched};
use crate::batch::output::write_outputs::{self, Sources};
use crate::report::run::Status;

/// An epoch that could be computed. It counts for the alarms even if its files could not be made.
#[derive(Clone, Debug)]
pub struct Current {
    pub unchanged: bool,
    pub outline: Outline,
    pub summary: Kept,
    /// Why some or all of its files are missing.
    pub errors: Option<Errors>,
}

/// Where the campaign finds an epoch's summary.
#[derive(Clone, Debug, Serialize)]
pub enum Kept {
    /// In the state that has this checksum, which covers all the epoch's files.
    InState(Checksum),
    InMemory(Box<EpochSummary>),
}

/// Brings an epoch's files up to date and returns its findings. If it fails, its old files are taken away.
/// Without an `output` nothing is written or removed.
pub fn update(
    series: &Series,
    epoch: usize,
    out: &Path,
    output: Option<&OutputDir>,
    force: bool,
) -> Result<(Current, Vec<Finding>), Errors> {
    let campaign = series.campaign;
    let file_set = FileSet::of_campaign(out, &campaign.name).epoch(&campaign.epochs[epoch].name);
    let mut outcome = guarded(|| {
        let files = series.read(epoch)?;
        match (!force).then(|| unchanged(series, epoch, &file_set)).flatten() {
            Some(current) => Ok((current, Vec::new())),
            None => watched(output, &campaign.name, || rebuild(series, epoch, &files, &file_set, output)),
        }
    });
    let clear = |errors: &mut Errors| {
        errors.0.extend(output.and_then(|output| file_set.clear(&output.root).err()));
        errors.0.dedup();
    };
    match &mut outcome {
        Err(errors) | Ok((Current { summary: Kept::InMemory(_), errors: Some(errors), .. }, _)) => clear(errors),
        Ok(_) => {}
    }
    outcome
}

fn unchanged(series: &Series, epoch: usize, file_set: &FileSet) -> Option<Current> {
    let state = file_set.state::<Basis>()?;
    let basis = &state.basis;
    if basis.fingerprint != series.fingerprint || basis.inputs != *series.inputs(epoch) {
        return None;
    }
    series.note_readings(epoch, basis.readings);
    let fresh = (state.lists("report.pdf") || !series.options.pdf)
        && basis.dependencies.hold(series, epoch)
        && file_set.holds(&state);
    fresh.then_some(Current {
        unchanged: true,
        outline: basis.outline,
        summary: Kept::InState(state.checksum),
        errors: None,
    })
}

fn rebuild(
    series: &Series,
    epoch: usize,
    files: &[SourceFile],
    file_set: &FileSet,
    output: Option<&OutputDir>,
) -> Result<(Current, Vec<Finding>), Errors> {
    let options = series.options;
    let campaign = series.campaign;
    let entry = &series.campaign.epochs[epoch];
    let (mut survey, _permit) = options.admit(campaign, entry, files)?;
    series.note_survey(epoch, &survey);
    let plane_origin = series.share_plane(epoch, &mut survey);
    let mut computed = compute(&campaign.name, entry, survey)?;
    let simulated = guarded(|| Ok(options.simulate(&mut computed)?));
    let (summary, mut dependencies) = history::compare(series, epoch, &mut computed)?;
    dependencies.add_plane(series, plane_origin);
    let findings = located(&campaign.folder, &entry.path, &computed.result.findings.0);

    // From here on a failure costs the epoch's files, and not its alarms.
    let outline = Outline { planned: summary.planned, points: summary.points.len() };
    let basis = Basis {
        fingerprint: series.fingerprint.clone(),
        inputs: series.inputs(epoch).clone(),
        readings: series.readings(epoch),
        dependencies,
        outline,
    };
    let written = output.map(|output| {
        simulated?;
        guarded(|| write(series, files, computed, basis, &summary, file_set.staged_files(output)))
    });
    let (summary, errors) = match written.transpose() {
        Ok(Some((checksum, unprinted))) => (Kept::InState(checksum), unprinted),
        Ok(None) => (Kept::InMemory(Box::new(summary)), None),
        Err(errors) => (Kept::InMemory(Box::new(summary)), Some(errors)),
    };
    Ok((Current { unchanged: false, outline, summary, errors }, findings))
}

/// Returns the checksum of the new state, and why there is no report if only that failed.
fn write(
    series: &Series,
    files: &[SourceFile],
    mut computed: Computed,
    mut basis: Basis,
    summary: &EpochSummary,
    mut staged_files: StagedFiles,
) -> Result<(Checksum, Option<Errors>), Errors> {
    let options = series.options;
    let campaign = series.campaign;
    write_outputs::tables(&computed, &mut staged_files)?;
    let printed = guarded(|| {
        if write_outputs::wants_document(options, &computed.settings) {
            let sources = Sources { campaign, own: files, others: &basis.dependencies.files(series)? };
            let style = options.style(campaign, &computed.settings)?;
            let document = write_outputs::document(options, &mut computed, &sources);
            drop(computed);
            write_outputs::report(options, &document, &style, &mut staged_files)?;
        }
        Ok(())
    });
    if printed.is_err() {
        // So that the next run tries again, and says so again.
        basis.fingerprint = Digest::of(&"unprinted");
    }
    Ok((staged_files.commit(&basis, summary)?, printed.err()))
}

/// Why an epoch failed, in its computation or in its files.
pub fn errors(outcome: &Result<Current, Errors>) -> Option<&Errors> {
    match outcome {
        Ok(current) => current.errors.as_ref(),
        Err(errors) => Some(errors),
    }
}

pub fn status(outcome: &Result<Current, Errors>) -> Status {
    match outcome {
        Ok(current) if current.unchanged => Status::Unchanged,
        _ if errors(outcome).is_some() => Status::Failed,
        _ => Status::Ok,
    }
}
