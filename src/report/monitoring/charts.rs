//! Each point's displacement through time, with its band, its limits, its gaps and the load.

use prilog_model::settings::Section;
use prilog_model::{Decimals, MM, Phrase, phrase};
use prilog_monitor::limits::Limit;
use prilog_monitor::series::{Component, Entry, PointSeries, Series};
use prilog_monitor::{Displacement, Shift};

use super::{CampaignReport, tables};
use crate::report::document::{Document, Text};
use crate::report::figure::{Chart, Ink, Pen, Shape, Symbol, Xy, days};

const MOST_CHARTS: usize = 24;
const MOST_LOADS: usize = 4;
const MOST_BARS: usize = 60;
/// With more epochs than this, lines carry no symbols.
const MOST_SYMBOLS: usize = 60;

const CURVES: [Symbol; 3] = [
    Symbol::open(Shape::Square, Ink::Green),
    Symbol::open(Shape::Circle, Ink::Blue),
    Symbol::open(Shape::Triangle, Ink::Purple),
];

/// Where each epoch lies across a chart: at its date if all have one, or else in order.
struct Timeline<'a> {
    series: &'a Series<'a>,
    dated: bool,
}

impl Timeline<'_> {
    fn x(&self, epoch: usize) -> f64 {
        self.series.epochs[epoch].date.filter(|_| self.dated).map_or(epoch as f64, |date| days(date.0))
    }

    fn chart(&self, title: impl Into<Text>, height: f64) -> Chart {
        let names = self.series.epochs.iter().map(|epoch| epoch.name);
        let mut chart = if self.dated { Chart::dated(title) } else { Chart::named(names, title) };
        chart.height = height;
        chart
    }

    /// A line with a break at every blank, and symbols where a line alone would show too little.
    fn curve(&self, chart: &mut Chart, path: &[Xy], pen: Pen, symbol: Symbol) {
        let runs = path.split(|at| !at[1].is_finite());
        let shown = runs.filter(|run| run.len() == 1 || self.series.epochs.len() <= MOST_SYMBOLS);
        chart.line(path.iter().copied(), pen).points(shown.flatten().copied(), symbol);
    }

    fn load(&self, load: usize) -> Vec<Xy> {
        let measured = self.series.epochs.iter().enumerate().filter(|(_, epoch)| !epoch.is_planned());
        measured.map(|(at, epoch)| [self.x(at), epoch.loads.get(load).copied().flatten().unwrap_or(f64::NAN)]).collect()
    }

    /// `[x, value, half the band]` for each entry, with blanks at gaps and before each new zero.
    fn trace(&self, point: &PointSeries, value: impl Fn(&Entry, &Shift) -> Option<[f64; 2]>) -> Vec<[f64; 3]> {
        let mut trace = Vec::new();
        for entry in &point.entries {
            let x = self.x(entry.epoch);
            let is_reference = Some(entry.epoch) == self.series.reference;
            trace.extend((self.series.is_zero(entry) && !is_reference).then_some([x, f64::NAN, 0.0]));
            let [value, half] = entry.shift().and_then(|shift| value(entry, shift)).unwrap_or([f64::NAN; 2]);
            trace.push([x, value / MM, half / MM]);
        }
        trace
    }

    fn point(&self, point: &PointSeries) -> Chart {
        let mut chart = self.chart(phrase!("monitoring.millimetres"), 35.0);
        let traces = Component::of(self.series.settings).into_iter().zip(CURVES).map(|(component, symbol)| {
            let trace = self.trace(point, |entry, shift| {
                let half = entry.band_factor * shift.covariance().sigma_along(component.unit);
                Some([component.part_of(shift.vector, shift.parts)?, half])
            });
            (component, symbol, trace)
        });
        let traces: Vec<_> = traces.filter(|(_, _, trace)| trace.iter().any(|at| at[1].is_finite())).collect();
        for (_, symbol, trace) in &traces {
            band(&mut chart, trace, symbol.ink);
        }
        let values = traces.iter().flat_map(|trace| trace.2.iter().flat_map(|at| [at[1] - at[2], at[1] + at[2]]));
        let [low, high] = span(values.chain(point.limits.displacement.lowest().map(Limit::stated_mm)));
        self.underlay(&mut chart, [low, low + 0.8 * (high - low)]);
        let path = |trace: &[[f64; 3]]| trace.iter().map(|at| [at[0], at[1]]).collect::<Vec<_>>();
        for (component, symbol, trace) in &traces {
            let pen = Pen::thin(symbol.ink);
            let words = Phrase::named("component", component.name);
            self.curve(&mut chart, &path(trace), pen, *symbol);
            if self.series.epochs.len() <= MOST_SYMBOLS {
                chart.key(*symbol, words)
            } else {
                chart.key(pen, words)
            };
        }
        if traces.len() > 1 {
            let pen =
                if self.series.epochs.len() <= MOST_SYMBOLS { Pen::bold(Ink::Black) } else { Pen::thin(Ink::Black) };
            let lengths = self.trace(point, |_, shift| Some([shift.length(), 0.0]));
            self.curve(&mut chart, &path(&lengths), pen, Symbol::solid(Shape::Diamond, Ink::Black));
            chart.key(pen, phrase!("movement_key.length"));
        }
        let drawn = limits(&mut chart, point, if traces.len() > 1 { &[1.0] } else { &[1.0, -1.0] });
        self.marks(&mut chart, point, span(drawn.into_iter().chain([low, high])));
        chart
    }

    /// The load of the regressions, stretched over most of the chart, with an axis of its own.
    fn underlay(&self, chart: &mut Chart, [low, high]: [f64; 2]) {
        let Some(load) = self.series.load else { return };
        let path = self.load(load);
        let [least, most] = span(path.iter().map(|at| at[1]));
        if most > least {
            let pen = Pen::medium(Ink::Light);
            chart
                .line(path.into_iter().map(|[x, load]| [x, low + (load - least) / (most - least) * (high - low)]), pen);
            chart.right_tick(low, Decimals(least, 1)).right_tick(high, Decimals(most, 1));
            chart.key(pen, phrase!("movement_key.load", name = &self.series.loads[load]));
        }
    }

    /// A gap is an upright line with a cross under every curve and limit, so that none reads as a value.
    fn marks(&self, chart: &mut Chart, point: &PointSeries, [low, high]: [f64; 2]) {
        let newest = self.series.epochs.iter().filter_map(|epoch| epoch.date).max();
        for event in point.events.iter().filter(|event| self.dated && Some(event.date) <= newest) {
            if let Some(kind) = event.kinds().next() {
                chart.mark(days(event.date.0), tables::event(kind));
            }
        }
        let gaps = point.entries.iter().filter(|entry| entry.shift().is_none());
        let gaps: Vec<Xy> = gaps.map(|entry| [self.x(entry.epoch), low - 0.15 * (high - low)]).collect();
        for &[x, floor] in &gaps {
            chart.line([[x, floor], [x, high]], Pen::thin(Ink::Light));
        }
        if !gaps.is_empty() {
            let cross = Symbol::solid(Shape::Cross, Ink::Black);
            chart.points(gaps, cross).key(cross, phrase!("movement_cell.gap"));
        }
    }
}

