//! The checks that make a mandate believable.

use std::ops::Deref;
use std::time::Duration;

use async_trait::async_trait;

use super::{AgentId, KeyId, Mandate, Reason, Rejection, Terms};
use crate::crypto::PublicKey;
use crate::host::Timestamp;
use crate::site::Domain;
use crate::{SiteId, Unavailable};

/// Runs every check on `body`, from its size to replay, in the order of [`Reason`].
///
/// `nonces` is asked last, so a mandate that fails any other check consumes nothing.
pub async fn verify(
    body: &[u8],
    audience: Audience<'_>,
    now: Timestamp,
    keys: &dyn KeyLookup,
    nonces: &dyn NonceCheck,
) -> Result<VerifiedMandate, VerifyError> {
    let mandate = Mandate::parse(body)?;
    let key = keys.public_key(&mandate.unverified_terms().agent_id, mandate.key_id()).await?;
    let key = key.ok_or_else(|| Rejection::from(Reason::KeyUnknown))?;
    let verified = mandate.verify_ignoring_replay(&key, audience, now)?;
    if !nonces.consume(&verified).await? {
        return Err(Rejection::from(Reason::ReplayDetected).into());
    }
    Ok(verified)
}

/// Finds the keys that [`verify`] trusts.
#[async_trait]
pub trait KeyLookup: Send + Sync {
    /// The key called `key_id`, unless it is unknown, revoked or not `agent`'s.
    async fn public_key(
        &self,
        agent: &AgentId,
        key_id: &KeyId,
    ) -> Result<Option<PublicKey>, Unavailable>;
}

/// Remembers what [`verify`] has accepted for one site.
#[async_trait]
pub trait NonceCheck: Send + Sync {
    /// Atomically and durably marks as used the mandate's id, and its nonce for its agent.
    /// Returns `false` if either already was. Keep the id for ever, and the nonce at least until
    /// the mandate expires.
    async fn consume(&self, mandate: &VerifiedMandate) -> Result<bool, Unavailable>;
}

/// Why [`verify`] did not accept a mandate.
#[derive(Clone, Debug, thiserror::Error)]
pub enum VerifyError {
    /// The mandate is at fault.
    #[error(transparent)]
    Rejected(#[from] Rejection),
    /// The keys or the nonces could not be read.
    #[error(transparent)]
    Unavailable(#[from] Unavailable),
}

/// The site that a mandate must be addressed to.
#[derive(Clone, Copy, Debug)]
pub struct Audience<'a> {
    site_id: SiteId,
    domain: &'a Domain,
}

impl<'a> Audience<'a> {
    /// What `site_id` and `intent.merchant` must be.
    pub fn new(site_id: SiteId, domain: &'a Domain) -> Self {
        Self { site_id, domain }
    }

    fn is_named_by(self, terms: &Terms) -> bool {
        let domain = self.domain.as_str();
        // The same name may be written in capitals, or in Unicode.
        let normalised = || url::Host::parse(&terms.merchant).map(|host| host.to_string());
        terms.site_id == Some(self.site_id)
            && (terms.merchant == domain || normalised().is_ok_and(|name| name == domain))
    }
}

impl Mandate {
    /// How far an agent's clock may run ahead. There is no allowance after expiry.
    pub const MAX_SKEW: Duration = Duration::from_secs(30);
    /// The longest time from `issued_at` to `expires_at`.
    pub const MAX_VALIDITY: Duration = Duration::from_secs(300);

    /// Checks the signature, the site and the times, with no I/O. The caller must have found
    /// `key` among the agent's own, and must refuse replays itself; [`verify`] does both.
    pub fn verify_ignoring_replay(
        self,
        key: &PublicKey,
        audience: Audience<'_>,
        now: Timestamp,
    ) -> Result<VerifiedMandate, Rejection> {
        if !self.is_signed_by(key) {
            return Err(Reason::SignatureInvalid.into());
        }
        let terms = self.unverified_terms();
        if !audience.is_named_by(terms) {
            return Err(Reason::SiteMismatch.into());
        }
        terms.check_window()?;
        if terms.issued_at > now + Self::MAX_SKEW {
            return Err(Reason::NotYetValid.into());
        }
        if terms.expires_at <= now {
            return Err(Reason::Expired.into());
        }
        Ok(VerifiedMandate { mandate: self, key: *key })
    }
}

impl Terms {
    pub(super) fn check_window(&self) -> Result<(), Reason> {
        let validity = self.expires_at.since(self.issued_at);
        let declared = Duration::from_secs(self.replay_window_seconds.try_into().unwrap_or(0));
        if validity.is_zero() || validity > declared.min(Mandate::MAX_VALIDITY) {
            return Err(Reason::WindowInvalid);
        }
        Ok(())
    }
}

/// A mandate whose signature, site and times held when it was checked. It dereferences to its
/// [`Terms`]. Policy and settlement take this type, and only the checks make one.
#[derive(Clone, Debug)]
pub struct VerifiedMandate {
    mandate: Mandate,
    key: PublicKey,
}

impl VerifiedMandate {
    /// The name of the key that signed it.
    pub fn key_id(&self) -> &KeyId {
        self.mandate.key_id()
    }

    /// The key that signed it.
    pub fn public_key(&self) -> &PublicKey {
        &self.key
    }

    pub(super) fn as_received(&self) -> &Mandate {
        &self.mandate
    }
}

impl Deref for VerifiedMandate {
    type Target = Terms;

    fn deref(&self) -> &Terms {
        self.mandate.unverified_terms()
    }
}
