//! `sill verify`.

use anyhow::{Result, ensure};
use serde_json::json;
use sill_core::discovery::{VerifiedDocument, verify_document};
use sill_core::site::Domain;

use crate::input::Source;
use crate::{Context, Verdict};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Exits 0 if the document is genuine and current, 1 if it is not, and 2 if it could not be read.

Examples:
  sill verify card.json --jwks jwks.json --domain shop.example.com
  sill verify https://sill.example.com/v1/catalog/SITE_KEY.json \\
      --jwks https://sill.example.com/.well-known/jwks.json")]
pub(crate) struct Args {
    /// The card, catalog, trust file or manifest, or - for standard input
    #[arg(value_name = "FILE|URL")]
    document: Source,
    /// The public keys of an installation that you trust
    #[arg(long, value_name = "FILE|URL")]
    jwks: Source,
    /// Also require the document to be this domain's
    #[arg(long)]
    domain: Option<Domain>,
}

pub(crate) async fn run(args: Args, context: &Context) -> Result<Verdict> {
    let Args { document, jwks, domain } = args;
    ensure!(document != Source::Stdin || jwks != Source::Stdin, "only one argument can be -");
    let keys = jwks.jwks(context).await?;
    let text = document.text(context, MAX_DOCUMENT_BYTES).await?;
    let outcome = verify_document(text.as_bytes(), &keys, sill_net::host().now());
    let outcome = outcome.map_err(|why| why.to_string()).and_then(|found| match domain {
        Some(wanted) if wanted != found.domain => {
            Err(format!("it is for {}, not {wanted}", found.domain))
        }
        _ => Ok(found),
    });
    match &outcome {
        Ok(found) => describe(found, context)?,
        Err(why) => context.out.emit(&json!({"ok": false, "message": why}), |text| {
            text.verdict(false, format!("The document does not verify: {why}."));
        })?,
    }
    Ok(outcome.is_ok().into())
}

fn describe(found: &VerifiedDocument, context: &Context) -> Result<()> {
    let mut report = json!(found);
    report["ok"] = true.into();
    context.out.emit(&report, |text| {
        text.verdict(true, "The document is genuine and current.");
        text.field("kind", found.kind).field("domain", &found.domain);
        text.field("trust tier", found.trust_tier).field("key", &found.kid);
        text.field("issued", found.issued_at).field("expires", found.expires_at);
    })
}

const MAX_DOCUMENT_BYTES: usize = 1024 * 1024;
