//! Checks the readings of a setup, as they were understood, against the coordinates that the instrument made of them.
//!
//! The comparison is made in the setup's own frame and before any adjustment. So it does not matter in which system
//! the instrument counted, how it was oriented, or how good its control was. What is left is a record that the
//! instrument used and the reader did not, or a reading that was edited.

mod frame;

use prilog_model::{MM, PointIx, Points};
use rustc_hash::FxHashMap;

use self::frame::{Fit, Guess, Pair};
use super::account::Account;
use super::coordinates::{Coordinates, bearing, distance};
use super::setup::{OwnResult, Setup, Shot};

/// For the rounding of the distance, of both heights and of the station, in metres.
const ROUNDING: f64 = 4.0 * MM;

/// For the rounding of angles and the instrument's own corrections to them: 20″.
const PER_METRE: f64 = 1e-4;

/// How far a point's stored or averaged coordinates may lie from one sound shot to it, in metres.
const STORED: f64 = 0.05;

/// The most by which any usual grid, at any height, shrinks or stretches a distance.
const GRID_SCALE: f64 = 1.5e-3;

/// The most by which the weather does.
const WEATHER_SCALE: f64 = 1e-4;

/// Coordinates beyond this many metres may be those of a projection.
const LARGEST_LOCAL: f64 = 20_000.0;

/// So many points show a frame and a scale of their own, and still check each other.
const ENOUGH_POINTS: usize = 3;

/// How many known targets are tried as the one that the instrument was oriented on.
const MOST_BACKSIGHTS: usize = 6;

/// In metres.
const EARTH_RADIUS: f64 = 6_371_000.0;

/// A shot for which the instrument gave coordinates.
struct Fix<'a> {
    shot: &'a Shot,
    result: Coordinates,
    length: f64,
    tolerance: f64,
    /// The largest difference found so far; `None` while nothing has been compared.
    misfit: Option<f64>,
    agrees: bool,
}

impl Fix<'_> {
    fn compare(&mut self, misfit: f64, agrees: bool) {
        self.misfit = Some(self.misfit.unwrap_or(0.0).max(misfit));
        self.agrees &= agrees;
    }
}

/// From the station, with north along the zero of the circle.
fn plan_of(shot: &Shot) -> Option<[f64; 2]> {
    let (sin, cos) = shot.sight.bearing()?.sin_cos();
    shot.sight.horizontal_length().map(|length| [length * sin, length * cos])
}

/// From mark to mark, on a flat earth.
fn rise_of(shot: &Shot) -> Option<f64> {
    let pointing = &shot.pointing;
    Some(shot.sight.rise()? + pointing.instrument_height.unwrap_or(0.0) - pointing.target_height.unwrap_or(0.0))
}

/// How far the shots to each target lie from its first. The instrument may have used any of them, or their mean.
fn scatter(setup: &Setup) -> FxHashMap<PointIx, f64> {
    let mut firsts = FxHashMap::default();
    let mut scatter = FxHashMap::default();
    for shot in &setup.shots {
        let Some(plan) = plan_of(shot) else { continue };
        let own = Coordinates { plan: Some(plan), height: rise_of(shot), step: 0.0 };
        let apart = own.apart(firsts.entry(shot.pointing.target).or_insert(own));
        let largest: &mut f64 = scatter.entry(shot.pointing.target).or_default();
        *largest = largest.max(apart).min(STORED);
    }
    scatter
}

fn fixes(setup: &Setup) -> Vec<Fix<'_>> {
    let scatter = scatter(setup);
    let mut fixes = Vec::new();
    for shot in &setup.shots {
        let Some(OwnResult { coordinates, may_be_stored }) = shot.result else { continue };
        let Some(length) = shot.sight.horizontal_length() else { continue };
        let other_shots =
            if may_be_stored { STORED } else { scatter.get(&shot.pointing.target).copied().unwrap_or(0.0) };
        let steps = coordinates.step + setup.standing.coordinates.step;
        let tolerance = ROUNDING + steps + PER_METRE * shot.sight.slope.unwrap_or(length) + other_shots;
        fixes.push(Fix { shot, result: coordinates, length, tolerance, misfit: None, agrees: true });
    }
    fixes
}

