//! A backsight that reads differently when it is checked. Each round has its own zero, which would hide that.

use prilog_model::{ARCSEC, Decimals, Diagnostics, Kind, finding, grouped, signed};
use rustc_hash::{FxHashMap, FxHashSet};

use super::evidence::Evidence;
use crate::reduce::rounds::{Reading, rounds};

/// Doubts the points that were read only between the last good sight to a target and one that differs.
pub fn check(setup: &[Reading], evidence: &Evidence, diagnostics: &mut Diagnostics) {
    let rounds = rounds(setup, Kind::Direction);
    let mut rounds_of = FxHashMap::<_, usize>::default();
    for round in rounds.iter().filter(|_| rounds.len() > 1) {
        for target in round.iter().map(|reading| reading.row.target).collect::<FxHashSet<_>>() {
            *rounds_of.entry(target).or_default() += 1;
        }
    }
    for (earlier, later) in rounds.iter().zip(rounds.iter().skip(1)) {
        if earlier[0].row.set.is_some() || later[0].row.set.is_some() {
            continue;
        }
        let before: FxHashMap<_, _> = earlier.iter().map(|own| ((own.row.target, own.face, own.circle), own)).collect();
        let step = |reading: &Reading| {
            let then = before.get(&(reading.row.target, reading.face, reading.circle))?;
            Some(signed(reading.direction? - then.direction?)).filter(|_| reading.has_bearing())
        };
        let Some((check, step)) = later.iter().find_map(|reading| Some((reading, step(reading)?))) else { continue };
        let point = &evidence.points[check.row.target].id;
        if step.abs() <= evidence.chance(check) {
            continue;
        }
        let unconfirmed = earlier.iter().rev().take_while(|reading| rounds_of[&reading.row.target] == 1).count();
        let exposed = grouped(&earlier[earlier.len() - unconfirmed..], |reading| reading.row.target);
        if !exposed.is_empty() {
            let finding = finding!(
                OrientationDrifted,
                point = point,
                size = Decimals(step.abs() / ARCSEC, 0),
                points = evidence.points.listing(exposed.iter().map(|same| same[0].row.target))
            );
            diagnostics.add(finding.at(&check.row.place));
        } else if later.len() > 1 && later.iter().filter(|reading| rounds_of[&reading.row.target] > 1).count() == 1 {
            // The whole round hangs on this one reading.
            diagnostics.add(finding!(CircleShiftAssumed, point = point).at(&check.row.place));
        }
    }
}
