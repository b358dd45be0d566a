//! Errors as they occur in the field, beyond those that the weights assume.
//!
//! Whitened, a trial's errors are e = z + F u. Each column of F is one cause, such as the centring of one target,
//! and u is its size in that trial. A source adds S N⁻¹ Aᵀ F var(u) Fᵀ A N⁻¹ Sᵀ to the covariances.

use std::collections::BTreeMap;

use prilog_adjust::equations;
use prilog_geometry::Sphere;
use prilog_model::settings::{FieldErrors, NonNegative};
use prilog_model::{
    Covariance, Earth, Error, Finding, Kind, MM, Observation, Phrase, PointIx, Precision, SetupIx, finding,
};
use prilog_solver::{Rows, Sparse, distributions};
use rand::RngExt;
use rand_distr::{Distribution, Gamma, Geometric};

use super::experiment::Experiment;
use super::records::{Estimate, FieldPoint, FieldStudy, Source, Spread};
use super::scatter::{Scatter, Target, largest_mm, weakest_direction};
use super::simd::{self, Lane, ZERO};
use super::trials::{Block, Stream, Trials};

/// What observations share: a point, the setup of an instrument over it, and an axis. `None` is shared by all.
type Cause = Option<(PointIx, Option<SetupIx>, usize)>;

pub struct Field<'a> {
    experiment: &'a Experiment<'a>,
    /// F of each source whose sizes are standard normal.
    shared: Vec<(Source, Sparse)>,
    /// The degrees of freedom ν of Student's t, and the distribution of χ²/ν that divides a normal error's square.
    tails: Option<(f64, Gamma<f64>)>,
    blunders: Option<Blunders>,
}

struct Blunders {
    rate: f64,
    /// Of the sound observations before the next blunder.
    gaps: Geometric,
    /// F, with a column for each observation.
    effects: Sparse,
}

impl<'a> Field<'a> {
    pub fn new(experiment: &'a Experiment, findings: &mut Vec<Finding>) -> Result<Self, Error> {
        let errors = &experiment.settings.simulation.errors;
        let mut shared = shared_sources(experiment, errors);
        for (source, _) in shared.extract_if(.., |(_, effects)| effects.values().iter().all(|&value| value == 0.0)) {
            findings.push(finding!(ErrorSourceIdle, source = Phrase::named("error_source", source.name())));
        }
        let tails = errors.student_t.map(|degrees_of_freedom| {
            let scatter = Gamma::new(0.5 * degrees_of_freedom.0, 2.0 / degrees_of_freedom.0)
                .ok()
                .filter(|_| degrees_of_freedom.0 > 2.0);
            let cause =
                format!("simulation.errors.student_t is {}, and such errors have no variance", degrees_of_freedom.0);
            scatter.map(|scatter| (degrees_of_freedom.0, scatter)).ok_or(Error::new(cause, "give a number above 2"))
        });
        let blunders = errors.blunder_rate.and_then(|rate| {
            let sizes = experiment.observations().iter().map(|o| errors.blunder_sigmas.0 * o.total_sigma());
            Some(Blunders { rate: rate.0, gaps: Geometric::new(rate.0).ok()?, effects: experiment.diagonal(sizes) })
        });
        Ok(Self { experiment, shared, tails: tails.transpose()?, blunders })
    }

    /// The whitened errors of a block: the assumed ones and those of the field.
    pub fn noise(&self, block: Block) -> Vec<Lane> {
        let mut noise = self.experiment.noise(block);
        let mut sizes = block.draws(Stream::Shared);
        if let Some((_, scatter)) = &self.tails {
            for trial in 0..block.count {
                let mut generator = block.generator(Stream::Tails, trial);
                for lane in noise.iter_mut() {
                    lane[trial] /= scatter.sample(&mut generator).sqrt();
                }
            }
        }
        for (_, effects) in &self.shared {
            simd::add_times(&mut noise, 1.0, effects, &sizes.take(effects.ncols()));
        }
        if let Some(blunders) = &self.blunders {
            simd::add_times(&mut noise, 1.0, &blunders.effects, &blunders.signs(block));
        }
        noise
    }

    /// The multiplications of one trial.
    pub fn cost(&self) -> usize {
        let tails = self.tails.map_or(0, |_| 100 * self.experiment.observations().len());
        self.experiment.cost() + tails + self.shared.iter().map(|source| source.1.nnz()).sum::<usize>()
    }

