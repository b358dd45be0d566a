//! Bytes to text: encodings, line endings and invisible characters.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use prilog_model::{Error, Finding, Limits, Place, Points, Settings, finding};
use unicode_normalization::UnicodeNormalization;

use super::SourceFile;
use super::words::quoted;

/// A file's text, in which every line ends in `\n`.
pub struct Text<'a> {
    pub content: Cow<'a, str>,
    pub place: Place,
    /// Says which code page was assumed, when nothing settled it.
    pub doubt: Option<Finding>,
}

impl<'a> Text<'a> {
    /// Decodes by byte order mark, else as UTF-8, else by the setting, else by the likelier Windows code page.
    /// The `known` points help to tell the code pages apart.
    pub fn decode(file: &'a SourceFile, settings: &Settings, known: &Points) -> Result<Self, Error> {
        let bytes = &*file.bytes;
        let place = file.place();
        let mut doubt = None;
        let content = if let Some((encoding, mark)) = Encoding::for_bom(bytes).or_else(|| bare_utf16(bytes)) {
            decode_as(encoding, &bytes[mark..], &place)?
        } else if let Some(encoding) = declared_encoding(bytes, &place)? {
            decode_as(encoding, bytes, &place)?
        } else if let Ok(text) = str::from_utf8(bytes) {
            text.into()
        } else if let Some(label) = &settings.input.encoding {
            decode_as(encoding_named(label).map_err(|error| error.or_at(&place))?, bytes, &place)?
        } else if is_mostly_utf8(bytes) {
            decode_as(UTF_8, bytes, &place)?
        } else {
            let (encoding, settled) = code_page(bytes, &settings.language, known);
            doubt = (!settled).then(|| finding!(EncodingGuessed, encoding = encoding.name()).at(&place));
            decode_as(encoding, bytes, &place)?
        };
        let mut text = Self { content, place, doubt };
        let has = |byte| memchr::memchr(byte, text.content.as_bytes()).is_some();
        // XML takes a return for a space, so a large file need not be copied to be rid of them.
        if has(b'\r') && !(text.is_xml() && has(b'\n')) {
            let unix = text.content.replace("\r\n", "\n");
            text.content = if unix.contains('\r') { unix.replace('\r', "\n") } else { unix }.into();
        }
        Ok(text)
    }

    /// The lines that hold anything, numbered from 1, without their padding or a DOS end-of-file mark.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        let padding = |c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}';
        (1..).zip(self.content.lines().map(move |line| line.trim_matches(padding))).filter(|line| !line.1.is_empty())
    }

    pub fn line_count(&self) -> usize {
        memchr::memchr_iter(b'\n', self.content.as_bytes()).count() + 1
    }

    pub fn is_xml(&self) -> bool {
        self.content.trim_start().starts_with('<')
    }

    /// Refuses overlong lines, and more lines than there may be observations, before anything is built from them.
    pub fn check_size(&self, limits: &Limits) -> Result<(), Error> {
        let mut filled = 0;
        for (number, line) in (1..).zip(self.content.lines()) {
            Limits::check(line.len(), limits.line_bytes, "bytes in one line", "line-bytes")
                .map_err(|error| error.or_at(&self.place.at(number)))?;
            filled += usize::from(!line.is_empty());
        }
        Limits::check(filled.saturating_sub(1), limits.observations, "rows", "observations")
            .map_err(|error| error.or_at(&self.place))
    }
}

pub fn encoding_named(label: &str) -> Result<&'static Encoding, Error> {
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    known(label).or_else(|| known(&label.replace('-', ""))).ok_or_else(|| {
        Error::new(format!("the encoding {} is not known", quoted(label)), "name one such as utf-8 or windows-1250")
    })
}

fn decode_as<'a>(encoding: &'static Encoding, bytes: &'a [u8], place: &Place) -> Result<Cow<'a, str>, Error> {
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    if !damaged {
        return Ok(text);
    }
    let line = text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
    Err(place.at(line).error(format!("the text is not valid {}", encoding.name()), "save the file again as UTF-8"))
}

