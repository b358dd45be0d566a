//! Settings that are valid, and yet hardly what was meant. They are used as written, and doubted.

use std::collections::BTreeMap;

use prilog_model::settings::{Deformation, PointLimits, Positive};
use prilog_model::{Finding, Place, PointId, Settings, finding};
use toml::Value;

use super::Layer;

/// Keys, and the range of sizes outside which they are rather in another unit. Zero is always allowed.
const RANGES: [(&str, f64, f64); 15] = [
    // In degrees or gon.
    ("precision.direction_arcsec precision.angle_arcsec precision.zenith_arcsec", 0.02, 1000.0),
    ("precision.azimuth_arcsec", 0.02, 10_000.0),
    // In metres.
    ("precision.distance_mm precision.levelling_mm_per_km", 0.011, 1000.0),
    ("precision.centring_mm precision.instrument_centring_mm precision.target_centring_mm", 0.01, 1000.0),
    ("precision.taped_height_mm design.required_mm design.detectable_mm", 0.01, 1000.0),
    ("deformation.warning_mm deformation.alarm_mm", 0.05, 100_000.0),
    ("deformation.warning_mm_per_year deformation.alarm_mm_per_year", 0.05, 1_000_000.0),
    // As a plain ratio.
    ("precision.distance_ppm", 0.001, 10_000.0),
    // In millimetres.
    ("reduction.addition_constant_m lines.tolerance", 0.0, 0.2),
    // In per cent. Just above hot or frozen ground, the coefficient reaches 3.
    ("reduction.refraction precision.refraction", 0.0, 5.0),
    ("reduction.earth_radius_m", 6_300_000.0, 6_410_000.0),
    ("reduction.plane_height_m", 0.0, 9000.0),
    // In kilometres.
    ("reduction.projection.false_easting_m", 10_000.0, 100_000_000.0),
    // The complement was meant.
    ("adjustment.confidence adjustment.power", 0.5, 1.0),
    ("adjustment.outlier_alpha", 0.0, 0.5),
];

/// The refractive index of the air for which any distance meter is built.
const REFERENCE_INDICES: std::ops::RangeInclusive<f64> = 1.0002..=1.00035;

/// The keys that belong to the campaign as a whole.
const CAMPAIGN_KEYS: &str =
    "logo stale_after_days deformation.velocity_epochs deformation.axis_bearing_deg deformation.load";

/// A velocity spans many epochs, so its limits are the campaign's too.
const VELOCITY_LIMITS: [&str; 2] = ["warning_mm_per_year", "alarm_mm_per_year"];

/// `settings` are the `epoch`'s layer over the `campaign`'s.
pub fn check(settings: &Settings, campaign: &Layer, epoch: &Layer) -> Vec<Finding> {
    let stated = |key: &str| [epoch, campaign].into_iter().find_map(|layer| Some((layer.get(key)?, layer.place(key))));
    let mut findings = Vec::new();
    for (keys, least, most) in RANGES {
        for key in keys.split(' ') {
            let (section, name) = key.split_once('.').unwrap_or_default();
            let groups = stated("deformation.limits").filter(|_| section == "deformation").into_iter();
            let of_groups = groups.flat_map(|(groups, place)| {
                let values = groups.as_array().into_iter().flatten().filter_map(|group| group.get(name));
                values.map(move |value| (value, place.clone()))
            });
            for (value, place) in stated(key).into_iter().chain(of_groups) {
                let size = number(value).abs();
                if size != 0.0 && !(least..=most).contains(&size) {
                    findings.push(out_of_range(name, number(value), least, most).maybe_at(place));
                }
            }
        }
    }
    // An index of 1 says that the distances are those in a vacuum.
    if let Some((value, place)) = stated("reduction.reference_index")
        && number(value) != 1.0
        && !REFERENCE_INDICES.contains(&number(value))
    {
        let finding =
            out_of_range("reference_index", number(value), *REFERENCE_INDICES.start(), *REFERENCE_INDICES.end());
        findings.push(finding.maybe_at(place));
    }
    findings.extend(exchanged_limits(&settings.deformation, |key| stated(key)?.1));

    let differs = |key: &&str| epoch.get(key).is_some_and(|value| campaign.get(key) != Some(value));
    for key in CAMPAIGN_KEYS.split_whitespace().filter(differs) {
        findings.push(finding!(SettingNotPerEpoch, key = key).maybe_at(epoch.place(key)));
    }
    let groups = epoch.get("deformation.limits").filter(|_| differs(&"deformation.limits")).and_then(Value::as_array);
    for name in VELOCITY_LIMITS {
        let key = format!("deformation.{name}");
        if differs(&key.as_str()) {
            findings.push(finding!(LimitNotPerEpoch, key = name).maybe_at(epoch.place(&key)));
        }
        if groups.into_iter().flatten().any(|group| group.get(name).is_some()) {
            findings.push(finding!(LimitNotPerEpoch, key = name).maybe_at(epoch.place("deformation.limits")));
        }
    }
    findings
}

fn number(value: &Value) -> f64 {
    value.as_float().or(value.as_integer().map(|whole| whole as f64)).unwrap_or(0.0)
}

fn out_of_range(key: &str, value: f64, least: f64, most: f64) -> Finding {
    finding!(SettingOutOfRange, setting = format!("{key} = {value}"), range = format!("{least} … {most}"))
}

#[derive(Clone, Copy)]
struct Pair {
    warning: Option<Positive>,
    alarm: Option<Positive>,
}

/// A group may lower its alarm beneath the campaign's warning, which then only goes unused.
fn exchanged_limits(deformation: &Deformation, place: impl Fn(&str) -> Option<Place>) -> Vec<Finding> {
    let mut findings = Vec::new();
    let of_displacement = |group: &PointLimits| Pair { warning: group.warning_mm, alarm: group.alarm_mm };
    let of_velocity = |group: &PointLimits| Pair { warning: group.warning_mm_per_year, alarm: group.alarm_mm_per_year };
    let whole = PointLimits {
        warning_mm: deformation.warning_mm,
        alarm_mm: deformation.alarm_mm,
        warning_mm_per_year: deformation.warning_mm_per_year,
        alarm_mm_per_year: deformation.alarm_mm_per_year,
        ..PointLimits::default()
    };
    for (unit, pair_of) in [("mm", of_displacement as fn(&PointLimits) -> Pair), ("mm_per_year", of_velocity)] {
        let general = pair_of(&whole);
        let mut of_points: BTreeMap<&PointId, Pair> = BTreeMap::new();
        for group in &deformation.limits {
            let own = pair_of(group);
            for point in &group.points {
                let so_far = of_points.entry(point).or_insert(Pair { warning: None, alarm: general.alarm });
                *so_far = Pair { warning: own.warning.or(so_far.warning), alarm: own.alarm.or(so_far.alarm) };
            }
        }
        let grouped = of_points.into_values().map(|pair| (pair, "deformation.limits".to_owned()));
        for (pair, key) in [(general, format!("deformation.warning_{unit}"))].into_iter().chain(grouped) {
            let Some((Positive(warning), Positive(alarm))) = pair.warning.zip(pair.alarm) else { continue };
            let warning_text = format!("warning_{unit} = {warning}");
            let alarm_text = format!("alarm_{unit} = {alarm}");
            let finding = finding!(WarningAboveAlarm, warning = warning_text, alarm = alarm_text).maybe_at(place(&key));
            if warning > alarm && !findings.contains(&finding) {
                findings.push(finding);
            }
        }
    }
    findings
}
