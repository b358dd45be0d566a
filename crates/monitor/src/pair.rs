//! Two adjusted epochs side by side: their common coordinates, the differences, and the motions that mean nothing.

use std::ops::Range;

use prilog_adjust::Adjustment;
use prilog_model::{Control, Covariance, Part, Parts, PointId, PointIx, Position, stats};
use prilog_solver::dense::{self, Dense};

use super::alignment::Alignment;
use super::shift::{axes, mask};
use super::tie::Tie;
use super::{MarkChanges, PerEpoch, When};

/// A point that both epochs observe and at least one adjusts.
#[derive(Clone, Debug)]
pub struct CommonPoint {
    pub id: PointId,
    pub at: PerEpoch<PointIx>,
    pub parts: Parts,
    /// Its coordinates among those of the pair.
    pub rows: Range<usize>,
}

impl CommonPoint {
    /// Its share of a vector over the pair's coordinates; zero on the axes that it lacks.
    pub fn gather(&self, value: impl Fn(usize) -> f64) -> [f64; 3] {
        let mut vector = [0.0; 3];
        for (row, axis) in self.cells() {
            vector[axis] = value(row);
        }
        vector
    }

    /// Its block of A Bᵀ, for matrices with a row for each of the pair's coordinates.
    pub fn block(&self, a: &Dense, b: &Dense) -> [[f64; 3]; 3] {
        let mut block = [[0.0; 3]; 3];
        for (row, i) in self.cells() {
            block[i] = self.gather(|column| (0..a.ncols()).map(|k| a[(row, k)] * b[(column, k)]).sum());
        }
        block
    }

    /// Each of its rows with its axis.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> + Clone + use<> {
        self.rows.clone().zip(axes(self.parts))
    }
}

pub struct Pair<'a> {
    pub epochs: PerEpoch<&'a Adjustment>,
    /// Of each epoch into the frame of the earlier one.
    alignments: PerEpoch<Alignment>,
    pub points: Vec<CommonPoint>,
    /// d: later less earlier, in the datum of all common points.
    pub difference: Vec<f64>,
    /// G: orthonormal, and spanning the defects of both epochs.
    pub basis: Dense,
    tie: Option<Tie>,
}

fn control(epoch: &Adjustment, point: PointIx, part: Part) -> Option<Control> {
    epoch.problem.unknowns.is_observed(point, part).then(|| epoch.network.points[point].control[part])
}

impl<'a> Pair<'a> {
    pub fn new(epochs: PerEpoch<&'a Adjustment>, marks: &MarkChanges) -> Self {
        let alignments =
            PerEpoch { earlier: Alignment::identity(), later: Alignment::between(epochs.later, epochs.earlier) };
        let mut points = Vec::new();
        let mut difference = Vec::new();
        for later in epochs.later.network.points.indices() {
            let id = &epochs.later.network.points[later].id;
            let Some(earlier) = epochs.earlier.network.points.find(id.as_str()) else { continue };
            let parts = Parts::from_fn(|part| {
                let controls = control(epochs.earlier, earlier, part).zip(control(epochs.later, later, part));
                controls.is_some_and(|controls| controls != (Control::Fixed, Control::Fixed))
            });
            if parts.any() && !marks.is_renewed(id) {
                let from = epochs.earlier.solution.state.absolute(earlier);
                let offset = marks.offset(id);
                let to = alignments.later.place(epochs.later.solution.state.absolute(later));
                let start = difference.len();
                difference.extend(axes(parts).map(|axis| to[axis] - from[axis] - offset[axis]));
                points.push(CommonPoint {
                    id: id.clone(),
                    at: PerEpoch { earlier, later },
                    parts,
                    rows: start..difference.len(),
                });
            }
        }
        let mut pair = Self { epochs, alignments, points, difference, basis: Dense::zeros(0, 0), tie: None };
        pair.basis = pair.defect();
        let motion = dense::times(pair.basis.as_ref(), &dense::times(pair.basis.transpose(), &pair.difference));
        for (difference, motion) in pair.difference.iter_mut().zip(motion) {
            *difference -= motion;
        }
        pair
    }

    /// From now on its differences and cofactors are those under these conditions.
    pub(crate) fn tie(&mut self, tie: Tie) {
        for (difference, explained) in self.difference.iter_mut().zip(&tie.explained) {
            *difference -= explained;
        }
        self.tie = Some(tie);
    }

    fn position(&self, point: &CommonPoint, when: When) -> Position {
        self.epochs[when].solution.state.absolute(point.at[when])
    }

    /// The earlier epoch's open motions, and those of the later one that are not among them.
    fn defect(&self) -> Dense {
        let motions = |when: When, offset: Position| {
            let datum = &self.epochs[when].problem.datum;
            let mut rates = Dense::zeros(self.difference.len(), datum.defect());
            for point in &self.points {
                let place = self.position(point, When::Earlier);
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
            let gaps = self
                .points
                .iter()
                .map(|point| self.position(point, When::Later)[axis] - self.position(point, When::Earlier)[axis]);
            stats::mean(gaps).filter(|gap| gap.abs() > 1e4).unwrap_or(0.0)
        });
        let earlier = motions(When::Earlier, [0.0; 3]);
        let later = motions(When::Later, offset);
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
        let is_reference = |point: &CommonPoint, part: Part| {
            let held = |when: When| control(self.epochs[when], point.at[when], part) != Some(Control::Adjusted);
            point.parts[part] && (held(When::Earlier) || held(When::Later))
        };
        let unmarked = Parts::from_fn(|part| {
            let mut cells = self.points.iter().flat_map(CommonPoint::cells);
            let free = cells.any(|(row, axis)| part.axes().contains(&axis) && self.basis.row(row).norm_l2() > 1e-6);
            let has_datum_points =
                self.epochs.map(|epoch| epoch.network.points.iter().any(|point| point.control[part] == Control::Datum));
            let has_references = self.points.iter().any(|point| is_reference(point, part));
            free && !has_datum_points.earlier && !has_datum_points.later && !has_references
        });
        let is_tested = |point: &CommonPoint| {
            Part::ALL.into_iter().any(|part| is_reference(point, part) || (unmarked[part] && point.parts[part]))
        };
        (0..self.points.len()).filter(|&point| is_tested(&self.points[point])).collect()
    }

