//! Takes out what cannot be adjusted, and says what and why.

use prilog_model::{
    Control, Diagnostics, Error, Errors, Finding, Kind, Network, Observation, Part, Parts, PointIx, finding,
};
use prilog_solver::DisjointSets;

use super::approximate::{Approximations, offset};
use super::{State, equations, plumb, undetermined};

/// Why an observation is not in the adjustment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    /// Its points are not determined, or it is alone in its set.
    Unusable,
    /// It misses the coordinates by more than `gross_error_mm`.
    Gross,
    /// It failed the outlier test, with this w.
    Outlier(f64),
}

#[derive(Clone, Debug)]
pub struct Removed {
    pub observation: Observation,
    pub reason: Reason,
}

/// A network on its way to being adjustable.
#[derive(Clone, Debug)]
pub struct Screened {
    pub network: Network,
    pub removed: Vec<Removed>,
    pub findings: Vec<Finding>,
    /// Points that lost their observations.
    pub left_out: Vec<PointIx>,
}

impl Screened {
    pub fn new(network: Network) -> Result<Self, Errors> {
        validate(&network)?;
        let mut screened = Self { network, removed: Vec::new(), findings: Vec::new(), left_out: Vec::new() };
        let points = &screened.network.points;
        let unused = screened.needed_parts(|point, part| points[point].control[part] == Control::Unused);
        screened.leave_out(&unused, |names| finding!(PointsNotAdjusted, points = names));
        Ok(screened)
    }

    /// The parts that some observation needs and that `wanted` accepts, by point.
    fn needed_parts(&self, wanted: impl Fn(PointIx, Part) -> bool) -> Vec<(PointIx, Part)> {
        let observed = self.network.observed_parts();
        let parts = self.network.points.indices().flat_map(|point| Part::ALL.map(|part| (point, part)));
        parts.filter(|&(point, part)| observed[point.get()][part] && wanted(point, part)).collect()
    }

    /// Returns how many observations went.
    pub fn remove(&mut self, mut reason_for: impl FnMut(usize, &Observation) -> Option<Reason>) -> usize {
        let mut index = 0;
        let mut reasons = Vec::new();
        let gone = self.network.observations.extract_if(.., |observation| {
            index += 1;
            reason_for(index - 1, observation).map(|reason| reasons.push(reason)).is_some()
        });
        let gone: Vec<Observation> = gone.collect();
        let count = gone.len();
        self.removed.extend(gone.into_iter().zip(reasons).map(|(observation, reason)| Removed { observation, reason }));
        count
    }

    /// Removes the observations that need any of these parts.
    fn remove_parts(&mut self, parts: &[(PointIx, Part)]) -> usize {
        let mut gone = vec![Parts::NONE; self.network.points.len()];
        for &(point, part) in parts.iter() {
            gone[point.get()][part] = true;
        }
        self.left_out.extend(parts.iter().map(|part| part.0));
        self.remove(|_, observation| {
            let lost = |part| observation.kind.needs(part) && observation.points().any(|point| gone[point.get()][part]);
            Part::ALL.into_iter().any(lost).then_some(Reason::Unusable)
        })
    }

    fn leave_out(&mut self, parts: &[(PointIx, Part)], why: impl Fn(String) -> Finding) {
        if !parts.is_empty() {
            let first = self.removed.len();
            let mut points = parts.iter().map(|part| part.0).collect::<Vec<_>>();
            points.dedup();
            self.remove_parts(parts);
            let place = self.removed.get(first).map(|removed| removed.observation.place.clone());
            self.findings.push(why(self.network.points.listing(points)).maybe_at(place));
        }
    }

    /// Removes parts that the observations do not determine, and explains each.
    pub fn leave_out_loose(&mut self, parts: &[(PointIx, Part)], mirrored: &[PointIx]) {
        if !parts.is_empty() {
            self.findings.extend(undetermined::explain(&self.network, parts, mirrored));
            self.remove_parts(parts);
        }
    }

