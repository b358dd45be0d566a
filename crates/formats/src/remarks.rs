//! Free text that states a height or a correction, such as `HT=2.15`. It is never applied, only doubted.

use prilog_model::{Decimals, Finding, MM, Place, Pointing, finding};

use crate::table::{Mount, folded, is_among};
use crate::words::quoted;

/// In metres. A longer pole than this is rarer than a number that means something else.
pub const LONGEST_POLE: f64 = 6.0;

/// Words that may stand around a label, as in "new HT is now 2.15".
const FILLERS: &str = "new now changed change set raised lowered is was to of at m nova novo na je neu auf";
const POLES: &str = "pole prism rod staff reflector signal prisma prizma reflektor";
const OFFSETS: &str = "offset offs ecc eccentric eccentricity exz ekscentar ekscentricitet";

/// A label of up to so many letters may be part of a feature's description, as in "wall ht 1.2".
const SHORT_LABEL: usize = 3;
const MOST_WORDS_IN_LABEL: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Statement {
    Height(Mount, f64),
    Correction,
}

/// The remarks of one file that state something.
#[derive(Default)]
pub struct Remarks(Vec<(Statement, String, Place)>);

impl Remarks {
    /// Each is compared with all the rows, so a file with one in every row must not keep them all.
    const MOST_KEPT: usize = 500;

    pub fn look(&mut self, text: &str, place: &Place) {
        if self.0.len() < Self::MOST_KEPT && text.contains(char::is_alphabetic) {
            self.0.extend(statements(text).into_iter().map(|statement| (statement, quoted(text), place.clone())));
        }
    }

    /// The first correction, and the first height that no row has from its remark on.
    pub fn findings(&self, rows: &[Pointing]) -> Vec<Finding> {
        let mut corrections = self.0.iter().filter(|(statement, ..)| *statement == Statement::Correction);
        let correction = corrections.next().map(|(_, text, place)| finding!(RemarkCouldMatter, text = text).at(place));
        let height = self.0.iter().find_map(|(statement, text, place)| {
            let Statement::Height(mount, height) = *statement else { return None };
            let mut later = rows.iter().filter(|row| row.place.line >= place.line && Mount::acts_on(row)).peekable();
            later.peek()?;
            let is_used = later.any(|row| (mount.height(row).unwrap_or(0.0) - height).abs() < MM);
            (!is_used).then(|| finding!(HeightNotRead, text = text, height = Decimals(height, 3)).at(place))
        });
        correction.into_iter().chain(height).collect()
    }
}

pub fn names_a_pole(word: &str) -> bool {
    is_among(word, POLES)
}

pub fn names_an_offset(word: &str) -> bool {
    is_among(word, OFFSETS)
}

fn statements(text: &str) -> Vec<Statement> {
    let mut found = Vec::new();
    let mut rest = text;
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let (before, from_number) = rest.split_at(start);
        let end = from_number.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',').unwrap_or(from_number.len());
        let written = from_number[..end].trim_end_matches(['.', ',']).replace(',', ".");
        rest = &from_number[end..];
        let Ok(value) = written.parse::<f64>() else { continue };
        let label = before.trim_end_matches(|c: char| !c.is_alphabetic());
        let clause = folded(label.rsplit([',', ';', '#', '(']).next().unwrap_or_default());
        let words: Vec<&str> = clause.split_whitespace().collect();
        let is_withheld = || words.iter().any(|word| word.contains("onstant")) && folded(rest).contains("not applied");
        // Whole numbers count things: TH 2 is a test hole.
        let is_length = written.contains('.') && value <= LONGEST_POLE;
        if value != 0.0 && (is_length && words.last().is_some_and(|word| names_an_offset(word)) || is_withheld()) {
            found.push(Statement::Correction);
        } else if is_length {
            found.extend(mount_named(&words).map(|mount| Statement::Height(mount, value)));
        }
    }
    found
}

/// The height that the last of these words name.
fn mount_named(words: &[&str]) -> Option<Mount> {
    let end = words.iter().rposition(|word| !is_among(word, FILLERS))? + 1;
    (end.saturating_sub(MOST_WORDS_IN_LABEL)..end).find_map(|start| {
        let label = words[start..end].concat();
        let opens_clause = words[..start].iter().all(|word| is_among(word, FILLERS));
        if names_a_pole(&label) {
            return opens_clause.then_some(Mount::Target);
        }
        Mount::named(&label).filter(|_| opens_clause || label.len() > SHORT_LABEL)
    })
}
