//! What can be used of a campaign that cannot be opened, so that a check finds the problems of its epochs too.

use std::path::Path;

use prilog_model::{Diagnostics, FORMAT, Limits, Settings};
use toml::{Table, Value};

use super::{Campaign, common_table, items, list_table};
use crate::{SourceFile, settings};

impl Campaign {
    /// The campaign without the settings and files that are wrong. Never to be computed from.
    pub fn salvage(folder: &Path, name: &str, limits: &Limits) -> Option<Self> {
        let file = SourceFile::read(&folder.join("campaign.toml"), "campaign.toml", limits).ok()?;
        let mut layer: Table = settings::lenient_text(&file).parse().ok()?;
        if layer.get("format").and_then(Value::as_integer).is_some_and(|format| format > FORMAT.into()) {
            return None;
        }
        keep_valid(&mut layer);
        let items = items(folder, name).ok()?;
        let list = |stem| list_table(&items, stem, limits);
        let mut campaign = Self {
            name: name.to_owned(),
            folder: folder.to_owned(),
            settings: settings::resolve([&layer]).ok()?,
            files: [file].into_iter().chain(common_table(&items, "points", limits).ok()?).collect(),
            loads: list("loads").unwrap_or_default(),
            published: list("published").unwrap_or_default(),
            loads_error: list("loads").err(),
            published_error: list("published").err(),
            layer: layer.into(),
            ..Self::default()
        };
        // Their errors were reported when the campaign was opened.
        campaign.read_appearance(limits, &mut Diagnostics::default());
        campaign.list_epochs(limits, &mut Diagnostics::default());
        campaign.order_epochs();
        Some(campaign)
    }
}

fn keep_valid(layer: &mut Table) {
    let alone = |key: &str, value: Value| Table::from_iter([(key.to_owned(), value)]);
    let is_valid = |key: &str, value: Value| alone(key, value).try_into::<Settings>().is_ok();
    layer.retain(|key, value| {
        if let Value::Table(section) = value {
            section.retain(|inner, value| is_valid(key, alone(inner, value.clone()).into()));
        }
        is_valid(key, value.clone())
    });
}
