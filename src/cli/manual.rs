//! The program's descriptions of itself: the manual page, completions and schemas.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_mangen::Man;
use prilog_model::Settings;

use super::arguments::{Arguments, Described};
use crate::report::result::EpochResult;
use crate::report::run::RunRecord;

/// One page, with a section for each command.
pub fn page(writer: &mut dyn Write) -> io::Result<()> {
    let mut whole = Arguments::command().disable_help_subcommand(true);
    whole.build();
    let man = Man::new(whole.clone());
    for section in
        [Man::render_title, Man::render_name_section, Man::render_synopsis_section, Man::render_options_section]
    {
        section(&man, writer)?;
    }
    for command in whole.get_subcommands() {
        let own = command.clone().mut_args(|argument| {
            let shared = argument.is_global_set() || argument.get_id() == "help";
            argument.hide(shared)
        });
        let man = Man::new(own);
        let mut text = Vec::new();
        for section in [Man::render_synopsis_section, Man::render_description_section, Man::render_options_section] {
            section(&man, &mut text)?;
        }
        writeln!(writer, ".SH \"PRILOG {}\"", command.get_name().to_uppercase())?;
        writer.write_all(String::from_utf8_lossy(&text).replace("\n.SH ", "\n.PP\n.\\\" ").as_bytes())?;
        verbatim(command, writer)?;
    }
    writeln!(writer, ".SH NOTES")?;
    verbatim(&whole, writer)
}

/// A command's examples, line by line as the help has them.
fn verbatim(command: &clap::Command, writer: &mut dyn Write) -> io::Result<()> {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    writeln!(writer, ".PP\n.nf\n{}\n.fi", text.replace('-', "\\-").replace('\'', "\\(aq"))
}

pub fn completions(shell: clap_complete::Shell, writer: &mut dyn Write) -> io::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "prilog", &mut script);
    writer.write_all(&script)
}

pub fn schema(of: Described, writer: &mut dyn Write) -> io::Result<()> {
    let written = schemars::generate::SchemaSettings::default().for_serialize().into_generator();
    let schema = match of {
        Described::Result => written.into_root_schema_for::<EpochResult>(),
        Described::Run => written.into_root_schema_for::<RunRecord>(),
        Described::Campaign => schemars::schema_for!(Settings),
    };
    writeln!(writer, "{:#}", schema.as_value())
}
