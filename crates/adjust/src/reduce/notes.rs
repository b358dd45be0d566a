//! Things that happen to many rows, counted so that each is said once.

use std::collections::BTreeMap;

use prilog_model::{Decimals, Finding, Kind, Place, finding};

use super::precision::Weights;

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
    ZenithOfZero,
}

/// How often each note was made, and where first.
#[derive(Debug, Default)]
pub struct Notes(BTreeMap<Note, (usize, Place)>);

impl Notes {
    pub fn add(&mut self, note: Note, place: &Place) {
        self.0.entry(note).or_insert_with(|| (0, place.clone())).0 += 1;
    }

    pub fn forget(&mut self, is_void: impl Fn(Note) -> bool) {
        self.0.retain(|&note, _| !is_void(note));
    }

    pub fn findings(self, weights: Weights) -> impl Iterator<Item = Finding> {
        self.0.into_iter().map(move |(note, (count, place))| note.finding(count, weights).at(&place))
    }
}

impl Note {
    fn finding(self, count: usize, weights: Weights) -> Finding {
        match self {
            Self::NoValue => finding!(RowsWithoutValues, count = count),
            Self::Unused(kind) => finding!(KindNotAdjusted, kind = kind, count = count),
            Self::TypicalPrecision(kind) => typical_precision(kind, weights),
            Self::NoScatter(kind) => finding!(NoScatterInSets, kind = kind, count = count),
            Self::NoLength => finding!(SectionWithoutLength, count = count),
            Self::LoneDirection => finding!(RoundOfOneDirection, count = count),
            Self::SeparateRounds => finding!(RoundsWithoutCommonTarget, count = count),
            Self::OtherFaceLeftOut => finding!(OtherFaceLeftOut, count = count),
            Self::OneFaceCorrected => finding!(OneFaceCorrected, count = count),
            Self::OneFaceUncorrected => finding!(OneFaceUncorrected, count = count),
            Self::BothDistances => finding!(BothDistancesGiven, count = count),
            Self::ConstantApplied => finding!(AdditionConstantWithheld, count = count),
            Self::AtmosphereApplied => finding!(AtmosphereAlreadyApplied, count = count),
            Self::NoMeterData => finding!(WeatherNotApplied, count = count),
            Self::NoWeather => finding!(NoWeather, count = count),
            Self::NoHumidity => finding!(NoHumidity, count = count),
            Self::ByHeights => finding!(LevelledByHeights, count = count),
            Self::ByZenith => finding!(LevelledByZenith, count = count),
            Self::HeightsDisagree => finding!(HeightsAgainstZenith, count = count),
            Self::NotHorizontal => finding!(SlopeDistanceLeftOut, count = count),
            Self::StationHeight => finding!(StationHeightsDisagree, count = count),
            Self::Plumb => finding!(PlumbSight, count = count),
            Self::ZenithOfZero => finding!(ZenithOfZero, count = count),
            Self::NoHeights => finding!(NoHeights),
            Self::HeightAssumed => finding!(MeanHeightAssumed, count = count),
            Self::NoEastings => finding!(ProjectionNotApplied),
            Self::FarFromMeridian => finding!(FarFromMeridian),
            Self::TrigonometricLevelling => finding!(TrigonometricLevelling, count = count),
        }
    }
}

fn typical_precision(kind: Kind, weights: Weights) -> Finding {
    let sigma = |length| Decimals(weights.typical(kind, length) / kind.small_unit(), 1);
    match kind {
        _ if kind.is_angular() => finding!(TypicalAnglePrecision, kind = kind, sigma = sigma(0.0), key = kind.name()),
        _ if kind.is_length() => finding!(TypicalDistancePrecision, kind = kind),
        Kind::HeightDifference => finding!(TypicalLevellingPrecision, sigma = sigma(1000.0)),
        _ => finding!(TypicalVectorPrecision, kind = kind, sigma = sigma(0.0), key = kind.name()),
    }
}
