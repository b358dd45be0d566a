//! Two adjusted epochs side by side: their common coordinates, the differences, and the motions that mean nothing.

use std::ops::Range;

use prilog_adjust::Adjustment;
use prilog_model::{Control, Covariance, Part, Parts, PointId, PointIx, Position, stats};
use prilog_solver::dense::{self, Dense};

use super::MarkChanges;
use super::frame::Frame;
use super::shift::{axes, mask};

/// A point that both epochs observe and at least one adjusts.
#[derive(Clone, Debug)]
pub struct Common {
    pub id: PointId,
    /// In the earlier and in the later epoch.
    pub at: [PointIx; 2],
    pub parts: Parts,
    /// Its coordinates among those of the pair.
    pub rows: Range<usize>,
}

impl Common {
    /// Its share of a vector over the pair's coordinates; zero on the axes that it lacks.
    pub fn gather(&self, value: impl Fn(usize) -> f64) -> [f64; 3] {
        let mut vector = [0.0; 3];
        for (row, axis) in self.cells() {
            vector[axis] = value(row);
        }
        vector
    }

    /// Each of its rows with its axis.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> + Clone + use<> {
        self.rows.clone().zip(axes(self.parts))
    }
}

pub struct Pair<'a> {
    pub epochs: [&'a Adjustment; 2],
    /// Of each epoch into the frame of the earlier one.
    frames: [Frame; 2],
    pub points: Vec<Common>,
    /// d: later less earlier, in the datum of all common points.
    pub difference: Vec<f64>,
    /// G: orthonormal, and spanning the defects of both epochs.
    pub basis: Dense,
}

fn control(epoch: &Adjustment, point: PointIx, part: Part) -> Option<Control> {
    epoch.problem.unknowns.is_observed(point, part).then(|| epoch.network.points[point].control[part])
}

