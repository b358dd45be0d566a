//! What is never taken down between two epochs, so that its centring and its taped height are the same in both.

use std::collections::{BTreeMap, BTreeSet};

use prilog_adjust::Adjustment;
use prilog_model::{
    ARCSEC, Finding, Mount, PointId, PointIx, Settings, SharedError, finding, listing, short_listing, signed, stats,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{HypothesisTest, MarkChanges, PerEpoch, Shift};

/// The circle of an instrument that stays on its pillar turns by less than this with the weather.
const SAME_CIRCLE: f64 = 120.0 * ARCSEC;
/// A presumption falls when one point in this many, and no fewer points than this, contradict it.
const DISSENTERS: usize = 3;
/// How many points a finding names.
const MOST_NAMED: usize = 12;

/// How one epoch uses a point.
#[derive(Default)]
struct Mounting {
    is_occupied: bool,
    is_sighted: bool,
    /// The orientations of its setups.
    circles: Vec<f64>,
    /// Its instrument and target heights.
    heights_um: BTreeSet<i64>,
    /// Whether it has an error of centring or of a taped height.
    has_errors: bool,
}

impl Mounting {
    fn all(epoch: &Adjustment) -> BTreeMap<PointIx, Self> {
        let mut mountings = BTreeMap::<PointIx, Self>::new();
        let micrometres = |metres: f64| (metres * 1e6).round() as i64;
        for observation in epoch.network.observations.iter().filter(|it| !it.kind.is_coordinate()) {
            let station = mountings.entry(observation.station).or_default();
            station.is_occupied = true;
            station.heights_um.insert(micrometres(observation.instrument_height));
            let circle = observation.oriented_by().map(|setup| epoch.solution.state.orientations[setup.get()]);
            if circle.is_some() && circle != station.circles.last().copied() {
                station.circles.extend(circle);
            }
            for target in observation.targets() {
                let target = mountings.entry(target).or_default();
                target.is_sighted = true;
                target.heights_um.insert(micrometres(observation.target_height));
            }
            for share in &observation.shares {
                match share.error {
                    // Each end of a vector is an antenna that is set up for the occasion.
                    SharedError::Centring { mount: Mount::Antenna { .. }, .. } => {}
                    SharedError::Centring { point, .. } | SharedError::TapedHeight { point, .. } => {
                        mountings.entry(point).or_default().has_errors = true;
                    }
                    SharedError::RefractionOfEpoch | SharedError::RefractionOfSight { .. } => {}
                }
            }
        }
        mountings
    }

    /// A target that is never occupied, or an instrument that is never sighted and keeps its circle.
    fn seems_to_stay(&self, later: &Self) -> bool {
        let is_target = !self.is_occupied && !later.is_occupied;
        let mut circles = self.circles.iter().chain(&later.circles);
        let keeps_circle = !later.circles.is_empty()
            && self.circles.first().is_some_and(|first| circles.all(|it| signed(it - first).abs() < SAME_CIRCLE));
        let is_instrument = !self.is_sighted && !later.is_sighted && keeps_circle;
        self.heights_um == later.heights_um && (is_target || is_instrument)
    }
}

/// A star stands for any text.
fn matches(pattern: &str, name: &str) -> bool {
    let Some((head, tail)) = pattern.split_once('*') else { return pattern == name };
    let Some(mut rest) = name.strip_prefix(head) else { return false };
    let (middle, end) = tail.rsplit_once('*').unwrap_or(("", tail));
    for piece in middle.split('*') {
        let Some((_, after)) = rest.split_once(piece) else { return false };
        rest = after;
    }
    rest.ends_with(end)
}

/// The points whose errors of centring cancel.
#[derive(Clone, Debug, Default)]
pub struct InPlace {
    points: BTreeSet<PointId>,
    /// Those of them whose heights are recorded alike in both epochs, and so were taped only once.
    taped_once: BTreeSet<PointId>,
}

impl InPlace {
    fn of(epochs: PerEpoch<&Adjustment>, marks: &MarkChanges, stated: Option<&[PointId]>) -> Self {
        let mountings = epochs.map(Mounting::all);
        let mut in_place = Self::default();
        for (&point, later) in mountings.later.iter().filter(|(_, mounting)| mounting.has_errors) {
            let id = &epochs.later.network.points[point].id;
            let namesake = epochs.earlier.network.points.find(id.as_str());
            let Some(earlier) = namesake.and_then(|point| mountings.earlier.get(&point)) else { continue };
            let stays = match stated {
                Some(patterns) => patterns.iter().any(|pattern| matches(pattern.as_str(), id.as_str())),
                None => earlier.seems_to_stay(later),
            };
            if stays && !marks.is_renewed(id) && marks.offset(id) == [0.0; 3] {
                in_place.points.insert(id.clone());
                if earlier.heights_um == later.heights_um {
                    in_place.taped_once.insert(id.clone());
                }
            }
        }
        in_place
    }

    /// Whether an error of `epoch` is the same in the other one.
    pub fn cancels(&self, epoch: &Adjustment, error: &SharedError) -> bool {
        match *error {
            SharedError::Centring { point, .. } => self.points.contains(&epoch.network.points[point].id),
            SharedError::TapedHeight { point, .. } => self.taped_once.contains(&epoch.network.points[point].id),
            SharedError::RefractionOfEpoch | SharedError::RefractionOfSight { .. } => false,
        }
    }
}

/// What a comparison took to be never taken down.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Mounts {
    /// The points whose errors of centring and of taped height cancel.
    pub points: Vec<PointId>,
    pub basis: MountsBasis,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum MountsBasis {
    /// By `deformation.in_place`.
    Stated,
    Presumed,
    /// The points seemed to stay, but scatter as if they had been centred anew. Their errors cancel only for alarms.
    Contradicted,
}

impl Mounts {
    pub fn finding(&self) -> Option<Finding> {
        match self.basis {
            MountsBasis::Stated => None,
            MountsBasis::Presumed => Some(finding!(PresumedInPlace, points = short_listing(MOST_NAMED, &self.points))),
            MountsBasis::Contradicted => Some(finding!(PresumedSetUpAnew)),
        }
    }
}

/// Names the entries of `deformation.in_place` that fit none of `points`.
pub fn unknown_mounts<'a>(settings: &Settings, points: impl Iterator<Item = &'a PointId> + Clone) -> Option<Finding> {
    let patterns = settings.deformation.in_place.iter().flatten();
    let fits = |pattern: &PointId| points.clone().any(|id| matches(pattern.as_str(), id.as_str()));
    let unknown: Vec<&PointId> = patterns.filter(|pattern| !fits(pattern)).collect();
    (!unknown.is_empty()).then(|| finding!(SettingNamesUnknownPoints, key = "in_place", points = listing(unknown)))
}

