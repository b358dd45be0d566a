//! From chords and zenith angles to height differences and grid distances (Meterc, eq. 14–20).

use std::sync::Arc;

use prilog_geometry::Plane;
use prilog_model::settings::{HorizontalFrom, Precision};
use prilog_model::{AngleUnit, Control, Earth, Error, Kind, MM, PointIx, Pointing, Points, SharedPrecision};
use rustc_hash::FxHashMap;

use super::heights::{Rise, Slope, carry};
use super::notes::{Note, Notes};
use super::precision::Weights;
use super::rounds::Reading;
use super::series::Mean;
use super::setup::{Averaged, Range, Sight};
use super::steep::PLUMB;
use super::surface::Surface;
use super::{Reduction, TrigonometricHeight};

/// Of a taped height in a trigonometric height difference, where the settings give none.
const SIGMA_TAPED_HEIGHT: f64 = MM;
/// Of a horizontal length that is taken from coordinates.
const SIGMA_FROM_COORDINATES: f64 = 50.0 * MM;
/// Listed heights are often rougher than the plan: two heights of a station may differ by this beyond their errors.
const HEIGHT_ALLOWANCE: f64 = 0.03;
/// No transverse Mercator zone reaches this far from its meridian.
const ZONE_HALF_WIDTH: f64 = 450e3;

/// A trigonometric height difference.
#[derive(Clone, Copy, Debug)]
pub struct Heighting {
    pub zenith: f64,
    pub slope: Slope,
    /// From mark to mark.
    pub rise: f64,
    /// From its zenith angle and its distance alone.
    pub own_sigma: f64,
    /// What a coefficient of refraction that is one sigma larger adds to it.
    pub by_air: f64,
    /// With refraction and the taped heights.
    pub sigma: f64,
    /// Whether its distance was measured, not taken from coordinates.
    pub measured: bool,
}

/// How a horizontal length feels the errors of the sloping sight that it came from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Levelled {
    pub sigma: f64,
    /// Its change when the target stands a metre higher than recorded.
    pub per_height: f64,
    /// Its change when the coefficient of refraction is larger by one.
    pub per_refraction: f64,
}

/// A length or a height difference, with its standard deviation.
#[derive(Clone, Copy, Debug)]
struct Measure {
    metres: f64,
    sigma: f64,
}

/// Tells a row from all others.
type RowKey = (Arc<str>, u32, PointIx);

fn row_key(row: &Pointing) -> RowKey {
    (row.place.file.clone(), row.place.line, row.target)
}

impl Sight<'_> {
    pub fn ends(&self) -> [PointIx; 2] {
        [self.first.row.station, self.first.row.target]
    }
}

pub struct Geometry<'a> {
    pub surface: Surface<'a>,
    /// Of each taped height in a trigonometric height difference.
    pub sigma_taped_height: f64,
    sigma_refraction: f64,
    points: &'a Points,
    unit: AngleUnit,
    /// A measured horizontal length at the ground, by the two ends in either order.
    spans: FxHashMap<[PointIx; 2], Measure>,
    /// The horizontal lengths that the instrument computed from the zenith angle in their row, with the meter's sigma.
    computed_spans: FxHashMap<RowKey, Measure>,
    /// The mean zenith angles that begin in a row with a horizontal distance, and their sigmas.
    zeniths: FxHashMap<RowKey, (f64, f64)>,
    /// A measured height difference, from the first end to the second.
    rises: FxHashMap<[PointIx; 2], Measure>,
}

