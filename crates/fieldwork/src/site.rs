//! The planted truth: where a site lies, and its marks.

use crate::dice::Dice;
use crate::globe::{Coordinates, Globe, RADIUS};
use crate::units::to_the_millimetre;

/// An index into [`Site::marks`].
pub type MarkId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Fixed,
    /// Carries the datum of a free network.
    Reference,
    New,
}

/// What stands on a mark when it is sighted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    Tripod,
    Pillar,
    /// A detail point, shot once with a prism on a pole.
    Pole,
    /// A prism that is itself the mark.
    WallPrism,
    /// A painted mark or a spire: no distance is measured to it.
    Aim,
    Staff,
    /// A staff on a plate that is picked up again.
    TurningPlate,
}

#[derive(Clone, Debug)]
pub struct Mark {
    pub name: String,
    pub truth: Coordinates,
    pub role: Role,
    pub signal: Signal,
    /// What the points table says: control, an approximation, or nothing.
    pub listed: Option<Coordinates>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grid {
    /// The site's own plane, at this height.
    Plane(f64),
    /// A national grid, with [`FALSE_EASTING`] and [`NATIONAL_SCALE`].
    National,
}

pub const FALSE_EASTING: f64 = 500_000.0;
pub const NATIONAL_SCALE: f64 = 0.9999;

#[derive(Clone, Debug)]
pub struct Site {
    pub centre: Coordinates,
    pub grid: Grid,
    /// Whether the settings leave the height of the plane to be found from the control.
    pub plane_is_implied: bool,
    pub marks: Vec<Mark>,
    /// Whether names are numbers of four digits, or a letter and a number.
    numbered: bool,
}

impl Site {
    pub fn new(numbered: bool, dice: &mut Dice) -> Self {
        let height = dice.between(20.0, 1500.0).round();
        if dice.chance(0.3) {
            let east = FALSE_EASTING + dice.between(-120e3, 120e3);
            let centre = Coordinates { east, north: dice.between(30e3, 190e3), height };
            return Self { centre, grid: Grid::National, plane_is_implied: false, marks: Vec::new(), numbered };
        }
        let centre = Coordinates { east: dice.between(3000.0, 5000.0), north: dice.between(6000.0, 8000.0), height };
        Self { centre, grid: Grid::Plane(height), plane_is_implied: false, marks: Vec::new(), numbered }
    }

    pub fn globe(&self) -> Globe {
        let equator = self.centre.north;
        match self.grid {
            Grid::Plane(height) => Globe { meridian: self.centre.east, equator, scale: 1.0 + height / RADIUS },
            Grid::National => Globe { meridian: FALSE_EASTING, equator, scale: NATIONAL_SCALE },
        }
    }

    /// Control is listed without error, since its truth lies on whole millimetres.
    pub fn plant(&mut self, near: Coordinates, role: Role, signal: Signal) -> MarkId {
        let truth = Coordinates {
            east: to_the_millimetre(near.east),
            north: to_the_millimetre(near.north),
            height: to_the_millimetre(near.height),
        };
        let id = self.marks.len();
        let (letter, thousands) = match (role, signal) {
            (Role::Fixed | Role::Reference, _) => ('K', 1),
            (_, Signal::Pole) => ('D', 5),
            (_, Signal::WallPrism | Signal::Aim) => ('M', 3),
            _ => ('P', 2),
        };
        let name = if self.numbered { format!("{thousands}{:03}", id + 1) } else { format!("{letter}{}", id + 1) };
        self.marks.push(Mark { name, truth, role, signal, listed: (role != Role::New).then_some(truth) });
        id
    }

    /// Lists the new points other than details, as well as a map or last year's survey would give them.
    pub fn list_approximations(&mut self, dice: &mut Dice) {
        let roughness = dice.pick(&[0.01, 0.1, 0.5]);
        for mark in self.marks.iter_mut().filter(|mark| mark.role == Role::New && mark.signal != Signal::Pole) {
            mark.listed =
                Some(mark.truth.moved(dice.normal(roughness), dice.normal(roughness), dice.normal(roughness)));
        }
    }

    /// Puts a site's own plane at the mean height of the control to which distances are measured.
    pub fn imply_plane(&mut self) {
        let ranged = self.marks.iter().filter(|mark| mark.role != Role::New && mark.signal != Signal::Aim);
        let heights: Vec<f64> = ranged.map(|mark| mark.truth.height).collect();
        if self.grid != Grid::National && !heights.is_empty() {
            self.grid = Grid::Plane(heights.iter().sum::<f64>() / heights.len() as f64);
            self.plane_is_implied = true;
        }
    }

    pub fn name(&self, mark: MarkId) -> &str {
        &self.marks[mark].name
    }

    pub fn truth(&self, mark: MarkId) -> Coordinates {
        self.marks[mark].truth
    }

    /// The listed coordinates of a fixed or a reference point.
    pub fn control(&self, mark: MarkId) -> Option<Coordinates> {
        self.marks[mark].listed.filter(|_| self.marks[mark].role != Role::New)
    }

    pub fn ids(&self) -> std::ops::Range<MarkId> {
        0..self.marks.len()
    }
}
