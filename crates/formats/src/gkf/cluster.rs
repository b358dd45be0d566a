//! A cluster of observations (`<obs>`, `<height-differences>`, `<coordinates>`, `<vectors>`) and its weights.

use prilog_model::{Error, Kind, Limits, Place, PointIx, SetupIx, finding};

use super::{Gkf, optional};
use crate::number::{check_sigma, not_a_number};
use crate::xml::{Element, Xml};

/// The cluster being read. Its observations are the last of the network, one for each row.
#[derive(Default)]
pub struct Cluster {
    pub station: Option<PointIx>,
    pub instrument_height: f64,
    pub setup: Option<SetupIx>,
    pub rows: Vec<Row>,
    /// Whether any of its observations has its own `stdev`.
    pub has_stdev: bool,
}

/// How one observation stands in the file.
#[derive(Default)]
pub struct Row {
    /// The unit of its sigma in radians or metres, negative where the model counts the other way.
    pub unit: f64,
    pub sigma: Option<f64>,
    /// The sigma is the root of a length, to be multiplied by `sigma-apr`.
    pub by_length: bool,
    /// Its row in the file's matrix less its row here: x and y change places when x is north or south.
    pub shift: isize,
    pub is_y: bool,
}

/// A `<cov-mat>`: its diagonal, and the entries above it that are not zero.
struct Matrix {
    variances: Vec<f64>,
    covariances: Vec<(usize, usize, f64)>,
}

impl Matrix {
    fn read(element: &Element, text: &str, size: usize, limits: &Limits) -> Result<Self, Error> {
        let [dim, band] = element.attributes(["dim", "band"])?;
        let whole = |text: &str, what| text.parse::<usize>().map_err(|_| not_a_number(text, what));
        let dim = whole(dim, "dim")?;
        let band = whole(band, "band")?;
        if dim != size {
            let cause = format!("the covariance matrix has dim {dim}, but its cluster has {size} observations");
            return Err(Error::new(cause, "give one row for each observation"));
        }
        let miscount = |fault: &str| {
            let cause = format!("the covariance matrix has too {fault} numbers for dim {dim} and band {band}");
            Error::new(cause, "give the upper band row by row")
        };
        let mut numbers = text.split_ascii_whitespace();
        let mut matrix = Self { variances: Vec::with_capacity(dim), covariances: Vec::new() };
        // The rows correlated with the current one, so that a block too large is refused before it fills the memory.
        let mut block = 0..=0;
        for row in 0..dim {
            block = if block.contains(&row) { block } else { row..=row };
            for column in row..=row.saturating_add(band).min(dim - 1) {
                let text = numbers.next().ok_or_else(|| miscount("few"))?;
                match text.parse().ok().filter(|value: &f64| value.is_finite()) {
                    None => return Err(not_a_number(text, "the covariance")),
                    Some(value) if column == row => matrix.variances.push(value),
                    Some(0.0) => {}
                    Some(value) => {
                        block = *block.start()..=column.max(*block.end());
                        matrix.covariances.push((row, column, value));
                    }
                }
            }
            let size = block.end() - block.start() + 1;
            Limits::check(size, limits.correlated, "observations correlated with each other", "correlated")?;
        }
        numbers.next().map_or(Ok(matrix), |_| Err(miscount("many")))
    }
}

const SIGHTED: [&str; 7] = ["direction", "angle", "azimuth", "z-angle", "distance", "s-distance", "cov-mat"];

impl Gkf<'_, '_> {
    /// Reads the cluster that `xml` has just entered. `cluster` is only lent so that its rows are allocated once.
    pub(super) fn cluster(&mut self, xml: &mut Xml, parent: &Element, cluster: &mut Cluster) -> Result<(), Error> {
        let opened = self.open(parent, xml.place(parent), cluster);
        if self.keep(opened, xml, parent).is_none() {
            return xml.skip();
        }
        let family = parent.name();
        let mut matrix = None;
        let mut sound = true;
        while let Some(element) = xml.child()? {
            let place = xml.place(&element);
            let outcome = match (family, element.name()) {
                (_, "cov-mat") if matrix.is_none() => {
                    matrix = Some((element, xml.text()?));
                    continue;
                }
                ("obs", name) => match SIGHTED[..6].iter().position(|known| *known == name) {
                    Some(kind) => self.sighted(Kind::ALL[kind], &element, place, cluster),
                    None => Err(element.misplaced(family, &SIGHTED)),
                },
                ("height-differences", "dh") => self.height_difference(&element, place, cluster),
                ("coordinates", "point") => self.observed_point(&element, place, cluster),
                ("vectors", "vec") => self.vector(&element, place, cluster),
                _ => Err(element.misplaced(family, &[])),
            };
            sound &= self.keep(outcome, xml, &element).is_some();
            self.reader.check_limits().map_err(|error| error.or_at(&xml.place(&element)))?;
            xml.skip()?;
        }
        match matrix {
            // With an observation missing, the matrix would only add a second, misleading error.
            Some(_) if !sound => {}
            Some((element, text)) => {
                if cluster.has_stdev {
                    let finding = finding!(AttributeNotUsed, attribute = "stdev", instead = "<cov-mat>");
                    self.reader.note_once(&xml.place(&element), finding);
                }
                let matrix = Matrix::read(&element, &text, cluster.rows.len(), self.reader.limits);
                let weighted =
                    matrix.and_then(|matrix| self.weigh_by_matrix(&matrix, &cluster.rows, xml.place(&element)));
                self.keep(weighted, xml, &element);
            }
            None => self.weigh_by_sigmas(&cluster.rows),
        }
        Ok(())
    }

