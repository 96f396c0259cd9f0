//! `sill demo`.

use crate::{Context, Verdict};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {}

pub(crate) async fn run(_args: Args, _context: &Context) -> anyhow::Result<Verdict> {
    anyhow::bail!("this build has no `sill demo`")
}
