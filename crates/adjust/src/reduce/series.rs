//! The rounds of one kind at one setup to their means and scatter (Meterc, eq. 2–6; Rudl, eq. 20).

use prilog_model::settings::Per;
use prilog_model::{Kind, Settings, grouped, wrapped};
use rustc_hash::FxHashSet;

use super::ClosureKind;
use super::faces::{self, Aim, Cell, Gap, aim};
use super::notes::{Note, Notes};
use super::precision::Weights;
use super::rounds::{Reading, rounds};

/// The mean of one target over the rounds.
#[derive(Clone, Debug)]
pub struct Mean<'a> {
    pub first: Reading<'a>,
    pub value: f64,
    pub sets: usize,
    /// The standard deviation of one set, from this target's own sets.
    pub scatter: Option<f64>,
    /// Of the mean, for the adjustment.
    pub sigma: f64,
    /// Of one set, a priori.
    pub set_sigma: f64,
    /// What to say about `sigma` if it is used.
    pub caveat: Option<Note>,
    /// Directions share an orientation only within one part: rounds joined by common targets.
    pub part: usize,
    pub gaps: Vec<Gap<'a>>,
}

#[derive(Clone, Debug, Default)]
pub struct Series<'a> {
    /// In the order of their first readings.
    pub means: Vec<Mean<'a>>,
    /// Collimation or index error.
    pub instrument_error: Option<f64>,
    /// The standard deviation of one set, from all targets together.
    pub pooled: Option<f64>,
}

/// Every cell of one target, with its weight.
type Column<'a> = Vec<(Cell<'a>, f64)>;

impl<'a> Series<'a> {
    pub fn new(
        readings: &[Reading<'a>],
        kind: Kind,
        value: impl Fn(&Reading) -> f64,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Self {
        let weights = Weights(&settings.precision);
        let rounds = rounds(readings, kind);
        let mut cells = Vec::new();
        for (number, round) in rounds.iter().enumerate() {
            let targets = grouped(round.iter().copied(), |reading| aim(reading, kind));
            if kind == Kind::Direction && targets.len() == 1 && rounds.len() > 1 {
                notes.add(Note::LoneDirection, &round[0].row.place);
                continue;
            }
            cells.extend(targets.iter().map(|readings| Cell::new(number, readings, kind, &value, weights)));
        }
        let instrument_error = faces::combine(&mut cells, kind, settings.sets.incomplete_faces, notes);

        let by_rows = weighted_by_rows(readings, &cells, kind);
        let weighted = cells.into_iter().map(|cell| {
            let weight = match weights.0.per {
                _ if by_rows.contains(&aim(&cell.first, kind)) => cell.sigmas.of_rows.powi(-2),
                Per::Mean => cell.sigmas.of_set.powi(-2),
                Per::Set | Per::Measured => cell.share * cell.sigmas.of_set.powi(-2),
            };
            (cell, weight)
        });
        let columns = grouped(weighted, |(cell, _)| aim(&cell.first, kind));
        let fit = Fit::new(&columns, rounds.len(), kind);
        let pooled = fit.pooled(&columns);
        let means = columns.iter().enumerate().map(|(target, column)| {
            let is_by_rows = by_rows.contains(&aim(&column[0].0.first, kind));
            fit.mean(target, column, pooled, weights, if is_by_rows { Per::Set } else { weights.0.per })
        });
        Self { means: means.collect(), instrument_error, pooled }
    }
}

/// The targets whose rows each bring a sigma of their own, which `per` has no say on.
/// One and the same sigma down the rounds of a target is not such: it is that of a set or of the mean.
fn weighted_by_rows(readings: &[Reading], cells: &[Cell], kind: Kind) -> FxHashSet<Aim> {
    let paired: FxHashSet<Aim> =
        cells.iter().filter(|cell| cell.has_both_faces()).map(|cell| aim(&cell.first, kind)).collect();
    let with_sigmas = readings.iter().any(|reading| Weights::of_row(reading.row, kind).is_some());
    let of_kind = readings.iter().filter(|reading| with_sigmas && reading.row.has(kind));
    let targets = grouped(of_kind, |reading| aim(reading, kind));
    let is_by_rows = |rows: &&Vec<&Reading>| {
        let sigmas = || rows.iter().map(|reading| Weights::of_row(reading.row, kind));
        let in_rounds = paired.contains(&aim(rows[0], kind))
            || rows.iter().any(|reading| reading.row.set.is_some() || reading.row.has(Kind::Direction));
        let are_alike = sigmas().all(|sigma| sigma == Weights::of_row(rows[0].row, kind));
        sigmas().all(|sigma| sigma.is_some()) && !(in_rounds && are_alike)
    };
    targets.iter().filter(is_by_rows).map(|rows| aim(rows[0], kind)).collect()
}

/// The least-squares fit of reading = value of the target + zero of the round. Only directions have zeros.
struct Fit {
    kind: Kind,
    values: Vec<f64>,
    zeros: Vec<f64>,
    /// Of each target.
    parts: Vec<usize>,
    /// Each round's (target, reading, weight).
    rows: Vec<Vec<(usize, f64, f64)>>,
}

fn weighted_mean(terms: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, total) = terms.fold((0.0, 0.0), |(sum, total), (value, weight)| (sum + value * weight, total + weight));
    if total > 0.0 { sum / total } else { 0.0 }
}

impl Fit {
    fn new(columns: &[Column], rounds: usize, kind: Kind) -> Self {
        let values = columns.iter().map(|column| column[0].0.value).collect();
        let zeros = vec![0.0; rounds];
        let parts = vec![0; columns.len()];
        let rows = vec![Vec::new(); rounds];
        let mut fit = Self { kind, values, zeros, parts, rows };
        if kind == Kind::Direction {
            for (target, column) in columns.iter().enumerate() {
                for (cell, weight) in column.iter() {
                    fit.rows[cell.round].push((target, cell.value, *weight));
                }
            }
            fit.chain(columns);
        }
        // Complete rounds settle at once; incomplete ones need the two means in turn.
        for _ in 0..10_000 {
            if fit.improve(columns) < 1e-13 {
                break;
            }
        }
        fit
    }

