//! What a run is asked to do, and what it tells of its progress.

use std::path::PathBuf;
use std::str::FromStr;

use prilog_model::Finding;

use crate::batch::digest::Digest;
use crate::batch::failure::Failure;
use crate::report::run::Status;

/// The share `index` of `count`, both from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl FromStr for Shard {
    type Err = &'static str;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
        let shard = numbers.filter(|(index, count)| (1..=*count).contains(index));
        shard.map(|(index, count)| Self { index, count }).ok_or("write K/N with K from 1 to N, such as 2/8")
    }
}

impl Shard {
    /// By name alone, so that a new epoch moves no other to another shard.
    pub fn takes(self, campaign: &str, epoch: &str) -> bool {
        Digest::of(&(campaign, epoch)).bucket(self.count) + 1 == self.index
    }
}

#[derive(Debug)]
pub struct Plan {
    pub roots: Vec<PathBuf>,
    pub out: PathBuf,
    pub force: bool,
    pub shard: Option<Shard>,
    /// Whether commands are waiting for the news.
    pub has_commands: bool,
}

/// What happens during a run, for the log.
pub enum Event<'a> {
    /// Another run has the output folder.
    Waiting,
    Started {
        campaigns: usize,
        epochs: usize,
    },
    Epoch {
        campaign: &'a str,
        epoch: &'a str,
        status: Status,
        findings: &'a [Finding],
    },
    Finding(&'a Finding),
    Failed(&'a Failure),
}

pub type Log<'a> = &'a (dyn Fn(Event) + Sync);
