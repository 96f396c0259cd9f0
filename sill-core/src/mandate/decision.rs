//! The one transaction in which a verified mandate is decided.

use std::sync::{Arc, OnceLock};

use serde_json::{Value, json};

use super::counters::Counters;
use super::file::{Buyer, Charge, File};
use super::processor::{Payee, Sandbox};
use super::refusal::{Claim, Recall};
use super::settlement::Task;
use super::versions::{self, CURRENT_KEY};
use super::{
    Accepted, Escalation, EscalationId, Evaluation, Mandates, Offer, OnFail, Original, Outcome,
    PolicyVersion, Reason, Rejection, RuleKind, SettlementStatus, Verdict, VerifiedMandate, cutoff,
    pricing,
};
use crate::Unavailable;
use crate::audit::{Decision, Draft, Entry};
use crate::crypto::Hash;
use crate::limit::RateLimited;
use crate::money::{Amount, Money};
use crate::site::VerifiedSite;

/// A verified mandate, with everything about it that is found outside the ledger.
pub(super) struct Case {
    pub(super) service: Mandates,
    pub(super) site: VerifiedSite,
    pub(super) mandate: VerifiedMandate,
    pub(super) claim: Claim,
    /// Or why the site takes no such mandate, which is only said after the replay check.
    pub(super) payee: Result<Payee, Reason>,
    pub(super) offer: Option<Offer>,
    pub(super) buyer: Option<Buyer>,
    /// The limiters are asked after the replay check, and once however often a decision reruns.
    pub(super) admitted: OnceLock<Result<(), RateLimited>>,
}

/// How one round ended. Only the first has written anything.
pub(super) enum Decided {
    Recorded(Decision, Outcome),
    Limited(RateLimited),
    Refused(Rejection),
    NeedsPolicy(u64),
    NeedsSettled(Task),
    NewDay,
}

impl Case {
    /// The keys to read, and the decision to make over them if `policy` is still current.
    pub(super) fn round(
        self: Arc<Self>,
        policy: Option<Arc<PolicyVersion>>,
        counters: Counters,
    ) -> (Vec<String>, impl Fn(&mut Draft<'_>) -> Result<Decided, Unavailable>) {
        let (site, terms) = (self.site.id(), &self.mandate);
        let nonce = Hash::of_parts(&[terms.agent_id.as_str().as_bytes(), &[0], &terms.nonce]);
        let round = Round {
            file_key: File::key(site, terms.mandate_id),
            nonce_key: format!("nonce/{nonce}"),
            original_key: terms.purpose.original().map(|order| File::key(site, order)),
            case: self,
            policy,
            counters,
        };
        let own = [
            round.file_key.clone(),
            round.nonce_key.clone(),
            CURRENT_KEY.to_owned(),
            cutoff::KEY.to_owned(),
        ];
        let keys = own.into_iter().chain(round.original_key.clone()).chain(round.counters.keys());
        (keys.collect(), move |draft| round.decide(draft))
    }
}

struct Round {
    case: Arc<Case>,
    policy: Option<Arc<PolicyVersion>>,
    counters: Counters,
    file_key: String,
    nonce_key: String,
    original_key: Option<String>,
}

impl Round {
    fn decide(&self, draft: &mut Draft<'_>) -> Result<Decided, Unavailable> {
        let Case { service, site, mandate, .. } = &*self.case;
        if let Some(rejection) = self.replay(draft)? {
            return Ok(Decided::Refused(rejection));
        }
        let current = versions::current(draft)?;
        if current != self.policy.as_ref().map_or(0, |policy| policy.version) {
            return Ok(Decided::NeedsPolicy(current));
        }
        if self.counters.is_stale(draft.now()) {
            return Ok(Decided::NewDay);
        }
        if let Err(limit) = self.case.admitted.get_or_init(|| service.admit(site)) {
            return Ok(Decided::Limited(*limit));
        }
        let original = self.original_key.as_ref().map(|key| draft.get::<File>(key));
        let original = original.transpose()?.flatten();
        if let Some(task) = original.as_ref().and_then(|order| self.unsettled_sandbox(order)) {
            return Ok(Decided::NeedsSettled(task));
        }

        let mut nonce = Entry::new(self.nonce_key.clone(), "null".to_owned());
        nonce.fenced = true;
        draft.put(nonce.expiring(mandate.expires_at));
        let charge = match self.charge(draft, original) {
            Ok(charge) => charge,
            Err(rejection) => return self.reject(draft, rejection, self.record(None)),
        };
        let usage = self.counters.usage(draft)?;
        let evaluation = match &self.policy {
            Some(current) => current.policy.evaluate(mandate, charge.amount, &usage),
            None => Evaluation::without_policy(),
        };
        if !is_throttled(&evaluation) {
            self.counters.count(draft)?;
        }
        match evaluation.rejection() {
            Some(rejection) => {
                self.reject(draft, rejection, self.record(Some((charge.amount, &evaluation))))
            }
            None => self.accept(draft, charge, &evaluation),
        }
    }

