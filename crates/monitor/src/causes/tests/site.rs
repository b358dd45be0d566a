//! A synthetic dam of nine prisms, four reference prisms and two pillars, measured with planted faults.

use prilog_adjust::{Adjustment, adjust};
use prilog_model::{ARCSEC, Kind, MM, Network, Observation, Place, Position, Role, Settings, wrapped};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

pub const PRISMS: usize = 9;
const SIGMA_DISTANCE: f64 = 0.6 * MM;
const EARTH_RADIUS: f64 = 6_378_000.0;
const TARGET_HEIGHT: f64 = 0.2;
const INSTRUMENT_HEIGHT: f64 = 0.24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    /// One fixed pillar and the direction to one fixed backsight: no redundancy.
    Bare,
    /// One fixed pillar that measures to four fixed prisms.
    Pillar,
    /// A free station, with another place and name each time, on four fixed prisms.
    FreeStation,
    /// Two pillars and four prisms, all reference points.
    FreeNetwork,
}

impl Layout {
    pub const ALL: [Self; 4] = [Self::Bare, Self::Pillar, Self::FreeStation, Self::FreeNetwork];
}

/// What is otherwise in one epoch. Lengths are metres.
#[derive(Clone, Debug, Default)]
pub struct Planted {
    pub moved: Vec<(String, [f64; 3])>,
    pub constant: f64,
    /// In the distances of the first station.
    pub station_constant: f64,
    pub scale: f64,
    pub refraction: f64,
    pub prisms: Vec<(String, f64)>,
    /// A name, and the point that is sighted under it.
    pub sighted_instead: Vec<(String, String)>,
    /// What is added to a target's height as entered, and to its true one.
    pub entered_higher: Vec<(String, f64)>,
    pub truly_higher: Vec<(String, f64)>,
    /// The same for the first station's instrument.
    pub instrument_entered_higher: f64,
    pub instrument_truly_higher: f64,
    /// Added to the direction from the first station.
    pub blunders: Vec<(String, f64)>,
    /// Not sighted from the second station.
    pub hidden: Vec<String>,
}

pub struct Site {
    pub layout: Layout,
    places: Vec<(String, Position)>,
    pub random: Xoshiro256PlusPlus,
}

fn of<T: Clone>(list: &[(String, T)], name: &str) -> Option<T> {
    list.iter().find(|entry| entry.0 == name).map(|entry| entry.1.clone())
}

impl Site {
    /// The crest is 160 m long and 70 to 160 m from the pillars.
    pub fn new(layout: Layout, seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut places = vec![
            ("S1".to_owned(), [-25.0, 0.0, 100.0]),
            ("S2".to_owned(), [55.0, -5.0, 101.0]),
            ("R1".to_owned(), [-140.0, 60.0, 112.0]),
            ("R2".to_owned(), [150.0, 70.0, 115.0]),
            ("R3".to_owned(), [-70.0, -90.0, 96.0]),
            ("R4".to_owned(), [100.0, -110.0, 98.0]),
        ];
        for prism in 0..PRISMS {
            let east = 20.0 * prism as f64 - 80.0;
            places.push((format!("W{prism}"), [east, 100.0 - east * east / 300.0, 110.0]));
        }
        for (_, place) in &mut places {
            *place = place.map(|coordinate| coordinate + random.random_range(-5.0..5.0));
        }
        Self { layout, places, random }
    }

    /// Makes every sight so many times as long.
    pub fn stretch(&mut self, factor: f64) {
        for (_, place) in &mut self.places {
            *place = place.map(|coordinate| factor * coordinate);
        }
    }

    pub fn place(&self, name: &str) -> Position {
        of(&self.places, name).unwrap()
    }

    pub fn measure(&mut self, epoch: &str, planted: &Planted, settings: &Settings) -> Option<Adjustment> {
        let mut network = Network::default();
        let control = if self.layout == Layout::FreeNetwork { Role::Reference } else { Role::Fixed };
        let mut places = self.places.clone();
        let mut stations = vec!["S1".to_owned()];
        match self.layout {
            Layout::FreeNetwork => stations.push("S2".to_owned()),
            Layout::FreeStation => {
                stations[0] = format!("F{epoch}");
                places[0] = (stations[0].clone(), places[0].1.map(|it| it + self.random.random_range(-3.0..3.0)));
            }
            Layout::Bare => places.retain(|(name, _)| !["R2", "R3", "R4"].contains(&name.as_str())),
            Layout::Pillar => {}
        }
        places.retain(|(name, _)| name != "S2" || stations.contains(name));
        for (name, place) in &places {
            let index = network.points.intern(name);
            let point = &mut network.points[index];
            point.plan = Some([place[0], place[1]]);
            point.height = Some(place[2]);
            point.assume(if name.starts_with(['W', 'F']) { Role::Object } else { control });
        }
        let truth = |name: &str| {
            let moved = of(&planted.moved, name).unwrap_or_default();
            [0, 1, 2].map(|axis| of(&places, name).unwrap()[axis] + moved[axis])
        };

        for (number, station) in stations.iter().enumerate() {
            let if_first = |amount: f64| if number == 0 { amount } else { 0.0 };
            let from = network.points.intern(station);
            let setup = network.add_setup(from, "1".into());
            let zero = self.random.random_range(0.0..6.0);
            for (name, _) in &places {
                if name == station || number > 0 && planted.hidden.contains(name) {
                    continue;
                }
                let aimed = of(&planted.sighted_instead, name).unwrap_or(name.clone());
                let [east, north, rise] = [0, 1, 2].map(|axis| truth(&aimed)[axis] - truth(station)[axis]);
                let up = rise + TARGET_HEIGHT + of(&planted.truly_higher, name).unwrap_or(0.0)
                    - INSTRUMENT_HEIGHT
                    - if_first(planted.instrument_truly_higher);
                let level = east.hypot(north);
                let added =
                    planted.constant + if_first(planted.station_constant) + of(&planted.prisms, name).unwrap_or(0.0);
                let blunder = if_first(of(&planted.blunders, name).unwrap_or(0.0));
                let readings = [
                    (Kind::Direction, wrapped(east.atan2(north) - zero + blunder), ARCSEC),
                    (Kind::Zenith, level.atan2(up) - planted.refraction * level / (2.0 * EARTH_RADIUS), ARCSEC),
                    (Kind::SlopeDistance, level.hypot(up) * (1.0 + planted.scale) + added, SIGMA_DISTANCE),
                ];
                let count = if self.layout == Layout::Bare && name == "R1" { 1 } else { 3 };
                for (kind, value, sigma) in readings.into_iter().take(count) {
                    let value = value + sigma * self.random.sample::<f64, _>(StandardNormal);
                    let place = Place::file("synthetic.csv").at(network.observations.len() + 2);
                    let to = network.points.intern(name);
                    network.observations.push(Observation {
                        setup: Some(setup),
                        instrument_height: INSTRUMENT_HEIGHT + if_first(planted.instrument_entered_higher),
                        target_height: TARGET_HEIGHT + of(&planted.entered_higher, name).unwrap_or(0.0),
                        ..Observation::new(kind, from, to, value, sigma, place)
                    });
                }
            }
        }
        adjust(network, settings).ok()
    }
}
