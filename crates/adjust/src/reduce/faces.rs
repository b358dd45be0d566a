//! The two faces of each target in each round to one value, free of collimation and index error.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2, TAU};

use prilog_model::settings::IncompleteFaces;
use prilog_model::stats::{mean, median, median_angle};
use prilog_model::{ARCSEC, Face, Kind, Place, PointIx, grouped, signed, wrapped};

use super::ClosureKind;
use super::notes::{Note, Notes};
use super::precision::Weights;
use super::rounds::Reading;

/// The largest difference of the faces that a well-kept instrument's own error explains.
pub const INSTRUMENT_ERROR: f64 = 60.0 * ARCSEC;
/// Faces that all differ by more than this were read with the circle shifted between the halves of their round.
const SHIFT_BETWEEN_FACES: f64 = 1800.0 * ARCSEC;

/// What two readings must share to be averaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Aim {
    target: PointIx,
    backsight: Option<PointIx>,
    instrument_height_bits: u64,
    target_height_bits: u64,
    repeat: usize,
}

pub fn aim(reading: &Reading, kind: Kind) -> Aim {
    let bits = |height: f64| if matches!(kind, Kind::Zenith | Kind::SlopeDistance) { height.to_bits() } else { 0 };
    Aim {
        target: reading.row.target,
        backsight: reading.row.backsight.filter(|_| kind == Kind::Angle),
        instrument_height_bits: bits(reading.instrument_height),
        target_height_bits: bits(reading.target_height),
        repeat: reading.repeat,
    }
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

/// The a priori standard deviations of a cell, from those of its rows.
#[derive(Clone, Copy, Debug)]
pub struct Sigmas {
    /// Where the sigma in a row is that of a whole set.
    pub of_set: f64,
    /// Where it is that of the row alone.
    pub of_rows: f64,
    pub coarsest: f64,
}

/// One target in one round.
#[derive(Clone, Debug)]
pub struct Cell<'a> {
    pub round: usize,
    pub first: Reading<'a>,
    pub value: f64,
    pub sigmas: Sigmas,
    /// How much of a set it is: a single pointing among pairs is half of one.
    pub share: f64,
    pointings: usize,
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
        Kind::Direction => (reading.face as usize, reading.direction.unwrap_or(value)),
        Kind::Azimuth if reading.face == Face::Right => (1, value - PI),
        _ => (reading.face as usize, value),
    }
}

