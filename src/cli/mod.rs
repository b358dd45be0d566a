//! Arguments, progress and exit status.

mod arguments;
mod commands;
mod console;
mod manual;
mod notify;
mod run;

use std::process::ExitCode;

use clap::Parser;

use self::arguments::{Arguments, Command, Method, Printing};
use crate::batch::{self, Failure, Recipe, RunOptions, Task, Wanted};

/// The exit statuses. Of two, the later one counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Done = 0,
    Failed = 1,
    Usage = 2,
    Alarm = 3,
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    std::panic::set_hook(Box::new(|panic| console::say(&format!("internal error: {panic}"))));
    let exit = match batch::start_threads(arguments.jobs) {
        Ok(()) => dispatch(arguments).unwrap_or_else(|failure| console::fail(&failure)),
        Err(error) => console::error(&error.to_string()),
    };
    ExitCode::from(exit as u8)
}

fn dispatch(arguments: Arguments) -> Result<Exit, Failure> {
    let limits = arguments.limits();
    let quiet = arguments.quiet;
    let plain = || RunOptions::new(Recipe::default(), limits);
    let printer = |recipe: Recipe, pdf: bool, printing: &Printing| {
        let recipe = Recipe { language: printing.language.clone(), ..recipe };
        RunOptions::new(recipe, limits).printing(pdf, printing.typst_cli.clone())
    };
    let done = |message: String| {
        (!quiet).then(|| console::say(&message));
        Exit::Done
    };
    match arguments.command {
        Command::Run(run) => {
            let recipe =
                Recipe { conditional: run.method.map(Method::is_conditional), trials: run.trials, ..Recipe::default() };
            Ok(run::run(&printer(recipe, !run.no_pdf, &run.printing), &run, quiet))
        }
        Command::Adjust { network, method, gkf, timings } => {
            let recipe = Recipe { task: Task::Adjust, conditional: Some(method.is_conditional()), ..Recipe::default() };
            commands::network(
                &printer(recipe, network.pdf.is_some(), &network.printing),
                &network,
                Wanted { gkf, timings, pdf: None },
                quiet,
            )
        }
        Command::Simulate { network, trials, seed, nonlinear, method } => {
            let conditional = method.map(Method::is_conditional);
            let trials = trials.map(usize::from);
            let recipe = Recipe { task: Task::Simulate, conditional, trials, seed, nonlinear, language: None };
            commands::network(
                &printer(recipe, network.pdf.is_some(), &network.printing),
                &network,
                Wanted::default(),
                quiet,
            )
        }
        Command::Check { roots } => Ok(commands::check(&plain(), &roots, quiet)),
        Command::Verify { roots } => Ok(commands::verify(&plain(), &roots, quiet)),
        Command::Reproduce { report } => commands::reproduce(&report, limits, quiet),
        Command::Convert(convert) => commands::convert(&plain(), convert, quiet),
        Command::New { folder } => {
            batch::start_campaign(&folder).map(|()| done(format!("Next: prilog run {}", folder.display())))
        }
        Command::Templates { folder } => batch::export_templates(&folder)
            .map(|()| done("A campaign uses those of these files that it keeps in its own templates folder.".into())),
        Command::Schema { of } => Ok(console::output(|writer| manual::schema(of, writer))),
        Command::Completions { shell } => Ok(console::output(|writer| manual::completions(shell, writer))),
        Command::Man => Ok(console::output(|writer| manual::page(writer))),
    }
}
