//! `sill mandate verify`.

use anyhow::{Context as _, Result};
use serde_json::json;
use sill_core::SiteId;
use sill_core::crypto::PublicKey;
use sill_core::host::Timestamp;
use sill_core::mandate::{Audience, Mandate, Reason, Rejection, VerifiedMandate};
use sill_core::site::Domain;

use super::{MAX_FILE_BYTES, read_key};
use crate::input::Source;
use crate::{Context, Verdict};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The mandate; - for standard input
    mandate: Source,
    /// The agent's public key, in base64url
    #[arg(long, value_name = "KEY", allow_hyphen_values = true, required_unless_present = "key")]
    public_key: Option<PublicKey>,
    /// Take the public key from this private key
    #[arg(long, value_name = "FILE", conflicts_with = "public_key")]
    key: Option<Source>,
    /// Require it to be for this site
    #[arg(long, value_name = "ID")]
    site_id: Option<SiteId>,
    /// Require it to be for this domain
    #[arg(long, value_name = "DOMAIN")]
    merchant: Option<Domain>,
    /// Judge it at this time, such as a record's evaluated_at [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<Timestamp>,
}

pub(super) async fn run(args: Args, context: &Context) -> Result<Verdict> {
    let key = match &args.key {
        Some(source) => read_key(source, context).await?.public_key(),
        None => args.public_key.context("give --public-key or --key")?,
    };
    let body = args.mandate.text(context, MAX_FILE_BYTES).await?;
    match args.check(body.as_bytes(), &key) {
        Ok(mandate) => report(&mandate, context).map(|()| Verdict::Yes),
        Err(Rejection { reason, message, .. }) => {
            let refused = json!({"verified": false, "reason": reason, "message": message});
            context.out.emit(&refused, |text| {
                text.verdict(false, format!("Not verified: {reason}")).line(&message);
            })?;
            Ok(Verdict::No)
        }
    }
}

impl Args {
    fn check(&self, body: &[u8], key: &PublicKey) -> Result<VerifiedMandate, Rejection> {
        let mandate = Mandate::parse(body)?;
        let claimed = mandate.unverified_terms();
        let site_id = self.site_id.or(claimed.site_id).ok_or(Reason::SiteMismatch)?;
        let domain = self.merchant.clone().or_else(|| claimed.merchant.parse().ok());
        let domain = domain.ok_or(Reason::SiteMismatch)?;
        let now = self.at.unwrap_or_else(|| sill_net::host().now());
        mandate.verify_ignoring_replay(key, Audience::new(site_id, &domain), now)
    }
}

fn report(mandate: &VerifiedMandate, context: &Context) -> Result<()> {
    let mut verified = json!(mandate.purpose);
    verified["verified"] = true.into();
    verified["mandate_id"] = json!(mandate.mandate_id);
    verified["agent_id"] = json!(mandate.agent_id);
    verified["site_id"] = json!(mandate.site_id);
    verified["merchant"] = json!(mandate.merchant);
    verified["max_amount"] = json!(mandate.max_amount.amount);
    verified["currency"] = json!(mandate.max_amount.currency);
    verified["expires_at"] = json!(mandate.expires_at);
    context.out.emit(&verified, |text| {
        text.verdict(true, format!("Verified: {}", mandate.mandate_id));
        text.field("agent", &mandate.agent_id).field("merchant", &mandate.merchant);
        text.optional("site", mandate.site_id).field("asks for", &mandate.purpose);
        text.field("at most", mandate.max_amount).field("expires", mandate.expires_at);
    })
}