    /// The rows of some points, one point after the other.
    pub fn rows(&self, points: &[usize]) -> Vec<usize> {
        points.iter().flat_map(|&point| self.points[point].rows.clone()).collect()
    }

    /// Where each of those points lies among their [`Self::rows`].
    pub fn ranges(&self, points: &[usize]) -> Vec<Range<usize>> {
        let mut ranges = Vec::new();
        let mut start = 0;
        for &point in points {
            let end = start + self.points[point].rows.len();
            ranges.push(start..end);
            start = end;
        }
        ranges
    }

    pub fn basis_in(&self, rows: &[usize]) -> Dense {
        Dense::from_fn(rows.len(), self.basis.ncols(), |i, k| self.basis[(rows[i], k)])
    }

    /// One epoch's Q x, for a vector over the pair's coordinates: one solve.
    pub fn cofactors_times(&self, when: When, x: &[f64]) -> Vec<f64> {
        let adjustment = self.epochs[when];
        let alignment = &self.alignments[when];
        let unknowns = &adjustment.problem.unknowns;
        let mut scattered = vec![0.0; unknowns.count];
        for point in self.points.iter().filter(|point| x[point.rows.clone()].iter().any(|&x| x != 0.0)) {
            let own = alignment.transposed(point.gather(|row| x[row]));
            for (column, value) in unknowns.columns(point.at[when]).into_iter().zip(own) {
                if let Some(column) = column {
                    scattered[column] = value;
                }
            }
        }
        let product = adjustment.cofactors_times(&scattered);
        let gathered = self.points.iter().flat_map(|point| {
            let own = alignment.vector(unknowns.shift(point.at[when], &product));
            axes(point.parts).map(move |axis| own[axis])
        });
        let mut product: Vec<f64> = gathered.collect();
        if let Some(tie) = &self.tie {
            tie.lessen(when, x, &mut product);
        }
        product
    }

    /// Some whole columns of one epoch's cofactors: a solve for each.
    pub fn cofactor_columns(&self, when: When, rows: &[usize]) -> Dense {
        let mut columns = Dense::zeros(self.difference.len(), rows.len());
        for (k, &row) in rows.iter().enumerate() {
            let mut unit = vec![0.0; self.difference.len()];
            unit[row] = 1.0;
            columns.col_as_slice_mut(k).copy_from_slice(&self.cofactors_times(when, &unit));
        }
        columns
    }

    /// The cofactors of the differences in some rows: a solve for each row and epoch.
    pub fn cofactors(&self, rows: &[usize]) -> Dense {
        dense::block_of(self.difference.len(), rows, |unit| {
            let PerEpoch { earlier, later } = PerEpoch::from_fn(|when| self.cofactors_times(when, unit));
            earlier.into_iter().zip(later).map(|(earlier, later)| earlier + later).collect()
        })
    }

    /// A point's cofactors in one epoch's own datum, on the axes that the pair has.
    pub fn point_cofactors(&self, point: &CommonPoint, when: When) -> Covariance {
        let all = self.alignments[when].covariance(self.epochs[when].point_cofactors(point.at[when]));
        let has = mask(point.parts);
        let own = Covariance::from_fn(|i, j| has[i] * has[j] * all.0[i][j]);
        self.tie.as_ref().map_or(own, |tie| tie.lessened(when, point, own))
    }
}

/// The fixed points that the later epoch holds at other coordinates, or at the same although their marks changed.
pub fn inconsistent_fixed_points(epochs: PerEpoch<&Adjustment>, marks: &MarkChanges) -> Vec<PointId> {
    let before = &epochs.earlier.network.points;
    let after = &epochs.later.network.points;
    let mut inconsistent = Vec::new();
    for later in after.indices() {
        let id = &after[later].id;
        let Some(earlier) = before.find(id.as_str()) else { continue };
        let is_fixed_in_both = |part: Part| {
            control(epochs.earlier, earlier, part) == Some(Control::Fixed)
                && control(epochs.later, later, part) == Some(Control::Fixed)
        };
        let mut changes = Vec::new();
        for axis in axes(Parts::from_fn(is_fixed_in_both)) {
            if let Some((from, to)) = before[earlier].coordinate(axis).zip(after[later].coordinate(axis)) {
                changes.push(to - from - marks.offset(id)[axis]);
            }
        }
        let is_inconsistent = if marks.is_renewed(id) {
            !changes.is_empty() && changes.iter().all(|&change| change == 0.0)
        } else {
            changes.iter().any(|change| change.abs() > 1e-5)
        };
        if is_inconsistent {
            inconsistent.push(id.clone());
        }
    }
    inconsistent
}