impl<'a> Geometry<'a> {
    /// Carries heights to every point that the sights and the `levelled` rises reach.
    pub fn new(
        surface: Surface<'a>,
        points: &'a Points,
        unit: AngleUnit,
        precision: &Precision,
        setups: &[Averaged],
        levelled: Vec<Rise>,
    ) -> Self {
        let sights = || setups.iter().flat_map(|setup| &setup.sights);
        let zeniths = sights().filter_map(|sight| sight.zenith.as_ref()).filter(|it| it.first.row.has(Kind::Distance));
        let mut geometry = Self {
            surface,
            sigma_taped_height: precision.taped_height_mm.map_or(SIGMA_TAPED_HEIGHT, |mm| mm.0 * MM),
            sigma_refraction: SharedPrecision::of(precision).refraction,
            points,
            unit,
            spans: FxHashMap::default(),
            computed_spans: FxHashMap::default(),
            zeniths: zeniths.map(|zenith| (row_key(zenith.first.row), (zenith.value, zenith.sigma))).collect(),
            rises: FxHashMap::default(),
        };
        geometry.gather_spans(setups);

        let trigonometric = sights().filter_map(|sight| {
            let [from, to] = sight.ends();
            let found = geometry.heighting(sight)?;
            Some((Rise { from, to, metres: found.rise }, found.sigma))
        });
        let rises: Vec<(Rise, f64)> = trigonometric.chain(levelled.into_iter().map(|rise| (rise, 0.0))).collect();
        for &(Rise { from, to, metres }, sigma) in &rises {
            geometry.rises.insert([from, to], Measure { metres, sigma });
            geometry.rises.insert([to, from], Measure { metres: -metres, sigma });
        }
        let rises: Vec<Rise> = rises.into_iter().map(|(rise, _)| rise).collect();
        carry(&mut geometry.surface.heights, &rises);
        geometry.surface.settle(points);
        geometry
    }

    fn gather_spans(&mut self, setups: &[Averaged]) {
        let mut spans = Vec::new();
        for (_, mean) in setups.iter().flat_map(|setup| &setup.plain).filter(|(kind, _)| *kind == Kind::Distance) {
            let row = mean.first.row;
            let ends = [row.station, row.target];
            let metres = match self.surface.reduces_horizontals() {
                true => mean.value,
                false => self.surface.on_the_ground(mean.value, ends),
            };
            if self.zenith_behind(mean).is_some() {
                self.computed_spans.insert(row_key(row), Measure { metres, sigma: mean.sigma });
            }
            spans.push((ends, Measure { metres, sigma: self.horizontal_errors(mean).sigma }));
        }
        for sight in setups.iter().flat_map(|setup| &setup.sights) {
            if let (Some(range), Some(zenith), Some(slope)) = (&sight.range, &sight.zenith, self.slope(sight)) {
                let sigma = self.by_zenith(range.chord, range.mean.sigma, zenith.value, zenith.sigma).sigma;
                spans.push((sight.ends(), Measure { metres: slope.horizontal, sigma }));
            }
        }
        self.spans = spans.into_iter().flat_map(|([a, b], span)| [([a, b], span), ([b, a], span)]).collect();
    }

    fn earth(&self) -> &dyn Earth {
        &*self.surface.earth
    }

    fn slope(&self, sight: &Sight) -> Option<Slope> {
        Some(Slope::from_chord(sight.range.as_ref()?.chord, sight.zenith.as_ref()?.value, self.earth()))
    }

    /// Of S sin z.
    pub fn by_zenith(&self, slope: f64, sigma_slope: f64, zenith: f64, sigma_zenith: f64) -> Levelled {
        let (sin, cos) = zenith.sin_cos();
        Levelled {
            sigma: (sigma_slope * sin).hypot(slope * cos * sigma_zenith),
            per_height: 0.0,
            per_refraction: -slope * cos * self.earth().bend_per_refraction(slope * sin),
        }
    }

    /// The zenith angle with which the instrument made a distance horizontal, and its sigma. A row that gives the
    /// sigma of its horizontal distance has allowed for that already.
    pub fn zenith_behind(&self, distance: &Mean) -> Option<(f64, f64)> {
        let row = distance.first.row;
        let zenith = self.zeniths.get(&row_key(row)).copied()?;
        (zenith.0.sin() > PLUMB && Weights::of_row(row, Kind::Distance).is_none()).then_some(zenith)
    }

