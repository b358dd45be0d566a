//! Nested dissection by straight cuts: an order of elimination for unknowns that have places in a plane.
//!
//! The unknowns along a cut are eliminated after those on either side, which then never fill each other in.

/// So few unknowns are left in the order they have.
const LEAF: usize = 12;
/// A cut through a mesh of n unknowns holds about √n. With many more, the places say little about the pattern.
const WIDEST: f64 = 8.0;

struct Dissection<'a> {
    /// The lower triangle, by columns.
    offsets: &'a [usize],
    rows: &'a [usize],
    places: &'a [[f64; 2]],
    /// Where each unknown lies in the part that is being cut; `None` outside it.
    ranks: Vec<Option<u32>>,
}

/// The unknown of each pivot, or `None` if straight cuts do not suit this pattern.
pub fn dissect(offsets: &[usize], rows: &[usize], places: &[[f64; 2]]) -> Option<Vec<usize>> {
    let mut order: Vec<usize> = (0..places.len()).collect();
    Dissection { offsets, rows, places, ranks: vec![None; places.len()] }.arrange(&mut order)?;
    Some(order)
}

impl Dissection<'_> {
    fn arrange(&mut self, part: &mut [usize]) -> Option<()> {
        if part.len() <= LEAF {
            return Some(());
        }
        self.sort_lengthwise(part);
        let reaches = self.reaches(part);
        let cut = narrowest(&reaches);
        let mut near = Vec::new();
        let mut along = Vec::new();
        for (&unknown, &reach) in part[..cut].iter().zip(&reaches) {
            if reach < cut { near.push(unknown) } else { along.push(unknown) }
        }
        if along.len() as f64 > WIDEST * (part.len() as f64).sqrt() {
            return None;
        }
        let far = part.len() - cut;
        part.copy_from_slice(&[&near, &part[cut..], &along].concat());
        self.arrange(&mut part[..near.len()])?;
        self.arrange(&mut part[near.len()..near.len() + far])
    }

    fn sort_lengthwise(&self, part: &mut [usize]) {
        let extent = |axis: usize| {
            let values = part.iter().map(|&unknown| self.places[unknown][axis]);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        };
        let axis = usize::from(extent(1) > extent(0));
        part.sort_by(|&a, &b| self.places[a][axis].total_cmp(&self.places[b][axis]));
    }

    /// For each unknown of a part, the last place in it that the unknown is coupled to.
    fn reaches(&mut self, part: &[usize]) -> Vec<usize> {
        for (&unknown, rank) in part.iter().zip(0..) {
            self.ranks[unknown] = Some(rank);
        }
        let mut reaches: Vec<usize> = (0..part.len()).collect();
        for (rank, &column) in part.iter().enumerate() {
            let coupled = &self.rows[self.offsets[column]..self.offsets[column + 1]];
            for other in coupled.iter().filter_map(|&row| self.ranks[row]).map(|other| other as usize) {
                let earlier = &mut reaches[rank.min(other)];
                *earlier = rank.max(other).max(*earlier);
            }
        }
        for &unknown in part.iter() {
            self.ranks[unknown] = None;
        }
        reaches
    }
}

/// The place in the middle third that the fewest unknowns reach across, for the size of the two sides.
fn narrowest(reaches: &[usize]) -> usize {
    let size = reaches.len();
    let mut across = 0;
    let mut ending = vec![0; size];
    for &reach in reaches.iter() {
        ending[reach] += 1;
    }
    let costs = (1..=2 * size / 3).map(|cut| {
        across = across + 1 - ending[cut - 1];
        (cut, across as f64 / ((cut - across + 1) * (size - cut)) as f64)
    });
    costs.filter(|cost| cost.0 >= size / 3).min_by(|a, b| a.1.total_cmp(&b.1)).map_or(size / 2, |cost| cost.0)
}

#[cfg(test)]
mod tests {
    use crate::{Normals, Rows, Sparse, multiply, multiply_transposed};

    const SIDE: usize = 130;

    /// Each node of a square grid is tied to its eight neighbours.
    fn grid() -> Sparse {
        let mut rows = Rows::new(SIDE * SIDE, 0);
        rows.push(&mut [(0, 1.0)]);
        for node in (0..SIDE * (SIDE - 1)).filter(|node| node % SIDE + 1 < SIDE) {
            for [from, to] in [[0, 1], [0, SIDE], [0, SIDE + 1], [1, SIDE]] {
                rows.push(&mut [(node + from, 1.0), (node + to, -1.0)]);
            }
        }
        rows.finish()
    }

    #[test]
    fn true_places_shrink_the_factor_of_a_mesh_and_false_ones_do_no_harm() {
        let design = grid();
        let truth: Vec<f64> = (0..SIDE * SIDE).map(|node| (node as f64).sin()).collect();
        let entries = |spread: usize| {
            let place = |node: usize| [node / SIDE, node % SIDE].map(|steps| steps as f64);
            let places: Vec<_> = (0..SIDE * SIDE).map(|node| place(node * spread % (SIDE * SIDE))).collect();
            let normals = Normals::analyse_placed(&design, std::iter::empty(), &places);
            let right = multiply_transposed(&design, &multiply(&design, &truth));
            let solved = normals.factorise(&design, &[]).unwrap().solve(&right);
            assert!(solved.iter().zip(&truth).all(|(found, truth)| (found - truth).abs() < 1e-8));
            normals.factor_entries()
        };
        let unplaced = Normals::analyse(&design, std::iter::empty()).factor_entries();
        assert!(entries(1) < unplaced, "{} against {unplaced}", entries(1));
        assert_eq!(entries(7919), unplaced);
    }
}