/// Runs a comparison with what the settings say stays in place, or else with what seems to. `shifts` finds the
/// displacements in its result.
pub fn compare<T>(
    epochs: PerEpoch<&Adjustment>,
    marks: &MarkChanges,
    settings: &Settings,
    comparison: impl Fn(&InPlace) -> Option<T>,
    shifts: impl Fn(&mut T) -> &mut Vec<Shift>,
) -> Option<(T, Option<Mounts>)> {
    let stated = settings.deformation.in_place.as_deref();
    let in_place = InPlace::of(epochs, marks, stated);
    let mut found = comparison(&in_place)?;
    let mounts = |basis| {
        (!in_place.points.is_empty()).then(|| Mounts { points: in_place.points.iter().cloned().collect(), basis })
    };
    if stated.is_some() {
        return Some((found, mounts(MountsBasis::Stated)));
    }

    let confidence = settings.adjustment.confidence.0;
    let dissenters = scattered(shifts(&mut found), &in_place, confidence);
    let presumed = shifts(&mut found).iter().filter(|shift| in_place.points.contains(&shift.id)).count();
    let enough = DISSENTERS.max(presumed.div_ceil(DISSENTERS));
    if dissenters.len() >= enough
        && let Some(mut anew) = comparison(&InPlace::default())
        && dissenters.difference(&scattered(shifts(&mut anew), &in_place, confidence)).count() >= enough
    {
        // The scatter may be movement all the same, and then must not cost an alarm.
        let alarming = shifts(&mut found).iter().filter(|shift| shift.may_alarm());
        let alarming: BTreeSet<&PointId> = alarming.map(|shift| &shift.id).collect();
        for shift in shifts(&mut anew) {
            shift.grounds.sharply_significant |= alarming.contains(&shift.id);
        }
        return Some((anew, mounts(MountsBasis::Contradicted)));
    }
    Some((found, mounts(MountsBasis::Presumed)))
}

/// The points in place that depart significantly from their median shift. A common movement is no scatter.
fn scattered(shifts: &[Shift], in_place: &InPlace, confidence: f64) -> BTreeSet<PointId> {
    let shifts: Vec<&Shift> = shifts.iter().filter(|shift| in_place.points.contains(&shift.id)).collect();
    let median = [0, 1, 2].map(|axis| {
        stats::median(&mut shifts.iter().map(|shift| shift.vector[axis]).collect::<Vec<_>>()).unwrap_or(0.0)
    });
    let hypothesis = HypothesisTest::new(confidence, shifts.first().and_then(|shift| shift.degrees_of_freedom));
    let departs = |shift: &&Shift| {
        !hypothesis.vector([0, 1, 2].map(|axis| shift.vector[axis] - median[axis]), &shift.covariance()).passed
    };
    shifts.into_iter().filter(departs).map(|shift| shift.id.clone()).collect()
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn a_star_stands_for_any_text() {
        assert!(matches("*", "M1") && matches("M*", "M") && matches("L*_3*9", "L34_329") && matches("M1", "M1"));
        assert!(!matches("M*", "AM") && !matches("M1", "M10") && !matches("A*A", "A") && !matches("*1*1", "M1"));
    }
}
