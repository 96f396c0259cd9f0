//! The commands of `sill agent` for escalations and orders.

use anyhow::{Result, bail};
use serde_json::json;
use sill_core::PageRequest;
use sill_core::account::OwnerError;
use sill_core::mandate::{
    Escalation, EscalationId, EscalationStatus, MandateId, Order, PaymentFinding, Resolution,
};

use crate::Context;
use crate::installation::Installation;
use crate::output::Text;
use crate::selection::{AccountArg, SiteArg, all_pages};

#[derive(Debug, clap::Subcommand)]
pub(super) enum Action {
    /// List the mandates that wait for a person
    Escalations {
        /// pending, approved or rejected
        #[arg(long, default_value = "pending")]
        status: EscalationStatus,
        #[command(flatten)]
        account: AccountArg,
    },
    /// Approve or reject an escalation
    Resolve {
        /// Its id, from `sill agent escalations`
        escalation_id: EscalationId,
        /// approve or reject
        decision: Resolution,
        #[command(flatten)]
        account: AccountArg,
    },
    /// List a site's orders and refunds, 50 at a time
    Orders {
        #[command(flatten)]
        site: SiteArg,
        /// Only those that wait for you: authorized or unknown
        #[arg(long)]
        open: bool,
        /// Go on from an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
    /// Take the money held for an order
    Capture(OrderArg),
    /// Release the money held for an order
    Cancel(OrderArg),
    /// Say what the processor shows for a settlement that is unknown
    Reconcile {
        #[command(flatten)]
        order: OrderArg,
        /// paid, held or unpaid
        finding: PaymentFinding,
        /// The processor's name for it, which a hold must have
        #[arg(long)]
        reference: Option<String>,
    },
}

#[derive(Debug, clap::Args)]
pub(super) struct OrderArg {
    #[command(flatten)]
    site: SiteArg,
    /// The order, from `sill agent orders`
    mandate_id: MandateId,
}

pub(super) async fn run(action: Action, sill: &Installation, context: &Context) -> Result<()> {
    let mandates = sill.mandates();
    let changed = match action {
        Action::Escalations { status, account } => {
            return queue(status, account, sill, context).await;
        }
        Action::Resolve { escalation_id, decision, account } => {
            let resolved =
                mandates.resolve(&account.owner(sill).await?, escalation_id, decision).await;
            let resolved = listed_by("escalations", resolved)?;
            let line = format!("{} is {}.", resolved.mandate_id, resolved.status);
            return context.out.emit(&resolved, |text| _ = text.line(line));
        }
        Action::Orders { site, open, cursor } => {
            return orders(site, open, cursor, sill, context).await;
        }
        Action::Capture(order) => {
            let (owner, site) = order.site.find(sill).await?;
            mandates.capture(&owner, site.id(), order.mandate_id).await
        }
        Action::Cancel(order) => {
            let (owner, site) = order.site.find(sill).await?;
            mandates.cancel(&owner, site.id(), order.mandate_id).await
        }
        Action::Reconcile { order, finding, reference } => {
            let (owner, site) = order.site.find(sill).await?;
            mandates
                .reconcile(&owner, site.id(), order.mandate_id, finding, reference.as_deref())
                .await
        }
    };
    let order = listed_by("orders", changed)?;
    context.out.emit(&order, |text| order_table(text, std::slice::from_ref(&order)))
}

async fn queue(
    status: EscalationStatus,
    account: AccountArg,
    sill: &Installation,
    context: &Context,
) -> Result<()> {
    let owner = account.owner(sill).await?;
    let found =
        all_pages(async |page| sill.mandates().escalations(&owner, Some(status), page).await)
            .await?;
    context.out.emit(&json!({"escalations": found}), |text| {
        let row = |held: &Escalation| {
            let rules: Vec<&str> = held.held_by.iter().map(|rule| &*rule.rule_id).collect();
            [
                held.escalation_id.to_string(),
                held.site_id.to_string(),
                held.agent_id.to_string(),
                held.purpose.to_string(),
                held.amount.to_string(),
                if rules.is_empty() { "(no policy)".to_owned() } else { rules.join(", ") },
            ]
        };
        text.table(["ID", "SITE", "AGENT", "ASKS FOR", "AMOUNT", "HELD BY"], found.iter().map(row));
    })
}

async fn orders(
    site: SiteArg,
    open: bool,
    cursor: Option<String>,
    sill: &Installation,
    context: &Context,
) -> Result<()> {
    let ((owner, site), page) = (site.find(sill).await?, PageRequest::new(cursor, None));
    let found = if open {
        sill.mandates().open_orders(&owner, site.id(), &page).await?
    } else {
        sill.mandates().orders(&owner, site.id(), &page).await?
    };
    context.out.emit(&json!({"orders": found.items, "next_cursor": found.next_cursor}), |text| {
        order_table(text, &found.items);
        if let Some(cursor) = &found.next_cursor {
            text.blank().line(format!("There are more: add --cursor {cursor}"));
        }
    })
}

fn order_table(text: &mut Text, orders: &[Order]) {
    let row = |order: &Order| {
        [
            order.mandate_id.to_string(),
            order.agent_id.to_string(),
            order.purpose.to_string(),
            order.amount.to_string(),
            order.settlement.status.to_string(),
            order.settlement.processor.clone().unwrap_or_default(),
        ]
    };
    text.table(
        ["MANDATE", "AGENT", "FOR", "AMOUNT", "SETTLEMENT", "PROCESSOR"],
        orders.iter().map(row),
    );
}

fn listed_by<T>(command: &str, found: Result<T, OwnerError>) -> Result<T> {
    match found {
        Err(OwnerError::NotFound) => bail!("nothing has that id; see `sill agent {command}`"),
        found => Ok(found?),
    }
}
