//! Figures with planted truth: each must be found, also with one blunder where it has ties to spare.

use prilog_model::{ARCSEC, MM, Observation, Place, wrapped};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

/// A synthetic network whose observations carry a little noise.
struct Figure {
    network: Network,
    truth: Vec<Position>,
    random: Xoshiro256PlusPlus,
}

impl Figure {
    /// Points near the given places, in hectometres; the first `known` have coordinates.
    fn new(seed: u64, places: &[(f64, f64)], known: usize) -> Self {
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut figure = Self { network: Network::default(), truth: Vec::new(), random };
        for (number, (east, north)) in places.iter().enumerate() {
            let at = [5e5 + 100.0 * east, 1e5 + 100.0 * north, 300.0].map(|middle| middle + figure.noise(20.0));
            figure.truth.push(at);
            figure.network.points.intern(&number.to_string());
        }
        for point in 0..known {
            figure.give(point);
        }
        figure
    }

    /// A grid in which each point measures to its eight neighbours.
    fn mesh(seed: u64, side: usize, kinds: &[Kind], known: &[usize]) -> Self {
        let places: Vec<_> = (0..side * side).map(|k| ((k % side) as f64, (k / side) as f64)).collect();
        let mut figure = Self::new(seed, &places, 0);
        for &point in known.iter() {
            figure.give(point);
        }
        for k in 0..side * side {
            let rows = (k / side).saturating_sub(1) * side..(side * side).min((k / side + 2) * side);
            let near: Vec<usize> = rows.filter(|&n| n != k && (n % side).abs_diff(k % side) < 2).collect();
            figure.measure(k, kinds, &near);
        }
        figure
    }

    fn noise(&mut self, size: f64) -> f64 {
        self.random.random_range(-size..size)
    }

    fn give(&mut self, point: usize) {
        let [east, north, height] = self.truth[point];
        let point = &mut self.network.points[PointIx::new(point)];
        point.plan = Some([east, north]);
        point.height = Some(height);
    }

    /// One setup. An angle is measured from the target before.
    fn measure(&mut self, station: usize, kinds: &[Kind], targets: &[usize]) {
        let setup = self.network.add_setup(PointIx::new(station), "1".into());
        let zero = self.noise(3.0);
        for (number, &target) in targets.iter().enumerate() {
            let towards = |to: usize| [0, 1, 2].map(|axis| self.truth[to][axis] - self.truth[station][axis]);
            let vector = towards(target);
            let back = targets[number.saturating_sub(1)];
            let level = Plane::from(vector);
            let behind = Plane::from(towards(back));
            let rise = vector[2] + 0.3 - 1.6;
            for &kind in kinds.iter().filter(|&&kind| kind != Kind::Angle || number > 0) {
                let value = match kind {
                    Kind::Direction => wrapped(level.bearing() - zero),
                    Kind::Angle => wrapped(level.bearing() - behind.bearing()),
                    Kind::Azimuth => level.bearing(),
                    Kind::Zenith => level.length().atan2(rise),
                    Kind::Distance => level.length(),
                    Kind::SlopeDistance => level.length().hypot(rise),
                    _ if kind.is_coordinate() => self.truth[target][kind.axis().unwrap()],
                    _ => vector[kind.axis().unwrap()],
                };
                let sigma = if kind.is_angular() { ARCSEC } else { MM };
                let ends = [station, target].map(PointIx::new);
                let value = value + self.noise(1.7 * sigma);
                self.network.observations.push(Observation {
                    setup: Some(setup),
                    backsight: (kind == Kind::Angle).then(|| PointIx::new(back)),
                    instrument_height: 1.6,
                    target_height: 0.3,
                    ..Observation::new(kind, ends[0], ends[1], value, sigma, Place::file("synthetic"))
                });
            }
        }
    }

    fn plant_blunder(&mut self) {
        let which = self.random.random_range(0..self.network.observations.len());
        let size = self.random.random_range(0.05..0.5);
        let observation = &mut self.network.observations[which];
        observation.value += if observation.kind.is_angular() { 2.0 * size } else { 100.0 * size };
    }

    /// The largest error in any coordinate that an observation needs; infinite if one is missing.
    fn error(&self) -> f64 {
        let found = approximate(&self.network);
        let PerPart { plan: in_plan, height: in_height } = needed(&self.network);
        let plan = in_plan.iter().map(|p| found.plan[p.get()].map(|at| (at - self.truth[p.get()].into()).length()));
        let height = in_height.iter().map(|p| found.height[p.get()].map(|at| (at - self.truth[p.get()][2]).abs()));
        plan.chain(height).map(|error| error.unwrap_or(f64::INFINITY)).fold(0.0, f64::max)
    }
}

