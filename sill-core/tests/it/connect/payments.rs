//! How long Stripe is asked about a payment.

use std::net::IpAddr;
use std::time::Duration;

use serde_json::json;
use sill_core::connect::Provider;
use sill_core::crypto::SigningKey;
use sill_core::mandate::{AgentId, KeyId, MandateId, MandateSigner, Policy};

use super::{Connected, DOMAIN};
use crate::world::{DAY, HOUR, block_on};

impl Connected {
    async fn order(&self) -> MandateId {
        let (mandates, host, site) = (self.sill.mandates(), self.sill.host(), self.site.id());
        let (agent, key): (AgentId, KeyId) = ("agent".parse().unwrap(), "k1".parse().unwrap());
        let signer =
            MandateSigner::new(agent.clone(), key.clone(), SigningKey::from_seed(&[3; 32]));
        mandates.register_key(&self.owner, agent, key, signer.public_key()).await.unwrap();
        let policy = Policy::from_json(&json!({"rules": []})).unwrap();
        mandates.set_policy(&self.owner, site, policy, None).await.unwrap();

        let id = MandateId::mint(host.now(), host.random());
        let intent = json!({
            "action": "place_order", "merchant": DOMAIN, "sku": "first", "max_amount": 100,
            "currency": "USD", "payment_method": "pm_card_visa",
        });
        let body = signer.sign(json!({"mandate_id": id, "site_id": site, "intent": intent}), host);
        let (site, from) = (self.public(&self.site).await.unwrap(), IpAddr::from([192, 0, 2, 1]));
        let _ = mandates.submit(&site, from.into(), &body.unwrap()).await;
        id
    }
}

#[test]
fn an_unknown_result_is_not_asked_about_once_its_key_may_have_lapsed() {
    block_on(async {
        let it = Connected::new().await;
        for provider in Provider::ALL {
            it.connect(*provider).await;
        }
        it.import().await.unwrap();
        it.sill.products().publish(&it.owner, it.site.id(), None).await.unwrap();
        it.choose_stripe().await.unwrap();
        let id = it.order().await;
        let status = async || {
            let order = it.sill.mandates().order(&it.owner, it.site.id(), id).await.unwrap();
            json!(order)["settlement"]["status"].take()
        };

        it.pass(Duration::ZERO).await;
        for _ in 0..23 {
            it.pass(HOUR).await;
        }
        let asked = it.providers.count("pay");
        assert!(asked > 2, "{asked}");
        assert_eq!(status().await, "pending");
        it.pass(HOUR).await;
        it.pass(DAY).await;
        assert_eq!((it.providers.count("pay"), status().await), (asked, json!("unknown")));
    });
}
