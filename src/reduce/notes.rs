//! Things that happen to many rows, counted so that each is said once.

use std::collections::BTreeMap;

use super::precision::Weights;
use crate::model::{Decimals, Kind, Phrase, Place, Warning, phrase};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Note {
    NoValue,
    Unused(Kind),
    TypicalPrecision(Kind),
    NoScatter(Kind),
    NoLength,
    LoneDirection,
    SeparateRounds,
    OtherFaceLeftOut,
    OneFaceCorrected,
    OneFaceUncorrected,
    BothDistances,
    ConstantApplied,
    AtmosphereApplied,
    NoMeterData,
    NoWeather,
    NoHumidity,
    ByHeights,
    ByZenith,
    HeightsDisagree,
    NotHorizontal,
    NoHeights,
    HeightAssumed,
    NoEastings,
    FarFromMeridian,
    TrigonometricLevelling,
    StationHeight,
    Plumb,
}

/// How often each note was made, and where first.
#[derive(Debug, Default)]
pub struct Notes(BTreeMap<Note, (usize, Place)>);

impl Notes {
    pub fn add(&mut self, note: Note, place: &Place) {
        self.0.entry(note).or_insert_with(|| (0, place.clone())).0 += 1;
    }

    pub fn warnings(self, weights: Weights) -> impl Iterator<Item = Warning> {
        self.0.into_iter().map(move |(note, (count, place))| place.warning(note.phrase(count, weights)))
    }
}

impl Note {
    fn phrase(self, count: usize, weights: Weights) -> Phrase {
        match self {
            Self::NoValue => phrase!("reduce.no_value", count = count),
            Self::Unused(kind) => phrase!("reduce.unused", kind = kind, count = count),
            Self::TypicalPrecision(kind) => typical_precision(kind, weights),
            Self::NoScatter(kind) => phrase!("reduce.no_scatter", kind = kind, count = count),
            Self::NoLength => phrase!("reduce.no_length", count = count),
            Self::LoneDirection => phrase!("reduce.lone_direction", count = count),
            Self::SeparateRounds => phrase!("reduce.separate_rounds", count = count),
            Self::OtherFaceLeftOut => phrase!("reduce.other_face_left_out", count = count),
            Self::OneFaceCorrected => phrase!("reduce.one_face_corrected", count = count),
            Self::OneFaceUncorrected => phrase!("reduce.one_face_uncorrected", count = count),
            Self::BothDistances => phrase!("reduce.both_distances", count = count),
            Self::ConstantApplied => phrase!("reduce.constant_applied", count = count),
            Self::AtmosphereApplied => phrase!("reduce.atmosphere_applied", count = count),
            Self::NoMeterData => phrase!("reduce.no_meter_data", count = count),
            Self::NoWeather => phrase!("reduce.no_weather", count = count),
            Self::NoHumidity => phrase!("reduce.no_humidity", count = count),
            Self::ByHeights => phrase!("reduce.by_heights", count = count),
            Self::ByZenith => phrase!("reduce.by_zenith", count = count),
            Self::HeightsDisagree => phrase!("reduce.heights_disagree", count = count),
            Self::NotHorizontal => phrase!("reduce.not_horizontal", count = count),
            Self::StationHeight => phrase!("reduce.station_height", count = count),
            Self::Plumb => phrase!("reduce.plumb", count = count),
            Self::NoHeights => phrase!("reduce.no_heights"),
            Self::HeightAssumed => phrase!("reduce.height_assumed", count = count),
            Self::NoEastings => phrase!("reduce.no_eastings"),
            Self::FarFromMeridian => phrase!("reduce.far_from_meridian"),
            Self::TrigonometricLevelling => phrase!("reduce.trigonometric_levelling", count = count),
        }
    }
}

fn typical_precision(kind: Kind, weights: Weights) -> Phrase {
    let sigma = |length| Decimals(weights.typical(kind, length) / kind.small_unit(), 1);
    match kind {
        _ if kind.is_angular() => phrase!("reduce.typical_angle", kind = kind, sigma = sigma(0.0), key = kind.name()),
        _ if kind.is_length() => phrase!("reduce.typical_distance", kind = kind),
        Kind::HeightDifference => phrase!("reduce.typical_levelling", sigma = sigma(1000.0)),
        _ => phrase!("reduce.typical_vector", kind = kind, sigma = sigma(0.0), key = kind.name()),
    }
}
