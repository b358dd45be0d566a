//! The two offsets in which a plumb sight is adjusted: towards the zero of the circle, and to the right of that.

use prilog_geometry::Plane;
use prilog_model::{Kind, Network, Observation};

/// An offset within this many of its standard deviations has no bearing that matters.
pub const SIGMAS_WITHOUT_BEARING: f64 = 3.0;

/// Each offset ahead, with the offset of its sight in the frame of the circle, whose north is the zero.
pub fn offsets(network: &Network) -> impl Iterator<Item = (&Observation, Plane)> {
    let all = &network.observations;
    let aheads = all.iter().enumerate().filter(|(_, observation)| observation.kind == Kind::PlumbAhead);
    aheads.map(|(index, ahead)| {
        let right = all.get(index + 1).filter(|next| next.kind == Kind::PlumbRight && next.target == ahead.target);
        (ahead, Plane::new(right.map_or(0.0, |right| right.value), ahead.value))
    })
}

/// The offsets that have a bearing, in setups where no direction is left to orient them. `directions` counts those
/// of each setup.
pub fn unoriented(network: &Network, directions: &[usize]) -> Vec<usize> {
    let is_adrift = |observation: &Observation| {
        observation.kind.is_plumb_offset() && observation.setup.is_some_and(|setup| directions[setup.get()] == 0)
    };
    let adrift = || network.observations.iter().enumerate().filter(|(_, observation)| is_adrift(observation));
    let with_bearing: Vec<_> = adrift()
        .filter(|(_, offset)| offset.value.abs() > SIGMAS_WITHOUT_BEARING * offset.sigma)
        .map(|(_, offset)| (offset.setup, offset.target))
        .collect();
    let lost = adrift().filter(|(_, offset)| with_bearing.contains(&(offset.setup, offset.target)));
    lost.map(|(index, _)| index).collect()
}
