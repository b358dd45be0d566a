//! Reads and validates everything, and writes nothing.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use prilog_adjust::closures::closures;
use prilog_formats::{Campaign, EpochEntry, is_campaign};
use prilog_model::{Errors, Finding, Limits, Settings, phrase};

use crate::batch::commands::single::locate;
use crate::batch::commands::verify;
use crate::batch::compute::campaign::loads;
use crate::batch::compute::comparison;
use crate::batch::compute::epoch::compute;
use crate::batch::failure::{Failure, guarded, located};
use crate::batch::run_options::RunOptions;
use crate::batch::scan::scan;
use crate::batch::threads::each;
use crate::report::document::Document;
use crate::report::{self};

/// Every problem once, however many epochs share it.
#[derive(Debug, Default)]
pub struct Problems {
    pub campaigns: usize,
    pub epochs: usize,
    pub errors: Vec<String>,
    /// Doubts first.
    pub findings: Vec<Finding>,
}

/// Checks the campaigns under the roots. A root that is a file or an epoch is checked as that one epoch.
pub fn check(options: &RunOptions, roots: &[PathBuf]) -> Problems {
    let (epochs, roots): (Vec<_>, Vec<_>) = roots.iter().cloned().partition(|root| is_epoch(root));
    let found = scan(&roots, &options.limits);
    let mut problems = Problems { campaigns: found.campaigns.len() + epochs.len(), ..Problems::default() };
    problems.findings = found.findings;
    problems.errors.extend(found.failures.into_iter().flat_map(|(_, failure)| failure.0));

    let mut opened = Vec::new();
    for found in &found.campaigns {
        let campaign = found.open(&options.limits).map_err(|failure| problems.errors.extend(failure.0)).ok();
        let campaign = campaign.or_else(|| Campaign::salvage(&found.folder, &found.name, &options.limits));
        opened.extend(campaign.map(|campaign| (campaign, None)));
    }
    for path in &epochs {
        let located = locate(path, &options.limits).map_err(|failure| problems.errors.extend(failure.0)).ok();
        opened.extend(located.map(|(campaign, entry)| (campaign, Some(entry))));
    }
    let mut queue = Vec::new();
    for (campaign, only) in &opened {
        let entries = if only.is_some() { only.as_slice() } else { &campaign.epochs };
        queue.extend([(campaign, None)].into_iter().chain(entries.iter().map(|entry| (campaign, Some(entry)))));
        problems.epochs += entries.len();
    }
    for (errors, findings) in each(&queue, |&(campaign, entry)| examine(options, campaign, entry)) {
        problems.errors.extend(errors);
        problems.findings.extend(findings);
    }
    let mut seen = BTreeSet::new();
    problems.errors.retain(|message| seen.insert(message.clone()));
    problems.findings.retain(|finding| seen.insert(finding.to_string()));
    problems.findings.sort_by_key(Finding::severity);
    problems
}

fn is_epoch(path: &Path) -> bool {
    path.is_file()
        || path.parent().is_some_and(|above| above.ends_with("epochs") && above.parent().is_some_and(is_campaign))
}

/// The errors and findings of one epoch, or of what the epochs share.
fn examine(options: &RunOptions, campaign: &Campaign, entry: Option<&EpochEntry>) -> (Vec<String>, Vec<Finding>) {
    let mut findings = Vec::new();
    let outcome = guarded(|| match entry {
        Some(entry) => epoch(options, campaign, entry, &mut findings),
        None => shared(options, campaign, &mut findings),
    });
    let folder = &campaign.folder;
    let subject = entry.map_or(&campaign.folder, |entry| &entry.path);
    let errors = outcome.err().map(|errors| Failure::within(folder, subject, &errors).0);
    (errors.unwrap_or_default(), located(folder, subject, &findings))
}

fn shared(options: &RunOptions, campaign: &Campaign, findings: &mut Vec<Finding>) -> Result<(), Errors> {
    findings.extend(campaign.findings.iter().cloned());
    // Only typesetting shows whether a logo and own templates are sound.
    let style = options
        .style(campaign, &campaign.settings)
        .ok()
        .filter(|style| style.logo.is_some() || !style.templates.is_empty());
    let blank = Document::new(phrase!("overview.kind"), &campaign.settings, &campaign.name);
    let unprintable = style.and_then(|style| report::render(&blank, &style).err()).map(Errors::from);
    let loads = Some(Errors(loads(campaign, &campaign.settings).1)).filter(|errors| !errors.0.is_empty());
    let unreadable = Some(Errors(campaign.appearance_errors.clone()));
    let failed = [
        settings(options, campaign, &campaign.settings).err(),
        unreadable,
        unprintable,
        loads,
        verify::figures(campaign).err(),
    ];
    all_of(failed)
}

/// What only a run would otherwise find wrong with the settings.
fn settings(options: &RunOptions, campaign: &Campaign, settings: &Settings) -> Result<(), Errors> {
    let file = campaign.files.first().map(|file| file.place());
    let failed = [
        options.style(campaign, settings).err(),
        comparison::reference(&campaign.epochs, settings).err(),
        Limits::check(settings.simulation.trials, options.limits.trials, "trials", "trials").err(),
    ];
    all_of(failed.map(|error| error.map(|error| file.iter().fold(error, |error, file| error.or_at(file)).into())))
}

fn epoch(
    options: &RunOptions,
    campaign: &Campaign,
    entry: &EpochEntry,
    findings: &mut Vec<Finding>,
) -> Result<(), Errors> {
    let (survey, _permit) = options.admit(campaign, entry, &campaign.read_epoch(entry, &options.limits)?)?;
    let of_settings = settings(options, campaign, &survey.settings).err();
    // The reduction closes the figures of field readings. Prepared observations are closed only here.
    if survey.pointings.is_empty() {
        closures(&survey.network, survey.settings.adjustment.outlier_alpha.0, findings);
    }
    // The doubts of a refused epoch stand among its errors.
    findings.extend(survey.findings.iter().filter(|finding| !finding.is_doubt()).cloned());
    let of_network = compute(&campaign.name, entry, survey).map(|computed| findings.extend(computed.result.findings.0));
    all_of([of_settings, of_network.err()])
}

fn all_of(failed: impl IntoIterator<Item = Option<Errors>>) -> Result<(), Errors> {
    let errors: Vec<_> = failed.into_iter().flatten().flat_map(|errors| errors.0).collect();
    if errors.is_empty() { Ok(()) } else { Err(Errors(errors)) }
}
