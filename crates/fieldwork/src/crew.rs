//! A crew with a total station: its habits, and the field book that it brings home.

use std::f64::consts::{PI, TAU};

use crate::dice::Dice;
use crate::globe::{Coordinates, Sight, USUAL_REFRACTION};
use crate::kit::{Axes, Kit};
use crate::layouts::Visit;
use crate::site::{MarkId, Signal, Site};
use crate::units::{on_the_circle, to_the_millimetre};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Face {
    One,
    Two,
}

impl Face {
    fn other(self) -> Self {
        match self {
            Self::One => Self::Two,
            Self::Two => Self::One,
        }
    }

    /// What the horizontal and the vertical circle show in this face, for a sight counted from the circle's zero.
    pub fn circles(self, sight: Sight, axes: Axes) -> (f64, f64) {
        let aside = axes.collimation / sight.zenith.sin();
        match self {
            Self::One => (sight.azimuth + aside, sight.zenith + axes.index),
            Self::Two => (sight.azimuth + PI - aside, TAU - sight.zenith + axes.index),
        }
    }
}

/// One line of the field book.
#[derive(Clone, Copy, Debug)]
pub struct Pointing {
    pub target: MarkId,
    pub target_height: f64,
    /// From 1. Each round begins on the backsight.
    pub round: usize,
    pub face: Face,
    pub direction: f64,
    pub zenith: Option<f64>,
    /// Along the slope, corrected for the air and the prism.
    pub distance: Option<f64>,
}

impl Pointing {
    pub fn direction_in_face_one(&self) -> f64 {
        on_the_circle(if self.face == Face::One { self.direction } else { self.direction - PI })
    }

    pub fn zenith_in_face_one(&self) -> Option<f64> {
        self.zenith.map(|zenith| if self.face == Face::One { zenith } else { TAU - zenith })
    }
}

#[derive(Clone, Debug)]
pub struct Setup {
    pub station: MarkId,
    pub instrument_height: f64,
    /// The first is to the backsight.
    pub pointings: Vec<Pointing>,
}

impl Setup {
    /// Each once, in the order of their first pointings.
    pub fn targets(&self) -> Vec<MarkId> {
        let mut targets = Vec::new();
        for pointing in &self.pointings {
            if !targets.contains(&pointing.target) {
                targets.push(pointing.target);
            }
        }
        targets
    }

    pub fn pointings_to(&mut self, target: MarkId) -> impl Iterator<Item = &mut Pointing> {
        self.pointings.iter_mut().filter(move |pointing| pointing.target == target)
    }
}

/// The order of a round to the targets A, B and C, with the second face in small letters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// A B C c b a
    Reversed,
    /// A B C a b c
    Repeated,
    /// A a B b C c
    Paired,
    /// A a b B C c
    Alternating,
    /// A B C, with an instrument calibrated that morning.
    OneFace,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Circle {
    /// Left as it was when the instrument was switched on.
    AsFound,
    ZeroOnBacksight,
    /// Zero on the backsight in the first round, and turned on by half a circle over the number of rounds.
    Shifted,
}

#[derive(Clone, Copy, Debug)]
pub struct Habits {
    pub rounds: usize,
    pub order: Order,
    pub first_face: Face,
    pub circle: Circle,
    /// Whether a pass that is not walked back ends on its first target again.
    pub closes_horizon: bool,
    /// Whether the backsight is pointed at again before the detail points, and after them.
    pub backsight_before_details: bool,
    pub backsight_after_details: bool,
    /// Whether a distant spire gets a zenith angle.
    pub zenith_to_spires: bool,
}

impl Habits {
    pub fn draw(dice: &mut Dice) -> Self {
        use Order::{Alternating, OneFace, Paired, Repeated, Reversed};
        let order = dice.pick(&[Reversed, Reversed, Reversed, Repeated, Paired, Paired, Alternating, OneFace]);
        Self {
            rounds: dice.pick(&[1, 2, 2, 3]),
            order,
            first_face: if order != OneFace && dice.chance(0.3) { Face::Two } else { Face::One },
            circle: dice.pick(&[Circle::AsFound, Circle::ZeroOnBacksight, Circle::Shifted]),
            backsight_before_details: dice.chance(0.5),
            backsight_after_details: dice.chance(0.6),
            zenith_to_spires: dice.chance(0.5),
            closes_horizon: dice.chance(0.3),
        }
    }

    /// The pointings of one round, as places in the list of targets.
    fn round(&self, targets: usize) -> Vec<(usize, Face)> {
        let first = self.first_face;
        let second = first.other();
        let pass = |face| (0..targets).map(move |target| (target, face));
        let closed_pass = |face| pass(face).chain(self.closes_horizon.then_some((0, face)));
        let pair = |target, face: Face| [(target, face), (target, face.other())];
        match self.order {
            Order::Reversed => pass(first).chain(pass(second).rev()).collect(),
            Order::Repeated => closed_pass(first).chain(closed_pass(second)).collect(),
            Order::Paired => (0..targets).flat_map(|target| pair(target, first)).collect(),
            Order::Alternating => (0..targets)
                .flat_map(|target| pair(target, if target.is_multiple_of(2) { first } else { second }))
                .collect(),
            Order::OneFace => closed_pass(first).collect(),
        }
    }
}

