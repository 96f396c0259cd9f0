//! Mandates that wait for a person.

mod queue;

use serde::{Deserialize, Serialize};

pub(super) use self::queue::Timeouts;
use super::file::File;
use super::{
    AgentId, Evaluation, KeyId, MandateId, Principal, Purpose, RuleResult, RuleTrace,
    VerifiedMandate,
};
use crate::audit::{Draft, Entry, RecordId};
use crate::host::Timestamp;
use crate::money::Money;
use crate::outbox::Job;
use crate::{AccountId, SiteId, Unavailable};

/// Who wants what, for how much, and which rules held it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Escalation {
    /// Its identifier.
    pub escalation_id: EscalationId,
    /// Where it stands.
    pub status: EscalationStatus,
    /// The site, which may since have been deleted.
    pub site_id: SiteId,
    /// The mandate.
    pub mandate_id: MandateId,
    /// Who signed it.
    pub agent_id: AgentId,
    /// With which key.
    pub key_id: KeyId,
    /// For whom.
    pub principal: Principal,
    /// What it asks for.
    #[serde(flatten)]
    pub purpose: Purpose,
    /// The product's title at the time.
    pub title: Option<String>,
    /// What approving it charges or refunds.
    #[serde(flatten)]
    pub amount: Money,
    /// The rules that it failed. There are none if the site had no policy.
    pub held_by: Vec<RuleTrace>,
    /// The record of its escalation.
    pub record_id: RecordId,
    /// When it was escalated.
    pub created_at: Timestamp,
    /// When it is rejected if nobody has resolved it.
    pub expires_at: Timestamp,
    /// When it was approved, rejected or timed out.
    pub resolved_at: Option<Timestamp>,
    /// Whether it was rejected because nobody resolved it.
    pub timed_out: bool,
}

impl Escalation {
    pub(super) fn new(
        escalation_id: EscalationId,
        file: &File,
        mandate: &VerifiedMandate,
        title: Option<String>,
        evaluation: &Evaluation,
        expires_at: Timestamp,
    ) -> Result<Self, Unavailable> {
        let charge = file.charge()?;
        let failed = evaluation.trace.iter().filter(|rule| rule.result == RuleResult::Fail);
        Ok(Self {
            escalation_id,
            status: EscalationStatus::Pending,
            site_id: file.site_id,
            mandate_id: file.mandate_id,
            agent_id: file.agent_id.clone(),
            key_id: mandate.key_id().clone(),
            principal: mandate.principal.clone(),
            purpose: charge.purpose.clone(),
            title,
            amount: charge.amount,
            held_by: failed.cloned().collect(),
            record_id: file.original.record_id,
            created_at: charge.decided_at,
            expires_at,
            resolved_at: None,
            timed_out: false,
        })
    }

    /// Stores it, with the job that records its timing out.
    pub(super) fn open(
        &self,
        draft: &mut Draft<'_>,
        account: AccountId,
    ) -> Result<(), Unavailable> {
        let id = self.escalation_id;
        let mut job = Job::encode(Timeouts::KIND, id, self.site_id, &(account, id), draft.now())?;
        job.run_at = self.expires_at;
        draft.queue(job);
        self.save(draft)
    }

    fn save(&self, draft: &mut Draft<'_>) -> Result<(), Unavailable> {
        let mut entry = Entry::encode(Self::key(self.escalation_id), self)?;
        entry.tag = Some(self.status.tag());
        draft.put(entry);
        Ok(())
    }

    /// How it stands at `now`, whether or not a worker has noticed that its time is up.
    fn at(mut self, now: Timestamp) -> Self {
        if self.status == EscalationStatus::Pending && now >= self.expires_at {
            self.status = EscalationStatus::Rejected;
            self.resolved_at = Some(self.expires_at);
            self.timed_out = true;
        }
        self
    }

    fn key(id: EscalationId) -> String {
        format!("escalation/{id}")
    }
}

named_enum! {
    /// Where an [`Escalation`] stands.
    pub enum EscalationStatus {
        /// It waits.
        Pending = "pending",
        /// A person approved it.
        Approved = "approved",
        /// A person rejected it, or it timed out.
        Rejected = "rejected",
    }
}

impl EscalationStatus {
    fn tag(self) -> String {
        format!("escalation.{self}")
    }
}

named_enum! {
    /// A person's answer to an [`Escalation`].
    pub enum Resolution {
        /// Settle it, at the amount and with the processor of the day it was escalated.
        Approve = "approve",
        /// Refuse it, and give its share of the caps back.
        Reject = "reject",
    }
}

ulid_id! {
    /// An escalation: `esc_` and a ULID.
    EscalationId, "esc_"
}
