//! `sill mandate sign`.

use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use serde_json::{Value, json};
use sill_core::SiteId;
use sill_core::mandate::{Action, MandateId};
use sill_core::money::Currency;
use sill_core::site::Domain;

use super::{read_json, read_key};
use crate::Context;
use crate::input::Source;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// A mandate's `signed`, or part of it, as JSON; - for standard input. Flags override it
    draft: Option<Source>,
    /// The private key, from `sill mandate keygen`
    #[arg(long, value_name = "FILE")]
    key: Source,
    /// The site's id, which is in its agent card
    #[arg(long, value_name = "ID", required_unless_present = "draft")]
    site_id: Option<SiteId>,
    /// The site's domain
    #[arg(long, value_name = "DOMAIN", required_unless_present = "draft")]
    merchant: Option<Domain>,
    /// The product to order
    #[arg(long, required_unless_present_any = ["draft", "refund"])]
    sku: Option<String>,
    /// How many [default: 1]
    #[arg(long)]
    quantity: Option<u64>,
    /// Ask for a refund of this order instead
    #[arg(long, value_name = "MANDATE_ID", conflicts_with_all = ["sku", "quantity"])]
    refund: Option<MandateId>,
    /// The most to pay or get back, in minor units: 4999 for 49.99 USD
    #[arg(long, value_name = "MINOR_UNITS", value_parser = minor_units, required_unless_present = "draft")]
    max_amount: Option<u64>,
    /// Such as USD
    #[arg(long, required_unless_present = "draft")]
    currency: Option<Currency>,
    /// The processor's token for the buyer's means of payment; never a card number
    #[arg(long, value_name = "TOKEN")]
    payment_method: Option<String>,
    /// Who the agent acts for
    #[arg(long, value_name = "ID")]
    principal_id: Option<String>,
    /// How long it is valid, up to 5m [default: 1m]
    #[arg(long, value_name = "DURATION", value_parser = humantime::parse_duration)]
    valid_for: Option<Duration>,
}

pub(super) async fn run(args: Args, context: &Context) -> Result<()> {
    let signer = read_key(&args.key, context).await?;
    let mut draft = match &args.draft {
        Some(source) => read_json(source, context).await?,
        None => json!({}),
    };
    if let Some(signed) = draft.get_mut("signed") {
        draft = signed.take();
    }
    args.apply(&mut draft)?;
    let body = signer.sign(draft, &sill_net::host());
    let body = body
        .map_err(|rejection| anyhow!("no site would accept this mandate: {}", rejection.message))?;
    context.out.json(&serde_json::from_slice::<Value>(&body)?)
}

impl Args {
    fn apply(&self, draft: &mut Value) -> Result<()> {
        let order = self.sku.as_ref().map(|_| Action::PlaceOrder);
        let flags = [
            ("site_id", json!(self.site_id)),
            ("replay_window_seconds", json!(self.valid_for.map(|validity| validity.as_secs()))),
            ("principal.id", json!(self.principal_id)),
            ("intent.action", json!(self.refund.map(|_| Action::RequestRefund).or(order))),
            ("intent.merchant", json!(self.merchant)),
            ("intent.sku", json!(self.sku)),
            ("intent.quantity", json!(self.quantity)),
            ("intent.original_mandate_id", json!(self.refund)),
            ("intent.max_amount", json!(self.max_amount)),
            ("intent.currency", json!(self.currency)),
            ("intent.payment_method", json!(self.payment_method)),
        ];
        for (path, value) in flags.into_iter().filter(|(_, value)| !value.is_null()) {
            let mut member = &mut *draft;
            for name in path.split('.') {
                ensure!(
                    member.is_object() || member.is_null(),
                    "the draft has no object to hold {path}"
                );
                member = &mut member[name];
            }
            *member = value;
        }
        if let Some(members) = draft.as_object_mut().filter(|_| self.valid_for.is_some()) {
            members.remove("expires_at");
        }
        Ok(())
    }
}

fn minor_units(text: &str) -> Result<u64, &'static str> {
    text.parse().map_err(|_| "give a whole number of minor units, such as 4999 for 49.99")
}
