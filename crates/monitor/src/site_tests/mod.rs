//! A synthetic site with planted errors and movements: total stations that sight five references and many prisms.

mod common_errors;
mod levels;

use prilog_adjust::{Adjustment, adjust};
use prilog_model::{
    ARCSEC, Control, Kind, MM, Network, Observation, PerPart, Place, PointIx, Position, Role, Settings, wrapped,
};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::congruence::analyse;
use crate::{Congruence, MarkChanges, PerEpoch, Shift};

const REFERENCES: [Position; 5] =
    [[60.0, 10.0, 2.0], [-55.0, 25.0, -1.0], [5.0, -65.0, 3.0], [-10.0, 70.0, -2.0], [45.0, -45.0, 1.0]];
const STATIONS: [Position; 2] = [[0.0; 3], [-25.0, -20.0, 0.5]];
const DISTANCE_SIGMA: f64 = 0.5 * MM;

/// The references are R0 to R4, the prisms M0, M1, … and the free stations S0 and S1.
#[derive(Clone)]
struct Site {
    stations: usize,
    prisms: usize,
    /// The sigma, and the true error, of the references' listed coordinates. Without it they are fixed.
    listed: Option<f64>,
    /// The sigma, and the true error, of every target's centring.
    centring: f64,
    /// Whether the targets are centred anew in each epoch.
    set_up_anew: bool,
    moved: Vec<(String, [f64; 3])>,
    /// The targets that the epoch does not sight.
    hidden: Vec<&'static str>,
    /// What is added to the first distance to R0.
    blunder: f64,
    /// The true errors of the readings over their sigmas.
    noise: f64,
}

impl Default for Site {
    fn default() -> Self {
        Self {
            stations: 1,
            prisms: 6,
            listed: None,
            centring: 0.0,
            set_up_anew: false,
            moved: Vec::new(),
            hidden: Vec::new(),
            blunder: 0.0,
            noise: 1.0,
        }
    }
}

fn normal(seed: u64) -> impl FnMut() -> f64 {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    move || random.sample(StandardNormal)
}

impl Site {
    fn with_moved(&self, id: &str, vector: [f64; 3]) -> Self {
        let mut site = self.clone();
        site.moved.push((id.to_owned(), vector));
        site
    }

    fn targets(&self) -> Vec<(String, Position)> {
        let references = REFERENCES.iter().enumerate().map(|(k, &place)| (format!("R{k}"), place));
        let prisms = (0..self.prisms).map(|k| {
            let along = k as f64 / self.prisms as f64;
            (format!("M{k}"), [-40.0 + 80.0 * along, 35.0 + 8.0 * (9.0 * along).sin(), (k % 4) as f64])
        });
        references.chain(prisms).collect()
    }

    /// The epochs of one `trial` share the errors of listed coordinates and of mounts.
    fn epoch(&self, trial: u64, epoch: u64, settings: &Settings) -> Adjustment {
        let mut listing = normal(10 * trial);
        let mut mounting = normal(10 * trial + 1 + if self.set_up_anew { epoch } else { 0 });
        let mut reading = normal(10 * trial + 5 + epoch);
        let mut network = Network::default();
        network.shared_precision.target_centring = self.centring;
        let mut sighted = Vec::new();
        for (id, place) in self.targets() {
            let is_reference = id.starts_with('R');
            let listed = place.map(|coordinate| coordinate + self.listed.unwrap_or(0.0) * listing());
            let centring = [mounting(), mounting(), 0.0].map(|error| error * self.centring);
            if self.hidden.contains(&id.as_str()) {
                continue;
            }
            let reference = if self.listed.is_some() { Role::Reference } else { Role::Fixed };
            let point = list(&mut network, &id, listed, if is_reference { reference } else { Role::Object });
            if let Some(sigma) = self.listed.filter(|_| is_reference) {
                network.points[point].control = PerPart::both(Control::Adjusted);
                for (kind, value) in [Kind::East, Kind::North, Kind::Height].into_iter().zip(listed) {
                    network.observations.push(Observation::new(
                        kind,
                        point,
                        point,
                        value,
                        sigma,
                        Place::file("points.csv"),
                    ));
                }
            }
            let moved = self.moved.iter().find(|moved| moved.0 == id).map_or([0.0; 3], |moved| moved.1);
            sighted.push((point, [0, 1, 2].map(|axis| place[axis] + centring[axis] + moved[axis])));
        }
        let mut blunder = self.blunder;
        for (k, &from) in STATIONS.iter().take(self.stations).enumerate() {
            let station = list(&mut network, &format!("S{k}"), from, Role::Object);
            let setup = Some(network.add_setup(station, "1".into()));
            for &(target, to) in &sighted {
                let [east, north, up] = [0, 1, 2].map(|axis| to[axis] - from[axis]);
                for (kind, value, sigma) in [
                    (Kind::Direction, wrapped(east.atan2(north)), ARCSEC),
                    (Kind::Zenith, east.hypot(north).atan2(up), ARCSEC),
                    (Kind::SlopeDistance, east.hypot(north).hypot(up) + std::mem::take(&mut blunder), DISTANCE_SIGMA),
                ] {
                    let value = value + self.noise * sigma * reading();
                    let place = Place::file("synthetic.csv").at(network.observations.len() + 2);
                    network
                        .observations
                        .push(Observation { setup, ..Observation::new(kind, station, target, value, sigma, place) });
                }
            }
        }
        adjust(network, settings).unwrap()
    }

    fn compared_with(&self, later: &Self, trial: u64, settings: &Settings) -> (Congruence, Vec<Shift>) {
        let epochs = PerEpoch { earlier: &self.epoch(trial, 0, settings), later: &later.epoch(trial, 1, settings) };
        analyse("0", epochs, &MarkChanges::default(), settings).unwrap()
    }
}

fn list(network: &mut Network, id: &str, [east, north, height]: Position, role: Role) -> PointIx {
    let index = network.points.intern(id);
    let point = &mut network.points[index];
    point.plan = Some([east, north]);
    point.height = Some(height);
    point.listed = Some(Place::file("points.csv").at(index.get() + 2));
    point.assume(role);
    index
}

fn shift_of<'a>(shifts: &'a [Shift], id: &str) -> &'a Shift {
    shifts.iter().find(|shift| shift.id.as_str() == id).unwrap()
}

/// Within three standard errors.
#[track_caller]
fn assert_rate(what: &str, count: usize, trials: usize, expected: f64) {
    println!("{what}: {count} of {trials}");
    let sigma = (expected * (1.0 - expected) / trials as f64).sqrt();
    assert!((count as f64 / trials as f64 - expected).abs() < 3.0 * sigma, "{what}: {count} of {trials}");
}
