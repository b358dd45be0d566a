//! Where the circle was shifted.
//!
//! Each reading is linked to the next one of its target. A link whose two readings agree rules out a shift between
//! them, and one that jumps demands a shift, unless one of its readings is a stray.

use std::ops::Range;

use prilog_model::{Diagnostics, Points, finding, grouped, signed};
use rustc_hash::FxHashMap;

use super::evidence::{Evidence, JUMP, Likeness, SAME_SHIFT, likeness, regardless_of_face};
use crate::reduce::rounds::Reading;

/// A second witness of a shift is sought among this many jumps on either side.
const NEARBY_JUMPS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Faces {
    /// A jump by half a circle may be a change of face.
    Open,
    Settled,
}

/// Two readings by their positions, and how far the circle turned between them if both are right.
#[derive(Clone, Copy, Debug)]
struct Link {
    from: usize,
    to: usize,
    step: f64,
}

/// What the readings leave open about one shift.
#[derive(Clone, Debug)]
enum Question {
    /// These readings could lie on either side of it.
    Where { readings: Range<usize>, is_witnessed: bool },
    /// Only this reading shows it, and may be wrong itself.
    Whether(usize),
}

#[derive(Clone, Debug)]
pub struct Shifts {
    /// For each reading, the number of shifts before it.
    circles: Vec<usize>,
    questions: Vec<Question>,
}

impl Shifts {
    pub fn find(set: &[&mut Reading], faces: Faces, evidence: &Evidence) -> Self {
        let links = Links::new(set, faces, evidence);
        links.sorted_by_target().unwrap_or_else(|| links.in_sequence())
    }

    pub fn number(&self, set: &mut [&mut Reading]) {
        for (reading, &circle) in set.iter_mut().zip(&self.circles) {
            reading.circle = circle;
        }
    }

    pub fn report(&self, set: &[&mut Reading], points: &Points, diagnostics: &mut Diagnostics) {
        for question in &self.questions {
            match question {
                Question::Whether(at) => {
                    let row = set[*at].row;
                    diagnostics.add(finding!(CircleShiftAssumed, point = &points[row.target].id).at(&row.place));
                }
                // Between two rounds, one reading is as likely to end the first as to begin the second.
                Question::Where { readings, is_witnessed: true } if readings.len() == 1 => {
                    let row = set[readings.start].row;
                    let name = &points[row.target].id;
                    let cause = format!(
                        "the circle is shifted just before or after this only direction to {name}, so its round is unknown"
                    );
                    let remedy = "add a column set, or setup for a new standing of the instrument; \
                                  prilog convert makes a table of an instrument file";
                    diagnostics.error(row.place.error(cause, remedy));
                }
                Question::Where { readings, .. } => {
                    let targets = grouped(&set[readings.clone()], |reading| reading.row.target);
                    let names = points.listing(targets.iter().map(|same| same[0].row.target));
                    diagnostics.add(finding!(RoundUndecided, points = names).at(&set[readings.start].row.place));
                }
            }
        }
    }
}

struct Links<'s, 'r, 'a> {
    set: &'s [&'r mut Reading<'a>],
    faces: Faces,
    evidence: &'s Evidence<'s>,
    /// For each reading, the link from the reading of its target before it.
    incoming: Vec<Option<Link>>,
    /// From each control point to the next, less the angle that their coordinates give.
    of_control: Vec<Link>,
}

impl<'s, 'r, 'a> Links<'s, 'r, 'a> {
    fn new(set: &'s [&'r mut Reading<'a>], faces: Faces, evidence: &'s Evidence<'s>) -> Self {
        let mut links = Self { set, faces, evidence, incoming: Vec::new(), of_control: Vec::new() };
        let mut latest = FxHashMap::default();
        let mut latest_control: Option<(usize, f64)> = None;
        for (to, reading) in set.iter().enumerate() {
            let target = reading.row.target;
            let direction = reading.direction.unwrap_or(0.0);
            let before = latest.insert(target, (to, direction));
            links.incoming.push(before.map(|(from, then)| Link { from, to, step: links.turn(direction - then) }));
            if let Some(north) = evidence.north(reading).filter(|_| evidence.is_control(target))
                && let Some((from, then)) = latest_control.replace((to, north))
                && set[from].row.target != target
            {
                links.of_control.push(Link { from, to, step: links.turn(north - then) });
            }
        }
        links
    }

