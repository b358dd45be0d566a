//! The datum: which motions of the whole network the observations leave open, and the points that pin them.

use std::collections::BTreeMap;

use prilog_model::{Control, Kind, Network, Part, Parts, PointIx, Position};
use prilog_solver::dense::{self, Dense};

use super::equations::Equation;
use super::{Parameter, STransformation, State, Unknowns, equations};

/// Three shifts, a turn about the vertical, two tilts and a change of scale.
const MOTIONS: usize = 7;
const TURN: usize = 3;
const SCALE: usize = 6;

/// The normal matrix of the motions, from responses that are each scaled to unit length.
#[derive(Default)]
struct Resistance {
    sum: [[f64; MOTIONS]; MOTIONS],
    count: usize,
}

impl Resistance {
    fn add(&mut self, response: [f64; MOTIONS]) {
        let size: f64 = response.iter().map(|rate| rate * rate).sum();
        if size > 0.0 {
            self.count += 1;
            for (row, rate) in self.sum.iter_mut().zip(response) {
                for (entry, other) in row.iter_mut().zip(response) {
                    *entry += other * (rate / size);
                }
            }
        }
    }

    fn mean(&self, i: usize, j: usize) -> f64 {
        self.sum[i][j] / self.count.max(1) as f64
    }
}

/// The motions that might be open, each of about unit size across the network.
#[derive(Clone, Debug)]
struct Motions {
    centre: Position,
    reach: f64,
    /// False where all new points hang on plumb lines, which a turn leaves where they are.
    turns: bool,
    tilts: bool,
    /// The parts that a change of scale stretches.
    scales: Parts,
}

impl Motions {
    fn of(network: &Network, unknowns: &Unknowns, state: &State) -> Self {
        let places: Vec<Position> = unknowns.points().map(|(point, _)| state.absolute(point)).collect();
        let centre =
            [0, 1, 2].map(|axis| places.iter().map(|place| place[axis]).sum::<f64>() / places.len().max(1) as f64);
        let reach = places.iter().map(|place| (place[0] - centre[0]).hypot(place[1] - centre[1])).fold(1.0, f64::max);
        let has = |wanted: fn(Kind) -> bool| network.observations.iter().any(|observation| wanted(observation.kind));
        let is_spread = network.observations.iter().any(|observation| {
            let spans = observation.kind.needs(Part::Plan) && !observation.kind.is_plumb_offset();
            spans && observation.points().any(|point| unknowns.is_unknown(point, Part::Plan))
        });
        let is_plumbed = !is_spread && has(Kind::is_plumb_offset);
        let scalable = !has(Kind::is_length) && !is_plumbed;
        let scales = Parts { plan: scalable, height: scalable && has(|kind| kind == Kind::Zenith) };
        Self { centre, reach, turns: !is_plumbed, tilts: has(|kind| kind == Kind::SlopeDistance), scales }
    }

    /// The rate of each motion at a place, by axis.
    fn rates(&self, place: Position) -> [[f64; MOTIONS]; 3] {
        let [east, north, up] = [0, 1, 2].map(|axis| (place[axis] - self.centre[axis]) / self.reach);
        let turn = f64::from(self.turns);
        let tilt = f64::from(self.tilts);
        let plan = f64::from(self.scales.plan);
        let height = f64::from(self.scales.height);
        [
            [1.0, 0.0, 0.0, turn * north, tilt * up, 0.0, plan * east],
            [0.0, 1.0, 0.0, -turn * east, 0.0, tilt * up, plan * north],
            [0.0, 0.0, 1.0, 0.0, -tilt * east, -tilt * north, height * up],
        ]
    }

    /// The rate at which each motion changes a parameter.
    fn rates_of(&self, parameter: Parameter, state: &State) -> [f64; MOTIONS] {
        let only = |motion: usize| std::array::from_fn(|k| f64::from(k == motion) / self.reach);
        match parameter {
            Parameter::Coordinate(point, axis) => self.rates(state.absolute(point))[axis as usize],
            Parameter::Orientation(_) => only(TURN),
        }
    }

    /// How an observation changes with each motion.
    fn response(&self, equation: &Equation, state: &State) -> [f64; MOTIONS] {
        let mut response = [0.0; MOTIONS];
        let mut size = 0.0;
        for term in &equation.terms {
            for (response, rate) in response.iter_mut().zip(self.rates_of(term.parameter, state)) {
                *response += term.coefficient * rate;
            }
            if let Parameter::Coordinate(..) = term.parameter {
                size += term.coefficient.abs();
            }
        }
        // Seven-digit coordinates are rounded to a nanometre, and so is any response below this.
        let noise = size * (1e-13 + 1e-8 / self.reach);
        response.map(|rate| if rate.abs() > noise { rate } else { 0.0 })
    }

