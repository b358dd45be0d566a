//! The embedded fonts: which characters they have, and how wide these are.

use std::sync::{LazyLock, OnceLock};

use typst::foundations::Bytes;
use typst::layout::Abs;
use typst::text::{Font, FontBook, FontInfo, FontInstance, FontVariant, FontVariations};
use typst::utils::LazyHash;

pub const SERIF: &str = "Libertinus Serif";
const MONO: &str = "DejaVu Sans Mono";

pub static BOOK: LazyLock<LazyHash<FontBook>> = LazyLock::new(|| {
    LazyHash::new(FontBook::from_infos(typst_assets::fonts().filter_map(|data| FontInfo::new(data, 0))))
});

/// A face of the [`BOOK`], loaded when it is first needed.
pub fn face(index: usize) -> Option<Font> {
    static FACES: LazyLock<Vec<OnceLock<Option<Font>>>> =
        LazyLock::new(|| typst_assets::fonts().map(|_| OnceLock::new()).collect());
    FACES.get(index)?.get_or_init(|| Font::new(Bytes::new(typst_assets::fonts().nth(index)?), 0)).clone()
}

fn regular(family: &str) -> FontInstance {
    let font = BOOK.select(&family.to_lowercase(), FontVariant::default()).and_then(face);
    let font = font.expect("typst-assets holds this family");
    font.instantiate(FontVariant::default(), Abs::pt(10.0), &FontVariations::default())
}

static SERIF_FACE: LazyLock<FontInstance> = LazyLock::new(|| regular(SERIF));
static MONO_FACE: LazyLock<FontInstance> = LazyLock::new(|| regular(MONO));

/// One line of text that PDF/A and SVG accept: a character that no font has is spelled out as `[U+4E2D]`.
pub fn spelled(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        let steers =
            matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}');
        let unassigned = matches!(c, '\u{e000}'..='\u{f8ff}' | '\u{feff}' | '\u{fff0}'..='\u{ffff}');
        // Script that runs from the right would draw the figures beside it out of their order.
        let backwards = matches!(c, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fefe}');
        let drawn = || [&SERIF_FACE, &MONO_FACE].iter().any(|face| face.ttf().glyph_index(c).is_some());
        match c {
            ' '..='~' => safe.push(c),
            '\t' | '\n' | '\r' => safe.push(' '),
            _ if !(c.is_control() || steers || unassigned || backwards) && drawn() => safe.push(c),
            _ => safe += &format!("[U+{:04X}]", u32::from(c)),
        }
    }
    safe
}

/// How text is measured: in characters, or in widths of a serif digit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pitch {
    Fixed,
    Proportional,
}

impl Pitch {
    /// The width of a serif digit, in em.
    pub const DIGIT: f64 = 0.465;

    pub fn width(self, text: &str) -> f64 {
        text.chars().map(|c| self.advance(c)).sum()
    }

    pub fn advance(self, c: char) -> f64 {
        match self {
            _ if matches!(c, '\u{300}'..='\u{36f}') => 0.0,
            Self::Fixed => 1.0,
            Self::Proportional if c.is_ascii_digit() => 1.0,
            Self::Proportional => {
                let advance = SERIF_FACE.ttf().glyph_index(c).and_then(|glyph| SERIF_FACE.x_advance(glyph.0));
                advance.map_or(0.61, |em| em.get()) / Self::DIGIT
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_characters_without_a_glyph_are_spelled_out() {
        assert_eq!(spelled("č ć đ š ž σ ″ Ђ"), "č ć đ š ž σ ″ Ђ");
        assert_eq!(spelled("中א\u{1b}\u{202e}\n"), "[U+4E2D][U+05D0][U+001B][U+202E] ");
    }
}
