//! Copies among Gama files. Their clusters are weighted as wholes, so only a whole file is ever left out.

use prilog_model::{Finding, Kind, Network, Observation, Place, Pointing};
use rustc_hash::FxHashMap;

use super::likeness::Reading;
use super::search::Search;
use super::{left_out, possible};
use crate::reader::Reader;

/// Fewer observations that a table has too may be repeats.
const FEWEST_SHARED: usize = 6;

/// The Gama files of an epoch that have been read, each with the sorted digests of its observations.
#[derive(Default)]
pub struct GamaFiles(Vec<(Place, Vec<u64>)>);

/// An observation as a row of a table would hold it. An observed coordinate becomes a vector from its point to itself.
fn as_pointing(observation: &Observation) -> Pointing {
    let mut row = Pointing::new(observation.station, observation.target, observation.place.clone());
    let kind = observation.kind.axis().filter(|_| observation.kind.is_coordinate()).map(|axis| Kind::VECTOR[axis]);
    row.values[kind.unwrap_or(observation.kind)] = Some(observation.value);
    row
}

fn digest(observation: &Observation) -> u64 {
    Reading::of(&as_pointing(observation)).digest()
}

impl GamaFiles {
    /// Reads one more file with `read`, and takes its observations out again if an earlier file had just these.
    pub fn read_once<T>(&mut self, file: &Place, reader: &mut Reader, read: impl FnOnce(&mut Reader) -> T) -> T {
        let Network { observations, setups, correlations, .. } = &reader.survey.network;
        let earlier_observations = observations.len();
        let earlier_setups = setups.len();
        let earlier_correlations = correlations.len();
        let outcome = read(reader);

        let network = &mut reader.survey.network;
        let own = &network.observations[earlier_observations..];
        let mut digests: Vec<u64> = own.iter().map(digest).collect();
        digests.sort_unstable();
        if let Some((original, _)) = self.0.iter().find(|(_, theirs)| *theirs == digests && !own.is_empty()) {
            reader.diagnostics.add(left_out(file, original, own.len()));
            network.observations.truncate(earlier_observations);
            network.setups.truncate(earlier_setups);
            network.correlations.truncate(earlier_correlations);
        } else {
            reader.diagnostics.findings.extend(also_in_rows(own, &reader.survey.pointings));
            self.0.push((file.clone(), digests));
        }
        outcome
    }

    /// Doubts the runs of observations that stand twice in these files.
    pub fn findings(&self, network: &Network) -> Vec<Finding> {
        let mut digests: Vec<u64> = self.0.iter().flat_map(|(_, digests)| digests).copied().collect();
        digests.sort_unstable();
        if digests.windows(2).all(|pair| pair[0] != pair[1]) {
            return Vec::new();
        }
        let rows: Vec<Pointing> = network.observations.iter().map(as_pointing).collect();
        let mut search = Search::new(&rows, &[]);
        let matches = std::iter::from_fn(|| search.next_match()).filter(|found| found.is_certain);
        let doubts = matches.map(|found| {
            let (original, copy) = found.pairs[0];
            possible(&rows[copy].place, &rows[original].place, found.pairs.len())
        });
        doubts.collect()
    }
}

/// A Gama file that was made from a table beside it has that table's readings, one to an element.
fn also_in_rows(observations: &[Observation], rows: &[Pointing]) -> Option<Finding> {
    let mut places: FxHashMap<u64, &Place> = FxHashMap::default();
    for row in rows {
        for &kind in Kind::MEASURED.iter().filter(|&&kind| row.has(kind)) {
            let mut single = Pointing::new(row.station, row.target, row.place.clone());
            single.values[kind] = row.values[kind];
            places.entry(Reading::of(&single).digest()).or_insert(&row.place);
        }
    }
    if places.is_empty() {
        return None;
    }
    let shared: Vec<_> = observations.iter().filter_map(|own| Some((own, *places.get(&digest(own))?))).collect();
    let is_copy = shared.len() >= FEWEST_SHARED && 2 * shared.len() > observations.len();
    is_copy.then(|| possible(&shared[0].0.place, shared[0].1, shared.len()))
}
