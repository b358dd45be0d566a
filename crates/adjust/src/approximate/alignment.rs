//! Lays a recomputed figure onto the listed coordinates, as far as the fixed points leave it free to move.

use prilog_geometry::{Plane, Similarity};
use prilog_model::stats::median;
use prilog_model::{Control, Kind, Network, Part, Parts, PointIx};

/// A listed point is mistyped if it is off by more than these metres, and by so many times as much as any other.
const FAR: f64 = 1.0;
const STANDS_OUT: f64 = 10.0;
/// So many points are tried in pairs for the fit that most agree with.
const MOST_TRIED: usize = 12;

/// A recomputed place, and the listed one.
type Pair = (Plane, Plane);

/// The points that fix a part, and the listed ones that carry its datum where those are too few.
struct Holders {
    held: Vec<PointIx>,
    carriers: Vec<PointIx>,
}

impl Holders {
    fn of(network: &Network, observed: &[Parts], part: Part) -> Self {
        let mut is_located = vec![false; network.points.len()];
        for observation in network.observations.iter().filter(|o| o.kind.is_coordinate() && o.kind.needs(part)) {
            is_located[observation.station.get()] = true;
        }
        let control = |point: PointIx| network.points[point].control[part];
        let (held, mut carriers): (Vec<PointIx>, Vec<PointIx>) = network
            .points
            .indices()
            .filter(|point| observed[point.get()][part])
            .partition(|&point| control(point) == Control::Fixed || is_located[point.get()]);
        carriers.retain(|&point| network.points[point].has(part));
        let references = carriers.iter().filter(|&&point| control(point) == Control::Datum).count();
        if references > 0 && references + held.len() >= part.axes().len() {
            carriers.retain(|&point| control(point) == Control::Datum);
        }
        Self { held, carriers }
    }
}

/// The motions of the plan that change no observation and no fixed point.
struct Freedom {
    /// The only fixed point.
    pivot: Option<Plane>,
    turns: bool,
    scales: bool,
    /// Whether a mirror image fits the observations too.
    reflects: bool,
}

impl Freedom {
    /// The least-squares fit.
    fn fit(&self, pairs: &[Pair]) -> Option<Similarity> {
        let mut pairs = pairs.to_vec();
        if let Some(pivot) = self.pivot {
            // With their opposites, the pairs have their centroid at the pivot.
            let opposite = |at: Plane| pivot + (pivot - at);
            pairs.extend(pairs.clone().into_iter().map(|pair| (opposite(pair.0), opposite(pair.1))));
        }
        if !self.turns && !self.scales {
            let centroid = |side: fn(&Pair) -> Plane| Plane::centroid(pairs.iter().map(side));
            return Some(Similarity::turning(centroid(|pair| pair.0), centroid(|pair| pair.1), 0.0));
        }
        let mut fit = Similarity::fit(&pairs)?;
        if !self.turns {
            fit.rotation = 0.0;
        }
        Some(if self.scales { fit } else { fit.rigid() })
    }

    /// The fit without the pairs that a majority contradicts, and their positions.
    fn robust_fit(&self, pairs: &[Pair]) -> Option<(Similarity, Vec<usize>)> {
        let plain = self.fit(pairs)?;
        let needed = if self.pivot.is_some() { 1 } else { 2 };
        let majority = (pairs.len() / 2 + 1).max(needed + usize::from(self.scales));
        if widest_gap(&plain, pairs) <= FAR || majority >= pairs.len() {
            return Some((plain, Vec::new()));
        }
        let tried: Vec<Pair> = pairs.iter().copied().step_by(pairs.len().div_ceil(MOST_TRIED)).collect();
        let tried = &tried;
        let couples = (1..tried.len()).flat_map(|b| (0..b).map(move |a| [tried[a], tried[b]]));
        let judged = couples.filter_map(|couple| self.fit(&couple)).map(|fit| {
            let mut gaps: Vec<f64> = pairs.iter().map(|pair| gap(&fit, pair)).collect();
            (*gaps.select_nth_unstable_by(majority - 1, f64::total_cmp).1, fit)
        });
        let (usual, best) = judged.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let limit = FAR.max(STANDS_OUT * usual);
        let agreeing: Vec<Pair> = pairs.iter().copied().filter(|pair| gap(&best, pair) <= limit).collect();
        let fit = self.fit(&agreeing)?;
        let limit = FAR.max(STANDS_OUT * widest_gap(&fit, &agreeing));
        let mistyped: Vec<usize> = (0..pairs.len()).filter(|&at| gap(&fit, &pairs[at]) > limit).collect();
        let kept: Vec<Pair> = pairs.iter().copied().filter(|pair| gap(&fit, pair) <= limit).collect();
        Some((self.fit(&kept)?, mistyped))
    }
}

fn gap(fit: &Similarity, pair: &Pair) -> f64 {
    (fit.apply(pair.0) - pair.1).length()
}

fn widest_gap(fit: &Similarity, pairs: &[Pair]) -> f64 {
    pairs.iter().map(|pair| gap(fit, pair)).fold(0.0, f64::max)
}

