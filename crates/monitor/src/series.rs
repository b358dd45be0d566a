//! Each point through all epochs: its displacements, its steps, its velocity and its regression.

use std::collections::{BTreeMap, BTreeSet};

use prilog_model::settings::Event;
use prilog_model::{Covariance, Moment, Parts, PointId, Role, Settings, natural_order};
use prilog_solver::dot;

use super::alarms::AlarmLimits;
use super::epoch_summary::{EpochSummary, Reading};
use super::regression::{Case, Regression};
use super::shift::mask;
use super::velocity::{Sample, Velocity};
use super::{Alarm, HypothesisTest, Shift};

pub struct Epoch<'a> {
    pub name: &'a str,
    pub date: Option<Moment>,
    pub label: Option<&'a str>,
    /// Or why it failed.
    pub track: Result<&'a EpochSummary, &'a str>,
    /// By [`Series::loads`]; empty if it has none.
    pub loads: Vec<Option<f64>>,
}

impl Epoch<'_> {
    pub fn is_planned(&self) -> bool {
        self.track.is_ok_and(|track| track.planned)
    }

    fn years(&self) -> Option<f64> {
        self.date.map(|date| date.years_since(Moment(chrono::NaiveDateTime::default())))
    }
}

/// A direction in which movement is reported.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Component {
    pub name: &'static str,
    pub unit: [f64; 3],
}

impl Component {
    const HEIGHT: Self = Self { name: "height", unit: [0.0, 0.0, 1.0] };
    pub const GRID: [Self; 3] =
        [Self { name: "east", unit: [1.0, 0.0, 0.0] }, Self { name: "north", unit: [0.0, 1.0, 0.0] }, Self::HEIGHT];

    /// Along the structure's axis, across it to the right, and up; without an axis, those of the grid.
    pub fn of(settings: &Settings) -> [Self; 3] {
        settings.deformation.axis_bearing_deg.map_or(Self::GRID, |bearing| {
            let (sin, cos) = bearing.0.to_radians().sin_cos();
            [
                Self { name: "along", unit: [sin, cos, 0.0] },
                Self { name: "across", unit: [cos, -sin, 0.0] },
                Self::HEIGHT,
            ]
        })
    }

    /// None if the vector lacks this part.
    pub fn part_of(&self, vector: [f64; 3], parts: Parts) -> Option<f64> {
        let has = if self.unit[2] == 0.0 { parts.plan } else { parts.height };
        has.then(|| dot(&self.unit, &vector))
    }
}

/// One point in one epoch.
#[derive(Clone, Default)]
pub struct Entry<'a> {
    pub epoch: usize,
    /// None is a gap: the epoch failed, or missed the point.
    pub reading: Option<&'a Reading>,
    /// From the standard deviation of one component to its confidence interval.
    pub band_factor: f64,
    /// Since the point was last measured.
    pub step: Option<[f64; 3]>,
    pub velocity: Option<Velocity>,
    /// On the displacement and on the velocity.
    pub alarms: [Option<Alarm>; 2],
}

impl<'a> Entry<'a> {
    pub fn shift(&self) -> Option<&'a Shift> {
        self.reading?.shift.as_ref()
    }
}

pub struct PointSeries<'a> {
    /// Its latest reading.
    pub point: &'a Reading,
    pub limits: AlarmLimits,
    pub events: Vec<&'a Event>,
    /// From its first epoch on.
    pub entries: Vec<Entry<'a>>,
    pub regressions: Vec<(Component, Regression)>,
}

impl<'a> PointSeries<'a> {
    pub fn measured(&self) -> impl DoubleEndedIterator<Item = (&Entry<'a>, &'a Shift)> + Clone {
        self.entries.iter().filter_map(|entry| Some((entry, entry.shift()?)))
    }

    pub fn latest(&self) -> Option<(&Entry<'a>, &'a Shift)> {
        self.measured().next_back()
    }

    pub fn is_object(&self) -> bool {
        self.point.role == Role::Object
    }
}

pub struct Series<'a> {
    pub settings: &'a Settings,
    pub epochs: Vec<Epoch<'a>>,
    /// None when epochs are not compared.
    pub reference: Option<usize>,
    pub loads: Vec<String>,
    /// The one of `loads` that the regressions use.
    pub load: Option<usize>,
    pub points: Vec<PointSeries<'a>>,
}

/// The judges of a campaign by their degrees of freedom, which few epochs differ in.
struct Bench(f64, BTreeMap<Option<usize>, HypothesisTest>);

impl Bench {
    fn judge(&mut self, degrees_of_freedom: Option<usize>) -> &HypothesisTest {
        self.1.entry(degrees_of_freedom).or_insert_with(|| HypothesisTest::new(self.0, degrees_of_freedom))
    }
}

impl<'a> Series<'a> {
    pub fn new(settings: &'a Settings, epochs: Vec<Epoch<'a>>, reference: Option<usize>, loads: Vec<String>) -> Self {
        let load = loads.iter().position(|name| settings.deformation.load.as_ref().is_none_or(|wanted| wanted == name));
        let mut series = Self { settings, epochs, reference, loads, load, points: Vec::new() };
        let mut readings = BTreeMap::<&PointId, BTreeMap<usize, &Reading>>::new();
        for (index, track) in series.tracks().filter(|(_, track)| !track.planned) {
            for reading in &track.readings {
                readings.entry(&reading.id).or_default().insert(index, reading);
            }
        }
        let mut bench = Bench(settings.adjustment.confidence.0, BTreeMap::new());
        series.points = readings.values().filter_map(|readings| series.follow(readings, &mut bench)).collect();
        series.points.sort_by(|a, b| natural_order(a.point.id.as_str(), b.point.id.as_str()));
        series
    }

