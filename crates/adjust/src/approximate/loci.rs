//! What the placed neighbours say about one point: lines, circles, and the fans of its own directions.

use std::f64::consts::PI;

use prilog_geometry::{Plane, arc_section, circle_through, intersection, ray_and_circle};
use prilog_model::stats::median;
use prilog_model::{PointIx, signed};
use smallvec::SmallVec;

/// A miss of more standard deviations than this is a blunder, unless most miss by as much.
pub const BLUNDER: f64 = 20.0;

/// The standard deviation, in radians, of a tie of this length: its own, and that of approximate coordinates.
pub fn slack(sigma: f64, length: f64) -> f64 {
    let of_ends = (0.005 / length).min(5e-4);
    (sigma * sigma + of_ends * of_ends + 1e-9).sqrt()
}

/// The price of a miss in standard deviations. It grows so slowly that one blunder cannot outvote two good ties.
pub fn penalty(miss: f64) -> f64 {
    (0.04 * miss * miss).min(1e7).ln_1p()
}

/// The largest miss that is no blunder, among misses of which `fitted` are small by construction.
pub fn tolerance(misses: impl Iterator<Item = f64> + Clone, fitted: usize) -> f64 {
    if misses.clone().all(|miss| miss.abs() <= BLUNDER) {
        return BLUNDER;
    }
    let mut sizes: Vec<f64> = misses.map(f64::abs).collect();
    sizes.sort_by(f64::total_cmp);
    let free = sizes.get_mut(fitted..).filter(|free| free.len() > 2);
    free.and_then(median).map_or(BLUNDER, |usual| (4.0 * usual).clamp(BLUNDER, 30.0 * BLUNDER))
}

/// One opinion on the zero of a bundle.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub zero: f64,
    pub sigma: f64,
    /// Whether it was carried along a line from an oriented bundle, and so owes nothing to coordinates.
    pub carried: bool,
}

