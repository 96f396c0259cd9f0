//! `sill agent policy`.

use anyhow::{Context as _, Result};
use serde_json::json;
use sill_core::crypto::parse_json;
use sill_core::mandate::{Policy, Rule};

use crate::Context;
use crate::input::Source;
use crate::installation::Installation;
use crate::selection::SiteArg;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    site: SiteArg,
    /// Replace the policy with this JSON; - for standard input
    #[arg(long, value_name = "FILE")]
    set: Option<Source>,
}

pub(super) async fn run(args: Args, sill: &Installation, context: &Context) -> Result<()> {
    let (owner, site) = args.site.find(sill).await?;
    let current = match &args.set {
        Some(source) => {
            let policy = read(source, context).await?;
            Some(sill.mandates().set_policy(&owner, site.id(), policy, None).await?)
        }
        None => sill.mandates().policy(&owner, site.id()).await?,
    };
    let Some(current) = current else {
        return context.out.emit(&json!({"version": 0, "rules": null}), |text| {
            text.line("There is no policy, so every mandate is escalated. Give one with --set.");
        });
    };
    context.out.emit(&current, |text| {
        text.field("version", current.version).field("saved", current.saved_at).blank();
        let row = |rule: &Rule| {
            let (kind, on_fail) = (rule.kind().to_string(), rule.on_fail().to_string());
            [rule.rule_id().to_owned(), kind, on_fail, rule.params().to_string()]
        };
        match current.policy.rules() {
            [] => text.line("It has no rules, so whatever verifies is approved."),
            rules => text.table(["RULE", "TYPE", "ON FAIL", "PARAMS"], rules.iter().map(row)),
        };
    })
}

async fn read(source: &Source, context: &Context) -> Result<Policy> {
    let problem = || format!("{source} is not a policy");
    let text = source.text(context, MAX_FILE_BYTES).await?;
    Policy::from_json(&parse_json(text.as_bytes()).with_context(problem)?).with_context(problem)
}

/// Leaves room for indentation and UTF-16.
const MAX_FILE_BYTES: usize = 8 * Policy::MAX_BYTES;
