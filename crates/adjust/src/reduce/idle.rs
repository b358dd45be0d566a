//! Settings that have no effect on the epoch at hand.
//!
//! It is a doubt where the epoch has observations that the setting was evidently meant for, and otherwise a note: one
//! `campaign.toml` serves epochs of every kind. A setting at its default, or the precision of an absent kind, is neither.

use prilog_model::settings::{Dimension, HorizontalDistances, HorizontalFrom, IncompleteFaces, Per, Reduction};
use prilog_model::{Face, Finding, Kind, Network, Phrase, Pointing, Settings, Weather, finding, listing};

use super::precision::Weights;
use super::rounds::Reading;

/// A key, and whether the user has given it a value that should change something.
type Key = (&'static str, bool);

struct Audit<'a> {
    settings: &'a Settings,
    rows: &'a [Pointing],
    /// The observations that came reduced, as those of a Gama file.
    given: &'a Network,
    findings: Vec<Finding>,
}

/// Of a measured epoch, before the network has the observations of its rows.
pub fn check(rows: &[Pointing], given: &Network, has_lines: bool, settings: &Settings) -> Vec<Finding> {
    let mut audit = Audit { settings, rows, given, findings: Vec::new() };
    audit.meter();
    audit.surface();
    audit.heights();
    audit.precision();
    if !has_lines {
        audit.note(&[("lines.tolerance", settings.lines != Default::default())], "no_lines");
    }
    audit.findings
}

/// What only the completed readings show: their weather and their faces.
pub fn check_readings(setups: &[Vec<Reading>], settings: &Settings) -> Vec<Finding> {
    let readings = || setups.iter().flatten();
    let lacks_weather = |reading: &&Reading| {
        reading.row.has(Kind::SlopeDistance)
            && reading.weather.temperature.or(reading.weather.pressure).is_none()
            && reading.row.applied.atmosphere_ppm.is_none_or(|ppm| ppm == 0.0)
    };
    let mut findings = Vec::new();
    if let Some((first, setting)) = readings().find(lacks_weather).zip(named(&optics(&settings.reduction))) {
        let finding = finding!(SettingWithoutEffect, setting = setting, reason = Phrase::named("idle", "no_weather"));
        findings.push(finding.at(&first.row.place));
    }
    let has_second_face = readings().any(|reading| reading.direction.is_some() && reading.face == Face::Right);
    if settings.sets.incomplete_faces != IncompleteFaces::default() && !has_second_face {
        let reason = Phrase::named("idle", "no_second_face");
        findings.push(finding!(SettingNotNeeded, setting = "incomplete_faces", reason = reason));
    }
    findings
}

fn optics(reduction: &Reduction) -> [Key; 2] {
    [("wavelength_um", reduction.wavelength_um.is_some()), ("reference_index", reduction.reference_index.is_some())]
}

fn named(keys: &[Key]) -> Option<String> {
    let set: Vec<&str> = keys.iter().filter(|(_, is_set)| *is_set).map(|&(key, _)| key).collect();
    (!set.is_empty()).then(|| listing(set))
}

