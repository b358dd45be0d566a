//! The datum: which motions of the whole network the observations leave open, and the points that pin them.

use prilog_model::{Control, Kind, Network, Part, Parts, PointIx, Position, SetupIx};
use prilog_solver::dense::{self, Dense};

use super::{STransformation, State, Unknowns, equations};

/// Three shifts, a turn about the vertical, two tilts and a change of scale.
const MOTIONS: usize = 7;
const TURN: usize = 3;

/// The motions that might be open, each of about unit size across the network.
#[derive(Clone, Debug)]
struct Motions {
    centre: Position,
    reach: f64,
    tilts: bool,
    /// What a change of scale does to the plan and to the heights.
    scales: [f64; 2],
}

impl Motions {
    fn of(network: &Network, unknowns: &Unknowns, state: &State) -> Self {
        let places: Vec<Position> = unknowns.points().map(|(point, _)| state.absolute(point)).collect();
        let centre =
            [0, 1, 2].map(|axis| places.iter().map(|place| place[axis]).sum::<f64>() / places.len().max(1) as f64);
        let reach = places.iter().map(|place| (place[0] - centre[0]).hypot(place[1] - centre[1])).fold(1.0, f64::max);
        let has = |wanted: fn(Kind) -> bool| network.observations.iter().any(|observation| wanted(observation.kind));
        let scalable = !has(Kind::is_length);
        let scales = [f64::from(scalable), f64::from(scalable && has(|kind| kind == Kind::Zenith))];
        Self { centre, reach, tilts: has(|kind| kind == Kind::SlopeDistance), scales }
    }

    /// The rate of each motion at a place, by axis.
    fn rates(&self, place: Position) -> [[f64; MOTIONS]; 3] {
        let [east, north, up] = [0, 1, 2].map(|axis| (place[axis] - self.centre[axis]) / self.reach);
        let tilt = f64::from(self.tilts);
        let [plan, height] = self.scales;
        [
            [1.0, 0.0, 0.0, north, tilt * up, 0.0, plan * east],
            [0.0, 1.0, 0.0, -east, 0.0, tilt * up, plan * north],
            [0.0, 0.0, 1.0, 0.0, -tilt * east, -tilt * north, height * up],
        ]
    }

    /// The combinations that change no observation and move no fixed coordinate that holds the network.
    fn open(&self, network: &Network, unknowns: &Unknowns, state: &State) -> Dense {
        let mut sums = [([[0.0; MOTIONS]; MOTIONS], 0.0); Kind::ALL.len() + 1];
        let mut forbid = |class: usize, response: [f64; MOTIONS]| {
            let size: f64 = response.iter().map(|r| r * r).sum();
            if size > 0.0 {
                let (sum, count) = &mut sums[class];
                *count += 1.0;
                for (row, r) in sum.iter_mut().zip(response) {
                    for (entry, other) in row.iter_mut().zip(response) {
                        *entry += other * (r / size);
                    }
                }
            }
        };
        let mut holds = vec![Parts::NONE; network.points.len()];
        for observation in &network.observations {
            let parts = Part::ALL.into_iter().filter(|&part| observation.kind.needs(part));
            let mut uses = observation.points().flat_map(|point| parts.clone().map(move |part| (point, part)));
            if observation.oriented_by().is_none()
                && !uses.clone().any(|(point, part)| unknowns.is_unknown(point, part))
            {
                continue;
            }
            for (point, part) in uses.by_ref() {
                holds[point.get()][part] |= !unknowns.is_unknown(point, part);
            }

            let equation = equations::equation(network, state, observation);
            let mut response = [0.0; MOTIONS];
            let mut size = 0.0;
            response[TURN] = -f64::from(observation.oriented_by().is_some()) / self.reach;
            for (point, derivatives) in
                observation.points().zip([equation.station, equation.target, equation.backsight])
            {
                for (rates, derivative) in self.rates(state.absolute(point)).iter().zip(derivatives) {
                    for (response, rate) in response.iter_mut().zip(rates) {
                        *response += derivative * rate;
                    }
                    size += derivative.abs();
                }
            }
            // Seven-digit coordinates are rounded to a nanometre, and so is any response below this.
            let noise = size * (1e-13 + 1e-8 / self.reach);
            forbid(observation.kind as usize, response.map(|r| if r.abs() > noise { r } else { 0.0 }));
        }
        for point in network.points.indices() {
            let held = Part::ALL.into_iter().filter(|&part| holds[point.get()][part]);
            for axis in held.flat_map(Part::axes) {
                forbid(Kind::ALL.len(), self.rates(state.absolute(point))[axis]);
            }
        }
        let resistance = Dense::from_fn(MOTIONS, MOTIONS, |i, j| {
            sums.iter().map(|(sum, count)| sum[i][j] / f64::max(*count, 1.0)).sum()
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
        (moves(TURN), moves(MOTIONS - 1))
    }

    /// G, with A G = 0: one row an unknown, one column a degree of the defect.
    pub fn basis(&self, unknowns: &Unknowns, state: &State) -> Dense {
        let mut basis = Dense::zeros(unknowns.count, self.defect());
        if self.defect() > 0 {
            for (column, &(point, axis)) in unknowns.coordinates.iter().enumerate() {
                for (k, rate) in self.rates(state.absolute(point), axis).into_iter().enumerate() {
                    basis[(column, k)] = rate;
                }
            }
            for column in (0..state.orientations.len() as u32).filter_map(|setup| unknowns.orientation(SetupIx(setup)))
            {
                for k in 0..self.defect() {
                    basis[(column, k)] = self.open[(TURN, k)] / self.motions.reach;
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
