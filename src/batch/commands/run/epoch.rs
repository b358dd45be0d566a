//! One epoch of a run: left alone if nothing it depends on has changed, else computed and written.

use prilog_formats::SourceFile;
use prilog_model::{Errors, Finding};

use crate::batch::cache::basis::{Basis, Outline};
use crate::batch::cache::history;
use crate::batch::cache::series::Series;
use crate::batch::digest::Checksum;
use crate::batch::failure::{guarded, located};
use crate::batch::output::file_set::FileSet;
use crate::batch::output::output_dir::OutputDir;
use crate::batch::output::write_outputs::{self, Sources};
use crate::report::run::Status;

/// An epoch whose files are current.
#[derive(Clone, Debug)]
pub struct Current {
    pub unchanged: bool,
    pub outline: Outline,
    /// Of its state, and so of all its files.
    pub checksum: Checksum,
}

/// Brings an epoch's files up to date and returns its findings. If it fails, its old files are taken away.
pub fn update(
    series: &Series,
    epoch: usize,
    output: &OutputDir,
    force: bool,
) -> Result<(Current, Vec<Finding>), Errors> {
    let campaign = series.campaign;
    let file_set = FileSet::of_campaign(&output.root, &campaign.name).epoch(&campaign.epochs[epoch].name);
    let outcome = guarded(|| {
        let files = series.read(epoch)?;
        match (!force).then(|| unchanged(series, epoch, &file_set)).flatten() {
            Some(current) => Ok((current, Vec::new())),
            None => rebuild(series, epoch, &files, &file_set, output),
        }
    });
    outcome.map_err(|mut errors| {
        errors.0.extend(file_set.clear(&output.root).err());
        errors.0.dedup();
        errors
    })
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
    fresh.then_some(Current { unchanged: true, outline: basis.outline, checksum: state.checksum })
}

fn rebuild(
    series: &Series,
    epoch: usize,
    files: &[SourceFile],
    file_set: &FileSet,
    output: &OutputDir,
) -> Result<(Current, Vec<Finding>), Errors> {
    let options = series.options;
    let campaign = series.campaign;
    let entry = &series.campaign.epochs[epoch];
    let (mut survey, _permit) = options.admit(campaign, entry, files)?;
    series.note_survey(epoch, &survey);
    let plane_origin = series.share_plane(epoch, &mut survey);
    let mut computed = options.evaluate(campaign, entry, survey)?;
    let (track, mut dependencies) = history::compare(series, epoch, &mut computed)?;
    dependencies.add_plane(series, plane_origin);

    let mut staged_files = file_set.staged_files(output);
    write_outputs::tables(&computed, &mut staged_files)?;
    let findings = located(&campaign.folder, &entry.path, &computed.result.findings.0);
    if write_outputs::wants_document(options, &computed.settings) {
        let sources = Sources { campaign, own: files, others: &dependencies.files(series)? };
        let style = options.style(campaign, &computed.settings)?;
        let document = write_outputs::document(options, &mut computed, &sources);
        drop(computed);
        write_outputs::report(options, &document, &style, &mut staged_files)?;
    }
    let inputs = series.inputs(epoch).clone();
    let outline = Outline { planned: track.planned, points: track.points.len() };
    let basis = Basis {
        fingerprint: series.fingerprint.clone(),
        inputs,
        readings: series.readings(epoch),
        dependencies,
        outline,
    };
    let checksum = staged_files.commit(&basis, &track)?;
    Ok((Current { unchanged: false, outline, checksum }, findings))
}

pub fn status(outcome: &Result<Current, Errors>) -> Status {
    match outcome {
        Ok(current) if current.unchanged => Status::Unchanged,
        Ok(_) => Status::Ok,
        Err(_) => Status::Failed,
    }
}
