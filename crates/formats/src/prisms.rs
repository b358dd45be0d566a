//! The column `prism_constant`, of a row or of its target, and the distances to which it is added.

use std::collections::BTreeSet;
use std::sync::Arc;

use prilog_model::{Finding, Kind, MM, Place, PointIx, Survey, finding};
use rustc_hash::FxHashMap;

/// Instruments record their constant to this, or round it to the millimetre.
const SAME_CONSTANT: f64 = 0.5 * MM;

/// In metres.
#[derive(Default)]
pub struct Prisms {
    of_rows: FxHashMap<(Arc<str>, u32), f64>,
    of_points: FxHashMap<PointIx, f64>,
}

impl Prisms {
    pub fn give_to_row(&mut self, row: &Place, constant: f64) {
        self.of_rows.insert((row.file.clone(), row.line), constant);
    }

    pub fn of_row(&self, row: &Place) -> Option<f64> {
        self.of_rows.get(&(row.file.clone(), row.line)).copied()
    }

    /// A later row of the points table replaces an earlier one, also where it is blank.
    pub fn give_to_point(&mut self, point: PointIx, constant: Option<f64>) {
        match constant {
            Some(constant) => self.of_points.insert(point, constant),
            None => self.of_points.remove(&point),
        };
    }

    /// A row's own constant is always added. Its target's is added only to a slope distance that contains none.
    pub fn add_to_distances(&self, survey: &mut Survey) -> Vec<Finding> {
        if self.of_rows.is_empty() && self.of_points.is_empty() {
            return Vec::new();
        }
        let mut added = Vec::new();
        let mut withheld = Vec::new();
        for row in survey.pointings.iter_mut().filter(|row| row.has(Kind::SlopeDistance) || row.has(Kind::Distance)) {
            let contained = row.applied.prism_constant.filter(|&constant| constant != 0.0);
            let constant = match (self.of_row(&row.place), self.of_points.get(&row.target), contained) {
                (Some(own), ..) => own,
                (None, None | Some(0.0), _) => continue,
                (None, Some(&listed), None) if row.has(Kind::SlopeDistance) => listed,
                (None, Some(&listed), Some(contained)) if (listed - contained).abs() <= SAME_CONSTANT => continue,
                (None, Some(_), _) => {
                    withheld.push((row.target, row.place.clone()));
                    continue;
                }
            };
            if constant != 0.0 {
                let sine = row.values[Kind::Zenith].map_or(1.0, |zenith| zenith.sin().abs());
                row.values[Kind::SlopeDistance] = row.values[Kind::SlopeDistance].map(|slope| slope + constant);
                row.values[Kind::Distance] = row.values[Kind::Distance].map(|run| run + constant * sine);
                added.push(row.place.clone());
            }
        }
        let targets: BTreeSet<PointIx> = withheld.iter().map(|(target, _)| *target).collect();
        let points = survey.network.points.listing(targets);
        let note = added.first().map(|first| finding!(PrismConstantAdded, count = added.len()).at(first));
        let doubt = withheld.first().map(|(_, first)| finding!(PrismConstantWithheld, points = points).at(first));
        note.into_iter().chain(doubt).collect()
    }
}
