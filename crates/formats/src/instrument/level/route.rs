//! The way that the staff went: each place where it stood, whatever that was called.

use prilog_model::MM;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Reading, Staff, Station};

/// What crews call any turning point, in the languages of the manual and in German. A level's default is 0.
const TURNING_NAMES: [&str; 12] = ["0", "TP", "CP", "TURN", "WP", "W", "ZP", "UP", "VT", "V", "IZ", "IZM"];

/// Two stands with heights further apart than this, in metres, were not on one mark.
pub const SAME_MARK: f64 = 0.02;

/// For the level's own rounding and corrections, and its spreading of a misclosure over the stations.
const OWN_RESULT: f64 = 2.0 * MM;

/// One stand of the staff.
pub struct Stand {
    pub name: String,
    pub line: usize,
    /// It was reached by a foresight.
    pub reached: bool,
    /// How many stations took it as their backsight, and whether any of those has intermediate sights.
    pub departures: usize,
    pub carries_sights: bool,
    /// The stand from which levelling leads here, and the height above that.
    origin: usize,
    rise: f64,
    /// The level's own height, or what the readings make of its last one.
    height: Option<f64>,
}

impl Stand {
    pub fn is_turning(&self) -> bool {
        self.reached && self.departures > 0
    }

    /// Whether the levelling between two stands, or else the level's own heights, put them on one mark.
    pub fn is_level_with(&self, other: &Self) -> bool {
        // The start of a line is tied to earlier stands only by its name.
        let is_levelled = self.origin == other.origin && self.reached && other.reached;
        let by_own_heights = || self.height.zip(other.height).map(|(own, other)| own - other);
        let apart = if is_levelled { Some(self.rise - other.rise) } else { by_own_heights() };
        apart.is_some_and(|metres| metres.abs() <= SAME_MARK)
    }
}

/// A sight ahead of a backsight.
pub struct Ahead {
    pub reading: Reading,
    pub rise: f64,
    pub length: Option<f64>,
    /// By how much the level's own height differs, and whether that is within its rounding.
    pub misfit: Option<(f64, bool)>,
}

/// One station of the level.
pub struct Leg {
    pub back: usize,
    pub fore: Option<(usize, Ahead)>,
    pub sides: Vec<Ahead>,
    /// The foresight was read before the backsight.
    pub fore_first: bool,
}

#[derive(Default)]
pub struct Route {
    pub stands: Vec<Stand>,
    pub legs: Vec<Leg>,
    /// The latest stand of each name.
    latest: FxHashMap<String, usize>,
}

impl Route {
    /// Returns the readings that give no height difference.
    pub(super) fn add(&mut self, station: Station) -> Vec<Reading> {
        let fore = station.mean(Staff::Fore);
        let Some(back) = station.mean(Staff::Back).filter(|_| fore.is_some() || !station.intermediate.is_empty())
        else {
            return station.main.into_iter().chain(station.intermediate).collect();
        };
        let from = self.depart(&back, station.line);
        let start = back.result.height.or(self.stands[from].height);
        let ahead = |reading: Reading| {
            let rise = back.value - reading.value;
            let misfit = start.zip(reading.result.height).map(|(start, end)| (end - start - rise).abs());
            Ahead {
                rise,
                length: back.distance.zip(reading.distance).map(|(back, fore)| back + fore),
                misfit: misfit.map(|misfit| (misfit, misfit <= OWN_RESULT + 2.0 * reading.result.step)),
                reading,
            }
        };

        let mut unpaired = Vec::new();
        let mut sides = Vec::new();
        for (index, side) in station.intermediate.into_iter().map(ahead).enumerate() {
            // After the end of a line, only the level's own height can show that it still stood there.
            let is_confirmed = side.misfit.is_some_and(|(_, agrees)| agrees);
            let has_backsight = station.within_line.is_none_or(|count| index < count) || is_confirmed;
            if has_backsight && !side.reading.name.is_empty() { sides.push(side) } else { unpaired.push(side.reading) }
        }
        self.stands[from].carries_sights |= !sides.is_empty() || fore.is_none();
        let fore = fore.map(ahead).map(|fore| {
            let stand = Stand {
                name: fore.reading.name.clone(),
                line: station.line,
                reached: true,
                departures: 0,
                carries_sights: false,
                origin: self.stands[from].origin,
                rise: self.stands[from].rise + fore.rise,
                height: fore.reading.result.height.or(start.map(|start| start + fore.rise)),
            };
            (self.push(stand), fore)
        });
        let fore_first = station.main.first().is_some_and(|first| first.staff == Staff::Fore);
        self.legs.push(Leg { back: from, fore, sides, fore_first });
        unpaired
    }

    fn push(&mut self, stand: Stand) -> usize {
        self.latest.insert(stand.name.clone(), self.stands.len());
        self.stands.push(stand);
        self.stands.len() - 1
    }

    /// The stand of a backsight: the last one if the line goes on from it, else a new one.
    fn depart(&mut self, back: &Reading, line: usize) -> usize {
        let fresh = self.stands.len();
        let goes_on = |last: &&mut Stand| {
            last.line == line && (last.name == back.name || last.name.is_empty() || back.name.is_empty())
        };
        if let Some(last) = self.stands.last_mut().filter(goes_on) {
            // The name may have been typed for only one of the two sights.
            if last.name.is_empty() {
                last.name.clone_from(&back.name);
            }
            last.departures += 1;
            return fresh - 1;
        }
        let earlier = self.latest.get(&back.name).map(|&earlier| &self.stands[earlier]);
        self.push(Stand {
            name: back.name.clone(),
            line,
            reached: false,
            departures: 1,
            carries_sights: false,
            origin: earlier.map_or(fresh, |earlier| earlier.origin),
            rise: earlier.map_or(0.0, |earlier| earlier.rise),
            height: back.result.height,
        })
    }

    /// The stands on which lines start or end, by name.
    pub fn line_ends(&self) -> FxHashMap<&str, Vec<&Stand>> {
        let mut ends: FxHashMap<&str, Vec<&Stand>> = FxHashMap::default();
        for stand in self.stands.iter().filter(|stand| !stand.is_turning()) {
            ends.entry(&stand.name).or_default().push(stand);
        }
        ends
    }

    /// For each stand, whether its name says nothing about where it is. A listed name always does.
    pub fn anonymous(&self, is_listed: impl Fn(&str) -> bool) -> Vec<bool> {
        let mut at_both_ends = FxHashSet::default();
        for leg in &self.legs {
            let name = self.stands[leg.back].name.as_str();
            if leg.fore.as_ref().is_some_and(|(fore, _)| self.stands[*fore].name == name) {
                at_both_ends.insert(name);
            }
        }
        let mut firsts: FxHashMap<&str, &Stand> = FxHashMap::default();
        let mut at_several_heights = FxHashSet::default();
        let is_usual = |name: &str| TURNING_NAMES.iter().any(|usual| usual.eq_ignore_ascii_case(name));
        for stand in self.stands.iter().filter(|stand| stand.is_turning() && is_usual(&stand.name)) {
            let first = *firsts.entry(&stand.name).or_insert(stand);
            if !first.is_level_with(stand) {
                at_several_heights.insert(stand.name.as_str());
            }
        }
        let is_anonymous = |stand: &Stand| {
            let name = stand.name.as_str();
            let is_reused = at_both_ends.contains(name) || stand.is_turning() && at_several_heights.contains(name);
            name.is_empty() || is_reused && !is_listed(name)
        };
        self.stands.iter().map(is_anonymous).collect()
    }
}