    /// Expiry is checked again because the mandate may have waited in the queue; against the
    /// fence because its nonce may have been pruned before the clock stepped back; and against the
    /// cutoff because another node may have called it expired.
    fn replay(&self, draft: &Draft<'_>) -> Result<Option<Rejection>, Unavailable> {
        let file = draft.get::<File>(&self.file_key)?;
        let passed = draft.now().max(draft.fence()).max(cutoff::read(draft)?);
        let reason = if self.case.mandate.expires_at <= passed {
            Reason::Expired
        } else if file.is_some() || draft.entry(&self.nonce_key)?.is_some() {
            Reason::ReplayDetected
        } else {
            return Ok(None);
        };
        let original = file.and_then(|file| self.case.claim.original(&file, Recall::SameAgent));
        Ok(Some(Rejection { original, ..reason.into() }))
    }

    /// The sandbox captures at once, so a refund must not find that it has outrun the worker.
    fn unsettled_sandbox(&self, order: &File) -> Option<Task> {
        let charge = order.charge.as_ref().filter(|charge| {
            charge.status == SettlementStatus::Pending && charge.payee.processor == Sandbox::KIND
        })?;
        Some(Task::of(self.case.site.account_id(), order.mandate_id, charge))
    }

    /// The charge that the mandate asks for, frozen. A refund goes back the way its order came.
    fn charge(&self, draft: &Draft<'_>, original: Option<File>) -> Result<Charge, Rejection> {
        let Case { site, mandate, payee, offer, buyer, .. } = &*self.case;
        let payee = payee.as_ref().map_err(|reason| *reason)?;
        let amount = pricing::price(mandate, offer.as_ref(), original.as_ref())?;
        let (payee, reference) = match original.and_then(|order| order.charge) {
            Some(order) => (order.payee, order.reference),
            None => (payee.clone(), None),
        };
        Ok(Charge {
            purpose: mandate.purpose.clone(),
            amount,
            payee,
            site_key: site.key(),
            decided_at: draft.now(),
            verdict: Verdict::Escalated,
            status: SettlementStatus::None,
            steps: 0,
            reserved: Amount::ZERO,
            refunded: Amount::ZERO,
            review_until: None,
            first_attempt: None,
            principal: self.counters.spend.as_ref().and_then(|spend| spend.principal),
            buyer: buyer.clone(),
            reference,
            code: None,
        })
    }

    fn reject(
        &self,
        draft: &mut Draft<'_>,
        mut rejection: Rejection,
        mut fields: Value,
    ) -> Result<Decided, Unavailable> {
        fields["reason"] = rejection.reason.as_str().into();
        if let Some(rule_id) = &rejection.rule_id {
            fields["rule_id"] = json!(rule_id);
        }
        let record_id = draft.record(Decision::Rejected, fields)?.record_id;
        let (outcome, reason) = (Verdict::Rejected, Some(rejection.reason));
        self.file(Original { outcome, record_id, reason, escalation_id: None }, None)
            .save(draft)?;
        rejection.record_id = Some(record_id);
        Ok(Decided::Recorded(Decision::Rejected, Outcome::Rejected(rejection)))
    }