fn reflected(at: Plane, about: Plane) -> Plane {
    Plane::new(2.0 * about.east - at.east, at.north)
}

/// Whether the listed points have the shape of the figure, but only as its mirror image.
pub fn is_mirror_image(network: &Network, plan: &[Option<Plane>], observed: &[Parts]) -> bool {
    let listed = network.points.indices().filter(|point| observed[point.get()].plan);
    let pairs: Vec<Pair> =
        listed.filter_map(|point| Some((plan[point.get()]?, network.points[point].plan?.into()))).collect();
    let mirrored: Vec<Pair> = pairs.iter().map(|pair| (reflected(pair.0, Plane::default()), pair.1)).collect();
    let misfit = |pairs: &[Pair]| Similarity::fit(pairs).map(|fit| widest_gap(&fit, pairs));
    misfit(&pairs).zip(misfit(&mirrored)).is_some_and(|(direct, mirrored)| direct > FAR.max(STANDS_OUT * mirrored))
}

/// Returns the carriers of the datum whose listed plan is mistyped; `None` if the listed points give the figure no place.
pub fn align_plan(network: &Network, plan: &mut [Option<Plane>], observed: &[Parts]) -> Option<Vec<PointIx>> {
    let Holders { held, mut carriers } = Holders::of(network, observed, Part::Plan);
    carriers.retain(|point| plan[point.get()].is_some());
    if held.len() > 1 || carriers.is_empty() {
        return Some(Vec::new());
    }
    let has = |wanted: fn(Kind) -> bool| network.observations.iter().any(|observation| wanted(observation.kind));
    let has_vectors = has(|kind| matches!(kind, Kind::DeltaEast | Kind::DeltaNorth));
    let has_extent = held.len() + carriers.len() > 1;
    let freedom = Freedom {
        pivot: held.first().and_then(|point| plan[point.get()]),
        turns: has_extent && !has_vectors && !has(|kind| kind == Kind::Azimuth),
        scales: has_extent && !has_vectors && !has(Kind::is_length),
        reflects: !has_vectors && !has(Kind::is_horizontal_angle),
    };
    let about = freedom.pivot.unwrap_or_default();
    let side = |mirror: bool, at: Plane| if mirror { reflected(at, about) } else { at };
    let pairs = |mirror: bool, points: &[PointIx]| -> Vec<Pair> {
        let pair = |&point: &PointIx| Some((side(mirror, plan[point.get()]?), network.points[point].plan?.into()));
        points.iter().filter_map(pair).collect()
    };

    // The side is told by every listed point, since two carriers fit either.
    let listed: Vec<PointIx> = network.points.indices().filter(|point| observed[point.get()].plan).collect();
    let sides: &[bool] = if freedom.reflects { &[false, true] } else { &[false] };
    let placements = sides.iter().filter_map(|&mirror| {
        let (fit, mistyped) = freedom.robust_fit(&pairs(mirror, &carriers))?;
        let cost: f64 = pairs(mirror, &listed).iter().map(|pair| gap(&fit, pair).ln_1p()).sum();
        Some((cost, mirror, fit, mistyped))
    });
    let (_, mirror, fit, mistyped) = placements.min_by(|a, b| a.0.total_cmp(&b.0))?;
    for point in listed {
        plan[point.get()] =
            plan[point.get()].map(|at| if held.contains(&point) { at } else { fit.apply(side(mirror, at)) });
    }
    Some(mistyped.into_iter().map(|at| carriers[at]).collect())
}

/// Returns the carriers of the datum whose listed height is mistyped.
pub fn align_heights(network: &Network, heights: &mut [Option<f64>], observed: &[Parts]) -> Vec<PointIx> {
    let Holders { held, carriers } = Holders::of(network, observed, Part::Height);
    let offset = |&point: &PointIx| Some((point, network.points[point].height? - heights[point.get()]?));
    let offsets: Vec<(PointIx, f64)> = carriers.iter().filter_map(offset).collect();
    let mut values: Vec<f64> = offsets.iter().map(|offset| offset.1).collect();
    let Some(middle) = median(&mut values).filter(|_| held.is_empty()) else { return Vec::new() };
    for point in network.points.indices().filter(|point| observed[point.get()].height) {
        heights[point.get()] = heights[point.get()].map(|height| height + middle);
    }

    let mean = values.iter().sum::<f64>() / values.len() as f64;
    if values.len() < 3 || values.iter().all(|value| (value - mean).abs() <= FAR) {
        return Vec::new();
    }
    let mut gaps: Vec<f64> = values.iter().map(|value| (value - middle).abs()).collect();
    gaps.sort_by(f64::total_cmp);
    let limit = FAR.max(STANDS_OUT * gaps[gaps.len() / 2]);
    let widest_kept = gaps.into_iter().filter(|&gap| gap <= limit).fold(0.0, f64::max);
    let is_mistyped = |offset: &(PointIx, f64)| (offset.1 - middle).abs() > FAR.max(STANDS_OUT * widest_kept);
    offsets.into_iter().filter(is_mistyped).map(|offset| offset.0).collect()
}
