//! Claiming domains: names, tenancy, limits and challenges.

use std::net::IpAddr;

use serde_json::json;
use sill_core::account::{Actor, OwnerError, Role};
use sill_core::audit::Chain;
use sill_core::limit::ClientAddress;
use sill_core::site::RotationMode::Graceful;
use sill_core::site::RotationReason::Routine;
use sill_core::site::{Domain, DomainError, InstallPage, ProofToken, SiteKey, State};

use crate::world::{HOUR, MINUTE, SECOND, World, block_on};

#[test]
fn what_people_paste_becomes_one_name() {
    for (pasted, stored) in [
        ("https://Shop.Example.com/about?x=1#top", "shop.example.com"),
        ("HTTP://shop.example.com", "shop.example.com"),
        ("\u{feff} shop.example.com. \r\n", "shop.example.com"),
        ("//shop.example.com/", "shop.example.com"),
        ("shop.example.com/go?to=https://other.example.net", "shop.example.com"),
        ("shop.example.com/@someone", "shop.example.com"),
        ("Bücher.example", "xn--bcher-kva.example"),
        ("ｓｈｏｐ。example。com。", "shop.example.com"),
        ("me.github.io", "me.github.io"),
    ] {
        assert_eq!(pasted.parse::<Domain>().unwrap().as_str(), stored);
    }
}

#[test]
fn a_name_that_cannot_be_claimed_says_why() {
    let long = format!("{}.com", "a".repeat(64));
    for (pasted, reason) in [
        ("  ", DomainError::Empty),
        ("ftp://example.com", DomainError::Scheme),
        ("https://user:pw@example.com", DomainError::Credentials),
        ("example.com:443", DomainError::Port),
        ("192.0.2.1", DomainError::IpAddress),
        ("0x7f.1", DomainError::IpAddress),
        ("2130706433", DomainError::IpAddress),
        ("https://[2001:db8::1]/", DomainError::IpAddress),
        ("2001:db8::1", DomainError::IpAddress),
        ("*.example.com", DomainError::Wildcard),
        ("localhost", DomainError::SingleLabel),
        ("co.uk", DomainError::PublicSuffix),
        ("myshopify.com", DomainError::PublicSuffix),
        (&long, DomainError::TooLong),
        ("a..example.com", DomainError::Syntax),
        ("-a.example.com", DomainError::Syntax),
        ("a_b.example.com", DomainError::Syntax),
        ("shop example.com", DomainError::Syntax),
    ] {
        assert_eq!(pasted.parse::<Domain>(), Err(reason), "{pasted}");
    }
}

#[test]
fn a_stored_domain_still_opens_after_it_becomes_a_public_suffix() {
    assert!(serde_json::from_value::<Domain>(json!("github.io")).is_ok());
    assert!(serde_json::from_value::<Domain>(json!("a/b.example.com")).is_err());
}

#[test]
fn a_site_key_reads_the_same_without_its_prefix() {
    for bare in ["A".repeat(43), format!("sk_{}", "A".repeat(40))] {
        let key: SiteKey = bare.parse().unwrap();
        assert_eq!(key.to_string(), format!("sk_{bare}"));
        assert_eq!(key.to_string().parse(), Ok(key));
    }
    assert!(format!("sk_{}", "A".repeat(44)).parse::<SiteKey>().is_err());
    assert!(format!("pf_{}", "A".repeat(45)).parse::<ProofToken>().is_err());
}

#[test]
fn an_install_page_cannot_smuggle_a_token_or_leave_its_path() {
    let token = format!("/search/pf_{}", "A".repeat(43));
    let encoded = token.replace("pf_", "%2570f%5F");
    for path in [
        "about",
        "//evil.example",
        "/a?b",
        "/a#b",
        "/a/../b",
        "/%2e%2e/b",
        "/a/..;/b",
        "/a\\b",
        "/a%0Ab",
        &token,
        &encoded,
    ] {
        assert!(path.parse::<InstallPage>().is_err(), "{path}");
    }
    for path in ["/", "/about", "/pages/über-uns/", "/a%20b", "/pf_short"] {
        assert!(path.parse::<InstallPage>().is_ok(), "{path}");
    }
}

