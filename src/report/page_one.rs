//! Shares out the room on page one, so that routine notes never bury a doubt.

use std::collections::BTreeSet;

use prilog_model::{Code, Phrase, phrase};

use super::Language;
use super::document::Blocks;

const CHARACTERS_A_LINE: usize = 105;
const LINES_OF_A_HEADING: usize = 2;

/// Lines of text that are still free.
#[derive(Clone, Copy)]
pub struct Room {
    pub lines: usize,
}

impl Room {
    fn needed(remark: &Phrase) -> usize {
        Language::english().say(remark).chars().count().div_ceil(CHARACTERS_A_LINE)
    }

    /// Takes the lines if they are there.
    fn take(&mut self, lines: usize) -> bool {
        let fits = lines <= self.lines;
        if fits {
            self.lines -= lines;
        }
        fits
    }
}

fn is_about_a_cause(code: Code) -> bool {
    use Code::{AlarmMayBeMistake, MovementMayBeMistake, MovementMayBeNames, MovementPoorlyChecked};
    matches!(code, MovementMayBeNames | MovementMayBeMistake | MovementPoorlyChecked | AlarmMayBeMistake)
}

#[derive(Default)]
pub struct PageOne {
    pub doubts: Vec<Phrase>,
    pub notes: Vec<Phrase>,
    /// What follows later in the report, doubts first.
    pub rest: Vec<Phrase>,
}

impl PageOne {
    /// The first doubt of each code is printed whatever the room. Further ones follow while there is some, and notes
    /// only once all doubts are in. The likelier cause of a movement leads, and so stands next to the alarm.
    pub fn arrange(mut room: Room, mut doubts: Vec<(Code, Phrase)>, notes: Vec<Phrase>) -> Self {
        doubts.sort_by_key(|&(code, _)| !is_about_a_cause(code));
        let mut page = Self::default();
        let mut codes = BTreeSet::new();
        let is_first: Vec<bool> = doubts.iter().map(|(code, _)| codes.insert(*code)).collect();
        for ((_, doubt), _) in doubts.iter().zip(&is_first).filter(|(_, is_first)| **is_first) {
            room.lines = room.lines.saturating_sub(Room::needed(doubt));
        }
        for ((_, doubt), is_first) in doubts.into_iter().zip(is_first) {
            if is_first || page.rest.is_empty() && room.take(Room::needed(&doubt)) {
                page.doubts.push(doubt);
            } else {
                page.rest.push(doubt);
            }
        }
        if !page.doubts.is_empty() {
            room.lines = room.lines.saturating_sub(LINES_OF_A_HEADING);
        }
        for note in notes {
            if page.rest.is_empty() && room.take(Room::needed(&note)) {
                page.notes.push(note);
            } else {
                page.rest.push(note);
            }
        }
        page
    }

    pub fn is_empty(&self) -> bool {
        self.doubts.is_empty() && self.notes.is_empty() && self.rest.is_empty()
    }

    pub fn print(&self, summary: &mut Blocks) {
        if !self.doubts.is_empty() {
            summary.subheading(phrase!("summary.attention")).bullets(self.doubts.clone());
        }
        if !self.notes.is_empty() {
            summary.subheading(phrase!("summary.routine")).bullets(self.notes.clone());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_of_one_doubt_hides_no_other_and_notes_wait() {
        let line = |text: &str| phrase!("cell.metres", value = text);
        let mut doubts = vec![(Code::OutlierRemoved, line("removed")); 40];
        doubts.push((Code::FaceAssumed, line("face")));
        let page = PageOne::arrange(Room { lines: 5 }, doubts, vec![line("note")]);
        assert_eq!((page.doubts.len(), page.doubts.last()), (5, Some(&line("face"))));
        assert_eq!((page.notes.len(), page.rest.len(), page.rest.last()), (0, 37, Some(&line("note"))));
    }
}
