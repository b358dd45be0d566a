//! One orientation of a total station, with its pointings and all that the file says about them.

use prilog_model::{Kind, Place, PointIx, Pointing};

use super::coordinates::Coordinates;
use super::sight::Sight;

pub struct Shot {
    /// Of the target, as the file spells it.
    pub name: String,
    pub sight: Sight,
    pub pointing: Pointing,
    /// The target's coordinates in the file before this shot.
    pub known: Option<Coordinates>,
    pub result: Option<OwnResult>,
}

/// The coordinates that the instrument gave for a shot.
#[derive(Clone, Copy)]
pub struct OwnResult {
    pub coordinates: Coordinates,
    /// They may be the point's stored coordinates or a mean, and so need not follow from this shot alone.
    pub may_be_stored: bool,
}

/// The circle reading that a backsight record states.
#[derive(Clone)]
pub struct Backsight {
    pub name: String,
    pub target: PointIx,
    pub reading: f64,
    pub known: Option<Coordinates>,
    pub place: Place,
}

/// What the records so far say about the instrument's place and its circle.
#[derive(Clone, Default)]
pub struct Standing {
    pub coordinates: Coordinates,
    /// The station's own record gave the coordinates, so they are those that the instrument computed with.
    pub firm: bool,
    /// No record names the station.
    pub unnamed: bool,
    pub backsight: Option<Backsight>,
    /// The azimuth of the circle's zero.
    pub orientation: Option<f64>,
}

pub struct Setup {
    pub station: PointIx,
    pub standing: Standing,
    pub shots: Vec<Shot>,
}

impl Setup {
    /// If no pointing to the backsight was recorded, the backsight record is that pointing. Returns its target.
    pub fn add_backsight(&mut self) -> Option<PointIx> {
        let backsight = self.standing.backsight.clone().filter(|backsight| backsight.target != self.station)?;
        let mut directions = self.shots.iter().filter(|shot| shot.pointing.has(Kind::Direction)).peekable();
        directions.peek()?;
        if directions.any(|shot| shot.pointing.target == backsight.target) {
            return None;
        }
        let mut pointing = Pointing::new(self.station, backsight.target, backsight.place);
        pointing.values[Kind::Direction] = Some(backsight.reading);
        let sight = Sight { direction: Some(backsight.reading), ..Sight::default() };
        self.shots.insert(0, Shot { name: backsight.name, sight, pointing, known: backsight.known, result: None });
        Some(backsight.target)
    }
}
