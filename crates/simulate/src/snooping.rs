//! Data snooping on trial: its false alarms, its true critical values, and what becomes of a blunder.
//!
//! The w are linear in the errors. A blunder of one MDB in observation i adds δ₀ ρᵢⱼ to each wⱼ, so one solution
//! for each observation and one for each trial serve every blunder in every trial.

use prilog_adjust::outliers::Suspicion;
use prilog_solver::{Sparse, distributions};

use super::experiment::Experiment;
use super::records::{BlunderFate, CriticalValue, Estimate, Named, Snooping};
use super::simd::{self, Lane, WIDTH, ZERO, vectorised};

/// The correlations that are kept: those of every observation up to 2,000, and beyond that of the least controlled.
const MOST_CORRELATIONS: usize = 4_000_000;
/// The largest |w| is counted in bins of this width, the last of them open.
const BIN: f64 = 0.005;
const BINS: usize = 1600;
/// Two |w| closer than this share are the same, and the test cannot choose.
const TIE: f64 = 1e-6;

struct Study<'a> {
    experiment: &'a Experiment<'a>,
    /// Its column i is the whitened blunder that moves wᵢ by one; zero for an observation that nothing checks.
    unit_blunders: Sparse,
    critical: f64,
    /// By observation, the limit that allows for the number of tests.
    limits: Vec<f64>,
}

/// One observation, and what a blunder of its MDB adds to every w.
struct Blunder {
    index: usize,
    shifts: Vec<f64>,
    /// The other observations that could rival it, with the correlation of their w.
    related: Vec<(usize, f64)>,
}

pub fn study(experiment: &Experiment) -> Option<Snooping> {
    let quality = &experiment.adjustment.quality;
    let mut chosen: Vec<usize> = (0..quality.checks.len()).filter(|&at| quality.checks[at].mdb.is_some()).collect();
    let tested = Some(chosen.len()).filter(|&tested| tested > 0 && quality.detectable_w > 0.0)?;
    chosen.sort_by(|&a, &b| quality.checks[a].redundancy.total_cmp(&quality.checks[b].redundancy));
    chosen.truncate(MOST_CORRELATIONS / quality.checks.len());
    chosen.sort();
    let sizes = quality.checks.iter().map(|check| check.mdb.unwrap_or(0.0) / quality.detectable_w);
    let limits = quality.checks.iter().map(|check| quality.limits.of(check)).collect();
    let study = Study { experiment, unit_blunders: experiment.diagonal(sizes), critical: quality.critical_w, limits };

    let trials = experiment.trials.within_budget(2 * experiment.cost());
    let ((bins, alarms), doubts) = trials.run(|block| {
        let tests = study.tests(experiment.noise(block));
        (study.largest(&tests, block.count), study.doubted(&tests, block.count))
    });
    let largest_w = [0.9, 0.95, 0.99].map(|probability: f64| CriticalValue {
        probability,
        simulated: quantile(&bins, probability, trials.count),
        independent: distributions::normal_quantile(0.5 + 0.5 * probability.powf(1.0 / tested as f64)),
    });

    let blunders = study.blunders(&chosen);
    let planted = experiment.trials.within_budget(experiment.cost() + 2 * blunders.len() * quality.checks.len());
    let fates: Vec<[usize; 4]> = planted.run(|block| {
        let tests = study.tests(experiment.noise(block));
        blunders.iter().map(|blunder| blunder.fates(&tests, &study, block.count)).collect()
    });
    let observations = blunders.iter().zip(fates).map(|(blunder, fates)| study.record(blunder, fates, planted.count));
    Some(Snooping {
        trials: trials.count,
        critical_w: study.critical,
        tested,
        false_alarms: Estimate::share(alarms, trials.count),
        false_doubts: Estimate::share(doubts, trials.count),
        largest_w: largest_w.into(),
        blunder_trials: planted.count,
        observations: observations.collect(),
    })
}

