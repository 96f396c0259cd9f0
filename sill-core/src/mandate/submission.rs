//! A mandate's way from bytes to an answer.

use std::sync::{Arc, OnceLock};

use super::counters::Counters;
use super::decision::{Case, Decided};
use super::file::Buyer;
use super::processor::Payee;
use super::refusal::{Claim, Recall, Refusal};
use super::service::chain;
use super::{
    Action, Audience, Mandate, MandateId, MandateStatus, Mandates, Outcome, Reason, Rejection,
    Terms, VerifiedMandate,
};
use crate::crypto::Secret;
use crate::limit::{ClientAddress, RateLimited};
use crate::site::{Site, VerifiedSite};
use crate::{InvalidField, Unavailable};

impl Mandates {
    /// Verifies and decides the mandate in `body`, which came from `address`. A decision is
    /// durable, with its record and its settlement job, before this returns.
    pub async fn submit(
        &self,
        site: &VerifiedSite,
        address: ClientAddress,
        body: &[u8],
    ) -> Outcome {
        self.take(site, address, Mandate::parse(body)).await.unwrap_or_else(Outcome::Unavailable)
    }

    /// [`Mandates::submit`] for a caller that offers only `action`, such as one tool. A mandate
    /// for another action is malformed.
    pub async fn submit_as(
        &self,
        site: &VerifiedSite,
        address: ClientAddress,
        body: &[u8],
        action: Action,
    ) -> Outcome {
        let parsed = Mandate::parse(body).and_then(|mandate| {
            if mandate.unverified_terms().purpose.action() == action {
                return Ok(mandate);
            }
            Err(InvalidField::new("signed.intent.action", format!("must be {action} here")).into())
        });
        self.take(site, address, parsed).await.unwrap_or_else(Outcome::Unavailable)
    }

    /// Where a mandate stands, or `None` if the site has not decided one with this id.
    pub async fn status(
        &self,
        site: &VerifiedSite,
        id: MandateId,
    ) -> Result<Option<MandateStatus>, Unavailable> {
        Ok(self.file(site.id(), id).await?.map(|file| file.status(self.now())))
    }

    async fn take(
        &self,
        site: &VerifiedSite,
        address: ClientAddress,
        parsed: Result<Mandate, Rejection>,
    ) -> Result<Outcome, Unavailable> {
        let refusal = match parsed {
            Err(rejection) => Refusal { rejection, claim: None, recall: Recall::Nothing },
            Ok(mandate) => {
                let claim = Claim::of(&mandate);
                match self.check(site, mandate).await? {
                    Err((rejection, recall)) => Refusal { rejection, claim: Some(claim), recall },
                    Ok(mandate) => return self.judge(site, address, mandate, claim).await,
                }
            }
        };
        self.answer_refusal(site, address, refusal).await
    }

    /// Every check before replay, which only the decision itself can make.
    async fn check(
        &self,
        site: &Site,
        mandate: Mandate,
    ) -> Result<Result<VerifiedMandate, (Rejection, Recall)>, Unavailable> {
        let key = self.0.key_reads.read(&*self.0.keys, site.account_id(), mandate.key_id()).await?;
        let Some(key) = key.filter(|key| key.agent_id == mandate.unverified_terms().agent_id)
        else {
            return Ok(Err((Reason::KeyUnknown.into(), Recall::Nothing)));
        };
        if key.revoked_at.is_some() {
            let signed = mandate.is_signed_by(&key.public_key);
            let recall = if signed { Recall::SameBytes } else { Recall::Nothing };
            return Ok(Err((Reason::KeyUnknown.into(), recall)));
        }
        let audience = Audience::new(site.id(), site.domain());
        let verified = mandate.verify_ignoring_replay(&key.public_key, audience, self.now());
        Ok(verified.map_err(|rejection| match rejection.reason {
            Reason::NotYetValid | Reason::Expired => (rejection, Recall::SameAgent),
            _ => (rejection, Recall::Nothing),
        }))
    }