#[test]
fn one_ipv6_network_is_one_client() {
    let client = |text: &str| ClientAddress::from(text.parse::<IpAddr>().unwrap());
    assert_eq!(client("2001:db8:0:1::1"), client("2001:db8:0:1:ffff::2"));
    assert_ne!(client("2001:db8:0:1::1"), client("2001:db8:0:2::1"));
    assert_eq!(client("::ffff:192.0.2.1"), client("192.0.2.1"));
    assert_ne!(client("::ffff:192.0.2.1"), client("::ffff:192.0.2.2"));
}

#[test]
fn each_account_has_its_own_claim_and_cannot_see_anothers() {
    block_on(async {
        let world = World::new().await;
        let (sites, stranger) = (world.sill.sites(), world.stranger().await);
        let ours = world.site("shop.example.com").await;
        let (again, created) =
            sites.create(&world.owner, "https://SHOP.example.com/").await.unwrap();
        assert_eq!((again.id(), created), (ours.id(), false));

        let (theirs, created) = sites.create(&stranger, "shop.example.com").await.unwrap();
        assert!(created && theirs.token() != ours.token() && theirs.key() != ours.key());
        assert!(matches!(sites.get(&stranger, ours.id()).await, Err(OwnerError::NotFound)));
        assert!(matches!(sites.revoke(&stranger, ours.id()).await, Err(OwnerError::NotFound)));
        assert!(matches!(
            world.sill.chain(&stranger, ours.id(), Chain::Discovery).await,
            Err(OwnerError::NotFound)
        ));
    });
}

#[test]
fn each_action_needs_its_role() {
    block_on(async {
        let world = World::new().await;
        let (sites, id) = (world.sill.sites(), world.site("shop.example.com").await.id());
        let needs = |error: Option<OwnerError>| match error {
            Some(OwnerError::Forbidden { needs, .. }) => needs,
            other => panic!("{other:?}"),
        };
        let (viewer, editor) = (world.member(Role::Viewer), world.member(Role::Editor));
        assert_eq!(needs(world.sill.verifier().check(&viewer, id).await.err()), "editor");
        assert_eq!(needs(sites.rotate(&viewer, id, Graceful, Routine).await.err()), "editor");
        assert_eq!(needs(sites.create(&editor, "a.example.com").await.err()), "admin");
        assert_eq!(needs(sites.revoke(&editor, id).await.err()), "admin");
        assert_eq!(needs(sites.suspend(&world.owner, id, None).await.err()), "operator");
        assert_eq!(needs(sites.approve(&world.owner, id, "mine").await.err()), "operator");
        assert_eq!(needs(sites.get(&Actor::Operator, id).await.err()), "viewer");
    });
}

#[test]
fn the_owners_limits_slide_and_hold_across_nodes() {
    block_on(async {
        let world = World::new().await;
        let (other, id) = (world.node(|_| {}).await, world.site("shop.example.com").await.id());
        let wait = |error: Option<OwnerError>| match error {
            Some(OwnerError::RateLimited(limited)) => limited.retry_after_seconds(),
            other => panic!("{other:?}"),
        };
        for _ in 0..5 {
            world.sill.verifier().check(&world.owner, id).await.unwrap();
            other.verifier().proof_check(&world.owner, id, None).await.unwrap();
            other.sites().rotate(&world.owner, id, Graceful, Routine).await.unwrap();
            world.clock.advance(SECOND * 10);
        }
        assert_eq!(wait(world.sill.verifier().check(&world.owner, id).await.err()), 10);
        assert_eq!(
            wait(world.sill.sites().rotate(&world.owner, id, Graceful, Routine).await.err()),
            3550
        );
        world.clock.advance(SECOND * 10);
        assert!(world.sill.verifier().check(&world.owner, id).await.is_ok());

        for _ in 0..30 {
            other.sites().get_for_token(&world.owner, id).await.unwrap();
        }
        assert_eq!(
            wait(world.sill.sites().get_for_token(&world.owner, id).await.err()),
            MINUTE.as_secs()
        );
    });
}

