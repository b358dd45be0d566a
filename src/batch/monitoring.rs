//! An epoch against the reference epoch, and a campaign through all its epochs.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::compute::Computed;
use crate::adjust::Adjustment;
pub use crate::deform::{Alarm, Level};
use crate::input::{Campaign, EpochEntry};
use crate::model::{Error, Errors, Part, Place, PointId, Settings, listing, phrase};
use crate::report::document::Document;

/// The other epochs of a campaign. An epoch that failed or is only planned gives `None`.
pub trait History {
    fn epochs(&self) -> &[EpochEntry];
    fn current(&self) -> usize;
    fn reference(&self) -> usize;
    /// As [`determined`] gives them.
    fn determined(&self, epoch: usize) -> Option<Arc<Vec<PointId>>>;
    fn adjustment(&self, epoch: usize) -> Option<Arc<Adjustment>>;
}

/// What the campaign needs to know of one epoch.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Track {
    pub determined: Vec<PointId>,
}

/// The points whose coordinates an adjustment finds.
pub fn determined(adjustment: &Adjustment) -> Vec<PointId> {
    let (points, unknowns) = (&adjustment.network.points, &adjustment.problem.unknowns);
    let found = points.indices().filter(|&point| Part::ALL.iter().any(|&part| unknowns.is_unknown(point, part)));
    found.map(|point| points[point].id.clone()).collect()
}

/// The place of the reference epoch among `epochs`.
pub fn reference(epochs: &[EpochEntry], settings: &Settings) -> Result<usize, Error> {
    let Some(name) = &settings.deformation.reference_epoch else { return Ok(0) };
    epochs.iter().position(|epoch| epoch.name == *name).ok_or_else(|| {
        let remedy = format!("name one of {}", listing(epochs.iter().map(|epoch| &epoch.name)));
        Place::file("campaign.toml").error(format!("the reference_epoch \"{name}\" does not exist"), remedy)
    })
}

pub fn compare(computed: &mut Computed, _history: &dyn History) -> Track {
    Track { determined: computed.adjustment.as_ref().map(determined).unwrap_or_default() }
}

/// A campaign through all its epochs.
pub struct Monitoring<'a> {
    /// Those that stand.
    pub alarms: Vec<Alarm>,
    pub notices: Vec<String>,
    /// Faults that must fail the run but not hide its alarms, such as an unreadable `loads.csv`.
    pub errors: Vec<Error>,
    pub series_csv: Vec<u8>,
    pub series_parquet: Vec<u8>,
    campaign: &'a Campaign,
    settings: &'a Settings,
}

pub fn summarise<'a>(
    campaign: &'a Campaign,
    settings: &'a Settings,
    _tracks: &'a [(&'a EpochEntry, Result<Track, String>)],
    previous_alarms: &[Alarm],
) -> Result<Monitoring<'a>, Errors> {
    reference(&campaign.epochs, settings)?;
    let (alarms, series_csv, series_parquet) = (previous_alarms.to_vec(), Vec::new(), Vec::new());
    Ok(Monitoring { alarms, notices: Vec::new(), errors: Vec::new(), series_csv, series_parquet, campaign, settings })
}

impl Monitoring<'_> {
    pub fn document(&self) -> Document {
        Document::new(phrase!("monitoring.report"), self.settings, &self.campaign.name)
    }
}
