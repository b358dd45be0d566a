//! Chooses as many independent conditions as the redundancy, classical ones first, and linearises them.
//!
//! Independence comes from the drawing order: every condition is credited to a different observation, the
//! last one it needs once the earlier conditions are taken out of it.

use prilog_model::{Network, Phrase, PointIx, phrase};
use prilog_solver::{Rows, Sparse};

use super::classical::{self, Product};
use super::construction::Construction;
use super::general::{self, Shares};
use super::span::Span;
use super::{Condition, ConditionKind, Unit};
use crate::figures::{Bearings, Layout, Loop, LoopKind, coordinate_loops};

enum Form {
    Sum(Loop),
    Product(Product),
    /// The closing observation, and those that construct it.
    Short(usize, Vec<usize>),
    /// The closing observation.
    Long(usize),
}

pub struct Conditions {
    forms: Vec<(ConditionKind, Form)>,
    /// The observations that the long conditions draw on.
    open: Vec<usize>,
}

/// The conditions chosen so far, each reduced until its last observation is one that no other ends on.
struct Echelon<'a> {
    layout: &'a Layout,
    scales: &'a [f64],
    /// By the position of that observation: (position, coefficient), rising.
    rows: Vec<Vec<(usize, f64)>>,
    scratch: Vec<(usize, f64)>,
}

impl Echelon<'_> {
    /// Takes a condition if it is clearly independent of the others. Giving up early only costs a classical
    /// condition, for which a general one stands in.
    fn admit(&mut self, terms: &[(usize, f64)], least: f64) -> bool {
        let mut row: Vec<(usize, f64)> =
            terms.iter().map(|&(index, value)| (self.layout.position[index], value / self.scales[index])).collect();
        let mut size = row.iter().fold(0.0, |size: f64, entry| size.max(entry.1.abs()));
        for _ in 0..24 {
            row.sort_by_key(|entry| entry.0);
            self.scratch.clear();
            self.scratch.extend(
                row.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|entry| entry.1).sum::<f64>())),
            );
            self.scratch.retain(|entry| entry.1.abs() > 1e-9 * size);
            std::mem::swap(&mut row, &mut self.scratch);
            size = row.iter().fold(size, |size, entry| size.max(entry.1.abs()));
            let Some(&(last, lead)) = row.last() else { return false };
            let Some(&(_, pivot)) = self.rows[last].last() else {
                let firm = lead.abs() >= least * size;
                self.rows[last] = if firm { row } else { Vec::new() };
                return firm;
            };
            row.extend(self.rows[last].iter().map(|&(position, value)| (position, -value * lead / pivot)));
        }
        false
    }
}

impl Conditions {
    /// `firmness` is the least share that the observation a condition is credited to must have in it.
    pub fn find(network: &Network, figure: &Construction, redundancy: usize, firmness: f64) -> Result<Self, Phrase> {
        let layout = Layout::new(network, |a, b| figure.state.sight(a, b).length());
        let mut bearings = Bearings::new(network, &layout);
        let loops = std::mem::take(&mut bearings.loops)
            .into_iter()
            .chain((0..3).flat_map(|axis| coordinate_loops(network, &layout, axis)));
        let repeats = classical::repeats(network, &layout).into_iter().map(|(sum, fixed)| {
            (if fixed { ConditionKind::Base } else { ConditionKind::Repeat }, Loop { kind: LoopKind::Closed, sum })
        });

        let mut echelon = Echelon {
            layout: &layout,
            scales: &figure.scales,
            rows: vec![Vec::new(); layout.order.len()],
            scratch: Vec::new(),
        };
        let sums = loops
            .map(|sum| (kind_of(sum.kind), sum))
            .chain(repeats)
            .filter(|(_, sum)| echelon.admit(&sum.sum.terms, 0.0));
        let mut forms: Vec<_> = sums.map(|(kind, sum)| (kind, Form::Sum(sum))).collect();
        let mut terms = Vec::new();
        for product in classical::products(network, &layout, &mut bearings, figure) {
            // On the drawn figure, unlike on the raw observations, dependent conditions cancel exactly.
            terms.clear();
            product.misclosure(&figure.values, &mut terms);
            if echelon.admit(&terms, firmness) {
                forms.push((
                    if product.is_base { ConditionKind::Base } else { ConditionKind::Sine },
                    Form::Product(product),
                ));
            }
        }

        let closed: Vec<bool> = layout.position.iter().map(|&position| !echelon.rows[position].is_empty()).collect();
        let (short, open) = general::short_closures(network, &layout, figure, &closed, firmness);
        forms.extend(
            short
                .into_iter()
                .map(|(closing, constructing)| (ConditionKind::General, Form::Short(closing, constructing))),
        );
        forms.sort_by_key(|form| form.0);
        if forms.len() < redundancy {
            let long = general::long_closures(figure, &open, None).ok_or(phrase!("no_conditions.too_large"))?;
            forms.extend(long.into_iter().map(|closure| (ConditionKind::General, Form::Long(closure.0))));
        }
        if forms.len() != redundancy {
            return Err(phrase!("no_conditions.incomplete", found = forms.len(), needed = redundancy));
        }
        Ok(Self { forms, open })
    }

