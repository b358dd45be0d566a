//! What the studies beyond the linear trials find. Each states its own trials, since a costly one runs fewer.

use prilog_model::{Kind, PointId, Precision};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Cloud, Design, Estimate, SiteMap};

#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
pub struct Studies {
    pub design: Option<Design>,
    pub nonlinear: Option<Nonlinear>,
    pub field_errors: Option<FieldStudy>,
    pub conditional: Option<MethodsCompared>,
    pub free_stations: Vec<StationSchemes>,
    pub power: Option<Power>,
    pub false_alarms: Option<FalseAlarms>,
    pub differences: Option<DifferencesCompared>,
    pub snooping: Option<Snooping>,
    pub site: Option<SiteMap>,
}

/// Every trial adjusted afresh, beside the linear trial with the same errors.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Nonlinear {
    pub trials: usize,
    /// Trials that did not converge. The figures are those of the others.
    pub failed: usize,
    pub failed_share: Estimate,
    /// Whether any trial failed or any point departs.
    pub departs: bool,
    pub points: Vec<NonlinearPoint>,
    /// Of the points that depart most.
    #[serde(skip)]
    pub clouds: Vec<Cloud>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct NonlinearPoint {
    pub id: PointId,
    /// The mean error east, north and in height.
    pub bias_mm: [Option<Estimate>; 3],
    /// The root mean square error in the point's weakest direction.
    pub largest_mm: Estimate,
    pub analytic_mm: f64,
    pub coverage: Estimate,
    /// The root mean square distance from the linear trial, in radii of the point's standard ellipse.
    pub departure: Estimate,
    pub departs: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Centring,
    Scale,
    Addition,
    Refraction,
    FixedPoints,
    HeavyTails,
    Blunders,
}

impl Source {
    pub fn name(self) -> &'static str {
        match self {
            Self::Centring => "centring",
            Self::Scale => "scale",
            Self::Addition => "addition",
            Self::Refraction => "refraction",
            Self::FixedPoints => "fixed_points",
            Self::HeavyTails => "heavy_tails",
            Self::Blunders => "blunders",
        }
    }
}

/// The network adjusted with its own weights, under errors that those weights do not know.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct FieldStudy {
    pub trials: usize,
    pub sources: Vec<Source>,
    pub global_test_failed: Option<Estimate>,
    pub points: Vec<FieldPoint>,
}

/// Millimetres are the largest standard deviation in any direction.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct FieldPoint {
    pub id: PointId,
    pub assumed_mm: f64,
    /// What each of `sources` would cause alone. Covariances add, so these add roughly as squares.
    pub added: Vec<Spread>,
    /// The assumed errors and all sources together, analytically.
    pub total: Spread,
    pub simulated_mm: Estimate,
    /// Of the confidence region that knows only the assumed errors.
    pub coverage: Estimate,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Spread {
    pub largest_mm: f64,
    #[serde(flatten)]
    pub precision: Precision,
}

/// Both methods on the same errors.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct MethodsCompared {
    pub trials: usize,
    /// In any residual of any trial, in arcseconds or millimetres.
    pub max_residual_difference: f64,
    pub max_vtpv_difference: f64,
    pub parametric: MethodCost,
    pub conditional: MethodCost,
}

#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct MethodCost {
    pub normal_equations: usize,
    pub coefficients: usize,
    pub factor_entries: usize,
    /// From one trial's errors to its residuals, once the normal matrix is factorised.
    pub multiplications: usize,
    pub mean_vtpv: Estimate,
}

/// The root mean square distance of a free station from its true place, by each scheme.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct StationSchemes {
    pub id: PointId,
    pub trials: usize,
    pub known_points: Vec<PointId>,
    pub two_points_mm: Option<Estimate>,
    pub helmert_mm: Option<Estimate>,
    pub least_squares_mm: Estimate,
}

