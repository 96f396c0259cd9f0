use futures_util::TryStreamExt;
use serde_json::{Value, json};
use sill_core::account::Actor;
use sill_core::crypto::{Hash, Jwks, JwsError, Keyring, SigningKey};
use sill_core::discovery::{Document, DocumentError, VerifiedDocument, verify_document};
use sill_core::site::{SiteDetails, Tier};

use super::{FEED, Shop, each};
use crate::world::{DAY, HOUR, SECOND, World, block_on};

const SIGNED: [Document; 4] =
    [Document::AgentCard, Document::Catalog, Document::Trust, Document::Manifest];

#[test]
fn signed_documents_verify_for_a_day_under_the_installations_keys_only() {
    block_on(async {
        let shop = Shop::selling(FEED).await;
        let keys = shop.sill.signer().jwks().await.unwrap();
        let kid = "foyer/edge/card-signing-v1";
        let foreign = Jwks::single(kid, SigningKey::from_seed(&[1; 32]).public_key());
        for kind in SIGNED {
            let text = format!("\u{feff}{:#}", shop.document(kind).await);
            let at = |keys, time| verify_document(text.as_bytes(), keys, time);
            let found = at(&keys, shop.now() + DAY - SECOND).unwrap();
            assert_eq!((found.kind, found.trust_tier, &*found.kid), (kind, Tier::Highest, kid));
            assert_eq!(found.domain.as_str(), "shop.example.com");
            assert!(matches!(at(&keys, shop.now() + DAY), Err(DocumentError::Expired(_))));
            assert!(matches!(at(&keys, shop.now() - HOUR), Err(DocumentError::NotYetValid(_))));
            assert!(matches!(at(&foreign, shop.now()), Err(DocumentError::Signature(_))));
        }
    });
}

#[test]
fn no_change_or_addition_anywhere_in_a_document_verifies() {
    block_on(async {
        let shop = Shop::selling(FEED).await;
        for kind in SIGNED {
            let document = shop.document(kind).await;
            for pointer in pointers(&document, "") {
                let mut changed = document.clone();
                match changed.pointer_mut(&pointer).unwrap() {
                    Value::Object(members) => drop(members.insert("added".into(), json!(""))),
                    Value::Array(items) => items.push(json!({})),
                    leaf => *leaf = json!(format!("{leaf}x")),
                }
                assert!(verify(&shop, &changed).await.is_err(), "{kind} at {pointer}");
            }
        }
    });
}

#[test]
fn the_signature_for_sdks_does_not_vouch_for_the_whole_card() {
    block_on(async {
        let shop = Shop::empty().await;
        let mut card = shop.document(Document::AgentCard).await;
        card["url"] = "https://elsewhere.example.com/".into();
        card["signatures"].as_array_mut().unwrap().remove(0);
        let result = verify(&shop, &card).await;
        assert!(matches!(result, Err(DocumentError::Signature(JwsError::Invalid))));
    });
}

#[test]
fn a_document_with_a_repeated_key_or_no_signature_is_refused() {
    block_on(async {
        let shop = Shop::empty().await;
        let keys = shop.sill.signer().jwks().await.unwrap();
        let trust = shop.document(Document::Trust).await.to_string();
        let repeated = trust.replacen('{', r#"{"domain":"bank.example.com","#, 1);
        let result = verify_document(repeated.as_bytes(), &keys, shop.now());
        assert!(matches!(result, Err(DocumentError::Json(_))));
        for unsigned in [shop.document(Document::Did).await, json!([]), json!({"entries": 1})] {
            assert!(verify(&shop, &unsigned).await.is_err());
        }
    });
}

#[test]
fn the_card_is_kept_until_something_that_it_says_changes() {
    block_on(async {
        let world = World::new().await;
        let site = world.site("shop.example.com").await;
        world.sill.sites().approve(&Actor::Operator, site.id(), "seen").await.unwrap();
        let shop = Shop { world, site };
        let card = async || shop.document(Document::AgentCard).await;
        let first = card().await;
        shop.clock.advance(SECOND);
        assert_eq!(card().await, first);
        assert_eq!(verify(&shop, &first).await.unwrap().trust_tier, Tier::Lowest);

        shop.proven_site("shop.example.com").await;
        assert_eq!(verify(&shop, &card().await).await.unwrap().trust_tier, Tier::Highest);

        let mut details = SiteDetails::default();
        details.name = Some("Café 茶".into());
        shop.sill.sites().update(&shop.owner, shop.site.id(), &details).await.unwrap();
        assert_eq!(card().await["name"], "Café 茶");

        let key = shop.sill.keyring().unwrap().rotate().await.unwrap();
        let did = shop.document(Document::Did).await;
        assert_eq!(did["verificationMethod"][1]["publicKeyJwk"]["x"], json!(key.public_key));
        shop.clock.advance(Keyring::ROTATION_LEAD);
        assert_eq!(verify(&shop, &card().await).await.unwrap().kid, key.kid);

        shop.clock.advance(HOUR);
        assert_eq!(verify(&shop, &card().await).await.unwrap().issued_at, shop.now());
    });
}

#[test]
fn grace_shows_in_the_trust_file_with_no_scheduler_running() {
    block_on(async {
        let shop = Shop::empty().await;
        shop.clock.advance(2 * DAY - SECOND);
        assert_eq!(shop.document(Document::Trust).await["state"], "verified");
        shop.clock.advance(SECOND);
        assert_eq!(shop.document(Document::Trust).await["state"], "grace");
    });
}

#[test]
fn the_manifest_describes_the_published_file_exactly() {
    block_on(async {
        let shop = Shop::empty().await;
        assert_eq!(shop.document(Document::Manifest).await["files"], json!([]));
        let rows = String::from_iter((0..600).map(|n| format!("P{n},Mug,1 USD\n")));
        shop.publish(&format!("id,title,price\n{rows}")).await;
        let file = shop.sill.products().file(&shop.verified().await).unwrap().unwrap();
        let bytes = file.chunks.try_concat().await.unwrap();
        let files = &shop.document(Document::Manifest).await["files"];
        let checksum = format!("sha256:{}", hex::encode(Hash::of(&bytes).as_bytes()));
        assert_eq!(each(files, "checksum"), json!([checksum]));
        assert_eq!((&files[0]["bytes"], &files[0]["records"]), (&json!(bytes.len()), &json!(600)));
        assert_eq!(String::from_utf8(bytes).unwrap().lines().count(), 600);
    });
}

async fn verify(shop: &Shop, document: &Value) -> Result<VerifiedDocument, DocumentError> {
    let keys = shop.sill.signer().jwks().await.unwrap();
    verify_document(document.to_string().as_bytes(), &keys, shop.now())
}

/// The JSON pointer of `value` and of everything in it.
fn pointers(value: &Value, at: &str) -> Vec<String> {
    let members = value.as_object().into_iter().flatten().map(|(name, it)| (name.clone(), it));
    let items =
        value.as_array().into_iter().flatten().enumerate().map(|(n, it)| (n.to_string(), it));
    let inner = members.chain(items).flat_map(|(name, it)| pointers(it, &format!("{at}/{name}")));
    inner.chain([at.to_owned()]).collect()
}