    /// First values, carried from round to round through common targets.
    fn chain(&mut self, columns: &[Column]) {
        let mut reached = vec![false; self.rows.len()];
        let mut valued = vec![false; columns.len()];
        let mut part = 0;
        for start in 0..self.rows.len() {
            if std::mem::replace(&mut reached[start], true) || self.rows[start].is_empty() {
                continue;
            }
            let mut pending = vec![start];
            while let Some(round) = pending.pop() {
                for &(target, reading, _) in &self.rows[round] {
                    if std::mem::replace(&mut valued[target], true) {
                        continue;
                    }
                    self.values[target] = reading - self.zeros[round];
                    self.parts[target] = part;
                    for (cell, _) in &columns[target] {
                        if !std::mem::replace(&mut reached[cell.round], true) {
                            self.zeros[cell.round] = cell.value - self.values[target];
                            pending.push(cell.round);
                        }
                    }
                }
            }
            part += 1;
        }
    }

    fn residual(&self, target: usize, round: usize, reading: f64) -> f64 {
        self.kind.difference(reading - self.zeros[round], self.values[target])
    }

    /// One pass over the targets and one over the rounds; returns the largest change of a zero.
    fn improve(&mut self, columns: &[Column]) -> f64 {
        for (target, column) in columns.iter().enumerate() {
            let terms = column.iter().map(|(cell, weight)| (self.residual(target, cell.round, cell.value), *weight));
            self.values[target] += weighted_mean(terms);
        }
        let mut largest = 0.0_f64;
        for (round, row) in self.rows.iter().enumerate() {
            let step =
                weighted_mean(row.iter().map(|&(target, at, weight)| (self.residual(target, round, at), weight)));
            self.zeros[round] += step;
            largest = largest.max(step.abs());
        }
        largest
    }

