//! Where a matrix has its entries.

use plotters::style::text_anchor::HPos;
use prilog_adjust::worksheets::Matrix;

use super::canvas::{Area, Canvas, WIDTH};
use super::{Ink, Pen};
use crate::report::Language;

const TOP: f64 = 5.0;

#[derive(Clone, Debug)]
pub struct Pattern(pub Matrix);

impl Pattern {
    pub(super) fn svg(&self, _: &Language) -> String {
        let Matrix { rows, columns, cell, ref pattern, .. } = self.0;
        let [down, across] = [rows, columns].map(|count| count.div_ceil(cell.max(1)).max(1));
        let aspect = across as f64 / down as f64;
        let size = if aspect < 2.0 { [(55.0 * aspect).max(15.0), 55.0] } else { [130.0, (130.0 / aspect).max(15.0)] };
        let frame = Area::centred([0.5 * WIDTH, TOP + 0.5 * size[1]], size);
        let corner = |row: usize, column: usize| {
            [frame.low[0] + size[0] * column as f64 / across as f64, TOP + size[1] * row as f64 / down as f64]
        };
        Canvas::svg(frame.high[1] + 1.5, |canvas| {
            for run in pattern.chunk_by(|a, b| *b == (a.0, a.1 + 1)) {
                let (row, column) = run[0];
                let area = Area { low: corner(row, column), high: corner(row + 1, column + run.len()) };
                canvas.fill(&area.corners(), Ink::Black);
            }
            canvas.ring(&frame.corners(), Pen::thin(Ink::Grey));
            canvas.text("1", [frame.low[0] - 1.2, TOP - 2.0], HPos::Right, Ink::Grey);
            canvas.text(&columns.to_string(), [frame.high[0], TOP - 2.0], HPos::Right, Ink::Grey);
            canvas.text(&rows.to_string(), [frame.low[0] - 1.2, frame.high[1] - 1.0], HPos::Right, Ink::Grey);
        })
    }
}
