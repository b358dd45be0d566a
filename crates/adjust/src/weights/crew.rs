//! A synthetic crew. It lays its sights out in space over a sphere, and errs as the settings say that it does.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use nalgebra::Vector3;
use prilog_model::{ARCSEC, Kind, MM, Place, Pointing, Position, Role, Settings, Survey};
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

const RADIUS: f64 = 6_378_000.0;
const PLANE: f64 = 500.0;
const REFRACTION: f64 = 0.13;
const INSTRUMENT_HEIGHT: f64 = 1.55;
const TARGET_HEIGHT: f64 = 0.3;

pub struct Crew {
    pub survey: Survey,
    /// By point.
    pub truth: Vec<Position>,
    /// Whether it records the instrument's horizontal distance instead of the slope distance.
    pub records_horizontal: bool,
    generator: Xoshiro256PlusPlus,
    /// The errors that last, by name.
    lasting: BTreeMap<String, f64>,
}

/// From the centre of the earth. Over a few kilometres the plane is true to a hundredth of a millimetre.
fn in_space([east, north, height]: Position) -> Vector3<f64> {
    let arc = east.hypot(north).max(1e-12);
    let (sin, cos) = (arc / (RADIUS + PLANE)).sin_cos();
    Vector3::new(sin * east / arc, sin * north / arc, cos) * (RADIUS + height)
}

impl Crew {
    /// Only fixed and reference points are listed with coordinates.
    pub fn new(seed: u64, settings: &str, points: &[(&str, Position, Role)]) -> Self {
        let settings: Settings = toml::from_str(&format!("reduction.plane_height_m = {PLANE:?}\n{settings}")).unwrap();
        let mut survey = Survey { settings, ..Survey::default() };
        for &(name, [east, north, height], role) in points {
            let point = survey.network.points.intern(name);
            let point = &mut survey.network.points[point];
            point.listed = Some(Place::file("points.csv"));
            if role != Role::Object {
                point.plan = Some([east, north]);
                point.height = Some(height);
            }
            point.assume(role);
        }
        Self {
            survey,
            truth: points.iter().map(|point| point.1).collect(),
            records_horizontal: false,
            generator: Xoshiro256PlusPlus::seed_from_u64(seed),
            lasting: BTreeMap::new(),
        }
    }

    fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.generator)
    }

    fn lasting(&mut self, name: String) -> f64 {
        let fresh = self.normal();
        *self.lasting.entry(name).or_insert(fresh)
    }

    /// Where something stands that was meant to be `height` above a mark.
    fn mounted(&mut self, mark: &str, mount: &str, centring_mm: f64, height: f64) -> Position {
        let precision = self.survey.settings.precision.clone();
        let mount = if precision.forced_centring { "tribrach" } else { mount };
        let [east, north, up] = self.truth[self.survey.network.points.find(mark).unwrap().get()];
        let taped = precision.taped_height_mm.map_or(0.0, |mm| mm.0 * MM);
        [
            east + centring_mm * MM * self.lasting(format!("east {mark} {mount}")),
            north + centring_mm * MM * self.lasting(format!("north {mark} {mount}")),
            up + height + taped * self.lasting(format!("tape {mark} {height}")),
        ]
    }

    fn row(&mut self, station: &str, target: &str) -> Pointing {
        let place = Place::file("book.csv").at(self.survey.pointings.len() + 2);
        let points = &mut self.survey.network.points;
        Pointing::new(points.intern(station), points.intern(target), place)
    }

    /// One pointing in face I to each target.
    pub fn occupy(&mut self, station: &str, targets: &[&str]) {
        let zero = self.normal();
        self.occupy_from(zero, station, targets);
    }

    /// The same with the zero of the circle at a given bearing.
    pub fn occupy_from(&mut self, zero: f64, station: &str, targets: &[&str]) {
        let precision = self.survey.settings.precision.clone();
        let instrument = self.mounted(station, "instrument", precision.instrument_centring_mm(), INSTRUMENT_HEIGHT);
        let from = in_space(instrument);
        let up = from.normalize();
        let north = (Vector3::y() - up * up.y).normalize();
        let east = north.cross(&up);
        for &target in targets.iter().filter(|&&target| target != station) {
            let chord = in_space(self.mounted(target, station, precision.target_centring_mm(), TARGET_HEIGHT)) - from;
            let across = chord.dot(&east).hypot(chord.dot(&north));
            let air = self.lasting("air".into()) + self.normal();
            let refraction = REFRACTION + precision.refraction.map_or(0.0, |sigma| sigma.0) * FRAC_1_SQRT_2 * air;
            let zenith = across.atan2(chord.dot(&up)) - refraction * across / (2.0 * RADIUS);
            let bearing = chord.dot(&east).atan2(chord.dot(&north));

            // The telescope misses the target up and sideways, and the circles read where it points.
            let upward = zenith + precision.zenith_arcsec.unwrap().0 * ARCSEC * self.normal();
            let sideways = precision.direction_arcsec.unwrap().0 * ARCSEC * self.normal();
            let zenith = upward.sin().hypot(sideways).atan2(upward.cos());
            let direction = bearing + sideways.atan2(upward.sin()) - zero;
            let slope = chord.norm() + precision.distance_mm.unwrap().0 * MM * self.normal();

            let mut row = self.row(station, target);
            row.instrument_height = Some(INSTRUMENT_HEIGHT);
            row.target_height = Some(TARGET_HEIGHT);
            row.values[Kind::Direction] = Some(direction.rem_euclid(TAU));
            row.values[Kind::Zenith] = Some(zenith);
            if self.records_horizontal {
                let straight = zenith - (1.0 - REFRACTION) * across / (2.0 * RADIUS);
                let lowered = 1.0 - 0.5 * (INSTRUMENT_HEIGHT + TARGET_HEIGHT) / RADIUS;
                row.values[Kind::Distance] = Some(slope * straight.sin() * lowered);
            } else {
                row.values[Kind::SlopeDistance] = Some(slope);
            }
            self.survey.pointings.push(row);
        }
    }

    /// A vector of 2 mm in each component, with east and north correlated by 0.6.
    pub fn vector(&mut self, base: &str, rover: &str) {
        let precision = self.survey.settings.precision.clone();
        let mut row = self.row(base, rover);
        let from = self.mounted(base, "base", precision.instrument_centring_mm(), INSTRUMENT_HEIGHT);
        let to = self.mounted(rover, &row.place.line.to_string(), precision.target_centring_mm(), TARGET_HEIGHT);
        let first = self.normal();
        let errors = [first, 0.6 * first + 0.8 * self.normal(), self.normal()];
        for (axis, kind) in Kind::VECTOR.into_iter().enumerate() {
            row.values[kind] = Some(to[axis] - from[axis] + 2.0 * MM * errors[axis]);
            row.sigmas[kind] = Some(2.0 * MM);
        }
        row.correlations[0] = Some(0.6);
        row.instrument_height = Some(INSTRUMENT_HEIGHT);
        row.target_height = Some(TARGET_HEIGHT);
        self.survey.pointings.push(row);
    }
}
