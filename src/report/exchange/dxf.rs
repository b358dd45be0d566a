//! DXF in its R12 text form, which every CAD program reads. X is east and Y is north, in metres.

use std::fmt::Display;

use super::{Features, Geometry, Xy};
use crate::report::result::EpochResult;

/// Each layer's colour number, and whether its name carries the magnification.
const LAYERS: [(&str, u8, bool); 6] = [
    ("points", 7, false),
    ("labels", 7, false),
    ("sights", 8, false),
    ("lines", 3, false),
    ("ellipses", 5, true),
    ("displacements", 1, true),
];

/// Text in which nothing reads as a control code of DXF or ends the line.
fn escaped(text: &str) -> String {
    let unit = |unit: u16| match u8::try_from(unit).map(char::from) {
        Ok(c @ ' '..='~') if !matches!(c, '\\' | '^' | '%') => c.to_string(),
        _ => format!("\\U+{unit:04X}"),
    };
    text.encode_utf16().map(unit).collect()
}

#[derive(Default)]
struct Groups(String);

impl Groups {
    fn group(&mut self, code: u16, value: impl Display) -> &mut Self {
        self.0 += &format!("{code:>3}\n{value}\n");
        self
    }

    fn entity(&mut self, kind: &str, layer: &str) -> &mut Self {
        self.group(0, kind).group(8, layer)
    }

    fn place(&mut self, code: u16, [east, north]: Xy, height: f64) -> &mut Self {
        self.group(code, format!("{east:.5}"))
            .group(code + 10, format!("{north:.5}"))
            .group(code + 20, format!("{height:.5}"))
    }

    fn ring(&mut self, layer: &str, corners: &[Xy]) {
        self.entity("POLYLINE", layer).group(66, 1).place(10, [0.0; 2], 0.0).group(70, 1);
        for &corner in corners {
            self.entity("VERTEX", layer).place(10, corner, 0.0);
        }
        self.entity("SEQEND", layer);
    }
}

/// DXF has no place for a coordinate system, so its code goes into the opening comment.
pub fn dxf(result: &EpochResult, epsg: Option<u32>) -> String {
    let features = Features::of(result);
    let layer = |name: &str| match LAYERS.iter().any(|layer| layer.0 == name && layer.2) {
        true => format!("{}_X{}", name.to_uppercase(), features.magnification),
        false => name.to_uppercase(),
    };
    let mut file = Groups::default();
    let lettering = 0.025 * features.spacing;
    file.group(999, epsg.map_or_else(|| "Local coordinates".to_owned(), |code| format!("EPSG:{code}")));
    file.group(0, "SECTION").group(2, "HEADER").group(9, "$ACADVER").group(1, "AC1009");
    file.group(9, "$PDMODE").group(70, 32).group(9, "$PDSIZE").group(40, format!("{:.4}", 0.6 * lettering));
    file.group(0, "ENDSEC").group(0, "SECTION").group(2, "TABLES");
    file.group(0, "TABLE").group(2, "LTYPE").group(70, 1).group(0, "LTYPE").group(2, "CONTINUOUS").group(70, 0);
    file.group(3, "Solid line").group(72, 65).group(73, 0).group(40, "0.0").group(0, "ENDTAB");
    file.group(0, "TABLE").group(2, "LAYER").group(70, LAYERS.len());
    for (name, colour, _) in LAYERS {
        file.group(0, "LAYER").group(2, layer(name)).group(70, 0).group(62, colour).group(6, "CONTINUOUS");
    }
    file.group(0, "ENDTAB").group(0, "ENDSEC").group(0, "SECTION").group(2, "ENTITIES");
    for feature in &features.list {
        let name = layer(feature.layer);
        match &feature.geometry {
            Geometry::Point { at, height, label } => {
                file.entity("POINT", &name).place(10, *at, height.unwrap_or(0.0));
                file.entity("TEXT", &layer("labels")).place(10, at.map(|value| value + 0.5 * lettering), 0.0);
                file.group(40, format!("{lettering:.4}")).group(1, escaped(label.as_str()));
            }
            Geometry::Line([from, to]) => _ = file.entity("LINE", &name).place(10, *from, 0.0).place(11, *to, 0.0),
            Geometry::Ring(corners) => file.ring(&name, &corners[1..]),
        }
    }
    file.group(0, "ENDSEC").group(0, "EOF");
    file.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_end_its_line_or_become_a_code() {
        assert_eq!(escaped("Č1\n%%d^"), r"\U+010C1\U+000A\U+0025\U+0025d\U+005E");
    }
}