impl Audit<'_> {
    fn note(&mut self, keys: &[Key], reason: &str) {
        let reason = Phrase::named("idle", reason);
        self.findings.extend(named(keys).map(|setting| finding!(SettingNotNeeded, setting = setting, reason = reason)));
    }

    fn doubt(&mut self, keys: &[Key], reason: &str) {
        let reason = Phrase::named("idle", reason);
        let doubt = |setting: String| finding!(SettingWithoutEffect, setting = setting, reason = reason);
        self.findings.extend(named(keys).map(doubt));
    }

    fn in_rows(&self, kind: Kind) -> bool {
        self.rows.iter().any(|row| row.has(kind))
    }

    fn came_reduced(&self, kind: Kind) -> bool {
        self.given.observations.iter().any(|observation| observation.kind == kind)
    }

    fn has_reduced_lengths(&self) -> bool {
        self.came_reduced(Kind::Distance) || self.came_reduced(Kind::SlopeDistance)
    }

    /// The constants of the distance meter, and the standing weather.
    fn meter(&mut self) {
        let reduction = &self.settings.reduction;
        let usual = Reduction::default();
        let constants = [
            ("addition_constant_m", reduction.addition_constant_m != usual.addition_constant_m),
            ("scale_constant", reduction.scale_constant != usual.scale_constant),
        ];
        let weather = [("weather", self.settings.input.weather.is_some())];
        let all = [&constants[..], &optics(reduction), &weather].concat();
        // With "grid", the user says that the horizontal distances are final.
        let are_final = reduction.horizontal_distances == Some(HorizontalDistances::Grid);
        let has_raw_horizontals = self.in_rows(Kind::Distance) && !are_final;

        if self.in_rows(Kind::SlopeDistance) {
            if has_raw_horizontals {
                self.doubt(&constants, "horizontal_rows");
            }
            let standing = self.settings.input.weather.map(|[temperature, pressure, humidity]| Weather {
                temperature: Some(temperature.0),
                pressure: Some(pressure.0),
                humidity: Some(humidity.0),
            });
            if !self.rows.iter().any(|row| Some(row.weather) == standing) {
                self.note(&weather, "own_weather");
            }
        } else if has_raw_horizontals {
            // The optics alone ask for nothing: other epochs of the campaign may need them.
            let has_weather = weather[0].1 || self.rows.iter().any(|row| row.weather != Weather::default());
            if has_weather {
                self.doubt(&all, "horizontal_distances");
            } else {
                self.doubt(&constants, "horizontal_distances");
                self.note(&optics(reduction), "horizontal_distances");
            }
        } else if self.has_reduced_lengths() && !are_final {
            self.doubt(&[&constants[..], &weather].concat(), "reduced_distances");
            self.note(&optics(reduction), "reduced_distances");
        } else {
            self.note(&all, "no_slope_distances");
        }
    }

    /// The plane and the projection. What they would do to horizontal distances is weighed where those are assembled.
    fn surface(&mut self) {
        let reduction = &self.settings.reduction;
        let plane_height = [("plane_height_m", reduction.plane_height_m.is_some())];
        let both = [plane_height[0], ("projection", reduction.projection.is_some())];
        let at_ground = reduction.horizontal_distances == Some(HorizontalDistances::Ground);
        let ground = [("horizontal_distances", at_ground)];
        let are_final = reduction.horizontal_distances == Some(HorizontalDistances::Grid);
        let reduces = self.in_rows(Kind::SlopeDistance) || at_ground && self.in_rows(Kind::Distance);

        if reduces && reduction.projection.is_some() {
            self.doubt(&plane_height, "projection");
        } else if reduces && self.given.points.iter().all(|point| point.height.is_none()) {
            self.doubt(&plane_height, "no_heights");
        } else if !reduces && self.has_reduced_lengths() && !are_final {
            self.doubt(&both, "reduced_distances");
        } else if !reduces && self.in_rows(Kind::Distance) {
            self.note(&both, "reduced_distances");
        } else if !reduces && !self.in_rows(Kind::Zenith) {
            self.note(&both, "no_slope_distances");
        }
        if self.came_reduced(Kind::Distance) {
            self.doubt(&ground, "reduced_distances");
        } else if !self.in_rows(Kind::Distance) {
            self.note(&ground, "no_horizontal_distances");
        }
    }

    /// What bears on zenith angles, and on making slope distances horizontal.
    fn heights(&mut self) {
        let reduction = &self.settings.reduction;
        let usual = Reduction::default();
        let by_heights = [("horizontal_from", reduction.horizontal_from == HorizontalFrom::Heights)];
        if !self.in_rows(Kind::SlopeDistance) {
            self.note(&by_heights, "no_slope_distances");
        } else if self.settings.adjustment.dimension.is_some_and(|dimension| dimension != Dimension::Plan) {
            self.note(&by_heights, "only_in_plan");
        }
        if self.in_rows(Kind::Zenith) || self.in_rows(Kind::SlopeDistance) {
            return;
        }
        let at_ground = reduction.horizontal_distances == Some(HorizontalDistances::Ground);
        let earth = [
            ("reduction.refraction", reduction.refraction != usual.refraction),
            ("earth_radius_m", reduction.earth_radius_m != usual.earth_radius_m && !at_ground),
        ];
        if self.came_reduced(Kind::Zenith) {
            self.doubt(&earth, "no_zeniths");
        } else {
            let precision = &self.settings.precision;
            let sigmas = [
                ("precision.refraction", precision.refraction.is_some()),
                ("taped_height_mm", precision.taped_height_mm.is_some() && !self.in_rows(Kind::DeltaHeight)),
            ];
            self.note(&[earth, sigmas].concat(), "no_zeniths");
        }
    }

    fn precision(&mut self) {
        let precision = &self.settings.precision;
        let overruled = |kinds: &[Kind]| {
            let mut sigmas = kinds.iter().flat_map(|&kind| {
                self.rows.iter().filter(move |row| row.has(kind)).map(move |row| Weights::of_row(row, kind))
            });
            kinds.iter().any(|&kind| self.in_rows(kind) || self.came_reduced(kind)) && sigmas.all(|own| own.is_some())
        };
        let lengths = [Kind::Distance, Kind::SlopeDistance];
        // The precision of an angle follows that of a direction, unless it is given.
        let of_directions: &[Kind] =
            if precision.angle_arcsec.is_some() { &[Kind::Direction] } else { &[Kind::Direction, Kind::Angle] };
        let keys = [
            ("direction_arcsec", precision.direction_arcsec.is_some() && overruled(of_directions)),
            ("angle_arcsec", precision.angle_arcsec.is_some() && overruled(&[Kind::Angle])),
            ("azimuth_arcsec", precision.azimuth_arcsec.is_some() && overruled(&[Kind::Azimuth])),
            ("zenith_arcsec", precision.zenith_arcsec.is_some() && overruled(&[Kind::Zenith])),
            ("distance_mm", precision.distance_mm.is_some() && overruled(&lengths)),
            ("distance_ppm", precision.distance_ppm.0 > 0.0 && overruled(&lengths)),
            ("levelling_mm_per_km", precision.levelling_mm_per_km.is_some() && overruled(&[Kind::HeightDifference])),
        ];
        self.note(&keys, "own_sigmas");

        let lacks_sigma = |row: &Pointing| row.has(Kind::Direction) && row.sigmas[Kind::Direction].is_none();
        if precision.direction_arcsec.is_none() && !self.in_rows(Kind::Angle) && self.rows.iter().any(lacks_sigma) {
            self.doubt(&[("angle_arcsec", precision.angle_arcsec.is_some())], "directions_not_angles");
        }
        if !Kind::MEASURED.iter().any(|&kind| kind.is_sighted() && self.in_rows(kind)) {
            self.note(&[("per", precision.per != Per::default())], "no_sets");
        }
    }
}