impl Study<'_> {
    /// Every observation's w, with the sign of its error.
    fn tests(&self, noise: Vec<Lane>) -> Vec<Lane> {
        let response = self.experiment.response(&noise, WIDTH);
        simd::times_transposed(&self.unit_blunders, &self.experiment.misfits(noise, &response))
    }

    /// The bins of each trial's largest |w|, and the trials in which it is too large.
    fn largest(&self, tests: &[Lane], count: usize) -> (Vec<usize>, usize) {
        let largest = largest_shifted(tests.iter().map(|lane| (lane, 0.0)));
        let mut bins = vec![0; BINS];
        for largest in largest[..count].iter() {
            bins[((largest / BIN) as usize).min(BINS - 1)] += 1;
        }
        (bins, largest[..count].iter().filter(|&&largest| largest > self.critical).count())
    }

    /// The trials in which some |w| is more than chance gives among so many.
    fn doubted(&self, tests: &[Lane], count: usize) -> usize {
        let mut excess = ZERO;
        for (lane, limit) in tests.iter().zip(&self.limits) {
            for k in 0..WIDTH {
                excess[k] = excess[k].max(lane[k].abs() - limit);
            }
        }
        excess[..count].iter().filter(|&&excess| excess > 0.0).count()
    }

    fn blunder(&self, index: usize, shifts: Vec<f64>) -> Blunder {
        let correlations = shifts.iter().map(|shift| shift / shifts[index]).enumerate();
        let related = correlations.filter(|&(other, it)| other != index && it.abs() >= Suspicion::RELATED).collect();
        Blunder { index, shifts, related }
    }

    fn blunders(&self, chosen: &[usize]) -> Vec<Blunder> {
        let columns = self.unit_blunders.transpose() * self.experiment.adjustment.quality.detectable_w;
        let blunders = chosen.chunks(WIDTH).flat_map(|chunk| {
            let shifts = self.tests(simd::from_columns(&columns, chunk.iter().copied()));
            chunk.iter().enumerate().map(move |(at, &index)| self.blunder(index, simd::of_trial(&shifts, at)))
        });
        blunders.collect()
    }

    fn named(&self, index: usize) -> Named {
        let observation = &self.experiment.observations()[index];
        let name = |point| self.experiment.adjustment.network.points[point].id.clone();
        let station = name(observation.station);
        let target = name(observation.target);
        Named { kind: observation.kind, station, backsight: observation.backsight.map(name), target }
    }

    fn record(&self, blunder: &Blunder, [found, missed, own, removed]: [usize; 4], trials: usize) -> BlunderFate {
        let index = blunder.index;
        let quality = &self.experiment.adjustment.quality;
        let others = blunder.shifts.iter().enumerate().filter(|&(other, _)| other != index);
        let closest = others
            .map(|(other, shift)| (other, shift.abs() / quality.detectable_w))
            .reduce(|a, b| if b.1 > a.1 + TIE { b } else { a });
        BlunderFate {
            observation: self.named(index),
            blunder: quality.checks[index].mdb.unwrap_or(0.0) / self.experiment.observations()[index].kind.small_unit(),
            found: Estimate::share(found, trials),
            missed: Estimate::share(missed, trials),
            misplaced: Estimate::share(trials - found - missed, trials),
            own_test_failed: Estimate::share(own, trials),
            removed: Estimate::share(removed, trials),
            confused_with: closest.map(|(other, correlation)| (self.named(other), correlation)),
        }
    }
}

impl Blunder {
    /// The trials in which it is found, in which no test fails, in which its own does, and in which it is removed.
    fn fates(&self, tests: &[Lane], study: &Study, count: usize) -> [usize; 4] {
        let critical = study.critical;
        let others = tests.iter().zip(self.shifts.iter().copied()).enumerate().filter(|other| other.0 != self.index);
        let rivals = largest_shifted(others.map(|other| other.1));
        let mut fates = [0; 4];
        for (trial, rival) in rivals.into_iter().enumerate().take(count) {
            let w = |index: usize| tests[index][trial] + self.shifts[index];
            let own = w(self.index).abs();
            let is_found = own > critical.max(rival * (1.0 + TIE));
            let suspicion = Suspicion { w: own, critical_w: critical, variance: 1.0 };
            let is_removed = is_found
                && own > study.limits[self.index]
                && !self.related.iter().any(|&(other, correlation)| suspicion.is_rivalled_by(w(other), correlation));
            let happened = [is_found, own.max(rival) <= critical, own > critical, is_removed];
            for (count, happened) in fates.iter_mut().zip(happened) {
                *count += usize::from(happened);
            }
        }
        fates
    }
}

/// The largest |w + shift| of each trial.
fn largest_shifted<'a>(tests: impl Iterator<Item = (&'a Lane, f64)>) -> Lane {
    vectorised(
        #[inline(always)]
        || {
            let mut largest = ZERO;
            for (lane, shift) in tests {
                for k in 0..WIDTH {
                    let size = (lane[k] + shift).abs();
                    largest[k] = if size > largest[k] { size } else { largest[k] };
                }
            }
            largest
        },
    )
}

