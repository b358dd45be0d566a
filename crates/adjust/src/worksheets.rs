//! The intermediate figures that the classical forms print: matrices, orientations, free terms and a traverse.

use std::collections::BTreeMap;

use prilog_geometry::Plane;
use prilog_model::{ARCSEC, Network, PointId, PointIx, Position, Role, signed, stats, wrapped};
use prilog_solver::{Normals, Sparse};

use super::conditional::Conditional;
use super::{Adjustment, State};

/// A pattern is drawn on a grid of at most this many cells a side.
const PATTERN_CELLS: usize = 120;
/// Larger matrices keep only their pattern.
const MOST_COLUMNS: usize = 24;
const MOST_ROWS: usize = 150;

#[derive(Clone, Debug, Default)]
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    /// Row by row, for a matrix small enough to print.
    pub values: Option<Vec<f64>>,
    /// The (row, column) cells that hold an entry; each cell covers `cell` rows and columns.
    pub pattern: Vec<(usize, usize)>,
    pub cell: usize,
}

impl Matrix {
    fn new(rows: usize, columns: usize, entries: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let cell = rows.max(columns).div_ceil(PATTERN_CELLS).max(1);
        let mut values = (rows <= MOST_ROWS && columns <= MOST_COLUMNS).then(|| vec![0.0; rows * columns]);
        let mut filled = vec![false; PATTERN_CELLS * PATTERN_CELLS];
        for (row, column, value) in entries.filter(|entry| entry.2 != 0.0) {
            filled[row / cell * PATTERN_CELLS + column / cell] = true;
            if let Some(values) = &mut values {
                values[row * columns + column] = value;
            }
        }
        let pattern = (0..filled.len()).filter(|&at| filled[at]).map(|at| (at / PATTERN_CELLS, at % PATTERN_CELLS));
        Self { rows, columns, values, pattern: pattern.collect(), cell }
    }

    fn sparse(matrix: &Sparse) -> Self {
        Self::new(
            matrix.nrows(),
            matrix.ncols(),
            matrix.triplet_iter().map(|(row, column, value)| (row, column, *value)),
        )
    }

    /// The normal matrix of whitened rows, with each unknown counted in `unit(column)`.
    fn normal(normals: &Normals, whitened: &Sparse, unit: impl Fn(usize) -> f64) -> Self {
        let lower =
            normals.pattern().zip(normals.assemble(whitened)).map(|((i, j), value)| (i, j, value * unit(i) * unit(j)));
        Self::new(normals.size(), normals.size(), lower.flat_map(|(i, j, value)| [(i, j, value), (j, i, value)]))
    }
}

/// One direction of an orientation form. Angles are radians.
#[derive(Clone, Debug)]
pub struct OrientedDirection {
    pub target: PointId,
    /// From the coordinates.
    pub bearing: f64,
    pub direction: f64,
    /// Bearing less direction.
    pub orientation: f64,
    /// The direction plus the setup's mean orientation.
    pub oriented: f64,
    /// Bearing less oriented direction: the free term before the adjustment, the residual after it.
    pub difference_arcsec: f64,
    /// a and b, in arcseconds a metre.
    pub coefficients: [f64; 2],
}

#[derive(Clone, Debug)]
pub struct Orientation {
    pub station: PointId,
    pub setup: String,
    pub position: Plane,
    /// Weighted.
    pub mean: f64,
    pub directions: Vec<OrientedDirection>,
}

/// A corner of the closing traverse, and the side that leaves it.
#[derive(Clone, Debug)]
pub struct Corner {
    pub id: PointId,
    /// Clockwise from the previous corner to the next.
    pub angle: f64,
    pub bearing: f64,
    pub length: f64,
    /// Carried from the first corner.
    pub position: Plane,
}

/// Everything the appendices show that `result.json` does not hold.
#[derive(Clone, Debug, Default)]
pub struct Worksheets {
    /// One row a used observation in arcseconds or millimetres, one column a condition.
    pub conditions: Option<Matrix>,
    pub correlate_normals: Option<Matrix>,
    /// Only where it is small enough to print.
    pub correlate_inverse: Option<Matrix>,
    /// Of the parametric method, for unknowns in millimetres and arcseconds.
    pub normals: Matrix,
    /// Computed less observed at the provisional coordinates, for each used observation; arcseconds or millimetres.
    pub free_terms: Vec<f64>,
    pub provisional_positions: BTreeMap<PointId, Position>,
    pub provisional: Vec<Orientation>,
    pub definitive: Vec<Orientation>,
    /// Round the outside of the network; the last corner is the first again. Empty where the sights close no ring.
    pub traverse: Vec<Corner>,
}

