//! Fits a table to the page. Numbers are never broken; headings and long names wrap.

use std::ops::Range;

use prilog_model::AngleUnit;
use serde_json::{Value, json};

use crate::report::Language;
use crate::report::document::{Table, Text};
use crate::report::fonts::{Pitch, spelled};

/// Pads fixed-pitch lines, so that Typst finds nowhere to break them.
pub const BLANK: &str = "\u{a0}";
/// The space between columns, in characters.
pub const GAP: usize = 2;
const WIDEST_GAP: usize = 8;
/// A group of no more rows than the first stays on one page; of a longer one, the second many at either end do.
const KEPT_TOGETHER: (usize, usize) = (16, 3);
/// The width in characters at which a table fills the page in type of full size.
const COMFORTABLE: f64 = 100.0;
/// The width beyond which the type would be too small, so that even single words are broken.
const WIDEST: f64 = 132.0;

/// Lines no wider than `width`, broken at spaces where that suffices.
fn wrap(text: &str, width: f64, pitch: Pitch) -> Vec<String> {
    if let Some((first, rest)) = text.split_once('\n') {
        return [wrap(first, width, pitch), wrap(rest, width, pitch)].concat();
    }
    if pitch.width(text) <= width {
        return vec![text.to_owned()];
    }
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if pitch.width(line) + pitch.advance(' ') + pitch.width(word) <= width => {
                *line += &format!(" {word}");
            }
            _ => {
                let mut line = String::new();
                let mut used = 0.0;
                for c in word.chars() {
                    if used + pitch.advance(c) > width && !line.is_empty() {
                        lines.push(std::mem::take(&mut line));
                        used = 0.0;
                    }
                    line.push(c);
                    used += pitch.advance(c);
                }
                lines.push(line);
            }
        }
    }
    lines
}

struct Column {
    heading: String,
    cells: Vec<String>,
    right: bool,
    width: f64,
    /// The width that its figures need.
    figures: f64,
}

impl Column {
    fn new(heading: &Text, cells: &[&Text], language: &Language, pitch: Pitch) -> Self {
        let say = |text: &Text| spelled(&if pitch == Pitch::Fixed { text.typed(language) } else { text.say(language) });
        let mut filled = cells.iter().filter(|cell| ***cell != Text::Empty);
        let unit = match filled.clone().all(|cell| matches!(cell, Text::Angle(..))).then(|| filled.clone().next()) {
            Some(Some(Text::Angle(_, AngleUnit::Gon))) => " [gon]",
            Some(_) => " [°\u{a0}′\u{a0}″]",
            None => "",
        };
        let said: Vec<String> = cells.iter().map(|cell| say(cell)).collect();
        let figures = cells.iter().zip(&said).filter(|(cell, _)| cell.is_numeric()).map(|(_, text)| pitch.width(text));
        let mut column = Self {
            heading: say(heading) + unit,
            right: filled.any(|cell| cell.is_numeric()),
            width: 0.0,
            figures: figures.fold(1.0, f64::max),
            cells: said,
        };
        let widest = column.cells.iter().map(|cell| pitch.width(cell)).fold(column.longest_word(pitch), f64::max);
        column.width = widest.ceil();
        column
    }

    fn longest_word(&self, pitch: Pitch) -> f64 {
        let words = self.cells.iter().chain([&self.heading]).flat_map(|text| text.split(' '));
        words.map(|word| pitch.width(word)).fold(self.figures, f64::max).ceil()
    }
}

pub struct Grid {
    columns: Vec<Column>,
    /// The caption before each row, and whether the row is flagged.
    rows: Vec<(Option<String>, bool)>,
    controls: Vec<String>,
    pitch: Pitch,
    gap: usize,
}

impl Grid {
    pub fn new(table: &Table, language: &Language, pitch: Pitch) -> Self {
        let say = |text: &Text| spelled(&text.say(language));
        let columns = table.headings.iter().enumerate().filter_map(|(index, heading)| {
            let cells: Vec<&Text> = table.rows.iter().map(|row| &row.cells[index]).collect();
            cells.iter().any(|cell| **cell != Text::Empty).then(|| Column::new(heading, &cells, language, pitch))
        });
        let mut grid = Self {
            columns: columns.collect(),
            rows: table.rows.iter().map(|row| (row.caption.as_ref().map(say), row.flagged)).collect(),
            controls: table.controls.iter().map(say).collect(),
            pitch,
            gap: GAP,
        };
        grid.narrow(1.1 * COMFORTABLE, |column| column.longest_word(pitch).max(20.0));
        grid.narrow(WIDEST, |column| column.longest_word(pitch).min(12.0).max(column.figures.ceil()));
        grid.narrow(WIDEST, |column| column.figures.max(4.0).ceil());
        grid.fit_headings();
        if pitch == Pitch::Fixed {
            let spare = (COMFORTABLE - grid.width()).max(0.0) as usize;
            grid.gap = WIDEST_GAP.min(GAP + spare / grid.columns.len().saturating_sub(1).max(1));
        }
        grid
    }

    fn width(&self) -> f64 {
        self.columns.iter().map(|column| column.width + self.gap as f64).sum::<f64>() - self.gap as f64
    }

    /// Takes from the widest columns that can give until the table is no wider than `goal`.
    fn narrow(&mut self, goal: f64, least: impl Fn(&Column) -> f64) {
        let least: Vec<f64> = self.columns.iter().map(least).collect();
        for _ in 0..(self.width() - goal).max(0.0) as usize {
            let giving = self.columns.iter_mut().zip(&least).filter(|(column, least)| column.width > **least);
            let Some((widest, _)) = giving.max_by(|a, b| a.0.width.total_cmp(&b.0.width)) else { return };
            widest.width -= 1.0;
        }
    }

