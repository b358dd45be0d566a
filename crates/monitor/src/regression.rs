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
    time: [f64; 2],
    load: Option<[f64; 2]>,
    season: bool,
}

fn centre_and_scale(values: impl Iterator<Item = f64> + Clone) -> Option<[f64; 2]> {
    let centre = stats::mean(values.clone())?;
    let scale = stats::mean(values.map(|value| (value - centre).powi(2)))?.sqrt();
    (scale > 1e-9 * centre.abs().max(1.0)).then_some([centre, scale])
}

impl Terms {
    fn of(cases: &[Case]) -> Option<Self> {
        let first = cases.first()?;
        let last = cases.last()?;
        let [sine, cosine] = [f64::sin, f64::cos].map(|wave| cases.iter().map(move |case| wave(TAU * case.years)));
        let varies = [centre_and_scale(sine), centre_and_scale(cosine)].map(|found| found.is_some_and(|f| f[1] > 0.3));
        Some(Self {
            time: centre_and_scale(cases.iter().map(|case| case.years))?,
            load: centre_and_scale(cases.iter().filter_map(|case| case.load)),
            season: last.years - first.years >= YEARS_FOR_SEASON && varies == [true; 2],
        })
    }

    /// None for a case without the load.
    fn row(&self, case: &Case) -> Option<Vec<f64>> {
        let mut row = vec![1.0, (case.years - self.time[0]) / self.time[1]];
        if let Some([centre, scale]) = self.load {
            row.push((case.load? - centre) / scale);
        }
        row.extend(self.season.then(|| <[f64; 2]>::from((TAU * case.years).sin_cos())).into_iter().flatten());
        Some(row)
    }
}

impl Regression {
    /// `cases` are in order of time. `judge` gives the test for a number of degrees of freedom.
    pub fn fit(cases: &[Case], judge: impl FnOnce(usize) -> HypothesisTest) -> Option<Self> {
        let (&newest, past) = cases.split_last()?;
        let terms = Terms::of(past)?;
        let ahead = terms.row(&newest)?;
        let rows: Vec<(&Case, Vec<f64>)> = past.iter().filter_map(|case| Some((case, terms.row(case)?))).collect();
        let degrees_of_freedom =
            rows.len().checked_sub(ahead.len()).filter(|&degrees_of_freedom| degrees_of_freedom >= SPARE_EPOCHS)?;

        let normal = Dense::from_fn(ahead.len(), ahead.len(), |i, j| rows.iter().map(|(_, row)| row[i] * row[j]).sum());
        let cofactors = dense::inverse(&normal)?;
        let pull: Vec<f64> =
            (0..ahead.len()).map(|i| rows.iter().map(|(case, row)| row[i] * case.value).sum()).collect();
        let solution = dense::times(cofactors.as_ref(), &pull);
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
            load: terms.load.map(|[_, scale]| coefficient(2, scale)),
            season: solution.last_chunk().filter(|_| terms.season).map(|&[sine, cosine]| f64::hypot(sine, cosine)),
            trend: coefficient(1, terms.time[1]),
            sigma: variance.sqrt(),
            predicted,
            newest,
            test: judge(degrees_of_freedom).form(form, 1),
        })
    }
}