impl Worksheets {
    pub fn of(adjustment: &Adjustment, conditional: Option<&Conditional>) -> Self {
        let network = &adjustment.network;
        let solution = &adjustment.solution;
        let unknowns = &adjustment.problem.unknowns;
        let mut start = adjustment.problem.approximate.clone();
        let provisional = orient(network, &mut start);
        let free_terms = super::equations::misclosures(network, &start).into_iter().zip(&network.observations);
        let mut units: Vec<f64> = unknowns.parameters().map(super::Parameter::small_unit).collect();
        // The shared errors count in their own standard deviations.
        units.resize(solution.design.ncols(), 1.0);
        let mut worksheets = Self {
            normals: Matrix::normal(solution.factor.normals(), &solution.design, |column| units[column]),
            free_terms: free_terms.map(|(term, observation)| term / observation.kind.small_unit()).collect(),
            provisional_positions: unknowns
                .points()
                .map(|(point, _)| (network.points[point].id.clone(), start.absolute(point)))
                .collect(),
            provisional,
            definitive: orient(network, &mut solution.state.clone()),
            traverse: traverse(adjustment, conditional.map_or(&solution.state, |conditional| &conditional.state)),
            ..Self::default()
        };
        if let Some(conditional) = conditional {
            let mut printed = conditional.coefficients.clone();
            for (row, _, value) in printed.triplet_iter_mut() {
                *value *= network.observations[row].kind.small_unit();
            }
            let size = printed.ncols();
            let coloured = adjustment.problem.weights.colour_rows(conditional.coefficients.clone());
            worksheets.conditions = Some(Matrix::sparse(&printed));
            let narrow = conditional.factor.wide.without(&coloured);
            worksheets.correlate_normals = Some(Matrix::normal(conditional.factor.normals(), &narrow, |_| 1.0));
            worksheets.correlate_inverse = (size <= MOST_COLUMNS).then(|| {
                let mut inverse: Vec<f64> = (0..size * size).map(|at| f64::from(at / size == at % size)).collect();
                conditional.factor.solve_many(&mut inverse, size);
                Matrix::new(
                    size,
                    size,
                    inverse.into_iter().enumerate().map(|(at, value)| (at / size, at % size, value)),
                )
            });
        }
        worksheets
    }
}

/// The orientation form of every setup. The state is left with the mean orientations.
fn orient(network: &Network, state: &mut State) -> Vec<Orientation> {
    let mut sets = vec![Vec::new(); network.setups.len()];
    for o in &network.observations {
        o.oriented_by().into_iter().for_each(|setup| sets[setup.get()].push(o));
    }
    let forms = sets.iter().enumerate().filter(|(_, set)| !set.is_empty()).map(|(index, set)| {
        let setup = &network.setups[index];
        let rough = state.orientations[index];
        let sights: Vec<Plane> = set.iter().map(|o| state.sight(o.station, o.target)).collect();
        let offsets = set
            .iter()
            .zip(&sights)
            .map(|(o, sight)| signed(sight.bearing() - o.value - rough) / o.total_sigma().powi(2));
        let weight = stats::mean(set.iter().map(|o| o.total_sigma().powi(-2))).unwrap_or(1.0);
        let mean = wrapped(rough + stats::mean(offsets).unwrap_or(0.0) / weight);
        state.orientations[index] = mean;
        let directions = set.iter().zip(sights).map(|(o, sight)| OrientedDirection {
            target: network.points[o.target].id.clone(),
            bearing: sight.bearing(),
            direction: wrapped(o.value),
            orientation: wrapped(sight.bearing() - o.value),
            oriented: wrapped(o.value + mean),
            difference_arcsec: signed(sight.bearing() - o.value - mean) / ARCSEC,
            coefficients: [sight.east, -sight.north].map(|side| side / sight.dot(sight) / ARCSEC),
        });
        let station = network.points[setup.station].id.clone();
        let position = state.absolute(setup.station).into();
        Orientation { station, setup: setup.label.to_string(), position, mean, directions: directions.collect() }
    });
    forms.collect()
}

/// Walks round the outside of the sights, and carries coordinates along the walk from a fixed point.
fn traverse(adjustment: &Adjustment, state: &State) -> Vec<Corner> {
    let mut ring = outer_ring(&adjustment.network, state).unwrap_or_default();
    let fixed = |at: usize| adjustment.role(ring[at % ring.len()]) == Role::Fixed;
    let first = (0..ring.len()).find(|&at| fixed(at) && !fixed(at + 1)).unwrap_or(0);
    ring.rotate_left(first);
    let Some(&start) = ring.first() else { return Vec::new() };
    let size = ring.len();
    let mut position = Plane::from(state.absolute(start));
    let mut bearing = state.sight(ring[size - 1], start).bearing();
    let corners = (0..=size).map(|at| {
        let [previous, point, next] = [size - 1, 0, 1].map(|offset| ring[(at + offset) % size]);
        let back = state.sight(point, previous);
        let fore = state.sight(point, next);
        let angle = wrapped(fore.bearing() - back.bearing());
        bearing = wrapped(bearing + angle + std::f64::consts::PI);
        let corner =
            Corner { id: adjustment.network.points[point].id.clone(), angle, bearing, length: fore.length(), position };
        position = position + Plane::polar(bearing, fore.length());
        corner
    });
    corners.collect()
}

/// Anticlockwise from the westernmost point that lies on a ring, always taking the sight farthest to the right.
fn outer_ring(network: &Network, state: &State) -> Option<Vec<PointIx>> {
    let mut neighbours = vec![Vec::new(); network.points.len()];
    for observation in network.observations.iter().filter(|observation| observation.kind.is_sighted()) {
        for (a, b) in
            observation.targets().flat_map(|target| [(observation.station, target), (target, observation.station)])
        {
            if !neighbours[a.get()].contains(&b) {
                neighbours[a.get()].push(b);
            }
        }
    }
    let on_ring = |point: &PointIx| neighbours[point.get()].len() > 1;
    let east = |point: &PointIx| state.positions[point.get()][0];
    let mut ring = vec![network.points.indices().filter(on_ring).min_by(|a, b| east(a).total_cmp(&east(b)))?];
    let mut back = 1.5 * std::f64::consts::PI;
    loop {
        let point = ring[ring.len() - 1];
        let previous = ring.len().checked_sub(2).map(|at| ring[at]);
        let turn = |next: &PointIx| wrapped(back - state.sight(point, *next).bearing());
        let onward = neighbours[point.get()].iter().copied().filter(|next| on_ring(next) && Some(*next) != previous);
        let next = onward.min_by(|a, b| turn(a).total_cmp(&turn(b)))?;
        if let Some(closes) = ring.iter().position(|&visited| visited == next) {
            return Some(ring.split_off(closes));
        }
        back = state.sight(next, point).bearing();
        ring.push(next);
    }
}
