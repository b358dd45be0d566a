//! Reads and validates everything, and writes nothing.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::engine::Engine;
use super::failure::{Failure, guarded, warning_text};
use super::scan::scan;
use super::single::locate;
use super::threads::each;
use super::{monitoring, verify};
use crate::adjust::{self, closures::closures, field_book};
use crate::input::{Campaign, EpochEntry, is_campaign};
use crate::model::{Errors, Limits, Settings, Warning, phrase};
use crate::report::{self, document::Document};

/// Every problem once, however many epochs share it.
#[derive(Debug, Default)]
pub struct Problems {
    pub campaigns: usize,
    pub epochs: usize,
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
}

/// Checks the campaigns under the roots. A root that is a file or an epoch is checked as that one epoch.
pub fn check(engine: &Engine, roots: &[PathBuf]) -> Problems {
    let (epochs, roots): (Vec<_>, Vec<_>) = roots.iter().cloned().partition(|root| is_epoch(root));
    let found = scan(&roots, &engine.limits);
    let mut problems = Problems { campaigns: found.campaigns.len() + epochs.len(), ..Problems::default() };
    problems.warnings = found.warnings;
    problems.errors.extend(found.failures.into_iter().flat_map(|(_, failure)| failure.0));

    let mut opened = Vec::new();
    for found in &found.campaigns {
        let campaign = found.open(&engine.limits).map_err(|failure| problems.errors.extend(failure.0)).ok();
        let campaign = campaign.or_else(|| Campaign::salvage(&found.folder, &found.name, &engine.limits));
        opened.extend(campaign.map(|campaign| (campaign, None)));
    }
    for path in &epochs {
        let located = locate(path, &engine.limits).map_err(|failure| problems.errors.extend(failure.0)).ok();
        opened.extend(located.map(|(campaign, entry)| (campaign, Some(entry))));
    }
    let mut queue = Vec::new();
    for (campaign, only) in &opened {
        let entries = if only.is_some() { only.as_slice() } else { &campaign.epochs };
        queue.extend([(campaign, None)].into_iter().chain(entries.iter().map(|entry| (campaign, Some(entry)))));
        problems.epochs += entries.len();
    }
    for (errors, warnings) in each(&queue, |&(campaign, entry)| examine(engine, campaign, entry)) {
        problems.errors.extend(errors);
        problems.warnings.extend(warnings);
    }
    for list in [&mut problems.errors, &mut problems.warnings] {
        let mut seen = BTreeSet::new();
        list.retain(|message| seen.insert(message.clone()));
    }
    problems
}

fn is_epoch(path: &Path) -> bool {
    path.is_file()
        || path.parent().is_some_and(|above| above.ends_with("epochs") && above.parent().is_some_and(is_campaign))
}

/// The errors and warnings of one epoch, or of what the epochs share.
fn examine(engine: &Engine, campaign: &Campaign, entry: Option<&EpochEntry>) -> (Vec<String>, Vec<String>) {
    let mut warnings = Vec::new();
    let outcome = guarded(|| match entry {
        Some(entry) => epoch(engine, campaign, entry, &mut warnings),
        None => shared(engine, campaign, &mut warnings),
    });
    let (folder, subject) = (&campaign.folder, entry.map_or(&campaign.folder, |entry| &entry.path));
    let errors = outcome.err().map(|errors| Failure::within(folder, subject, &errors).0);
    (errors.unwrap_or_default(), warnings.iter().map(|warning| warning_text(folder, subject, warning)).collect())
}

fn shared(engine: &Engine, campaign: &Campaign, warnings: &mut Vec<Warning>) -> Result<(), Errors> {
    warnings.extend(campaign.warnings.iter().cloned());
    // Only typesetting shows whether a logo and own templates are sound.
    let style = engine
        .style(campaign, &campaign.settings)
        .ok()
        .filter(|style| style.logo.is_some() || !style.templates.is_empty());
    let blank = Document::new(phrase!("overview.kind"), &campaign.settings, &campaign.name);
    let unprintable = style.and_then(|style| report::render(&blank, &style).err()).map(Errors::from);
    let loads = Some(Errors(monitoring::loads(campaign, &campaign.settings).1)).filter(|errors| !errors.0.is_empty());
    let failed =
        [settings(engine, campaign, &campaign.settings).err(), unprintable, loads, verify::figures(campaign).err()];
    all_of(failed)
}

/// What only a run would otherwise find wrong with the settings.
fn settings(engine: &Engine, campaign: &Campaign, settings: &Settings) -> Result<(), Errors> {
    let file = campaign.files.first().map(|file| file.place());
    let failed = [
        engine.style(campaign, settings).err(),
        monitoring::reference(&campaign.epochs, settings).err(),
        Limits::check(settings.simulation.trials, engine.limits.trials, "trials", "trials").err(),
    ];
    all_of(failed.map(|error| error.map(|error| file.iter().fold(error, |error, file| error.or_at(file)).into())))
}

fn epoch(engine: &Engine, campaign: &Campaign, entry: &EpochEntry, warnings: &mut Vec<Warning>) -> Result<(), Errors> {
    let (survey, _permit) = engine.admit(campaign, entry, &campaign.read_epoch(entry, &engine.limits)?)?;
    let (from_the_field, of_settings) =
        (!survey.pointings.is_empty(), settings(engine, campaign, &survey.settings).err());
    warnings.extend(survey.warnings.iter().cloned());
    let of_network = field_book::reduce(survey).and_then(|reduced| {
        warnings.extend(reduced.warnings);
        if !from_the_field {
            closures(&reduced.network, reduced.settings.adjustment.outlier_alpha.0, warnings);
        }
        if !reduced.network.observations.is_empty() || reduced.lines.is_empty() {
            warnings.extend(adjust::adjust(reduced.network, &reduced.settings)?.warnings);
        }
        Ok(())
    });
    all_of([of_settings, of_network.err()])
}

fn all_of(failed: impl IntoIterator<Item = Option<Errors>>) -> Result<(), Errors> {
    let errors: Vec<_> = failed.into_iter().flatten().flat_map(|errors| errors.0).collect();
    if errors.is_empty() { Ok(()) } else { Err(Errors(errors)) }
}