/// Further than this, a mark without a prism is a spire.
const SPIRE_DISTANCE: f64 = 500.0;
const POLE_HEIGHTS: [f64; 5] = [1.3, 1.5, 1.8, 2.0, 2.15];

pub struct Crew<'a> {
    site: &'a Site,
    kit: Kit,
    habits: Habits,
    axes: Axes,
    refraction_of_the_day: f64,
    pole_height: f64,
    dice: &'a mut Dice,
}

/// A target as it stands during one setup.
struct Aimed {
    mark: MarkId,
    booked_height: f64,
    sight: Sight,
}

impl<'a> Crew<'a> {
    pub fn new(site: &'a Site, kit: Kit, habits: Habits, dice: &'a mut Dice) -> Self {
        let axes = if habits.order == Order::OneFace { Axes::default() } else { Axes::worn(dice) };
        let refraction_of_the_day = USUAL_REFRACTION + dice.normal(kit.refraction_share());
        Self { site, kit, habits, axes, refraction_of_the_day, pole_height: dice.pick(&POLE_HEIGHTS), dice }
    }

    pub fn observe(&mut self, visit: &Visit) -> Setup {
        let instrument_height = self.booked_height(visit.station);
        let instrument = self.stand(visit.station, instrument_height, self.kit.instrument_centring);
        let targets: Vec<Aimed> = visit.targets.iter().map(|&mark| self.aim(instrument, mark)).collect();
        let backsight = &targets[0];

        let mut zero = match self.habits.circle {
            Circle::AsFound => self.dice.between(0.0, TAU),
            Circle::ZeroOnBacksight | Circle::Shifted => backsight.sight.azimuth,
        };
        let mut pointings = Vec::new();
        for round in 1..=self.habits.rounds {
            if round > 1 && self.habits.circle == Circle::Shifted {
                zero -= PI / self.habits.rounds as f64 + self.dice.normal(0.002);
            }
            for (target, face) in self.habits.round(targets.len()) {
                pointings.push(self.point(&targets[target], round, face, zero));
            }
        }

        if !visit.details.is_empty() {
            let round = self.habits.rounds + usize::from(self.habits.backsight_before_details);
            if self.habits.backsight_before_details {
                pointings.push(self.point(backsight, round, Face::One, zero));
            }
            for &mark in &visit.details {
                let detail = self.aim(instrument, mark);
                pointings.push(self.point(&detail, round, Face::One, zero));
            }
            if self.habits.backsight_after_details {
                pointings.push(self.point(backsight, round, Face::One, zero));
            }
        }
        Setup { station: visit.station, instrument_height, pointings }
    }

    fn booked_height(&mut self, mark: MarkId) -> f64 {
        match self.site.marks[mark].signal {
            Signal::Tripod => to_the_millimetre(self.dice.between(1.35, 1.75)),
            Signal::Pillar => to_the_millimetre(self.dice.between(0.19, 0.26)),
            Signal::Pole => {
                if self.dice.chance(0.3) {
                    self.pole_height = self.dice.pick(&POLE_HEIGHTS);
                }
                self.pole_height
            }
            Signal::WallPrism | Signal::Aim | Signal::Staff | Signal::TurningPlate => 0.0,
        }
    }

    /// Where an instrument or a target really is, when it is booked at this height over a mark.
    fn stand(&mut self, mark: MarkId, booked_height: f64, centring: f64) -> Coordinates {
        let height = booked_height + self.dice.normal(self.kit.taping(booked_height));
        self.site.truth(mark).moved(self.dice.normal(centring), self.dice.normal(centring), height)
    }

    fn aim(&mut self, instrument: Coordinates, mark: MarkId) -> Aimed {
        let refraction = self.refraction_of_the_day + self.dice.normal(self.kit.refraction_share());
        let booked_height = self.booked_height(mark);
        let target = self.stand(mark, booked_height, self.kit.target_centring);
        Aimed { mark, booked_height, sight: self.site.globe().sight(instrument, target, refraction) }
    }

    fn point(&mut self, target: &Aimed, round: usize, face: Face, zero: f64) -> Pointing {
        let exact = target.sight;
        let seen = Sight {
            azimuth: exact.azimuth - zero + self.dice.normal(self.kit.pointing()) / exact.zenith.sin(),
            zenith: exact.zenith + self.dice.normal(self.kit.pointing()),
            distance: exact.distance + self.dice.normal(self.kit.ranging(exact.distance)),
        };
        let (direction, zenith) = face.circles(seen, self.axes);
        let has_prism = self.site.marks[target.mark].signal != Signal::Aim;
        let is_spire = !has_prism && exact.distance > SPIRE_DISTANCE;
        Pointing {
            target: target.mark,
            target_height: target.booked_height,
            round,
            face,
            direction: on_the_circle(direction),
            zenith: (!is_spire || self.habits.zenith_to_spires).then_some(zenith),
            distance: has_prism.then_some(seen.distance),
        }
    }
}