    fn open(&mut self, element: &Element, place: Place, cluster: &mut Cluster) -> Result<(), Error> {
        // The orientation is only a starting value, and is computed afresh.
        let [from, from_dh, ..] = element.attributes(["from", "from_dh", "orientation", "extern"])?;
        cluster.rows.clear();
        cluster.setup = None;
        cluster.has_stdev = false;
        cluster.station = (!from.is_empty()).then(|| self.named(from, "station")).transpose()?;
        cluster.instrument_height = optional(from_dh, "from_dh")?.unwrap_or(0.0);
        if cluster.instrument_height != 0.0 && element.name() != "obs" {
            self.reader.note_once(&place, finding!(VectorHeightsNotUsed));
        }
        Ok(())
    }

    /// Sets the sigma of one observation, or records why it has none.
    fn weigh(&mut self, index: usize, sigma: Option<f64>, unit: f64) -> bool {
        let network = &mut self.reader.survey.network;
        if let Some(sigma) = sigma.filter(|&sigma| check_sigma(sigma, "").is_ok()) {
            network.observations[index].sigma = sigma * unit.abs();
            return true;
        }
        let observation = &network.observations[index];
        let what = network.name(observation);
        let error = sigma.and_then(|sigma| check_sigma(sigma, &what).err()).unwrap_or_else(|| {
            let remedy = "give it stdev, a default in <points-observations>, or a <cov-mat>";
            Error::new(format!("{what} has no standard deviation"), remedy)
        });
        self.reader.diagnostics.error(error.or_at(&observation.place));
        false
    }

    fn weigh_by_sigmas(&mut self, rows: &[Row]) {
        let first = self.reader.survey.network.observations.len() - rows.len();
        for (index, row) in (first..).zip(rows) {
            self.weigh(index, row.sigma, row.unit);
            if row.by_length {
                self.by_length.push(index);
            }
        }
    }

    fn weigh_by_matrix(&mut self, matrix: &Matrix, rows: &[Row], place: Place) -> Result<(), Error> {
        let first = self.reader.survey.network.observations.len() - rows.len();
        // Exchanging neighbours is its own inverse, so this maps rows either way.
        let swapped = |row: usize| row.wrapping_add_signed(rows[row].shift);
        let sigma = |row: usize| matrix.variances[row].abs().sqrt().copysign(matrix.variances[row]);
        let weighed = (0..rows.len()).filter(|&row| self.weigh(first + row, Some(sigma(swapped(row))), rows[row].unit));
        if weighed.count() < rows.len() {
            return Ok(());
        }
        let mut entries = Vec::with_capacity(matrix.covariances.len());
        for &(row, column, covariance) in &matrix.covariances {
            let i = swapped(row);
            let j = swapped(column);
            let coefficient = covariance / (sigma(row) * sigma(column));
            if coefficient.abs() >= 1.0 {
                let cause = format!(
                    "rows {} and {} of the covariance matrix are more than fully correlated",
                    row + 1,
                    column + 1
                );
                return Err(Error::new(cause, "check the order of its numbers: it must be positive definite"));
            }
            if rows[i].is_y != rows[j].is_y && self.is_mirrored() {
                self.reader.note_once(&place, finding!(CovariancesInOwnAxes));
            }
            entries.push((i.min(j), i.max(j), coefficient * (rows[i].unit * rows[j].unit).signum()));
        }
        entries.sort_by_key(|entry| entry.0);
        self.correlate_blocks(first, &entries)
    }

    /// Whether the file's angles turn from y to x. Gama then mirrors y, but not its covariances.
    fn is_mirrored(&self) -> bool {
        let x = self.frame.x;
        let y = self.frame.y;
        (x[0] * y[1] - x[1] * y[0] > 0.0) != self.frame.anticlockwise
    }

    /// Splits the upper-triangle `entries`, sorted by row, into independent diagonal blocks.
    fn correlate_blocks(&mut self, first: usize, mut entries: &[(usize, usize, f64)]) -> Result<(), Error> {
        while let Some(&(start, mut last, _)) = entries.first() {
            let mut count = 0;
            while let Some(entry) = entries.get(count).filter(|entry| entry.0 <= last) {
                last = last.max(entry.1);
                count += 1;
            }
            let size = last - start + 1;
            self.matrix_bytes += size * size * size_of::<f64>();
            self.reader.check_memory(self.matrix_bytes)?;

            let mut coefficients = vec![0.0; size * size];
            for diagonal in coefficients.iter_mut().step_by(size + 1) {
                *diagonal = 1.0;
            }
            for &(i, j, coefficient) in &entries[..count] {
                coefficients[(i - start) * size + j - start] = coefficient;
                coefficients[(j - start) * size + i - start] = coefficient;
            }
            self.reader.survey.network.correlate(first + start..first + last + 1, coefficients);
            entries = &entries[count..];
        }
        Ok(())
    }
}
