//! The actions of `sill site` that prove a domain, or withdraw a proof.

use anyhow::Result;
use serde_json::json;
use sill_core::account::Actor;
use sill_core::proof::ProofCheck;
use sill_core::site::{RotationMode, RotationReason, Site, State};

use super::report;
use crate::Verdict;
use crate::installation::Installation;
use crate::output::Output;
use crate::selection::SiteArg;

#[derive(Debug, clap::Subcommand)]
pub(super) enum Action {
    /// Print a site's proof token, with its snippet and file
    Token(SiteArg),
    /// Choose a proof method, and print what to place where
    Challenge {
        #[command(flatten)]
        site: SiteArg,
        /// dns_txt, plugin_signed, well_known_file, meta_tag, snippet or manual
        #[arg(long)]
        method: String,
        /// For plugin_signed, the key that the plugin shows
        #[arg(long, value_name = "KEY", allow_hyphen_values = true)]
        public_key: Option<String>,
    },
    /// Look for the token on the domain and record the result; exits 0 if the site is verified, or else 1, or 2 if it could not tell
    Check {
        #[command(flatten)]
        site: SiteArg,
        /// Look only for the snippet on this page, such as /about, and then for the file
        #[arg(long, value_name = "PATH")]
        page: Option<String>,
    },
    /// Replace a site's proof token
    Rotate {
        #[command(flatten)]
        site: SiteArg,
        /// graceful (the old token counts for a while) or immediate_revoke
        #[arg(long, default_value = "graceful")]
        mode: RotationMode,
        /// routine, suspected_leak or lost_access
        #[arg(long, default_value = "routine")]
        reason: RotationReason,
    },
    /// Replace the token and drop every proof, which takes the site off the air
    Revoke(SiteArg),
    /// Record a manual proof that is good for a year, as the operator
    Approve {
        #[command(flatten)]
        site: SiteArg,
        /// What was reviewed
        #[arg(long)]
        note: String,
    },
}

pub(super) async fn run(action: Action, sill: &Installation, out: Output) -> Result<Verdict> {
    match action {
        Action::Token(site) => report::installation(out, sill, &site.find(sill).await?.1),
        Action::Challenge { site, method, public_key } => {
            let (owner, site) = site.find(sill).await?;
            report::challenge(
                out,
                &sill
                    .verifier()
                    .challenge(&owner, site.id(), &method, public_key.as_deref())
                    .await?,
            )
        }
        Action::Check { site, page: Some(page) } => {
            return check_page(&site, &page, sill, out).await;
        }
        Action::Check { site, page: None } => {
            let (owner, site) = site.find(sill).await?;
            let site = sill.verifier().check(&owner, site.id()).await?;
            report::site(out, sill, &site)?;
            let is_verified = sill.sites().ownership(&site).state == State::Verified;
            return Ok(if is_verified { Verdict::Yes } else { miss(sill, &site) });
        }
        Action::Rotate { site, mode, reason } => {
            let (owner, site) = site.find(sill).await?;
            report::installation(
                out,
                sill,
                &sill.sites().rotate(&owner, site.id(), mode, reason).await?,
            )
        }
        Action::Revoke(site) => {
            let (owner, site) = site.find(sill).await?;
            report::site(out, sill, &sill.sites().revoke(&owner, site.id()).await?)
        }
        Action::Approve { site, note } => {
            let id = site.find(sill).await?.1.id();
            report::site(out, sill, &sill.sites().approve(&Actor::Operator, id, &note).await?)
        }
    }?;
    Ok(Verdict::Yes)
}

async fn check_page(
    site: &SiteArg,
    page: &str,
    sill: &Installation,
    out: Output,
) -> Result<Verdict> {
    let (owner, site) = site.find(sill).await?;
    match sill.verifier().proof_check(&owner, site.id(), Some(page)).await? {
        ProofCheck::Recorded { .. } => {
            report::site(out, sill, &sill.sites().get(&owner, site.id()).await?)?;
            Ok(Verdict::Yes)
        }
        ProofCheck::Missed { reason, diagnoses, .. } => {
            out.emit(&json!({"ok": false, "reason": reason, "diagnoses": diagnoses}), |text| {
                text.verdict(false, format!("The token was not found on {}.", site.domain()));
                report::diagnoses(text, &diagnoses);
            })?;
            Ok(miss(sill, &sill.sites().get(&owner, site.id()).await?))
        }
    }
}

/// The answer after a check of `site` that found no proof.
fn miss(sill: &Installation, site: &Site) -> Verdict {
    if sill.sites().ownership(site).inconclusive { Verdict::Unknown } else { Verdict::No }
}
