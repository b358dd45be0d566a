//! The normal matrix AᵀA: its pattern and ordering, analysed once for any number of factorisations.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use faer::Side;
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};

use super::dissection::dissect;
use super::{Factor, RankDeficient, Sparse};

/// Below this many unknowns, minimum degree orders as well as anything.
const WORTH_DISSECTING: usize = 5000;

#[derive(Debug)]
pub struct Normals {
    /// The lower triangle, by columns; each column starts with its diagonal.
    pub(super) offsets: Vec<usize>,
    pub(super) rows: Vec<usize>,
    /// For each column of A, its entries: where each lies in A's values, and where its row ends.
    use_offsets: Vec<usize>,
    uses: Vec<(u32, u32)>,
    pub(super) symbolic: SymbolicCholesky<usize>,
}

/// The supernodes of a lower triangle in a given order.
fn order(offsets: &[usize], rows: &[usize], ordering: SymmetricOrdering<usize>) -> SymbolicCholesky<usize> {
    let size = offsets.len() - 1;
    let pattern = SymbolicSparseColMatRef::new_checked(size, size, offsets, None, rows);
    let supernodal = CholeskySymbolicParams {
        supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
        ..Default::default()
    };
    factorize_symbolic_cholesky(pattern, Side::Lower, ordering, supernodal).expect("memory for the symbolic factor")
}

/// By minimum degree or by nested dissection, whichever gives the smaller factor.
fn best_order(offsets: &[usize], rows: &[usize], places: &[[f64; 2]]) -> SymbolicCholesky<usize> {
    let by_degree = || order(offsets, rows, SymmetricOrdering::Amd);
    if places.len() < WORTH_DISSECTING {
        return by_degree();
    }
    let (by_degree, dissected) = rayon::join(by_degree, || {
        let unknowns = dissect(offsets, rows, places)?;
        let mut pivots = vec![0; places.len()];
        for (pivot, &unknown) in unknowns.iter().enumerate() {
            pivots[unknown] = pivot;
        }
        Some(order(offsets, rows, SymmetricOrdering::Custom(PermRef::new_checked(&unknowns, &pivots, places.len()))))
    });
    dissected.filter(|dissected| dissected.len_val() < by_degree.len_val()).unwrap_or(by_degree)
}

impl Normals {
    /// Unknowns within each of `blocks` are treated as coupled, so that the selected inverse holds their covariances.
    pub fn analyse(design: &Sparse, blocks: impl Iterator<Item = Range<usize>>) -> Arc<Self> {
        Self::analyse_placed(design, blocks, &[])
    }

    /// The same where each unknown has a place in a plane, which helps to order a large mesh.
    pub fn analyse_placed(
        design: &Sparse,
        blocks: impl Iterator<Item = Range<usize>>,
        places: &[[f64; 2]],
    ) -> Arc<Self> {
        let (row_offsets, columns, _) = design.csr_data();
        let size = design.ncols();
        let mut use_offsets = vec![0; size + 1];
        for &column in columns.iter() {
            use_offsets[column + 1] += 1;
        }
        for column in 0..size {
            use_offsets[column + 1] += use_offsets[column];
        }
        let mut uses = vec![(0, 0); columns.len()];
        let mut next = use_offsets.clone();
        for row in row_offsets.windows(2) {
            for at in row[0]..row[1] {
                uses[next[columns[at]]] = (at as u32, row[1] as u32);
                next[columns[at]] += 1;
            }
        }

        let mut block_end: Vec<usize> = (1..=size).collect();
        for block in blocks {
            block_end[block.clone()].fill(block.end);
        }
        let mut offsets = vec![0];
        let mut rows = Vec::new();
        let mut seen_in = vec![usize::MAX; size];
        for column in 0..size {
            let tails = uses[use_offsets[column]..use_offsets[column + 1]].iter();
            let coupled = tails.flat_map(|&(at, end)| columns[at as usize..end as usize].iter().copied());
            for row in (column..block_end[column]).chain(coupled) {
                if std::mem::replace(&mut seen_in[row], column) != column {
                    rows.push(row);
                }
            }
            rows[offsets[column]..].sort_unstable();
            offsets.push(rows.len());
        }

        let symbolic = best_order(&offsets, &rows, places);
        Arc::new(Self { offsets, rows, use_offsets, uses, symbolic })
    }

