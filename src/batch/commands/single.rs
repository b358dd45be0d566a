//! One network or one file on its own, outside a run.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use prilog_formats::{Campaign, EpochEntry, SourceFile, is_campaign, read_pointings};
use prilog_model::{Error, Errors, Finding, Limits, Settings, Survey};

use crate::batch::cache::series::Series;
use crate::batch::compute::epoch::Computed;
use crate::batch::failure::{Failure, guarded, located, unwritable};
use crate::batch::output::output_dir;
use crate::batch::output::output_dir::resolved;
use crate::batch::output::write_outputs::{self, Sources};
use crate::batch::run_options::RunOptions;
use crate::batch::typst_cli;
use crate::report::result::EpochResult;
use crate::report::{self, gkf};

/// What is wanted of a single epoch beside its result.
#[derive(Debug, Default)]
pub struct Wanted {
    pub pdf: Option<PathBuf>,
    pub gkf: Option<PathBuf>,
    /// Whether the stages are to be timed.
    pub timings: bool,
}

/// The epoch that `path` names, with its campaign.
pub fn locate(path: &Path, limits: &Limits) -> Result<(Campaign, EpochEntry), Failure> {
    guarded(|| Campaign::around(path, limits)).map_err(|Errors(mut errors)| {
        // An error names either the path as it was given, or a file of the campaign around it.
        for error in errors.iter_mut() {
            _ = error.place.take_if(|place| *place.file == path.to_string_lossy());
        }
        let folder = std::path::absolute(path).unwrap_or_default();
        let folder = folder.ancestors().find(|folder| is_campaign(folder));
        Failure::within(folder.unwrap_or(Path::new("")), path, &Errors(errors))
    })
}

/// Computes one epoch, shows its result and its findings, and then writes the files that are wanted.
/// Returns how long each stage took, if that is wanted.
pub fn single(
    options: &RunOptions,
    path: &Path,
    wanted: &Wanted,
    show: impl FnOnce(&EpochResult, &[Finding]),
) -> Result<Vec<(&'static str, Duration)>, Failure> {
    let mut stages = Vec::new();
    let mut since = Instant::now();
    let mut lap = |stage| stages.push((stage, std::mem::replace(&mut since, Instant::now()).elapsed()));
    if wanted.pdf.is_some() {
        rayon::spawn(report::prepare);
    }
    let (campaign, entry) = locate(path, &options.limits)?;
    let outcome = guarded(|| {
        let files = campaign.read_epoch(&entry, &options.limits)?;
        let (mut survey, _permit) = options.admit(&campaign, &entry, &files)?;
        let series = Series::new(options, &campaign, None);
        let source = series.find(&entry.name).and_then(|epoch| series.share_plane(epoch, &mut survey).source);
        let others = source.map(|source| series.read(source)).transpose()?.unwrap_or_default();
        lap("reading");
        let mut computed = options.evaluate(&campaign, &entry, survey)?;
        lap("computing");
        computed.add_findings(campaign.findings.iter().filter(|finding| concerns(finding, &campaign, &entry)).cloned());
        // The result does not depend on what is exported beside it, so this is shown and not stored.
        let exported = computed.adjustment.as_ref().filter(|_| wanted.gkf.is_some());
        let mut findings = computed.result.findings.0.clone();
        findings
            .extend(exported.and_then(gkf::finding).filter(|finding| !computed.result.findings.0.contains(finding)));
        let findings = located(&campaign.folder, path, &findings);
        show(&computed.result, &findings);
        write(options, &mut computed, &Sources { campaign: &campaign, own: &files, others: &others }, wanted)?;
        lap("writing");
        let yardstick = computed.adjustment.as_ref().filter(|_| wanted.timings).map(|adjustment| {
            let solution = &adjustment.solution;
            let anchors = &adjustment.problem.datum.anchors;
            ("one factorisation", solution.factor.normals().time_one_factorisation(&solution.design, anchors))
        });
        // The process is about to end, and to free a large network piece by piece takes a while.
        std::mem::forget(computed);
        Ok(yardstick)
    });
    stages.extend(outcome.map_err(|errors| Failure::within(&campaign.folder, path, &errors))?);
    Ok(if wanted.timings { stages } else { Vec::new() })
}

/// Whether a finding of the campaign is about this epoch, or about the files that all epochs share.
fn concerns(finding: &Finding, campaign: &Campaign, entry: &EpochEntry) -> bool {
    let Some(place) = &finding.place else { return true };
    let is_shared = campaign.files.iter().any(|file| file.name == place.file);
    is_shared || campaign.folder.join(&*place.file).starts_with(&entry.path)
}

fn write(options: &RunOptions, computed: &mut Computed, sources: &Sources, wanted: &Wanted) -> Result<(), Error> {
    let campaign = sources.campaign;
    let settings = &computed.settings.clone();
    let put = |path: &Path, bytes: &[u8]| {
        let mut inputs =
            campaign.files.iter().chain(sources.own).map(|file| resolved(&campaign.folder.join(&*file.name)));
        if inputs.any(|input| input == resolved(path)) {
            return Err(Error::new(format!("{} is an input", path.display()), "write to another file"));
        }
        output_dir::replace(path, bytes).map_err(|error| unwritable(path, &error))
    };
    if let Some(path) = &wanted.gkf {
        let lines_alone = || Error::new("survey lines alone make no Gama network", "leave out --gkf");
        put(path, gkf::export(computed.adjustment.as_ref().ok_or_else(lines_alone)?, settings).as_bytes())?;
    }
    if let Some(path) = &wanted.pdf {
        put(
            path,
            &typst_cli::render(
                &write_outputs::document(options, computed, sources),
                &options.style(campaign, settings)?,
            )?,
        )?;
    }
    Ok(())
}

/// Writes a file that the user named, whole or not at all.
pub fn save(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    output_dir::replace(path, bytes).map_err(|error| Failure::at(path, unwritable(path, &error)))
}

/// The pointings of an instrument file as they were recorded, and the reader's findings.
pub fn convert(options: &RunOptions, path: &Path, settings: &Settings) -> Result<(Survey, Vec<Finding>), Failure> {
    let survey = guarded(|| {
        let file = SourceFile::read(path, &path.to_string_lossy(), &options.limits)?;
        let survey = read_pointings(&file, settings, &options.limits)?;
        if survey.pointings.is_empty() {
            return Err(Error::new("this file holds no pointings", "give it to `prilog adjust` as it is").into());
        }
        Ok(survey)
    });
    let survey = survey.map_err(|errors| Failure::at(path, errors))?;
    let findings = located(Path::new(""), path, &survey.findings);
    Ok((survey, findings))
}
