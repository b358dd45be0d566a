//! The maps of a network: its sights and ellipses, and how well each sight is checked.

use std::collections::{BTreeMap, BTreeSet};

use prilog_adjust::reliability::UNCHECKED;
use prilog_model::{Decimals, Phrase, PointId, Role, phrase};

use crate::report::figure::{Ink, Key, Map, Pen, Shape, Symbol, Xy};
use crate::report::result::EpochResult;

/// The least redundancy number of each class of sights, with its pen and its phrase.
const CLASSES: [(f64, Pen, &str); 4] = [
    (0.3, Pen::thin(Ink::Sky), "well_checked"),
    (0.1, Pen::medium(Ink::Blue), "checked"),
    (UNCHECKED, Pen::bold(Ink::Amber), "poorly_checked"),
    (f64::NEG_INFINITY, Pen::bold(Ink::Purple), "unchecked"),
];

/// Everything observed between two points, either way.
struct Link {
    ends: [Xy; 2],
    /// The least of its redundancy numbers; none if all its observations were left out.
    redundancy: Option<f64>,
    suspect: bool,
}

fn links(result: &EpochResult) -> Vec<Link> {
    let drawn = result.points.iter().filter_map(|point| Some((&point.id, point.drawn_at?)));
    let places: BTreeMap<&PointId, Xy> = drawn.chain(result.left_out_at.iter().map(|(id, at)| (id, *at))).collect();
    let mut links = BTreeMap::new();
    for observation in result.observations.iter().filter(|observation| !observation.kind.is_coordinate()) {
        for target in observation.backsight.iter().chain([&observation.target]) {
            let pair = [target.min(&observation.station), target.max(&observation.station)];
            let [Some(&from), Some(&to)] = pair.map(|id| places.get(id)) else { continue };
            let link = links.entry(pair).or_insert(Link { ends: [from, to], redundancy: None, suspect: false });
            link.redundancy = link.redundancy.into_iter().chain(observation.redundancy).reduce(f64::min);
            link.suspect |= observation.is_suspect();
        }
    }
    links.into_values().collect()
}

/// The points alone, or nothing if fewer than two have a place.
fn points(result: &EpochResult) -> Option<Map> {
    let mut map = Map::default();
    for role in [Role::Fixed, Role::Reference, Role::Object] {
        for point in result.points.iter().filter(|point| point.role == role) {
            let Some(at) = point.drawn_at else { continue };
            let priority = if role == Role::Fixed { f64::MAX } else { point.precision.worst_mm().unwrap_or(0.0) };
            map.point(point.id.as_str(), at, Symbol::of(role), priority);
            map.key(Symbol::of(role), Phrase::named("key", role.name()));
        }
    }
    let lost = Symbol::solid(Shape::Diamond, Ink::Red);
    for (id, at) in &result.left_out_at {
        map.point(id.as_str(), *at, lost, f64::INFINITY).key(lost, phrase!("key.left_out"));
    }
    result.points.iter().filter(|point| point.drawn_at.is_some()).nth(1).map(|_| map)
}

/// Distant targets are left off where they would shrink the stations and the adjusted points to a blot.
fn focused(map: Map, result: &EpochResult) -> Map {
    let stations: BTreeSet<&PointId> = result.observations.iter().map(|observation| &observation.station).collect();
    let inner = result.points.iter().filter(|point| point.role != Role::Fixed || stations.contains(&point.id));
    map.close_up(inner.filter_map(|point| point.drawn_at).chain(result.left_out_at.iter().map(|lost| lost.1)))
}

/// The points and the sights that were used.
pub fn outline(result: &EpochResult) -> Option<Map> {
    let mut map = points(result)?;
    let pen = Pen::thin(Ink::Light);
    for link in links(result).into_iter().filter(|link| link.redundancy.is_some()) {
        map.line(link.ends, pen).key(pen, phrase!("key.sight"));
    }
    Some(focused(map, result))
}

pub fn with_ellipses(result: &EpochResult) -> Option<Map> {
    let mut map = outline(result)?;
    let pen = Pen::medium(Ink::Blue);
    for (at, ellipse) in result.points.iter().filter_map(|point| point.drawn_at.zip(point.precision.ellipse)) {
        map.ellipse(at, [0.0; 2], ellipse, pen).key(Key::Ellipse(pen), phrase!("key.ellipse"));
    }
    Some(map)
}

pub fn reliability(result: &EpochResult) -> Option<Map> {
    let mut map = points(result)?;
    let links = links(result);
    let mut above = f64::INFINITY;
    for (least, pen, name) in CLASSES {
        let words = Phrase::named("key", name).with("least", Decimals(least, 2)).with("above", Decimals(above, 2));
        for link in links.iter().filter(|link| link.redundancy.is_some_and(|share| (least..above).contains(&share))) {
            map.line(link.ends, pen).key(pen, words.clone());
        }
        above = least;
    }
    let dropped = Pen::medium(Ink::Grey).dashed();
    let cross = Symbol::solid(Shape::Cross, Ink::Red);
    for link in links.iter().filter(|link| link.redundancy.is_none()) {
        map.line(link.ends, dropped).key(dropped, phrase!("key.dropped"));
    }
    for Link { ends: [from, to], .. } in links.iter().filter(|link| link.suspect) {
        map.line([*from, *to], Pen::bold(Ink::Red));
        map.point("", [0, 1].map(|k| 0.5 * (from[k] + to[k])), cross, 0.0).key(cross, phrase!("key.suspect"));
    }
    (!links.is_empty()).then(|| focused(map, result))
}
