//! The one definition of the command line, from which the help, the manual page and the completions come.

use std::num::NonZero;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use prilog_model::{AngleUnit, Limits};

use crate::batch::Shard;

const EXAMPLES: &str = "\
Examples:
  prilog new dam                  Start a campaign
  prilog run dam                  Compute it into reports/
  prilog adjust network.gkf       Adjust one network and list the result
  prilog help run                 Every option of one command

Exit status:
  0  done
  1  some input failed or a figure does not hold; all the rest was still done
  2  wrong usage
  3  an alarm stands, with --fail-on-alarm only; it outranks 1";

/// Adjusts survey networks in batches, simulates them, finds what moved, and prints PDF reports
#[derive(Debug, Parser)]
#[command(name = "prilog", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// How many threads to use [default: one a core]; results do not depend on it
    #[arg(short, long, global = true, value_name = "N", display_order = 100)]
    pub jobs: Option<NonZero<usize>>,
    /// Print no progress and no warnings; only errors and new alarms
    #[arg(short, long, global = true, display_order = 100)]
    pub quiet: bool,
    /// Change a limit: file-mib, line-bytes, nesting, points, observations, correlated, trials or memory-mib
    #[arg(long = "limit", global = true, value_name = "NAME=N", value_parser = limit, display_order = 100)]
    limits: Vec<String>,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Compute every epoch of every campaign, and write results and reports
    ///
    /// Only what has changed since the last run is redone. A bad epoch fails alone.
    #[command(after_help = "Examples:
  prilog run campaigns --out reports
  prilog run campaigns --quiet --fail-on-alarm --on-alarm 'mail -s prilog duty@example.org'
  prilog run campaigns --shard 2/8")]
    Run(Run),
    /// Adjust one network, without simulation or comparison of epochs
    #[command(after_help = "Examples:
  prilog adjust network.gkf --json
  prilog adjust dam/epochs/2026-03-01.csv --method both --pdf march.pdf")]
    Adjust {
        #[command(flatten)]
        network: Network,
        /// The conditional method is always run beside the parametric one, and checked against it
        #[arg(long, value_name = "M", default_value = "parametric")]
        method: Method,
        /// Also write the reduced network for GNU Gama
        #[arg(long, value_name = "FILE")]
        gkf: Option<PathBuf>,
        /// Say how long reading, computing and writing took, beside one factorisation of the normal matrix
        #[arg(long)]
        timings: bool,
    },
    /// Run Monte-Carlo trials on a measured or a planned network
    #[command(after_help = "Examples:
  prilog simulate dam/epochs/plan.csv --pdf design.pdf
  prilog simulate network.gkf --trials 100000 --seed 7 --json")]
    Simulate {
        #[command(flatten)]
        network: Network,
        /// How many trials [default: the campaign's setting, or 10000]
        #[arg(long, value_name = "N")]
        trials: Option<NonZero<usize>>,
        /// The seed of the random numbers [default: the campaign's setting, or 1]
        #[arg(long, value_name = "N")]
        seed: Option<u64>,
        /// Iterate every trial to convergence, instead of solving the linearised equations once
        #[arg(long)]
        nonlinear: bool,
        /// The methods of adjustment [default: the campaign's setting, or both]
        #[arg(long, value_name = "M")]
        method: Option<Method>,
    },
    /// List every problem at once, and write nothing
    #[command(after_help = "Example:\n  prilog check dam")]
    Check {
        /// Folders to search for campaigns, or single epochs
        #[arg(required = true, value_name = "ROOT")]
        roots: Vec<PathBuf>,
    },
    /// Recompute each published.csv, and say which figures hold
    #[command(after_help = "Example:\n  prilog verify datasets")]
    Verify {
        /// Folders to search for campaigns
        #[arg(required = true, value_name = "ROOT", value_hint = ValueHint::DirPath)]
        roots: Vec<PathBuf>,
    },
    /// Recompute a report from the files attached to it, and say whether its figures still hold
    #[command(after_help = "Example:\n  prilog reproduce reports/dam/epochs/2026-03-01/report.pdf")]
    Reproduce {
        /// The report of an epoch or of a campaign
        #[arg(value_name = "REPORT.pdf")]
        report: PathBuf,
    },
    /// Print an instrument file as an observation table: CSV, with angles in decimal gon
    #[command(after_help = "Example:\n  prilog convert pillars.gsi --station S1 > pillars.csv")]
    Convert(Convert),
    /// Write a commented starter campaign that runs
    #[command(after_help = "Example:\n  prilog new dam && prilog run dam")]
    New {
        /// The campaign's folder
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
    },
    /// Export the report templates and language files, for a campaign to override
    #[command(after_help = "Example:\n  prilog templates dam/templates")]
    Templates {
        /// The folder to write them to
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
    },
    /// Print the JSON Schema of result.json, run.json or campaign.toml
    #[command(after_help = "Example:\n  prilog schema result > result.schema.json")]
    Schema {
        /// The file that it describes
        of: Described,
    },
    /// Print completions for a shell
    #[command(after_help = "Example:\n  prilog completions bash > ~/.local/share/bash-completion/completions/prilog")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  prilog man > ~/.local/share/man/man1/prilog.1")]
    Man,
}