    /// Of a distance that was recorded as horizontal.
    pub fn horizontal_errors(&self, distance: &Mean) -> Levelled {
        match self.zenith_behind(distance) {
            Some((zenith, sigma)) => self.by_zenith(distance.value / zenith.sin(), distance.sigma, zenith, sigma),
            None => Levelled { sigma: distance.sigma, ..Levelled::default() },
        }
    }

    /// Of a slope distance that was reduced to the length `horizontal`.
    pub fn slope_errors(&self, sight: &Sight, range: &Range, horizontal: f64) -> Levelled {
        match (self.given_rise(sight, &mut Notes::default()), &sight.zenith) {
            (Some(rise), _) => {
                let vertical = rise.metres + sight.first.target_height - sight.first.instrument_height;
                // Near the vertical the root of a difference is no longer linear, and errs by this much at most.
                let horizontal = horizontal.max((range.chord * range.mean.sigma).sqrt());
                Levelled {
                    sigma: (range.chord * range.mean.sigma).hypot(vertical * rise.sigma) / horizontal,
                    per_height: vertical / horizontal,
                    per_refraction: 0.0,
                }
            }
            (None, Some(zenith)) => self.by_zenith(range.chord, range.mean.sigma, zenith.value, zenith.sigma),
            (None, None) => Levelled { sigma: range.mean.sigma, ..Levelled::default() },
        }
    }

    /// The horizontal length of a planned sight and its rise from instrument to target, if its points are listed.
    pub fn planned_slope(&self, row: &Pointing, lift: f64) -> Option<Slope> {
        let station = &self.points[row.station];
        let target = &self.points[row.target];
        let horizontal = (Plane::from(target.plan?) - station.plan?.into()).length();
        Some(Slope { horizontal, vertical: target.height? - station.height? + lift })
    }

    /// A sight without a distance of its own borrows one from another sight, or from the coordinates.
    pub fn heighting(&self, sight: &Sight) -> Option<Heighting> {
        let zenith = sight.zenith.as_ref()?;
        let ends = sight.ends();
        let (sin, cos) = zenith.value.sin_cos();
        let (slope, by_distance, by_angle) = match (&sight.range, self.computed_spans.get(&row_key(zenith.first.row))) {
            (Some(range), _) => (self.slope(sight)?, range.mean.sigma * cos, range.chord * sin * zenith.sigma),
            (None, Some(span)) => {
                let slope = Slope::from_horizontal(span.metres, zenith.value, self.earth())?;
                (slope, span.sigma * cos, span.metres * zenith.sigma)
            }
            (None, None) => {
                let span = self.spans.get(&ends).copied().or_else(|| {
                    let [a, b] = ends.map(|point| self.surface.plan[point.get()].map(Plane::from));
                    let metres = self.surface.on_the_ground((a? - b?).length(), ends);
                    Some(Measure { metres, sigma: SIGMA_FROM_COORDINATES })
                })?;
                let slope = Slope::from_horizontal(span.metres, zenith.value, self.earth())?;
                (slope, span.sigma * cos / sin, span.metres * zenith.sigma / (sin * sin))
            }
        };
        let own_sigma = by_distance.hypot(by_angle);
        let by_air = self.sigma_refraction * slope.horizontal * self.earth().bend_per_refraction(slope.horizontal);
        let heights = [sight.first.instrument_height, sight.first.target_height];
        let by_tape = heights.map(|height| if height == 0.0 { 0.0 } else { self.sigma_taped_height });
        Some(Heighting {
            zenith: zenith.value,
            slope,
            rise: slope.vertical + heights[0] - heights[1],
            own_sigma,
            by_air,
            sigma: own_sigma.hypot(by_air).hypot(by_tape[0].hypot(by_tape[1])),
            measured: sight.range.is_some() || self.spans.contains_key(&ends),
        })
    }

