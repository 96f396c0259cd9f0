//! Listing escalations, and ending each exactly once.

use async_trait::async_trait;
use serde_json::json;

use super::{Escalation, EscalationId, EscalationStatus, Resolution};
use crate::account::{Actor, OwnerError, Role};
use crate::audit::{Decision, Draft};
use crate::mandate::file::File;
use crate::mandate::service::chain;
use crate::mandate::{Mandates, Verdict};
use crate::outbox::{Job, JobHandler, JobOutcome};
use crate::{AccountId, Page, PageRequest, Unavailable};

impl Mandates {
    /// The escalations of all the actor's sites, oldest first, or only those with `status`.
    pub async fn escalations(
        &self,
        actor: &Actor,
        status: Option<EscalationStatus>,
        page: &PageRequest,
    ) -> Result<Page<Escalation>, OwnerError> {
        let account = actor.require(Role::Viewer)?;
        let (after, read) = page.bounds()?;
        let after = after.map(Escalation::key);
        let wanted = |candidate: EscalationStatus| status.is_none_or(|status| status == candidate);
        let mut found: Vec<Escalation> = Vec::new();
        for tag in EscalationStatus::ALL.iter().filter(|tag| wanted(**tag)).map(|tag| tag.tag()) {
            let ledger = self.0.audit.ledger();
            for (_, entry) in ledger.tagged_entries(account, &tag, after.as_deref(), read).await? {
                // One that was resolved between two of these reads comes up twice.
                let escalation = entry.decode::<Escalation>()?.at(self.now());
                found.retain(|earlier| earlier.escalation_id != escalation.escalation_id);
                found.push(escalation);
            }
        }
        found.sort_by_key(|escalation| escalation.escalation_id);
        let mut page = Page::cut(found, read, |escalation| escalation.escalation_id);
        page.items.retain(|escalation| wanted(escalation.status));
        Ok(page)
    }

    /// One of the actor's escalations.
    pub async fn escalation(
        &self,
        actor: &Actor,
        id: EscalationId,
    ) -> Result<Escalation, OwnerError> {
        let stored = self.stored_escalation(actor.require(Role::Viewer)?, id).await?;
        Ok(stored.ok_or(OwnerError::NotFound)?.at(self.now()))
    }

    /// Approves or rejects a pending escalation. Of several attempts one wins, and the rest get
    /// the conflict `already_resolved`. Needs `admin`.
    ///
    /// Approval is refused, and the escalation goes on waiting, unless the site is still live at
    /// a high enough tier and the agent's key has not been revoked.
    pub async fn resolve(
        &self,
        actor: &Actor,
        id: EscalationId,
        resolution: Resolution,
    ) -> Result<Escalation, OwnerError> {
        let account = actor.require(Role::Admin)?;
        let escalation = self.escalation(actor, id).await?;
        if escalation.status != EscalationStatus::Pending {
            return Err(ALREADY_RESOLVED);
        }
        if resolution == Resolution::Approve {
            self.check_again(account, &escalation).await?;
        }
        let ended = self.end(account, &escalation, Some((resolution, *actor))).await?;
        ended.filter(|ended| !ended.timed_out).ok_or(ALREADY_RESOLVED)
    }

    async fn check_again(&self, account: AccountId, held: &Escalation) -> Result<(), OwnerError> {
        let site = self.0.sites.store().owned_site(account, held.site_id).await?;
        if site.as_ref().is_some_and(|site| site.suspension().is_some()) {
            return Err(OwnerError::Suspended);
        }
        let site =
            site.and_then(|site| self.0.sites.verify(site)).ok_or(OwnerError::NotVerified)?;
        if site.tier() < self.0.settings.min_tier {
            let message = "the site's trust tier is now too low to take payments";
            return Err(OwnerError::Conflict { code: "tier_insufficient", message });
        }
        let key = self.0.keys.agent_key(account, &held.key_id).await?;
        if key.is_none_or(|key| key.revoked_at.is_some()) {
            let message = "the key that signed this mandate has been revoked";
            return Err(OwnerError::Conflict { code: "key_revoked", message });
        }
        Ok(())
    }

