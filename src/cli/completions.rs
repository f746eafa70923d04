//! `fibcurve completions SHELL`.

use clap::CommandFactory;

use super::{Cli, output};
use crate::Result;

#[derive(clap::Args)]
pub struct Args {
    #[arg(value_enum)]
    shell: clap_complete::Shell,
}

pub fn run(args: &Args) -> Result<()> {
    // The generator panics if its output fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "fibcurve", &mut script);
    output::line(String::from_utf8_lossy(&script).trim_end())
}