#[test]
fn a_dns_challenge_gives_the_name_in_full_and_within_the_zone() {
    block_on(async {
        let world = World::new().await;
        for (domain, relative) in
            [("shop.example.co.uk", "_sill-challenge.shop"), ("example.com", "_sill-challenge")]
        {
            let site = world.site(domain).await;
            let challenge = world
                .sill
                .verifier()
                .challenge(&world.owner, site.id(), "dns_txt", None)
                .await
                .unwrap();
            let data = serde_json::to_value(challenge).unwrap();
            assert_eq!(data["record_name"], format!("_sill-challenge.{domain}"));
            assert_eq!(data["relative_name"], relative);
            assert_eq!(data["record_value"], site.token().as_str());
        }
    });
}

#[test]
fn a_bad_challenge_is_named_and_changes_nothing() {
    block_on(async {
        let world = World::new().await;
        let site = world.site("shop.example.com").await;
        let challenge =
            |method, key| world.sill.verifier().challenge(&world.owner, site.id(), method, key);
        for method in ["carrier_pigeon", "shopify_oauth"] {
            assert!(matches!(challenge(method, None).await, Err(OwnerError::MethodUnsupported)));
        }
        let weak = "A".repeat(43);
        for key in [None, Some("short"), Some(weak.as_str())] {
            let refused = challenge("plugin", key).await;
            assert!(
                matches!(refused, Err(OwnerError::Invalid(invalid)) if invalid.field == "public_key")
            );
        }
        assert_eq!(world.sill.sites().get(&world.owner, site.id()).await.unwrap(), site);
    });
}

#[test]
fn a_change_shows_at_once_on_its_node_and_within_a_second_on_others() {
    block_on(async {
        let world = World::new().await;
        let (other, site) = (world.node(|_| {}).await, world.proven_site("shop.example.com").await);
        assert!(world.public(&site).await.is_some());
        assert!(other.sites().verified(&site.key()).await.unwrap().is_some());

        world.sill.sites().revoke(&world.owner, site.id()).await.unwrap();
        assert!(world.public(&site).await.is_none());
        world.clock.advance(SECOND);
        assert!(other.sites().verified(&site.key()).await.unwrap().is_none());
    });
}

#[test]
fn deleting_keeps_the_chains_and_is_refused_while_suspended() {
    block_on(async {
        let world = World::new().await;
        let (sites, site) = (world.sill.sites(), world.proven_site("shop.example.com").await);
        sites.suspend(&Actor::Operator, site.id(), Some("fraud report")).await.unwrap();
        assert!(world.public(&site).await.is_none());
        assert_eq!(world.ownership(&site).await.state, State::Verified);
        assert!(matches!(sites.delete(&world.owner, site.id()).await, Err(OwnerError::Suspended)));
        assert!(matches!(
            world.sill.verifier().check(&world.owner, site.id()).await,
            Err(OwnerError::Suspended)
        ));

        sites.unsuspend(&Actor::Operator, site.id()).await.unwrap();
        assert!(world.public(&site).await.is_some());
        sites.delete(&world.owner, site.id()).await.unwrap();
        assert!(world.public(&site).await.is_none());

        world.pass(HOUR).await;
        assert!(world.sill.chain(&world.owner, site.id(), Chain::Transactional).await.is_ok());
        assert!(
            world
                .sill
                .chain(&world.stranger().await, site.id(), Chain::Transactional)
                .await
                .is_err()
        );
        let records = world.records(&site, Chain::Discovery).await;
        let events: Vec<_> =
            records.iter().map(|record| record["event"].as_str().unwrap()).collect();
        assert_eq!(events, ["verification.verified", "suspended", "unsuspended", "deleted"]);
    });
}
