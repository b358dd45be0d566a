//! The commands that answer on standard output.

use std::io::Write;
use std::path::{Path, PathBuf};

use prilog_model::{Finding, Limits, Settings};

use super::console::{self, counted};
use super::{Exit, arguments};
use crate::batch::{self, Failure, RunOptions, Wanted};
use crate::report::verification::{self, Agreement};
use crate::report::{json, listing, pointings};

fn warn_all(findings: &[Finding], quiet: bool) {
    if !quiet {
        for finding in findings {
            console::warn(finding);
        }
    }
}

pub fn network(
    options: &RunOptions,
    network: &arguments::Network,
    wanted: Wanted,
    quiet: bool,
) -> Result<Exit, Failure> {
    let mut exit = Exit::Done;
    let stages =
        batch::single(options, &network.path, &Wanted { pdf: network.pdf.clone(), ..wanted }, |result, findings| {
            exit = if network.json {
                warn_all(findings, quiet);
                console::output(|writer| json::write(result, writer))
            } else {
                console::print(&listing::text(result, findings))
            };
        })?;
    for (stage, time) in stages.iter() {
        console::say(&format!("{stage}: {:.3} s", time.as_secs_f64()));
    }
    Ok(exit)
}

pub fn check(options: &RunOptions, roots: &[PathBuf], quiet: bool) -> Exit {
    let problems = batch::check(options, roots);
    let warnings = problems.findings.iter().filter(|_| !quiet).map(console::finding_text);
    let lines = warnings.chain(problems.errors.iter().map(|error| format!("error: {error}")));
    let exit = console::print(&lines.map(|line| console::line(&line)).collect::<String>());
    if !quiet {
        let campaigns = counted(problems.campaigns, "campaign");
        let epochs = counted(problems.epochs, "epoch");
        let errors = counted(problems.errors.len(), "error");
        let warnings = counted(problems.findings.len(), "warning");
        console::say(&format!("{campaigns}, {epochs}: {errors}, {warnings}"));
    }
    if problems.errors.is_empty() { exit } else { Exit::Failed }
}

pub fn verify(options: &RunOptions, roots: &[PathBuf], quiet: bool) -> Exit {
    let verified = batch::verify(options, roots);
    warn_all(&verified.findings, quiet);
    let failed = verified.failures.iter().map(console::fail).max();
    let mut text = String::new();
    for (campaign, checked) in &verified.campaigns {
        let shown: Vec<_> =
            checked.iter().filter(|checked| !quiet || checked.agreement == Agreement::Differs).cloned().collect();
        if !shown.is_empty() {
            text += &verification::text(campaign, &shown);
        }
    }
    let all = || verified.campaigns.iter().flat_map(|(_, checked)| checked);
    let total = all().count();
    let errata = Agreement::Erratum.count(all());
    let differing = Agreement::Differs.count(all());
    text += &format!("\n{} of {total} published figures hold, {errata} of them as errata\n", total - differing);
    let exit = console::print(text.trim_start());
    if differing > 0 { Exit::Failed } else { failed.unwrap_or(exit) }
}

pub fn reproduce(report: &Path, limits: Limits, quiet: bool) -> Result<Exit, Failure> {
    const MOST: usize = 50;
    let found = batch::reproduce(report, limits)?;
    warn_all(&found.findings, quiet);
    let differences = &found.differences;
    let figures = differences.figures;
    let versions = format!("printed by prilog {}, recomputed by {}", found.version, env!("CARGO_PKG_VERSION"));
    if differences.all.is_empty() && found.refusal.is_none() {
        return Ok(console::print(&console::line(&format!("All {figures} figures still hold ({versions})"))));
    }
    let mut lines = Vec::new();
    for difference in differences.all.iter().take(MOST) {
        lines.push(format!(
            "{}: reported {}, recomputed {}",
            difference.place, difference.reported, difference.recomputed
        ));
    }
    if let Some((place, size)) = differences.largest_in_coordinates() {
        lines.push(format!("The largest difference of a coordinate is {size:.3} mm, in {place}"));
    }
    for correction in &found.corrections {
        lines.push(format!(
            "Corrected since then, and acting on this report: {} [{}]",
            correction.explanation, correction.name
        ));
    }
    if found.corrections.is_empty() {
        lines.push("No correction since then explains this".to_owned());
    }
    lines.push(match &found.refusal {
        Some(refusal) => {
            console::fail(refusal);
            format!("The report does not hold: its epoch is refused ({versions})")
        }
        None => {
            let count = counted(differences.all.len(), "difference");
            format!("The report does not hold: {count} in {figures} figures ({versions})")
        }
    });
    console::print(&lines.iter().map(|line| console::line(line)).collect::<String>());
    Ok(Exit::Failed)
}

pub fn convert(options: &RunOptions, convert: arguments::Convert, quiet: bool) -> Result<Exit, Failure> {
    let mut settings = Settings::default();
    let input = &mut settings.input;
    input.station = convert.station;
    input.angle_unit = convert.angle_unit;
    input.encoding = convert.encoding;
    let (survey, findings) = batch::convert(options, &convert.file, &settings)?;
    warn_all(&findings, quiet);
    Ok(console::output(|writer| writer.write_all(&pointings::table(&survey))))
}
