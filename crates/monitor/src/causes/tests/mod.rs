//! Planted mistakes must be named, and planted movements must not be explained away.

mod rates;
mod site;

use prilog_adjust::{Adjustment, adjust};
use prilog_model::settings::{Outliers, Positive};
use prilog_model::{ARCSEC, Argument, Code, Kind, MM, Phrase, Settings};
use prilog_synthetic::{Recipe, network};

use self::site::{Layout, PRISMS, Planted, Site};
use super::{Causes, Compared, Inquiry, of_older_alarms};
use crate::limits::AlarmLimits;
use crate::{Alarm, MarkChanges, PerEpoch, Shift, congruence};

fn limited() -> Settings {
    let mut settings = Settings::default();
    settings.deformation.warning_mm = Some(Positive(3.0));
    settings.deformation.alarm_mm = Some(Positive(5.0));
    settings
}

fn causes(earlier: &Adjustment, later: &Adjustment, settings: &Settings) -> Causes {
    let epochs = PerEpoch { earlier, later };
    let marks = MarkChanges::default();
    let (congruence, shifts) = congruence::analyse("0", epochs, &marks, settings).unwrap();
    Causes::find(&Inquiry {
        names: PerEpoch { earlier: "0", later: "1" },
        compared: &[Compared { epochs, congruence: Some(&congruence) }],
        marks: &marks,
        shifts: &shifts.iter().collect::<Vec<_>>(),
        settings,
    })
}

/// None if an epoch is refused.
fn compare(site: &mut Site, planted: PerEpoch<&Planted>, settings: &Settings) -> Option<Causes> {
    let earlier = site.measure("0", planted.earlier, settings)?;
    let later = site.measure("1", planted.later, settings)?;
    Some(causes(&earlier, &later, settings))
}

fn after(layout: Layout, later: &Planted, settings: &Settings) -> Causes {
    compare(&mut Site::new(layout, 1), PerEpoch { earlier: &Planted::default(), later }, settings).unwrap()
}

fn slot<'a>(phrase: &'a Phrase, name: &str) -> &'a Argument {
    &phrase.arguments.iter().find(|(slot, _)| slot == name).unwrap().1
}

#[track_caller]
fn assert_cause(causes: &Causes, point: &str, key: &str, value: f64, tolerance: f64) {
    let cause = causes.of_point.get(point).unwrap_or_else(|| panic!("{point} has none: {causes:?}"));
    let cause = match cause.arguments.first() {
        Some((_, Argument::Phrases(first))) if cause.key == "likelier.either" => &first[0],
        _ => cause,
    };
    assert_eq!(cause.key, key, "{cause:?}");
    let Argument::Number(found) = slot(cause, "value") else { panic!("{cause:?}") };
    assert!((found.0 - value).abs() < tolerance, "{cause:?}");
}

#[test]
fn a_constant_is_given_with_its_size_and_sign_whichever_epoch_has_it() {
    let spoilt = Planted { constant: 8.0 * MM, ..Planted::default() };
    let sound = Planted::default();
    for layout in Layout::ALL {
        for (earlier, later, change) in [(&sound, &spoilt, 8.0), (&spoilt, &sound, -8.0)] {
            let causes = compare(&mut Site::new(layout, 1), PerEpoch { earlier, later }, &limited()).unwrap();
            assert_cause(&causes, "W4", "likelier.constant", change, 1.0);
        }
    }
}

#[test]
fn a_movement_beside_a_constant_is_left_unexplained() {
    let moved = vec![("W2".to_owned(), [0.0, 0.0, -8.0 * MM])];
    let causes = after(Layout::Bare, &Planted { constant: 30.0 * MM, moved, ..Planted::default() }, &limited());
    assert_cause(&causes, "W4", "likelier.constant", 30.0, 1.0);
    assert_eq!(causes.of_point.len(), PRISMS - 1);
    assert!(!causes.of_point.contains_key("W2"));
}

#[test]
fn two_mistakes_are_both_named() {
    let planted = Planted {
        prisms: vec![("W1".to_owned(), -34.4 * MM)],
        entered_higher: vec![("W6".to_owned(), 0.1)],
        ..Planted::default()
    };
    let causes = after(Layout::Pillar, &planted, &limited());
    assert_cause(&causes, "W1", "likelier.prism", -34.4, 2.5);
    assert_cause(&causes, "W6", "likelier.target_entered", 100.0, 2.5);
}