    /// The combinations that change no observation and move no fixed coordinate that holds the network.
    fn open(&self, network: &Network, unknowns: &Unknowns, state: &State) -> Dense {
        // Each kind resists on its own, so that one azimuth counts as much as a million directions.
        let mut by_kind = BTreeMap::<Kind, Resistance>::new();
        let mut by_fixed_points = Resistance::default();
        let mut holds = vec![Parts::NONE; network.points.len()];
        for observation in &network.observations {
            let equation = equations::equation(network, state, observation);
            if equation.row(unknowns).next().is_none() {
                continue;
            }
            for point in observation.points() {
                holds[point.get()] = holds[point.get()] | observation.kind.parts().without(unknowns.parts(point));
            }
            let mut response = self.response(&equation, state);
            if observation.kind.is_plumb_offset() {
                // It is far too short to give the network a scale.
                response[SCALE] = 0.0;
            }
            by_kind.entry(observation.kind).or_default().add(response);
        }
        for point in network.points.indices() {
            let held = Part::ALL.into_iter().filter(|&part| holds[point.get()][part]);
            for axis in held.flat_map(Part::axes) {
                by_fixed_points.add(self.rates(state.absolute(point))[axis]);
            }
        }
        let resistance = Dense::from_fn(MOTIONS, MOTIONS, |i, j| {
            by_kind.values().chain([&by_fixed_points]).map(|resistance| resistance.mean(i, j)).sum()
        });
        dense::eigenvectors(resistance.as_ref(), |value| value < 1e-13).0
    }
}

#[derive(Clone, Debug)]
pub struct Datum {
    motions: Motions,
    /// One column for each degree of the defect: its shares of the motions.
    open: Dense,
    /// The columns whose corrections are kept as small as possible.
    pub carriers: Vec<usize>,
    /// Columns that, if held, would just remove the defect.
    pub anchors: Vec<usize>,
    /// Whether the points meant to carry the datum were too few for it.
    pub widened: bool,
}

impl Datum {
    pub fn find(network: &Network, unknowns: &Unknowns, state: &State) -> Self {
        let motions = Motions::of(network, unknowns, state);
        let open = motions.open(network, unknowns, state);
        let mut datum = Self { motions, open, carriers: Vec::new(), anchors: Vec::new(), widened: false };
        let on_coordinates =
            |datum: &Self| datum.basis(unknowns, state).subrows(0, unknowns.coordinates.len()).to_owned();
        datum.open = &datum.open * dense::orthonormaliser(&on_coordinates(&datum));
        let basis = on_coordinates(&datum);
        if basis.ncols() > 0 {
            datum.choose_carriers(network, unknowns, &basis);
            datum.anchors = strongest_rows(basis);
        }
        datum
    }

    /// The reference points; where a part has none, every point. Given coordinates are preferred to computed ones.
    fn choose_carriers(&mut self, network: &Network, unknowns: &Unknowns, basis: &Dense) {
        let point_and_part = |column: usize| {
            let (point, axis) = unknowns.coordinates[column];
            (&network.points[point], prilog_model::Axis::ALL[axis].part())
        };
        let columns = 0..basis.nrows();
        let marked = Parts::from_fn(|part| {
            columns.clone().map(point_and_part).any(|(point, its)| its == part && point.control[part] == Control::Datum)
        });
        for (any_role, any_coordinates) in [(false, false), (false, true), (true, false), (true, true)] {
            let carries = |&column: &usize| {
                let (point, part) = point_and_part(column);
                (any_role || !marked[part] || point.control[part] == Control::Datum)
                    && (any_coordinates || point.has(part))
            };
            self.carriers = columns.clone().filter(carries).collect();
            self.widened = any_role;
            let held = Dense::from_fn(self.carriers.len(), basis.ncols(), |i, k| basis[(self.carriers[i], k)]);
            if dense::orthonormaliser(&held).ncols() == basis.ncols() {
                return;
            }
        }
    }

    pub fn defect(&self) -> usize {
        self.open.ncols()
    }

    /// How one axis of a place moves with each degree of the defect.
    pub fn rates(&self, place: Position, axis: usize) -> Vec<f64> {
        dense::times(self.open.transpose(), &self.motions.rates(place)[axis])
    }

    /// Whether the network is free to turn about the vertical, and whether it is free in scale.
    pub fn turns_and_scales(&self) -> (bool, bool) {
        let moves = |motion: usize| {
            (0..self.defect()).any(|k| self.open[(motion, k)].abs() > 1e-6 * self.open.col(k).norm_max())
        };
        (moves(TURN), moves(SCALE))
    }

    /// G, with A G = 0: one row an unknown, one column a degree of the defect.
    pub fn basis(&self, unknowns: &Unknowns, state: &State) -> Dense {
        let mut basis = Dense::zeros(unknowns.count, self.defect());
        if self.defect() > 0 {
            for (column, parameter) in unknowns.parameters().enumerate() {
                let rates = dense::times(self.open.transpose(), &self.motions.rates_of(parameter, state));
                for (k, rate) in rates.into_iter().enumerate() {
                    basis[(column, k)] = rate;
                }
            }
        }
        basis
    }

    pub fn transformation(&self, unknowns: &Unknowns, state: &State) -> STransformation {
        STransformation::onto(self.basis(unknowns, state), &self.carriers)
    }

    /// The points that carry the datum.
    pub fn carrier_points(&self, unknowns: &Unknowns) -> Vec<PointIx> {
        let mut points: Vec<PointIx> = self.carriers.iter().map(|&column| unknowns.coordinates[column].0).collect();
        points.dedup();
        points
    }
}

/// As many rows as there are columns, each the one that adds most to those before it.
fn strongest_rows(mut basis: Dense) -> Vec<usize> {
    let mut rows = Vec::new();
    for _ in 0..basis.ncols() {
        let sizes = (0..basis.nrows()).map(|row| (basis.row(row).squared_norm_l2(), row));
        let Some((size, best)) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        let pivot = basis.subrows(best, 1).to_owned();
        basis -= (&basis * pivot.transpose()) * (1.0 / size) * &pivot;
        rows.push(best);
    }
    rows
}