    /// The share of an error that shows in a cell's residual; exact for complete rounds.
    fn redundancy(&self, sets: usize, round: usize) -> f64 {
        let targets = self.rows[round].len();
        (1.0 - 1.0 / sets as f64) * if targets > 0 { 1.0 - 1.0 / targets as f64 } else { 1.0 }
    }

    fn squares(&self, target: usize, column: &Column) -> f64 {
        column.iter().map(|(cell, _)| self.residual(target, cell.round, cell.value).powi(2)).sum()
    }

    fn pooled(&self, columns: &[Column]) -> Option<f64> {
        let oriented = self.rows.iter().filter(|row| !row.is_empty()).count();
        let zeros = oriented.saturating_sub(self.parts.iter().max()? + 1);
        let is_plumb = |column: &Column| self.kind.is_horizontal_angle() && column[0].0.first.is_nearly_plumb();
        let counted = || columns.iter().enumerate().filter(|(_, column)| !is_plumb(column));
        let degrees_of_freedom = counted().map(|(_, column)| column.len() - 1).sum::<usize>().saturating_sub(zeros);
        let squares: f64 = counted().map(|(target, column)| self.squares(target, column)).sum();
        (degrees_of_freedom > 0).then(|| (squares / degrees_of_freedom as f64).sqrt())
    }

    fn mean<'a>(
        &self,
        target: usize,
        column: &Column<'a>,
        pooled: Option<f64>,
        weights: Weights,
        per: Per,
    ) -> Mean<'a> {
        let kind = self.kind;
        let sets = column.len();
        let first = column[0].0.first;
        let root = (sets as f64).sqrt();
        let prior = root / column.iter().map(|(_, weight)| weight).sum::<f64>().sqrt();
        // A reading that is known to be coarser than the rest may depart further.
        let slack = |cell: &Cell| (cell.sigmas.coarsest / cell.share.sqrt() / prior).max(1.0);
        let mut gaps = Vec::new();
        for (cell, _) in column {
            gaps.extend(cell.gaps.iter().map(|&gap| Gap { spread: gap.spread * slack(cell), ..gap }));
        }
        let mut degrees_of_freedom = 0.0;
        for (cell, _) in column.iter().filter(|_| sets > 1 && pooled.is_some()) {
            let size = self.residual(target, cell.round, cell.value);
            let redundancy = self.redundancy(sets, cell.round);
            let place = &cell.first.row.place;
            let spread = redundancy.sqrt() * slack(cell);
            gaps.push(Gap { kind: ClosureKind::Round, size, spread, allowance: 0.0, place });
            degrees_of_freedom += redundancy;
        }

        let own = column.iter().all(|(cell, _)| Weights::of_row(cell.first.row, kind).is_some());
        let typical = column.iter().find_map(|(cell, _)| weights.caveat(cell.first.row, kind));
        // Sets that agree to the last digit show the rounding of the readings, not their precision.
        let measured = pooled.filter(|&pooled| pooled > 1e-3 * kind.small_unit() && !own);
        let whole_sets: f64 = column.iter().map(|(cell, _)| cell.share).sum();
        let (sigma, set_sigma, caveat) = match (per, measured) {
            (Per::Mean, _) => (prior, prior * root, typical),
            (Per::Measured, Some(pooled)) => (pooled / whole_sets.sqrt(), prior, None),
            (Per::Measured, None) if !own => (prior / root, prior, typical.or(Some(Note::NoScatter(kind)))),
            _ => (prior / root, prior, typical),
        };
        Mean {
            first,
            value: if kind.is_horizontal_angle() { wrapped(self.values[target]) } else { self.values[target] },
            sets,
            scatter: (degrees_of_freedom > 0.0).then(|| (self.squares(target, column) / degrees_of_freedom).sqrt()),
            sigma,
            set_sigma,
            caveat,
            part: self.parts[target],
            gaps,
        }
    }
}
