//! Draws a map: equal scales, north up, and less detail the more crowded it is.

use plotters::style::text_anchor::HPos;
use prilog_model::{phrase, stats};
use rustc_hash::FxHashMap;

use super::canvas::{Area, Canvas, WIDTH, distance, fitted, text_width, towards};
use super::labels::Labels;
use super::legend::{Legend, round_length, scale_bar};
use super::map::{Detail, Mark};
use super::{Ink, Map, Pen, Xy};
use crate::report::Language;

/// The strip under the frame that holds the scale bars.
const BARS: f64 = 6.5;
const MOST_LABELS: usize = 160;
/// With more magnified things than this, only the largest of each neighbourhood is drawn.
const MOST_DETAILS: usize = 1500;

/// From the ground to the paper.
struct View {
    frame: Area,
    centre: Xy,
    /// Millimetres of paper to a metre.
    scale: f64,
    /// Millimetres of paper to a millimetre of a magnified thing.
    magnification: f64,
    /// The radius of a point's symbol.
    radius: f64,
}

/// The usual distance on the ground from a magnified thing to the next; unbounded where they are many or alone.
fn neighbourhood(map: &Map) -> f64 {
    let places = || map.details.iter().map(|detail| detail.0).filter(|_| map.details.len() <= MOST_LABELS);
    let nearest =
        |at: Xy| places().map(|other| distance(at, other)).filter(|&gap| gap > 0.0).fold(f64::INFINITY, f64::min);
    stats::median(&mut places().map(nearest).collect::<Vec<_>>()).unwrap_or(f64::INFINITY)
}

impl View {
    fn of(map: &Map) -> Self {
        let lines = map.lines.iter().flat_map(|line| line.0.iter().copied());
        let cells = map.cells.iter().flat_map(|cell| Area::centred(cell.0, cell.1).corners());
        let places = map.marks.iter().map(|mark| mark.at).chain(map.details.iter().map(|detail| detail.0));
        let ground = map
            .window
            .or_else(|| Area::around(places.chain(lines).chain(cells)))
            .unwrap_or(Area::centred([0.0; 2], [0.0; 2]));
        let size = if ground.size() == [0.0; 2] { [10.0, 1.0] } else { ground.size() };

        let tallest = map.height.unwrap_or(125.0).max(40.0);
        let spacing = (0.5 * WIDTH * tallest / map.marks.len().max(1) as f64).sqrt();
        let has_vectors = map.details.iter().any(|detail| matches!(detail.1, Detail::Vector(_)));
        let reach = (0.45 * spacing).clamp(2.0, if has_vectors { 0.15 } else { 0.095 } * tallest);
        let margin = if map.details.is_empty() { 6.0 } else { (reach + 2.0).max(6.0) };
        let scale = ((WIDTH - 2.0 * margin - 16.0) / size[0]).min((tallest - 2.0 * margin) / size[1]);
        // Ellipses about near neighbours would make a tangle.
        let reach = if has_vectors { reach } else { reach.min((0.62 * neighbourhood(map) * scale).max(4.0)) };
        let largest = map.details.iter().map(|detail| detail.1.reach()).fold(0.0, f64::max);
        Self {
            frame: Area { low: [0.2; 2], high: [WIDTH - 0.2, (size[1] * scale + 2.0 * margin).max(40.0)] },
            centre: ground.centre(),
            scale,
            magnification: if largest > 1e-6 { reach / largest } else { 0.0 },
            radius: (0.11 * spacing).clamp(0.25, if has_vectors { 0.7 } else { 1.0 }),
        }
    }

    fn paper(&self, [east, north]: Xy) -> Xy {
        towards(self.frame.centre(), [east - self.centre[0], self.centre[1] - north], self.scale)
    }

    fn magnified(&self, at: Xy, [east, north]: Xy) -> Xy {
        towards(self.paper(at), [east, -north], self.magnification)
    }
}

impl Map {
    /// The height of its picture over the width.
    pub fn aspect(&self, language: &Language) -> f64 {
        (View::of(self).frame.high[1] + BARS + Legend::new(&self.keys, language).height()) / WIDTH
    }

    pub fn svg(&self, language: &Language) -> String {
        let view = View::of(self);
        let legend = Legend::new(&self.keys, language);
        Canvas::svg(view.frame.high[1] + BARS + legend.height(), |canvas| {
            let mut labels = Labels::within(view.frame);
            for &(centre, size, ink) in &self.cells {
                // Cells overlap by a hair, or viewers would show the seams.
                canvas
                    .fill(&Area::centred(view.paper(centre), size.map(|side| side * view.scale + 0.1)).corners(), ink);
            }
            self.draw_lines(canvas, &view, &mut labels);
            self.draw_details(canvas, &view, &mut labels);
            labels.take(north_arrow(canvas, &view, language));
            self.draw_marks(canvas, &view, &mut labels);
            canvas.ring(&view.frame.corners(), Pen::thin(Ink::Light));
            self.draw_scales(canvas, &view, language);
            legend.draw(canvas, view.frame.high[1] + BARS);
        })
    }

    fn draw_lines(&self, canvas: &mut Canvas, view: &View, labels: &mut Labels) {
        for run in self.lines.chunk_by(|a, b| a.1 == b.1 && !a.1.dashed && a.0.first() == b.0.first()) {
            // Sights from one place make one path, out and back, which keeps a large map small.
            let path: Vec<Xy> = match run {
                [(only, _)] => only.iter().map(|&at| view.paper(at)).collect(),
                _ => run
                    .iter()
                    .flat_map(|(path, _)| path.iter().chain(path.iter().rev().skip(1)).map(|&at| view.paper(at)))
                    .collect(),
            };
            let pen = run[0].1;
            let pen = if pen.width < 0.4 { Pen { width: pen.width * view.radius.sqrt(), ..pen } } else { pen };
            let legs = path.windows(2).filter_map(|leg| view.frame.clip(leg[0], leg[1])).map(Vec::from);
            for path in if self.is_close_up() { legs.collect() } else { vec![path] } {
                canvas.line(&path, pen);
                labels.avoid(&path, 1);
            }
        }
    }

