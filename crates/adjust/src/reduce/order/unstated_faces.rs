//! The face of directions whose rows have neither a face nor a zenith angle.
//!
//! On one circle, a target's readings fall into two sides, half a circle apart. Which side is face I follows from, in
//! this order: one of its rows, an earlier round or the coordinates, the sign of the collimation error, and the way in
//! which the crew changes face.

use std::f64::consts::PI;

use prilog_model::stats::mean;
use prilog_model::{Diagnostics, Face, Place, PointIx, finding, grouped, signed};
use rustc_hash::FxHashMap;

use super::evidence::{Evidence, JUMP, is_half_a_circle};
use super::stated_faces::Pairs;
use crate::reduce::rounds::Reading;

/// The two faces of a target differ by twice the sigma of a set. Three times that shows a collimation error.
const COLLIMATION_IN_SIGMAS: f64 = 6.0;

fn other(face: Face) -> Face {
    if face == Face::Left { Face::Right } else { Face::Left }
}

/// A face that the rows leave open, and how it was taken.
struct Guess {
    target: PointIx,
    is_single_in_face_one: bool,
    place: Place,
}

/// Works through the circles of one setup, and remembers what the earlier ones showed.
pub struct FaceFinder<'e> {
    evidence: &'e Evidence<'e>,
    /// In face I, on the first circle.
    directions: FxHashMap<PointIx, f64>,
    /// Face I less face II.
    collimation: Option<f64>,
    guesses: Vec<Guess>,
}

impl<'e> FaceFinder<'e> {
    pub fn new(evidence: &'e Evidence<'e>) -> Self {
        Self { evidence, directions: FxHashMap::default(), collimation: None, guesses: Vec::new() }
    }

    pub fn settle(&mut self, readings: &mut [&mut Reading]) {
        let copies: Vec<Reading> = readings.iter().map(|reading| **reading).collect();
        let mut circle = Circle::new(&copies, self);
        circle.settle();
        let faces: Vec<Face> = (0..copies.len()).map(|at| circle.face(at).unwrap_or(Face::Left)).collect();
        let collimation = circle.collimation();
        let zero = circle.zero_of_first_circle;
        let guesses = circle.guesses;

        self.collimation = self.collimation.or(collimation);
        self.guesses.extend(guesses);
        if zero.is_none() {
            self.directions.clear();
        }
        for (reading, face) in readings.iter_mut().zip(faces) {
            if !reading.states_face() {
                reading.face = face;
            }
            self.directions.entry(reading.row.target).or_insert(in_face_one(reading, face) - zero.unwrap_or(0.0));
        }
    }

    pub fn report(self, diagnostics: &mut Diagnostics) {
        let targets = grouped(&self.guesses, |guess| guess.target);
        let points = self.evidence.points.listing(targets.iter().map(|same| same[0].target));
        match &self.guesses[..] {
            [] => {}
            [only] if only.is_single_in_face_one => {
                diagnostics.add(finding!(FaceAssumed, point = points).at(&only.place))
            }
            [first, ..] => diagnostics.add(finding!(FacesUndecided, points = points).at(&first.place)),
        }
    }
}

fn in_face_one(reading: &Reading, face: Face) -> f64 {
    reading.direction.unwrap_or(0.0) - if face == Face::Right { PI } else { 0.0 }
}

/// The readings of one target on one circle.
struct Target {
    positions: Vec<usize>,
    /// The position of its first reading on the side opposite to its first.
    first_opposite: Option<usize>,
    /// Of its first reading.
    face: Option<Face>,
    /// Whether that face rests on more than a habit.
    is_proven: bool,
}

impl Target {
    fn first(&self) -> usize {
        self.positions[0]
    }

    /// Whether the telescope was turned on it with no other target in between.
    fn is_pair(&self) -> bool {
        self.first_opposite.is_some_and(|at| self.positions.get(at - self.first()) == Some(&at))
    }
}

struct Circle<'c> {
    readings: &'c [Reading<'c>],
    finder: &'c FaceFinder<'c>,
    targets: Vec<Target>,
    target_at: Vec<usize>,
    /// Whether each reading is half a circle from its target's first.
    is_opposite: Vec<bool>,
    zero_of_first_circle: Option<f64>,
    north: Option<f64>,
    guesses: Vec<Guess>,
}

