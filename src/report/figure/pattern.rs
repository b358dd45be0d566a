//! Where a matrix has its entries.

use plotters::style::text_anchor::HPos;

use super::canvas::{Area, Canvas, WIDTH};
use super::{Ink, Pen};
use crate::model::Language;

/// The most cells along a side; a larger matrix has several rows and columns to a cell.
const RESOLUTION: usize = 160;
const TOP: f64 = 5.0;

#[derive(Clone, Debug)]
pub struct Pattern {
    pub rows: usize,
    pub columns: usize,
    /// Row and column.
    pub filled: Vec<(usize, usize)>,
}

impl Pattern {
    pub(super) fn svg(&self, _: &Language) -> String {
        let [down, across] = [self.rows, self.columns].map(|count| count.clamp(1, RESOLUTION));
        let mut grid = vec![vec![false; across]; down];
        for &(row, column) in &self.filled {
            grid[row * down / self.rows][column * across / self.columns] = true;
        }
        let aspect = self.columns.max(1) as f64 / self.rows.max(1) as f64;
        let size = if aspect < 2.0 { [(65.0 * aspect).max(15.0), 65.0] } else { [130.0, (130.0 / aspect).max(15.0)] };
        let frame = Area::centred([0.5 * WIDTH, TOP + 0.5 * size[1]], size);
        let corner = |row: usize, column: usize| {
            [frame.low[0] + size[0] * column as f64 / across as f64, TOP + size[1] * row as f64 / down as f64]
        };
        Canvas::svg(frame.high[1] + 1.5, |canvas| {
            for (row, cells) in grid.iter().enumerate() {
                let mut column = 0;
                for run in cells.chunk_by(|a, b| a == b) {
                    if run[0] {
                        let area = Area { low: corner(row, column), high: corner(row + 1, column + run.len()) };
                        canvas.fill(&area.corners(), Ink::Black);
                    }
                    column += run.len();
                }
            }
            canvas.ring(&frame.corners(), Pen::thin(Ink::Grey));
            canvas.text("1", [frame.low[0] - 1.2, TOP - 2.0], HPos::Right, Ink::Grey);
            canvas.text(&self.columns.to_string(), [frame.high[0], TOP - 2.0], HPos::Right, Ink::Grey);
            canvas.text(&self.rows.to_string(), [frame.low[0] - 1.2, frame.high[1] - 1.0], HPos::Right, Ink::Grey);
        })
    }
}