    fn shown_details(&self, view: &View) -> Vec<usize> {
        if self.details.len() <= MOST_DETAILS {
            return (0..self.details.len()).collect();
        }
        let mut largest = FxHashMap::<_, usize>::default();
        for (index, (at, detail, _)) in self.details.iter().enumerate() {
            let cell = (view.paper(*at).map(|value| (value / 4.5) as i32), std::mem::discriminant(detail));
            let best = largest.entry(cell).or_insert(index);
            if detail.reach() > self.details[*best].1.reach() {
                *best = index;
            }
        }
        let mut shown: Vec<usize> = largest.into_values().collect();
        shown.sort_unstable();
        shown
    }

    fn draw_details(&self, canvas: &mut Canvas, view: &View, labels: &mut Labels) {
        for (at, detail, pen) in self.shown_details(view).into_iter().map(|index| &self.details[index]) {
            let sides = if detail.reach() * view.magnification > 3.0 { 64 } else { 24 };
            let path: Vec<Xy> = detail.path(sides).into_iter().map(|offset| view.magnified(*at, offset)).collect();
            let pen = Pen { width: pen.width * view.radius.sqrt(), ..*pen };
            match detail {
                Detail::Ellipse { .. } => canvas.line(&path, pen),
                Detail::Vector(_) => canvas.arrow(path[0], path[1], pen),
            }
            labels.avoid(&path, 5);
        }
    }

    fn draw_marks(&self, canvas: &mut Canvas, view: &View, labels: &mut Labels) {
        let is_shown = |mark: &&Mark| view.frame.holds(&Area::centred(view.paper(mark.at), [2.0; 2]));
        let mut marks: Vec<&Mark> = self.marks.iter().filter(is_shown).collect();
        marks.sort_by(|a, b| b.priority.total_cmp(&a.priority));
        let crowded = marks.len() > 3 * MOST_LABELS;
        let radius = |mark: &Mark| if mark.symbol.filled { view.radius.max(0.7) } else { view.radius };
        for mark in marks.iter().rev() {
            canvas.symbol(view.paper(mark.at), mark.symbol, radius(mark));
            if !crowded {
                labels.take(Area::centred(view.paper(mark.at), [1.8 * radius(mark); 2]));
            }
        }
        // On a crowded map the labels that remain keep their distance, so that they spread over all of it.
        let mut spread = Labels::within(Area::centred(view.frame.centre(), [3.0 * WIDTH; 2]));
        for mark in marks.iter().filter(|mark| !mark.label.is_empty()) {
            let at = view.paper(mark.at);
            if crowded && !spread.is_free(&Area::centred(at, [0.1; 2])) {
                continue;
            }
            let text = fitted(&mark.label, 32.0);
            let gaps = [0.5, 1.8, 3.2].map(|gap| radius(mark) + gap * view.radius);
            if let Some(area) = labels.place(at, &gaps, text_width(&text)) {
                if crowded {
                    spread.take(Area::centred(at, [44.0, 26.0]));
                    canvas.fill(&area.corners(), Ink::White);
                    canvas.symbol(at, mark.symbol, 0.7);
                }
                // A label that had to stray points back to its mark.
                let nearest = [0, 1].map(|k| at[k].clamp(area.low[k], area.high[k]));
                let gap = distance(at, nearest);
                let step = towards(nearest, at, -1.0);
                if gap > radius(mark) + 1.5 {
                    canvas.line(
                        &[towards(at, step, (radius(mark) + 0.2) / gap), nearest],
                        Pen { width: 0.1, ..Pen::thin(Ink::Light) },
                    );
                }
                canvas.text(&text, area.centre(), HPos::Center, Ink::Black);
            }
        }
    }

    fn draw_scales(&self, canvas: &mut Canvas, view: &View, language: &Language) {
        let middle = view.frame.high[1] + 0.6 * BARS;
        let metres = round_length(36.0 / view.scale);
        let words = language.say(&phrase!("map.ground_scale", length = metres));
        scale_bar(canvas, [1.0, middle], metres.0 * view.scale, &words, Ink::Black);
        if view.magnification > 0.0 {
            let millimetres = round_length(20.0 / view.magnification);
            let words = match self.details.iter().all(|detail| matches!(detail.1, Detail::Ellipse { .. })) {
                true => phrase!("map.ellipse_scale", length = millimetres),
                false => phrase!("map.movement_scale", length = millimetres),
            };
            let length = millimetres.0 * view.magnification;
            scale_bar(canvas, [0.47 * WIDTH, middle], length, &language.say(&words), Ink::Blue);
        }
    }
}

/// Returns the area that it covers.
fn north_arrow(canvas: &mut Canvas, view: &View, language: &Language) -> Area {
    let tip = [view.frame.high[0] - 5.0, 7.0];
    let [left, notch, right] = [[-1.7, 8.0], [0.0, 6.2], [1.7, 8.0]].map(|step| towards(tip, step, 1.0));
    canvas.fill(&[tip, left, notch], Ink::Black);
    canvas.ring(&[tip, left, notch, right], Pen::thin(Ink::Black));
    canvas.text(language.word("map.north"), [tip[0], 4.4], HPos::Center, Ink::Black);
    Area::centred([tip[0], 9.0], [5.0, 14.0])
}
