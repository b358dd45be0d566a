//! Every kind of finding: its code, its severity and the phrase that words it. `docs/findings.md` explains each.
//!
//! Users' scripts match on the codes, and their own language files on the phrases' keys, so neither is ever renamed.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How much a finding weighs. Doubts sort first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// A delivered figure may be wrong. It rules out the verdicts `passed` and `stable`.
    Doubt,
    /// Routine.
    Note,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Doubt => "doubt",
            Self::Note => "note",
        }
    }
}

macro_rules! codes {
    ($($variant:ident = $code:literal, $severity:ident, $phrase:literal;)*) => {
        /// What a finding is about.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum Code {
            $(#[serde(rename = $code)] $variant,)*
        }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// As results and the manual write it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $code,)*
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$variant => Severity::$severity,)*
                }
            }

            /// Its key in the language files.
            pub(crate) fn phrase_key(self) -> &'static str {
                match self {
                    $(Self::$variant => $phrase,)*
                }
            }
        }
    };
}

codes! {
    // Files and folders
    EncodingGuessed = "encoding-guessed", Note, "input.encoding";
    FilePassedOver = "file-passed-over", Note, "input.foreign_file";
    InnerFolder = "inner-folder", Note, "input.inner_folder";
    NoEpochs = "no-epochs", Note, "input.no_epochs";
    DateNotRead = "date-not-read", Doubt, "input.unread_date";
    SheetPassedOver = "sheet-passed-over", Note, "input.other_sheet";
    HiddenSheet = "hidden-sheet", Note, "input.hidden_sheet";
    ReadingsPassedOver = "readings-passed-over", Doubt, "input.readings_passed_over";
    FileOutsideEpochs = "file-outside-epochs", Note, "input.file_outside_epochs";
    CopyLeftOut = "copy-left-out", Note, "input.copy_left_out";
    PossibleCopy = "possible-copy", Doubt, "input.possible_copy";
    CopiesDiffer = "copies-differ", Doubt, "input.copies_differ";
    SettingsEncodingGuessed = "settings-encoding-guessed", Doubt, "input.settings_encoding_guessed";
    WarningAboveAlarm = "warning-above-alarm", Doubt, "input.warning_above_alarm";
    SettingOutOfRange = "setting-out-of-range", Doubt, "input.setting_out_of_range";
    SettingNotPerEpoch = "setting-not-per-epoch", Note, "input.setting_not_per_epoch";
    LimitNotPerEpoch = "limit-not-per-epoch", Doubt, "input.limit_not_per_epoch";
    InputEntryIdle = "input-entry-idle", Note, "input.input_entry_idle";
    ObservationsMisplaced = "observations-misplaced", Doubt, "input.observations_misplaced";
    FileLeftOut = "file-left-out", Doubt, "input.file_left_out";
    TemplateFilePassedOver = "template-file-passed-over", Note, "input.template_file_passed_over";

    // Tables
    UnknownColumn = "unknown-column", Note, "input.unknown_column";
    MisspeltColumn = "misspelt-column", Doubt, "input.misspelt_column";
    ColumnWithoutHeading = "column-without-heading", Doubt, "input.unheaded_column";
    ReadAsSectionLength = "read-as-section-length", Note, "input.section_length";
    LengthNotUsed = "length-not-used", Doubt, "input.stray_length";
    ShortLastRow = "short-last-row", Doubt, "input.short_last_row";
    StationCarriedDown = "station-carried-down", Note, "input.station_carried";
    EmptyRow = "empty-row", Note, "input.empty_row";
    DegreesAmongGon = "degrees-among-gon", Doubt, "input.degrees_among_gon";
    HeadingSettled = "heading-settled", Note, "input.heading_settled";
    HeadingInDoubt = "heading-in-doubt", Doubt, "input.heading_in_doubt";
    ColumnCouldMatter = "column-could-matter", Doubt, "input.column_could_matter";
    ColumnComputed = "column-computed", Doubt, "input.column_computed";
    CellNotUsed = "cell-not-used", Doubt, "input.cell_not_used";
    WeatherBesideHorizontal = "weather-beside-horizontal", Note, "input.weather_beside_horizontal";
    UnitInDoubt = "unit-in-doubt", Doubt, "input.unit_in_doubt";
    AnglesLookPacked = "angles-look-packed", Doubt, "input.angles_look_packed";
    ThousandsInDoubt = "thousands-in-doubt", Doubt, "input.thousands_in_doubt";
    WhichFoot = "which-foot", Doubt, "input.which_foot";
    FeetOrMetres = "feet-or-metres", Doubt, "input.feet_or_metres";
    CommentNamesPoint = "comment-names-point", Doubt, "input.comment_names_point";
    PrismConstantAdded = "prism-constant-added", Note, "input.prism_constant_added";
    PrismConstantWithheld = "prism-constant-withheld", Doubt, "input.prism_constant_withheld";
    CoordinatesNotPlane = "coordinates-not-plane", Doubt, "input.coordinates_not_plane";
    NameNearlyListed = "name-nearly-listed", Doubt, "input.name_nearly_listed";
    LoadDatesOpen = "load-dates-open", Note, "input.load_dates_open";
    HeightNotRead = "height-not-read", Doubt, "input.height_not_read";
    RemarkCouldMatter = "remark-could-matter", Doubt, "input.remark_could_matter";
    DistanceMaySlope = "distance-may-slope", Doubt, "input.distance_may_slope";

    // Gama files
    PointNamedTwice = "point-named-twice", Note, "input.same_point";
    FixedPointGivenTwice = "fixed-point-given-twice", Doubt, "input.fixed_twice";
    FixedPointWithoutCoordinates = "fixed-point-without-coordinates", Note, "input.fixed_blank";
    EllipsoidNotUsed = "ellipsoid-not-used", Doubt, "input.ellipsoid";
    VectorHeightsNotUsed = "vector-heights-not-used", Doubt, "input.vector_heights";
    CovariancesInOwnAxes = "covariances-in-own-axes", Note, "input.mirrored_matrix";
    AttributeNotUsed = "attribute-not-used", Note, "input.attribute_not_used";
    PointOverruled = "point-overruled", Doubt, "input.point_overruled";

    // Instrument files
    RecordsSkipped = "records-skipped", Note, "input.skipped";
    StationNotNamed = "station-not-named", Note, "input.no_station";
    SetupsByInstrumentHeight = "setups-by-instrument-height", Doubt, "input.height_changed";
    ImpossibleReading = "impossible-reading", Note, "input.impossible_reading";
    HorizontalDistancesRecorded = "horizontal-distances-recorded", Note, "input.horizontal_only";
    FootAssumed = "foot-assumed", Doubt, "input.feet";
    CircleTurned = "circle-turned", Note, "input.circle_turned";
    TurningPointsShared = "turning-points-shared", Doubt, "input.turning_points";
    RecordsApplied = "records-applied", Note, "input.records_applied";
    RecordNotUsed = "record-not-used", Doubt, "input.record_not_used";
    InstrumentResultsAgree = "instrument-results-agree", Note, "input.results_agree";
    InstrumentResultsDiffer = "instrument-results-differ", Doubt, "input.results_differ";
    InstrumentScaleNotApplied = "instrument-scale-not-applied", Doubt, "input.scale_not_applied";
    WeatherInFileUnclear = "weather-in-file-unclear", Doubt, "input.weather_unclear";
    WeatherDiffersFromInstrument = "weather-differs-from-instrument", Doubt, "input.weather_differs";
    TurningPointsJoined = "turning-points-joined", Note, "input.turning_points_joined";
    StaffReadingUnpaired = "staff-reading-unpaired", Doubt, "input.staff_unpaired";
    StaffReadingsDisagree = "staff-readings-disagree", Doubt, "input.staff_disagree";
    PaddedNamesMatched = "padded-names-matched", Note, "input.names_matched";
    NamesDifferByZeros = "names-differ-by-zeros", Doubt, "input.names_differ_by_zeros";
    StationByCoordinates = "station-by-coordinates", Note, "input.station_by_coordinates";
    AzimuthFromFile = "azimuth-from-file", Note, "input.azimuth_from_file";
    ControlFromFile = "control-from-file", Note, "input.control_from_file";
    ControlInConflict = "control-in-conflict", Doubt, "input.control_in_conflict";
    ControlDiffersFromFile = "control-differs-from-file", Doubt, "input.control_differs_from_file";

    // Rounds and faces
    BlankTargetHeight = "blank-target-height", Doubt, "warning.blank_target_height";
    FaceAssumed = "face-assumed", Doubt, "warning.face_assumed";
    PointsNotListed = "points-not-listed", Note, "reduce.unlisted";
    RowsWithoutValues = "rows-without-values", Note, "reduce.no_value";
    KindNotAdjusted = "kind-not-adjusted", Note, "reduce.unused";
    RoundOfOneDirection = "round-of-one-direction", Note, "reduce.lone_direction";
    RoundsWithoutCommonTarget = "rounds-without-common-target", Note, "reduce.separate_rounds";
    OtherFaceLeftOut = "other-face-left-out", Note, "reduce.other_face_left_out";
    OneFaceCorrected = "one-face-corrected", Note, "reduce.one_face_corrected";
    OneFaceUncorrected = "one-face-uncorrected", Doubt, "reduce.one_face_uncorrected";
    FieldCheckFailed = "field-check-failed", Doubt, "reduce.closure_failed";
    MoreFieldChecksFailed = "more-field-checks-failed", Doubt, "reduce.more_closures_failed";
    FigureDoesNotClose = "figure-does-not-close", Doubt, "warning.figure_closure";
    ClosuresByChance = "closures-by-chance", Note, "warning.closures_by_chance";
    StationOccupiedAgain = "station-occupied-again", Note, "reduce.station_occupied_again";
    OrientationAssumed = "orientation-assumed", Doubt, "reduce.orientation_assumed";
    InstrumentHeightChanges = "instrument-height-changes", Doubt, "reduce.instrument_height_changes";
    BlankInstrumentHeight = "blank-instrument-height", Doubt, "reduce.blank_instrument_height";
    FacesUndecided = "faces-undecided", Doubt, "reduce.faces_undecided";
    FaceAgainstZenith = "face-against-zenith", Doubt, "reduce.face_against_zenith";
    RoundUndecided = "round-undecided", Doubt, "reduce.round_undecided";
    CircleShiftAssumed = "circle-shift-assumed", Doubt, "reduce.circle_shift_assumed";
    OrientationDrifted = "orientation-drifted", Doubt, "reduce.orientation_drifted";
    NameUsedTwice = "name-used-twice", Doubt, "reduce.name_used_twice";
    MoreNamesUsedTwice = "more-names-used-twice", Doubt, "reduce.more_names_used_twice";
    HeightOfAxis = "height-of-axis", Note, "reduce.height_of_axis";
    ZenithsExactlyLevel = "zeniths-exactly-level", Doubt, "reduce.zeniths_exactly_level";
    TargetHeightSign = "target-height-sign", Doubt, "reduce.target_height_sign";
    NameInTwoPlaces = "name-in-two-places", Doubt, "reduce.name_in_two_places";

    // Weights
    TypicalAnglePrecision = "typical-angle-precision", Note, "reduce.typical_angle";
    TypicalDistancePrecision = "typical-distance-precision", Note, "reduce.typical_distance";
    TypicalLevellingPrecision = "typical-levelling-precision", Note, "reduce.typical_levelling";
    TypicalVectorPrecision = "typical-vector-precision", Note, "reduce.typical_vector";
    NoScatterInSets = "no-scatter-in-sets", Note, "reduce.no_scatter";
    SectionWithoutLength = "section-without-length", Note, "reduce.no_length";

    // Distances and heights
    BothDistancesGiven = "both-distances-given", Note, "reduce.both_distances";
    AdditionConstantWithheld = "addition-constant-withheld", Doubt, "reduce.constant_applied";
    AtmosphereAlreadyApplied = "atmosphere-already-applied", Note, "reduce.atmosphere_applied";
    WeatherNotApplied = "weather-not-applied", Doubt, "reduce.no_meter_data";
    NoWeather = "no-weather", Note, "reduce.no_weather";
    NoHumidity = "no-humidity", Note, "reduce.no_humidity";
    LevelledByHeights = "levelled-by-heights", Doubt, "reduce.by_heights";
    LevelledByZenith = "levelled-by-zenith", Note, "reduce.by_zenith";
    HeightsAgainstZenith = "heights-against-zenith", Doubt, "reduce.heights_disagree";
    SlopeDistanceLeftOut = "slope-distance-left-out", Note, "reduce.not_horizontal";
    NoHeights = "no-heights", Note, "reduce.no_heights";
    MeanHeightAssumed = "mean-height-assumed", Note, "reduce.height_assumed";
    ProjectionNotApplied = "projection-not-applied", Doubt, "reduce.no_eastings";
    FarFromMeridian = "far-from-meridian", Doubt, "reduce.far_from_meridian";
    TrigonometricLevelling = "trigonometric-levelling", Note, "reduce.trigonometric_levelling";
    StationHeightsDisagree = "station-heights-disagree", Doubt, "reduce.station_height";
    PlumbSight = "plumb-sight", Note, "reduce.plumb";
    HorizontalDistancesNotReduced = "horizontal-distances-not-reduced", Doubt, "reduce.horizontal_not_reduced";
    ZenithOfZero = "zenith-of-zero", Doubt, "reduce.zenith_of_zero";
    InstrumentHeightImplausible = "instrument-height-implausible", Doubt, "reduce.instrument_height_implausible";
    TargetHeightImplausible = "target-height-implausible", Doubt, "reduce.target_height_implausible";
    ZenithsNearVertical = "zeniths-near-vertical", Doubt, "reduce.zeniths_near_vertical";
    ZenithsInOtherUnit = "zeniths-in-other-unit", Doubt, "reduce.zeniths_in_other_unit";
    IndexErrorImplausible = "index-error-implausible", Doubt, "reduce.index_error_implausible";
    DistancesInRowDisagree = "distances-in-row-disagree", Doubt, "reduce.distances_in_row_disagree";
    PressureAgainstHeight = "pressure-against-height", Doubt, "reduce.pressure_against_height";
    PressureLow = "pressure-low", Doubt, "reduce.pressure_low";
    TemperatureImplausible = "temperature-implausible", Doubt, "reduce.temperature_implausible";
    WeatherJumps = "weather-jumps", Doubt, "reduce.weather_jumps";
    HumidityAsFraction = "humidity-as-fraction", Doubt, "reduce.humidity_as_fraction";
    WeatherIncomplete = "weather-incomplete", Doubt, "reduce.weather_incomplete";
    SettingWithoutEffect = "setting-without-effect", Doubt, "reduce.setting_without_effect";
    SettingNotNeeded = "setting-not-needed", Note, "reduce.setting_not_needed";
    HeightsReplaced = "heights-replaced", Note, "warning.heights_replaced";
    HeightRemark = "height-remark", Note, "heights.finding";
    HeightsNotAdjusted = "heights-not-adjusted", Doubt, "heights.failed";
    HeightsWithheld = "heights-withheld", Note, "heights.withheld";
    HeightsNotFollowed = "heights-not-followed", Note, "heights.not_followed";
    FixedHeightsReleased = "fixed-heights-released", Doubt, "heights.released";
    InstrumentHeightUnknown = "instrument-height-unknown", Note, "heights.no_instrument_height";
    InstrumentHeightTakenAsZero = "instrument-height-taken-as-zero", Note, "heights.zero_instrument_height";
    ZenithsWithoutLength = "zeniths-without-length", Note, "heights.no_length";
    HeightsDoNotCount = "heights-do-not-count", Note, "reduce.heights_do_not_count";

    // Survey lines
    LinePointKnown = "line-point-known", Note, "warning.line_point_known";
    LineOutOfTolerance = "line-out-of-tolerance", Doubt, "warning.line_tolerance";

    // What can be determined
    PointsNotAdjusted = "points-not-adjusted", Doubt, "warning.unused_points";
    NetworkInParts = "network-in-parts", Doubt, "warning.unconnected";
    LoneDirection = "lone-direction", Note, "warning.lone_direction";
    HeldByOneObservation = "held-by-one-observation", Doubt, "warning.held_by_one";
    PartSwings = "part-swings", Doubt, "warning.swings";
    PositionUndetermined = "position-undetermined", Doubt, "warning.loose";
    HeightUndetermined = "height-undetermined", Doubt, "warning.loose_height";
    MirrorPositions = "mirror-positions", Doubt, "warning.mirrored";
    OnDangerCircle = "on-danger-circle", Doubt, "warning.danger_circle";
    NearDangerCircle = "near-danger-circle", Doubt, "warning.near_danger_circle";
    WeakFreeStation = "weak-free-station", Doubt, "warning.weak_station";
    PointsCoincide = "points-coincide", Doubt, "warning.coincident";
    ApproximationsReplaced = "approximations-replaced", Note, "warning.approximations_replaced";
    ApproximationsMirrored = "approximations-mirrored", Doubt, "warning.approximations_mirrored";
    SideByRoughCoordinates = "side-by-rough-coordinates", Doubt, "warning.side_by_rough";
    UncheckedPointOffListed = "unchecked-point-off-listed", Doubt, "warning.unchecked_off_listed";

    // The datum
    LocalFrame = "local-frame", Note, "approximate.local_frame";
    OneKnownPoint = "one-known-point", Doubt, "approximate.one_known_point";
    LocalHeight = "local-height", Note, "approximate.local_height";
    DatumCompletedByReference = "datum-completed-by-reference", Note, "warning.datum_incomplete";
    DatumCompletedByApproximations = "datum-completed-by-approximations", Doubt, "warning.datum_incomplete";
    DatumWidened = "datum-widened", Doubt, "warning.datum_widened";
    DatumPointMisplaced = "datum-point-misplaced", Doubt, "warning.datum_misplaced";
    FixedPointSuspect = "fixed-point-suspect", Doubt, "warning.fixed_point_moved";
    DatumPointDropped = "datum-point-dropped", Doubt, "warning.datum_point_dropped";

    // The adjustment's tests
    GlobalTestFailed = "global-test-failed", Doubt, "warning.global_test";
    OutliersKept = "outliers-kept", Doubt, "warning.outliers";
    OutlierRemoved = "outlier-removed", Doubt, "warning.outlier_removed";
    OutlierReweighted = "outlier-reweighted", Doubt, "warning.outlier_reweighted";
    OutlierTreatmentStopped = "outlier-treatment-stopped", Doubt, "warning.outliers_stopped";
    GrossError = "gross-error", Doubt, "warning.gross";
    DegreesReadAsGon = "degrees-read-as-gon", Doubt, "warning.degrees_as_gon";
    GonReadAsDegrees = "gon-read-as-degrees", Doubt, "warning.gon_as_degrees";
    AxesSwapped = "axes-swapped", Doubt, "warning.axes_swapped";
    NamesSwapped = "names-swapped", Doubt, "warning.names_swapped";
    NoRedundancy = "no-redundancy", Doubt, "warning.no_redundancy";
    LittleRedundancy = "little-redundancy", Doubt, "summary.little_redundancy";
    ObservationsUnchecked = "observations-unchecked", Note, "summary.unchecked";
    VarianceComponentsUnsettled = "variance-components-unsettled", Note, "warning.variance_unsettled";
    ConditionalMethodNotApplied = "conditional-method-not-applied", Note, "warning.no_conditions";
    SuspectsInseparable = "suspects-inseparable", Doubt, "warning.inseparable";
    CommonCause = "common-cause", Doubt, "warning.common_cause";
    PrecisionTooFine = "precision-too-fine", Doubt, "warning.precision_too_fine";
    LastCheckLost = "last-check-lost", Doubt, "warning.last_check_lost";
    SuspectsByChance = "suspects-by-chance", Note, "warning.suspects_by_chance";
    WrongTarget = "wrong-target", Doubt, "warning.wrong_target";
    PrecisionTooCoarse = "precision-too-coarse", Note, "warning.precision_too_coarse";
    FitTooGood = "fit-too-good", Doubt, "warning.fit_too_good";
    OutlierHidden = "outlier-hidden", Doubt, "warning.outlier_hidden";
    PointsHangUnchecked = "points-hang-unchecked", Doubt, "warning.hang_unchecked";
    PointsHangOnOneSight = "points-hang-on-one-sight", Note, "warning.hang_on_one_sight";
    StationOnTwoPoints = "station-on-two-points", Doubt, "warning.station_on_two_points";
    CircleMayHaveMoved = "circle-may-have-moved", Doubt, "warning.circle_may_have_moved";
    FixedPointOrObservation = "fixed-point-or-observation", Doubt, "warning.fixed_point_or_observation";
    SigmasTooSmall = "sigmas-too-small", Doubt, "warning.sigmas_too_small";
    SigmasScaledDown = "sigmas-scaled-down", Note, "warning.sigmas_scaled_down";

    // The comparison of two epochs
    NoReferenceEpoch = "no-reference-epoch", Doubt, "deform.no_reference";
    NoCommonPoints = "no-common-points", Doubt, "deform.no_congruence";
    NoCommonDirections = "no-common-directions", Doubt, "deform.no_directions";
    ReferencePointsMoved = "reference-points-moved", Note, "deform.moved";
    FewStablePoints = "few-stable-points", Doubt, "deform.few_stable";
    ReferenceUntested = "reference-untested", Doubt, "deform.untested";
    ReferenceInsufficient = "reference-insufficient", Doubt, "deform.widened";
    NoStableReference = "no-stable-reference", Doubt, "deform.incongruent";
    StablePointsDisputed = "stable-points-disputed", Doubt, "deform.disputed";
    PrecisionDiffers = "precision-differs", Note, "deform.variances";
    ReferenceSampled = "reference-sampled", Note, "deform.thinned";
    FixedCoordinatesChanged = "fixed-coordinates-changed", Doubt, "deform.fixed_changed";
    StationsNotOriented = "stations-not-oriented", Note, "deform.unoriented";
    OrientationTargetSuspect = "orientation-target-suspect", Note, "deform.orientation_changed";
    OrientationChanged = "orientation-changed", Note, "deform.orientation_unexplained";
    StationsAssumedStill = "stations-assumed-still", Note, "deform.stations_assumed";
    StationTurnNeglected = "station-turn-neglected", Note, "deform.station_turned";
    PointsNotMeasured = "points-not-measured", Doubt, "deform.not_measured";
    PointsNotCompared = "points-not-compared", Doubt, "deform.not_compared";
    LimitNotDetectable = "limit-not-detectable", Doubt, "deform.too_weak";
    SettingNamesUnknownPoints = "setting-names-unknown-points", Doubt, "deform.unknown_points";
    EpochCopied = "epoch-copied", Doubt, "deform.copied";
    ReferenceEpochDoubted = "reference-epoch-doubted", Doubt, "deform.reference_doubted";
    MovementMayBeMistake = "movement-may-be-mistake", Doubt, "likelier.mistake";
    MovementMayBeNames = "movement-may-be-names", Doubt, "likelier.names";
    MovementPoorlyChecked = "movement-poorly-checked", Doubt, "likelier.poorly_checked";
    HeightDoubt = "height-doubt", Doubt, "heights.finding";
    WeightedReferenceMoved = "weighted-reference-moved", Doubt, "deform.weighted_moved";
    PresumedInPlace = "presumed-in-place", Note, "deform.presumed_in_place";
    PresumedSetUpAnew = "presumed-set-up-anew", Note, "deform.presumed_anew";
    CommonErrorsCounted = "common-errors-counted", Doubt, "deform.common_counted";

    // The campaign
    EpochsFailed = "epochs-failed", Note, "deform.gaps";
    NewestEpochFailed = "newest-epoch-failed", Doubt, "deform.gaps";
    PlanNotMeasured = "plan-not-measured", Doubt, "deform.plan_not_measured";
    HeightNotMeasured = "height-not-measured", Doubt, "deform.height_not_measured";
    NewestEpochSuspectsFixedPoint = "newest-epoch-suspects-fixed-point", Doubt, "deform.suspect_fixed";
    NewestEpochFitsPoorly = "newest-epoch-fits-poorly", Doubt, "deform.poor_fit";
    DepartsFromRegression = "departs-from-regression", Note, "deform.surprise";
    NewZeroBeyondLimit = "new-zero-beyond-limit", Note, "deform.zero_reset";
    EpochsWithoutDate = "epochs-without-date", Doubt, "deform.undated";
    NoVelocity = "no-velocity", Doubt, "deform.no_velocity";
    LoadsMissing = "loads-missing", Note, "deform.no_loads";
    LoadsUnreadable = "loads-unreadable", Note, "deform.bad_loads";
    EpochInFuture = "epoch-in-future", Doubt, "deform.future";
    EpochDatedTwice = "epoch-dated-twice", Doubt, "deform.dated_twice";
    EpochsShareDate = "epochs-share-date", Doubt, "deform.same_date";
    EpochRedated = "epoch-redated", Doubt, "deform.redated";
    ProvisionalZero = "provisional-zero", Doubt, "deform.provisional_zero";
    AlarmKept = "alarm-kept", Doubt, "deform.alarm_kept";
    EventInFuture = "event-in-future", Note, "deform.future_event";
    PlanMeasuredApart = "plan-measured-apart", Note, "deform.plan_not_measured";
    HeightMeasuredApart = "height-measured-apart", Note, "deform.height_not_measured";
    ZeroEpochChanged = "zero-epoch-changed", Doubt, "deform.zero_changed";
    AlarmMayBeMistake = "alarm-may-be-mistake", Doubt, "likelier.older_alarm";
    PointZeroGone = "point-zero-gone", Doubt, "deform.point_zero_gone";
    EpochBeforeReference = "epoch-before-reference", Doubt, "deform.backdated";

    // The simulation
    TooLargeForStudies = "too-large-for-studies", Note, "simulate.too_large";
    TooLargeForAdvice = "too-large-for-advice", Note, "simulate.no_advice";
    TooLargeForFalseAlarms = "too-large-for-false-alarms", Note, "simulate.no_stepwise";
    TooLargeForDifferences = "too-large-for-differences", Note, "simulate.no_differences";
    MethodsNotComparedByTrial = "methods-not-compared-by-trial", Note, "simulate.no_conditions";
    MethodsDisagree = "methods-disagree", Doubt, "simulate.methods_disagree";
    ErrorSourceIdle = "error-source-idle", Note, "simulate.idle_source";
    BlockedPointsUnknown = "blocked-points-unknown", Note, "simulate.unknown_blocked";
    RequirementMissed = "requirement-missed", Note, "simulate.requirement_missed";
    MovementHiddenByDatum = "movement-hidden-by-datum", Note, "simulate.hidden";
    NonlinearTrialsDepart = "nonlinear-trials-depart", Doubt, "simulate.departs";
    TrialsDidNotConverge = "trials-did-not-converge", Note, "simulate.failed_trials";

    // The run
    CampaignOverdue = "campaign-overdue", Note, "run.overdue";
    CampaignGone = "campaign-gone", Note, "run.campaign_gone";
    CircularLink = "circular-link", Note, "run.circular_link";
    BrokenLink = "broken-link", Note, "run.broken_link";
    GkfExportSimplified = "gkf-export-simplified", Note, "warning.gkf_export_simplified";
}
