//! `sill completions`.

use clap::CommandFactory;

use crate::{Cli, Context, Verdict};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  source <(sill completions bash)
  sill completions fish > ~/.config/fish/completions/sill.fish")]
pub(crate) struct Args {
    /// The shell to complete in
    shell: clap_complete::Shell,
}

pub(crate) async fn run(args: Args, context: &Context) -> anyhow::Result<Verdict> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "sill", &mut script);
    context.out.raw(&script)?;
    Ok(Verdict::Yes)
}