    /// Removes what could not be given approximate coordinates, and resections on their danger circle.
    pub fn leave_out_unplaced(&mut self, found: &Approximations) {
        for (station, warning, hopeless) in undetermined::danger_circles(&self.network, &found.plan) {
            self.findings.push(warning);
            if hopeless {
                self.remove_parts(&[(station, Part::Plan)]);
            }
        }
        let unplaced = self.needed_parts(|point, part| match part {
            Part::Plan => found.plan[point.get()].is_none(),
            Part::Height => found.height[point.get()].is_none(),
        });
        self.leave_out_loose(&unplaced, &found.mirrored);
    }

    /// A set of one direction only determines its own orientation.
    /// It stays where the offsets of a plumb sight need that orientation.
    pub fn drop_lone_directions(&mut self) {
        let mut counts = vec![0; self.network.setups.len()];
        for setup in self.network.observations.iter().filter_map(Observation::oriented_by) {
            counts[setup.get()] += 1;
        }
        let unoriented = plumb::unoriented(&self.network, &counts);
        self.remove(|index, _| unoriented.contains(&index).then_some(Reason::Unusable));
        for (ahead, _) in plumb::offsets(&self.network) {
            if let Some(setup) = ahead.setup {
                counts[setup.get()] += 2;
            }
        }
        if counts.contains(&1) {
            let first = self.removed.len();
            self.remove(|_, o| o.oriented_by().filter(|setup| counts[setup.get()] == 1).map(|_| Reason::Unusable));
            for Removed { observation, .. } in &self.removed[first..] {
                let [station, target] =
                    [observation.station, observation.target].map(|point| &self.network.points[point].id);
                self.findings.push(finding!(LoneDirection, station = station, target = target).at(&observation.place));
            }
        }
    }

    /// Keeps what is tied to fixed points or observed coordinates or, if nothing is, the largest part.
    pub fn drop_unconnected(&mut self) {
        for part in Part::ALL {
            let points = &self.network.points;
            let ground = points.len();
            let mut sets = DisjointSets::new(ground + 1);
            let mut sizes = vec![0usize; ground + 1];
            for observation in self.network.observations.iter().filter(|observation| observation.kind.needs(part)) {
                for point in observation.points() {
                    sets.join(observation.station.get(), point.get());
                    if observation.kind.is_coordinate() || points[point].control[part] == Control::Fixed {
                        sets.join(point.get(), ground);
                    }
                }
            }
            let roots: Vec<usize> = (0..=ground).map(|member| sets.find(member)).collect();
            let observed = self.needed_parts(|_, its| its == part);
            for (point, _) in observed.iter() {
                sizes[roots[point.get()]] += 1;
            }
            let largest = (0..ground).rev().max_by_key(|&root| sizes[root]).unwrap_or(ground);
            let kept = if sizes[roots[ground]] > 0 { roots[ground] } else { largest };
            let (main, apart): (Vec<_>, Vec<_>) =
                observed.into_iter().partition(|(point, _)| roots[point.get()] == kept);
            let main = points.listing(main.iter().map(|part| part.0));
            self.leave_out(&apart, |names| finding!(NetworkInParts, points = names, main = &main));
        }
    }

    /// Refuses a sight between two points with the same coordinates: it has no bearing.
    pub fn refuse_coincident(&self, state: &State) -> Result<(), Errors> {
        let mut diagnostics = Diagnostics::default();
        let mut named = Vec::new();
        for observation in self.network.observations.iter().filter(|observation| observation.kind.is_sighted()) {
            for target in observation.targets() {
                let rise = state.difference(observation.station, target)[2] + observation.target_height
                    - observation.instrument_height;
                let vertical = observation.kind.needs(Part::Height) && rise.abs() > 1e-6;
                let pair = [observation.station.min(target), observation.station.max(target)];
                if state.sight(observation.station, target).length() < 1e-6 && !vertical && !named.contains(&pair) {
                    named.push(pair);
                    let [a, b] = pair.map(|point| &self.network.points[point].id);
                    let cause = format!(
                        "points {a} and {b} coincide: they have the same coordinates, yet one is sighted from the other"
                    );
                    diagnostics.error(
                        observation
                            .place
                            .error(cause, "correct their coordinates, or use one name if they are one point"),
                    );
                }
            }
        }
        diagnostics.finish().map(|_| ())
    }

