//! How often verdicts and alarms are wrong.

use std::sync::Arc;

use prilog_adjust::Adjustment;
use prilog_model::settings::Positive;
use prilog_model::{MM, Moment, PointId, Points, Settings};

use super::{Site, assert_rate, shift_of};
use crate::epoch_summary::{ComputedEpoch, determined};
use crate::series::{Epoch, Series};
use crate::{Assessment, CampaignStatus, Criterion, History, Level, Memory, Movement, MovementVerdict, Now};

const NAMES: [&str; 2] = ["2024-01-01", "2025-01-01"];

struct TwoEpochs<'a> {
    adjustments: &'a [Arc<Adjustment>; 2],
    current: usize,
}

impl History for TwoEpochs<'_> {
    fn epoch_count(&self) -> usize {
        self.current + 1
    }
    fn name(&self, epoch: usize) -> &str {
        NAMES[epoch]
    }
    fn date(&self, epoch: usize) -> Option<Moment> {
        Moment::find_in(NAMES[epoch])
    }
    fn current(&self) -> usize {
        self.current
    }
    fn reference(&self) -> usize {
        0
    }
    fn determined(&self, epoch: usize) -> Option<Arc<Vec<PointId>>> {
        Some(Arc::new(determined(&self.adjustments[epoch])))
    }
    fn adjustment(&self, epoch: usize) -> Option<Arc<Adjustment>> {
        Some(self.adjustments[epoch].clone())
    }
    fn searched_in_vain(&self) {}
    fn original(&self) -> Option<usize> {
        None
    }
}

/// A campaign of two epochs a year apart, with all doubts of both.
fn campaign(sites: [&Site; 2], trial: u64, settings: &Settings) -> CampaignStatus {
    let adjustments = [0, 1].map(|epoch| Arc::new(sites[epoch].epoch(trial, epoch as u64, settings)));
    let summaries = [0, 1].map(|current| {
        let adjustment = &*adjustments[current];
        let epoch =
            ComputedEpoch { planned: false, adjustment: Some(adjustment), lines: &[], line_points: &Points::default() };
        let Assessment { mut summary, findings, .. } =
            Assessment::of(&epoch, settings, &TwoEpochs { adjustments: &adjustments, current });
        summary.doubts = adjustment.findings.iter().chain(&findings).filter(|it| it.is_doubt()).cloned().collect();
        summary
    });
    let epochs = NAMES.iter().zip(&summaries).map(|(&name, summary)| Epoch {
        name,
        date: Moment::find_in(name),
        label: None,
        summary: Ok(summary),
        loads: Vec::new(),
    });
    let series = Series::new(settings, epochs.collect(), Some(0), Vec::new());
    CampaignStatus::of(&series, &Memory::default(), &[], Now(Moment::find_in("2026-01-01").unwrap()))
}

#[test]
fn a_still_structure_of_any_size_is_seldom_moved_or_unconfirmed() {
    const TRIALS: usize = 150;
    for (prisms, listed) in [(10, None), (10, Some(3.0 * MM)), (50, None)] {
        let site = Site { stations: 2, prisms, listed, ..Site::default() };
        let statuses: Vec<_> =
            (0..TRIALS as u64).map(|trial| campaign([&site; 2], trial, &Settings::default())).collect();
        let count = |wanted| statuses.iter().filter(|status| status.verdict == wanted).count();
        let findings = statuses.iter().flat_map(|status| status.notices.iter().chain(&status.epoch_doubts));
        println!("{:?}", findings.filter(|it| it.is_doubt()).map(|doubt| doubt.code).collect::<Vec<_>>());
        assert!(count(MovementVerdict::Moved) > 0);
        assert_rate("moved", count(MovementVerdict::Moved), TRIALS, 0.05);
        // The newest epoch's global test has a level of 5 %. In each epoch the outlier tests have up to 2 %, and those
        // of the fixed points 0.5 %.
        assert_rate("unconfirmed", count(MovementVerdict::Unconfirmed), TRIALS, 0.1);
    }
}

#[test]
fn one_moved_point_and_a_small_movement_of_all_are_both_found() {
    let site = Site { stations: 2, prisms: 40, ..Site::default() };
    let one = site.with_moved("M7", [0.0, 0.0, -2.5 * MM]);
    // Less than two standard deviations of any one displacement.
    let all = (0..40).fold(site.clone(), |site, k| site.with_moved(&format!("M{k}"), [0.0, 0.0, -0.4 * MM]));
    for later in [one, all] {
        let is_found = |&trial: &u64| {
            let (_, shifts) = site.compared_with(&later, trial, &Settings::default());
            Movement::of(&shifts, |_| false, 0.95) == Movement::Unjudged
        };
        let found = (0..20).filter(is_found).count();
        assert!(found >= 16, "{found}");
    }
}

#[test]
fn a_blunder_elsewhere_in_either_epoch_demotes_no_alarm() {
    let mut settings = Settings::default();
    settings.deformation.alarm_mm = Some(Positive(5.0));
    settings.deformation.alarm_mm_per_year = Some(Positive(5.0));
    let site = Site { stations: 2, ..Site::default() };
    // Upwards, where a wrong distance has no effect.
    let moved = site.with_moved("M1", [0.0, 0.0, 0.008]);
    let spoilt = |site: &Site| Site { blunder: 0.2, ..site.clone() };
    for sites in [[&spoilt(&site), &moved], [&site, &spoilt(&moved)]] {
        assert!(!shift_of(&sites[0].compared_with(sites[1], 1, &settings).1, "M1").significant());
        let alarms = campaign(sites, 1, &settings).memory.alarms();
        for criterion in Criterion::ALL {
            let alarm = alarms.iter().find(|alarm| alarm.id.as_str() == "M1" && alarm.criterion == criterion);
            assert_eq!(alarm.unwrap().level, Level::Alarm);
        }
    }
}

#[test]
fn a_sigma0_from_few_degrees_of_freedom_neither_hides_nor_invents_an_alarm() {
    // Two references leave each epoch a redundancy of two.
    let site = Site { hidden: vec!["R2", "R3", "R4"], ..Site::default() };
    let moved = site.with_moved("M1", [0.0, 0.0, 2.5 * MM]);
    let mut hidden = 0;
    let mut invented = 0;
    for trial in 0..200 {
        let (congruence, shifts) = site.compared_with(&moved, trial, &Settings::default());
        let a_priori_form = |id| {
            let shift = shift_of(&shifts, id);
            shift.covariance().weight().0.quadratic_form(shift.vector) * congruence.sigma0.powi(2)
        };
        for id in ["M1", "M4"].into_iter().filter(|_| congruence.sigma0 > 0.2) {
            let shift = shift_of(&shifts, id);
            // χ² of three components at 95 %.
            assert_eq!(shift.may_alarm(), a_priori_form(id) > 7.8147);
            hidden += usize::from(shift.may_alarm() && !shift.significant());
            invented += usize::from(!shift.may_alarm() && shift.significant());
        }
    }
    assert!(hidden > 0 && invented > 0, "{hidden} {invented}");
}
