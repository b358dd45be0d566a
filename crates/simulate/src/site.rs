//! How precise a free station would be, anywhere on the site, with the network's own instrument.

use prilog_adjust::Adjustment;
use prilog_geometry::{Plane, circle_through};
use prilog_model::{ARCSEC, Control, Kind, MM, Part, PointIx, stats};
use rayon::prelude::*;

use super::records::{SiteLayer, SiteMap};

/// Along the longer side of the map.
const CELLS: f64 = 64.0;
const MOST_SIGHTS: usize = 8;
/// The map reaches beyond the points by this share of their extent.
const MARGIN: f64 = 0.3;

struct Site<'a> {
    adjustment: &'a Adjustment,
    /// The sigma of a direction.
    direction: f64,
    cells: Vec<Plane>,
}

/// `None` without directions, or with fewer than two points to sight.
pub fn map(adjustment: &Adjustment) -> Option<SiteMap> {
    let typical = |wanted: fn(Kind) -> bool| {
        let observations = adjustment.network.observations.iter().filter(|observation| wanted(observation.kind));
        stats::median(&mut observations.map(|observation| observation.total_sigma()).collect::<Vec<_>>())
    };
    let direction = typical(|kind| kind == Kind::Direction)?;
    let distance = typical(Kind::is_length);
    let (all, known) = known_points(adjustment);
    let places = || all.iter().map(|&point| adjustment.solution.state.absolute(point));
    let [low, high] =
        [f64::min, f64::max].map(|pick| [0, 1].map(|axis| places().map(|at| at[axis]).fold(f64::NAN, pick)));
    let extent = (high[0] - low[0]).max(high[1] - low[1]);
    let cell_m = extent * (1.0 + 2.0 * MARGIN) / CELLS;
    let origin = low.map(|low| low - MARGIN * extent + 0.5 * cell_m);
    let [columns, rows] = [0, 1].map(|k| ((high[k] - low[k] + 2.0 * MARGIN * extent) / cell_m).round() as usize);
    let cell = |at: usize| Plane::from(origin) + Plane::new((at % columns) as f64, (at / columns) as f64) * cell_m;
    let site = Site { adjustment, direction, cells: (0..columns * rows).map(cell).collect() };

    let three = site.triangle(if known.len() > 2 { &known } else { &all });
    let resection = three.map(|three| site.layer(&three, None));
    let more = known.len() > if distance.is_some() { 1 } else { 3 };
    let layers: Vec<SiteLayer> = resection.into_iter().chain(more.then(|| site.layer(&known, distance))).collect();
    let direction_arcsec = direction / ARCSEC;
    let distance_mm = distance.map(|sigma| sigma / MM);
    (!layers.is_empty()).then_some(SiteMap { origin, cell_m, columns, direction_arcsec, distance_mm, layers })
}

/// All the observed points, and those of them that are fixed or reference points; with fewer than two, all again.
fn known_points(adjustment: &Adjustment) -> (Vec<PointIx>, Vec<PointIx>) {
    let points = &adjustment.network.points;
    let all: Vec<PointIx> =
        points.indices().filter(|&point| adjustment.problem.unknowns.is_observed(point, Part::Plan)).collect();
    let known: Vec<PointIx> =
        all.iter().copied().filter(|&point| points[point].control.plan != Control::Adjusted).collect();
    let known = if known.len() < 2 { all.clone() } else { known };
    (all, known)
}

