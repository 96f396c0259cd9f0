//! Verifies a mandate with no server. You supply the agents' keys and a record of what was used.
//!
//! `cargo run --example verify_mandate`

use std::collections::HashSet;

use anyhow::{bail, ensure};
use async_trait::async_trait;
use parking_lot::Mutex;
use serde_json::json;
use sill_core::Unavailable;
use sill_core::crypto::{PublicKey, SigningKey};
use sill_core::mandate::{
    AgentId, Audience, KeyId, KeyLookup, MandateId, MandateSigner, NonceCheck, Reason,
    VerifiedMandate, VerifyError, verify,
};

#[tokio::main]
pub(crate) async fn main() -> anyhow::Result<()> {
    let host = sill_net::host();
    let (site_id, domain) = ("01J9XYZ0000000000000000001".parse()?, "shop.example.com".parse()?);
    let (agent_id, key_id): (AgentId, KeyId) =
        ("agent_example".parse()?, "agent_example#k1".parse()?);

    // The agent's side.
    let agent =
        MandateSigner::new(agent_id.clone(), key_id.clone(), SigningKey::generate(host.random()));
    let intent = json!({
        "action": "place_order", "merchant": domain, "sku": "A-1", "max_amount": 4999, "currency": "USD",
    });
    let body = agent.sign(json!({"site_id": site_id, "intent": intent}), &host)?;

    // The shop's side.
    let (keys, used) = (OneKey(agent_id, key_id, agent.public_key()), Used::default());
    let check = || verify(&body, Audience::new(site_id, &domain), host.now(), &keys, &used);
    let mandate = check().await?;
    println!("{} may spend up to {}", mandate.agent_id, mandate.max_amount);

    let Err(VerifyError::Rejected(again)) = check().await else { bail!("a replay was accepted") };
    ensure!(again.reason == Reason::ReplayDetected);
    println!("the same bytes again: {}", again.reason);
    Ok(())
}

struct OneKey(AgentId, KeyId, PublicKey);

#[async_trait]
impl KeyLookup for OneKey {
    async fn public_key(
        &self,
        agent: &AgentId,
        key: &KeyId,
    ) -> Result<Option<PublicKey>, Unavailable> {
        Ok((*agent == self.0 && *key == self.1).then_some(self.2))
    }
}

/// In a real service these are two unique indexes in your database.
#[derive(Default)]
struct Used {
    ids: Mutex<HashSet<MandateId>>,
    nonces: Mutex<HashSet<(AgentId, Vec<u8>)>>,
}

#[async_trait]
impl NonceCheck for Used {
    async fn consume(&self, mandate: &VerifiedMandate) -> Result<bool, Unavailable> {
        let nonce = (mandate.agent_id.clone(), mandate.nonce.clone());
        Ok(self.ids.lock().insert(mandate.mandate_id) && self.nonces.lock().insert(nonce))
    }
}