    pub fn height_row(&self, setup: &Averaged, sight: &Sight, found: &Heighting) -> TrigonometricHeight {
        let [station, target] = sight.ends();
        let horizontal = found.slope.horizontal;
        TrigonometricHeight {
            station: self.points[station].id.clone(),
            setup: setup.labels[0].clone(),
            target: self.points[target].id.clone(),
            zenith: self.unit.express(found.zenith),
            horizontal,
            instrument_height: sight.first.instrument_height,
            target_height: sight.first.target_height,
            curvature_and_refraction: horizontal * self.earth().bend(horizontal),
            height_difference: found.rise,
            sigma_mm: found.sigma / MM,
            height_of_station: self.surface.heights[target.get()].map(|height| height - found.rise),
            height_of_target: self.surface.heights[station.get()].map(|height| height + found.rise),
        }
    }

    /// Notes a setup whose sights to fixed heights disagree on its own, as when a target height was not changed.
    pub fn check_station_height(&self, setup: &Averaged, notes: &mut Notes) {
        let offers = setup.sights.iter().filter_map(|sight| {
            let target = &self.points[sight.ends()[1]];
            // A length from approximate coordinates is too rough to check anything.
            let is_fixed = sight.ends().into_iter().all(|end| self.points[end].control.plan == Control::Fixed);
            let found = self.heighting(sight).filter(|found| found.measured || is_fixed)?;
            let height = target.height.filter(|_| target.control.height == Control::Fixed)?;
            Some((height - found.rise, found.sigma, &sight.first.row.place))
        });
        let mut offers: Vec<_> = offers.collect();
        offers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some(&(middle, of_middle, _)) = offers.get(offers.len() / 2) else { return };
        let departs =
            |offer: &&(f64, f64, _)| (offer.0 - middle).abs() > 4.0 * offer.1.hypot(of_middle) + HEIGHT_ALLOWANCE;
        if let Some((.., place)) = offers.iter().find(departs) {
            notes.add(Note::StationHeight, place);
        }
    }

    /// The height difference that makes a slope distance horizontal, when its zenith angle is not to.
    fn given_rise(&self, sight: &Sight, notes: &mut Notes) -> Option<Measure> {
        let [station, target] = sight.ends();
        let place = &sight.first.row.place;
        let listed = self.points[target].height.zip(self.points[station].height).map(|(to, from)| to - from);
        let exact = |metres| Measure { metres, sigma: 0.0 };
        let wanted = self.surface.settings.horizontal_from == HorizontalFrom::Heights && !sight.is_plumb();
        match (wanted, listed, &sight.zenith) {
            (true, Some(listed), _) => Some(exact(listed)),
            (false, _, Some(_)) => None,
            (true, None, Some(_)) => {
                notes.add(Note::ByZenith, place);
                None
            }
            (_, _, None) => {
                let carried = || Some(self.surface.heights[target.get()]? - self.surface.heights[station.get()]?);
                let rise = self.rises.get(&sight.ends()).copied().or_else(|| carried().map(exact));
                notes.add(if rise.is_some() { Note::ByHeights } else { Note::NotHorizontal }, place);
                rise
            }
        }
    }

