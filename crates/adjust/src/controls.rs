//! Rožić's controls of the coefficients, run on the design matrix that was factorised.

use std::f64::consts::{FRAC_PI_4, SQRT_2};

use prilog_geometry::Plane;
use prilog_model::{ARCSEC, Kind, PointIx, signed};
use prilog_solver::row;
use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Adjustment, equations};

/// What is left of each control of a direction's coefficients; all are zero in theory.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct DirectionControls {
    /// (a² + b²) s² / ρ² − 1, equation 18.
    pub squares: f64,
    /// The traditional shift of 1 m, equation 11. It fails on short sights although the coefficients are right.
    pub shift_1m_arcsec: f64,
    /// The same with its quadratic term, equation 12.
    pub shift_1m_quadratic_arcsec: f64,
    /// A shift of 0.1 m, equation 16.
    pub shift_01m_arcsec: f64,
    /// a / b = −tan n as an angle, equation 17.
    pub tangent_arcsec: f64,
    /// The coefficients of the sight turned by 45°, equation 19, in arcseconds a metre.
    pub turned: f64,
}

/// Rounding noise would make every control sixteen digits long.
fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0
}

impl DirectionControls {
    /// `a` and `b` are in arcseconds a metre: the change of the direction with the station's north and east.
    pub fn of(sight: Plane, [a, b]: [f64; 2]) -> Self {
        let length = sight.length();
        let bearing = sight.bearing();
        let shifted = |by: f64| signed((sight - Plane::new(by, by)).bearing() - bearing) / ARCSEC - by * (a + b);
        let quadratic = (sight.east.powi(2) - sight.north.powi(2)) / length.powi(4) / ARCSEC;
        let turned = Plane::polar(bearing + FRAC_PI_4, 1.0 / (SQRT_2 * length * ARCSEC));
        let a45 = turned.east;
        let b45 = -turned.north;
        let whole_metre = shifted(1.0);
        Self {
            squares: rounded((a * a + b * b) * (length * ARCSEC).powi(2) - 1.0, 10),
            shift_1m_arcsec: rounded(whole_metre, 3),
            shift_1m_quadratic_arcsec: rounded(whole_metre - quadratic, 3),
            shift_01m_arcsec: rounded(shifted(0.1), 3),
            tangent_arcsec: rounded(signed(a.atan2(-b) - bearing) / ARCSEC, 3),
            turned: rounded((a - (a45 + b45)).abs().max((b - (b45 - a45)).abs()), 3),
        }
    }

    /// Judged by the three controls that are exact at any length.
    pub fn hold(&self) -> bool {
        self.squares.abs() < 1e-8 && self.tangent_arcsec.abs() < 0.01 && self.turned < 0.01
    }
}

/// A line from a station to a target, with the coefficients of its observations.
#[derive(Clone, Debug)]
pub struct ControlledSight {
    pub station: PointIx,
    pub target: PointIx,
    /// Whether a direction, an angle or an azimuth to the target was adjusted.
    pub has_direction: bool,
    /// a and b of its direction, in arcseconds a metre; without one, those that it would have.
    pub coefficients: [f64; 2],
    pub direction: DirectionControls,
    /// a² + b² − 1 of its distance, equation 5.
    pub distance: Option<f64>,
    /// Whether the controls hold for every observation along it.
    pub passed: bool,
}

impl Adjustment {
    /// The derivatives of an observation with its station's north and east. They come from the design matrix,
    /// except where that has none to show: between fixed points, and in a correlated group.
    fn coefficients_used(&self, index: usize) -> [f64; 2] {
        let observation = &self.network.observations[index];
        let stored = |point, sign: f64| {
            let east = self.problem.unknowns.column(point, 0).filter(|_| observation.correlated.is_none())?;
            let mut entries = row(&self.solution.design, index).skip_while(|entry| entry.0 < east);
            let east = entries.next()?.1;
            let north = entries.next()?.1;
            Some([north, east].map(|value| sign * value * self.problem.weights.sigma(index)))
        };
        let own = (observation.kind != Kind::Angle).then(|| stored(observation.station, 1.0)).flatten();
        own.or_else(|| stored(observation.target, -1.0)).unwrap_or_else(|| {
            let equation = equations::equation(&self.network, &self.solution.linearised_at, observation);
            let [east, north, _] = equation.gradient(observation.target);
            [-north, -east]
        })
    }

    /// Every sight once, in the order of the observations.
    pub fn sights(&self) -> Vec<ControlledSight> {
        let mut sights = Vec::<ControlledSight>::new();
        let mut index_of = FxHashMap::default();
        for (index, observation) in self.network.observations.iter().enumerate().filter(|pair| pair.1.kind.is_sighted())
        {
            for target in observation.targets() {
                let station = observation.station;
                let line = self.solution.linearised_at.sight(observation.station, target);
                // A plumb sight has no bearing to control.
                if line.length() < 1e-6 {
                    continue;
                }
                let measured = observation.kind.is_horizontal_angle() && target == observation.target;
                let controlled = || {
                    let geometric = [line.east, -line.north].map(|side| side / line.dot(line));
                    let coefficients =
                        if measured { self.coefficients_used(index) } else { geometric }.map(|c| c / ARCSEC);
                    (coefficients, DirectionControls::of(line, coefficients))
                };
                let at = *index_of.entry((station, target)).or_insert(sights.len());
                if at == sights.len() {
                    let (coefficients, direction) = controlled();
                    sights.push(ControlledSight {
                        station,
                        target,
                        has_direction: measured,
                        coefficients,
                        direction,
                        distance: None,
                        passed: direction.hold(),
                    });
                } else if measured && sights[at].passed {
                    (sights[at].coefficients, sights[at].direction) = controlled();
                    sights[at].passed = sights[at].direction.hold();
                }
                sights[at].has_direction |= measured;
                if observation.kind == Kind::Distance {
                    let [a, b] = self.coefficients_used(index);
                    sights[at].distance = Some(rounded(a * a + b * b - 1.0, 10));
                    sights[at].passed &= (Plane::new(b, a) + line * (1.0 / line.length())).length() < 1e-8;
                }
            }
        }
        sights
    }
}
