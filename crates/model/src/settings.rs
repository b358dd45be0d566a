//! The keys of `campaign.toml` and `epoch.toml`, with their defaults. `docs/campaigns.md` explains them.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use super::event::{Event, EventKind};
use super::{AngleUnit, FOOT, Moment, PointId, US_FOOT};

/// A number that is checked as it is read, so that its error has a line.
macro_rules! checked_number {
    ($name:ident, $holds:expr, $expected:literal) => {
        #[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
        #[serde(try_from = "f64")]
        #[doc = $expected]
        pub struct $name(pub f64);

        impl TryFrom<f64> for $name {
            type Error = String;
            fn try_from(value: f64) -> Result<Self, String> {
                let holds: fn(f64) -> bool = $holds;
                if value.abs() < 1e9 && holds(value) {
                    Ok(Self(value))
                } else {
                    Err(format!("{value} is not {}", $expected))
                }
            }
        }
    };
}

checked_number!(Number, |_| true, "a finite number of ordinary size");
checked_number!(Positive, |value| value >= 1e-9, "a number above zero");
checked_number!(NonNegative, |value| value >= 0.0, "zero or a positive number");
checked_number!(Probability, |value| (1e-9..=1.0 - 1e-9).contains(&value), "a probability between 0 and 1");
checked_number!(NearOne, |value| (0.99..1.01).contains(&value), "a factor close to 1");
checked_number!(Radius, |value| value >= 6e6, "a radius of the earth in metres");
checked_number!(Wavelength, |value| (0.2..=20.0).contains(&value), "a wavelength in micrometres");