/// An epoch between two gaps has a bar in place of the band.
fn band(chart: &mut Chart, trace: &[[f64; 3]], ink: Ink) {
    chart.band(trace.iter().map(|&[x, value, half]| [x, value - half, value + half]), ink.tint());
    for run in trace.split(|at| !at[1].is_finite()) {
        if let &[[x, value, half]] = run {
            chart.line([[x, value - half], [x, value + half]], Pen::thin(ink));
        }
    }
}

fn span(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

/// A limit bounds the length; for a height alone, that is a line on either side. Returns where the lines lie.
fn limits(chart: &mut Chart, point: &PointSeries, sides: &[f64]) -> Vec<f64> {
    let limits = point.limits.displacement;
    let lines = [
        ("warning", limits.warning.map(Limit::stated_mm), Pen::medium(Ink::Amber).dashed()),
        ("alarm", limits.alarm.map(Limit::stated_mm), Pen::medium(Ink::Red)),
    ];
    for (name, limit, pen) in lines.into_iter().filter_map(|(name, limit, pen)| Some((name, limit?, pen))) {
        let label = Phrase::named("movement_limit", name).with("limit", tables::limit(limit));
        sides.iter().fold(chart.key(pen, label), |chart, side| chart.limit(side * limit, "", pen));
    }
    lines.iter().filter_map(|line| line.1).flat_map(|limit| sides.iter().map(move |side| side * limit)).collect()
}

/// The latest change of height of each point, as a bar with its confidence interval. `factor` is that of one dimension.
pub fn heights<'a>(rows: impl Iterator<Item = (&'a Displacement, f64)>) -> Option<Chart> {
    let mut bars: Vec<_> = rows
        .filter_map(|(row, factor)| Some((&row.id, row.height_mm?, factor * row.precision.sigma_height_mm?)))
        .collect();
    let mut sizes: Vec<f64> = bars.iter().map(|bar| -bar.1.abs()).collect();
    sizes.sort_by(f64::total_cmp);
    let least = -*sizes.get(MOST_BARS - 1).or(sizes.last())?;
    bars.retain(|bar| bar.1.abs() >= least);
    let mut chart = Chart::named(bars.iter().map(|bar| bar.0), phrase!("monitoring.millimetres"));
    chart.bars(bars.iter().zip(0..).map(|(bar, x)| [f64::from(x), bar.1]), 0.6, Ink::Sky);
    for (&(_, height, half), x) in bars.iter().zip(0..) {
        chart.line([[f64::from(x), height - half], [f64::from(x), height + half]], Pen::medium(Ink::Black));
    }
    Some(chart)
}

pub fn section(document: &mut Document, report: &CampaignReport) {
    let series = report.series;
    let timeline =
        Timeline { series, dated: series.epochs.iter().all(|epoch| epoch.date.is_some() || epoch.is_planned()) };
    let section = document.section(Section::Deformation).heading(phrase!("monitoring.series"));
    section.paragraph(phrase!("monitoring.series_text"));
    for (load, name) in series.loads.iter().enumerate().take(MOST_LOADS) {
        let mut chart = timeline.chart(name, 24.0);
        let symbol = Symbol::solid(Shape::Dot, Ink::Blue);
        timeline.curve(&mut chart, &timeline.load(load), Pen::medium(Ink::Blue), symbol);
        section.figure(&format!("load-{}", load + 1), phrase!("monitoring.load_caption", name = name), chart);
    }
    // Two epochs of a point that stood still make no chart worth its room.
    let tells = |point: &PointSeries| {
        point.entries.len() > 2
            || report.alarm(point).is_some()
            || point.measured().any(|(_, shift)| shift.significant())
    };
    let points = report.foremost(MOST_CHARTS, tells);
    for (index, point) in points.iter().enumerate() {
        let Some((_, latest)) = point.latest() else { continue };
        let status = report.status(point);
        let caption = phrase!("monitoring.point_caption", point = &latest.id, status = status);
        section.figure(&format!("series-{}", index + 1), caption, timeline.point(point));
    }
    if report.compared().count() > points.len() {
        section.note(phrase!("monitoring.foremost", shown = points.len(), all = report.compared().count()));
    }
}
