//! The owner's side of agent keys.

use super::{AgentId, AgentKey, KeyId, Mandates};
use crate::account::{Actor, OwnerError, Role};
use crate::crypto::PublicKey;
use crate::{Page, PageRequest};

impl Mandates {
    /// Trusts `public_key` for `agent_id` on all of the actor's sites, and says whether that is
    /// new. A key id names one key for ever, even once revoked. Needs `admin`.
    pub async fn register_key(
        &self,
        actor: &Actor,
        agent_id: AgentId,
        key_id: KeyId,
        public_key: PublicKey,
    ) -> Result<(AgentKey, bool), OwnerError> {
        let account = actor.require(Role::Admin)?;
        let new = AgentKey::new(account, agent_id, key_id, public_key, self.now());
        match self.0.keys.add_agent_key(&new).await? {
            None => Ok((new, true)),
            Some(old) if old.revoked_at.is_some() => Err(OwnerError::Conflict {
                code: "key_revoked",
                message: "this key_id was revoked and cannot be used again; choose another",
            }),
            Some(old) if (&old.agent_id, old.public_key) == (&new.agent_id, public_key) => {
                Ok((old, false))
            }
            Some(_) => Err(OwnerError::Conflict {
                code: "key_id_taken",
                message: "this key_id already names another key or agent; choose another",
            }),
        }
    }

    /// The keys of the actor's account, revoked ones too, by key id.
    pub async fn keys(
        &self,
        actor: &Actor,
        page: &PageRequest,
    ) -> Result<Page<AgentKey>, OwnerError> {
        let account = actor.require(Role::Viewer)?;
        let (after, read) = page.bounds::<KeyId>()?;
        let keys = self.0.keys.agent_keys(account, after.as_ref(), read).await?;
        Ok(Page::cut(keys, read, |key| key.key_id.clone()))
    }

    /// Stops trusting a key, at once and on every node. What it has had approved is still
    /// settled; what it has had escalated can no longer be approved. Needs `admin`.
    pub async fn revoke_key(&self, actor: &Actor, key_id: &KeyId) -> Result<AgentKey, OwnerError> {
        let account = actor.require(Role::Admin)?;
        let revoked = self.0.keys.revoke_agent_key(account, key_id, self.now()).await?;
        revoked.ok_or(OwnerError::NotFound)
    }
}