impl Site<'_> {
    fn place(&self, point: PointIx) -> Plane {
        self.adjustment.solution.state.absolute(point).into()
    }

    /// Three points far apart: the outermost, the farthest from it, and the farthest from their line.
    fn triangle(&self, points: &[PointIx]) -> Option<[PointIx; 3]> {
        let farthest = |distance: &dyn Fn(Plane) -> f64| {
            let distances = points.iter().map(|&point| (distance(self.place(point)), point));
            distances.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > 1e-3).map(|best| best.1)
        };
        let centre = Plane::centroid(points.iter().map(|&point| self.place(point)));
        let first = farthest(&|at| (at - centre).length())?;
        let second = farthest(&|at| (at - self.place(first)).length())?;
        let across = (self.place(second) - self.place(first)).right();
        let mut three = [first, second, farthest(&|at| (at - self.place(first)).dot(across).abs())?];
        three.sort();
        Some(three)
    }

    fn layer(&self, known: &[PointIx], distance: Option<f64>) -> SiteLayer {
        let places: Vec<Plane> = known.iter().map(|&point| self.place(point)).collect();
        let circle = match (&places[..], distance) {
            (&[a, b, c], None) => circle_through(a, b, (b - c).bearing() - (a - c).bearing()),
            _ => None,
        };
        let axis = |&station: &Plane| {
            let mut sights: Vec<Plane> = places.iter().map(|&place| place - station).collect();
            if sights.len() > MOST_SIGHTS {
                sights.select_nth_unstable_by(MOST_SIGHTS, |a, b| a.dot(*a).total_cmp(&b.dot(*b)));
                sights.truncate(MOST_SIGHTS);
            }
            major_axis(&sights, self.direction, distance).map(|axis| (axis / MM * 1e3).round() / 1e3)
        };
        let named = known
            .iter()
            .zip(&places)
            .map(|(&point, at)| (self.adjustment.network.points[point].id.clone(), [at.east, at.north]));
        SiteLayer {
            distances: distance.is_some(),
            known_points: named.collect(),
            most_sights: MOST_SIGHTS.min(known.len()),
            danger_circle: circle.map(|(centre, radius)| ([centre.east, centre.north], radius)),
            axis_mm: self.cells.par_iter().map(axis).collect(),
        }
    }
}

/// The orientation is eliminated by taking the mean off the directions' coefficients (Schreiber).
fn major_axis(sights: &[Plane], direction: f64, distance: Option<f64>) -> Option<f64> {
    let across = |sight: &Plane| sight.right() * (1.0 / (sight.dot(*sight) * direction));
    let mean = Plane::centroid(sights.iter().map(across));
    let along = sights.iter().filter_map(|&sight| Some(sight * (1.0 / (sight.length() * distance?))));
    let rows = sights.iter().map(|sight| across(sight) - mean).chain(along);
    let [east, north, cross] = rows.fold([0.0; 3], |[east, north, cross], row| {
        [east + row.east * row.east, north + row.north * row.north, cross + row.east * row.north]
    });
    let weakest = 0.5 * (east + north) - (0.25 * (east - north).powi(2) + cross * cross).sqrt();
    (weakest > 1e-12 * (east + north)).then(|| weakest.sqrt().recip())
}

#[cfg(test)]
mod tests {
    use super::super::scatter::largest_mm;
    use super::super::tests::plan;
    use super::*;

    const KNOWN: [[f64; 2]; 3] = [[100.0, 0.0], [0.0, 100.0], [-100.0, 0.0]];

    #[test]
    fn a_cell_has_the_ellipse_of_an_adjustment_and_the_danger_circle_has_none() {
        let sights = |from: Plane| KNOWN.map(|known| Plane::from(known) - from);
        for distance in [None, Some(2.0 * MM)] {
            let directions = (0..3).map(|to| (Kind::Direction, 3, to, ARCSEC));
            let planned: Vec<_> =
                directions.chain((0..3).filter_map(|to| Some((Kind::Distance, 3, to, distance?)))).collect();
            let adjustment = plan(&[&KNOWN[..], &[[20.0, -30.0]]].concat(), 3, &planned);
            let axis = major_axis(&sights(Plane::new(20.0, -30.0)), ARCSEC, distance).unwrap();
            assert!((axis / MM - largest_mm(&adjustment.point_cofactors(PointIx::new(3)))).abs() < 1e-9);

            let (centre, radius) = map(&adjustment).unwrap().layers[0].danger_circle.unwrap();
            assert!(Plane::from(centre).length() < 1e-9 && (radius - 100.0).abs() < 1e-9);
            assert_eq!(major_axis(&sights(Plane::new(60.0, -80.0)), ARCSEC, distance).is_some(), distance.is_some());
        }
    }
}
