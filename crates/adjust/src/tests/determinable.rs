//! Whether a synthetic network determines its points, decided without any code of the adjustment: by the rank of a
//! Jacobian of finite differences at the planted truth.

use std::collections::BTreeMap;

use nalgebra::DMatrix;
use prilog_model::{Control, Kind, Network, Observation, Part, Position, signed};
use prilog_synthetic::{Recipe, network};

pub struct Rank {
    pub defect: usize,
    pub redundancy: usize,
}

/// `None` if the missing sights leave more freedom than the same network has with all of them.
pub fn rank_if_determinable(recipe: &Recipe) -> Option<Rank> {
    let complete = rank(&Recipe { missing: 0.0, ..recipe.clone() });
    Some(rank(recipe)).filter(|thinned| thinned.defect == complete.defect)
}

fn rank(recipe: &Recipe) -> Rank {
    let (network, truth) = network(recipe);
    let jacobian = jacobian(&network, truth);
    let rank = jacobian.rank(1e-6);
    Rank { defect: jacobian.ncols() - rank, redundancy: jacobian.nrows() - rank }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Column {
    Coordinate { point: usize, axis: usize },
    Circle { setup: usize },
}

/// Angles are taken as arcs at 100 m, so that all rows are of about unit size.
fn jacobian(network: &Network, mut truth: Vec<Position>) -> DMatrix<f64> {
    const STEP: f64 = 1.0 / 128.0;
    let mut columns = BTreeMap::<Column, Vec<(usize, f64)>>::new();
    for (row, observation) in network.observations.iter().enumerate() {
        for point in observation.points() {
            let free =
                observation.kind.parts().iter().filter(|&part| network.points[point].control[part] != Control::Fixed);
            for axis in free.flat_map(Part::axes) {
                let point = point.get();
                let held = truth[point][axis];
                let [ahead, behind] = [STEP, -STEP].map(|step| {
                    truth[point][axis] = held + step;
                    measure(observation, &truth)
                });
                truth[point][axis] = held;
                let change =
                    if observation.kind.is_angular() { 100.0 * signed(ahead - behind) } else { ahead - behind };
                columns.entry(Column::Coordinate { point, axis }).or_default().push((row, change / (2.0 * STEP)));
            }
        }
        if let Some(setup) = observation.oriented_by() {
            columns.entry(Column::Circle { setup: setup.get() }).or_default().push((row, -1.0));
        }
    }
    let mut jacobian = DMatrix::zeros(network.observations.len(), columns.len());
    for (column, entries) in columns.into_values().enumerate() {
        for (row, value) in entries {
            jacobian[(row, column)] = value;
        }
    }
    jacobian
}

fn measure(observation: &Observation, truth: &[Position]) -> f64 {
    let to = |point: usize| [0, 1, 2].map(|axis| truth[point][axis] - truth[observation.station.get()][axis]);
    let [east, north, up] = to(observation.target.get());
    match (observation.kind, observation.backsight) {
        (Kind::Angle, Some(back)) => east.atan2(north) - to(back.get())[0].atan2(to(back.get())[1]),
        (Kind::Direction | Kind::Azimuth, _) => east.atan2(north),
        (Kind::Zenith, _) => east.hypot(north).atan2(up),
        (Kind::Distance, _) => east.hypot(north),
        (Kind::SlopeDistance, _) => east.hypot(north).hypot(up),
        (kind, _) => [east, north, up][kind.axis().unwrap()],
    }
}