/// Its error is half the distance between the quantiles one binomial standard deviation to either side.
fn quantile(bins: &[usize], probability: f64, trials: usize) -> Option<Estimate> {
    let at = |probability: f64| {
        let mut wanted = probability * trials as f64;
        bins.iter().enumerate().find_map(|(bin, &count)| {
            wanted -= count as f64;
            (wanted < 0.0).then(|| BIN * (bin as f64 + 1.0 + wanted / count as f64))
        })
    };
    let spread = (probability * (1.0 - probability) / trials as f64).sqrt();
    Some(Estimate { value: at(probability)?, error: 0.5 * (at(probability + spread)? - at(probability - spread)?) })
}

#[cfg(test)]
mod tests {
    use prilog_adjust::adjust;
    use prilog_model::{Kind, MM, Role};
    use prilog_synthetic::{Recipe, network};

    use super::super::tests::{self, assert_within, plan, settings};
    use super::*;

    #[test]
    fn an_mdb_is_detected_with_its_power_in_a_correlated_group_too() {
        let recipe = Recipe { side: 2, kinds: Kind::VECTOR.into(), corners: vec![Role::Fixed], ..Recipe::default() };
        let mut network = network(&recipe).0;
        network.correlate(0..3, vec![1.0, 0.8, 0.3, 0.8, 1.0, 0.0, 0.3, 0.0, 1.0]);
        let adjustment = adjust(network, &settings(0)).unwrap();
        let snooping = tests::study(&adjustment, &settings(4000), study).unwrap();
        for fate in &snooping.observations {
            assert_within(fate.own_test_failed, 0.8);
        }
        assert!(snooping.observations.iter().all(|fate| fate.found.value > 0.6));
        assert!(snooping.largest_w.iter().all(|it| it.simulated.unwrap().value < it.independent + 0.1));
    }

    #[test]
    fn in_one_loop_all_tests_are_one_and_no_blunder_can_be_placed() {
        let sights = [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (Kind::HeightDifference, from, to, MM));
        let adjustment = plan(&[[0.0, 0.0], [0.0, 50.0], [50.0, 0.0]], 1, &sights);
        let snooping = tests::study(&adjustment, &settings(10_000), study).unwrap();
        assert_within(snooping.largest_w[1].simulated.unwrap(), 1.96);
        assert_within(snooping.false_alarms, 0.001);
        for fate in &snooping.observations {
            assert!(
                fate.found.value == 0.0 && fate.removed.value == 0.0 && fate.confused_with.as_ref().unwrap().1 > 0.999
            );
            assert_within(fate.misplaced, 0.8);
        }
    }

    /// The same blunder, planted in measured networks that the adjustment itself treats.
    #[test]
    fn the_share_of_removals_is_that_of_the_adjustment() {
        const RUNS: usize = 300;
        const INDEX: usize = 9;
        let recipe = Recipe { kinds: vec![Kind::HeightDifference], ..Recipe::default() };
        let clean = adjust(network(&recipe).0, &settings(0)).unwrap();
        let snooping = tests::study(&clean, &settings(4000), study).unwrap();
        let mut removing = settings(0);
        removing.adjustment.outliers = prilog_model::settings::Outliers::Remove;
        let removes = |&noise_seed: &u64| {
            let mut network = network(&Recipe { noise_seed, ..recipe.clone() }).0;
            network.observations[INDEX].value += clean.quality.checks[INDEX].mdb.unwrap();
            let place = network.observations[INDEX].place.clone();
            adjust(network, &removing).unwrap().removed.first().is_some_and(|it| it.observation.place == place)
        };
        let removed = Estimate::share((0..RUNS as u64).filter(removes).count(), RUNS);
        assert_within(removed, snooping.observations[INDEX].removed.value);
        assert!(snooping.false_doubts.value < snooping.false_alarms.value);
    }

    #[test]
    fn independent_tests_have_sidaks_critical_values() {
        let places: Vec<[f64; 2]> = (0..7).map(|k| [f64::from(k), 0.0]).collect();
        let mut sights: Vec<_> = (1..7).map(|to| (Kind::HeightDifference, 0, to, MM)).collect();
        sights.push((Kind::HeightDifference, 1, 2, MM));
        let snooping = tests::study(&plan(&places, 6, &sights), &settings(10_000), study).unwrap();
        assert_eq!(snooping.tested, 6);
        for it in &snooping.largest_w {
            assert_within(it.simulated.unwrap(), it.independent);
        }
    }
}