impl<'a> Pair<'a> {
    pub fn new(epochs: [&'a Adjustment; 2], marks: &MarkChanges) -> Self {
        let frames = [Frame::same(), Frame::between(epochs[1], epochs[0])];
        let mut points = Vec::new();
        let mut difference = Vec::new();
        for later in epochs[1].network.points.indices() {
            let id = &epochs[1].network.points[later].id;
            let Some(earlier) = epochs[0].network.points.find(id.as_str()) else { continue };
            let parts = Parts::from_fn(|part| {
                let controls = control(epochs[0], earlier, part).zip(control(epochs[1], later, part));
                controls.is_some_and(|controls| controls != (Control::Fixed, Control::Fixed))
            });
            if parts.any() && !marks.is_renewed(id) {
                let from = epochs[0].solution.state.absolute(earlier);
                let offset = marks.offset(id);
                let to = frames[1].place(epochs[1].solution.state.absolute(later));
                let start = difference.len();
                difference.extend(axes(parts).map(|axis| to[axis] - from[axis] - offset[axis]));
                points.push(Common { id: id.clone(), at: [earlier, later], parts, rows: start..difference.len() });
            }
        }
        let mut pair = Self { epochs, frames, points, difference, basis: Dense::zeros(0, 0) };
        pair.basis = pair.defect();
        let motion = dense::times(pair.basis.as_ref(), &dense::times(pair.basis.transpose(), &pair.difference));
        for (difference, motion) in pair.difference.iter_mut().zip(motion) {
            *difference -= motion;
        }
        pair
    }

    fn position(&self, point: &Common, epoch: usize) -> Position {
        self.epochs[epoch].solution.state.absolute(point.at[epoch])
    }

    /// The earlier epoch's open motions, and those of the later one that are not among them.
    fn defect(&self) -> Dense {
        let motions = |epoch: usize, offset: Position| {
            let datum = &self.epochs[epoch].problem.datum;
            let mut rates = Dense::zeros(self.difference.len(), datum.defect());
            for point in &self.points {
                let place = self.position(point, 0);
                for (row, axis) in point.cells() {
                    let rate = datum.rates([0, 1, 2].map(|k| place[k] + offset[k]), axis);
                    for (k, rate) in rate.into_iter().enumerate() {
                        rates[(row, k)] = rate;
                    }
                }
            }
            &rates * dense::orthonormaliser(&rates)
        };
        // Both are taken on the same shape, which is only moved to where a distant frame can be evaluated well.
        let offset = [0, 1, 2].map(|axis| {
            let gaps = self.points.iter().map(|point| self.position(point, 1)[axis] - self.position(point, 0)[axis]);
            stats::mean(gaps).filter(|gap| gap.abs() > 1e4).unwrap_or(0.0)
        });
        let earlier = motions(0, [0.0; 3]);
        let later = motions(1, offset);
        let beyond = &later - &earlier * (earlier.transpose() * &later);
        let (directions, sizes) = dense::eigenvectors((beyond.transpose() * &beyond).as_ref(), |size| size > 1e-6);
        let added = beyond * directions;
        let known = earlier.ncols();
        Dense::from_fn(earlier.nrows(), known + sizes.len(), |row, k| match k.checked_sub(known) {
            None => earlier[(row, k)],
            Some(k) => added[(row, k)] / sizes[k].sqrt(),
        })
    }

    /// The points whose stability is tested: the reference points, or all where a free part has none.
    pub fn tested(&self) -> Vec<usize> {
        let is_reference = |point: &Common, part: Part| {
            let held = |epoch: usize| control(self.epochs[epoch], point.at[epoch], part) != Some(Control::Adjusted);
            point.parts[part] && (held(0) || held(1))
        };
        let unmarked = Parts::from_fn(|part| {
            let mut cells = self.points.iter().flat_map(Common::cells);
            let free = cells.any(|(row, axis)| part.axes().contains(&axis) && self.basis.row(row).norm_l2() > 1e-6);
            let marks =
                |epoch: &&Adjustment| epoch.network.points.iter().any(|point| point.control[part] == Control::Datum);
            free && !self.epochs.iter().any(marks) && !self.points.iter().any(|point| is_reference(point, part))
        });
        let is_tested = |point: &Common| {
            Part::ALL.into_iter().any(|part| is_reference(point, part) || unmarked[part] && point.parts[part])
        };
        (0..self.points.len()).filter(|&point| is_tested(&self.points[point])).collect()
    }

    /// The rows of some points, one point after the other.
    pub fn rows(&self, points: &[usize]) -> Vec<usize> {
        points.iter().flat_map(|&point| self.points[point].rows.clone()).collect()
    }

    pub fn basis_in(&self, rows: &[usize]) -> Dense {
        Dense::from_fn(rows.len(), self.basis.ncols(), |i, k| self.basis[(rows[i], k)])
    }

    /// One epoch's Q x, for a vector over the pair's coordinates: one solve.
    pub fn cofactors_times(&self, epoch: usize, x: &[f64]) -> Vec<f64> {
        let adjustment = self.epochs[epoch];
        let frame = &self.frames[epoch];
        let unknowns = &adjustment.problem.unknowns;
        let mut scattered = vec![0.0; unknowns.count];
        for point in self.points.iter().filter(|point| x[point.rows.clone()].iter().any(|&x| x != 0.0)) {
            let own = frame.transposed(point.gather(|row| x[row]));
            for (column, value) in unknowns.columns(point.at[epoch]).into_iter().zip(own) {
                if let Some(column) = column {
                    scattered[column] = value;
                }
            }
        }
        let product = adjustment.cofactors_times(&scattered);
        let gathered = self.points.iter().flat_map(|point| {
            let own = frame.vector(unknowns.shift(point.at[epoch], &product));
            axes(point.parts).map(move |axis| own[axis])
        });
        gathered.collect()
    }

    /// The cofactors of the differences in some rows: a solve for each row and epoch.
    pub fn cofactors(&self, rows: &[usize]) -> Dense {
        dense::block_of(self.difference.len(), rows, |unit| {
            let [earlier, later] = [0, 1].map(|epoch| self.cofactors_times(epoch, unit));
            earlier.into_iter().zip(later).map(|(earlier, later)| earlier + later).collect()
        })
    }

    /// A point's cofactors in one epoch's own datum, on the axes that the pair has.
    pub fn point_cofactors(&self, point: &Common, epoch: usize) -> Covariance {
        let all = self.frames[epoch].covariance(self.epochs[epoch].point_cofactors(point.at[epoch]));
        let has = mask(point.parts);
        Covariance::from_fn(|i, j| has[i] * has[j] * all.0[i][j])
    }
}

/// The fixed points that the later epoch holds at other coordinates, or at the same although their marks changed.
pub fn inconsistent_fixed_points(epochs: [&Adjustment; 2], marks: &MarkChanges) -> Vec<PointId> {
    let [before, after] = epochs.map(|epoch| &epoch.network.points);
    let inconsistent = |&later: &PointIx| {
        let id = &after[later].id;
        before.find(id.as_str()).is_some_and(|earlier| {
            let held = |&part: &Part| {
                [control(epochs[0], earlier, part), control(epochs[1], later, part)] == [Some(Control::Fixed); 2]
            };
            let mut changes = Part::ALL.into_iter().filter(held).flat_map(Part::axes).filter_map(|axis| {
                Some(after[later].coordinate(axis)? - before[earlier].coordinate(axis)? - marks.offset(id)[axis])
            });
            match marks.is_renewed(id) {
                true => changes.map(f64::abs).reduce(f64::max) == Some(0.0),
                false => changes.any(|change| change.abs() > 1e-5),
            }
        })
    };
    after.indices().filter(inconsistent).map(|point| after[point].id.clone()).collect()
}