pub struct Check<'a> {
    pub points: &'a Points,
    /// The scale factor that the file states, or 1.
    pub scale: f64,
    pub account: &'a mut Account,
    /// A setup's results fit only with east and north exchanged.
    pub axes_swapped: bool,
}

impl Check<'_> {
    pub fn setup(&mut self, setup: &Setup) {
        self.horizontal_distances(setup);
        if setup.shots.iter().all(|shot| shot.result.is_none()) {
            return;
        }
        let mut fixes = fixes(setup);
        let station_fits = self.plan(setup, &mut fixes);
        heights(setup, station_fits, &mut fixes);
        for fix in fixes {
            if let Some(misfit) = fix.misfit {
                self.report(fix.shot, misfit, fix.agrees);
            }
        }
    }

    fn report(&mut self, shot: &Shot, misfit: f64, agrees: bool) {
        self.account.compared(self.points[shot.pointing.target].id.as_str(), misfit, agrees, &shot.pointing.place);
    }

    /// A horizontal distance beside a slope distance and a zenith angle is a result too.
    fn horizontal_distances(&mut self, setup: &Setup) {
        for shot in &setup.shots {
            let Some((theirs, ours)) = shot.sight.horizontal.zip(shot.sight.horizontal_length()) else { continue };
            let misfit = (theirs - ours).abs();
            if misfit > ROUNDING + GRID_SCALE * shot.sight.slope.unwrap_or(ours) {
                self.report(shot, misfit, false);
            }
        }
    }

    fn scales(&self, setup: &Setup, pairs: &[Pair]) -> (f64, f64) {
        let on_grid = pairs.iter().flat_map(|pair| pair.theirs).any(|metres| metres.abs() > LARGEST_LOCAL);
        let to_sea_level = setup.standing.coordinates.height.unwrap_or(0.0).abs() / EARTH_RADIUS;
        let leeway = if on_grid || pairs.len() >= ENOUGH_POINTS { GRID_SCALE } else { WEATHER_SCALE + to_sea_level };
        (self.scale.min(1.0) - leeway, self.scale.max(1.0) + leeway)
    }

    /// The orientations that the file gives cause to expect: the stated one, and those on known targets.
    fn expected_turns(&self, setup: &Setup) -> Vec<f64> {
        let mut turns = Vec::from_iter(setup.standing.orientation);
        let Some(origin) = setup.standing.coordinates.plan else { return turns };
        let table_shares_frame = self.points[setup.station].plan.is_some_and(|plan| distance(plan, origin) < STORED);
        let on_backsight = |shot: &Shot| {
            let point = &self.points[shot.pointing.target];
            let listed = point.plan.filter(|_| table_shares_frame && super::control::is_given(point.control.plan));
            let known = shot.known.and_then(|known| known.plan).or(listed)?;
            Some(bearing(origin, known) - shot.sight.bearing()?)
        };
        turns.extend(setup.shots.iter().filter_map(on_backsight).take(MOST_BACKSIGHTS));
        turns
    }

    /// Compares in plan, and says whether the station's coordinates are those that the instrument computed with.
    fn plan(&mut self, setup: &Setup, fixes: &mut [Fix]) -> bool {
        let pair =
            |fix: &Fix| Some(Pair { ours: plan_of(fix.shot)?, theirs: fix.result.plan?, tolerance: fix.tolerance });
        let (mut fixes, mut pairs): (Vec<&mut Fix>, Vec<Pair>) =
            fixes.iter_mut().filter_map(|fix| pair(fix).map(|pair| (fix, pair))).unzip();
        let standing = &setup.standing;
        let is_enough = pairs.len() >= ENOUGH_POINTS;
        // Zeros are what a station record holds when nobody filled it in.
        let is_blank = standing.coordinates.plan == Some([0.0; 2])
            && pairs.iter().all(|pair| distance([0.0; 2], pair.theirs) > 2.0 * distance([0.0; 2], pair.ours) + 1.0);
        let origin = standing.coordinates.plan.filter(|_| !is_blank && (standing.firm || !is_enough));
        if pairs.len() < if origin.is_some() { 1 } else { 2 } {
            return !is_blank;
        }
        let turns = self.expected_turns(setup);
        // A lone point has only the backsight to show its bearing, and the instrument may have meaned several.
        let is_lone = pairs.len() == 1 && !turns.is_empty();
        for (pair, fix) in pairs.iter_mut().zip(&fixes) {
            pair.tolerance += if origin.is_some() && !standing.firm { STORED } else { 0.0 };
            pair.tolerance += if is_lone { 2.0 * PER_METRE * fix.length } else { 0.0 };
        }

        let guess = Guess { origin, turn: Some(0.0), scales: self.scales(setup, &pairs) };
        let mut best = guess.best_fit(&pairs);
        for turn in turns.into_iter().map(Some).chain((!is_lone).then_some(None)) {
            if best.agreeing < pairs.len() {
                best = best.or_better(Guess { turn, ..guess }.best_fit(&pairs));
            }
        }
        let mut station_fits = !is_blank;
        if best.agreeing < pairs.len() {
            let stale =
                (origin.is_some() && is_enough).then(|| Guess { origin: None, turn: None, ..guess }.best_fit(&pairs));
            if let Some(fit) = stale.filter(|fit| fit.agreeing == pairs.len()) {
                station_fits = false;
                best = fit;
            } else if let Some(fit) = with_axes_swapped(guess, standing.orientation, &pairs) {
                self.axes_swapped = true;
                best = fit;
            }
        }
        // Where only the points that made the frame agree with it, nothing tells the right ones from the wrong.
        let is_undecided = best.agreeing < pairs.len() && best.agreeing <= best.fitted_to;
        for ((fix, pair), misfit) in fixes.iter_mut().zip(&pairs).zip(best.misfits) {
            fix.compare(misfit, misfit <= pair.tolerance && !is_undecided);
        }
        station_fits
    }
}

