//! `sill login`.

use anyhow::Result;
use serde_json::json;
use sill_core::account::{Actor, Role};

use crate::node::sign_in_link;
use crate::selection::AccountArg;
use crate::{Context, Verdict};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
The link works once, within 30 minutes.

Examples:
  sill login
  sill login --account acc_01J9XYZ0000000000000000001 --role viewer")]
pub(crate) struct Args {
    #[command(flatten)]
    account: AccountArg,
    /// viewer, editor, admin or owner
    #[arg(long, default_value = "owner")]
    role: Role,
}

pub(crate) async fn run(args: Args, context: &Context) -> Result<Verdict> {
    let sill = context.open().await?;
    let link = sign_in_link(&sill, Actor::member(args.account.id(&sill).await?, args.role)).await?;
    context.out.emit(&json!({"sign_in_url": link}), |text| _ = text.line(&link))?;
    Ok(Verdict::Yes)
}
