//! Mandates that fail verification. They consume nothing, and count against their sender alone.

use serde_json::json;

use super::file::File;
use super::service::chain;
use super::{
    AgentId, KeyId, Mandate, MandateId, Mandates, Original, Outcome, Reason, Rejection, cutoff,
};
use crate::Unavailable;
use crate::audit::{Activity, Decision, Draft};
use crate::crypto::Hash;
use crate::host::Timestamp;
use crate::limit::ClientAddress;
use crate::site::VerifiedSite;

impl Mandates {
    /// Answers for a body that the transport refused unread, for its type or its size, limiting
    /// and recording it like any other mandate that fails to verify.
    pub async fn refuse(
        &self,
        site: &VerifiedSite,
        address: ClientAddress,
        rejection: Rejection,
    ) -> Outcome {
        let refusal = Refusal { rejection, claim: None, recall: Recall::Nothing };
        self.answer_refusal(site, address, refusal).await.unwrap_or_else(Outcome::Unavailable)
    }

    pub(super) async fn answer_refusal(
        &self,
        site: &VerifiedSite,
        address: ClientAddress,
        refusal: Refusal,
    ) -> Result<Outcome, Unavailable> {
        let admitted = self.0.per_address.admit(address, self.now());
        if admitted.is_err() {
            self.0.activity.count(site.id(), Activity::UNRECORDED);
        }
        let record =
            admitted.is_ok() && self.0.activity.admit_anonymous(site.id(), address).await?;
        let claim = refusal.claim.as_ref().filter(|_| refusal.recall != Recall::Nothing);
        let key = claim.map(|claim| File::key(site.id(), claim.mandate_id));
        // Past its limit, an address is never told a bare `expired`, so it causes no write.
        let is_expired = refusal.rejection.reason == Reason::Expired;
        let closes = is_expired && key.is_some() && admitted.is_ok();
        let rejection = if record || key.is_some() {
            // Reading in the chain's own order sees a first copy that is still being decided.
            let keys = key.iter().cloned().chain(closes.then(|| cutoff::KEY.to_owned())).collect();
            let write =
                move |draft: &mut Draft<'_>| refusal.write(draft, key.as_deref(), closes, record);
            self.0.audit.decide(site.account_id(), chain(site.id()), keys, write).await?
        } else {
            refusal.rejection
        };
        if record {
            self.count(site.id(), Decision::VerificationRejected);
        }
        // Junk from an address that an agent shares must not hide that agent's lost answer.
        Ok(match admitted {
            Err(limit) if rejection.original.is_none() => Outcome::RateLimited(limit),
            _ => Outcome::Rejected(rejection),
        })
    }
}

pub(super) struct Refusal {
    pub(super) rejection: Rejection,
    /// `None` if the body could not be read as a mandate.
    pub(super) claim: Option<Claim>,
    pub(super) recall: Recall,
}

impl Refusal {
    fn write(
        &self,
        draft: &mut Draft<'_>,
        file_key: Option<&str>,
        closes: bool,
        record: bool,
    ) -> Result<Rejection, Unavailable> {
        let mut rejection = self.rejection.clone();
        let file = file_key.map(|key| draft.get::<File>(key)).transpose()?.flatten();
        match (&self.claim, file) {
            (Some(claim), Some(file)) => rejection.original = claim.original(&file, self.recall),
            (Some(claim), None) if closes => cutoff::raise(draft, claim.expires_at)?,
            _ => {}
        }
        if record {
            // The message is left out, since it can quote a piece of a stranger's body.
            let mut fields = json!({"reason": rejection.reason});
            if let Some(claim) = &self.claim {
                fields["mandate_id"] = json!(claim.mandate_id);
                fields["claimed"] = json!({"agent_id": claim.agent_id, "key_id": claim.key_id});
                fields["signed_hash"] = json!(claim.digest);
            }
            rejection.record_id =
                Some(draft.record(Decision::VerificationRejected, fields)?.record_id);
        }
        Ok(rejection)
    }
}

/// What a mandate says it is.
#[derive(Clone)]
pub(super) struct Claim {
    mandate_id: MandateId,
    pub(super) agent_id: AgentId,
    key_id: KeyId,
    expires_at: Timestamp,
    pub(super) digest: Hash,
}

impl Claim {
    pub(super) fn of(mandate: &Mandate) -> Self {
        let terms = mandate.unverified_terms();
        Self {
            mandate_id: terms.mandate_id,
            agent_id: terms.agent_id.clone(),
            key_id: mandate.key_id().clone(),
            expires_at: terms.expires_at,
            digest: mandate.digest(),
        }
    }

    /// The earlier decision in `file`, if the sender may be told of it.
    pub(super) fn original(&self, file: &File, recall: Recall) -> Option<Box<Original>> {
        let may_know = match recall {
            Recall::Nothing => false,
            Recall::SameBytes => file.digest == self.digest,
            Recall::SameAgent => file.agent_id == self.agent_id,
        };
        may_know.then(|| Box::new(file.original))
    }
}

/// Which earlier decision of the same id a refusal looks up and reveals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Recall {
    /// The sender has proved nothing, or the lookup has been done.
    Nothing,
    /// The signature is by a revoked key, which vouches only for what it had signed before.
    SameBytes,
    /// The signature is good.
    SameAgent,
}