    /// Aᵀ, one row a condition, and the misclosures of the observations `values`. Classical conditions are
    /// linearised at those values, general ones on the drawn figure. `None` if they no longer suit that figure.
    pub fn linearise(&self, network: &Network, figure: &Construction, values: &[f64]) -> Option<(Sparse, Vec<f64>)> {
        let surplus: Vec<usize> = self
            .forms
            .iter()
            .filter_map(|form| if let Form::Long(closing) = form.1 { Some(closing) } else { None })
            .collect();
        let long =
            if surplus.is_empty() { Vec::new() } else { general::long_closures(figure, &self.open, Some(&surplus))? };
        let mut long = (long.len() == surplus.len()).then_some(long)?.into_iter();

        let mut rows = Rows::new(values.len(), self.forms.len());
        let mut misclosures = Vec::with_capacity(self.forms.len());
        let mut terms = Vec::new();
        let mut span = Span::default();
        let general = |closing: usize, shares: Shares, terms: &mut Vec<(usize, f64)>| {
            terms.extend(
                shares.into_iter().map(|(index, share)| (index, share * figure.scales[index] / figure.scales[closing])),
            );
            terms.push((closing, -1.0));
            terms.iter().map(|&(index, factor)| factor * figure.gap(index, values[index])).sum::<f64>()
        };
        for (_, form) in &self.forms {
            terms.clear();
            let misclosure = match form {
                Form::Sum(sum) => {
                    terms.extend_from_slice(&sum.sum.terms);
                    sum.misclosure(values)
                }
                Form::Product(product) => product.misclosure(values, &mut terms),
                Form::Short(closing, constructing) => {
                    general(*closing, general::short_shares(&mut span, figure, *closing, constructing)?, &mut terms)
                }
                Form::Long(closing) => general(*closing, long.next()?.1, &mut terms),
            };
            let unit = unit_of(form, network).size();
            for term in terms.iter_mut() {
                term.1 /= unit;
            }
            rows.push(&mut terms);
            misclosures.push(misclosure / unit);
        }
        Some((rows.finish(), misclosures))
    }

    /// `rows` is Aᵀ, and `figures` gives a condition's misclosure, correlate and final misclosure.
    pub fn describe(self, network: &Network, rows: &Sparse, figures: impl Fn(usize) -> [f64; 3]) -> Vec<Condition> {
        let described = self.forms.into_iter().enumerate().map(|(at, (kind, form))| {
            let unit = unit_of(&form, network);
            let points = match form {
                Form::Sum(sum) => sum.points(network),
                Form::Product(product) => product.points,
                Form::Short(closing, _) | Form::Long(closing) => {
                    let own: Vec<PointIx> = network.observations[closing].points().collect();
                    let all = prilog_solver::row(rows, at).flat_map(|(index, _)| network.observations[index].points());
                    let mut others: Vec<PointIx> = all.filter(|point| !own.contains(point)).collect();
                    others.sort_unstable();
                    others.dedup();
                    [own, others].concat()
                }
            };
            let [misclosure, correlate, misclosure_after] = figures(at);
            Condition { kind, points, unit, misclosure, correlate, misclosure_after }
        });
        described.collect()
    }
}

fn kind_of(kind: LoopKind) -> ConditionKind {
    match kind {
        LoopKind::Figure => ConditionKind::Figure,
        LoopKind::Horizon => ConditionKind::Horizon,
        LoopKind::Azimuth => ConditionKind::Azimuth,
        LoopKind::Closed => ConditionKind::Loop,
        LoopKind::Tied => ConditionKind::Line,
    }
}

fn unit_of(form: &Form, network: &Network) -> Unit {
    let angular = match form {
        Form::Product(_) => return Unit::Logarithm,
        Form::Sum(sum) => sum.is_angular(),
        Form::Short(closing, _) | Form::Long(closing) => network.observations[*closing].kind.is_angular(),
    };
    if angular { Unit::Arcsecond } else { Unit::Millimetre }
}