/// The fit of all points with east and north exchanged. The turn is not fitted, or a circle that counts anticlockwise
/// would pass for this.
fn with_axes_swapped(guess: Guess, orientation: Option<f64>, pairs: &[Pair]) -> Option<Fit> {
    let swap = |[east, north]: [f64; 2]| [north, east];
    let swapped: Vec<Pair> = pairs.iter().map(|pair| Pair { theirs: swap(pair.theirs), ..*pair }).collect();
    let guess = Guess { origin: guess.origin.map(swap), turn: orientation.or(guess.turn), ..guess };
    Some(guess.best_fit(&swapped)).filter(|fit| fit.agreeing == pairs.len() && fit.agreeing > fit.fitted_to)
}

/// Each result gives a height of the station. They must agree with the station's record, or else with each other.
fn heights(setup: &Setup, station_fits: bool, fixes: &mut [Fix]) {
    // The instrument may or may not have allowed for curvature, so half is applied and half is tolerated.
    let half_curvature = |fix: &Fix| fix.length.powi(2) / (4.0 * EARTH_RADIUS);
    let of_station = |fix: &Fix| {
        // A job without heights writes zeros.
        let height = fix.result.height.filter(|&height| height != 0.0)?;
        Some(height - rise_of(fix.shot)? - half_curvature(fix))
    };
    let mut found: Vec<f64> = fixes.iter().filter_map(of_station).collect();
    found.sort_by(f64::total_cmp);
    let Some(&median) = found.get(found.len() / 2) else { return };
    let stated = setup.standing.coordinates.height.filter(|_| station_fits);
    let station = match stated {
        Some(stated) if setup.standing.firm => stated,
        Some(stated) => median.clamp(stated - STORED, stated + STORED),
        None if found.len() == 1 => return,
        None => median,
    };
    for fix in fixes {
        let Some(own) = of_station(fix) else { continue };
        // Of two heights that only check each other, either may be the wrong one.
        let misfit = match found[..] {
            [lower, higher] if stated.is_none() => higher - lower,
            _ => (own - station).abs(),
        };
        fix.compare(misfit, misfit <= fix.tolerance + half_curvature(fix));
    }
}