/// UTF-16 without a byte order mark shows itself by the zero half of every Latin letter.
fn bare_utf16(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let head = &bytes[..bytes.len().min(256)];
    let zeros = |start: usize| head.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    let found = [(UTF_16BE, 0), (UTF_16LE, 1)]
        .into_iter()
        .find(|&(_, high)| zeros(high) > head.len() / 4 && zeros(1 - high) == 0);
    found.map(|(encoding, _)| (encoding, 0))
}

/// The encoding of an XML declaration. One that claims UTF-16 in single bytes is plainly out of date.
fn declared_encoding(bytes: &[u8], place: &Place) -> Result<Option<&'static Encoding>, Error> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    let declaration = head.trim_start().strip_prefix("<?xml").and_then(|rest| rest.split("?>").next());
    let label = declaration.and_then(|text| text.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    let encoding = label.map(encoding_named).transpose().map_err(|error| error.or_at(&place.at(1)))?;
    Ok(encoding.filter(|encoding| encoding.is_ascii_compatible()))
}

/// Damaged UTF-8 would otherwise pass for a code page, and garble all its sound letters.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let surplus = |chunk: std::str::Utf8Chunk| {
        chunk.valid().chars().filter(|c| !c.is_ascii()).count() as isize - isize::from(!chunk.invalid().is_empty())
    };
    bytes.utf8_chunks().map(surplus).sum::<isize>() > 0
}

/// A Windows code page, and whether anything more than likelihood speaks for it.
fn code_page(bytes: &[u8], language: &str, known: &Points) -> (&'static Encoding, bool) {
    let words = || bytes.split(|byte| b",;\t\r\n\"'".contains(byte)).filter(|word| !word.is_ascii()).take(10_000);
    let read = |page: &'static Encoding| words().map(move |word| page.decode_without_bom_handling(word).0);
    let names = |page| read(page).filter(|word| known.find(word.trim()).is_some()).count();
    let count = |letters: &[u8]| bytes.iter().filter(|byte| letters.contains(byte)).count();
    // š ž č ć đ and their capitals, against à ã å ñ õ ø ê ì ò ù º and the like.
    let slavic = count(b"\x9a\x9e\xe8\xe6\xf0\x8a\x8e\xc8\xc6\xd0");
    let western = count(b"\xe0\xe3\xe5\xf1\xf5\xf8\xea\xec\xf2\xf9\xc0\xc5\xd1\xd8\xba");
    let spoken = ["hr", "sl", "sr", "bs", "cs", "sk", "pl", "hu"].contains(&language);
    let (likeliest, settled) = if bytes.windows(4).any(|run| run.iter().all(|&byte| byte >= 0xc0)) {
        (WINDOWS_1251, false)
    } else {
        let page = if spoken || slavic > western { WINDOWS_1250 } else { WINDOWS_1252 };
        (page, spoken || read(WINDOWS_1250).eq(read(WINDOWS_1252)))
    };
    // Of equals the last is taken.
    let scored = [WINDOWS_1251, WINDOWS_1252, WINDOWS_1250, likeliest].map(|page| (names(page), page));
    let best = scored.into_iter().max_by_key(|score| score.0).filter(|score| score.0 > 0);
    best.map_or((likeliest, settled), |(_, page)| (page, true))
}

/// A cell or a name as a person sees it: no invisible characters, single plain spaces inside only, and letters with
/// their accents in the composed form (NFC).
pub fn visible(text: &str) -> Cow<'_, str> {
    let text = text.trim();
    if text.bytes().all(|byte| byte.is_ascii_graphic()) {
        return text.into();
    }
    let invisible = |c: char| matches!(c as u32, 0xad | 0x200b..=0x200f | 0x202a..=0x202e | 0x2060..=0x2069 | 0xfeff);
    let seen: String = text.chars().filter(|&c| !invisible(c)).nfc().collect();
    seen.split_whitespace().collect::<Vec<_>>().join(" ").into()
}

/// Turns byte offsets that only grow into line numbers, looking at each byte once.
pub struct LineCounter<'a> {
    text: &'a [u8],
    offset: usize,
    line: usize,
}

impl<'a> LineCounter<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text: text.as_bytes(), offset: 0, line: 1 }
    }

    pub fn line_at(&mut self, offset: usize) -> usize {
        let offset = offset.clamp(self.offset, self.text.len());
        self.line += memchr::memchr_iter(b'\n', &self.text[self.offset..offset]).count();
        self.offset = offset;
        self.line
    }
}