impl<'a> Cell<'a> {
    pub fn new(
        round: usize,
        readings: &[&Reading<'a>],
        kind: Kind,
        value: &impl Fn(&Reading) -> f64,
        weights: Weights,
    ) -> Self {
        let first = *readings[0];
        let weight = |reading: &Reading| weights.sigma(reading.row, kind, value(&first)).powi(-2);
        let are_alike = readings.iter().all(|reading| weight(reading) == weight(&first));
        // A distance has no error that the faces cancel, so its weights count across them.
        let across_faces = kind.is_length() && !are_alike;
        let turned = readings.iter().map(|&reading| {
            let (face, value) = as_face_one(reading, value(reading), kind);
            (if across_faces { 0 } else { face }, value, reading)
        });

        let mut faces = [None; 2];
        let mut gaps = Vec::new();
        let mut variances = Vec::new();
        for repeats in grouped(turned, |&(face, ..)| face) {
            let (face, start, _) = repeats[0];
            let offsets = repeats.iter().map(|&(_, value, reading)| (kind.difference(value, start), reading));
            let total: f64 = repeats.iter().map(|&(.., reading)| weight(reading)).sum();
            let sum: f64 = offsets.clone().map(|(offset, reading)| offset * weight(reading)).sum();
            faces[face] = Some(start + sum / total);
            variances.push(1.0 / total);
            for (size, reading) in offsets.skip(1) {
                let place = &reading.row.place;
                gaps.push(Gap { kind: ClosureKind::Repeat, size, spread: 2.0, allowance: 0.0, place });
            }
        }
        let row_weights = || readings.iter().map(|reading| weight(reading));
        let sigmas = Sigmas {
            of_set: (readings.len() as f64 / row_weights().sum::<f64>()).sqrt(),
            of_rows: variances.iter().sum::<f64>().sqrt() / variances.len() as f64,
            coarsest: row_weights().fold(f64::INFINITY, f64::min).powf(-0.5),
        };
        let last = &readings[readings.len() - 1].row.place;
        Self { round, first, value: 0.0, sigmas, share: 1.0, pointings: readings.len(), gaps, faces, last }
    }

    pub fn has_both_faces(&self) -> bool {
        self.faces.iter().all(Option::is_some)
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
    if kind == Kind::Direction {
        for round in cells.chunk_by_mut(|a, b| a.round == b.round) {
            remove_shift_between_faces(round);
        }
    }
    // Some tables give an angle or an azimuth in face II already turned by half a circle.
    for cell in cells.iter_mut().filter(|_| kind.is_horizontal_angle()) {
        if cell.face_difference(kind).is_some_and(|gap| gap.abs() > FRAC_PI_2) {
            cell.faces[1] = cell.faces[1].map(|value| value + PI);
        }
    }
    let error = instrument_error(cells, kind);
    let has_pairs = cells.iter().any(Cell::has_both_faces);
    let mixed = (0..2).all(|face| cells.iter().any(|cell| cell.faces[face].is_some()));
    for round in cells.chunk_by_mut(|a, b| a.round == b.round) {
        let in_all = [0, 1].map(|face| round.iter().all(|cell| cell.faces[face].is_some()));
        let common = (kind == Kind::Direction && incomplete == IncompleteFaces::CommonFace && in_all[0] != in_all[1])
            .then_some(usize::from(in_all[1]));
        for cell in round {
            if has_pairs && cell.pointings == 1 && common.is_none() {
                cell.share = 0.5;
            }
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

/// Brings face II to the circle of face I, where most targets, and at least two, show the same shift.
fn remove_shift_between_faces(round: &mut [Cell]) {
    let with_bearing = round.iter().filter(|cell| cell.first.has_bearing());
    let differences: Vec<f64> = with_bearing.filter_map(|cell| cell.face_difference(Kind::Direction)).collect();
    let Some(middle) = median_angle(&differences).filter(|middle| middle.abs() > SHIFT_BETWEEN_FACES) else { return };
    let agreeing = differences.iter().filter(|&difference| signed(difference - middle).abs() < SHIFT_BETWEEN_FACES);
    if agreeing.count() > 1.max(differences.len() / 2) {
        for cell in round {
            cell.faces[1] = cell.faces[1].map(|value| value + middle);
        }
    }
}

/// The mean error of the pairs that agree. Each pair is checked against their median, once there are three.
fn instrument_error(cells: &mut [Cell], kind: Kind) -> Option<f64> {
    let has_error = matches!(kind, Kind::Direction | Kind::Azimuth | Kind::Zenith);
    let shows_error = |cell: &Cell| !(kind.is_angular() && cell.first.is_nearly_plumb());
    let pairs = cells.iter().filter(|cell| shows_error(cell));
    let mut doubled: Vec<f64> = pairs.filter_map(|cell| Some(cell.face_difference(kind)? / cell.lever(kind))).collect();
    let middle = median(&mut doubled)?;
    let (expected, allowance, spread) = match doubled.len() {
        _ if !has_error => (0.0, 0.0, 2.0),
        1 | 2 => (0.0, INSTRUMENT_ERROR, 2.0),
        pairs => (middle, 0.0, SQRT_2 * (2.0 + PI / pairs as f64).sqrt()),
    };
    for cell in cells.iter_mut().filter(|cell| shows_error(cell)) {
        let lever = cell.lever(kind);
        let place = cell.last;
        let size = cell.face_difference(kind).map(|difference| difference - expected * lever);
        let allowance = allowance * lever;
        cell.gaps.extend(size.map(|size| Gap { kind: ClosureKind::Face, size, spread, allowance, place }));
    }
    let agreeing = doubled.into_iter().filter(|difference| (difference - middle).abs() < INSTRUMENT_ERROR);
    mean(agreeing).filter(|_| has_error).map(|difference| 0.5 * difference)
}
