//! A site's policy, as a list of rules or as JSON.

mod dry_run;
mod rule;

use maud::{Markup, html};
use serde_json::{Value, json};
use sill_core::InvalidField;
use sill_core::account::Role;
use sill_core::crypto::parse_json;
use sill_core::mandate::{DryRun, OnFail, Policy, PolicyVersion, Rule, RuleKind};

pub(super) use self::dry_run::{failed_rule, trace};
use super::kit::{
    Confirm, Form, Icon, Tone, View, Visit, badge, callout, card, empty, intent, relative, table,
};
use crate::api::{Answer, Failure};

pub(super) async fn show(visit: &Visit) -> Answer {
    page(visit, None).await
}

pub(super) async fn act(visit: &Visit) -> Answer {
    let (site, form, mandates) = (visit.site().await?.id(), &visit.form, visit.sill().mandates());
    if form.intent() == "try" {
        return page(visit, Some(dry_run::run(visit, site).await?)).await;
    }
    let saved = mandates.policy(&visit.actor, site).await?;
    let rules = rules_of(saved.as_ref());
    let policy = match form.intent() {
        "json" => from_text(form.text("policy"))?,
        "rule" => from_rules(rule::apply(visit, rules)?)?,
        "remove" => {
            let kept = rules.iter().filter(|rule| rule.rule_id() != form.text("id"));
            from_rules(kept.map(|rule| json!(rule)).collect())?
        }
        _ => return Err(Form::unknown_intent()),
    };
    let saved =
        mandates.set_policy(&visit.actor, site, policy, Some(form.parse("version")?)).await?;
    let notice = format!("Version {} of the policy is in force", saved.version);
    visit.done(&visit.site_path(site, "/policy"), notice.as_str())
}

async fn page(visit: &Visit, tried: Option<DryRun>) -> Answer {
    let site = visit.site().await?;
    let saved = visit.sill().mandates().policy(&visit.actor, site.id()).await?;
    let (saved, as_json) = (saved.as_ref(), visit.query.text("view") == "json");
    let body = html! {
        @if as_json {
            (json_editor(visit, saved))
        } @else if let Some(editor) = rule::editor(visit, rules_of(saved), version_field(saved)) {
            (editor)
        } @else {
            (list(visit, saved))
            (dry_run::panel(visit, tried))
        }
    };
    let tabs = html! {
        nav.tabs aria-label="View" {
            a href="?view=rules" aria-current=[(!as_json).then_some("true")] { "Rules" }
            a href="?view=json" aria-current=[as_json.then_some("true")] { "JSON" }
        }
    };
    let lead = "A mandate that passes every rule is approved without you. Each rule says whether \
                one that fails is rejected, or held for your review.";
    View::new("/policy", "Policy", lead).of(&site).actions(tabs).show(visit, body).await
}

fn list(visit: &Visit, saved: Option<&PolicyVersion>) -> Markup {
    let kinds = RuleKind::ALL.iter().map(|kind| (kind.as_str(), rule::title(*kind)));
    html! {
        section.card {
            @if let Some(saved) = saved {
                header { h2 { "Rules in force" } p { "Version " (saved.version) ", saved " (relative(saved.saved_at, visit.now())) "." } }
                @if saved.policy.rules().is_empty() {
                    (callout(Tone::Warn, "There are no rules", html! { p { "Every valid mandate from a trusted agent is approved, whatever its amount." } }))
                } @else {
                    (table(["Rule", "Otherwise", ""], saved.policy.rules().iter().map(|it| row(visit, saved, it))))
                }
            } @else {
                (empty(Icon::RULES, "No policy yet", "Every order is held for your review. Add a rule, such as the most that one order may cost, and orders that pass are approved at once."))
            }
            @if visit.may(Role::Admin) {
                form.inline.divided {
                    (visit.query.field("add", "Add a rule about").saved(RuleKind::MaxAmount.as_str()).choice(kinds))
                    button.primary { "Add rule" }
                }
            }
        }
    }
}

fn row(visit: &Visit, saved: &PolicyVersion, rule: &Rule) -> [Markup; 3] {
    let remove = Confirm {
        intent: "remove",
        id: rule.rule_id(),
        button: "Remove",
        tone: Tone::Bad,
        question: html! { "Remove “" bdi { (rule.rule_id()) } "”?" },
        detail: html! {
            p { "Mandates that only this rule stops will be approved from now on." }
            @if saved.policy.rules().len() == 1 { p { strong { "It is the last rule, so every valid mandate will be." } } }
            (version_field(Some(saved)))
        },
    };
    let edit = serde_urlencoded::to_string([("edit", rule.rule_id())]).unwrap_or_default();
    [
        html! { p.title { (rule::describe(rule)) } code.hint { (rule.rule_id()) } },
        match rule.on_fail() {
            OnFail::Escalate => badge(Tone::Warn, "Hold for review"),
            OnFail::Reject => badge(Tone::Bad, "Reject"),
        },
        html! { @if visit.may(Role::Admin) { div.buttons { a.button href={ "?" (edit) } { "Edit" } (remove) } } },
    ]
}

fn json_editor(visit: &Visit, saved: Option<&PolicyVersion>) -> Markup {
    let text = format!("{:#}", json!({"rules": rules_of(saved)}));
    let body = html! {
        @if visit.may(Role::Admin) {
            form.stack method="post" {
                (intent("json")) (version_field(saved))
                (visit.form.field("policy", "Policy").saved(&text).hint("With no rules, every valid mandate is approved.").lines(22))
                div.buttons { button.primary { "Save policy" } }
            }
        } @else { pre { (text) } }
    };
    card("As JSON", "The form that the API takes. Amounts are in minor units, such as cents.", body)
}

/// Has a save refused if someone else saved after this page was drawn.
fn version_field(saved: Option<&PolicyVersion>) -> Markup {
    html! { input type="hidden" name="version" value=(saved.map_or(0, |saved| saved.version)); }
}

fn rules_of(saved: Option<&PolicyVersion>) -> &[Rule] {
    saved.map_or(&[], |saved| saved.policy.rules())
}

fn from_text(text: &str) -> Result<Policy, InvalidField> {
    let json =
        parse_json(text.as_bytes()).map_err(|problem| InvalidField::new("policy", problem))?;
    Policy::from_json(&json).map_err(|problem| InvalidField::new("policy", problem))
}

/// A fault is named as the rule's form names it: `agents` for `rules[2].params.agents[0]`.
fn from_rules(rules: Vec<Value>) -> Result<Policy, Failure> {
    Policy::from_json(&json!({"rules": rules})).map_err(
        |InvalidField { field, problem, .. }| {
            let name = field.split('.').find(|it| !it.starts_with("rules[") && *it != "params");
            let name = name.and_then(|name| name.split('[').next()).unwrap_or(&field);
            InvalidField::new(name, problem).into()
        },
    )
}
