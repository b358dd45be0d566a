//! One component of a point's movement explained by a load, the season and time, with the newest epoch left out of
//! the fit and tested against it: y = a + b·load + c·sin 2πt + d·cos 2πt + e·t.

use std::f64::consts::TAU;

use prilog_model::stats;
use prilog_solver::dense::{self, Dense};
use prilog_solver::dot;

use super::{HypothesisTest, Test};

/// The fit needs this many epochs more than it has coefficients.
const SPARE_EPOCHS: usize = 5;
/// A shorter record cannot tell the season from a trend.
const YEARS_FOR_SEASON: f64 = 1.25;
/// Places in [`Terms::row`].
const TIME_TERM: usize = 1;
const LOAD_TERM: usize = 2;

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub epoch: usize,
    pub years: f64,
    pub load: Option<f64>,
    pub value: f64,
    /// What its own epoch adds to the variance of the value.
    pub variance: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Coefficient {
    pub value: f64,
    pub sigma: f64,
}

#[derive(Clone, Debug)]
pub struct Regression {
    /// For a unit of the load.
    pub load: Option<Coefficient>,
    /// The amplitude of the yearly wave.
    pub season: Option<f64>,
    /// For a year.
    pub trend: Coefficient,
    /// The scatter of the epochs about the fit.
    pub sigma: f64,
    /// For the newest epoch.
    pub predicted: f64,
    pub newest: Case,
    pub test: Test,
}

/// The terms that the cases can determine, each centred and scaled.
struct Terms {
    time: Scaling,
    load: Option<Scaling>,
    season: bool,
}

/// The mean of some values, and their standard deviation about it.
#[derive(Clone, Copy)]
struct Scaling {
    centre: f64,
    scale: f64,
}

impl Scaling {
    /// None unless the values vary.
    fn of(values: impl Iterator<Item = f64> + Clone) -> Option<Self> {
        let centre = stats::mean(values.clone())?;
        let scale = stats::mean(values.map(|value| (value - centre).powi(2)))?.sqrt();
        (scale > 1e-9 * centre.abs().max(1.0)).then_some(Self { centre, scale })
    }

    fn apply(self, value: f64) -> f64 {
        (value - self.centre) / self.scale
    }
}

impl Terms {
    fn of(cases: &[Case]) -> Option<Self> {
        let span = cases.last()?.years - cases.first()?.years;
        // Epochs that always fall in the same months cannot show a yearly wave.
        let varies = |wave: fn(f64) -> f64| {
            Scaling::of(cases.iter().map(|case| wave(TAU * case.years))).is_some_and(|found| found.scale > 0.3)
        };
        Some(Self {
            time: Scaling::of(cases.iter().map(|case| case.years))?,
            load: Scaling::of(cases.iter().filter_map(|case| case.load)),
            season: span >= YEARS_FOR_SEASON && varies(f64::sin) && varies(f64::cos),
        })
    }

    /// The constant, time, and where they apply the load, the sine and the cosine. None for a case without the load.
    fn row(&self, case: &Case) -> Option<Vec<f64>> {
        let mut row = vec![1.0, self.time.apply(case.years)];
        if let Some(load) = self.load {
            row.push(load.apply(case.load?));
        }
        if self.season {
            let (sine, cosine) = (TAU * case.years).sin_cos();
            row.extend([sine, cosine]);
        }
        Some(row)
    }
}

impl Regression {
    /// `cases` are in order of time. `hypothesis` gives the test for a number of degrees of freedom.
    pub fn fit(cases: &[Case], hypothesis: impl FnOnce(usize) -> HypothesisTest) -> Option<Self> {
        let (&newest, past) = cases.split_last()?;
        let terms = Terms::of(past)?;
        let ahead = terms.row(&newest)?;
        let rows: Vec<(&Case, Vec<f64>)> = past.iter().filter_map(|case| Some((case, terms.row(case)?))).collect();
        let degrees_of_freedom = rows.len().saturating_sub(ahead.len());
        if degrees_of_freedom < SPARE_EPOCHS {
            return None;
        }

        let normal = Dense::from_fn(ahead.len(), ahead.len(), |i, j| rows.iter().map(|(_, row)| row[i] * row[j]).sum());
        let cofactors = dense::inverse(&normal)?;
        let right_side: Vec<f64> =
            (0..ahead.len()).map(|i| rows.iter().map(|(case, row)| row[i] * case.value).sum()).collect();
        let solution = dense::times(cofactors.as_ref(), &right_side);
        let squares: f64 = rows.iter().map(|(case, row)| (case.value - dot(row, &solution)).powi(2)).sum();
        let variance = squares / degrees_of_freedom as f64;

        let predicted = dot(&ahead, &solution);
        let uncertainty = variance * dot(&ahead, &dense::times(cofactors.as_ref(), &ahead));
        let form = (newest.value - predicted).powi(2) / (uncertainty + variance.max(newest.variance)).max(1e-14);
        let coefficient = |k: usize, scale: f64| Coefficient {
            value: solution[k] / scale,
            sigma: (variance * cofactors[(k, k)]).sqrt() / scale,
        };

        Some(Self {
            load: terms.load.map(|load| coefficient(LOAD_TERM, load.scale)),
            season: solution.last_chunk().filter(|_| terms.season).map(|&[sine, cosine]| f64::hypot(sine, cosine)),
            trend: coefficient(TIME_TERM, terms.time.scale),
            sigma: variance.sqrt(),
            predicted,
            newest,
            test: hypothesis(degrees_of_freedom).form(form, 1),
        })
    }
}
