//! The design studies in the report of an epoch, and the same as plain text.

mod advice;
mod errors;
mod methods;
mod power;
mod site;
mod text;
mod trials;

use prilog_model::settings::Section;
use prilog_model::{Decimals, Phrase, listing, phrase};
use prilog_simulate::Simulation;
use prilog_simulate::records::{Design, Estimate, Studies};
pub use text::text;

use super::document::{Blocks, Document, Status, Table, Text, percent};
use super::epoch_report::EpochReport;
use super::result::EpochResult;

/// Each adds what the studies have for it.
const PARTS: &[fn(&mut Pages)] = &[
    trials::distributions,
    trials::nonlinear,
    advice::requirement,
    advice::changes,
    advice::pillars,
    site::maps,
    power::movements,
    power::false_alarms,
    power::snooping,
    errors::field,
    methods::conditional,
    methods::free_stations,
    methods::differences,
];

/// The document being written, and what it tells.
struct Pages<'a> {
    document: &'a mut Document,
    result: &'a EpochResult,
    simulation: &'a Simulation,
    studies: &'a Studies,
    /// Whether long tables stay with their text, as on a terminal.
    inline: bool,
}

/// The sections and their appendices.
pub fn sections(document: &mut Document, report: &EpochReport) {
    write(document, report.result, false);
}

/// On page one: whether the requirement is met.
pub fn verdict(document: &mut Document, report: &EpochReport) {
    let design = report.result.simulation.as_ref().and_then(|simulation| simulation.studies.as_ref()?.design.as_ref());
    if let Some((status, title, text)) = design.and_then(|design| judge(design, report.result)) {
        document.section(Section::Summary).verdict(status, title, text);
    }
}

fn write(document: &mut Document, result: &EpochResult, inline: bool) {
    if let Some(simulation) = result.simulation.as_ref().filter(|simulation| !simulation.points.is_empty())
        && let Some(studies) = &simulation.studies
    {
        let mut pages = Pages { document, result, simulation, studies, inline };
        for part in PARTS.iter() {
            part(&mut pages);
        }
    }
}

/// `None` without a requirement.
fn judge(design: &Design, result: &EpochResult) -> Option<(Status, Phrase, Phrase)> {
    let precision = design.required_mm.map(|limit| phrase!("design.needs_sigma", limit = Decimals(limit, 2)));
    let movement = design
        .detectable_mm
        .map(|limit| phrase!("design.needs_movement", limit = Decimals(limit, 2), power = percent(design.power)));
    let needs: Vec<Phrase> = precision.into_iter().chain(movement).collect();
    if design.passed? {
        return Some((Status::Passed, phrase!("design.passed"), phrase!("design.passed_text", needs = needs)));
    }
    let failing = design.points.iter().filter(|point| point.standing.passed == Some(false));
    let points = listing(failing.map(|point| &point.id).chain(&result.left_out));
    let additions = design.advice.as_ref().map_or(&[][..], |advice| &advice.additions);
    let text = if additions.last().is_some_and(|last| last.failing == 0) && result.left_out.is_empty() {
        let sights: usize = additions.iter().map(|change| change.sights).sum();
        phrase!("design.mendable_text", needs = needs, points = points, sights = sights)
    } else {
        phrase!("design.failed_text", needs = needs, points = points)
    };
    Some((Status::Failed, phrase!("design.failed"), text))
}

impl Pages<'_> {
    fn section(&mut self) -> &mut Blocks {
        self.document.section(Section::Simulation)
    }

    fn appendix(&mut self, title: Phrase) -> &mut Blocks {
        if self.inline { self.section().subheading(title) } else { self.document.appendix(title) }
    }

    /// How many trials a study ran, and why if they are fewer than were asked for.
    fn trials(&self, count: usize) -> Phrase {
        match count < self.simulation.trials {
            true => phrase!("design.fewer_trials", trials = count, asked = self.simulation.trials),
            false => phrase!("design.trials", trials = count),
        }
    }
}

/// Headings from the `[design_column]` phrases, named with spaces between them. `±` heads a sampling error.
fn headings(names: &str) -> Vec<Text> {
    let heading = |name: &str| if name == "±" { name.into() } else { Phrase::named("design_column", name).into() };
    names.split_whitespace().map(heading).collect()
}

fn table(names: &str) -> Table {
    Table::new(headings(names))
}

/// The two cells of a simulated figure.
fn figure(estimate: impl Into<Option<Estimate>>, decimals: usize) -> Vec<Text> {
    let estimate = estimate.into();
    [estimate.map(|it| it.value), estimate.map(|it| it.error)].map(|value| Text::number(value, decimals)).into()
}

fn hundredfold(share: Estimate) -> Estimate {
    Estimate { value: 100.0 * share.value, error: 100.0 * share.error }
}

/// The two cells of a simulated share, in per cent.
fn share(estimate: impl Into<Option<Estimate>>) -> Vec<Text> {
    figure(estimate.into().map(hundredfold), 1)
}

/// A simulated figure in a sentence, with the decimals that its error asks for.
fn stated(estimate: Estimate) -> Phrase {
    let decimals = if estimate.error > 0.0 { (-estimate.error.log10().floor()).clamp(0.0, 6.0) as usize } else { 3 };
    phrase!("design.figure", value = Decimals(estimate.value, decimals), error = Decimals(estimate.error, decimals))
}

fn stated_share(estimate: Estimate) -> Phrase {
    phrase!("design.share", figure = stated(hundredfold(estimate)))
}

/// The items of the highest rank, the highest first.
fn foremost<T>(items: &[T], count: usize, rank: impl Fn(&T) -> f64) -> Vec<&T> {
    let mut ranked: Vec<&T> = items.iter().collect();
    ranked.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
    ranked.truncate(count);
    ranked
}
