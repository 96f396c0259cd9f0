//! Tries a policy on a mandate without deciding anything.

use serde::Serialize;
use serde_json::{Value, json};

use super::counters::Counters;
use super::file::File;
use super::service::chain;
use super::{Evaluation, Mandates, Policy, Reason, RuleTrace, Terms, Verdict, pricing, signer};
use crate::account::{Actor, OwnerError, Role};
use crate::audit::Draft;
use crate::money::Money;
use crate::site::Site;
use crate::{InvalidField, SiteId, Unavailable};

impl Mandates {
    /// Says what `policy`, or else the one in force, would make of `mandate` now, at the site's
    /// prices and with today's totals. Nothing is verified, consumed or recorded.
    ///
    /// `mandate` is a whole mandate or just its `signed`, of which only `agent_id` and `intent`
    /// are needed. Rules on the client's address see no earlier traffic.
    pub async fn dry_run(
        &self,
        actor: &Actor,
        site: SiteId,
        mandate: &Value,
        policy: Option<&Policy>,
    ) -> Result<DryRun, OwnerError> {
        let site = self.0.sites.authorize(actor, Role::Viewer, site).await?;
        let terms = self.read_draft(&site, mandate)?;
        let saved = match policy {
            Some(_) => None,
            None => self.load_policy(site.id(), self.current_version(site.id()).await?).await?,
        };
        let saved_version = saved.as_ref().map_or(0, |saved| saved.version);
        let policy_version = policy.is_none().then_some(saved_version);
        let policy = policy.or(saved.as_ref().map(|saved| &saved.policy));

        let counters = Counters::new(self, site.id(), &terms, None, policy);
        let original_key = terms.purpose.original().map(|order| File::key(site.id(), order));
        let keys = counters.keys().chain(original_key.clone()).collect();
        let read = move |draft: &mut Draft<'_>| {
            let original = original_key.as_ref().map(|key| draft.get::<File>(key)).transpose()?;
            Ok::<_, Unavailable>((counters.usage(draft)?, original.flatten()))
        };
        let (usage, original) =
            self.0.audit.decide(site.account_id(), chain(site.id()), keys, read).await?;

        let offer = self.offer(&site, &terms).await?;
        let priced = pricing::price(&terms, offer.as_ref(), original.as_ref());
        let amount = *priced.as_ref().unwrap_or(&terms.max_amount);
        let evaluation = policy.map(|policy| policy.rehearse(&terms, amount, &usage));
        let evaluation = evaluation.unwrap_or_else(Evaluation::without_policy);
        let rule = evaluation.deciding_rule().filter(|_| priced.is_ok());
        let rejection = priced.err().or_else(|| evaluation.rejection());
        Ok(DryRun {
            outcome: rejection.as_ref().map_or(evaluation.verdict, |_| Verdict::Rejected),
            reason: rejection.as_ref().map(|rejection| rejection.reason),
            message: rejection.map(|rejection| rejection.message.into_owned()),
            rule_id: rule.map(|rule| rule.rule_id.to_string()),
            amount,
            policy_version,
            rules: evaluation.trace,
        })
    }

    fn read_draft(&self, site: &Site, mandate: &Value) -> Result<Terms, InvalidField> {
        let mut signed = mandate.get("signed").unwrap_or(mandate).clone();
        signer::complete(&mut signed, self.host())?;
        let addressed = json!({"site_id": site.id(), "intent": {"merchant": site.domain()}});
        signer::fill(&mut signed, addressed);
        let unsupported =
            || InvalidField::new("signed.protocol_context.protocol", "must be a2a, ap2 or mcp");
        Terms::read(&signed)?.ok_or_else(unsupported)
    }
}

/// What would become of a mandate that verified, on a site that takes orders.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DryRun {
    /// The decision.
    pub outcome: Verdict,
    /// Why it would be rejected.
    pub reason: Option<Reason>,
    /// The same for a person.
    pub message: Option<String>,
    /// The first rule that asks for this outcome.
    pub rule_id: Option<String>,
    /// What the rules were run on: the charge or refund, or `max_amount` if there would be none.
    #[serde(flatten)]
    pub amount: Money,
    /// The version in force, 0 if there is none, or `None` for a policy that was passed in.
    pub policy_version: Option<u64>,
    /// What each rule made of it.
    pub rules: Vec<RuleTrace>,
}
