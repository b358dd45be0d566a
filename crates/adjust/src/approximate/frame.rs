//! A coordinate frame that grows in waves: first the points that spare ties confirm, last the weak ones.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

use prilog_geometry::Plane;
use prilog_model::PointIx;
use rustc_hash::FxHashMap;

use super::fix::{Candidate, Fix, Grade, fix};
use super::loci::{Curve, Fan, Loci, Locus, Offer, Orientation, Shape, slack};
use super::ties::{NORTH, Ray, Tie, Ties};

/// A point with more neighbours than this is not looked at again for the sake of one of them.
const HUB: usize = 200;

#[derive(Clone, Copy, Debug)]
struct Placed {
    at: Plane,
    given: bool,
}

#[derive(Clone, Debug)]
pub struct Frame<'a> {
    pub ties: &'a Ties,
    /// The frame that a trial lies over and leaves untouched.
    base: Option<&'a Frame<'a>>,
    /// Whether its lengths are metres. If not, distances say nothing in it.
    pub scaled: bool,
    /// Whether it is known not to be a mirror image. If not, directions say nothing in it.
    pub handed: bool,
    placed: FxHashMap<PointIx, Placed>,
    /// Its own points, in the order of their placing.
    pub order: Vec<PointIx>,
    pub zeros: FxHashMap<usize, f64>,
    /// Points whose ties have changed since they were last tried.
    touched: Vec<PointIx>,
    ready: [BTreeMap<PointIx, Candidate>; 3],
    /// Stations whose orientation waits for a majority.
    undecided: BTreeSet<PointIx>,
    pub rivals: BTreeMap<PointIx, Vec<Candidate>>,
    pub clashes: BTreeSet<PointIx>,
    /// Points with two solutions that no trial told apart.
    pub mirrored: BTreeSet<PointIx>,
    /// Sums over the points placed so far.
    pub cost: f64,
    pub checks: usize,
}

impl<'a> Frame<'a> {
    pub fn new(ties: &'a Ties, scaled: bool, handed: bool) -> Self {
        let (placed, order, zeros, touched, ready, undecided, rivals, clashes, mirrored) = Default::default();
        let base = None;
        let cost = 0.0;
        let checks = 0;
        Self {
            ties,
            base,
            scaled,
            handed,
            placed,
            order,
            zeros,
            touched,
            ready,
            undecided,
            rivals,
            clashes,
            mirrored,
            cost,
            checks,
        }
    }

