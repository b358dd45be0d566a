//! Movement in the plan: vectors with their confidence ellipses, and trajectories.

use prilog_geometry::Plane;
use prilog_model::settings::Section;
use prilog_model::{Ellipse, MM, Phrase, PointId, Role, listing, phrase};
use prilog_monitor::series::PointSeries;
use prilog_monitor::{Displacement, Level, Method};

use super::CampaignReport;
use crate::report::document::Document;
use crate::report::figure::{Ink, Key, Map, Pen, Shape, Symbol, Trail, Trails, Xy};

const MOST_TRAILS: usize = 12;
/// The most stops of a trajectory that carry their epoch's number.
const MOST_NUMBERS: usize = 8;

/// A point on the plan.
pub struct Site<'a> {
    pub id: &'a PointId,
    pub role: Role,
    pub at: Xy,
    /// None for a point that was not compared.
    pub displacement: Option<Displacement>,
    pub level: Option<Level>,
    pub missed: bool,
}

fn confidence_ellipse(row: &Displacement) -> Option<Ellipse> {
    row.precision.ellipse.map(|standard| standard.widened(row.confidence_factor))
}

impl Site<'_> {
    /// The shape tells the status, and the colour only repeats it.
    fn symbol(&self) -> (Symbol, &'static str) {
        match self.level {
            Some(Level::Alarm) => (Symbol::solid(Shape::Diamond, Ink::Red), "alarm"),
            Some(Level::Warning) => (Symbol::open(Shape::Diamond, Ink::Amber), "warning"),
            None if self.missed => (Symbol::solid(Shape::Cross, Ink::Black), "missed"),
            None if self.displacement.as_ref().is_some_and(|row| row.significant) => {
                let name = if self.role == Role::Object { "moved" } else { "moved_reference" };
                (Symbol::solid(Symbol::of(self.role).shape, Ink::Blue), name)
            }
            None => (Symbol::of(self.role), self.role.name()),
        }
    }
}

/// The map and its caption. Distant points that stood still would shrink the structure to a dot, and are left off.
pub fn vectors(sites: &[Site]) -> Option<(Map, Phrase)> {
    let matters = |site: &Site| {
        site.missed || site.displacement.as_ref().is_some_and(|row| site.role == Role::Object || row.significant)
    };
    sites.iter().find(|site| site.displacement.is_some())?;
    let structure = sites.iter().filter(|site| matters(site)).map(|site| Plane::from(site.at));
    let centre = Plane::centroid(structure.clone());
    let reach = structure.map(|at| (at - centre).length()).fold(0.0, f64::max);
    let is_near = |site: &&Site| reach == 0.0 || (Plane::from(site.at) - centre).length() <= 2.0 * reach;
    let mut map = Map::default();
    for site in sites.iter().filter(|site| site.level.is_some() || is_near(site)) {
        let (symbol, name) = site.symbol();
        let size = site.displacement.as_ref().map_or(0.0, |row| row.displacement_mm);
        map.point(site.id.as_str(), site.at, symbol, if site.level.is_some() { 1e9 + size } else { size });
        map.key(symbol, Phrase::named("movement_key", name));
    }
    for (at, row) in sites.iter().filter(is_near).filter_map(|site| Some((site.at, site.displacement.as_ref()?))) {
        let Some((ellipse, (east, north))) = confidence_ellipse(row).zip(row.east_mm.zip(row.north_mm)) else {
            continue;
        };
        let pen = if row.significant { Pen::bold(Ink::Blue) } else { Pen::thin(Ink::Blue) };
        let rim = Pen::thin(Ink::Black);
        map.vector(at, [east, north], pen).key(Key::Arrow(Pen::medium(Ink::Blue)), phrase!("movement_key.arrow"));
        map.ellipse(at, [east, north], ellipse, rim).key(Key::Ellipse(rim), phrase!("movement_key.ellipse"));
    }
    let distant = listing(sites.iter().filter(|site| site.level.is_none() && !is_near(site)).map(|site| site.id));
    let caption = phrase!("monitoring.map_caption");
    Some((
        map,
        if distant.is_empty() {
            caption
        } else {
            phrase!("monitoring.map_without", caption = caption, points = distant)
        },
    ))
}

/// `stops` are by epoch.
fn trail(id: &PointId, stops: Vec<(usize, Xy)>, last: &Displacement) -> Trail {
    let count = stops.len();
    let every = stops.len().div_ceil(MOST_NUMBERS).max(1);
    let numbered = stops.into_iter().enumerate().map(|(index, (epoch, at))| {
        (at, if (count - 1 - index).is_multiple_of(every) { (epoch + 1).to_string() } else { String::new() })
    });
    Trail { title: id.to_string(), stops: numbered.collect(), ellipse: confidence_ellipse(last) }
}

fn governing(point: &PointSeries) -> Option<Trail> {
    let in_plan = point.measured().filter(|(_, shift)| shift.parts.plan);
    let (_, last) = in_plan.clone().next_back()?;
    let since_zero = in_plan.filter(|(_, shift)| shift.zero == last.zero);
    let stops = since_zero.map(|(entry, shift)| (entry.epoch, [shift.vector[0] / MM, shift.vector[1] / MM]));
    Some(trail(&last.id, stops.collect(), &Displacement::of(Method::Congruence, last)))
}

/// Only where the stations' own movement makes a difference.
fn relative(point: &PointSeries, report: &CampaignReport) -> Option<Trail> {
    let rows = |method: Method| {
        report.series.summaries().filter_map(move |(epoch, summary)| {
            Some((epoch, summary.intersected.iter().find(|row| row.method == method && row.id == point.point.id)?))
        })
    };
    let (_, last) = rows(Method::DifferencesRelative).next_back()?;
    rows(Method::DifferencesAbsolute).next_back().filter(|(_, absolute)| absolute.east_mm != last.east_mm)?;
    let since_zero = rows(Method::DifferencesRelative).filter(|(_, row)| row.zero_epoch == last.zero_epoch);
    let mut stops: Vec<_> =
        since_zero.filter_map(|(epoch, row)| Some((epoch, [row.east_mm?, row.north_mm?]))).collect();
    stops.extend(report.series.epochs.iter().position(|epoch| epoch.name == last.zero_epoch).map(|at| (at, [0.0; 2])));
    stops.sort_by_key(|stop| stop.0);
    Some(trail(&last.id, stops, last))
}

pub fn trajectories(document: &mut Document, report: &CampaignReport) {
    let has_path = |point: &PointSeries| {
        let matters = point.is_object() || point.latest().is_some_and(|(_, shift)| shift.significant());
        matters && point.measured().filter(|(_, shift)| shift.parts.plan).nth(2).is_some()
    };
    let points = report.foremost(MOST_TRAILS, has_path);
    if points.is_empty() {
        return;
    }
    let section = document.section(Section::Deformation).heading(phrase!("monitoring.trajectories"));
    let trails = Trails(points.iter().copied().filter_map(governing).collect());
    section.figure("trajectories", phrase!("monitoring.trajectories_caption"), trails);
    let all = report.compared().filter(|point| has_path(point)).count();
    if all > points.len() {
        section.note(phrase!("monitoring.foremost", shown = points.len(), all = all));
    }
    let relative: Vec<Trail> = points.iter().filter_map(|point| relative(point, report)).collect();
    if !relative.is_empty() {
        section.figure("relative-trajectories", phrase!("monitoring.relative_caption"), Trails(relative));
    }
}