type Setups<'a> = &'a [(usize, &'a [Kind], &'a [usize])];

const DIRECTION: &[Kind] = &[Kind::Direction];
const DISTANCE: &[Kind] = &[Kind::Distance];
const POLAR: &[Kind] = &[Kind::Direction, Kind::Distance];
const SPATIAL: &[Kind] = &[Kind::Direction, Kind::Zenith, Kind::SlopeDistance];
/// Five corners, and three points between them.
const FIELD: &[(f64, f64)] = &[(0., 0.), (6., 0.), (7., 5.), (3., 8.), (-1., 5.), (2., 2.5), (4.5, 3.), (3., 5.)];

fn figure(seed: u64, known: usize, setups: Setups) -> Figure {
    let mut figure = Figure::new(seed, FIELD, known);
    for &(station, kinds, targets) in setups.iter() {
        figure.measure(station, kinds, targets);
    }
    figure
}

/// Names the cases in which some seed leaves an error over `limit` metres.
fn failures(cases: &[(&str, Setups)], blunder: bool, limit: f64) -> Vec<String> {
    let failure = |&(name, setups): &(&str, Setups)| {
        let errors = (0..30).map(|seed| {
            let mut figure = figure(seed, 5, setups);
            blunder.then(|| figure.plant_blunder());
            (seed, figure.error())
        });
        let failed: Vec<_> = errors.filter(|(_, error)| *error > limit).collect();
        (!failed.is_empty()).then(|| format!("{name}: {failed:.2?}"))
    };
    cases.iter().filter_map(failure).collect()
}

#[test]
fn every_determinate_figure_is_found() {
    use Kind::*;
    let cases: &[(&str, Setups)] = &[
        ("polar", &[(0, DIRECTION, &[1, 5]), (0, DISTANCE, &[5])]),
        ("intersection", &[(0, DIRECTION, &[1, 5]), (1, DIRECTION, &[2, 5])]),
        ("side intersection", &[(0, DIRECTION, &[1, 5]), (5, DIRECTION, &[0, 1])]),
        ("resection", &[(5, DIRECTION, &[0, 1, 3])]),
        ("resection by angles", &[(5, &[Angle], &[0, 1, 3])]),
        ("arc section", &[(5, DISTANCE, &[0, 1, 3])]),
        ("ray and circle", &[(0, DIRECTION, &[1, 5]), (5, DISTANCE, &[1, 2])]),
        ("directions and one distance", &[(5, DIRECTION, &[0, 1]), (5, DISTANCE, &[0])]),
        ("free station", &[(5, POLAR, &[0, 1])]),
        ("chained free stations", &[(5, POLAR, &[0, 7, 3]), (6, POLAR, &[7, 3])]),
        ("Hansen", &[(5, DIRECTION, &[0, 1, 6]), (6, DIRECTION, &[0, 1, 5])]),
        ("Marek", &[(5, DIRECTION, &[0, 4, 6]), (6, DIRECTION, &[1, 2, 5])]),
        ("traverse without orientation", &[(5, POLAR, &[0, 7]), (7, POLAR, &[5, 6]), (6, POLAR, &[7, 1])]),
        ("traverse with an azimuth", &[(5, POLAR, &[0, 7]), (7, POLAR, &[5, 6]), (7, &[Azimuth], &[6])]),
        ("mirrors that decide each other", &[(5, DISTANCE, &[0, 1, 6]), (6, DISTANCE, &[1, 2])]),
        ("mirrors decided two steps on", &[(5, DISTANCE, &[0, 1, 7]), (7, DISTANCE, &[4, 6]), (6, DISTANCE, &[1, 2])]),
        ("azimuths", &[(5, &[Azimuth], &[0]), (1, &[Azimuth], &[5])]),
        ("vectors", &[(5, &Kind::VECTOR, &[0, 6]), (7, &Kind::VECTOR, &[6])]),
        ("observed coordinates", &[(5, &Kind::COORDINATE, &[5]), (5, SPATIAL, &[0, 6])]),
        ("levelling", &[(5, &[HeightDifference], &[0, 6]), (7, &[HeightDifference], &[6])]),
        ("free station in space", &[(5, SPATIAL, &[0, 1, 6])]),
        ("intersection in space", &[(0, &[Direction, Zenith], &[1, 5]), (1, DIRECTION, &[0, 5])]),
        ("slope distances and levelling", &[(5, &[SlopeDistance], &[0, 1, 3]), (5, &[HeightDifference], &[0])]),
    ];
    assert_eq!(failures(cases, false, 0.1), [""; 0]);
}

