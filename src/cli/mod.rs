//! Arguments, progress and exit status.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use crate::input::Campaign;
use crate::model::settings::Method;
use crate::model::{Errors, Limits};

#[derive(Parser)]
enum Command {
    /// Adjusts one network
    Adjust {
        path: PathBuf,
        #[arg(long)]
        json: bool,
        #[arg(long, default_value = "parametric")]
        method: String,
    },
}

fn adjust(path: &std::path::Path, method: &str) -> Result<(), Errors> {
    let limits = Limits::default();
    let (campaign, entry) = Campaign::around(path, &limits)?;
    let mut survey = campaign.survey(&entry, &campaign.read_epoch(&entry, &limits)?, &limits)?;
    survey.settings.adjustment.methods =
        vec![if method == "parametric" { Method::Parametric } else { Method::Conditional }];
    let computed = crate::batch::compute::compute(&campaign.name, &entry, survey)?;
    let _ = crate::report::json::write(&computed.result, std::io::BufWriter::new(std::io::stdout().lock()));
    Ok(())
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let Command::Adjust { path, method, .. } = Command::parse();
    match adjust(&path, &method) {
        Ok(()) => ExitCode::SUCCESS,
        Err(errors) => {
            eprintln!("{errors}");
            ExitCode::FAILURE
        }
    }
}