    fn turn(&self, difference: f64) -> f64 {
        if self.faces == Faces::Open { regardless_of_face(difference) } else { signed(difference) }
    }

    fn are_alike(&self, one: f64, other: f64) -> bool {
        self.turn(one - other).abs() < SAME_SHIFT
    }

    fn jump_to(&self, at: usize) -> Option<Link> {
        self.incoming[at].filter(|link| link.step.abs() > JUMP)
    }

    /// A table sorted by target: each target's rows stand together, and jump as those of the others do.
    fn sorted_by_target(&self) -> Option<Shifts> {
        if self.incoming.iter().flatten().any(|link| link.to != link.from + 1) {
            return None;
        }
        let blocks = grouped(0..self.set.len(), |&at| self.set[at].row.target);
        let steps =
            |block: &[usize]| -> Vec<f64> { block.iter().filter_map(|&at| Some(self.jump_to(at)?.step)).collect() };
        let all_steps: Vec<Vec<f64>> = blocks.iter().map(|block| steps(block)).collect();
        let mut first_steps = all_steps.iter().filter_map(|steps| steps.first());
        let first = *first_steps.next()?;
        if !first_steps.any(|&step| self.are_alike(step, first)) {
            return None;
        }
        let most = all_steps.iter().map(Vec::len).max()?;
        let mut shifts = Shifts { circles: Vec::new(), questions: Vec::new() };
        for (block, steps) in blocks.iter().zip(&all_steps) {
            let mut circle = 0;
            for &at in block {
                circle += usize::from(self.jump_to(at).is_some());
                shifts.circles.push(circle);
            }
            if steps.len() < most {
                let readings = block[0]..block[0] + block.len();
                shifts.questions.push(Question::Where { readings, is_witnessed: false });
            }
        }
        Some(shifts)
    }

    /// The jumps in the order of their ends, each with whether another target or the control jumps with it.
    fn jumps(&self) -> Vec<(Link, bool)> {
        let jumps: Vec<Link> = (0..self.set.len()).filter_map(|at| self.jump_to(at)).collect();
        let witnesses = |jump: &Link, others: &[Link]| {
            let at = others.partition_point(|other| other.to < jump.to);
            others[at.saturating_sub(NEARBY_JUMPS)..].iter().take(2 * NEARBY_JUMPS + 1).any(|other| {
                let overlaps = other.from < jump.to && jump.from < other.to;
                overlaps && other.from != jump.from && other.to != jump.to && self.are_alike(other.step, jump.step)
            })
        };
        jumps.iter().map(|jump| (*jump, witnesses(jump, &jumps) || witnesses(jump, &self.of_control))).collect()
    }

    /// For each reading, whether the circle can have been shifted just before it.
    fn open_places(&self, jumps: &[(Link, bool)]) -> Vec<bool> {
        let count = self.set.len();
        // A link may agree because the circle was shifted and shifted back, if a witnessed jump lies within it.
        let mut next_shift_by = vec![usize::MAX; count + 1];
        for (jump, _) in jumps.iter().filter(|(_, is_witnessed)| *is_witnessed) {
            next_shift_by[jump.from] = jump.to;
        }
        for at in (0..count).rev() {
            next_shift_by[at] = next_shift_by[at].min(next_shift_by[at + 1]);
        }
        let mut held_until = vec![0; count];
        for link in self.incoming.iter().flatten().chain(&self.of_control) {
            if link.step.abs() <= JUMP && next_shift_by[link.from] > link.to {
                held_until[link.from] = held_until[link.from].max(link.to);
            }
        }
        let mut reach = 0;
        let is_open = |at: usize| {
            let is_open = reach < at;
            reach = reach.max(held_until[at]);
            is_open
        };
        (0..count).map(is_open).collect()
    }

