//! `flatcert completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use super::{CommandLine, Failure, Status, console};

const EXAMPLES: &str = "\
Examples:
  flatcert completions bash > ~/.local/share/bash-completion/completions/flatcert
  flatcert completions fish > ~/.config/fish/completions/flatcert.fish";

/// Print a script that completes flatcert's commands in a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The shell to write the script for
    shell: Shell,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let mut script = Vec::new();
    let mut command = CommandLine::command();
    clap_complete::generate(arguments.shell, &mut command, "flatcert", &mut script);
    console::print(script)?;
    Ok(Status::Success)
}
