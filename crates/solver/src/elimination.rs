//! Which rows of a sparse matrix of full column rank follow from the others, and how.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

type Entries = Vec<(usize, f64)>;

/// The outcome of Gaussian elimination with threshold pivoting.
pub struct Dependencies {
    /// For each row, the multiples of pivot rows that were taken from it.
    multipliers: Vec<Entries>,
    /// The pivot rows, in the order of their use: a minimal set that spans all rows.
    pivots: Vec<usize>,
    /// The rows that were never a pivot.
    pub surplus: Vec<usize>,
}

/// `row − factor · pivot`, both sorted by column, without the column `gone`.
fn subtract(row: &Entries, pivot: &Entries, factor: f64, gone: usize, mut on_fill: impl FnMut(usize)) -> Entries {
    let mut result = Vec::with_capacity(row.len() + pivot.len());
    let mut own = row.iter().copied().peekable();
    for &(column, value) in pivot {
        result.extend(std::iter::from_fn(|| own.next_if(|entry| entry.0 < column)));
        let present = own.next_if(|entry| entry.0 == column);
        let before = present.map_or(0.0, |entry| entry.1);
        let change = factor * value;
        if column != gone && (before - change).abs() > 1e-13 * change.abs() {
            result.push((column, before - change));
            if present.is_none() {
                on_fill(column);
            }
        }
    }
    result.extend(own);
    result
}

impl Dependencies {
    /// Eliminates every column that has entries, the emptiest first. Rows that `may_pivot` refuses end up
    /// surplus. `None` when the work would exceed `budget` operations.
    pub fn find(
        mut rows: Vec<Entries>,
        width: usize,
        may_pivot: impl Fn(usize) -> bool,
        budget: usize,
    ) -> Option<Self> {
        let mut holders = vec![Vec::new(); width];
        for (index, row) in rows.iter_mut().enumerate() {
            row.retain(|entry| entry.1 != 0.0);
            for entry in row.iter() {
                holders[entry.0].push(index);
            }
        }
        let mut queue: BinaryHeap<_> = (0..width).map(|column| Reverse((holders[column].len(), column))).collect();
        let mut multipliers = vec![Vec::new(); rows.len()];
        let mut pivots = Vec::new();
        let mut used = vec![false; rows.len()];
        let mut done = vec![false; width];
        let mut work = 0;

        while let Some(Reverse((count, column))) = queue.pop() {
            if done[column] {
                continue;
            }
            let entry = |row: usize| {
                rows[row].binary_search_by_key(&column, |entry| entry.0).ok().map(|at| (row, rows[row][at].1))
            };
            holders[column].sort_unstable();
            holders[column].dedup();
            let live: Entries = holders[column].iter().filter_map(|&row| entry(row)).collect();
            if live.len() > count {
                queue.push(Reverse((live.len(), column)));
                continue;
            }
            done[column] = true;
            let eligible = || live.iter().filter(|entry| may_pivot(entry.0));
            let largest = eligible().fold(0.0, |largest: f64, entry| largest.max(entry.1.abs()));
            let best =
                eligible().filter(|entry| entry.1.abs() >= 0.3 * largest).min_by_key(|entry| rows[entry.0].len());
            let Some(&(pivot, size)) = best else { continue };

            let pivot_row = std::mem::take(&mut rows[pivot]);
            used[pivot] = true;
            pivots.push(pivot);
            for &(row, value) in live.iter().filter(|entry| entry.0 != pivot) {
                rows[row] = subtract(&rows[row], &pivot_row, value / size, column, |filled| holders[filled].push(row));
                multipliers[row].push((pivot, value / size));
                work += rows[row].len() + pivot_row.len();
            }
            if work > budget {
                return None;
            }
            for &(touched, _) in pivot_row.iter().filter(|entry| !done[entry.0]) {
                holders[touched].retain(|&row| !used[row]);
                queue.push(Reverse((holders[touched].len(), touched)));
            }
        }
        Some(Self { multipliers, pivots, surplus: (0..rows.len()).filter(|&row| !used[row]).collect() })
    }

    /// The pivot rows and their factors whose sum is the given surplus row.
    pub fn combination(&self, surplus: usize) -> Entries {
        let mut factors = vec![0.0; self.multipliers.len()];
        for &(pivot, factor) in self.multipliers[surplus].iter() {
            factors[pivot] += factor;
        }
        let mut combination = Vec::new();
        for &row in self.pivots.iter().rev() {
            let share = factors[row];
            if share.abs() > 1e-13 {
                for &(pivot, factor) in self.multipliers[row].iter() {
                    factors[pivot] -= share * factor;
                }
                combination.push((row, share));
            }
        }
        combination
    }
}
