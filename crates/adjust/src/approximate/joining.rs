//! Brings one frame into another by a similarity on their common points.

use prilog_geometry::{Plane, Similarity};
use prilog_model::PointIx;
use prilog_model::stats::median;

use super::fix::MARGIN;
use super::frame::Frame;
use super::ties::{NORTH, Tie};

/// Where a frame that nothing ties down is put.
const LOCAL_ORIGIN: Plane = Plane { east: 1000.0, north: 1000.0 };

/// One way to lay a frame into another.
#[derive(Clone, Copy, Debug)]
struct Placement {
    reflected: bool,
    similarity: Similarity,
}

fn reflect(at: Plane, reflected: bool) -> Plane {
    if reflected { Plane::new(-at.east, at.north) } else { at }
}

/// The similarity of the pairs that agree with the best fit of any two.
fn robust_fit(pairs: &[(Plane, Plane)]) -> Option<Similarity> {
    if pairs.len() < 4 {
        return Similarity::fit(pairs);
    }
    let gap = |fit: &Similarity, pair: &(Plane, Plane)| (fit.apply(pair.0) - pair.1).length();
    let few = pairs.len().min(8);
    let fits = (1..few).flat_map(|b| (0..b).filter_map(move |a| Similarity::fit(&[pairs[a], pairs[b]])));
    let judged = fits.map(|fit| {
        let mut gaps: Vec<f64> = pairs.iter().map(|pair| gap(&fit, pair)).collect();
        gaps.sort_by(f64::total_cmp);
        (gaps[pairs.len() / 2], fit)
    });
    let (usual, best) = judged.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let agreeing: Vec<_> = pairs.iter().copied().filter(|pair| gap(&best, pair) <= 10.0 * usual + 0.05).collect();
    Similarity::fit(&agreeing)
}

impl<'a> Frame<'a> {
    fn common(&self, other: &Frame, reflected: bool) -> Vec<(Plane, Plane)> {
        other.points().filter_map(|(point, at)| Some((reflect(at, reflected), self.at(point)?))).collect()
    }

    fn north_turn(&self, other: &Frame) -> Option<f64> {
        Some(self.zero(NORTH)? - other.zero(NORTH)?)
    }

    fn moved(&self, other: &Frame, placement: Placement) -> Vec<(PointIx, Plane)> {
        let new = other.points().filter(|(point, _)| self.at(*point).is_none());
        new.map(|(point, at)| (point, placement.similarity.apply(reflect(at, placement.reflected)))).collect()
    }

    /// The placements that `fit` allows, the best first, each with the cost of a trial if there is a choice.
    fn placements(
        &self,
        other: &Frame,
        fit: impl Fn(&[(Plane, Plane)]) -> Option<Similarity>,
    ) -> Vec<(f64, Placement)> {
        let sides: &[bool] = if self.handed && other.handed { &[false] } else { &[false, true] };
        let placement = |&reflected: &bool| {
            let placement = Placement { reflected, similarity: fit(&self.common(other, reflected))? };
            Some((if sides.len() > 1 { self.trial(&self.moved(other, placement)).cost } else { 0.0 }, placement))
        };
        let mut placements: Vec<_> = sides.iter().filter_map(placement).collect();
        placements.sort_by(|a, b| a.0.total_cmp(&b.0));
        placements
    }

    fn take_in(&mut self, other: &Frame, placement: Placement) {
        if self.handed && other.handed {
            for (&bundle, zero) in &other.zeros {
                self.zeros.entry(bundle).or_insert(zero + placement.similarity.rotation);
            }
        }
        self.place(&self.moved(other, placement), false);
    }

    /// Takes in a frame that shares two points, or one point, north and the metre; false if it adds nothing.
    pub fn absorb(&mut self, other: &Frame) -> bool {
        if other.order.iter().all(|&point| self.at(point).is_some()) {
            return false;
        }
        let turn = self.north_turn(other).filter(|_| self.scaled && other.scaled);
        let placements = self.placements(other, |pairs| match pairs {
            [(from, to)] => Some(Similarity::turning(*from, *to, turn?)),
            _ => robust_fit(pairs),
        });
        match placements[..] {
            [] => return false,
            [(best, _), (next, _)] if next < best + MARGIN => {
                self.mirrored.extend(self.moved(other, placements[0].1).into_iter().map(|moved| moved.0));
                return false;
            }
            [(_, placement), ..] => self.take_in(other, placement),
        }
        true
    }

    /// Takes in a frame that too few points tie down: at its one common point, else at a local origin.
    pub fn adopt(&mut self, other: &Frame) {
        let turn = self.north_turn(other).unwrap_or(0.0);
        let placements = self.placements(other, |pairs| {
            let (from, to) = pairs.first().copied().unwrap_or((Plane::default(), LOCAL_ORIGIN));
            Some(Similarity::turning(from, to, turn))
        });
        if let Some(&(_, placement)) = placements.first() {
            self.take_in(other, placement);
        }
    }

    /// Two points and a third at known distances from them. Either side will do, in a frame that may be a mirror image.
    pub fn first_triangle(&self) -> Option<Self> {
        if self.order.len() != 2 || !self.scaled {
            return None;
        }
        let mut frame = Self::new(self.ties, true, false);
        frame.place(&self.points().collect::<Vec<_>>(), false);
        frame.assess();
        let apexes = frame.rivals.iter().map(|(&point, fits)| (point, fits[0].at));
        let apex = apexes.max_by(|a, b| a.1.east.abs().total_cmp(&b.1.east.abs()))?;
        frame.place(&[apex], false);
        Some(frame)
    }

    /// The same frame in metres, once it holds both ends of a span.
    pub fn in_metres(&self) -> Option<Self> {
        let spans = self.points().filter(|_| !self.scaled).flat_map(|(point, here)| {
            let scale = move |tie: &Tie| Some(tie.spans.first()?.length / (self.at(tie.other)? - here).length());
            self.ties.of(point).iter().filter_map(scale)
        });
        let scale = median(&mut spans.filter(|scale| scale.is_finite()).collect::<Vec<_>>())?;
        let mut frame = Self::new(self.ties, true, self.handed);
        frame.zeros = self.zeros.clone();
        frame.place(&self.points().map(|(point, at)| (point, at * scale)).collect::<Vec<_>>(), false);
        Some(frame)
    }
}