    pub fn size(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The entries that the factor stores.
    pub fn factor_entries(&self) -> usize {
        self.symbolic.len_val()
    }

    /// The (row, column) of each entry in the lower triangle.
    pub fn pattern(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.size()).flat_map(|j| self.rows[self.offsets[j]..self.offsets[j + 1]].iter().map(move |&i| (i, j)))
    }

    /// The values of AᵀA in the order of [`Self::pattern`], for a design with the analysed pattern.
    pub fn assemble(&self, design: &Sparse) -> Vec<f64> {
        let (_, columns, coefficients) = design.csr_data();
        let mut values = Vec::with_capacity(self.rows.len());
        let mut sums = vec![0.0; self.size()];
        for column in 0..self.size() {
            for &(at, end) in &self.uses[self.use_offsets[column]..self.use_offsets[column + 1]] {
                let tail = at as usize..end as usize;
                let factor = coefficients[at as usize];
                for (&row, value) in columns[tail.clone()].iter().zip(&coefficients[tail]) {
                    sums[row] += factor * value;
                }
            }
            let rows = &self.rows[self.offsets[column]..self.offsets[column + 1]];
            values.extend(rows.iter().map(|&row| std::mem::take(&mut sums[row])));
        }
        values
    }

    /// Factorises AᵀA. Each of `anchors` is tied down by doubling its diagonal: where they just remove a
    /// rank defect, the inverse is a generalised inverse of AᵀA.
    pub fn factorise(self: &Arc<Self>, design: &Sparse, anchors: &[usize]) -> Result<Factor, RankDeficient> {
        Factor::new(self.clone(), &self.anchored(design, anchors))
    }

    /// How long faer alone takes to order and to factorise this matrix once: the yardstick of benchmarks.
    pub fn time_one_factorisation(&self, design: &Sparse, anchors: &[usize]) -> Duration {
        let values = self.anchored(design, anchors);
        let offsets = self.offsets.clone();
        let rows = self.rows.clone();
        let start = Instant::now();
        let symbolic = order(&offsets, &rows, SymmetricOrdering::Amd);
        let plain = Self { offsets, rows, use_offsets: Vec::new(), uses: Vec::new(), symbolic };
        let _done = std::hint::black_box(Factor::new(Arc::new(plain), &values));
        start.elapsed()
    }

    fn anchored(&self, design: &Sparse, anchors: &[usize]) -> Vec<f64> {
        let mut values = self.assemble(design);
        let largest = values.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(*value));
        for &anchor in anchors {
            let diagonal = &mut values[self.offsets[anchor]];
            *diagonal += diagonal.max(1e-6 * largest);
        }
        values
    }

    /// Factorises AᵀA + `ridge` I, which always succeeds for finite values.
    pub fn factorise_with_ridge(self: &Arc<Self>, design: &Sparse, ridge: f64) -> Result<Factor, RankDeficient> {
        let mut values = self.assemble(design);
        for &diagonal in self.offsets[..self.size()].iter() {
            values[diagonal] += ridge;
        }
        Factor::new(self.clone(), &values)
    }

    /// `None` only for a matrix without entries to order.
    pub(super) fn supernodes(&self) -> Option<&SymbolicSupernodalCholesky<usize>> {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Supernodal(supernodes) => Some(supernodes),
            SymbolicCholeskyRaw::Simplicial(_) => None,
        }
    }

    /// The original index of each pivot, and the pivot of each original index.
    pub(super) fn permutation(&self) -> (&[usize], &[usize]) {
        self.symbolic.perm().expect("a fill-reducing ordering was asked for").arrays()
    }
}
