//! Trying the policy on an order that nobody placed.

use maud::{Markup, html};
use serde_json::json;
use sill_core::discovery::FeedStage;
use sill_core::mandate::{Action, AgentId, DryRun, OnFail, RuleResult, RuleTrace, Verdict};
use sill_core::money::Amount;
use sill_core::{InvalidField, PageRequest, SiteId};

use super::rule;
use crate::api::Failure;
use crate::dashboard::kit::{Tone, Visit, badge, callout, card, intent, table, words};

/// What each rule made of a mandate.
pub(crate) fn trace(rules: &[RuleTrace]) -> Markup {
    let row = |rule: &RuleTrace| {
        let result = match (rule.result, rule.on_fail) {
            (RuleResult::Pass, _) => badge(Tone::Good, "Passed"),
            (RuleResult::Skipped, _) => badge(Tone::Plain, "Does not apply"),
            (RuleResult::Fail, Some(OnFail::Escalate)) => badge(Tone::Warn, "Holds it"),
            (RuleResult::Fail, _) => badge(Tone::Bad, "Rejects it"),
        };
        let name = html! { p.title { (rule::title(rule.kind)) } code.hint { (rule.rule_id) } };
        [name, result, html! { (words::capitalised(rule.detail.as_deref().unwrap_or_default())) }]
    };
    table(["Rule", "Result", "Why"], rules.iter().map(row))
}

/// A rule that failed, on one line.
pub(crate) fn failed_rule(rule: &RuleTrace) -> Markup {
    html! { code { bdi { (rule.rule_id) } } @if let Some(detail) = &rule.detail { ": " (detail) } }
}

pub(super) async fn run(visit: &Visit, site: SiteId) -> Result<DryRun, Failure> {
    let (form, actor, first) = (&visit.form, &visit.actor, PageRequest::new(None, Some(1)));
    let (agent, sku): (AgentId, _) = (form.parse("agent_id")?, form.text("sku"));
    let quantity = form.text("quantity").parse::<u32>().ok().filter(|quantity| *quantity > 0);
    let quantity =
        quantity.ok_or(InvalidField::new("quantity", "must be a whole number, 1 or more"))?;
    let found = visit.sill().products().list(actor, site, FeedStage::Live, sku, &first).await?;
    let product = found.items.into_iter().find(|product| product.sku == sku);
    let product = product.ok_or(InvalidField::new("sku", "no published product has this SKU"))?;
    let total = product.price.checked_mul(quantity.into()).unwrap_or(Amount::MAX);
    let intent = json!({
        "action": Action::PlaceOrder, "sku": sku, "quantity": quantity,
        "max_amount": total.get().max(1), "currency": product.currency,
    });
    let mut mandate = json!({"agent_id": agent, "intent": intent});
    if let Some(buyer) = form.given("buyer") {
        mandate["principal"] = json!({"id": buyer});
    }
    Ok(visit.sill().mandates().dry_run(actor, site, &mandate, None).await?)
}

pub(super) fn panel(visit: &Visit, tried: Option<DryRun>) -> Markup {
    let form = &visit.form;
    let body = html! {
        form.stack #dry-run method="post" action="?view=rules#dry-run" {
            (intent("try"))
            div.fields {
                (form.field("agent_id", "Agent ID").saved("agent_example").line())
                (form.field("sku", "Product SKU").line())
                (form.field("quantity", "Quantity").saved("1").line())
                (form.field("buyer", "Buyer ID").optional().line())
            }
            div.buttons { button { "Try it" } }
        }
        @if let Some(tried) = tried {
            (verdict(&tried))
            @if !tried.rules.is_empty() { (trace(&tried.rules)) }
        }
    };
    let lead = "See what would become of an order, at today's prices and totals. Nothing is charged or recorded.";
    card("Dry run", lead, body)
}

fn verdict(tried: &DryRun) -> Markup {
    let (tone, fate) = match tried.outcome {
        Verdict::Approved => (Tone::Good, "approved"),
        Verdict::Escalated => (Tone::Warn, "held for your review"),
        Verdict::Rejected => (Tone::Bad, "rejected"),
    };
    let why =
        html! { @if let Some(message) = &tried.message { p { (words::capitalised(message)) } } };
    callout(tone, format!("This order of {} would be {fate}", tried.amount), why)
}
