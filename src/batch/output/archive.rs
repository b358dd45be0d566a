//! What a PDF carries so that it can be recomputed: its inputs, its result, and a manifest of both.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::swap;

use prilog_formats::{Campaign, SourceFile};
use prilog_model::FORMAT;
use serde::{Deserialize, Serialize};

use crate::batch::compute::corrections::CORRECTIONS;
use crate::batch::run_options::{Recipe, RunOptions};
use crate::report::result::EpochResult;
use crate::report::{Files, json};

pub const MANIFEST: &str = "manifest.json";
pub const RESULT: &str = "result.json";
pub const SERIES: &str = "series.csv";

const MOST_ATTACHED_OBSERVATIONS: usize = 50_000;

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub version: String,
    /// How many of the [`CORRECTIONS`] that version has.
    #[serde(default)]
    pub corrections: usize,
    pub campaign: String,
    /// None in the report of a whole campaign.
    pub epoch: Option<String>,
    /// Whether the epoch is a file outside any campaign.
    pub loose: bool,
    pub recipe: Recipe,
    /// Whether the attached result is without its long tables.
    #[serde(default)]
    pub abridged: bool,
    /// The name of each attached input, and its path in the campaign.
    pub inputs: BTreeMap<String, String>,
}

/// A campaign's common files, these others, and its appearance; each once.
pub fn inputs<'a>(campaign: &'a Campaign, others: impl IntoIterator<Item = &'a SourceFile>) -> Vec<SourceFile> {
    let all = campaign.files.iter().chain(others).chain(&campaign.logo).chain(&campaign.templates);
    let mut seen = BTreeSet::new();
    all.filter(|file| seen.insert(&file.name)).cloned().collect()
}

/// Exchanges the tables that have a row for each observation or sight.
pub fn swap_long_tables(one: &mut EpochResult, other: &mut EpochResult) {
    swap(&mut one.observations, &mut other.observations);
    swap(&mut one.sights, &mut other.sights);
    swap(&mut one.set_means, &mut other.set_means);
    swap(&mut one.reductions, &mut other.reductions);
    swap(&mut one.closures, &mut other.closures);
}

impl Manifest {
    pub fn new(options: &RunOptions, campaign: &Campaign, epoch: Option<&str>) -> Self {
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            corrections: CORRECTIONS.len(),
            campaign: campaign.name.clone(),
            epoch: epoch.map(str::to_owned),
            loose: campaign.loose,
            recipe: options.recipe.clone(),
            abridged: false,
            inputs: BTreeMap::new(),
        }
    }

    /// The attachments of an epoch's report. The typesetter copies them several times, so a huge result is abridged.
    pub fn attach_result(mut self, inputs: &[SourceFile], result: &mut EpochResult) -> Files {
        let mut aside = EpochResult::default();
        self.abridged = result.observations.len() > MOST_ATTACHED_OBSERVATIONS;
        if !self.abridged {
            return self.attach(inputs, (RESULT, json::to_bytes(result)));
        }
        swap_long_tables(result, &mut aside);
        let bytes = json::to_bytes(result);
        swap_long_tables(result, &mut aside);
        self.attach(inputs, (RESULT, bytes))
    }

    /// Viewers will not save an attachment whose name holds a folder, so each input gets a plain name of its own.
    pub fn attach(mut self, inputs: &[SourceFile], (result, bytes): (&str, Vec<u8>)) -> Files {
        let mut taken = BTreeSet::from([MANIFEST.to_owned(), result.to_owned()]);
        let mut files = Files::new();
        for input in inputs {
            let path = input.name.replace(|c: char| c == '\\' || c.is_control(), "_");
            let base = path.rsplit('/').next().unwrap_or_default().to_owned();
            let flat = path.replace('/', "_");
            let mut names = [base, flat.clone()].into_iter().chain((2..).map(|number| format!("{number}_{flat}")));
            let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
            self.inputs.insert(name.clone(), input.name.to_string());
            files.push((name, input.bytes.to_vec()));
        }
        files.extend([(result.to_owned(), bytes), (MANIFEST.to_owned(), json::to_bytes(&self))]);
        files
    }
}
