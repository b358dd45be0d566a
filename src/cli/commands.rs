//! The commands that answer on standard output.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::console::{self, counted};
use super::{Exit, arguments};
use crate::batch::{self, Engine, Failure, Wanted};
use crate::model::{Limits, Settings};
use crate::report::verification::{self, Verdict};
use crate::report::{json, listing, pointings};

fn warn_all(warnings: &[String], quiet: bool) {
    warnings.iter().filter(|_| !quiet).for_each(|warning| console::warn(warning));
}

pub fn network(engine: &Engine, network: &arguments::Network, wanted: Wanted, quiet: bool) -> Result<Exit, Failure> {
    let mut exit = Exit::Done;
    let stages =
        batch::single(engine, &network.path, &Wanted { pdf: network.pdf.clone(), ..wanted }, |result, warnings| {
            exit = if network.json {
                warn_all(warnings, quiet);
                console::output(|writer| json::write(result, writer))
            } else {
                console::print(&listing::text(result))
            };
        })?;
    stages.iter().for_each(|(stage, time)| console::say(&format!("{stage}: {:.3} s", time.as_secs_f64())));
    Ok(exit)
}

pub fn check(engine: &Engine, roots: &[PathBuf], quiet: bool) -> Exit {
    let problems = batch::check(engine, roots);
    let warnings = problems.warnings.iter().filter(|_| !quiet).map(|warning| format!("warning: {warning}"));
    let lines = warnings.chain(problems.errors.iter().map(|error| format!("error: {error}")));
    let exit = console::print(&lines.map(|line| console::line(&line)).collect::<String>());
    if !quiet {
        let (campaigns, epochs) = (counted(problems.campaigns, "campaign"), counted(problems.epochs, "epoch"));
        let (errors, warnings) = (counted(problems.errors.len(), "error"), counted(problems.warnings.len(), "warning"));
        console::say(&format!("{campaigns}, {epochs}: {errors}, {warnings}"));
    }
    if problems.errors.is_empty() { exit } else { Exit::Failed }
}

pub fn verify(engine: &Engine, roots: &[PathBuf], quiet: bool) -> Exit {
    let verified = batch::verify(engine, roots);
    let failed = verified.failures.iter().map(console::fail).max();
    let mut text = String::new();
    for (campaign, checked) in &verified.campaigns {
        let shown: Vec<_> =
            checked.iter().filter(|checked| !quiet || checked.verdict == Verdict::Differs).cloned().collect();
        if !shown.is_empty() {
            text += &verification::text(campaign, &shown);
        }
    }
    let all = || verified.campaigns.iter().flat_map(|(_, checked)| checked);
    let (total, errata, differing) = (all().count(), Verdict::Erratum.count(all()), Verdict::Differs.count(all()));
    text += &format!("\n{} of {total} published figures hold, {errata} of them as errata\n", total - differing);
    let exit = console::print(text.trim_start());
    if differing > 0 { Exit::Failed } else { failed.unwrap_or(exit) }
}

pub fn reproduce(report: &Path, limits: Limits) -> Result<Exit, Failure> {
    const MOST: usize = 50;
    let found = batch::reproduce(report, limits)?;
    let differences = found.differences.iter().take(MOST);
    let mut text: String = differences
        .map(|(place, old, new)| console::line(&format!("{place}: reported {old}, recomputed {new}")))
        .collect();
    let versions = format!("printed by prilog {}, recomputed by {}", found.version, env!("CARGO_PKG_VERSION"));
    text += &console::line(&match found.differences.len() {
        0 => format!("All {} figures still hold ({versions})", found.figures),
        count => format!(
            "The report does not hold: {} in {} figures ({versions})",
            counted(count, "difference"),
            found.figures
        ),
    });
    Ok(console::print(&text).max(if found.differences.is_empty() { Exit::Done } else { Exit::Failed }))
}

pub fn convert(engine: &Engine, convert: arguments::Convert, quiet: bool) -> Result<Exit, Failure> {
    let mut settings = Settings::default();
    let input = &mut settings.input;
    (input.station, input.angle_unit, input.encoding) = (convert.station, convert.angle_unit, convert.encoding);
    let (survey, warnings) = batch::convert(engine, &convert.file, &settings)?;
    warn_all(&warnings, quiet);
    Ok(console::output(|writer| writer.write_all(&pointings::table(&survey))))
}
