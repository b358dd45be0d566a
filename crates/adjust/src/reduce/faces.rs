//! The two faces of each target in each round to one value, free of collimation and index error.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2, TAU};

use prilog_model::settings::IncompleteFaces;
use prilog_model::stats::{mean, median};
use prilog_model::{ARCSEC, Face, Kind, Place, PointIx, grouped, wrapped};

use super::ClosureKind;
use super::notes::{Note, Notes};
use super::rounds::Reading;

/// The largest difference of the faces that a well-kept instrument's own error explains.
const INSTRUMENT_ERROR: f64 = 60.0 * ARCSEC;

/// What two readings must share to be averaged: target, backsight, and the bits of the two heights.
pub type Aim = (PointIx, Option<PointIx>, u64, u64);

pub fn aim(reading: &Reading, kind: Kind) -> Aim {
    let bits = |height: f64| if matches!(kind, Kind::Zenith | Kind::SlopeDistance) { height.to_bits() } else { 0 };
    let backsight = reading.row.backsight.filter(|_| kind == Kind::Angle);
    (reading.row.target, backsight, bits(reading.instrument_height), bits(reading.target_height))
}

/// A difference between readings that should agree.
#[derive(Clone, Copy, Debug)]
pub struct Gap<'a> {
    pub kind: ClosureKind,
    pub size: f64,
    /// Its standard deviation over that of one set.
    pub spread: f64,
    /// What it may exceed its random part by.
    pub allowance: f64,
    pub place: &'a Place,
}

/// One target in one round.
#[derive(Clone, Debug)]
pub struct Cell<'a> {
    pub round: usize,
    pub first: Reading<'a>,
    pub value: f64,
    pub gaps: Vec<Gap<'a>>,
    /// The mean of each face, as face I would read it.
    faces: [Option<f64>; 2],
    last: &'a Place,
}

/// The index of the face, and the reading as face I would have it.
fn as_face_one(reading: &Reading, value: f64, kind: Kind) -> (usize, f64) {
    match kind {
        Kind::Zenith if wrapped(value) > PI => (1, TAU - wrapped(value)),
        Kind::Zenith => (0, wrapped(value)),
        Kind::Direction | Kind::Azimuth if reading.face == Face::Right => (1, value - PI),
        _ => (reading.face as usize, value),
    }
}

impl<'a> Cell<'a> {
    pub fn new(round: usize, readings: &[&Reading<'a>], kind: Kind, value: &impl Fn(&Reading) -> f64) -> Self {
        let first = *readings[0];
        let last = &readings[readings.len() - 1].row.place;
        let mut cell = Self { round, first, value: 0.0, gaps: Vec::new(), faces: [None; 2], last };
        let turned = readings.iter().map(|reading| (as_face_one(reading, value(reading), kind), &reading.row.place));
        for repeats in grouped(turned, |((face, _), _)| *face) {
            let ((face, start), _) = repeats[0];
            let offsets = repeats.iter().map(|&((_, value), place)| (kind.difference(value, start), place));
            cell.faces[face] = mean(offsets.clone().map(|offset| offset.0)).map(|offset| start + offset);
            let gap = |(size, place)| Gap { kind: ClosureKind::Repeat, size, spread: 2.0, allowance: 0.0, place };
            cell.gaps.extend(offsets.skip(1).map(gap));
        }
        // Some tables give face II already turned by half a circle.
        if kind.is_horizontal_angle() && cell.face_difference(kind).is_some_and(|gap| gap.abs() > FRAC_PI_2) {
            cell.faces[1] = cell.faces[1].map(|value| value + PI);
        }
        cell
    }

    fn face_difference(&self, kind: Kind) -> Option<f64> {
        Some(kind.difference(self.faces[0]?, self.faces[1]?))
    }

    /// How much the instrument's error is magnified: collimation acts as 1 / sin z (Meterc, eq. 89).
    fn lever(&self, kind: Kind) -> f64 {
        let zenith = self.first.row.values[Kind::Zenith].filter(|_| kind.is_horizontal_angle());
        zenith.map_or(1.0, |zenith| 1.0 / zenith.sin().abs().max(0.02))
    }
}

/// Gives every cell its value, and returns the collimation or index error that the pairs show.
pub fn combine(cells: &mut [Cell], kind: Kind, incomplete: IncompleteFaces, notes: &mut Notes) -> Option<f64> {
    let error = instrument_error(cells, kind);
    let mixed = (0..2).all(|face| cells.iter().any(|cell| cell.faces[face].is_some()));
    for round in cells.chunk_by_mut(|a, b| a.round == b.round) {
        let in_all = [0, 1].map(|face| round.iter().all(|cell| cell.faces[face].is_some()));
        let common = (kind == Kind::Direction && incomplete == IncompleteFaces::CommonFace && in_all[0] != in_all[1])
            .then_some(usize::from(in_all[1]));
        for cell in round {
            let correction = error.unwrap_or(0.0) * cell.lever(kind);
            cell.value = match (common.and_then(|face| cell.faces[face]), cell.faces) {
                (Some(value), _) => value,
                (None, [Some(one), Some(two)]) => one - 0.5 * kind.difference(one, two),
                (None, [Some(one), None]) => one - correction,
                (None, [None, two]) => two.unwrap_or(0.0) + correction,
            };
            match (common, cell.face_difference(kind)) {
                (Some(_), Some(_)) => notes.add(Note::OtherFaceLeftOut, cell.last),
                (None, None) if kind == Kind::Direction && mixed => notes
                    .add(if error.is_some() { Note::OneFaceCorrected } else { Note::OneFaceUncorrected }, cell.last),
                _ => {}
            }
        }
    }
    error
}

/// The mean error of the pairs that agree. Each pair is checked against their median, once there are three.
fn instrument_error(cells: &mut [Cell], kind: Kind) -> Option<f64> {
    let has_error = matches!(kind, Kind::Direction | Kind::Azimuth | Kind::Zenith);
    let mut doubled: Vec<f64> =
        cells.iter().filter_map(|cell| Some(cell.face_difference(kind)? / cell.lever(kind))).collect();
    let middle = median(&mut doubled)?;
    let (expected, allowance, spread) = match doubled.len() {
        _ if !has_error => (0.0, 0.0, 2.0),
        1 | 2 => (0.0, INSTRUMENT_ERROR, 2.0),
        pairs => (middle, 0.0, SQRT_2 * (2.0 + PI / pairs as f64).sqrt()),
    };
    for cell in cells {
        let lever = cell.lever(kind);
        let place = cell.last;
        let size = cell.face_difference(kind).map(|difference| difference - expected * lever);
        let allowance = allowance * lever;
        cell.gaps.extend(size.map(|size| Gap { kind: ClosureKind::Face, size, spread, allowance, place }));
    }
    let agreeing = doubled.into_iter().filter(|difference| (difference - middle).abs() < INSTRUMENT_ERROR);
    mean(agreeing).filter(|_| has_error).map(|difference| 0.5 * difference)
}