impl Offer {
    pub fn miss(&self, zero: f64) -> f64 {
        signed(self.zero - zero) / self.sigma
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Orientation {
    pub zero: f64,
    pub carried: bool,
    /// Whether most offers agree.
    pub decided: bool,
    tolerance: f64,
}

impl Orientation {
    /// The mean of the offers that agree. Carried ones go first: an orientation taken from computed coordinates
    /// magnifies their errors at every step.
    pub fn agreed(offers: &[Offer]) -> Option<Self> {
        let sharpest = offers.iter().min_by(|a, b| a.sigma.total_cmp(&b.sigma))?.zero;
        let centre = if offers.iter().all(|offer| offer.miss(sharpest).abs() <= BLUNDER) {
            sharpest
        } else {
            let cost = |zero: f64| offers.iter().map(|offer| penalty(offer.miss(zero))).sum::<f64>();
            offers.iter().take(12).map(|offer| (cost(offer.zero), offer.zero)).min_by(|a, b| a.0.total_cmp(&b.0))?.1
        };
        let tolerance = tolerance(offers.iter().map(|offer| offer.miss(centre)), 1);
        let agreeing = offers.iter().filter(|offer| offer.miss(centre).abs() <= tolerance);
        let carried = agreeing.clone().any(|offer| offer.carried);
        let (sum, weight) = agreeing
            .clone()
            .filter(|offer| offer.carried == carried)
            .fold((0.0, 0.0), |sums, offer| (sums.0 + offer.miss(centre) / offer.sigma, sums.1 + offer.sigma.powi(-2)));
        Some(Self { zero: centre + sum / weight, carried, decided: 2 * agreeing.count() > offers.len(), tolerance })
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// The ray along this bearing.
    Line(f64),
    /// The circle of this radius.
    Circle(f64),
}

#[derive(Clone, Copy, Debug)]
pub struct Curve {
    pub origin: Plane,
    pub shape: Shape,
}

impl Curve {
    pub fn meet(self, other: Self) -> SmallVec<[Plane; 2]> {
        let a = self.origin;
        let b = other.origin;
        match (self.shape, other.shape) {
            (Shape::Line(one), Shape::Line(two)) => intersection(a, one, b, two).into_iter().collect(),
            (Shape::Line(bearing), Shape::Circle(radius)) => ray_and_circle(a, bearing, b, radius).collect(),
            (Shape::Circle(_), Shape::Line(_)) => other.meet(self),
            (Shape::Circle(one), Shape::Circle(two)) => arc_section(a, one, b, two).into_iter().flatten().collect(),
        }
    }

    /// Runs through the whole curve as `share` goes from 0 to 1; a ray from 10 cm to 100 km.
    pub fn at(self, share: f64) -> Plane {
        self.origin
            + match self.shape {
                Shape::Line(bearing) => Plane::polar(bearing, 0.1 * 1e6_f64.powf(share)),
                Shape::Circle(radius) => Plane::polar(2.0 * PI * share, radius),
            }
    }
}

/// A curve about a placed neighbour that the point must lie on.
#[derive(Clone, Copy, Debug)]
pub struct Locus {
    pub anchor: PointIx,
    pub curve: Curve,
    /// Radians, or metres for a circle.
    pub sigma: f64,
}

/// The point's own directions of one bundle, each as the line back from its placed target for a zero of 0.
#[derive(Clone, Debug, Default)]
pub struct Fan {
    pub bundle: usize,
    pub sights: Vec<Locus>,
    pub carried: Vec<(PointIx, Offer)>,
}

/// One tie at a trial position, in units of its standard deviation.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub anchor: PointIx,
    pub miss: f64,
    pub gradient: Plane,
    /// Whether it is an observation, rather than a carried orientation.
    pub counts: bool,
}

impl Locus {
    /// What the position gives less what was observed, its gradient, and its standard deviation.
    fn compare(&self, at: Plane) -> (f64, Plane, f64) {
        let sight = at - self.curve.origin;
        let length = sight.length().max(1e-12);
        match self.curve.shape {
            Shape::Line(bearing) => {
                let turn = signed(sight.east.atan2(sight.north) - bearing);
                (turn, sight.right() * length.powi(-2), slack(self.sigma, length))
            }
            Shape::Circle(radius) => {
                (length - radius, sight * (1.0 / length), radius * slack(self.sigma / radius, radius))
            }
        }
    }
}

impl Fan {
    fn add_terms(&self, at: Plane, terms: &mut Vec<Term>) {
        let compared: SmallVec<[_; 16]> = self.sights.iter().map(|sight| sight.compare(at)).collect();
        let seen = compared.iter().map(|&(zero, _, sigma)| Offer { zero, sigma, carried: false });
        let offers: SmallVec<[Offer; 16]> = seen.chain(self.carried.iter().map(|carried| carried.1)).collect();
        let Some(orientation) = Orientation::agreed(&offers) else { return };

        // A zero that comes from the sights themselves moves with the point.
        let mut drift = Plane::default();
        let mut weight = 0.0;
        for (offer, &(_, gradient, sigma)) in offers.iter().zip(&compared).filter(|_| !orientation.carried) {
            if offer.miss(orientation.zero).abs() <= 2.0 * orientation.tolerance {
                drift = drift + gradient * sigma.powi(-2);
                weight += sigma.powi(-2);
            }
        }
        let drift = if weight > 0.0 { drift * (1.0 / weight) } else { drift };
        for ((sight, offer), &(_, gradient, sigma)) in self.sights.iter().zip(&offers).zip(&compared) {
            let miss = offer.miss(orientation.zero);
            let gradient = (gradient - drift) * (1.0 / sigma);
            terms.push(Term { anchor: sight.anchor, miss, gradient, counts: true });
        }
        for &(anchor, offer) in &self.carried {
            terms.push(Term { anchor, miss: offer.miss(orientation.zero), gradient: Plane::default(), counts: false });
        }
    }

    /// The arcs from which neighbouring sights make their angle, and the lines back under a carried zero.
    fn curves(&self) -> impl Iterator<Item = Curve> {
        let bearing = |sight: &Locus| if let Shape::Line(bearing) = sight.curve.shape { bearing } else { 0.0 };
        let count = self.sights.len();
        let arcs = (0..if count > 2 { count } else { count / 2 }).filter_map(move |at| {
            let a = &self.sights[at];
            let b = &self.sights[(at + 1) % count];
            // A straight angle has a line for its arc; a very flat arc serves as well.
            let angle = bearing(b) - bearing(a);
            let angle = if angle.sin().abs() < 1e-4 { angle + 2e-4 } else { angle };
            let (origin, radius) = circle_through(a.curve.origin, b.curve.origin, angle)?;
            (radius > 0.0).then_some(Curve { origin, shape: Shape::Circle(radius) })
        });
        let lines = self.carried.first().into_iter().flat_map(move |&(known, offer)| {
            let others = self.sights.iter().filter(move |sight| sight.anchor != known);
            others.map(move |sight| Curve { shape: Shape::Line(bearing(sight) + offer.zero), ..sight.curve })
        });
        arcs.take(5).chain(lines.take(2))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Loci {
    /// Those of one neighbour follow each other.
    pub plain: Vec<Locus>,
    pub fans: Vec<Fan>,
}

impl Loci {
    /// The two coordinates, and the zero of each fan.
    pub fn unknowns(&self) -> usize {
        2 + self.fans.len()
    }

    pub fn all(&self) -> impl Iterator<Item = &Locus> {
        self.plain.iter().chain(self.fans.iter().flat_map(|fan| &fan.sights))
    }

    /// Where in `plain` a line and a circle from the same neighbour begin.
    pub fn polar(&self) -> Option<usize> {
        self.plain.windows(2).position(|pair| {
            pair[0].anchor == pair[1].anchor
                && matches!((pair[0].curve.shape, pair[1].curve.shape), (Shape::Line(_), Shape::Circle(_)))
        })
    }

    /// Enough curves that some pair is free of any one blunder, the most promising pair first.
    pub fn curves(&self) -> Vec<Curve> {
        let (before, after) = self.plain.split_at(self.polar().unwrap_or(0));
        let plain = after.iter().chain(before).map(|locus| locus.curve);
        plain.take(8).chain(self.fans.iter().flat_map(Fan::curves)).take(12).collect()
    }

    pub fn terms(&self, at: Plane) -> Vec<Term> {
        let term = |locus: &Locus| {
            let (difference, gradient, sigma) = locus.compare(at);
            Term { anchor: locus.anchor, miss: difference / sigma, gradient: gradient * (1.0 / sigma), counts: true }
        };
        let mut terms: Vec<Term> = self.plain.iter().map(term).collect();
        for fan in &self.fans {
            fan.add_terms(at, &mut terms);
        }
        terms
    }
}
