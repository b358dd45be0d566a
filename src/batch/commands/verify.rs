//! Recomputes the figures of `published.csv`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use prilog_formats::{Campaign, Figure, read_published};
use prilog_model::{Error, Errors, Finding};
use serde_json::Value;

use crate::batch::cache::history::recompute;
use crate::batch::cache::series::Series;
use crate::batch::compute::epoch::Computed;
use crate::batch::failure::{Failure, guarded, located};
use crate::batch::run_options::RunOptions;
use crate::batch::scan::scan;
use crate::batch::threads::each;
use crate::report::verification::{Agreement, Checked};

/// The fields that tell apart the rows of a table of `result.json`. Any other table goes by `id`.
fn key_fields(table: &str) -> &'static [&'static str] {
    match table {
        "observations" => &["kind", "station", "target"],
        "set_means" | "reductions" | "sights" | "direction_differences" | "trigonometric_heights" => {
            &["station", "target"]
        }
        "displacements" => &["method", "id"],
        "lines" => &["start", "end"],
        _ => &["id"],
    }
}

pub fn figures(campaign: &Campaign) -> Result<Vec<Figure>, Errors> {
    if let Some(error) = &campaign.published_error {
        return Err(error.clone().into());
    }
    campaign.published.as_ref().map_or(Ok(Vec::new()), read_published)
}

/// The number that a figure names. A dot in its table or field leads into a nested record.
fn look_up(result: &Value, figure: &Figure) -> Option<f64> {
    fn descend<'a>(value: &'a Value, path: &str) -> Option<&'a Value> {
        path.split('.').try_fold(value, |value, step| value.get(step))
    }
    let is_named = |row: &&Value| {
        let key = key_fields(&figure.table).iter().map(|field| row[field].as_str().unwrap_or_default());
        key.collect::<Vec<_>>().join(" ") == figure.key
    };
    let row = match descend(result, &figure.table)? {
        Value::Array(rows) => rows.iter().find(is_named)?,
        record => record,
    };
    descend(row, &figure.field)?.as_f64()
}

fn agreement(figure: &Figure, computed: Option<f64>) -> Agreement {
    /// Decimal tolerances are not exact in binary.
    const ROUNDING: f64 = 1e-9;
    let axis = figure.field.ends_with("ellipse_bearing_deg");
    let gap = computed
        .map(|value| value - figure.expected)
        .map(|gap| if axis { (gap + 90.0).rem_euclid(180.0) - 90.0 } else { gap });
    match gap.is_some_and(|gap| gap.abs() <= figure.tolerance + ROUNDING) {
        true if figure.correct.is_some() => Agreement::Erratum,
        true => Agreement::Holds,
        false => Agreement::Differs,
    }
}

/// Each figure beside its recomputed value. Only one epoch's result is held at a time.
pub fn judge(figures: Vec<Figure>, result: impl Fn(&str) -> Option<Value>) -> Vec<Checked> {
    let mut computed = vec![None; figures.len()];
    for epoch in figures.iter().map(|figure| &figure.epoch).collect::<BTreeSet<_>>() {
        let Some(result) = result(epoch) else { continue };
        for (figure, value) in figures.iter().zip(&mut computed).filter(|(figure, _)| figure.epoch == *epoch) {
            *value = look_up(&result, figure);
        }
    }
    let check = |(figure, computed)| Checked { agreement: agreement(&figure, computed), computed, figure };
    figures.into_iter().zip(computed).map(check).collect()
}

#[derive(Debug, Default)]
pub struct Verified {
    /// By the name of the campaign.
    pub campaigns: Vec<(String, Vec<Checked>)>,
    pub failures: Vec<Failure>,
    /// Of the epochs that were recomputed.
    pub findings: Vec<Finding>,
}

pub fn verify(options: &RunOptions, roots: &[PathBuf]) -> Verified {
    let found = scan(roots, &options.limits);
    let failures = found.failures.into_iter().map(|(_, failure)| failure).collect();
    let mut verified = Verified { failures, ..Verified::default() };
    for found in &found.campaigns {
        let listed = found.open(&options.limits).and_then(|campaign| {
            let figures =
                figures(&campaign).map_err(|errors| Failure::within(&found.folder, &found.folder, &errors))?;
            Ok((campaign, figures))
        });
        match listed {
            Ok((_, figures)) if figures.is_empty() => {}
            Ok((campaign, figures)) => verified.add(&Series::new(options, &campaign, None), figures),
            Err(failure) => verified.failures.push(failure),
        }
    }
    if verified.campaigns.is_empty() && verified.failures.is_empty() {
        let error = Error::new("no campaign here has a published figure", "list the figures in a published.csv");
        verified.failures.extend(roots.iter().map(|root| Failure::at(root, error.clone())));
    }
    verified.findings.sort_by_key(Finding::severity);
    verified
}

impl Verified {
    fn add(&mut self, series: &Series, figures: Vec<Figure>) {
        let campaign = series.campaign;
        let mut epochs = BTreeMap::new();
        for figure in &figures {
            epochs.entry(figure.epoch.clone()).or_insert_with(|| figure.place.clone());
        }
        let epochs: Vec<_> = epochs.into_iter().collect();
        let simulated = figures.iter().any(|figure| figure.table.starts_with("simulation"));
        let mut results = BTreeMap::new();
        let outcomes = each(&epochs, |(name, place)| {
            let missing = place.error(format!("there is no epoch \"{name}\""), "name an epoch by its file or folder");
            let epoch = series
                .find(name)
                .ok_or_else(|| Failure::within(&campaign.folder, &campaign.folder, &missing.into()))?;
            let path = &campaign.epochs[epoch].path;
            match guarded(|| recompute(series, epoch, simulated)) {
                Ok((Computed { result, .. }, _)) => {
                    let findings = located(&campaign.folder, path, &result.findings.0);
                    Ok((serde_json::to_value(result).unwrap_or_default(), findings))
                }
                Err(errors) => Err(Failure::within(&campaign.folder, path, &errors)),
            }
        });
        for ((name, _), outcome) in epochs.iter().zip(outcomes) {
            match outcome {
                Ok((result, findings)) => {
                    results.insert(name.as_str(), result);
                    self.findings.extend(findings);
                }
                Err(failure) => self.failures.push(failure),
            }
        }
        self.campaigns.push((campaign.name.clone(), judge(figures, |epoch| results.get(epoch).cloned())));
    }
}