    /// `None` unless some error is set.
    pub fn study(&self) -> Option<FieldStudy> {
        let experiment = self.experiment;
        let added = Some(self.additions()).filter(|added| !added.is_empty())?;
        let total = |(at, target): (usize, &Target)| added.iter().fold(target.covariance, |sum, more| sum + more.1[at]);
        let totals: Vec<Covariance> = experiment.targets.iter().enumerate().map(total).collect();
        let directions: Vec<[f64; 3]> = totals.iter().map(weakest_direction).collect();
        let redundancy = experiment.adjustment.quality.redundancy;
        let critical = distributions::chi_square_quantile(experiment.confidence(), redundancy as f64);

        let trials = experiment.trials.within_budget(self.cost());
        let (sums, failed) = trials.run(|block| {
            let noise = self.noise(block);
            let errors = experiment.response(&noise, block.count);
            let points = experiment.targets.iter().zip(&directions).map(|(target, &direction)| {
                (target.scatter(&errors), target.squares_along(direction, &errors, 0..block.count))
            });
            let misfits = experiment.misfits(noise, &errors);
            let failed = simd::dot(&misfits, &misfits)[..block.count].iter().filter(|&&vtpv| vtpv > critical).count();
            (points.collect::<Vec<_>>(), failed)
        });

        let points = experiment.targets.iter().zip(sums).enumerate().map(|(at, (target, (scatter, squares)))| {
            let spread =
                |of: &Covariance| Spread { largest_mm: largest_mm(of), precision: Precision::of(of, target.parts) };
            FieldPoint {
                id: target.id.clone(),
                assumed_mm: largest_mm(&target.covariance),
                added: added.iter().map(|more| spread(&more.1[at])).collect(),
                total: spread(&totals[at]),
                simulated_mm: squares.root(),
                coverage: scatter.coverage(trials.count),
            }
        });
        Some(FieldStudy {
            trials: trials.count,
            sources: added.iter().map(|more| more.0).collect(),
            global_test_failed: (redundancy > 0).then(|| Estimate::share(failed, trials.count)),
            points: points.collect(),
        })
    }

    /// The covariance that each source adds to each point.
    fn additions(&self) -> Vec<(Source, Vec<Covariance>)> {
        let shared = self.shared.iter().map(|(source, effects)| (*source, self.propagate(effects, 1.0)));
        let tails = self.tails.map(|(degrees_of_freedom, _)| {
            let excess = |target: &Target| target.covariance * (2.0 / (degrees_of_freedom - 2.0));
            (Source::HeavyTails, self.experiment.targets.iter().map(excess).collect())
        });
        let blunders = self.blunders.as_ref().map(|it| (Source::Blunders, self.propagate(&it.effects, it.rate)));
        shared.chain(tails).chain(blunders).collect()
    }

    /// Each column of F takes the place of a trial, and the sum of their squares is exact.
    fn propagate(&self, effects: &Sparse, variance: f64) -> Vec<Covariance> {
        let experiment = self.experiment;
        let columns = effects.transpose();
        let sums: Vec<Scatter> = Trials { count: effects.ncols(), ..experiment.trials }.run(|block| {
            let causes = simd::from_columns(&columns, block.first..block.first + block.count);
            let errors = experiment.response(&causes, block.count);
            experiment.targets.iter().map(|target| target.scatter(&errors)).collect()
        });
        sums.iter().map(|sum| sum.covariance(1) * variance).collect()
    }
}

impl Blunders {
    /// ±1 where an observation is wrong in a trial.
    fn signs(&self, block: Block) -> Vec<Lane> {
        let mut signs = vec![ZERO; self.effects.ncols()];
        for trial in 0..block.count {
            let mut generator = block.generator(Stream::Blunders, trial);
            let mut lanes = signs.iter_mut();
            while let Some(lane) = lanes.nth(self.gaps.sample(&mut generator) as usize) {
                lane[trial] = if generator.random() { 1.0 } else { -1.0 };
            }
        }
        signs
    }
}

fn shared_sources(experiment: &Experiment, errors: &FieldErrors) -> Vec<(Source, Sparse)> {
    let adjustment = experiment.adjustment;
    let state = &adjustment.solution.state;
    let earth = Sphere::new(&experiment.settings.reduction);
    let of_lengths = |o: &Observation, effect| Vec::from_iter(o.kind.is_length().then_some((None, effect)));
    let refraction = |o: &Observation| {
        let length = state.sight(o.station, o.target).length();
        let lift = match o.kind {
            Kind::Zenith => Some(-1.0),
            // A height difference that belongs to a setup came from a zenith angle.
            Kind::HeightDifference if o.setup.is_some() => Some(length),
            _ => None,
        };
        Vec::from_iter(lift.map(|lift| (Some((o.station, o.setup, 0)), lift * earth.bend_per_refraction(length))))
    };
    let mut sources = Vec::new();
    let mut add = |source, size: Option<NonNegative>, unit: f64, effects: &dyn Fn() -> Sparse| {
        sources.extend(size.filter(|size| size.0 > 0.0).map(|size| (source, effects() * (size.0 * unit))));
    };
    add(Source::Centring, errors.centring_mm, MM, &|| effects(experiment, |o| centring(experiment, o)));
    add(Source::Scale, errors.scale_ppm, 1e-6, &|| effects(experiment, |o| of_lengths(o, o.value)));
    add(Source::Addition, errors.addition_mm, MM, &|| effects(experiment, |o| of_lengths(o, 1.0)));
    add(Source::Refraction, errors.refraction, 1.0, &|| effects(experiment, refraction));
    add(Source::FixedPoints, errors.fixed_points_mm, MM, &|| adjustment.fixed_design().1);
    sources
}

