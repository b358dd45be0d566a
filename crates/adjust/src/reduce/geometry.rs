//! From chords and zenith angles to height differences and grid distances (Meterc, eq. 14–20).

use prilog_geometry::Plane;
use prilog_model::settings::HorizontalFrom;
use prilog_model::{AngleUnit, Control, Earth, Error, Kind, MM, PointIx, Points};
use rustc_hash::FxHashMap;

use super::heights::{Rise, Slope, carry};
use super::notes::{Note, Notes};
use super::setup::{Averaged, Range, Sight};
use super::surface::Surface;
use super::{Reduction, TrigonometricHeight};

/// Standard deviations of what a height difference rests on besides its zenith angle.
const SIGMA_REFRACTION: f64 = 0.2;
const SIGMA_TAPED_HEIGHT: f64 = MM;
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
    pub sigma: f64,
    /// Whether its distance was measured, not taken from coordinates.
    pub measured: bool,
}

impl Sight<'_> {
    /// Whether it runs straight up or down, as far as its zenith angle can tell.
    /// Without a slope distance, a zenith angle of 0 is more often a placeholder.
    pub fn is_plumb(&self) -> bool {
        self.range.is_some()
            && self.zenith.as_ref().is_some_and(|zenith| zenith.value.sin().abs() <= 3.0 * zenith.sigma)
    }

    pub fn ends(&self) -> [PointIx; 2] {
        [self.first.row.station, self.first.row.target]
    }
}

pub struct Geometry<'a> {
    pub surface: Surface<'a>,
    points: &'a Points,
    unit: AngleUnit,
    /// A measured horizontal length and its sigma, by the two ends in either order.
    spans: FxHashMap<[PointIx; 2], (f64, f64)>,
    /// A measured height difference, from the first end to the second.
    rises: FxHashMap<[PointIx; 2], f64>,
}

impl<'a> Geometry<'a> {
    /// Carries heights to every point that the sights and the `levelled` rises reach.
    pub fn new(
        surface: Surface<'a>,
        points: &'a Points,
        unit: AngleUnit,
        setups: &[Averaged],
        levelled: Vec<Rise>,
    ) -> Self {
        let mut geometry = Self { surface, points, unit, spans: FxHashMap::default(), rises: FxHashMap::default() };
        let sights = setups.iter().flat_map(|setup| &setup.sights);
        let distances = setups.iter().flat_map(|setup| &setup.plain).filter(|(kind, _)| *kind == Kind::Distance);
        let horizontal = distances.map(|(_, mean)| {
            let ends = [mean.first.row.station, mean.first.row.target];
            (ends, (geometry.surface.on_the_ground(mean.value, ends), mean.sigma))
        });
        let sloping = sights.clone().filter_map(|sight| {
            Some((sight.ends(), (geometry.slope(sight)?.horizontal, sight.range.as_ref()?.mean.sigma)))
        });
        let spans = horizontal.chain(sloping).flat_map(|([a, b], span)| [([a, b], span), ([b, a], span)]).collect();
        geometry.spans = spans;

        let trigonometric = sights.filter_map(|sight| {
            let [from, to] = sight.ends();
            Some(Rise { from, to, metres: geometry.heighting(sight)?.rise })
        });
        let rises: Vec<Rise> = trigonometric.chain(levelled).collect();
        carry(&mut geometry.surface.heights, &rises);
        let both_ways = |&Rise { from, to, metres }| [([from, to], metres), ([to, from], -metres)];
        geometry.rises = rises.iter().flat_map(both_ways).collect();
        geometry
    }

    fn earth(&self) -> &dyn Earth {
        &*self.surface.earth
    }

    fn slope(&self, sight: &Sight) -> Option<Slope> {
        Some(Slope::from_chord(sight.range.as_ref()?.chord, sight.zenith.as_ref()?.value, self.earth()))
    }

    /// A sight without a distance of its own borrows one from another sight, or from the coordinates.
    pub fn heighting(&self, sight: &Sight) -> Option<Heighting> {
        let zenith = sight.zenith.as_ref()?;
        let ends = sight.ends();
        let (sin, cos) = zenith.value.sin_cos();
        let (slope, by_distance, by_angle) = match &sight.range {
            Some(range) => (self.slope(sight)?, range.mean.sigma * cos, range.chord * sin * zenith.sigma),
            None => {
                let (span, sigma) = self.spans.get(&ends).copied().or_else(|| {
                    let [a, b] = ends.map(|point| self.surface.plan[point.get()].map(Plane::from));
                    Some((self.surface.on_the_ground((a? - b?).length(), ends), SIGMA_FROM_COORDINATES))
                })?;
                let slope = Slope::from_horizontal(span, zenith.value, self.earth())?;
                (slope, sigma * cos / sin, span * zenith.sigma / (sin * sin))
            }
        };
        let by_air = SIGMA_REFRACTION * slope.horizontal * self.earth().bend_per_refraction(slope.horizontal);
        let heights = [sight.first.instrument_height, sight.first.target_height];
        let by_tape = heights.map(|height| if height == 0.0 { 0.0 } else { SIGMA_TAPED_HEIGHT });
        Some(Heighting {
            zenith: zenith.value,
            slope,
            rise: slope.vertical + heights[0] - heights[1],
            sigma: by_distance.hypot(by_angle).hypot(by_air).hypot(by_tape[0].hypot(by_tape[1])),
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
            let found = self.heighting(sight)?;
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
    fn given_rise(&self, sight: &Sight, notes: &mut Notes) -> Option<f64> {
        let [station, target] = sight.ends();
        let place = &sight.first.row.place;
        let listed = self.points[target].height.zip(self.points[station].height).map(|(to, from)| to - from);
        let wanted = self.surface.settings.horizontal_from == HorizontalFrom::Heights;
        match (wanted, listed, &sight.zenith) {
            (true, Some(_), _) => listed,
            (false, _, Some(_)) => None,
            (true, None, Some(_)) => {
                notes.add(Note::ByZenith, place);
                None
            }
            (_, _, None) => {
                let carried = || Some(self.surface.heights[target.get()]? - self.surface.heights[station.get()]?);
                let rise = self.rises.get(&sight.ends()).copied().or_else(carried);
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
        let given = self.given_rise(sight, notes);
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

    /// Notes what the surface lacks for this sight.
    pub fn check_surface(&self, sight: &Sight, notes: &mut Notes) {
        let surface = &self.surface;
        let ends = sight.ends();
        let place = &sight.first.row.place;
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
        let ends = sight.ends();
        let reference_level = self.surface.height_scale(ends).map(|scale| horizontal * scale);
        let arc = self.earth().arc(reference_level.unwrap_or(horizontal));
        let projection_scale = self.surface.projection_scale(ends);
        Ok(Some(Reduction {
            station: self.points[ends[0]].id.clone(),
            setup: setup.labels[0].clone(),
            target: self.points[ends[1]].id.clone(),
            zenith: sight.zenith.as_ref().map(|zenith| self.unit.express(zenith.value)),
            instrument_height: sight.first.instrument_height,
            target_height: sight.first.target_height,
            measured: range.measured,
            constants: range.constants,
            first_velocity: range.first_velocity,
            second_velocity: range.second_velocity,
            chord: range.chord,
            instrument_level: sight.zenith.is_some().then_some(instrument_level),
            mark_to_mark,
            horizontal,
            reference_level,
            arc,
            projection_scale,
            grid: arc * projection_scale.unwrap_or(1.0),
        }))
    }
}