/// The test of one point's displacement between two such epochs, when it alone moves in its weakest direction.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Power {
    pub trials: usize,
    pub points: Vec<PointPower>,
    /// Points that carry the datum so much alone that some movement of theirs leaves no trace.
    pub untestable: Vec<PointId>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct PointPower {
    pub id: PointId,
    /// East, north and height.
    pub direction: [f64; 3],
    pub detected_80: Detected,
    pub detected_95: Detected,
    pub curve: Vec<PowerStep>,
}

/// The movement that is detected with some probability.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct Detected {
    /// From the non-central chi-square distribution.
    pub analytic_mm: f64,
    pub simulated_mm: Option<Estimate>,
    /// When sigma0 is estimated from the two epochs and the test is by F, as `adjustment.scale` asks.
    pub estimated_variance_mm: Option<Estimate>,
}

#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct PowerStep {
    pub movement_mm: f64,
    pub analytic: f64,
    pub detected: Estimate,
}

/// How often two epochs between which nothing moved are said to differ.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct FalseAlarms {
    pub trials: usize,
    /// The points whose stability the stepwise procedure tests.
    pub tested: usize,
    /// Its first test, of all those points together; absent where there is nothing to test.
    pub first_test: Option<Estimate>,
    /// The whole procedure releases a point, or ends without agreement.
    pub stepwise: Option<Estimate>,
    /// That, or the displacement of any point is significant.
    pub any: Estimate,
    /// The verdict, which tests all points together, is `moved` where no point has limits.
    pub moved: Estimate,
}

/// Rudl's differences of directions beside congruence, on the same two epochs between which nothing moved.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct DifferencesCompared {
    pub trials: usize,
    pub points: Vec<PointMethods>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct PointMethods {
    pub id: PointId,
    /// In the datum of all reference points.
    pub congruence: ShiftErrors,
    pub relative: Option<ShiftErrors>,
    pub absolute: Option<ShiftErrors>,
}

#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct ShiftErrors {
    /// The root mean square length of the displacement in plan.
    pub error_mm: Estimate,
    pub false_alarms: Estimate,
}

/// Data snooping: the observation with the largest |w| is blamed if that exceeds the critical value. `false_doubts`
/// and `removed` follow the adjustment further, which allows for the number of tests and for rival observations.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Snooping {
    pub trials: usize,
    pub critical_w: f64,
    /// The observations that others check.
    pub tested: usize,
    /// How often an epoch without a blunder has an observation blamed.
    pub false_alarms: Estimate,
    /// How often a |w| of such an epoch exceeds the limit that allows for the number of tests.
    pub false_doubts: Estimate,
    pub largest_w: Vec<CriticalValue>,
    /// The trials of each blunder.
    pub blunder_trials: usize,
    /// Of a large network, only the least controlled.
    pub observations: Vec<BlunderFate>,
}

/// What the largest |w| of an epoch without blunders stays below.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct CriticalValue {
    pub probability: f64,
    /// Absent where the trials are too few to reach it.
    pub simulated: Option<Estimate>,
    /// If the tests were independent (Šidák).
    pub independent: f64,
}

/// What becomes of a blunder of the size of the observation's MDB.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct BlunderFate {
    #[serde(flatten)]
    pub observation: Named,
    /// In arcseconds or millimetres.
    pub blunder: f64,
    pub found: Estimate,
    pub missed: Estimate,
    /// Another observation's |w| is as large or larger.
    pub misplaced: Estimate,
    /// Its own test fails, whoever is blamed; theory says `adjustment.power`.
    pub own_test_failed: Estimate,
    /// It is found, beyond the limit that allows for the number of tests, and no other fits about as well.
    pub removed: Estimate,
    /// The observation whose w follows its own most closely, and the size of their correlation.
    pub confused_with: Option<(Named, f64)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
pub struct Named {
    pub kind: Kind,
    pub station: PointId,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backsight: Option<PointId>,
    pub target: PointId,
}