    fn in_sequence(&self) -> Shifts {
        let jumps = self.jumps();
        let is_open = self.open_places(&jumps);
        let mut read_again_at = vec![0; self.set.len()];
        for link in self.incoming.iter().flatten() {
            read_again_at[link.from] = link.to;
        }
        let mut circles = Circles { starts: vec![0], zeros: vec![0.0] };
        let mut questions = Vec::new();
        for &(jump, is_witnessed) in &jumps {
            let start = circles.starts[circles.starts.len() - 1];
            if jump.from < start && self.is_on(jump.to, circles.last_zero(), &circles) != Some(false) {
                continue;
            }
            let first_place = jump.from.max(start) + 1;
            let Some(last_place) = (first_place..=jump.to).rev().find(|&at| is_open[at]) else { continue };
            let target = self.set[jump.to].row.target;
            let is_backsight = target == self.set[start].row.target || self.evidence.can_orient(target);
            let is_same_point = likeness(self.set[jump.from], self.set[jump.to]) == Likeness::Same;
            if !is_witnessed && (jump.from < start || !is_backsight && !is_same_point) {
                continue;
            }
            let zero = circles.zero_at(jump.from) + jump.step;
            let is_new = |at: &usize| is_open[*at] && self.is_on(*at, zero, &circles) == Some(true);
            let border = (first_place..last_place).find(is_new).unwrap_or(last_place);
            let is_old =
                |at: usize| read_again_at[at] >= border || self.is_on(at, circles.last_zero(), &circles) == Some(true);
            let last_old = (first_place..border).rev().find(|&at| is_old(at)).unwrap_or(first_place - 1);
            // No crew shifts the circle before it has measured an angle.
            let second_target = (start..border).find(|&at| self.set[at].row.target != self.set[start].row.target);
            let earliest = (last_old.max(second_target.unwrap_or(border)) + 1..border).find(|&at| is_open[at]);

            let is_last = self.set[border..].iter().all(|reading| reading.row.target == target);
            if !is_witnessed && (is_last || !is_backsight) {
                questions.push(Question::Whether(jump.to));
            } else if let Some(earliest) = earliest {
                questions.push(Question::Where { readings: earliest..border, is_witnessed });
            } else if !is_witnessed && !self.is_confirmed(jump.to) {
                questions.push(Question::Whether(jump.to));
            }
            circles.starts.push(border);
            circles.zeros.push(zero);
        }
        Shifts { circles: (0..self.set.len()).map(|at| circles.number_at(at)).collect(), questions }
    }

    /// Whether another reading of its target, or of a control point beside it, agrees with it.
    fn is_confirmed(&self, at: usize) -> bool {
        let mut links = self.incoming[at..].iter().flatten().chain(&self.of_control);
        links.any(|link| (link.from == at || link.to == at) && link.step.abs() <= JUMP)
    }

    /// Whether a reading lies on the circle with this zero, if its target was read on a circle before the last.
    fn is_on(&self, at: usize, zero: f64, circles: &Circles) -> Option<bool> {
        let link = self.incoming[at].filter(|link| circles.number_at(link.from) + 1 < circles.starts.len())?;
        Some(self.turn(circles.zero_at(link.from) + link.step - zero).abs() <= JUMP)
    }
}

/// The circles found so far: where each starts, and its zero against that of the first.
struct Circles {
    starts: Vec<usize>,
    zeros: Vec<f64>,
}

impl Circles {
    fn number_at(&self, at: usize) -> usize {
        self.starts.partition_point(|&start| start <= at) - 1
    }

    fn zero_at(&self, at: usize) -> f64 {
        self.zeros[self.number_at(at)]
    }

    fn last_zero(&self) -> f64 {
        self.zeros[self.zeros.len() - 1]
    }
}
