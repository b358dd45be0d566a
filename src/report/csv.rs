//! CSV that a spreadsheet opens without running any of it.

use prilog_model::PointId;

use super::result::EpochResult;

/// Builds a table cell by cell.
pub struct Csv {
    bytes: Vec<u8>,
}

impl Csv {
    pub fn new<'a>(header: impl IntoIterator<Item = &'a str>) -> Self {
        let mut csv = Self { bytes: Vec::new() };
        header.into_iter().fold(&mut csv, Self::text).end_row();
        csv
    }

    /// Text that a spreadsheet would take for a formula gets a leading apostrophe.
    pub fn text(&mut self, text: &str) -> &mut Self {
        let formula = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']);
        let guard = if formula { "'" } else { "" };
        if text.bytes().any(|byte| matches!(byte, b',' | b';' | b'"' | b'\t' | b'\r' | b'\n' | b'#')) {
            self.bytes.extend_from_slice(format!("\"{guard}{}\"", text.replace('"', "\"\"")).as_bytes());
        } else {
            self.bytes.extend_from_slice(guard.as_bytes());
            self.bytes.extend_from_slice(text.as_bytes());
        }
        self.bytes.push(b',');
        self
    }

    /// Rounded to `decimals`, without trailing zeros; blank for none.
    pub fn number(&mut self, value: Option<f64>, decimals: i32) -> &mut Self {
        if let Some(value) = value.filter(|value| value.is_finite()) {
            let scale = 10f64.powi(decimals);
            let mut buffer = zmij::Buffer::new();
            let rounded = if value.abs() * scale < 1e15 { (value * scale).round() / scale + 0.0 } else { value };
            let text = buffer.format_finite(rounded);
            self.bytes.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
        }
        self.bytes.push(b',');
        self
    }

    pub fn numbers<const N: usize>(&mut self, values: [Option<f64>; N], decimals: i32) -> &mut Self {
        values.into_iter().fold(self, |csv, value| csv.number(value, decimals))
    }

    pub fn flag(&mut self, flag: bool) -> &mut Self {
        self.text(if flag { "true" } else { "false" })
    }

    pub fn end_row(&mut self) {
        self.bytes.pop();
        self.bytes.push(b'\n');
    }

    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }
}

pub fn points(result: &EpochResult) -> Vec<u8> {
    let header = "id,east,north,height,role,sigma_east_mm,sigma_north_mm,sigma_height_mm,ellipse_a_mm,ellipse_b_mm,ellipse_bearing_deg";
    let mut csv = Csv::new(header.split(','));
    for point in &result.points {
        let precision = point.precision;
        let ellipse = point.precision.ellipse;
        csv.text(point.id.as_str()).numbers([point.east, point.north, point.height], 7).text(point.role.name());
        csv.numbers([precision.sigma_east_mm, precision.sigma_north_mm, precision.sigma_height_mm], 4);
        csv.numbers(
            [ellipse.map(|e| e.ellipse_a_mm), ellipse.map(|e| e.ellipse_b_mm), ellipse.map(|e| e.ellipse_bearing_deg)],
            4,
        )
        .end_row();
    }
    csv.finish()
}

pub fn observations(result: &EpochResult) -> Vec<u8> {
    let header = "kind,station,setup,backsight,target,value,sigma,residual,redundancy,w,tau,mdb,mdb_effect_mm,outlier,removed,file,line";
    let mut csv = Csv::new(header.split(','));
    for row in &result.observations {
        csv.text(row.kind.name()).text(row.station.as_str()).text(row.setup.as_deref().unwrap_or_default());
        csv.text(row.backsight.as_ref().map_or("", PointId::as_str))
            .text(row.target.as_str())
            .number(Some(row.value), 8);
        csv.numbers([Some(row.sigma), row.residual, row.redundancy, row.w, row.tau, row.mdb, row.mdb_effect_mm], 4);
        csv.flag(row.outlier).flag(row.removed).text(&row.file).number(Some(row.line.into()), 0).end_row();
    }
    csv.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_never_becomes_a_formula_and_numbers_stay_numbers() {
        let mut csv = Csv::new(["a", "b", "c"]);
        csv.text("=SUM(A1)").text("-x;\"y\"").number(Some(-1.23456), 2).end_row();
        assert_eq!(csv.finish(), b"a,b,c\n'=SUM(A1),\"'-x;\"\"y\"\"\",-1.23\n");
    }
}
