//! Tells a copied epoch by its readings, whatever its files are called and however they were saved.

use std::hash::{Hash, Hasher};

use prilog_model::{Kind, PointIx, Survey};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3Default;

/// A hash of the measured values and their points. The order of the rows does not enter it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ReadingsHash(pub u64);

impl ReadingsHash {
    pub fn of(survey: &Survey) -> Self {
        let network = &survey.network;
        let mut sum = 0u64;
        let mut add = |kind: Kind, ends: [PointIx; 2], value: f64| {
            let mut hasher = Xxh3Default::new();
            (kind.name(), ends.map(|point| &network.points[point].id), value.to_bits()).hash(&mut hasher);
            sum = sum.wrapping_add(hasher.finish());
        };
        for observation in &network.observations {
            add(observation.kind, [observation.station, observation.target], observation.value);
        }
        for row in &survey.pointings {
            for &kind in Kind::MEASURED {
                if let Some(value) = row.values[kind] {
                    add(kind, [row.station, row.target], value);
                }
            }
        }
        Self(sum)
    }
}
