//! What an epoch's files were made from, as its state file records it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::batch::cache::readings::ReadingsHash;
use crate::batch::digest::Digest;

/// What an epoch's files were made from.
#[derive(Debug, Serialize, Deserialize)]
pub struct Basis {
    /// Of the program, the flags and the campaign's common files.
    pub fingerprint: Digest,
    /// Of the epoch's own files.
    pub inputs: Digest,
    pub readings: Option<ReadingsHash>,
    pub dependencies: Dependencies,
    pub outline: Outline,
}

/// The little that a run must know of every epoch, changed or not.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Outline {
    pub planned: bool,
    /// How many it adds to the series.
    pub points: usize,
}

/// What an epoch's result owes to the other epochs.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Dependencies {
    /// The reference that the settings name, if they do, and its [`position`].
    pub reference: Option<(Option<String>, String)>,
    /// The epochs that it was compared with, and the hashes of their files.
    pub used: BTreeMap<String, Digest>,
    /// The last epoch of a search through the earlier ones, and the hash of all up to it.
    pub searched: Option<(String, Digest)>,
    /// A failure may have another cause than the files, such as a limit, so these are tried again.
    pub failed: Vec<String>,
    pub original: Original,
}

/// Whether an earlier epoch has the same readings.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Original {
    #[default]
    NotAsked,
    None,
    Epoch(String),
}
