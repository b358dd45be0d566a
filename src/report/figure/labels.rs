//! Finds each label a place where it covers no other label and no point, and as few lines as it can.

use rustc_hash::FxHashMap;

use super::Xy;
use super::canvas::{Area, TYPE, distance, towards};

/// The side of the cells in which taken areas are looked up, and of those in which ink is counted.
const CELLS: (f64, f64) = (6.0, 1.0);
/// A millimetre further from its point is as bad for a label as covering this much of a plain line.
const STRAYING: f64 = 6.0;
const SIDES: [Xy; 8] = [[1., -1.], [-1., -1.], [1., 1.], [-1., 1.], [1., 0.], [-1., 0.], [0., -1.], [0., 1.]];

fn cells(area: &Area, side: f64) -> impl Iterator<Item = [i32; 2]> + use<> {
    let [low, high] = [area.low, area.high].map(|corner| corner.map(|value| (value / side).floor() as i32));
    (low[0]..=high[0]).flat_map(move |x| (low[1]..=high[1]).map(move |y| [x, y]))
}

pub struct Labels {
    frame: Area,
    taken: FxHashMap<[i32; 2], Vec<Area>>,
    ink: FxHashMap<[i32; 2], u32>,
}

impl Labels {
    pub fn within(frame: Area) -> Self {
        Self { frame, taken: FxHashMap::default(), ink: FxHashMap::default() }
    }

    /// No label may touch this area.
    pub fn take(&mut self, area: Area) {
        for cell in cells(&area, CELLS.0) {
            self.taken.entry(cell).or_default().push(area);
        }
    }

    pub fn is_free(&self, area: &Area) -> bool {
        let mut near = cells(area, CELLS.0).filter_map(|cell| self.taken.get(&cell)).flatten();
        self.frame.holds(area) && !near.any(|other| other.overlaps(area))
    }

    /// Labels keep off this line where they can, the more so the greater its weight.
    pub fn avoid(&mut self, path: &[Xy], weight: u32) {
        for leg in path.windows(2) {
            let steps = (distance(leg[0], leg[1]) / CELLS.1).ceil().min(500.0);
            for step in 0..steps as usize {
                let at = towards(leg[0], towards(leg[1], leg[0], -1.0), step as f64 / steps);
                *self.ink.entry(at.map(|value| (value / CELLS.1).floor() as i32)).or_default() += weight;
            }
        }
    }

    /// Takes and returns the best free place at one of these gaps from a point, if there is one.
    pub fn place(&mut self, at: Xy, gaps: &[f64], width: f64) -> Option<Area> {
        let size = [width + 0.5, 0.9 * TYPE];
        let beside = |gap: f64, side: Xy| {
            let reach = if side[0] * side[1] == 0.0 { gap } else { 0.75 * gap };
            (gap, Area::centred([0, 1].map(|k| at[k] + side[k] * (reach + 0.5 * size[k])), size))
        };
        let inked = |area: &Area| cells(area, CELLS.1).filter_map(|cell| self.ink.get(&cell)).sum::<u32>();
        let places = gaps.iter().flat_map(|&gap| SIDES.map(|side| beside(gap, side)));
        let free = places.filter(|(_, area)| self.is_free(area));
        let (_, best) = free.min_by_key(|(gap, area)| inked(area) + (STRAYING * gap) as u32)?;
        self.take(best);
        Some(best)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crowded_labels_are_thinned_and_never_overlap() {
        let frame = Area { low: [0.0; 2], high: [60.0; 2] };
        let mut labels = Labels::within(frame);
        let points = (0..400).map(|index| [3.0 * f64::from(index % 20), 3.0 * f64::from(index / 20)]);
        let placed: Vec<Area> = points.filter_map(|at| labels.place(at, &[1.0], 8.0)).collect();
        assert!((40..400).contains(&placed.len()));
        for (index, area) in placed.iter().enumerate() {
            assert!(frame.holds(area) && !placed[..index].iter().any(|other| other.overlaps(area)));
        }
    }
}