    /// Names points that are listed at one place: most often a row was copied. Those that the observations
    /// have moved apart were only listed roughly.
    pub fn note_twins(&mut self, start: &State) {
        let points = &self.network.points;
        let is_as_listed = |point| offset(&self.network, start, point, Part::Plan).is_some_and(|by| by < 1e-6);
        let in_plan = self.needed_parts(|point, part| part == Part::Plan && is_as_listed(point));
        let place = |point: &PointIx| [0, 1, 2].map(|axis| points[*point].coordinate(axis).map(f64::to_bits));
        let mut listed: Vec<PointIx> = in_plan.into_iter().map(|part| part.0).collect();
        listed.sort_by_key(place);
        for twins in listed.chunk_by(|a, b| place(a) == place(b)).filter(|twins| twins.len() > 1) {
            let finding = finding!(PointsCoincide, points = points.listing(twins.iter().copied()));
            self.findings.push(finding.maybe_at(points[twins[1]].listed.clone()));
        }
    }

    /// Names the points whose only observation was a direction that had to go with its set.
    pub fn note_lost_targets(&mut self) {
        let observed = self.network.observed_parts();
        for Removed { observation, .. } in self.removed.iter().filter(|it| it.observation.kind == Kind::Direction) {
            let point = observation.target;
            let listed = &self.network.points[point];
            let is_lost = !observed[point.get()].plan && listed.control.plan != Control::Fixed;
            if is_lost && !self.left_out.contains(&point) {
                self.left_out.push(point);
                let what = self.network.describe(observation);
                let finding =
                    finding!(HeldByOneObservation, point = &listed.id, observation = what, kind = observation.kind);
                self.findings.push(finding.at(&observation.place));
            }
        }
    }

    /// The error for a network of which nothing is left: the findings that took it apart.
    pub fn nothing_left(&self) -> Errors {
        let last = Error::new("no observation is left to adjust", "add observations that determine the points");
        Errors(self.findings.iter().cloned().map(Error::from).chain([last]).collect())
    }
}

/// By how many metres an observation misses the coordinates.
pub fn miss(network: &Network, state: &State, observation: &Observation) -> f64 {
    equations::equation(network, state, observation).misclosure(observation).abs()
        * equations::lever(state, observation)
}

fn validate(network: &Network) -> Result<(), Errors> {
    let mut diagnostics = Diagnostics::default();
    for observation in &network.observations {
        let what = || network.name(observation);
        let sigma = observation.sigma / observation.kind.small_unit();
        let repeats = observation.station == observation.target
            || [observation.station, observation.target].map(Some).contains(&observation.backsight);
        let (cause, remedy) = if !(1e-12..1e12).contains(&sigma) {
            (
                format!("the {} has a standard deviation (sigma) of {sigma}", what()),
                "give it a positive one, or fix its points instead",
            )
        } else if repeats && !observation.kind.is_coordinate() {
            (format!("the {} names the same point twice", what()), "correct the station or the target")
        } else if observation.kind.is_length() && observation.value <= 0.0 && !network.planned {
            (
                format!("the {} is {} m", what(), observation.value),
                "a distance is positive; leave it blank if it was not measured",
            )
        } else if observation.kind == Kind::Angle && observation.backsight.is_none() {
            (format!("the {} has no backsight", what()), "name the point that it is measured from")
        } else {
            continue;
        };
        diagnostics.error(observation.place.error(cause, remedy));
    }
    diagnostics.finish().map(|_| ())
}
