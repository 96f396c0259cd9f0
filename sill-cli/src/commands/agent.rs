//! `sill agent`.

mod decisions;
mod policy;

use anyhow::{Result, bail};
use serde_json::json;
use sill_core::account::OwnerError;
use sill_core::crypto::PublicKey;
use sill_core::mandate::{AgentId, AgentKey, KeyId};

use crate::installation::Installation;
use crate::selection::{AccountArg, all_pages};
use crate::{Context, Verdict};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  sill agent add --agent-id agent_example --key-id 'agent_example#k1' \\
      --public-key A6EHv_POEL4dcN0Y50vAmWfk1jCbpQ1fHdyGZBJVMbg
  sill agent revoke 'agent_example#k1'
  sill agent policy shop.example.com --set policy.json
  sill agent escalations
  sill agent resolve esc_01J9XYZ0000000000000000001 approve
  sill agent orders shop.example.com --open")]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Trust a key for an agent on all the account's sites
    Add(Box<NewKey>),
    /// List agents' keys
    List(AccountArg),
    /// Stop trusting a key, at once and for ever
    Revoke {
        /// Its id, from `sill agent list`
        key_id: KeyId,
        #[command(flatten)]
        account: AccountArg,
    },
    /// Show or replace the rules for a site's mandates
    Policy(policy::Args),
    #[command(flatten)]
    Decisions(decisions::Action),
}

#[derive(Debug, clap::Args)]
struct NewKey {
    /// The agent's name
    #[arg(long, value_name = "NAME")]
    agent_id: AgentId,
    /// The key's name in the agent's mandates
    #[arg(long, value_name = "NAME")]
    key_id: KeyId,
    /// The Ed25519 public key, in base64url
    #[arg(long, value_name = "KEY", allow_hyphen_values = true)]
    public_key: PublicKey,
    #[command(flatten)]
    account: AccountArg,
}

pub(crate) async fn run(args: Args, context: &Context) -> Result<Verdict> {
    let sill = context.open().await?;
    match args.action {
        Action::Add(key) => add(*key, &sill, context).await?,
        Action::List(account) => list(account, &sill, context).await?,
        Action::Revoke { key_id, account } => revoke(key_id, account, &sill, context).await?,
        Action::Policy(args) => policy::run(args, &sill, context).await?,
        Action::Decisions(action) => decisions::run(action, &sill, context).await?,
    }
    Ok(Verdict::Yes)
}

async fn add(new: NewKey, sill: &Installation, context: &Context) -> Result<()> {
    let owner = new.account.owner(sill).await?;
    let (key, _) =
        sill.mandates().register_key(&owner, new.agent_id, new.key_id, new.public_key).await?;
    context
        .out
        .emit(&key, |text| _ = text.line(format!("{} signs for {}.", key.key_id, key.agent_id)))
}

async fn list(account: AccountArg, sill: &Installation, context: &Context) -> Result<()> {
    let owner = account.owner(sill).await?;
    let keys = all_pages(async |page| sill.mandates().keys(&owner, page).await).await?;
    context.out.emit(&json!({"agents": keys}), |text| {
        let row = |key: &AgentKey| {
            let revoked = key.revoked_at.map(|at| at.to_string()).unwrap_or_default();
            [key.agent_id.to_string(), key.key_id.to_string(), key.public_key.to_string(), revoked]
        };
        text.table(["AGENT", "KEY ID", "PUBLIC KEY", "REVOKED"], keys.iter().map(row));
    })
}

async fn revoke(
    id: KeyId,
    account: AccountArg,
    sill: &Installation,
    context: &Context,
) -> Result<()> {
    let key = match sill.mandates().revoke_key(&account.owner(sill).await?, &id).await {
        Err(OwnerError::NotFound) => bail!("there is no key {id}; see `sill agent list`"),
        revoked => revoked?,
    };
    context.out.emit(&key, |text| _ = text.line(format!("Revoked {id}.")))
}