/// A table of settings: every key optional, an unknown key an error.
macro_rules! section {
    ($(#[$doc:meta])* $name:ident { $($(#[$note:meta])* $key:ident: $type:ty $(= $default:expr)?),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
        #[serde(default, deny_unknown_fields)]
        pub struct $name {
            $($(#[$note])* pub $key: $type),*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($key: section!(@default $($default)?)),* }
            }
        }
    };
    (@default) => { Default::default() };
    (@default $default:expr) => { $default };
}

/// A setting with a few named values; the first is the default.
macro_rules! choice {
    ($name:ident { $first:ident = $first_text:literal $(, $variant:ident = $text:literal)* }) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
        pub enum $name {
            #[default]
            #[serde(rename = $first_text)]
            $first,
            $(#[serde(rename = $text)] $variant),*
        }
    };
}

choice!(Axes { XNorth = "x-north", XEast = "x-east" });
choice!(DecimalMark { Point = "point", Comma = "comma" });
choice!(LengthUnit { Metre = "m", Foot = "ft", UsFoot = "us-ft" });
choice!(HorizontalDistances { Grid = "grid", Ground = "ground" });
choice!(Per { Mean = "mean", Set = "set", Measured = "measured" });
choice!(IncompleteFaces { Correct = "correct", CommonFace = "common-face" });
choice!(HorizontalFrom { Zenith = "zenith", Heights = "heights" });
choice!(Dimension { Plan = "2d", Height = "1d", Space = "3d" });
choice!(Method { Parametric = "parametric", Conditional = "conditional" });
choice!(Outliers { Flag = "flag", Remove = "remove", Robust = "robust" });
choice!(Scale { APosteriori = "a-posteriori", APriori = "a-priori" });
choice!(Comparison { Congruence = "congruence", DirectionDifferences = "direction-differences" });
choice!(OrientationWeights { Equal = "equal", Length = "length" });
choice!(Paper { A4 = "a4", A3 = "a3", Letter = "us-letter", Legal = "us-legal" });
choice!(Look { Classic = "classic", Modern = "modern" });
choice!(Export { Dxf = "dxf", GeoJson = "geojson", Svg = "svg", Gkf = "gkf", Typst = "typst" });
choice!(Section {
    Cover = "cover", Summary = "summary", Contents = "contents", Network = "network", Quality = "quality",
    Methods = "methods", Simulation = "simulation", Deformation = "deformation", Legend = "legend",
    Appendices = "appendices", Provenance = "provenance"
});

impl LengthUnit {
    pub fn metres(self) -> f64 {
        match self {
            Self::Metre => 1.0,
            Self::Foot => FOOT,
            Self::UsFoot => US_FOOT,
        }
    }
}

section! {
    /// `campaign.toml`. An `epoch.toml` may override any of it.
    Settings {
        /// The format number of the campaign; required in `campaign.toml`.
        format: Option<u32>,
        title: Option<String>,
        client: Option<String>,
        surveyor: Option<String>,
        source: Option<String>,
        notes: Option<String>,
        /// A PNG, JPEG or SVG file inside the campaign.
        logo: Option<String>,
        language: String = "en".into(),
        /// The EPSG code of the coordinates, carried into exports.
        epsg: Option<u32>,
        /// The overview calls a campaign stale when its newest epoch is older than this.
        stale_after_days: Option<u32>,
        /// Of an epoch.
        date: Option<Moment>,
        /// Of an epoch.
        label: Option<String>,
        input: Input,
        precision: Precision,
        sets: Sets,
        reduction: Reduction,
        adjustment: Adjustment,
        lines: Lines,
        simulation: Simulation,
        design: Design,
        deformation: Deformation,
        report: Report,
    }
}

section! {
    Input {
        angle_unit: Option<AngleUnit>,
        /// Of the lengths in tables whose headings name no unit; by default the metre.
        length_unit: Option<LengthUnit>,
        axes: Option<Axes>,
        /// Of text that is not UTF-8 or UTF-16, such as "windows-1250".
        encoding: Option<String>,
        decimal: Option<DecimalMark>,
        /// The station of pointings for which an instrument file names none.
        station: Option<String>,
        /// °C, hPa and % for the slope distances of files that hold no weather.
        weather: Option<[Number; 3]>,
        /// Whether a level's numbered turning points are other points in each of its lines.
        turning_points_per_line: bool,
        /// Whether the control points of instrument files stand in for those that the points table lacks.
        control_from_files: bool,
        /// Point names in the files, and the names to use instead.
        names: BTreeMap<String, String>,
        /// Column headings in the files, and the columns they stand for.
        columns: BTreeMap<String, String>,
    }
}

section! {
    Precision {
        direction_arcsec: Option<Positive>,
        angle_arcsec: Option<Positive>,
        azimuth_arcsec: Option<Positive>,
        zenith_arcsec: Option<Positive>,
        distance_mm: Option<NonNegative>,
        distance_ppm: NonNegative = NonNegative(0.0),
        levelling_mm_per_km: Option<Positive>,
        /// Of each instrument and each target.
        centring_mm: NonNegative = NonNegative(0.0),
        /// By default `centring_mm`.
        instrument_centring_mm: Option<NonNegative>,
        /// By default `centring_mm`.
        target_centring_mm: Option<NonNegative>,
        /// Whether each point keeps one tribrach through the epoch, under instruments and targets alike.
        forced_centring: bool,
        /// Of each instrument height and each target height.
        taped_height_mm: Option<NonNegative>,
        /// The standard deviation of the refraction coefficient.
        refraction: Option<NonNegative>,
        per: Per,
    }
}

impl Precision {
    pub fn instrument_centring_mm(&self) -> f64 {
        self.instrument_centring_mm.unwrap_or(self.centring_mm).0
    }

    pub fn target_centring_mm(&self) -> f64 {
        self.target_centring_mm.unwrap_or(self.centring_mm).0
    }
}

section! { Sets { incomplete_faces: IncompleteFaces } }

section! {
    Reduction {
        wavelength_um: Option<Wavelength>,
        reference_index: Option<NearOne>,
        addition_constant_m: Number = Number(0.0),
        scale_constant: NearOne = NearOne(1.0),
        refraction: Number = Number(0.13),
        earth_radius_m: Radius = Radius(6_378_000.0),
        horizontal_from: HorizontalFrom,
        /// Whether horizontal distances are already reduced, as by default, or were measured at the ground.
        horizontal_distances: Option<HorizontalDistances>,
        projection: Option<Projection>,
        /// The height of a local plane; by default the mean height of the fixed and reference points.
        plane_height_m: Option<Number>,
        /// The site's height above the sea, where the points' heights are local. It only checks the air pressure.
        altitude_m: Option<Number>,
    }
}

/// A transverse Mercator projection, as far as distances feel it.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Projection {
    pub false_easting_m: Number,
    pub scale: NearOne,
}

section! {
    Adjustment {
        dimension: Option<Dimension>,
        methods: Vec<Method> = vec![Method::Parametric, Method::Conditional],
        outliers: Outliers,
        scale: Scale,
        confidence: Probability = Probability(0.95),
        outlier_alpha: Probability = Probability(0.001),
        power: Probability = Probability(0.8),
        /// Observations that miss the approximate coordinates by more are left out: `tol-abs` of a `.gkf`.
        gross_error_mm: Option<Positive>,
    }
}

section! {
    Lines {
        /// A survey line may miss by this times the square root of its length in metres.
        tolerance: Positive = Positive(0.007),
    }
}

section! {
    Simulation {
        trials: usize = 10_000,
        seed: u64 = 1,
        errors: FieldErrors,
    }
}

section! {
    /// Errors that the simulation adds to those the weights assume.
    FieldErrors {
        centring_mm: Option<NonNegative>,
        scale_ppm: Option<NonNegative>,
        addition_mm: Option<NonNegative>,
        /// The standard deviation of the refraction coefficient at each setup.
        refraction: Option<NonNegative>,
        fixed_points_mm: Option<NonNegative>,
        /// Heavy tails: the degrees of freedom of Student's t, above 2.
        student_t: Option<Positive>,
        blunder_rate: Option<Probability>,
        blunder_sigmas: Positive = Positive(10.0),
    }
}

section! {
    /// What a network must achieve, and how far advice may reach.
    Design {
        /// The largest standard deviation of any point in any direction.
        required_mm: Option<Positive>,
        /// The movement between two epochs that must be detected with `adjustment.power`.
        detectable_mm: Option<Positive>,
        /// The longest sight that advice may add; by default the longest in the network.
        longest_sight_m: Option<Positive>,
        /// Pairs of points that cannot see each other.
        blocked: Vec<[PointId; 2]>,
    }
}

section! {
    Deformation {
        reference_epoch: Option<String>,
        methods: Vec<Comparison> = vec![Comparison::Congruence],
        warning_mm: Option<Positive>,
        alarm_mm: Option<Positive>,
        warning_mm_per_year: Option<Positive>,
        alarm_mm_per_year: Option<Positive>,
        /// How many of a point's latest epochs give its velocity.
        velocity_epochs: usize = 12,
        /// The structure's axis, clockwise from north.
        axis_bearing_deg: Option<Number>,
        /// The column of `loads.csv` for the regression; by default the first.
        load: Option<String>,
        /// The points whose instrument or target is never taken down; a star matches any text. By default those that
        /// seem to stay.
        in_place: Option<Vec<PointId>>,
        /// Limits for single points or groups; a later entry wins.
        limits: Vec<PointLimits>,
        events: Vec<Event>,
        direction_differences: DirectionDifferences,
    }
}

section! {
    PointLimits {
        points: Vec<PointId>,
        warning_mm: Option<Positive>,
        alarm_mm: Option<Positive>,
        warning_mm_per_year: Option<Positive>,
        alarm_mm_per_year: Option<Positive>,
    }
}

section! {
    DirectionDifferences {
        weights: OrientationWeights,
        orientation: BTreeMap<PointId, Vec<PointId>>,
    }
}

section! {
    Report {
        number: Option<String>,
        paper: Paper,
        look: Look,
        /// By default all of them.
        sections: Option<Vec<Section>>,
        /// Longer tables give their worst rows and point to the data files; 0 prints every row.
        max_rows: usize = 300,
        /// Whether the PDF carries the input files and the field readings.
        raw_data: bool = true,
        exports: Vec<Export>,
    }
}

impl Report {
    pub fn shows(&self, section: Section) -> bool {
        self.sections.as_ref().is_none_or(|sections| sections.contains(&section))
    }
}