    /// All headings take one line if there is room. If not, each unit gets a line of its own, and spare room goes
    /// to the tallest headings.
    fn fit_headings(&mut self) {
        let pitch = self.pitch;
        let growth = |column: &Column| (pitch.width(&column.heading).ceil() - column.width).max(0.0);
        if self.width() + self.columns.iter().map(growth).sum::<f64>() <= COMFORTABLE {
            for column in &mut self.columns {
                column.width += growth(column);
            }
            return;
        }
        for column in &mut self.columns {
            column.heading = column.heading.replace(" [", "\n[");
        }
        let lines = |column: &Column| wrap(&column.heading, column.width, pitch).len();
        for _ in 0..(COMFORTABLE - self.width()).max(0.0) as usize {
            match self.columns.iter_mut().max_by_key(|column| lines(column)) {
                Some(tallest) if lines(tallest) > 2 => tallest.width += 1.0,
                _ => return,
            }
        }
    }

    pub fn data(&self) -> Value {
        if self.pitch == Pitch::Fixed { self.typed() } else { self.proportional() }
    }

    fn proportional(&self) -> Value {
        let fitted = |text: &str, width: f64| wrap(text, width, self.pitch).join("\n");
        let column = |column: &Column| {
            // Headings are bolder than they were measured, and have the gap to grow into.
            json!({ "heading": fitted(&column.heading, column.width), "width": column.width, "right": column.right })
        };
        let rows = self.rows.iter().enumerate().map(|(index, (caption, flagged))| {
            let cells = self.columns.iter().map(|column| fitted(&column.cells[index], column.width));
            let caption = caption.as_ref().map(|text| fitted(text, COMFORTABLE));
            json!({ "caption": caption, "flagged": flagged, "cells": cells.collect::<Vec<_>>() })
        });
        json!({
            "type": "table",
            "columns": self.columns.iter().map(column).collect::<Vec<_>>(),
            "rows": rows.collect::<Vec<_>>(),
            "controls": self.controls,
        })
    }

    /// The lines of one row. Headings stand on the last line, cells hang from the first.
    fn lines(&self, text: impl Fn(&Column) -> &str, standing: bool) -> Vec<String> {
        let cells: Vec<_> = self.columns.iter().map(|column| wrap(text(column), column.width, self.pitch)).collect();
        let height = cells.iter().map(Vec::len).max().unwrap_or(0);
        let line = |line: usize| {
            let padded = self.columns.iter().zip(&cells).map(|(column, cell)| {
                let index = if standing { (line + cell.len()).checked_sub(height) } else { Some(line) };
                let text = index.and_then(|index| cell.get(index)).map_or("", String::as_str);
                let padding = BLANK.repeat((column.width - self.pitch.width(text)) as usize);
                if column.right { padding + text } else { format!("{text}{padding}") }
            });
            padded.collect::<Vec<_>>().join(&BLANK.repeat(self.gap)).trim_end().replace(' ', BLANK)
        };
        (0..height).map(line).collect()
    }

    /// Lines in one style each, of rows that `whole` keeps on one page.
    fn passage(&self, rows: Range<usize>, whole: bool) -> Value {
        let mut runs: Vec<(&str, Vec<String>)> = Vec::new();
        for index in rows {
            let (caption, flagged) = &self.rows[index];
            runs.extend(caption.iter().map(|text| ("caption", wrap(text, COMFORTABLE, self.pitch))));
            let style = if *flagged { "flagged" } else { "plain" };
            let lines = self.lines(|c| &c.cells[index], false);
            match runs.last_mut() {
                Some(run) if run.0 == style => run.1.extend(lines),
                _ => runs.push((style, lines)),
            }
        }
        let whole = whole && runs.iter().map(|run| run.1.len()).sum::<usize>() <= 3 * KEPT_TOGETHER.0;
        let runs: Vec<Value> = runs.iter().map(|(style, lines)| json!({ "style": style, "lines": lines })).collect();
        json!({ "whole": whole, "runs": runs })
    }

    fn typed(&self) -> Value {
        let mut passages = Vec::new();
        let mut start = 0;
        for group in self.rows.chunk_by(|_, next| next.0.is_none()) {
            let end = start + group.len();
            if group.len() <= KEPT_TOGETHER.0 {
                passages.push(self.passage(start..end, true));
            } else {
                let body = start + KEPT_TOGETHER.1;
                let tail = end - KEPT_TOGETHER.1;
                passages.extend([
                    self.passage(start..body, true),
                    self.passage(body..tail, false),
                    self.passage(tail..end, true),
                ]);
            }
            start = end;
        }
        let controls: Vec<String> = self.controls.iter().flat_map(|text| wrap(text, COMFORTABLE, self.pitch)).collect();
        let head = self.lines(|column| &column.heading, true);
        json!({ "type": "typed", "width": self.width(), "head": head, "passages": passages, "controls": controls })
    }
}

#[cfg(test)]
mod tests {
    use prilog_model::Decimals;

    use super::*;
    use crate::report::document::row;

    #[test]
    fn long_names_wrap_and_numbers_stay_whole() {
        let mut table = Table::new(row!["name", "blank", "east"]);
        table.row(row!["x".repeat(400), (), Decimals(5_461_234.567_8, 4)]);
        let grid = Grid::new(&table, Language::english(), Pitch::Fixed);
        let lines = grid.lines(|column| &column.cells[0], false);
        assert_eq!(grid.columns.len(), 2);
        assert!(lines.iter().all(|line| Pitch::Fixed.width(line) <= WIDEST));
        assert!(lines[0].ends_with("5461234.5678"));
        assert_eq!(lines.concat().matches('x').count(), 400);
    }
}
