//! What a PDF carries so that it can be recomputed: its inputs, its result, and a manifest of both.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::engine::{Engine, Recipe};
use crate::input::{Campaign, SourceFile};
use crate::model::FORMAT;
use crate::report::{Files, json};

pub const MANIFEST: &str = "manifest.json";
pub const RESULT: &str = "result.json";
pub const SERIES: &str = "series.csv";

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub version: String,
    pub campaign: String,
    /// None in the report of a whole campaign.
    pub epoch: Option<String>,
    /// Whether the epoch is a file outside any campaign.
    pub loose: bool,
    pub recipe: Recipe,
    /// The name of each attached input, and its path in the campaign.
    pub inputs: BTreeMap<String, String>,
}

/// A campaign's common files, these others, and its appearance; each once.
pub fn inputs<'a>(campaign: &'a Campaign, others: impl IntoIterator<Item = &'a SourceFile>) -> Vec<SourceFile> {
    let all = campaign.files.iter().chain(others).chain(&campaign.logo).chain(&campaign.templates);
    let mut seen = BTreeSet::new();
    all.filter(|file| seen.insert(&file.name)).cloned().collect()
}

impl Manifest {
    pub fn new(engine: &Engine, campaign: &Campaign, epoch: Option<&str>) -> Self {
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            campaign: campaign.name.clone(),
            epoch: epoch.map(str::to_owned),
            loose: campaign.loose,
            recipe: engine.recipe.clone(),
            inputs: BTreeMap::new(),
        }
    }

    /// Viewers will not save an attachment whose name holds a folder, so each input gets a plain name of its own.
    pub fn attach(mut self, inputs: &[SourceFile], (result, bytes): (&str, Vec<u8>)) -> Files {
        let mut taken = BTreeSet::from([MANIFEST.to_owned(), result.to_owned()]);
        let mut files = Files::new();
        for input in inputs {
            let path = input.name.replace(|c: char| c == '\\' || c.is_control(), "_");
            let (base, flat) = (path.rsplit('/').next().unwrap_or_default().to_owned(), path.replace('/', "_"));
            let mut names = [base, flat.clone()].into_iter().chain((2..).map(|number| format!("{number}_{flat}")));
            let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
            self.inputs.insert(name.clone(), input.name.to_string());
            files.push((name, input.bytes.to_vec()));
        }
        files.extend([(result.to_owned(), bytes), (MANIFEST.to_owned(), json::to_bytes(&self))]);
        files
    }
}
