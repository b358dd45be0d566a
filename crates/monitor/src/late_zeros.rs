//! Whether each point that the reference epoch lacks still counts from the epoch that it first counted from.

use std::collections::BTreeMap;

use prilog_model::settings::EventKind;
use prilog_model::{Finding, Moment, Part, PerPart, PointId, finding, listing};

use crate::Stamp;
use crate::series::{PointSeries, Series};

/// The zero of each plan and height that is later than the reference epoch.
pub type LateZeros = BTreeMap<PointId, PerPart<Option<Stamp>>>;

fn last_new_zero(point: &PointSeries) -> Option<Moment> {
    point.events.iter().filter(|event| event.is(EventKind::NewZero)).map(|event| event.date).max()
}

/// The first epoch with this part of the point's present mark, from the reference on.
fn zero_of(series: &Series, point: &PointSeries, part: Part) -> Option<usize> {
    let mark = last_new_zero(point).map(Stamp::at);
    let epochs = point.measured().filter(|(_, shift)| shift.parts[part]).map(|(entry, _)| entry.epoch);
    let mut since_reference = epochs.filter(|&epoch| Some(epoch) >= series.reference);
    since_reference.find(|&epoch| mark.as_ref().is_none_or(|mark| series.epochs[epoch].stamp() > *mark))
}

/// What the next run is to expect, and a doubt for each zero of the last run that is gone.
pub fn review(series: &Series, known: &LateZeros) -> (LateZeros, Vec<Finding>) {
    // A point that no epoch has today keeps its zero for the day that it returns.
    let mut zeros = known.clone();
    let mut lost: BTreeMap<&str, Vec<&PointId>> = BTreeMap::new();
    for point in series.points.iter().filter(|point| !point.point.temporary) {
        let id = &point.point.id;
        let is_superseded = |former: &Stamp| last_new_zero(point).is_some_and(|date| *former < Stamp::at(date));
        let own = PerPart::from_fn(|part| {
            let former = known.get(id).and_then(|zeros| zeros[part].as_ref());
            let former = former.filter(|former| !point.retired && !is_superseded(former));
            let Some(epoch) = zero_of(series, point, part) else { return former.cloned() };
            let zero = series.epochs[epoch].stamp();
            let is_renamed = |former: &Stamp| former.date.is_some() && former.date == zero.date;
            match former.filter(|former| **former < zero && !is_renamed(former)) {
                Some(former) => {
                    lost.entry(&former.name).or_default().push(id);
                    Some(former.clone())
                }
                None => (Some(epoch) != series.reference).then_some(zero),
            }
        });
        if own == PerPart::default() {
            zeros.remove(id);
        } else {
            zeros.insert(id.clone(), own);
        }
    }
    let doubts = lost.into_iter().map(|(epoch, mut points)| {
        points.dedup();
        finding!(PointZeroGone, points = listing(points), epoch = epoch)
    });
    (zeros, doubts.collect())
}