    /// Ends it by time if that is up, else by `answer`. Gives `None` if this call did not end it.
    async fn end(
        &self,
        account: AccountId,
        held: &Escalation,
        answer: Option<(Resolution, Actor)>,
    ) -> Result<Option<Escalation>, Unavailable> {
        let (site, key) = (held.site_id, Escalation::key(held.escalation_id));
        let file = self.file(site, held.mandate_id).await?;
        let file = file.ok_or_else(|| Unavailable::storage("an escalation has no mandate"))?;
        let mut keys = file.share_keys()?;
        keys.extend([key.clone(), File::key(site, held.mandate_id)]);
        let end = move |draft: &mut Draft<'_>| {
            let stored = draft.get::<Escalation>(&key)?;
            let pending = stored.filter(|stored| stored.status == EscalationStatus::Pending);
            pending.map_or(Ok(None), |pending| pending.end(draft, account, answer))
        };
        let ended = self.0.audit.decide(account, chain(site), keys, end).await?;
        Ok(ended.inspect(|ended| self.count(site, ended.decision())))
    }

    async fn stored_escalation(
        &self,
        account: AccountId,
        id: EscalationId,
    ) -> Result<Option<Escalation>, Unavailable> {
        let found = self.0.audit.ledger().tagged_entry(account, &Escalation::key(id)).await?;
        found.map(|(_, entry)| entry.decode()).transpose()
    }
}

impl Escalation {
    fn end(
        self,
        draft: &mut Draft<'_>,
        account: AccountId,
        answer: Option<(Resolution, Actor)>,
    ) -> Result<Option<Self>, Unavailable> {
        let mut ended = self.at(draft.now());
        let answer = answer.filter(|_| !ended.timed_out);
        if let Some((resolution, _)) = answer {
            ended.resolved_at = Some(draft.now());
            ended.status = match resolution {
                Resolution::Approve => EscalationStatus::Approved,
                Resolution::Reject => EscalationStatus::Rejected,
            };
        }
        let mut file = File::expect(draft, &File::key(ended.site_id, ended.mandate_id))?;
        match ended.status {
            EscalationStatus::Pending => return Ok(None),
            EscalationStatus::Approved => file.approve(draft, account)?,
            EscalationStatus::Rejected => {
                file.release(draft)?;
                let charge = file.charge_mut()?;
                (charge.verdict, charge.review_until) = (Verdict::Rejected, None);
                charge.buyer = None;
            }
        }
        let mut fields = file.record()?;
        fields["escalation_id"] = json!(ended.escalation_id);
        fields["timed_out"] = ended.timed_out.into();
        fields["resolved_by"] = json!(answer.map(|(_, actor)| actor));
        draft.record(ended.decision(), fields)?;
        file.save(draft)?;
        ended.save(draft)?;
        Ok(Some(ended))
    }

    fn decision(&self) -> Decision {
        match self.status {
            EscalationStatus::Pending => Decision::Escalated,
            EscalationStatus::Approved => Decision::EscalatedApproved,
            EscalationStatus::Rejected => Decision::EscalatedRejected,
        }
    }
}

/// Records that an escalation timed out, and gives its share back.
pub(in crate::mandate) struct Timeouts(pub(in crate::mandate) Mandates);

impl Timeouts {
    pub(super) const KIND: &str = "mandate.timeout";
}

#[async_trait]
impl JobHandler for Timeouts {
    fn kind(&self) -> &'static str {
        Self::KIND
    }

    async fn run(&self, job: &Job) -> Result<JobOutcome, Unavailable> {
        let (account, id) = job.decode()?;
        let stored = self.0.stored_escalation(account, id).await?;
        let Some(held) = stored.filter(|held| held.status == EscalationStatus::Pending) else {
            return Ok(JobOutcome::Done);
        };
        // It does not end if the clock has stepped back since the job was leased.
        let ended = self.0.end(account, &held, None).await?;
        Ok(ended.map_or(JobOutcome::RetryAt(held.expires_at), |_| JobOutcome::Done))
    }
}

const ALREADY_RESOLVED: OwnerError = OwnerError::Conflict {
    code: "already_resolved",
    message: "the escalation has already been approved, rejected or timed out",
};