    /// The distance at the instrument's height, from mark to mark, and horizontal.
    fn to_the_marks(&self, sight: &Sight, range: &Range, notes: &mut Notes) -> Result<Option<[f64; 3]>, Error> {
        let instrument = sight.first.instrument_height;
        let target = sight.first.target_height;
        let leg = |hypotenuse: f64, rise: f64| {
            let cause = format!("a slope distance of {hypotenuse:.3} m cannot span a height difference of {rise:.3} m");
            let remedy = "check the distance, the heights of its points, and those of instrument and target";
            let square = hypotenuse * hypotenuse - rise * rise;
            (square >= 0.0).then(|| square.sqrt()).ok_or_else(|| sight.first.row.place.error(cause, remedy))
        };
        let given = self.given_rise(sight, notes).map(|rise| rise.metres);
        let slope = match (self.slope(sight), given.map(|rise| rise + target - instrument)) {
            (Some(slope), _) => slope,
            (None, Some(vertical)) => Slope { horizontal: leg(range.chord, vertical)?, vertical },
            (None, None) => return Ok(None),
        };
        let rise = slope.vertical + instrument - target;
        let at_instrument = self.earth().lowered(slope.horizontal, 0.5 * (target - instrument));
        let by_zenith = self.earth().lowered(at_instrument, instrument).abs();
        let mark_to_mark = by_zenith.hypot(rise);
        let horizontal = leg(mark_to_mark, given.unwrap_or(rise))?;
        let by_angle = sight.zenith.as_ref().map_or(0.0, |zenith| zenith.sigma * slope.vertical);
        if (horizontal - by_zenith).abs() > 3.0 * range.mean.sigma.hypot(by_angle) {
            notes.add(Note::HeightsDisagree, &sight.first.row.place);
        }
        Ok(Some([at_instrument.hypot(rise), mark_to_mark, horizontal]))
    }

    /// Notes what the surface lacks for the distance in this row.
    pub fn check_surface(&self, row: &Pointing, notes: &mut Notes) {
        let surface = &self.surface;
        let ends = [row.station, row.target];
        let place = &row.place;
        match (surface.mean_height, surface.mid_height(ends)) {
            (None, _) => notes.add(Note::NoHeights, place),
            (Some(_), None) => notes.add(Note::HeightAssumed, place),
            _ => {}
        }
        match (surface.settings.projection, surface.middle(ends)) {
            (Some(_), None) => notes.add(Note::NoEastings, place),
            (Some(grid), Some(middle)) if (middle.east - grid.false_easting_m.0).abs() > ZONE_HALF_WIDTH => {
                notes.add(Note::FarFromMeridian, place)
            }
            _ => {}
        }
    }

    /// Every step of a slope distance; `None` when there is none, or nothing makes it horizontal.
    pub fn reduction(&self, setup: &Averaged, sight: &Sight, notes: &mut Notes) -> Result<Option<Reduction>, Error> {
        let Some(range) = &sight.range else { return Ok(None) };
        let Some([instrument_level, mark_to_mark, horizontal]) = self.to_the_marks(sight, range, notes)? else {
            return Ok(None);
        };
        Ok(Some(Reduction {
            zenith: sight.zenith.as_ref().map(|zenith| self.unit.express(zenith.value)),
            measured: range.measured,
            constants: range.constants,
            first_velocity: range.first_velocity,
            second_velocity: range.second_velocity,
            chord: range.chord,
            instrument_level: sight.zenith.is_some().then_some(instrument_level),
            mark_to_mark,
            ..self.ground_reduction(setup, &sight.first, horizontal)
        }))
    }

    /// The steps from a horizontal length at the mean height of the marks to the plane of the coordinates.
    pub fn ground_reduction(&self, setup: &Averaged, reading: &Reading, horizontal: f64) -> Reduction {
        let ends = [reading.row.station, reading.row.target];
        let reference_level = self.surface.height_scale(ends).map(|scale| horizontal * scale);
        let arc = self.earth().arc(reference_level.unwrap_or(horizontal));
        let projection_scale = self.surface.projection_scale(ends);
        Reduction {
            station: self.points[ends[0]].id.clone(),
            setup: setup.labels[0].clone(),
            target: self.points[ends[1]].id.clone(),
            zenith: None,
            instrument_height: reading.instrument_height,
            target_height: reading.target_height,
            measured: horizontal,
            constants: horizontal,
            first_velocity: None,
            second_velocity: horizontal,
            chord: horizontal,
            instrument_level: None,
            mark_to_mark: horizontal,
            horizontal,
            reference_level,
            arc,
            projection_scale,
            grid: arc * projection_scale.unwrap_or(1.0),
        }
    }
}