    /// Approves or escalates. Either way the amount is taken from the caps, or from the order.
    fn accept(
        &self,
        draft: &mut Draft<'_>,
        charge: Charge,
        evaluation: &Evaluation,
    ) -> Result<Decided, Unavailable> {
        let Case { service, site, mandate, offer, .. } = &*self.case;
        let (amount, outcome) = (charge.amount, evaluation.verdict);
        let escalation_id = (outcome == Verdict::Escalated)
            .then(|| EscalationId::mint(draft.now(), service.host().random()));
        let mut fields = self.record(Some((amount, evaluation)));
        charge.payee.describe(&mut fields);
        let decision = escalation_id.map_or(Decision::Approved, |id| {
            fields["escalation_id"] = json!(id);
            Decision::Escalated
        });
        let record_id = draft.record(decision, fields)?.record_id;
        let original = Original { outcome, record_id, reason: None, escalation_id };
        let mut file = self.file(original, Some(charge));
        match escalation_id {
            None => file.approve(draft, site.account_id())?,
            Some(id) => {
                let until = draft.now() + service.0.settings.escalation_timeout;
                file.charge_mut()?.review_until = Some(until);
                let title = offer.as_ref().and_then(|offer| offer.title.clone());
                Escalation::new(id, &file, mandate, title, evaluation, until)?
                    .open(draft, site.account_id())?;
            }
        }
        self.take_share(draft, &file, amount.amount)?;
        file.save(draft)?;
        let accepted = Accepted {
            mandate_id: mandate.mandate_id,
            escalation_id,
            record_id,
            evaluated_at: draft.now(),
            rules_evaluated: evaluation.trace.len(),
            amount,
            settlement: file.charge()?.settlement(),
        };
        let answer = if escalation_id.is_some() { Outcome::Escalated } else { Outcome::Approved };
        Ok(Decided::Recorded(decision, answer(accepted)))
    }

    fn take_share(
        &self,
        draft: &mut Draft<'_>,
        file: &File,
        amount: Amount,
    ) -> Result<(), Unavailable> {
        match &self.counters.spend {
            Some(spend) => spend.take(draft, amount),
            None => file.change_original(draft, |order| {
                order.reserved = order.reserved.checked_add(amount)?;
                Some(())
            }),
        }
    }

    fn file(&self, original: Original, charge: Option<Charge>) -> File {
        let Case { site, mandate, claim, .. } = &*self.case;
        let (site_id, mandate_id, digest) = (site.id(), mandate.mandate_id, claim.digest);
        File { site_id, mandate_id, agent_id: claim.agent_id.clone(), digest, original, charge }
    }

    /// The members of the decision's record. `judged` is `None` if the policy was not reached.
    fn record(&self, judged: Option<(Money, &Evaluation)>) -> Value {
        let Case { mandate, claim, .. } = &*self.case;
        let mut fields = json!(mandate.purpose);
        fields["mandate_id"] = json!(mandate.mandate_id);
        fields["agent_id"] = mandate.agent_id.as_str().into();
        fields["agent_public_key"] = json!(mandate.public_key());
        fields["mandate"] = mandate.as_received().redacted();
        fields["signed_hash"] = json!(claim.digest);
        fields["policy_version"] = self.policy.as_ref().map_or(0, |policy| policy.version).into();
        fields["policy_hash"] = json!(self.policy.as_ref().map(|policy| policy.hash));
        fields["rules"] = json!(judged.map_or(&[][..], |(_, evaluation)| &evaluation.trace));
        if let Some((amount, _)) = judged {
            fields["amount"] = amount.amount.get().into();
            fields["currency"] = amount.currency.code().into();
        }
        fields
    }
}

/// A mandate that a rate rule rejects is not counted, or a caller that kept trying would never
/// be let in again.
fn is_throttled(evaluation: &Evaluation) -> bool {
    evaluation.trace.iter().any(|rule| {
        matches!(rule.kind, RuleKind::AgentRate | RuleKind::AddressRate)
            && rule.on_fail == Some(OnFail::Reject)
    })
}
