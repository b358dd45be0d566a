//! Setups without an instrument height.
//!
//! A crew that measures for the plan often records none. Taken as 0, the height of the tripod would go into the
//! station's, and the next epoch would find that to have moved. So such an instrument is a point of its own.

use std::collections::{BTreeMap, BTreeSet};

use prilog_model::{Control, Finding, Kind, Network, Observation, PointIx, SetupIx, finding, short_listing};
use prilog_solver::DisjointSets;

/// The most stations that a finding names.
const MOST_NAMED: usize = 8;

fn untaped_setup(observation: &Observation) -> Option<SetupIx> {
    observation.setup.filter(|_| observation.instrument_height == 0.0)
}

/// Gives each such setup its own point, unless its station alone can tie its targets to the datum.
pub fn set_apart(network: &mut Network) -> Vec<Finding> {
    let on_their_marks = needed_on_their_marks(network);
    let mut instruments = BTreeMap::new();
    for observation in &mut network.observations {
        let Some(setup) = untaped_setup(observation).filter(|setup| !on_their_marks.contains(setup)) else { continue };
        observation.station = *instruments.entry(setup).or_insert_with(|| {
            let label = &network.setups[setup.get()].label;
            let station = &network.points[observation.station].id;
            let mut name = if label.is_empty() { format!("{station}↑") } else { format!("{station}↑{label}") };
            while network.points.find(&name).is_some() {
                name.push('′');
            }
            network.points.intern(&name)
        });
    }

    let stations = |setups: &mut dyn Iterator<Item = &SetupIx>| {
        let stations: BTreeSet<PointIx> = setups.map(|setup| network.setups[setup.get()].station).collect();
        let names = stations.iter().map(|&station| &network.points[station].id);
        (!stations.is_empty()).then(|| short_listing(MOST_NAMED, names))
    };
    let apart = stations(&mut instruments.keys()).map(|points| finding!(InstrumentHeightUnknown, points = points));
    let zero =
        stations(&mut on_their_marks.iter()).map(|points| finding!(InstrumentHeightTakenAsZero, points = points));
    for (setup, instrument) in instruments {
        network.setups[setup.get()].station = instrument;
    }
    apart.into_iter().chain(zero).collect()
}

/// The setups whose targets would hang in the air, although their stations have a height.
fn needed_on_their_marks(network: &Network) -> BTreeSet<SetupIx> {
    let points = &network.points;
    let ground = points.len() + network.setups.len();
    let instrument = |setup: SetupIx| points.len() + setup.get();
    let mut parts = DisjointSets::new(ground + 1);
    let mut is_reached = vec![false; points.len()];
    for point in points.indices() {
        if matches!(points[point].control.height, Control::Fixed | Control::Datum) {
            parts.join(point.get(), ground);
            is_reached[point.get()] = true;
        }
    }
    let mut untaped = BTreeSet::new();
    for observation in &network.observations {
        let from = match untaped_setup(observation) {
            Some(setup) => {
                untaped.insert(setup);
                instrument(setup)
            }
            None if observation.kind == Kind::Height => ground,
            None => {
                is_reached[observation.station.get()] = true;
                observation.station.get()
            }
        };
        parts.join(from, observation.target.get());
        is_reached[observation.target.get()] = true;
    }
    untaped.retain(|&setup| {
        let station = network.setups[setup.get()].station.get();
        let part = parts.find(instrument(setup));
        let is_needed = is_reached[station] && part != parts.find(ground) && part != parts.find(station);
        if is_needed {
            parts.join(part, station);
        }
        is_needed
    });
    untaped
}