/// The instrument stands off its mark once for each setup, and each target once for the epoch.
fn centring(experiment: &Experiment, observation: &Observation) -> Vec<(Cause, f64)> {
    if observation.kind.is_coordinate() {
        return Vec::new();
    }
    let equation =
        equations::equation(&experiment.adjustment.network, &experiment.adjustment.solution.state, observation);
    let mut causes = Vec::new();
    for point in observation.points() {
        let setup = observation.setup.filter(|_| point == observation.station);
        let setup = setup.map(|setup| experiment.adjustment.network.setups[setup.get()].standing);
        let rates = equation.gradient(point);
        causes.extend([0, 1].map(|axis| (Some((point, setup, axis)), rates[axis])));
    }
    causes
}

/// F, from what one unit of each of its causes does to an observation.
fn effects(experiment: &Experiment, causes: impl Fn(&Observation) -> Vec<(Cause, f64)>) -> Sparse {
    let mut columns = BTreeMap::new();
    let mut number = |(cause, effect): (Cause, f64)| {
        let next = columns.len();
        (*columns.entry(cause).or_insert(next), effect)
    };
    let entries: Vec<Vec<(usize, f64)>> =
        experiment.observations().iter().map(|o| causes(o).into_iter().map(&mut number).collect()).collect();
    let mut rows = Rows::new(columns.len(), entries.len());
    for mut row in entries {
        rows.push(&mut row);
    }
    experiment.adjustment.problem.weights.whiten_rows(rows.finish())
}

#[cfg(test)]
mod tests {
    use prilog_adjust::Adjustment;
    use prilog_model::ARCSEC;
    use prilog_synthetic::Recipe;

    use super::super::tests::{assert_within, plan, settings, study};
    use super::*;
    use crate::tests::adjusted;

    fn with(adjustment: &Adjustment, errors: &str, trials: usize) -> Result<(Option<FieldStudy>, Vec<Finding>), Error> {
        let mut settings = settings(trials);
        settings.simulation.errors = toml::from_str(errors).unwrap();
        study(adjustment, &settings, |experiment| {
            let mut findings = Vec::new();
            Ok((Field::new(experiment, &mut findings)?.study(), findings))
        })
    }

    /// A point 1 km north of the station, by azimuth, zenith angle and a distance that is read four times.
    fn polar_point() -> Adjustment {
        let mut sights = vec![(Kind::Distance, 0, 1, 2.0 * MM); 4];
        sights.extend([(Kind::Azimuth, 0, 1, 0.1 * ARCSEC), (Kind::Zenith, 0, 1, 0.1 * ARCSEC)]);
        plan(&[[0.0, 0.0], [0.0, 1000.0]], 1, &sights)
    }

    #[test]
    fn shared_errors_do_not_average_out() {
        let errors = "centring_mm = 1\nscale_ppm = 3\naddition_mm = 2\nrefraction = 0.1\nfixed_points_mm = 5";
        let point = &with(&polar_point(), errors, 64).unwrap().0.unwrap().points[0];
        let by_hand = [2f64.sqrt(), 3.0, 2.0, 0.1 * 1e6 / (2.0 * 6_378_000.0) / MM, 5.0];
        assert_eq!(point.added.len(), by_hand.len());
        point
            .added
            .iter()
            .zip(by_hand)
            .for_each(|(added, mm)| assert!((added.largest_mm - mm).abs() < 1e-6, "{added:?}"));
        let north = (1.0 + 2.0 + 9.0 + 4.0 + 25f64).sqrt();
        assert!((point.total.precision.sigma_north_mm.unwrap() - north).abs() < 1e-6);
    }

    #[test]
    fn the_trials_confirm_every_source() {
        let adjustment = adjusted(&Recipe::default());
        let sources = [
            "centring_mm = 1",
            "scale_ppm = 20\naddition_mm = 2",
            "fixed_points_mm = 1",
            "student_t = 6",
            "blunder_rate = 0.02",
        ];
        for errors in sources {
            let found = with(&adjustment, errors, 3000).unwrap().0.unwrap();
            for point in &found.points {
                assert_within(point.simulated_mm, point.total.largest_mm);
            }
            assert!(found.points.iter().any(|point| point.coverage.value < 0.9), "{errors}");
            assert!(found.global_test_failed.unwrap().value > 0.3, "{errors}");
        }
    }

    #[test]
    fn errors_that_cannot_act_are_named() {
        let adjustment = adjusted(&Recipe::default());
        let (found, findings) = with(&adjustment, "refraction = 0.1", 64).unwrap();
        assert!(found.is_none() && findings[0].code == prilog_model::Code::ErrorSourceIdle);
        assert!(with(&adjustment, "student_t = 2", 64).unwrap_err().to_string().contains("student_t"));
    }
}
