//! Each point through all epochs: its displacements, its steps, its velocity and its regression.

use std::collections::{BTreeMap, BTreeSet};

use prilog_model::settings::Event;
use prilog_model::{Covariance, Moment, Part, Parts, PointId, Role, Settings, natural_order};
use prilog_solver::dot;

use super::epoch_summary::{EpochPoint, EpochSummary};
use super::limits::{AlarmLimits, Thresholds};
use super::regression::{Case, Regression};
use super::shift::mask;
use super::velocity::{Sample, Velocity};
use super::{Alarm, Coverage, Criterion, HypothesisTest, Level, Shift, Stamp};

pub struct Epoch<'a> {
    pub name: &'a str,
    pub date: Option<Moment>,
    pub label: Option<&'a str>,
    /// Or why it failed.
    pub summary: Result<&'a EpochSummary, &'a str>,
    /// By [`Series::loads`]; empty if it has none.
    pub loads: Vec<Option<f64>>,
}

impl Epoch<'_> {
    pub fn is_planned(&self) -> bool {
        self.summary.is_ok_and(|summary| summary.planned)
    }

    /// Whether it was measured, and could be adjusted.
    pub fn is_adjusted(&self) -> bool {
        self.summary.is_ok_and(EpochSummary::is_adjusted)
    }

    pub fn stamp(&self) -> Stamp {
        Stamp { name: self.name.to_owned(), date: self.date }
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
    part: Part,
}

impl Component {
    const HEIGHT: Self = Self { name: "height", unit: [0.0, 0.0, 1.0], part: Part::Height };
    pub const GRID: [Self; 3] = [
        Self { name: "east", unit: [1.0, 0.0, 0.0], part: Part::Plan },
        Self { name: "north", unit: [0.0, 1.0, 0.0], part: Part::Plan },
        Self::HEIGHT,
    ];

    /// Along the structure's axis, across it to the right, and up; without an axis, those of the grid.
    pub fn of(settings: &Settings) -> [Self; 3] {
        settings.deformation.axis_bearing_deg.map_or(Self::GRID, |bearing| {
            let (sin, cos) = bearing.0.to_radians().sin_cos();
            [
                Self { name: "along", unit: [sin, cos, 0.0], part: Part::Plan },
                Self { name: "across", unit: [cos, -sin, 0.0], part: Part::Plan },
                Self::HEIGHT,
            ]
        })
    }

    /// None if the vector lacks this part.
    pub fn part_of(&self, vector: [f64; 3], parts: Parts) -> Option<f64> {
        parts[self.part].then(|| dot(&self.unit, &vector))
    }
}

/// One point in one epoch.
#[derive(Clone, Default)]
pub struct Entry<'a> {
    pub epoch: usize,
    /// None is a gap: the epoch failed, or missed the point.
    pub point: Option<&'a EpochPoint>,
    /// From the standard deviation of one component to its confidence interval.
    pub band_factor: f64,
    /// Since the point was last measured.
    pub step: Option<[f64; 3]>,
    pub velocity: Option<Velocity>,
    pub displacement_alarm: Option<Alarm>,
    pub velocity_alarm: Option<Alarm>,
}

impl<'a> Entry<'a> {
    pub fn shift(&self) -> Option<&'a Shift> {
        self.point?.shift.as_ref()
    }

    pub fn alarm(&self, criterion: Criterion) -> Option<&Alarm> {
        match criterion {
            Criterion::Displacement => self.displacement_alarm.as_ref(),
            Criterion::Velocity => self.velocity_alarm.as_ref(),
        }
    }

    /// Of its graver alarm.
    pub fn level(&self) -> Option<Level> {
        Criterion::ALL.into_iter().filter_map(|criterion| self.alarm(criterion)).map(|alarm| alarm.level).max()
    }
}

