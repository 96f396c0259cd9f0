//! `sill account`.

use anyhow::Result;
use serde_json::json;

use crate::installation::Installation;
use crate::selection::all_pages;
use crate::{Context, Verdict};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  sill account create \"Example Shop\"
  sill account list --json")]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Create an account, and print its first API key, which has the owner role
    Create {
        /// What to call it
        name: String,
    },
    /// List every account
    List,
}

pub(crate) async fn run(args: Args, context: &Context) -> Result<Verdict> {
    match args.action {
        Action::Create { name } => create(&name, context).await?,
        Action::List => list(context).await?,
    }
    Ok(Verdict::Yes)
}

async fn create(name: &str, context: &Context) -> Result<()> {
    let sill = Installation::open_or_create(&context.config()?, None).await?;
    let (account, key) = sill.accounts().create(name).await?;
    let (key_id, secret) = (key.credential.id, key.secret.expose());
    let created = json!({"account_id": account.id, "name": account.name, "key_id": key_id, "api_key": secret});
    context.out.emit(&created, |text| {
        text.field("account", account.id).field("name", &account.name).field("API key", secret);
        text.blank().line("Keep the key now: it is not shown again.");
    })
}

async fn list(context: &Context) -> Result<()> {
    let sill = context.open().await?;
    let accounts = all_pages(async |page| sill.accounts().list(page).await).await?;
    let listed = accounts
        .iter()
        .map(|it| json!({"account_id": it.id, "name": it.name, "created_at": it.created_at}));
    context.out.emit(&json!({"accounts": listed.collect::<Vec<_>>()}), |text| {
        let rows = accounts
            .iter()
            .map(|it| [it.id.to_string(), it.created_at.to_string(), it.name.clone()]);
        text.table(["ACCOUNT", "CREATED", "NAME"], rows);
    })
}