    /// The epochs that did not fail.
    pub fn tracks(&self) -> impl DoubleEndedIterator<Item = (usize, &'a EpochSummary)> + Clone + '_ {
        self.epochs.iter().enumerate().filter_map(|(index, epoch)| Some((index, epoch.track.ok()?)))
    }

    /// The newest epoch that was measured and adjusted.
    pub fn newest(&self) -> Option<(usize, &'a EpochSummary)> {
        self.tracks().rfind(|(_, track)| !track.planned && track.fit.is_some())
    }

    /// The names of the epochs whose global test failed.
    pub fn poor_epochs(&self) -> impl Iterator<Item = &'a str> + '_ {
        self.tracks().filter(|(_, track)| track.did_not_pass()).map(|(at, _)| self.epochs[at].name)
    }

    pub fn known_points(&self) -> BTreeSet<&'a PointId> {
        let others = self.tracks().flat_map(|(_, track)| track.fixed.iter().map(|fixed| &fixed.0).chain(&track.missed));
        others.chain(self.points.iter().map(|series| &series.point.id)).collect()
    }

    /// Whether an entry is a point's zero, and so no measure of movement.
    pub fn is_zero(&self, entry: &Entry) -> bool {
        entry.shift().is_some_and(|shift| *shift.zero == *self.epochs[entry.epoch].name)
    }

    fn follow(&self, readings: &BTreeMap<usize, &'a Reading>, bench: &mut Bench) -> Option<PointSeries<'a>> {
        let ((&first, _), (_, &point)) = readings.first_key_value().zip(readings.last_key_value())?;
        let deformation = &self.settings.deformation;
        let expected = self.reference.is_some() && !point.temporary;
        let failed_before = self.epochs[..first].iter().rev().take_while(|epoch| epoch.track.is_err()).count();
        let has_entry = |epoch: &usize| readings.contains_key(epoch) || expected && !self.epochs[*epoch].is_planned();
        let mut series = PointSeries {
            point,
            limits: AlarmLimits::of(&point.id, deformation),
            events: deformation.events.iter().filter(|event| event.point == point.id).collect(),
            entries: Vec::new(),
            regressions: Vec::new(),
        };
        for epoch in (first - failed_before..self.epochs.len()).filter(has_entry) {
            series.entries.push(Entry { epoch, reading: readings.get(&epoch).copied(), ..Entry::default() });
            if let Some(entry) = self.completed(&series, bench) {
                series.entries.pop();
                series.entries.push(entry);
            }
        }
        let regression = |component: Component| Some((component, self.regression(&series, component)?));
        series.regressions = Component::of(self.settings).into_iter().filter_map(regression).collect();
        Some(series)
    }

    /// What one epoch adds to the covariance of an entry. That of a zero shows only in the shifts that count from it.
    fn own_covariance(&self, entry: &Entry, own: &Shift, latest: &Shift) -> Covariance {
        if self.is_zero(entry) { latest.shares[0] } else { own.shares[1] }
    }

    /// The last entry, with what its predecessors say about it.
    fn completed(&self, series: &PointSeries<'a>, bench: &mut Bench) -> Option<Entry<'a>> {
        let entry = series.entries.last()?;
        let shift = entry.shift()?;
        let epoch = &self.epochs[entry.epoch];
        let judge = bench.judge(shift.degrees_of_freedom);
        let has = mask(shift.parts);
        let past = series.measured().rev().filter(|(_, other)| other.continues(shift));
        let step = past.clone().nth(1).map(|(_, last)| [0, 1, 2].map(|k| has[k] * (shift.vector[k] - last.vector[k])));
        let samples = past.take(self.settings.deformation.velocity_epochs).filter_map(|(entry, own)| {
            let covariance = self.own_covariance(entry, own, shift);
            Some(Sample { years: self.epochs[entry.epoch].years()?, vector: own.vector, covariance })
        });
        let moves = epoch.date.is_some() && !self.is_zero(entry);
        let velocity = moves.then(|| Velocity::fit(&samples.collect::<Vec<_>>(), shift, judge)).flatten();
        let watched = self.reference.is_some_and(|reference| entry.epoch > reference);
        let alarms = [
            epoch.track.ok()?.alarms.iter().find(|alarm| alarm.id == shift.id).cloned(),
            velocity.filter(|_| watched).and_then(|v| series.limits.judge_velocity(shift, &v, epoch.name)),
        ];
        Some(Entry { band_factor: judge.factor(1), step, velocity, alarms, ..entry.clone() })
    }

    fn regression(&self, series: &PointSeries, component: Component) -> Option<Regression> {
        let value = |shift: &Shift| component.part_of(shift.vector, shift.parts);
        let (_, latest) = series.measured().rfind(|(_, shift)| value(shift).is_some())?;
        let cases = series.measured().filter(|(_, shift)| shift.zero == latest.zero).filter_map(|(entry, shift)| {
            let epoch = &self.epochs[entry.epoch];
            Some(Case {
                epoch: entry.epoch,
                years: epoch.years()?,
                load: self.load.and_then(|load| *epoch.loads.get(load)?),
                value: value(shift)?,
                variance: self.own_covariance(entry, shift, latest).sigma_along(component.unit).powi(2),
            })
        });
        let confidence = 1.0 - self.settings.adjustment.outlier_alpha.0;
        Regression::fit(&cases.collect::<Vec<_>>(), |degrees_of_freedom| {
            HypothesisTest::new(confidence, Some(degrees_of_freedom))
        })
    }
}