pub struct PointSeries<'a> {
    /// As its latest epoch has it.
    pub point: &'a EpochPoint,
    pub limits: AlarmLimits,
    pub events: Vec<&'a Event>,
    /// As of the newest epoch.
    pub retired: bool,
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

    /// Whether an epoch has the point, compared or not.
    pub fn is_in(&self, epoch: usize) -> bool {
        self.entries.iter().any(|entry| entry.epoch == epoch && entry.point.is_some())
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

/// The tests of a campaign by their degrees of freedom, which few epochs differ in.
struct TestCache {
    confidence: f64,
    tests: BTreeMap<Option<usize>, HypothesisTest>,
}

impl TestCache {
    fn get(&mut self, degrees_of_freedom: Option<usize>) -> &HypothesisTest {
        self.tests.entry(degrees_of_freedom).or_insert_with(|| HypothesisTest::new(self.confidence, degrees_of_freedom))
    }
}

impl<'a> Series<'a> {
    pub fn new(settings: &'a Settings, epochs: Vec<Epoch<'a>>, reference: Option<usize>, loads: Vec<String>) -> Self {
        let load = loads.iter().position(|name| settings.deformation.load.as_ref().is_none_or(|wanted| wanted == name));
        let mut series = Self { settings, epochs, reference, loads, load, points: Vec::new() };
        let mut by_point = BTreeMap::<&PointId, BTreeMap<usize, &EpochPoint>>::new();
        for (epoch, summary) in series.summaries().filter(|(_, summary)| !summary.planned) {
            for point in &summary.points {
                by_point.entry(&point.id).or_default().insert(epoch, point);
            }
        }
        let mut tests = TestCache { confidence: settings.adjustment.confidence.0, tests: BTreeMap::new() };
        series.points = by_point.values().filter_map(|by_epoch| series.follow(by_epoch, &mut tests)).collect();
        series.points.sort_by(|a, b| natural_order(a.point.id.as_str(), b.point.id.as_str()));
        series
    }

    /// The epochs that did not fail.
    pub fn summaries(&self) -> impl DoubleEndedIterator<Item = (usize, &'a EpochSummary)> + Clone + '_ {
        self.epochs.iter().enumerate().filter_map(|(index, epoch)| Some((index, epoch.summary.ok()?)))
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.epochs.iter().position(|epoch| epoch.name == name)
    }

    pub fn point(&self, id: &PointId) -> Option<&PointSeries<'a>> {
        let at = self.points.binary_search_by(|series| natural_order(series.point.id.as_str(), id.as_str())).ok()?;
        Some(&self.points[at])
    }

    /// The newest epoch that was measured and adjusted.
    pub fn newest(&self) -> Option<(usize, &'a EpochSummary)> {
        self.summaries().rfind(|(_, summary)| summary.is_adjusted())
    }

    /// What the latest comparison covers.
    pub fn coverage(&self) -> Option<&'a Coverage> {
        self.summaries().rev().find_map(|(_, summary)| summary.coverage.as_ref())
    }

    /// The names of the epochs whose global test failed.
    pub fn poor_epochs(&self) -> impl Iterator<Item = &'a str> + '_ {
        self.summaries().filter(|(_, summary)| summary.did_not_pass()).map(|(at, _)| self.epochs[at].name)
    }

    pub fn known_points(&self) -> BTreeSet<&'a PointId> {
        let others = self
            .summaries()
            .flat_map(|(_, summary)| summary.fixed.iter().map(|fixed| &fixed.id).chain(&summary.missed));
        others.chain(self.points.iter().map(|series| &series.point.id)).collect()
    }

    /// Whether an entry is a point's zero, and so no measure of movement.
    pub fn is_zero(&self, entry: &Entry) -> bool {
        entry.shift().is_some_and(|shift| *shift.zero == *self.epochs[entry.epoch].name)
    }

    fn follow(&self, by_epoch: &BTreeMap<usize, &'a EpochPoint>, tests: &mut TestCache) -> Option<PointSeries<'a>> {
        let (&first, _) = by_epoch.first_key_value()?;
        let (_, &point) = by_epoch.last_key_value()?;
        let deformation = &self.settings.deformation;
        let mut series = PointSeries {
            point,
            limits: AlarmLimits::of(&point.id, deformation),
            events: deformation.events.iter().filter(|event| event.point == point.id).collect(),
            retired: self.newest().is_some_and(|(at, _)| deformation.is_retired(&point.id, self.epochs[at].date)),
            entries: Vec::new(),
            regressions: Vec::new(),
        };
        let expected = self.reference.is_some() && !point.temporary;
        // Epochs that failed just before its first may have had it too.
        let failed_before = self.epochs[..first].iter().rev().take_while(|epoch| epoch.summary.is_err()).count();
        for epoch in first - failed_before..self.epochs.len() {
            match by_epoch.get(&epoch) {
                Some(point) => series.entries.push(self.entry(&series, epoch, point, tests)),
                None if deformation.is_retired(&point.id, self.epochs[epoch].date) => {}
                None if expected && !self.epochs[epoch].is_planned() => {
                    series.entries.push(Entry { epoch, ..Entry::default() });
                }
                None => {}
            }
        }
        for component in Component::of(self.settings) {
            if let Some(regression) = self.regression(&series, component) {
                series.regressions.push((component, regression));
            }
        }
        Some(series)
    }

    /// What one epoch adds to the covariance of an entry. That of a zero shows only in the shifts that count from it.
    fn own_covariance(&self, entry: &Entry, own: &Shift, latest: &Shift) -> Covariance {
        if self.is_zero(entry) { latest.shares.earlier } else { own.shares.later }
    }

    /// The entry that follows those of `past`.
    fn entry(&self, past: &PointSeries<'a>, index: usize, point: &'a EpochPoint, tests: &mut TestCache) -> Entry<'a> {
        let mut entry = Entry { epoch: index, point: Some(point), ..Entry::default() };
        let epoch = &self.epochs[index];
        let (Some(shift), Ok(summary)) = (&point.shift, epoch.summary) else { return entry };
        entry.band_factor = tests.get(shift.degrees_of_freedom).factor(1);
        entry.displacement_alarm = summary.alarms.iter().find(|alarm| alarm.id == shift.id).cloned();

        let backwards = past.measured().rev().filter(|(_, earlier)| earlier.continues(shift));
        if let Some((_, last)) = backwards.clone().next() {
            let has = mask(shift.parts);
            entry.step = Some([0, 1, 2].map(|axis| has[axis] * (shift.vector[axis] - last.vector[axis])));
        }
        if epoch.date.is_some() && !self.is_zero(&entry) {
            let window = [(&entry, shift)].into_iter().chain(backwards).take(self.settings.deformation.velocity_epochs);
            let window: Vec<(&Entry, &Shift)> = window.collect();
            let velocity = self.velocity(&window, shift, past.limits.velocity, tests);
            entry.velocity = velocity;
        }
        if let Some(velocity) = &entry.velocity
            && self.reference.is_some_and(|reference| index > reference)
            && !self.settings.deformation.is_retired(&shift.id, epoch.date)
        {
            let alarm = Alarm::on_velocity(shift, velocity, past.limits.velocity, epoch.name);
            entry.velocity_alarm = alarm.map(|alarm| Alarm { cause: point.cause.clone(), ..alarm });
        }
        entry
    }

    /// Neither a poor fit in any epoch of the window nor a σ₀ that is small by chance decides an alarm.
    fn velocity(
        &self,
        window: &[(&Entry, &Shift)],
        latest: &Shift,
        thresholds: Thresholds,
        tests: &mut TestCache,
    ) -> Option<Velocity> {
        let samples: Vec<Sample> = window.iter().filter_map(|(entry, own)| self.sample(entry, own, latest)).collect();
        let velocity = Velocity::fit(&samples, latest, tests.get(latest.degrees_of_freedom));
        if thresholds.lowest().is_none() {
            return velocity;
        }
        let samples: Vec<Sample> =
            window.iter().filter_map(|(entry, own)| self.sharp_sample(entry, own, latest)).collect();
        let sharp = Velocity::fit(&samples, latest, tests.get(None));
        let level = |it: Option<Velocity>| Some(Alarm::on_velocity(latest, &it?, thresholds, "")?.level);
        let is_flattered = latest.grounds.flattered && level(velocity) == Some(Level::Alarm);
        if level(sharp) > level(velocity) || is_flattered { sharp } else { velocity }
    }

    /// None for an epoch without a date.
    fn sample(&self, entry: &Entry, own: &Shift, latest: &Shift) -> Option<Sample> {
        let years = self.epochs[entry.epoch].years()?;
        Some(Sample { years, vector: own.vector, covariance: self.own_covariance(entry, own, latest) })
    }

    /// The same with the covariance that no poor fit has widened.
    fn sharp_sample(&self, entry: &Entry, own: &Shift, latest: &Shift) -> Option<Sample> {
        let sample = self.sample(entry, own, latest)?;
        let grounds = if self.is_zero(entry) { latest.grounds } else { own.grounds };
        Some(Sample { covariance: grounds.sharpened(sample.covariance), ..sample })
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