#[derive(Debug, Args)]
pub struct Run {
    /// Folders to search for campaigns
    #[arg(required = true, value_name = "ROOT", value_hint = ValueHint::DirPath)]
    pub roots: Vec<PathBuf>,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR", default_value = "reports", value_hint = ValueHint::DirPath)]
    pub out: PathBuf,
    /// Write the data files only
    #[arg(long)]
    pub no_pdf: bool,
    /// Redo everything, changed or not
    #[arg(long)]
    pub force: bool,
    /// The methods of adjustment [default: each campaign's setting, or both]
    #[arg(long, value_name = "M")]
    pub method: Option<Method>,
    /// Monte-Carlo trials for each epoch; 0 turns them off [default: each campaign's setting, or 10000]
    #[arg(long, value_name = "N")]
    pub trials: Option<usize>,
    #[command(flatten)]
    pub printing: Printing,
    /// Exit with status 3 while an entry of level "alarm" stands and is not acknowledged
    #[arg(long)]
    pub fail_on_alarm: bool,
    /// A shell command to run while any alarm or warning stands, and when one came and went unseen; it gets them as JSON on standard input
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString)]
    pub on_alarm: Option<String>,
    /// A shell command to run when there is news of any kind, such as a campaign that is unconfirmed, stale or gone
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString)]
    pub on_news: Option<String>,
    /// Write the state of the run to a textfile for Prometheus
    #[arg(long, value_name = "FILE")]
    pub prometheus: Option<PathBuf>,
    /// Compute only share K of N of the epochs; a final plain run adds the rest, and reports the alarms
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
}

impl Run {
    pub fn has_commands(&self) -> bool {
        self.on_alarm.is_some() || self.on_news.is_some()
    }
}

/// One network, and how its result is shown.
#[derive(Debug, Args)]
pub struct Network {
    /// A .gkf file, or an epoch inside a campaign
    pub path: PathBuf,
    /// Print the epoch result as JSON instead of the text listing
    #[arg(long)]
    pub json: bool,
    /// Also write the report
    #[arg(long, value_name = "FILE")]
    pub pdf: Option<PathBuf>,
    #[command(flatten)]
    pub printing: Printing,
}

#[derive(Debug, Args)]
pub struct Printing {
    /// The language of the reports: en, hr, sl, sr, or a campaign's own [default: each campaign's setting]
    #[arg(long, value_name = "L")]
    pub language: Option<String>,
    /// Print with an installed typst instead of the embedded one
    #[arg(long, value_name = "PATH", num_args = 0..=1, default_missing_value = "typst")]
    pub typst_cli: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct Convert {
    /// GSI, JobXML, M5, SDR33, RW5, .fld, or a table
    pub file: PathBuf,
    /// The station of pointings for which the file gives none
    #[arg(long, value_name = "NAME")]
    pub station: Option<String>,
    /// The unit of angles that the file does not declare: gon, dms, deg or packed-dms
    #[arg(long, value_name = "UNIT", value_parser = angle_unit)]
    pub angle_unit: Option<AngleUnit>,
    /// The encoding of a file that is not Unicode, such as windows-1250
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Method {
    Parametric,
    Conditional,
    Both,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Described {
    Result,
    Run,
    Campaign,
}

impl Method {
    pub fn is_conditional(self) -> bool {
        self != Self::Parametric
    }
}

fn limit(assignment: &str) -> Result<String, String> {
    Limits::default().set(assignment).map(|()| assignment.to_owned())
}

fn angle_unit(name: &str) -> Result<AngleUnit, serde_json::Error> {
    serde_json::from_value(name.into())
}

impl Arguments {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        // Each was tried when it was parsed.
        for assignment in &self.limits {
            _ = limits.set(assignment);
        }
        limits
    }
}
