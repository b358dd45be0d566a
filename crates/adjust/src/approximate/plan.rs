//! Places points in the plane: outward from the known ones and, where that stalls, in local frames joined to them.

use std::collections::BTreeSet;

use prilog_geometry::Plane;
use prilog_model::PointIx;

use super::frame::Frame;
use super::ties::{NORTH, Tie, Ties};

/// A local frame is offered to the main one when it holds this many of its points.
const COMMON_POINTS: [usize; 3] = [3, 6, 12];
/// The first side of a frame that no distance scales.
const NOMINAL_SIDE: f64 = 100.0;

pub struct Planner<'a> {
    pub main: Frame<'a>,
    /// Local frames that could not be joined yet.
    spares: Vec<Option<Frame<'a>>>,
    /// By point, the spares that hold it.
    spares_of: Vec<Vec<usize>>,
    /// Lines to start local frames on, the best last.
    seeds: Vec<(PointIx, &'a Tie)>,
}

impl<'a> Planner<'a> {
    pub fn new(ties: &'a Ties, known: &[Option<Plane>]) -> Self {
        let mut main = Frame::new(ties, true, true);
        main.zeros.insert(NORTH, 0.0);
        main.place(&ties.points().filter_map(|point| Some((point, known[point.get()]?))).collect::<Vec<_>>(), true);
        while main.advance() {}

        let lines = ties.points().flat_map(|point| ties.of(point).iter().map(move |tie| (point, tie)));
        let open =
            |&(point, tie): &(PointIx, &Tie)| point < tie.other && main.at(point).and(main.at(tie.other)).is_none();
        let mut seeds: Vec<_> = lines.filter(open).collect();
        seeds.sort_by_cached_key(|&(point, tie)| {
            let rays = tie.rays.iter().filter(|ray| ray.is_sharp()).count().min(2);
            let neighbours = ties.of(point).len().min(ties.of(tie.other).len());
            (rays > 0 && !tie.spans.is_empty(), rays, neighbours, std::cmp::Reverse(point))
        });
        Self { main, spares: Vec::new(), spares_of: vec![Vec::new(); known.len()], seeds }
    }

    /// Places all that the known points determine.
    pub fn run(&mut self) {
        loop {
            while self.main.advance() {}
            if !(self.join_a_new_frame() || self.join_spares() || self.slide_a_point()) {
                break;
            }
        }
        for point in self.main.order.clone() {
            self.main.mend(point);
        }
    }

    /// With fewer than two known points, makes the largest local frame the main one.
    pub fn adopt_largest(&mut self) -> bool {
        let holds_known = |spare: &&Frame| self.main.order.iter().all(|&point| spare.at(point).is_some());
        let spares = self.spares.iter().flatten().filter(|_| self.main.order.len() < 2).filter(holds_known);
        let Some(largest) = spares.max_by_key(|spare| spare.order.len()) else { return false };
        self.main.adopt(largest);
        true
    }

    fn join_a_new_frame(&mut self) -> bool {
        while let Some((point, tie)) = self.seeds.pop().filter(|_| !self.main.ties.exhausted()) {
            let placed = self.main.at(point).and(self.main.at(tie.other)).is_some();
            let one = &self.spares_of[point.get()];
            let two = &self.spares_of[tie.other.get()];
            let (few, many) = if one.len() < two.len() { (one, two) } else { (two, one) };
            if !placed && !few.iter().any(|spare| many.binary_search(spare).is_ok()) && self.grow_from(point, tie) {
                return true;
            }
        }
        false
    }

    /// Grows a frame from one line until the main frame takes it in; else keeps it as a spare.
    fn grow_from(&mut self, point: PointIx, tie: &Tie) -> bool {
        let mut local = Frame::new(self.main.ties, !tie.spans.is_empty(), true);
        let side = tie.spans.first().map_or(NOMINAL_SIDE, |span| span.length);
        local.place(&[(point, Plane::default()), (tie.other, Plane::new(0.0, side))], false);
        let mut counted = 0;
        let mut common = 0;
        for wanted in COMMON_POINTS {
            let mut growing = true;
            while growing && common < wanted {
                growing = local.advance() || self.unstall(&mut local);
                common += local.order[counted..].iter().filter(|&&point| self.main.at(point).is_some()).count();
                counted = local.order.len();
            }
            if self.main.absorb(&local) {
                return true;
            }
            if !growing {
                break;
            }
        }
        for point in &local.order {
            self.spares_of[point.get()].push(self.spares.len());
        }
        self.spares.push(Some(local));
        false
    }

    /// Gives a stalled local frame a side for its first triangle, its scale, or the spares that it overlaps.
    fn unstall(&mut self, local: &mut Frame<'a>) -> bool {
        if let Some(triangle) = local.first_triangle() {
            *local = triangle;
            return true;
        }
        if let Some(scaled) = local.in_metres() {
            *local = scaled;
            return true;
        }
        let holders = local.order.iter().flat_map(|point| self.spares_of[point.get()].iter().rev().take(16));
        let near: BTreeSet<usize> = holders.copied().collect();
        near.into_iter().any(|spare| self.spares[spare].take_if(|spare| local.absorb(spare)).is_some())
    }

    fn join_spares(&mut self) -> bool {
        let main = &mut self.main;
        self.spares.iter_mut().filter_map(|spare| spare.take_if(|spare| main.absorb(spare))).count() > 0
    }

    fn slide_a_point(&mut self) -> bool {
        let main = &mut self.main;
        for point in main.ties.points() {
            if main.order.len() < 2 || main.ties.exhausted() {
                break;
            }
            if main.at(point).is_some() || main.mirrored.contains(&point) {
                continue;
            }
            match main.slide(point)[..] {
                [] => {}
                [at] => {
                    main.place(&[(point, at)], false);
                    return true;
                }
                _ => _ = main.mirrored.insert(point),
            }
        }
        false
    }
}
