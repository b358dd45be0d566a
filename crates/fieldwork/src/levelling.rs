//! A crew with a level: lines between benchmarks, over turning points, with intermediate sights.

use std::f64::consts::{FRAC_PI_2, TAU};

use crate::dice::Dice;
use crate::globe::{Coordinates, USUAL_REFRACTION};
use crate::kit::Kit;
use crate::site::{MarkId, Role, Signal, Site};
use crate::units::ARCSEC;

/// A staff as the level saw it.
#[derive(Clone, Debug)]
pub struct Staff {
    pub mark: MarkId,
    pub distance: f64,
    /// One, or two in the order back, fore, fore, back.
    pub readings: Vec<f64>,
}

impl Staff {
    pub fn mean(&self) -> f64 {
        self.readings.iter().sum::<f64>() / self.readings.len() as f64
    }
}

#[derive(Clone, Debug)]
pub struct LevelSetup {
    pub back: Staff,
    pub fore: Staff,
    pub intermediates: Vec<Staff>,
}

impl LevelSetup {
    pub fn rise_to(&self, staff: &Staff) -> f64 {
        self.back.mean() - staff.mean()
    }

    pub fn staffs(&self) -> impl Iterator<Item = &Staff> {
        [&self.back, &self.fore].into_iter().chain(&self.intermediates)
    }

    pub fn staffs_mut(&mut self) -> impl Iterator<Item = &mut Staff> {
        [&mut self.back, &mut self.fore].into_iter().chain(&mut self.intermediates)
    }
}

pub type Line = Vec<LevelSetup>;

/// What the book calls the turning points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TurningNames {
    NumberedThrough,
    NumberedInEachLine,
    OneName,
    Blank,
}

/// A ring of benchmarks of which two are known, levelled in two halves, across, and in part back again.
pub fn level(site: &mut Site, kit: Kit, names: TurningNames, dice: &mut Dice) -> Vec<Line> {
    let count = dice.count(5, 8);
    let half = count / 2;
    let radius = dice.between(70.0, 180.0);
    let mut ring = Vec::new();
    for place in 0..count {
        let bearing = (place as f64 + dice.between(-0.2, 0.2)) * TAU / count as f64;
        let at = site.centre.towards(bearing, radius, dice.between(-1.2, 1.2));
        ring.push(site.plant(at, if place == 0 || place == half { Role::Fixed } else { Role::New }, Signal::Staff));
    }
    let mut routes = vec![ring[..=half].to_vec(), [&ring[half..], &ring[..1]].concat(), vec![ring[1], ring[count - 1]]];
    for route in routes.clone() {
        if dice.chance(0.6) {
            routes.push(route.into_iter().rev().collect());
        }
    }
    let mut crew = LevelCrew {
        site,
        kit,
        names,
        readings: dice.count(1, 2),
        // What a digital level's stored correction leaves.
        collimation: dice.normal(ARCSEC),
        turning_points: 0,
        dice,
    };
    routes.iter().map(|route| crew.line(route)).collect()
}

/// From one staff to the next.
const LONGEST_STEP: f64 = 60.0;

struct LevelCrew<'a> {
    site: &'a mut Site,
    kit: Kit,
    names: TurningNames,
    readings: usize,
    collimation: f64,
    turning_points: usize,
    dice: &'a mut Dice,
}

impl LevelCrew<'_> {
    fn line(&mut self, route: &[MarkId]) -> Line {
        if self.names == TurningNames::NumberedInEachLine {
            self.turning_points = 0;
        }
        let mut line = Vec::new();
        for section in route.windows(2) {
            let start = self.site.truth(section[0]);
            let end = self.site.truth(section[1]);
            let steps = (start.length_to(end) / LONGEST_STEP).ceil() as usize;
            let mut back = section[0];
            for step in 1..=steps {
                let share = step as f64 / steps as f64;
                let fore = if step == steps { section[1] } else { self.turning_point(between(start, end, share)) };
                line.push(self.set_up(back, fore));
                back = fore;
            }
        }
        line
    }

    fn turning_point(&mut self, near: Coordinates) -> MarkId {
        let at = near.moved(self.dice.normal(2.0), self.dice.normal(2.0), self.dice.between(-0.3, 0.3));
        let mark = self.site.plant(at, Role::New, Signal::TurningPlate);
        self.turning_points += 1;
        self.site.marks[mark].name = match self.names {
            TurningNames::NumberedThrough | TurningNames::NumberedInEachLine => self.turning_points.to_string(),
            TurningNames::OneName => "TP".to_owned(),
            TurningNames::Blank => String::new(),
        };
        mark
    }

    fn set_up(&mut self, back: MarkId, fore: MarkId) -> LevelSetup {
        let behind = self.site.truth(back);
        let ahead = self.site.truth(fore);
        let height = behind.height.max(ahead.height) + self.dice.between(0.5, 1.2);
        let level = Coordinates { height, ..between(behind, ahead, self.dice.between(0.48, 0.52)) };
        let mut intermediates = Vec::new();
        while self.dice.chance(0.12) {
            let length = level.length_to(behind) * self.dice.between(0.8, 1.1);
            let at = level.towards(self.dice.between(0.0, TAU), length, -self.dice.between(0.4, 2.5));
            let mark = self.site.plant(at, Role::New, Signal::Pole);
            intermediates.push(self.read(level, mark, 1));
        }
        LevelSetup {
            back: self.read(level, back, self.readings),
            fore: self.read(level, fore, self.readings),
            intermediates,
        }
    }

    fn read(&mut self, level: Coordinates, mark: MarkId, times: usize) -> Staff {
        let foot = self.site.truth(mark);
        // The staff at the level's own height lies a little below the line of sight.
        let sight = self.site.globe().sight(level, Coordinates { height: level.height, ..foot }, USUAL_REFRACTION);
        let exact = level.height - foot.height + sight.distance * (sight.zenith - FRAC_PI_2 + self.collimation).tan();
        let sigma = self.kit.staff_reading(sight.distance, self.readings);
        Staff {
            mark,
            distance: sight.distance,
            readings: (0..times).map(|_| exact + self.dice.normal(sigma)).collect(),
        }
    }
}

fn between(start: Coordinates, end: Coordinates, share: f64) -> Coordinates {
    start.towards(start.bearing_to(end), share * start.length_to(end), share * (end.height - start.height))
}