    async fn judge(
        &self,
        site: &VerifiedSite,
        address: ClientAddress,
        mandate: VerifiedMandate,
        claim: Claim,
    ) -> Result<Outcome, Unavailable> {
        let payee = self.open_for(site, &mandate)?;
        let case = Arc::new(Case {
            offer: if payee.is_ok() { self.offer(site, &mandate).await? } else { None },
            buyer: self.seal_buyer(site, &mandate)?,
            service: self.clone(),
            site: site.clone(),
            admitted: OnceLock::new(),
            payee,
            mandate,
            claim,
        });
        let decided = self.decide(&case, address).await;
        if !matches!(decided, Ok(Ok(_))) && case.admitted.get() == Some(&Ok(())) {
            self.0.per_site.refund(site.id());
            self.0.per_account.refund(site.account_id());
        }
        match decided? {
            Ok(outcome) => Ok(outcome),
            Err(rejection) => {
                let claim = Some(case.claim.clone());
                // Another node may yet decide it, until the refusal has raised the cutoff.
                let is_open = rejection.reason == Reason::Expired && rejection.original.is_none();
                let recall = if is_open { Recall::SameAgent } else { Recall::Nothing };
                let refusal = Refusal { rejection, claim, recall };
                self.answer_refusal(site, address, refusal).await
            }
        }
    }

    /// Takes the case to the ledger, again if what it was prepared with proves out of date.
    /// The inner error is a verification failure that only the ledger could find.
    async fn decide(
        &self,
        case: &Arc<Case>,
        address: ClientAddress,
    ) -> Result<Result<Outcome, Rejection>, Unavailable> {
        let (account, site) = (case.site.account_id(), case.site.id());
        let mut policy = self.0.policies.get(site);
        for _ in 0..MAX_ROUNDS {
            let rules = policy.as_ref().map(|version| &version.policy);
            let counters = Counters::new(self, site, &case.mandate, Some(address), rules);
            let (keys, decide) = case.clone().round(policy.clone(), counters);
            match self.0.audit.decide(account, chain(site), keys, decide).await? {
                Decided::Recorded(decision, outcome) => {
                    self.count(site, decision);
                    return Ok(Ok(outcome));
                }
                Decided::Limited(limit) => return Ok(Ok(Outcome::RateLimited(limit))),
                Decided::Refused(rejection) => return Ok(Err(rejection)),
                Decided::NeedsPolicy(version) => policy = self.load_policy(site, version).await?,
                Decided::NeedsSettled(task) => drop(self.settle(site, task).await?),
                Decided::NewDay => {}
            }
        }
        Err(Unavailable::new("the policy", "it kept changing"))
    }

    /// Counts one verified, unreplayed mandate against its site and account, or against neither.
    pub(super) fn admit(&self, site: &Site) -> Result<(), RateLimited> {
        let now = self.now();
        self.0.per_site.admit(site.id(), now)?;
        let admitted = self.0.per_account.admit(site.account_id(), now);
        admitted.inspect_err(|_| self.0.per_site.refund(site.id()))
    }

    fn open_for(
        &self,
        site: &VerifiedSite,
        terms: &Terms,
    ) -> Result<Result<Payee, Reason>, Unavailable> {
        if site.tier() < self.0.settings.min_tier {
            return Ok(Err(Reason::TierInsufficient));
        }
        let allowed = self.0.storefront.allows(site, terms.purpose.action())?;
        Ok(self.payee(site)?.filter(|_| allowed).ok_or(Reason::SkillUnavailable))
    }

    fn seal_buyer(&self, site: &Site, terms: &Terms) -> Result<Option<Buyer>, Unavailable> {
        let seal = |field, secret: &Option<Secret>| {
            let sealed = secret.as_ref().map(|secret| {
                let context = Buyer::context(site.id(), terms.mandate_id, field);
                self.0.sealing.seal(&context, secret, self.host().random())
            });
            sealed.transpose()
        };
        let payment_method = seal("payment_method", &terms.payment_method)?;
        let principal_id = seal("principal_id", &terms.principal_id)?;
        let any = payment_method.is_some() || principal_id.is_some();
        Ok(any.then_some(Buyer { payment_method, principal_id }))
    }
}

/// One is usual. A new policy, midnight and an unsettled sandbox order each add one.
const MAX_ROUNDS: usize = 16;
