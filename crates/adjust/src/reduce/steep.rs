//! Sights that run steeply or straight up or down: their horizontal angles weaken, and at last say nothing.

use prilog_model::settings::Per;
use prilog_model::stats::mean;
use prilog_model::{Kind, PointIx, Pointing};
use rustc_hash::{FxHashMap, FxHashSet};

use super::precision::Weights;
use super::series::Mean;
use super::setup::{Averaged, Sight};
use crate::plumb::SIGMAS_WITHOUT_BEARING;

/// A sight whose zenith angle has a smaller sine, within 0.57° of the vertical, is plumb. Its target is then so near
/// the plumb line that errors of a few millimetres bend the polar coordinates.
pub const PLUMB: f64 = 0.01;
/// The sine of a zenith angle that was written as 0 or as half a circle.
const EXACTLY_VERTICAL: f64 = 1e-9;

/// The sine of a row's zenith angle. Without a slope distance, an angle of 0 is more often a placeholder.
pub fn sine(row: &Pointing) -> Option<f64> {
    let sine = row.values[Kind::Zenith]?.sin().abs();
    (sine > EXACTLY_VERTICAL || row.has(Kind::SlopeDistance)).then_some(sine)
}

/// The sigma of a direction whose sigma at the horizon is `level`. Pointing errs by as much across any sight, and the
/// circle magnifies that by 1 / sin z; one radian stands for no bearing at all.
pub fn weakened(level: f64, sine: f64) -> f64 {
    level / sine.max(level).min(1.0)
}

/// Whether a row looks as if its zenith angle of 0 stood for none.
pub fn may_be_placeholder(row: &Pointing) -> bool {
    let is_zero = |kind| row.values[kind].map(|angle| angle.abs() < EXACTLY_VERTICAL);
    is_zero(Kind::Zenith) == Some(true) && is_zero(Kind::Direction) == Some(false)
}

/// Where a plumb sight points.
#[derive(Clone, Copy, Debug)]
pub enum Lean {
    /// Towards this reading of the circle, in this part of the setup's directions.
    Towards { reading: f64, part: usize },
    /// Nowhere, as far as its zenith angle can tell.
    Upright,
}

/// How steep the sights of one setup are.
pub struct Steepness {
    /// By target.
    sines: FxHashMap<PointIx, f64>,
    /// The targets of the sights that are adjusted as offsets from the plumb line.
    leans: FxHashMap<PointIx, Lean>,
    /// The root mean square of 1 / sin z over the directions.
    typical_weakening: f64,
}

impl Sight<'_> {
    pub fn is_plumb(&self) -> bool {
        self.range.is_some() && self.zenith.as_ref().is_some_and(|zenith| zenith.value.sin().abs() < PLUMB)
    }
}

impl Steepness {
    pub fn of(setup: &Averaged) -> Self {
        let mut sines = FxHashMap::default();
        for sight in &setup.sights {
            let Some(zenith) = &sight.zenith else { continue };
            let sine = zenith.value.sin().abs();
            if sine > EXACTLY_VERTICAL || sight.range.is_some() {
                sines.entry(sight.first.row.target).or_insert(sine);
            }
        }
        let plumb_sights = || setup.sights.iter().filter(|sight| sight.is_plumb());
        let plumb: FxHashSet<PointIx> = plumb_sights().map(|sight| sight.first.row.target).collect();
        let directions = &setup.directions.means;
        let inclined = || directions.iter().filter(|mean| !plumb.contains(&mean.first.row.target));

        let mut leans = FxHashMap::default();
        for sight in plumb_sights() {
            let target = sight.first.row.target;
            let is_oriented = |own: &&Mean| inclined().any(|other| other.part == own.part);
            let direction = directions.iter().filter(|mean| mean.first.row.target == target).find(is_oriented);
            let is_upright = |zenith: &Mean| zenith.value.sin().abs() <= SIGMAS_WITHOUT_BEARING * zenith.sigma;
            if let Some(mean) = direction {
                leans.insert(target, Lean::Towards { reading: mean.value, part: mean.part });
            } else if sight.zenith.as_ref().is_some_and(is_upright) {
                leans.insert(target, Lean::Upright);
            }
        }
        let squares = inclined().map(|mean| sines.get(&mean.first.row.target).map_or(1.0, |sine| sine.powi(-2)));
        let typical_weakening = mean(squares).unwrap_or(1.0).sqrt();
        Self { sines, leans, typical_weakening }
    }

    /// `None` for a sight that is adjusted as it was read.
    pub fn lean(&self, sight: &Sight) -> Option<Lean> {
        self.leans.get(&sight.first.row.target).copied().filter(|_| sight.is_plumb())
    }

    /// The sigma of a mean direction, azimuth or angle; `None` for one that the offsets of a plumb sight replace.
    pub fn sigma(&self, kind: Kind, mean: &Mean, per: Per) -> Option<f64> {
        let row = mean.first.row;
        let backsight = row.backsight.filter(|_| kind == Kind::Angle);
        if [Some(row.target), backsight].iter().flatten().any(|point| self.leans.contains_key(point)) {
            return None;
        }
        let along = |target, level| self.sines.get(&target).map_or(level, |&sine| weakened(level, sine));
        let is_measured = per == Per::Measured && mean.caveat.is_none();
        Some(match backsight {
            _ if Weights::of_row(row, kind).is_some() => mean.sigma,
            Some(back) => (0.5 * (along(row.target, mean.sigma).powi(2) + along(back, mean.sigma).powi(2))).sqrt(),
            // The scatter is pooled over steep sights and level ones.
            None if is_measured => along(row.target, mean.sigma / self.typical_weakening),
            None if sine(row).is_some() => mean.sigma,
            None => along(row.target, mean.sigma),
        })
    }
}
