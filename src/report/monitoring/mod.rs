//! What moved: the series files and the report of a campaign.

mod series;

pub use series::series_files;

use super::document::Document;
use crate::deform::series::Series;
use crate::deform::standing::Standing;
use crate::model::phrase;

pub fn campaign_document(name: &str, series: &Series, _standing: &Standing) -> Document {
    Document::new(phrase!("monitoring.report"), series.settings, name)
}