#[test]
fn one_blunder_is_outvoted() {
    let all: &[usize] = &[0, 1, 2, 3, 4];
    let cases: &[(&str, Setups)] = &[
        ("resection", &[(5, DIRECTION, all)]),
        ("arc section", &[(5, DISTANCE, all)]),
        ("free station", &[(5, POLAR, &[0, 1, 3])]),
        ("free station in space", &[(5, SPATIAL, all)]),
        ("levelling", &[(5, &[Kind::HeightDifference], &[0, 1, 2])]),
        ("vectors", &[(5, &Kind::VECTOR, &[0, 1, 2])]),
        (
            "intersection",
            &[(0, DIRECTION, &[1, 4, 5]), (1, DIRECTION, &[2, 5]), (3, DIRECTION, &[2, 5]), (4, DIRECTION, &[0, 5])],
        ),
    ];
    assert_eq!(failures(cases, true, 0.2), [""; 0]);
}

#[test]
fn a_mesh_known_at_its_corners_survives_a_blunder() {
    for kinds in [POLAR, DIRECTION, DISTANCE, SPATIAL] {
        let errors = (0..40).map(|seed| {
            let mut mesh = Figure::mesh(seed, 5, kinds, &[0, 4, 20, 24]);
            mesh.plant_blunder();
            (seed, mesh.error())
        });
        assert_eq!(errors.filter(|(_, error)| *error > 0.5).collect::<Vec<_>>(), [], "{kinds:?}");
    }
}

#[test]
fn errors_stay_small_far_from_the_known_points() {
    for kinds in [POLAR, DIRECTION, DISTANCE, &[Kind::Angle]] {
        let error = Figure::mesh(1, 30, kinds, &[0, 29, 870, 899]).error();
        assert!(error < 0.5, "{kinds:?}: {error}");
    }
}

#[test]
fn steep_sights_place_a_point_in_space() {
    let cases: [Setups; 2] = [
        &[(5, &[Kind::SlopeDistance], &[0, 1, 2, 3])],
        &[(3, &[Kind::Direction, Kind::Zenith], &[0, 5]), (0, &[Kind::HeightDifference], &[5])],
    ];
    for setups in cases {
        let mut figure = Figure::new(1, FIELD, 5);
        figure.truth[3][2] += 300.0;
        figure.give(3);
        for &(station, kinds, targets) in setups.iter() {
            figure.measure(station, kinds, targets);
        }
        assert!(figure.error() < 0.1, "{setups:?}: {}", figure.error());
    }
}

#[test]
fn what_is_not_determined_is_not_guessed() {
    let setups: Setups = &[(5, DISTANCE, &[0, 1]), (0, DIRECTION, &[1, 6]), (7, &[Kind::SlopeDistance], &[0, 1, 3])];
    let found = approximate(&figure(1, 5, setups).network);
    assert_eq!(found.plan[5..], [None; 3]);
    assert_eq!(found.mirrored, [5, 7].map(PointIx::new));
}

#[test]
fn a_ray_that_cuts_a_circle_twice_stays_undecided() {
    let setups: Setups = &[(0, DIRECTION, &[1, 6]), (0, DISTANCE, &[5]), (5, DISTANCE, &[1, 4, 6])];
    for seed in 0..20 {
        assert_eq!(approximate(&figure(seed, 5, setups).network).mirrored, [PointIx::new(6)], "seed {seed}");
    }
}

#[test]
fn too_few_known_points_give_a_local_frame_of_the_right_shape() {
    for (kinds, known) in [(SPATIAL, &[][..]), (SPATIAL, &[7]), (DISTANCE, &[]), (DISTANCE, &[7])] {
        let mesh = Figure::mesh(1, 4, kinds, known);
        let found = approximate(&mesh.network);
        let diagonal = (found.plan[15].unwrap() - found.plan[0].unwrap()).length();
        assert!((diagonal - (Plane::from(mesh.truth[15]) - mesh.truth[0].into()).length()).abs() < 0.05);
        assert!(known.iter().all(|&point| found.position(PointIx::new(point)) == Some(mesh.truth[point])));
        assert_eq!(found.findings.len(), 1 + usize::from(known.is_empty() && kinds == SPATIAL));
    }
}
