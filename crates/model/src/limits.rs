//! Bounds on what one input may ask of the machine.

use super::Error;

/// Set well above real use. Only the command line changes them, never a campaign.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Of one file, and of a spreadsheet once unpacked.
    pub file_mib: usize,
    pub line_bytes: usize,
    /// Of XML elements, and of folders.
    pub nesting: usize,
    pub points: usize,
    pub observations: usize,
    /// Observations that are all correlated with each other.
    pub correlated: usize,
    pub trials: usize,
    /// Estimated working memory: of one epoch, and of all that run at once.
    pub memory_mib: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            file_mib: 256,
            line_bytes: 1 << 20,
            nesting: 32,
            points: 500_000,
            observations: 5_000_000,
            correlated: 3000,
            trials: 10_000_000,
            memory_mib: 8192,
        }
    }
}

impl Limits {
    /// Applies one `NAME=VALUE` of the command line.
    pub fn set(&mut self, assignment: &str) -> Result<(), String> {
        let mut slots = [
            ("file-mib", &mut self.file_mib),
            ("line-bytes", &mut self.line_bytes),
            ("nesting", &mut self.nesting),
            ("points", &mut self.points),
            ("observations", &mut self.observations),
            ("correlated", &mut self.correlated),
            ("trials", &mut self.trials),
            ("memory-mib", &mut self.memory_mib),
        ];
        let usage = format!("write NAME=NUMBER, with NAME one of {}", slots.each_ref().map(|slot| slot.0).join(", "));
        let (name, value) = assignment.split_once('=').ok_or(&usage)?;
        let slot = slots.iter_mut().find(|slot| slot.0 == name).ok_or(&usage)?;
        *slot.1 = value.parse().map_err(|_| usage)?;
        Ok(())
    }

    /// Refuses `found` of `what` when it is over the limit that the command line calls `name`.
    pub fn check(found: usize, limit: usize, what: &str, name: &str) -> Result<(), Error> {
        if found <= limit {
            return Ok(());
        }
        let remedy = format!("if that is intended, raise it with --limit {name}=N");
        Err(Error::new(format!("{found} {what} are over the limit of {limit}"), remedy))
    }
}