impl<'c> Circle<'c> {
    fn new(readings: &'c [Reading<'c>], finder: &'c FaceFinder<'c>) -> Self {
        let mut target_at = vec![0; readings.len()];
        let mut is_opposite = vec![false; readings.len()];
        let mut targets = Vec::new();
        for positions in grouped(0..readings.len(), |&at| readings[at].row.target) {
            let first = in_face_one(&readings[positions[0]], Face::Left);
            for &at in &positions {
                target_at[at] = targets.len();
                is_opposite[at] = is_half_a_circle(in_face_one(&readings[at], Face::Left) - first);
            }
            let first_opposite = positions.iter().copied().find(|&at| is_opposite[at]);
            targets.push(Target { positions, first_opposite, face: None, is_proven: false });
        }
        let guesses = Vec::new();
        Self { readings, finder, targets, target_at, is_opposite, zero_of_first_circle: None, north: None, guesses }
    }

    fn face(&self, at: usize) -> Option<Face> {
        self.targets[self.target_at[at]].face.map(|face| self.relative(face, at))
    }

    /// Turns the face of a target's first reading into that of the reading `at`, and back.
    fn relative(&self, face: Face, at: usize) -> Face {
        if self.is_opposite[at] { other(face) } else { face }
    }

    fn first_reading(&self, target: usize) -> &'c Reading<'c> {
        &self.readings[self.targets[target].first()]
    }

    fn set(&mut self, target: usize, face: Face, is_proven: bool) {
        self.targets[target].face = Some(face);
        self.targets[target].is_proven = is_proven;
        let reading = self.first_reading(target);
        let direction = in_face_one(reading, face);
        let earlier = self.finder.directions.get(&reading.row.target);
        let bearing = self.finder.evidence.listed_line(reading.row).map(|line| line.bearing());
        self.zero_of_first_circle = self.zero_of_first_circle.or(earlier.map(|earlier| direction - earlier));
        self.north = self.north.or(bearing.map(|bearing| direction - bearing));
    }

    fn guess(&mut self, target: usize, face: Face) {
        self.set(target, face, false);
        let row = self.first_reading(target).row;
        let is_single_in_face_one = face == Face::Left && self.targets[target].positions.len() == 1;
        self.guesses.push(Guess { target: row.target, is_single_in_face_one, place: row.place.clone() });
    }

    fn settle(&mut self) {
        for (at, reading) in self.readings.iter().enumerate().filter(|(_, reading)| reading.states_face()) {
            if self.face(at).is_none() {
                self.set(self.target_at[at], self.relative(reading.face, at), true);
            }
        }
        let is_unanchored = self.targets.iter().all(|target| target.face.is_none());
        let two_sided: Vec<usize> =
            (0..self.targets.len()).filter(|&target| self.targets[target].first_opposite.is_some()).collect();
        if two_sided.is_empty() && self.readings.iter().all(|reading| reading.face == Face::Left) {
            for target in 0..self.targets.len() {
                self.set(target, Face::Left, true);
            }
            return;
        }
        // Exchanging all faces only turns the circle, so any start will do.
        if let Some(&first) = two_sided.first().filter(|_| is_unanchored) {
            self.set(first, self.by_collimation(first, self.finder.collimation).unwrap_or(Face::Left), true);
        }
        self.settle_two_sided(&two_sided);
        self.settle_one_sided();
        if is_unanchored {
            self.match_earlier_collimation();
        }
    }

    /// The face in which the target's first reading agrees with what it should read in face I.
    fn matching(&self, target: usize, expected: f64) -> Option<Face> {
        let reading = self.first_reading(target);
        [Face::Left, Face::Right].into_iter().find(|&face| signed(in_face_one(reading, face) - expected).abs() < JUMP)
    }

    fn by_earlier_round(&self, target: usize) -> Option<Face> {
        let earlier = self.finder.directions.get(&self.first_reading(target).row.target)?;
        self.matching(target, earlier + self.zero_of_first_circle?)
    }

    fn by_coordinates(&self, target: usize) -> Option<Face> {
        let line = self.finder.evidence.listed_line(self.first_reading(target).row)?;
        self.matching(target, line.bearing() + self.north?)
    }

    /// The first side less the opposite one.
    fn difference(&self, target: usize) -> Option<f64> {
        let opposite = &self.readings[self.targets[target].first_opposite?];
        Some(signed(in_face_one(self.first_reading(target), Face::Left) - in_face_one(opposite, Face::Right)))
    }

    /// The mean of face I less face II, over the targets that are settled.
    fn collimation(&self) -> Option<f64> {
        mean((0..self.targets.len()).filter_map(|target| {
            let sign = if self.targets[target].face? == Face::Left { 1.0 } else { -1.0 };
            Some(sign * self.difference(target)?)
        }))
    }

    fn by_collimation(&self, target: usize, collimation: Option<f64>) -> Option<Face> {
        let chance = COLLIMATION_IN_SIGMAS * self.finder.evidence.sigma(self.first_reading(target));
        let collimation = collimation.filter(|collimation| collimation.abs() > chance)?;
        let difference = self.difference(target)?;
        let face = if difference * collimation > 0.0 { Face::Left } else { Face::Right };
        ((difference.abs() - collimation.abs()).abs() < chance).then_some(face)
    }

    /// A round that began in the other face shows the collimation error with the other sign.
    fn match_earlier_collimation(&mut self) {
        let Some((now, then)) = self.collimation().zip(self.finder.collimation) else { return };
        let chance = COLLIMATION_IN_SIGMAS * self.finder.evidence.sigma(&self.readings[0]);
        if now * then < 0.0 && (now - then).abs() > chance {
            for target in &mut self.targets {
                target.face = target.face.map(other);
            }
            self.zero_of_first_circle = self.zero_of_first_circle.map(|zero| zero + PI);
        }
    }

    fn prove(&mut self, target: usize, collimation: Option<f64>) {
        if self.targets[target].face.is_none()
            && let Some(face) = self
                .by_earlier_round(target)
                .or_else(|| self.by_coordinates(target))
                .or_else(|| self.by_collimation(target, collimation))
        {
            self.set(target, face, true);
        }
    }

    fn settle_two_sided(&mut self, two_sided: &[usize]) {
        let collimation = self.finder.collimation.or(self.collimation());
        for &target in two_sided {
            self.prove(target, collimation);
        }
        let habit = self.habit(two_sided);
        // What is sure spreads forwards and backwards before anything is guessed.
        for &target in two_sided.iter().chain(two_sided.iter().rev()) {
            self.prove(target, collimation);
            if self.targets[target].face.is_none()
                && let (face, true) = self.by_habit(habit, target)
            {
                self.set(target, face, false);
            }
        }
        for &target in two_sided {
            self.prove(target, collimation);
            if self.targets[target].face.is_none() {
                let (face, is_sure) = self.by_habit(habit, target);
                // Half a circle would show in the adjustment of a point that another station sees.
                if is_sure || self.finder.evidence.is_seen_twice(self.first_reading(target).row.target) {
                    self.set(target, face, false);
                } else {
                    self.guess(target, face);
                }
            }
        }
    }

    fn habit(&self, two_sided: &[usize]) -> Habit {
        let first_turn = self.is_opposite.iter().position(|&is_opposite| is_opposite).unwrap_or(0);
        let of_two_sided = two_sided.iter().find_map(|&target| self.targets[target].face);
        Habit {
            first_face: of_two_sided.or_else(|| (0..first_turn).find_map(|at| self.face(at))),
            first_turn,
            pairs: self.habit_of_pairs(two_sided).filter(|_| of_two_sided.is_some()),
        }
    }

    /// How successive targets began, among those read in pairs whose faces are proven. `None` if that varies.
    /// Where there are none, the other setups of the file show it.
    fn habit_of_pairs(&self, two_sided: &[usize]) -> Option<Pairs> {
        let is_proven_pair =
            |&at: &usize| self.targets[two_sided[at]].is_proven && self.targets[two_sided[at]].is_pair();
        let proven: Vec<usize> = (0..two_sided.len()).filter(is_proven_pair).collect();
        // An even number of targets apart, both habits begin in the same face.
        let mut habits = proven.windows(2).filter(|both| (both[1] - both[0]) % 2 == 1).map(|both| {
            let are_alike = self.targets[two_sided[both[0]]].face == self.targets[two_sided[both[1]]].face;
            if are_alike { Pairs::SameFaceFirst } else { Pairs::Alternating }
        });
        match habits.next() {
            Some(first) => habits.all(|habit| habit == first).then_some(first),
            None => self.finder.evidence.habit_of_pairs(self.readings[0].row),
        }
    }

    /// What the readings beside its own say about its first face, if the telescope was not turned in between.
    fn neighbours(&self, target: usize) -> Votes {
        let mut votes = Votes::default();
        for &at in &self.targets[target].positions {
            let beside = [at.wrapping_sub(1), at + 1].into_iter().filter(|&next| next < self.readings.len());
            for face in beside.filter_map(|next| self.face(next)) {
                match self.relative(face, at) {
                    Face::Left => votes.face_one += 1,
                    Face::Right => votes.face_two += 1,
                }
            }
        }
        votes
    }

    /// The likelier first face, and whether it is sure. The rivals are that it began in the same face as the others,
    /// and that it kept the face of its neighbours.
    fn by_habit(&self, habit: Habit, target: usize) -> (Face, bool) {
        let usual = habit.first_face.unwrap_or(Face::Left);
        let votes = self.neighbours(target);
        let majority = votes.majority();
        let own = &self.targets[target];
        match habit.pairs {
            Some(Pairs::SameFaceFirst) if own.is_pair() => (usual, true),
            Some(Pairs::Alternating) if own.is_pair() => (majority.unwrap_or(usual), majority.is_some()),
            None if own.is_pair() => (usual, majority == Some(usual)),
            _ if own.first() >= habit.first_turn => (majority.unwrap_or(usual), majority == Some(usual)),
            // It belongs to the first half of the first round, unless all its neighbours say otherwise.
            _ if habit.first_face.is_some() => (usual, votes.of(usual) > 0),
            _ => (usual, majority == Some(usual)),
        }
    }

    /// A target in one face has the face of the readings on both sides of it. Where the face changes, it is open.
    fn settle_one_sided(&mut self) {
        for target in 0..self.targets.len() {
            let is_control = self.finder.evidence.is_control(self.first_reading(target).row.target);
            let proven = self.by_earlier_round(target).or_else(|| self.by_coordinates(target).filter(|_| is_control));
            if let Some(face) = proven.filter(|_| self.targets[target].face.is_none()) {
                self.set(target, face, true);
            }
        }
        let faces: Vec<Option<Face>> = (0..self.readings.len()).map(|at| self.face(at)).collect();
        let without_face_one = if faces.contains(&Some(Face::Left)) { Face::Left } else { Face::Right };
        let mut enclosed = vec![None; self.targets.len()];
        let mut likely = vec![Face::Left; self.targets.len()];
        let mut start = 0_usize;
        for run in faces.chunk_by(|a, b| a.is_none() && b.is_none()) {
            let end = start + run.len();
            let before = start.checked_sub(1).and_then(|at| faces[at]);
            let after = faces.get(end).copied().flatten();
            for &target in &self.target_at[start..end] {
                match (before, after) {
                    (Some(Face::Right), Some(Face::Right)) => enclosed[target] = Some(Face::Right),
                    // A backsight is read in the face of the sight after it; details after a round, in face I.
                    (None, Some(Face::Right)) => likely[target] = Face::Right,
                    (Some(Face::Right), _) | (_, Some(Face::Right)) if likely[target] == Face::Left => {
                        likely[target] = without_face_one
                    }
                    (Some(Face::Right), _) | (_, Some(Face::Right)) => {}
                    _ => enclosed[target] = Some(Face::Left),
                }
            }
            start = end;
        }
        for target in 0..self.targets.len() {
            if self.targets[target].face.is_some() {
                continue;
            }
            let listed = self.by_coordinates(target);
            match enclosed[target] {
                Some(face) if listed.is_none_or(|listed| listed == face) => self.set(target, face, false),
                _ => self.guess(target, listed.unwrap_or(likely[target])),
            }
        }
    }
}

/// What the settled targets of a circle show of the crew's way of working.
#[derive(Clone, Copy, Debug)]
struct Habit {
    first_face: Option<Face>,
    /// The position at which a target first comes again in the other face.
    first_turn: usize,
    pairs: Option<Pairs>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Votes {
    face_one: usize,
    face_two: usize,
}

impl Votes {
    fn of(self, face: Face) -> usize {
        if face == Face::Left { self.face_one } else { self.face_two }
    }

    fn majority(self) -> Option<Face> {
        [Face::Left, Face::Right].into_iter().find(|&face| self.of(face) > self.of(other(face)))
    }
}
