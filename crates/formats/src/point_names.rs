//! Names that were nearly lost: those taken for comments, and those spelled otherwise than in the points table.

use prilog_model::{Finding, Place, Points, Survey, finding};
use rustc_hash::{FxHashMap, FxHashSet};

use super::words::quoted;

/// Rows that begin with an unquoted `#`. A spreadsheet saves the name `#2` so, and a person a row that is struck out.
#[derive(Default)]
pub struct Hashed {
    /// The first cells that are known to be names.
    pub names: FxHashSet<String>,
    /// The first cells of the rows that were passed over.
    pub in_points: Vec<(String, Place)>,
    pub in_observations: Vec<(String, Place)>,
}

impl Hashed {
    /// Those of the first cells that some other cell has shown to be a point's name.
    pub fn found_to_be_names(&self, points: &Points) -> Vec<String> {
        let names = self.in_points.iter().chain(&self.in_observations).map(|(name, _)| name);
        names.filter(|name| points.find(name).is_some()).cloned().collect()
    }

    /// `#2` is rather a name than a row of station 2 that was struck out, if nothing else knows a point 2.
    pub fn findings(&self, points: &Points) -> Vec<Finding> {
        let is_numbered = |name: &str| name.len() > 1 && name[1..].bytes().all(|byte| byte.is_ascii_digit());
        let is_name =
            |name: &str| points.find(name).is_some() || is_numbered(name) && points.find(&name[1..]).is_none();
        let listed = self.in_points.iter().filter(|(name, _)| points.find(name).is_some());
        let mut said = FxHashSet::default();
        let rows = listed.chain(self.in_observations.iter().filter(|(name, _)| is_name(name)));
        let firsts = rows.filter(|(name, _)| said.insert(name));
        firsts.map(|(name, place)| finding!(CommentNamesPoint, point = quoted(name)).at(place)).collect()
    }
}

/// A name without what a spreadsheet or a keyboard changes unseen: case, spaces, leading zeros, and Cyrillic letters
/// that look Latin.
fn loosely(name: &str) -> String {
    const CYRILLIC: &str = "АВЕЈКМНОРСТХ";
    const LATIN: &str = "ABEJKMHOPCTX";
    let name = name.strip_suffix(".0").unwrap_or(name);
    let latin = |c: char| CYRILLIC.chars().zip(LATIN.chars()).find(|pair| pair.0 == c).map_or(c, |pair| pair.1);
    let mut loose = String::new();
    let mut in_number = false;
    for c in name.chars().filter(|c| *c != ' ').flat_map(char::to_uppercase).map(latin) {
        if c != '0' || in_number {
            loose.push(c);
            in_number = c.is_ascii_digit();
        }
    }
    loose
}

/// Observed points that are not listed, each beside a listed one of nearly its name that is not observed.
pub fn nearly_listed(survey: &Survey, zeros_doubted: bool) -> Vec<Finding> {
    let points = &survey.network.points;
    if points.iter().all(|point| point.listed.is_some()) {
        return Vec::new();
    }
    let mut first_seen: Vec<Option<&Place>> = vec![None; points.len()];
    for row in &survey.pointings {
        for point in [row.station, row.target].into_iter().chain(row.backsight) {
            first_seen[point.get()].get_or_insert(&row.place);
        }
    }
    for row in &survey.lines {
        for point in [row.start, row.end, row.point] {
            first_seen[point.get()].get_or_insert(&row.place);
        }
    }
    for observation in survey.network.observations.iter().filter(|observation| !observation.kind.is_coordinate()) {
        for point in observation.points() {
            first_seen[point.get()].get_or_insert(&observation.place);
        }
    }
    let idle = points.iter().zip(&first_seen).filter(|(point, seen)| point.listed.is_some() && seen.is_none());
    let idle: FxHashMap<String, _> = idle.map(|(point, _)| (loosely(point.id.as_str()), &point.id)).collect();
    let unlisted = points.iter().zip(&first_seen).filter(|(point, _)| point.listed.is_none() && !idle.is_empty());
    let doubts = unlisted.filter_map(|(point, seen)| {
        let listed = idle.get(&loosely(point.id.as_str()))?;
        if zeros_doubted && listed.as_str().trim_start_matches('0') == point.id.as_str().trim_start_matches('0') {
            return None;
        }
        Some(
            finding!(NameNearlyListed, point = quoted(point.id.as_str()), listed = quoted(listed.as_str()))
                .at((*seen)?),
        )
    });
    doubts.collect()
}
