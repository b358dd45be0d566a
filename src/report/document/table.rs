//! Tables and matrices.

use prilog_adjust::worksheets;
use prilog_model::Phrase;

use super::Text;

#[derive(Clone, Debug, Default)]
pub struct Row {
    pub cells: Vec<Text>,
    /// A line across the whole table, above this row and those up to the next such line.
    pub caption: Option<Text>,
    pub severity: f64,
    pub flagged: bool,
}

impl Row {
    /// Of a table that is too long, the flagged rows and then those of the highest severity are printed.
    pub fn severity(&mut self, severity: f64) -> &mut Self {
        self.severity = severity;
        self
    }

    /// Sets the row in bold.
    pub fn flag(&mut self, flagged: bool) -> &mut Self {
        self.flagged = flagged;
        self
    }
}

/// Columns of numbers align right, a column of angles gets its unit, and a wholly blank column is dropped.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub headings: Vec<Text>,
    pub rows: Vec<Row>,
    /// Control sums, printed under the last row.
    pub controls: Vec<Text>,
    /// The data file that holds every row.
    pub file: &'static str,
    /// A bound on the rows printed that holds whatever `report.max_rows` says.
    pub most: Option<usize>,
    next_caption: Option<Text>,
    /// The rows dropped so far to stay near that bound.
    shed: usize,
    /// The flag and severity that a row must exceed to be printed, once rows have been dropped.
    bar: Option<(bool, f64)>,
}

impl Table {
    pub fn new(headings: Vec<Text>) -> Self {
        Self { headings, file: "result.json", ..Self::default() }
    }

    /// A table headed by `[column]` phrases, named with spaces between them.
    pub fn of(names: &str) -> Self {
        Self::new(names.split_whitespace().map(|name| Phrase::named("column", name).into()).collect())
    }

    pub fn in_file(self, file: &'static str) -> Self {
        Self { file, ..self }
    }

    pub fn at_most(self, rows: usize) -> Self {
        Self { most: Some(rows), ..self }
    }

    /// Every row is printed, since no data file holds them.
    pub fn unabridged(self) -> Self {
        Self { file: "", ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Starts a group of rows.
    pub fn caption(&mut self, text: impl Into<Text>) {
        self.next_caption = Some(text.into());
    }

    pub fn row(&mut self, mut cells: Vec<Text>) -> &mut Row {
        if let Some(most) = self.most.filter(|most| self.rows.len() / 4 > *most) {
            self.shed(most);
            let ranks = self.rows.iter().map(|row| (row.flagged, row.severity));
            self.bar = ranks.reduce(|a, b| if b < a { b } else { a });
        }
        cells.resize(self.headings.len(), Text::Empty);
        self.rows.push_mut(Row { cells, caption: self.next_caption.take(), ..Row::default() })
    }

    /// Adds a row of a very long table, and makes its cells only if it may be printed.
    pub fn offer(&mut self, flagged: bool, severity: f64, cells: impl FnOnce() -> Vec<Text>) {
        if self.bar.is_some_and(|bar| (flagged, severity) <= bar) {
            self.shed += 1;
        } else {
            self.row(cells()).flag(flagged).severity(severity);
        }
    }

    pub fn control(&mut self, text: impl Into<Text>) {
        self.controls.push(text.into());
    }

    /// How many rows it was given.
    pub fn count(&self) -> usize {
        self.rows.len() + self.shed
    }

    /// For each row, whether it is among the `most` worst.
    fn ranking(&self, most: usize) -> Vec<bool> {
        let mut ranked: Vec<usize> = (0..self.rows.len()).collect();
        ranked.sort_by(|&a, &b| {
            let a = &self.rows[a];
            let b = &self.rows[b];
            b.flagged.cmp(&a.flagged).then(b.severity.total_cmp(&a.severity))
        });
        let mut kept = vec![false; self.rows.len()];
        for index in ranked.into_iter().take(most) {
            kept[index] = true;
        }
        kept
    }

    /// Drops all but the `most` worst rows, and hands each dropped caption on.
    fn shed(&mut self, most: usize) {
        let mut kept = self.ranking(most).into_iter();
        let mut caption = None;
        self.shed += self.rows.len().saturating_sub(most);
        self.rows.retain_mut(|row| {
            caption = row.caption.take().or(caption.take());
            kept.next() == Some(true) && {
                row.caption = caption.take();
                true
            }
        });
        self.next_caption = self.next_caption.take().or(caption);
    }

    /// The table as it is printed: its worst rows, in their own order. 0 allows every row.
    pub fn worst(&self, max_rows: usize) -> Self {
        let mut table = self.clone();
        table.shed(
            self.most
                .into_iter()
                .chain((max_rows > 0 && !self.file.is_empty()).then_some(max_rows))
                .min()
                .unwrap_or(usize::MAX),
        );
        table
    }
}

/// Printed in full where it fits a page, and as its pattern where it does not.
#[derive(Clone, Debug)]
pub struct Matrix {
    /// The stem of the pattern's file when figures are exported.
    pub name: &'static str,
    pub entries: worksheets::Matrix,
    pub decimals: usize,
    /// Whether its diagonal is underlined.
    pub symmetric: bool,
}

#[cfg(test)]
mod tests {
    use super::super::row;
    use super::*;

    #[test]
    fn a_long_table_keeps_its_worst_rows_in_order_under_their_captions() {
        let mut table = Table::of("point");
        for (station, severities) in [("A", [0.0, 5.0]), ("B", [1.0, 1.0]), ("C", [0.0, 9.0])] {
            table.caption(station);
            for severity in severities {
                table.row(row![format!("{station}{severity}")]).severity(severity).flag(station == "C");
            }
        }
        let worst = table.worst(3);
        let kept: Vec<_> = worst.rows.iter().map(|row| (row.caption.clone(), &row.cells[0])).collect();
        let a5 = "A5".into();
        let c0 = "C0".into();
        let c9 = "C9".into();
        assert_eq!(kept, [(Some("A".into()), &a5), (Some("C".into()), &c0), (None, &c9)]);
        assert_eq!((worst.count(), table.worst(0).rows.len()), (6, 6));
    }

    #[test]
    fn a_bounded_table_sheds_rows_as_it_grows_and_ends_with_the_same_ones() {
        let [mut bounded, mut whole] = [Table::of("point").at_most(5), Table::of("point")];
        for table in [&mut bounded, &mut whole] {
            for index in 0..1000 {
                if index % 7 == 0 {
                    table.caption(index);
                }
                table.offer(false, (index * 389 % 100) as f64, || row![index]);
            }
        }
        let printed = |table: &Table| table.worst(5).rows.into_iter().map(|row| (row.caption, row.cells));
        assert!(bounded.rows.len() < 30 && bounded.count() == 1000);
        assert!(printed(&bounded).eq(printed(&whole)));
    }
}
