//! The readings of one pointing, and their move from an offset reflector to the point itself.

use std::f64::consts::{PI, TAU};

use prilog_model::{Face, wrapped};

/// In radians and metres.
#[derive(Clone, Copy, Default)]
pub struct Sight {
    pub direction: Option<f64>,
    pub zenith: Option<f64>,
    pub slope: Option<f64>,
    pub horizontal: Option<f64>,
    pub face: Option<Face>,
}

/// From the reflector to the point, in metres and as seen from the instrument. `out` and `right` are horizontal.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Offset {
    pub out: f64,
    pub right: f64,
    pub up: f64,
}

impl Sight {
    pub fn is_empty(&self) -> bool {
        [self.direction, self.zenith, self.slope, self.horizontal].iter().all(Option::is_none)
    }

    /// Instruments write zero for a distance that they did not measure.
    pub fn measured(self) -> Self {
        let [slope, horizontal] = [self.slope, self.horizontal].map(|length| length.filter(|&length| length != 0.0));
        Self { slope, horizontal, ..self }
    }

    pub fn in_face_two(&self) -> bool {
        self.zenith.map_or(self.face == Some(Face::Right), |zenith| wrapped(zenith) > PI)
    }

    /// The direction as it would read in face I.
    pub fn bearing(&self) -> Option<f64> {
        self.direction.map(|direction| if self.in_face_two() { wrapped(direction - PI) } else { direction })
    }

    pub fn horizontal_length(&self) -> Option<f64> {
        self.slope.zip(self.zenith).map(|(slope, zenith)| slope * zenith.sin().abs()).or(self.horizontal)
    }

    /// From the instrument's axis to the reflector, on a flat earth.
    pub fn rise(&self) -> Option<f64> {
        let zenith = self.zenith?;
        let from_horizontal = || Some(self.horizontal? / zenith.sin().abs());
        self.slope.or_else(from_horizontal).map(|slope| slope * zenith.cos()).filter(|rise| rise.is_finite())
    }

    /// What the instrument would have read on the point, in the same face. `None` where a reading is lacking.
    pub fn offset(self, offset: Offset) -> Option<Self> {
        let sight = self.measured();
        let out = sight.horizontal_length()? + offset.out;
        let horizontal = out.hypot(offset.right);
        let direction = sight.direction.map(|direction| wrapped(direction + offset.right.atan2(out)));
        let Some(rise) = sight.rise().map(|rise| rise + offset.up) else {
            return (offset.up == 0.0).then_some(Self {
                direction,
                slope: None,
                horizontal: Some(horizontal),
                ..sight
            });
        };
        let zenith = horizontal.atan2(rise);
        Some(Self {
            direction,
            zenith: Some(if sight.in_face_two() { TAU - zenith } else { zenith }),
            slope: sight.slope.map(|_| horizontal.hypot(rise)),
            horizontal: sight.slope.is_none().then_some(horizontal),
            face: sight.face,
        })
    }
}