#[test]
fn a_ring_of_names_and_a_wrong_target_are_told_apart() {
    let pairs = [("W1", "W2"), ("W2", "W5"), ("W5", "W1"), ("W7", "W8")];
    let sighted_instead = pairs.map(|(name, aimed)| (name.to_owned(), aimed.to_owned())).to_vec();
    let causes = after(Layout::Pillar, &Planted { sighted_instead, ..Planted::default() }, &limited());
    assert_eq!(slot(&causes.of_point["W5"], "points"), &Argument::from("W1, W2, W5"));
    assert_eq!(slot(&causes.of_point["W7"], "other"), &Argument::from("W8"));
    assert_eq!(causes.findings.iter().filter(|finding| finding.code == Code::MovementMayBeNames).count(), 2);
}

#[test]
fn swapped_benchmarks_are_named_but_not_one_that_settles_to_the_height_of_another() {
    let recipe = Recipe { kinds: vec![Kind::HeightDifference], ..Recipe::default() };
    let (earlier, truth) = network(&recipe);
    let earlier = adjust(earlier, &limited()).unwrap();
    let gap = truth[4][2] - truth[1][2];
    let later = |shifts: &[(usize, [f64; 3])]| {
        let recipe = Recipe { noise_seed: 2, shifts: shifts.to_vec(), ..recipe.clone() };
        causes(&earlier, &adjust(network(&recipe).0, &limited()).unwrap(), &limited())
    };
    assert_eq!(later(&[(1, [0.0, 0.0, gap]), (4, [0.0, 0.0, -gap])]).of_point["P4"].key, "likelier.swapped");
    assert!(later(&[(1, [0.0, 0.0, gap])]).findings.is_empty());
}

#[test]
fn a_blunder_at_a_moved_point_is_named_however_it_was_treated() {
    let moved = vec![("W3".to_owned(), [9.0 * MM, 0.0, -9.0 * MM])];
    let planted = Planted { moved, blunders: vec![("W3".to_owned(), 40.0 * ARCSEC)], ..Planted::default() };
    let treatments = [(Outliers::Flag, "suspected"), (Outliers::Remove, "removed"), (Outliers::Robust, "reweighted")];
    for (outliers, key) in treatments {
        let mut settings = limited();
        settings.adjustment.outliers = outliers;
        let causes = after(Layout::FreeNetwork, &planted, &settings);
        assert_eq!(causes.of_point["W3"].key, format!("likelier.{key}"));
    }
}

#[test]
fn a_moved_point_that_one_station_no_longer_sees_has_lost_its_checks() {
    let moved = vec![("W3".to_owned(), [9.0 * MM, 0.0, -9.0 * MM])];
    let planted = Planted { moved, hidden: vec!["W3".to_owned(), "W6".to_owned()], ..Planted::default() };
    let causes = after(Layout::FreeNetwork, &planted, &limited());
    assert_eq!(causes.of_point["W3"].key, "likelier.checks_lost");
    assert_eq!(causes.of_point.len(), 1);
}

#[test]
fn a_mistake_far_within_the_limits_is_no_doubt() {
    let planted = Planted { constant: 8.0 * MM, ..Planted::default() };
    let mut settings = Settings::default();
    assert_cause(&after(Layout::Bare, &planted, &settings), "W4", "likelier.constant", 8.0, 1.0);
    settings.deformation.alarm_mm = Some(Positive(50.0));
    assert!(after(Layout::Bare, &planted, &settings).findings.is_empty());
}

#[test]
fn only_an_alarm_of_an_older_epoch_brings_its_cause_to_the_campaign() {
    let alarm = |point: &str, epoch: &str| {
        let shift = Shift { vector: [0.02, 0.0, 0.0], ..Shift::none(&point.into(), "0", prilog_model::Parts::PLAN) };
        let thresholds = AlarmLimits::of(&shift.id, &limited().deformation).displacement;
        let cause = Some(Phrase::named("likelier", "constant"));
        Alarm { cause, ..Alarm::on_displacement(&shift, thresholds, epoch).unwrap() }
    };
    let findings = of_older_alarms(&[alarm("A", "1"), alarm("B", "2"), alarm("C", "1")], Some("2"));
    let told: Vec<String> = findings.iter().map(ToString::to_string).collect();
    assert_eq!(told, ["alarm-may-be-mistake(points = A, C, epoch = 1, cause = likelier.constant)"]);
}