    pub fn overlay(&self) -> Frame<'_> {
        Frame { base: Some(self), ..Frame::new(self.ties, self.scaled, self.handed) }
    }

    pub fn at(&self, point: PointIx) -> Option<Plane> {
        self.placed.get(&point).map(|placed| placed.at).or_else(|| self.base?.at(point))
    }

    pub fn zero(&self, bundle: usize) -> Option<f64> {
        self.zeros.get(&bundle).copied().or_else(|| self.base?.zero(bundle))
    }

    pub fn points(&self) -> impl Iterator<Item = (PointIx, Plane)> {
        self.order.iter().map(|point| (*point, self.placed[point].at))
    }

    /// Adds points, orients what they make orientable, and marks their neighbours for another try.
    pub fn place(&mut self, points: &[(PointIx, Plane)], given: bool) {
        for &(point, at) in points {
            self.placed.insert(point, Placed { at, given });
            self.order.push(point);
            self.forget(point);
        }
        let mut stations = Vec::new();
        for &(point, _) in points {
            self.touch_neighbours(point);
            let unoriented = |ray: &&Ray| self.zero(ray.bundle).is_none() && self.at(ray.station).is_some();
            stations.extend(
                self.ties.of(point).iter().flat_map(|tie| self.rays(tie)).filter(unoriented).map(|ray| ray.station),
            );
        }
        stations.sort_unstable();
        stations.dedup();
        for station in stations {
            self.orient(station, false);
        }
    }

    fn forget(&mut self, point: PointIx) {
        for ready in &mut self.ready {
            _ = ready.remove(&point);
        }
        self.rivals.remove(&point);
        self.clashes.remove(&point);
        self.mirrored.remove(&point);
    }

    fn touch_neighbours(&mut self, point: PointIx) {
        let ties = self.ties;
        ties.spend(ties.of(point).len());
        for tie in ties.of(point) {
            if self.at(tie.other).is_none() {
                self.touched.push(tie.other);
            }
        }
    }

    fn rays<'t>(&self, tie: &'t Tie) -> &'t [Ray] {
        if self.handed { &tie.rays } else { &[] }
    }

    /// The zeros of `ray`'s bundle that follow from other, oriented rays on the same line.
    fn carried(&self, ray: &Ray, tie: &Tie) -> impl Iterator<Item = Offer> {
        let twins = tie.rays.iter().filter(|twin| twin.bundle != ray.bundle && twin.is_sharp());
        twins.filter(|twin| twin.bundle == NORTH || twin.station != ray.station).filter_map(|twin| {
            let zero = self.zero(twin.bundle)? + twin.reading_from(ray.station) - ray.reading;
            Some(Offer { zero, sigma: slack(ray.sigma.hypot(twin.sigma), 100.0), carried: true })
        })
    }

    /// Orients the bundles of a placed station, anew if they were oriented before.
    fn orient(&mut self, station: PointIx, force: bool) {
        let Some(here) = self.at(station) else { return };
        let mut offers = BTreeMap::<usize, Vec<Offer>>::new();
        for tie in self.ties.of(station) {
            let open = |ray: &&Ray| ray.bundle != NORTH || ray.is_sharp() && self.zero(NORTH).is_none();
            for ray in self.rays(tie).iter().filter(|ray| ray.station == station).filter(open) {
                let seen = self.at(tie.other).map(|there| {
                    let zero = (there - here).bearing() - ray.reading;
                    let length = (there - here).length();
                    Offer { zero, sigma: slack(ray.sigma, length), carried: false }
                });
                offers.entry(ray.bundle).or_default().extend(seen.into_iter().chain(self.carried(ray, tie)));
            }
        }
        self.undecided.remove(&station);
        for (bundle, orientation) in
            offers.iter().filter_map(|(bundle, offers)| Some((*bundle, Orientation::agreed(offers)?)))
        {
            if !orientation.decided && !force {
                self.undecided.extend(self.zero(bundle).is_none().then_some(station));
                continue;
            }
            self.zeros.insert(bundle, orientation.zero);
            let stations = if bundle == NORTH { self.order.clone() } else { vec![station] };
            for station in stations {
                self.touch_neighbours(station);
            }
        }
    }

    pub fn loci(&self, point: PointIx) -> Loci {
        let mut loci = Loci::default();
        self.ties.spend(self.ties.of(point).len());
        for tie in self.ties.of(point) {
            let there = self.at(tie.other);
            let locus =
                |shape, sigma| there.map(|origin| Locus { anchor: tie.other, curve: Curve { origin, shape }, sigma });
            for ray in self.rays(tie) {
                if ray.station == point && ray.bundle != NORTH {
                    let known = loci.fans.iter().position(|fan| fan.bundle == ray.bundle).unwrap_or(loci.fans.len());
                    if known == loci.fans.len() {
                        loci.fans.push(Fan { bundle: ray.bundle, ..Fan::default() });
                    }
                    loci.fans[known].sights.extend(locus(Shape::Line(ray.reading + PI), ray.sigma));
                    loci.fans[known].carried.extend(self.carried(ray, tie).map(|offer| (ray.other(point), offer)));
                } else if let Some(zero) = self.zero(ray.bundle) {
                    loci.plain.extend(locus(Shape::Line(zero + ray.reading_from(tie.other)), ray.sigma));
                }
            }
            let spans = tie.spans.iter().filter(|_| self.scaled);
            loci.plain.extend(spans.filter_map(|span| locus(Shape::Circle(span.length), span.sigma)));
        }
        loci.fans.retain(|fan| !fan.sights.is_empty() && fan.sights.len() + fan.carried.len() > 1);
        loci
    }

    /// Tries again every point whose ties have changed.
    pub fn assess(&mut self) {
        let mut touched = std::mem::take(&mut self.touched);
        touched.sort_unstable();
        touched.dedup();
        for point in touched {
            if self.at(point).is_some() {
                continue;
            }
            self.forget(point);
            match fix(&self.loci(point)) {
                Fix::Open => {}
                Fix::Clash => _ = self.clashes.insert(point),
                Fix::Found(fit) => _ = self.ready[fit.grade() as usize].insert(point, fit),
                Fix::Rivals(fits) => _ = self.rivals.insert(point, fits),
            }
        }
    }

    /// Places the points of the best grade on offer, down to `worst`; false when there are none.
    pub fn wave(&mut self, worst: Grade) -> bool {
        self.assess();
        let best = self.ready[..=worst as usize].iter().position(|ready| !ready.is_empty());
        if best.is_none_or(|grade| grade == Grade::Weak as usize)
            && let Some(station) = self.undecided.pop_first()
        {
            self.orient(station, true);
            return true;
        }
        let Some(grade) = best else { return false };
        let fits = std::mem::take(&mut self.ready[grade]);
        self.accept(fits.into_iter().collect());
        true
    }

    /// Places points, and has a second look at the neighbours that they contradict or lean on.
    pub fn accept(&mut self, fits: Vec<(PointIx, Candidate)>) {
        self.place(&fits.iter().map(|(point, fit)| (*point, fit.at)).collect::<Vec<_>>(), false);
        let mut again = Vec::new();
        for (point, fit) in fits {
            self.cost += fit.cost;
            self.checks += fit.checks;
            again.extend(fit.suspects);
            // Sections magnify the errors of their neighbours, unless these are smoothed as the front moves on.
            let ties = self.ties.of(point);
            if fit.checks > 0 && ties.iter().all(|tie| tie.rays.is_empty() || tie.spans.is_empty()) {
                again.extend(ties.iter().map(|tie| tie.other).chain([point]));
            }
        }
        again.sort_unstable();
        again.dedup();
        again.retain(|point| self.base.is_none() && self.ties.of(*point).len() <= HUB);
        for point in again {
            self.mend(point);
        }
    }

    /// Moves and orients a placed point as all its present ties ask.
    pub fn mend(&mut self, point: PointIx) {
        let Some(placed) = self.placed.get(&point).copied() else { return };
        if !placed.given
            && let Fix::Found(fit) = fix(&self.loci(point))
            && fit.grade() == Grade::Confirmed
        {
            self.placed.insert(point, Placed { at: fit.at, ..placed });
            self.touch_neighbours(point);
        }
        self.orient(point, false);
    }
}
