//! Synthetic networks with planted truth, for tests.

use prilog_model::{ARCSEC, Kind, MM, Network, Observation, Place, PointIx, Position, Role, wrapped};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Points P0, P1, … on a jittered 100 m grid, each observing its eight neighbours.
#[derive(Clone, Debug)]
pub struct Recipe {
    /// Draws the points and the missing sights.
    pub seed: u64,
    /// Draws the errors, so that two epochs can share a `seed`.
    pub noise_seed: u64,
    pub side: usize,
    pub kinds: Vec<Kind>,
    /// The role of the corners, from the first on; other points are object points.
    pub corners: Vec<Role>,
    /// The chance that an observation is missing.
    pub missing: f64,
    /// The true errors of angles and of lengths over their stated sigmas, which are 1″ and 1 mm.
    pub noise: [f64; 2],
    /// Points that have moved since they were listed.
    pub shifts: Vec<(usize, [f64; 3])>,
}

impl Default for Recipe {
    fn default() -> Self {
        let kinds = vec![Kind::Direction, Kind::Distance];
        let corners = vec![Role::Fixed; 4];
        Self { seed: 1, noise_seed: 1, side: 3, kinds, corners, missing: 0.0, noise: [1.0; 2], shifts: Vec::new() }
    }
}

/// A network whose listed coordinates are the truth, except that those of object points are off by centimetres.
pub fn network(recipe: &Recipe) -> (Network, Vec<Position>) {
    let [mut shape, mut noise] = [recipe.seed, !recipe.noise_seed].map(Xoshiro256PlusPlus::seed_from_u64);
    let side = recipe.side;
    let mut network = Network::default();
    let mut truth = Vec::new();
    let corners = [0, side * side - 1, side - 1, side * side - side];
    for k in 0..side * side {
        let grid = [5e5 + 100.0 * (k % side) as f64, 5e6 + 100.0 * (k / side) as f64, 300.0];
        let place = grid.map(|coordinate| coordinate + shape.random_range(-25.0..25.0));
        let role =
            corners.iter().zip(&recipe.corners).find(|corner| *corner.0 == k).map_or(Role::Object, |corner| *corner.1);
        let listed =
            place.map(|coordinate| coordinate + f64::from(role == Role::Object) * shape.random_range(-0.03..0.03));
        let index = network.points.intern(&format!("P{k}"));
        let point = &mut network.points[index];
        point.plan = Some([listed[0], listed[1]]);
        point.height = Some(listed[2]);
        point.listed = Some(Place::file("points.csv").at(k + 2));
        point.assume(role);
        let shift = recipe.shifts.iter().find(|shift| shift.0 == k).map_or([0.0; 3], |shift| shift.1);
        truth.push([0, 1, 2].map(|axis| place[axis] + shift[axis]));
    }

    for from in 0..side * side {
        let near =
            |&to: &usize| to != from && (to % side).abs_diff(from % side) < 2 && (to / side).abs_diff(from / side) < 2;
        let targets: Vec<usize> = (0..side * side).filter(near).collect();
        let setup = network.add_setup(PointIx::new(from), "1".into());
        let zero = shape.random_range(0.0..6.0);
        let difference = |to: usize| [0, 1, 2].map(|axis| truth[to][axis] - truth[from][axis]);
        let bearing = |to: usize| difference(to)[0].atan2(difference(to)[1]);
        for (at, &to) in targets.iter().enumerate() {
            let [east, north, up] = difference(to);
            let back = targets[(at + 1) % targets.len()];
            for &kind in recipe.kinds.iter().filter(|_| !shape.random_bool(recipe.missing)) {
                let value = match kind {
                    Kind::Direction => wrapped(bearing(to) - zero),
                    Kind::Angle => wrapped(bearing(to) - bearing(back)),
                    Kind::Azimuth => wrapped(bearing(to)),
                    Kind::Zenith => east.hypot(north).atan2(up),
                    Kind::Distance => east.hypot(north),
                    Kind::SlopeDistance => east.hypot(north).hypot(up),
                    _ => difference(to)[kind.axis().unwrap()],
                };
                let (sigma, factor) = if kind.is_angular() { (ARCSEC, recipe.noise[0]) } else { (MM, recipe.noise[1]) };
                let error = sigma * factor * noise.sample::<f64, _>(StandardNormal);
                let place = Place::file("synthetic.csv").at(network.observations.len() + 2);
                let plain = Observation::new(kind, PointIx::new(from), PointIx::new(to), value + error, sigma, place);
                let backsight = (kind == Kind::Angle).then_some(PointIx::new(back));
                network.observations.push(Observation { setup: Some(setup), backsight, ..plain });
            }
        }
    }
    (network, truth)
}
