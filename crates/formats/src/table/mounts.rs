//! The heights of instrument and target, where a table gives them under a heading that is not understood.

use prilog_model::{Decimals, Finding, Kind, Pointing, finding};

use super::columns::{Layout, folded, is_among};
use super::header::Column;
use super::sample::{Sample, all};
use crate::remarks::LONGEST_POLE;
use crate::words::quoted;

/// Headings of other small numbers that exports carry.
const OTHER_FIGURES: &str = "dop pdop hdop vdop gdop tdop rms ratio time duration hour hours version firmware age \
    wind battery voltage residual res diff error dia diameter radius width depth spread code";

/// In metres. Tripods and poles are mostly set between these.
const USUAL_HEIGHTS: std::ops::RangeInclusive<f64> = 1.0..=2.5;

/// In metres. A column that stays below this holds residuals or sigmas as likely as the heights of pillar prisms.
const LOWEST_MOUNT: f64 = 0.05;

#[derive(Clone, Copy, PartialEq)]
pub enum Mount {
    Instrument,
    Target,
}

impl Mount {
    /// By a folded heading.
    pub fn named(heading: &str) -> Option<Self> {
        match Layout::Observations.column(heading)? {
            "instrument_height" => Some(Self::Instrument),
            "target_height" => Some(Self::Target),
            _ => None,
        }
    }

    pub fn height(self, row: &Pointing) -> Option<f64> {
        match self {
            Self::Instrument => row.instrument_height,
            Self::Target => row.target_height,
        }
    }

    /// Whether the two heights enter what the row measured.
    pub fn acts_on(row: &Pointing) -> bool {
        [Kind::Zenith, Kind::SlopeDistance, Kind::DeltaHeight].iter().any(|&kind| row.has(kind))
    }
}

/// Doubts an unread column whose values look like a height that the table lacks.
pub fn unread_height(sample: &Sample, column: &Column) -> Option<Finding> {
    let is_lacking = |name| sample.columns.named(name).is_none_or(|own| sample.texts(own).is_empty());
    let needs_heights = sample.has_any(&["zenith", "elevation_angle", "slope_distance", "delta_height"]);
    let heading = folded(&column.heading);
    let is_other = heading.split_whitespace().any(|word| is_among(word, OTHER_FIGURES));
    if !needs_heights || is_other || !(is_lacking("instrument_height") || is_lacking("target_height")) {
        return None;
    }
    let metres = match heading.split_whitespace().last() {
        Some("mm") => 0.001,
        Some("cm") => 0.01,
        _ => 1.0,
    };
    let mut heights: Vec<f64> = sample.numbers(column).iter().map(|number| number * metres).collect();
    let first = *heights.iter().find(|&&height| height >= LOWEST_MOUNT)?;
    // Whole numbers count rounds or faces, unless they are written to the centimetre.
    let has_centimetres = |text: &String| text.rsplit_once(['.', ',']).is_some_and(|(_, decimals)| decimals.len() >= 2);
    let is_taped =
        heights.iter().any(|height| height.fract() != 0.0) || sample.texts(column).iter().any(has_centimetres);
    let are_possible = all(&heights, |height| (0.0..=LONGEST_POLE).contains(&height));
    let are_usual = all(&heights, |height| height == 0.0 || USUAL_HEIGHTS.contains(&height));
    // A pole or a tripod keeps its height for several rows, and a result does not.
    let count = heights.len();
    heights.sort_by(f64::total_cmp);
    heights.dedup();
    let recur = 2 * heights.len() <= count;
    (is_taped && are_possible && (are_usual || recur))
        .then(|| finding!(HeightNotRead, text = quoted(&column.heading), height = Decimals(first, 3)))
}
