//! The key registry.

use futures_util::FutureExt;
use futures_util::future::join;
use serde_json::json;
use sill_core::PageRequest;
use sill_core::account::{Actor, OwnerError, Role};
use sill_core::crypto::{KeyError, PublicKey};

use super::shop::{Shop, address, conflict, signer, verdict};
use crate::world::block_on;

#[test]
fn revoking_one_key_takes_effect_at_once_on_every_node_and_spares_the_others() {
    block_on(async {
        let shop = Shop::new().await;
        let (second, node) = (shop.register("agent_example", "k2").await, shop.other_node().await);
        let send = async |body: Vec<u8>| shop.send_to(&node, address(1), &body).await;
        assert_eq!(verdict(&send(shop.sign(json!({}))).await), "approved");
        shop.revoke_key().await;
        assert_eq!(verdict(&send(shop.sign(json!({}))).await), "key_unknown");
        assert_eq!(verdict(&send(shop.sign_as(&second, json!({}))).await), "approved");
    });
}

#[test]
fn a_key_id_names_one_key_for_ever() {
    block_on(async {
        let shop = Shop::new().await;
        let register = async |agent: &str, key: PublicKey| {
            let (agent, id) = (agent.parse().unwrap(), "agent_example#k1".parse().unwrap());
            shop.mandates().register_key(&shop.owner, agent, id, key).await
        };
        let (same, other) = (shop.agent.public_key(), signer("a", "b").public_key());
        assert!(!register("agent_example", same).await.unwrap().1);
        assert_eq!(conflict(register("agent_example", other).await), "key_id_taken");
        assert_eq!(conflict(register("agent_other", same).await), "key_id_taken");
        shop.revoke_key().await;
        assert_eq!(conflict(register("agent_example", same).await), "key_revoked");
        assert_eq!(conflict(register("agent_example", other).await), "key_revoked");
    });
}

#[test]
fn a_key_signs_only_for_its_own_agent_and_account() {
    block_on(async {
        let shop = Shop::new().await;
        let borrowed = shop.sign_as(&signer("agent_other", "agent_example#k1"), json!({}));
        assert_eq!(verdict(&shop.send(&borrowed).await), "key_unknown");

        let (stranger, theirs) = (shop.stranger().await, signer("theirs", "theirs#k1"));
        let register = async |actor: &Actor| {
            let (agent, id) = ("theirs".parse().unwrap(), "theirs#k1".parse().unwrap());
            shop.mandates().register_key(actor, agent, id, theirs.public_key()).await
        };
        let by_editor = register(&shop.member(Role::Editor)).await;
        assert!(matches!(by_editor, Err(OwnerError::Forbidden { .. })));
        register(&stranger).await.unwrap();
        assert_eq!(verdict(&shop.send(&shop.sign_as(&theirs, json!({}))).await), "key_unknown");

        let listed = shop.mandates().keys(&stranger, &PageRequest::default()).await.unwrap();
        assert_eq!(listed.items.len(), 1);
        let ours = "agent_example#k1".parse().unwrap();
        assert!(matches!(
            shop.mandates().revoke_key(&stranger, &ours).await,
            Err(OwnerError::NotFound)
        ));
    });
}

#[test]
fn a_weak_key_cannot_be_made_to_register() {
    let identity = format!("AQ{}", "A".repeat(41));
    assert_eq!(identity.parse::<PublicKey>(), Err(KeyError::Weak));
}

#[test]
fn mandates_that_share_a_read_of_their_key_do_not_depend_on_who_began_it() {
    block_on(async {
        let shop = Shop::new().await;
        shop.send(&shop.sign(json!({}))).await;
        let bodies = [shop.sign(json!({})), shop.sign(json!({}))];
        let [mut first, mut second] = [0, 1].map(|n| Box::pin(shop.send(&bodies[n])));
        assert!((&mut first).now_or_never().is_none());
        assert!((&mut second).now_or_never().is_none());
        drop(first);
        assert_eq!(verdict(&second.await), "approved");
    });
}

#[test]
fn a_mandate_never_shares_a_read_that_began_before_a_revocation() {
    block_on(async {
        for polls in 1..8 {
            let shop = Shop::new().await;
            let bodies = [shop.sign(json!({})), shop.sign(json!({}))];
            let mut earlier = Box::pin(shop.send(&bodies[0]));
            if (0..polls).any(|_| (&mut earlier).now_or_never().is_some()) {
                break;
            }
            shop.revoke_key().await;
            let (later, _) = join(shop.send(&bodies[1]), earlier).await;
            assert_eq!(verdict(&later), "key_unknown", "after {polls} polls");
        }
    });
}
