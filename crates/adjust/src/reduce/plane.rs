//! The height of a local plane for which the settings give none.

use prilog_model::stats::mean;
use prilog_model::{Control, Kind, LocalPlane, PointIx, Pointing, Points};

/// The ends of the distances, each once. Where there is no distance, the ends of the zenith angles.
pub fn carriers(rows: &[Pointing]) -> Vec<PointIx> {
    let ends_of = |wanted: fn(Kind) -> bool| {
        let holds = |row: &&Pointing| {
            let cells = if row.values.is_empty() { &row.sigmas } else { &row.values };
            Kind::MEASURED.iter().any(|&kind| wanted(kind) && cells[kind].is_some())
        };
        let mut ends: Vec<PointIx> = rows.iter().filter(holds).flat_map(|row| [row.station, row.target]).collect();
        ends.sort_unstable();
        ends.dedup();
        ends
    };
    let of_distances = ends_of(Kind::is_length);
    if of_distances.is_empty() { ends_of(|kind| kind == Kind::Zenith) } else { of_distances }
}

/// The mean height of the fixed and reference points among the `carriers`; failing those, of the others that have a
/// listed height; failing those too, of all to which a height was `carried`.
pub fn choose(points: &Points, carriers: &[PointIx], carried: &[Option<f64>]) -> Option<LocalPlane> {
    let holds_datum = |point: PointIx| matches!(points[point].control.height, Control::Fixed | Control::Datum);
    let by = |height_of: &dyn Fn(PointIx) -> Option<f64>| {
        let chosen = || carriers.iter().filter_map(|&point| Some((point, height_of(point)?)));
        Some(LocalPlane {
            height: mean(chosen().map(|(_, height)| height))?,
            points: chosen().map(|(point, _)| points[point].id.clone()).collect(),
            epoch: None,
        })
    };
    by(&|point| points[point].height.filter(|_| holds_datum(point)))
        .or_else(|| by(&|point| points[point].height))
        .or_else(|| by(&|point| carried[point.get()]))
}
