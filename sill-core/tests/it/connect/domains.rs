//! What a connection grants, by the domain that its provider names.

use futures_util::future::join;
use serde_json::json;
use sill_core::account::OwnerError;
use sill_core::connect::{ConnectError, ConnectionStatus, Provider, ProviderError};
use sill_core::site::State;

use super::{Connected, DOMAIN, Providers, SHOP};
use crate::world::{block_on, until};

impl Connected {
    pub(super) async fn choose_stripe(&self) -> Result<(), OwnerError> {
        let request = serde_json::from_value(json!({"processor": {"kind": "stripe"}})).unwrap();
        self.sill.skills().set_backings(&self.owner, self.site.id(), request).await.map(drop)
    }

    async fn takes_orders(&self) -> bool {
        self.sill.mandates().takes_orders(&self.public(&self.site).await.unwrap()).unwrap()
    }

    pub(super) async fn import(&self) -> Result<u32, ConnectError> {
        let receipt = self.sill.connections().import_products(&self.owner, self.site.id()).await?;
        Ok(receipt.feed.products)
    }
}

#[test]
fn any_other_host_is_a_reconciliation_that_names_both() {
    let cases = [
        ("https://other.example.net/about", Some("other.example.net")),
        ("www.shop.example.com", Some("www.shop.example.com")),
        ("https://example.com", Some("example.com")),
        ("https://shop.example.com.example.net", Some("shop.example.com.example.net")),
        ("https://example.net/shop.example.com", Some("example.net")),
        ("https://shop.example.com@example.net", Some("example.net")),
        ("https://shop.example.com:8443", Some("shop.example.com:8443")),
        ("<b>none</b>", None),
        ("", None),
    ];
    for (named, shown) in cases {
        block_on(async {
            let it = Connected::new().await;
            it.providers.name("acct_1", named);
            let report = it.connect(Provider::Stripe).await;
            assert!(!report.proof_recorded, "{named}");
            assert_eq!(it.status().await, ConnectionStatus::DomainMismatch);
            assert_eq!(it.ownership(&it.site).await.state, State::Pending);
            let mismatch = it.listed().await.reconciliations.remove(0);
            assert_eq!(mismatch.site_domain.as_str(), DOMAIN);
            assert_eq!(mismatch.provider_domain.as_deref(), shown);
            assert_eq!(mismatch.fix().contains("with www"), named.starts_with("www."));
        });
    }
}

#[test]
fn a_business_url_is_read_as_merchants_type_it() {
    for named in ["http://SHOP.example.com/", "shop.example.com/about", "https://shop.example.com."]
    {
        block_on(async {
            let it = Connected::new().await;
            it.providers.name("acct_1", named);
            assert!(it.connect(Provider::Stripe).await.proof_recorded, "{named}");
        });
    }
}

#[test]
fn a_shop_proves_its_own_myshopify_name() {
    block_on(async {
        let mut it = Connected::new().await;
        it.site = it.world.site(SHOP).await;
        assert!(it.connect(Provider::Shopify).await.proof_recorded);
    });
}

#[test]
fn a_mismatch_gives_a_proven_site_neither_products_nor_payments_until_it_is_fixed() {
    block_on(async {
        let it = Connected::new().await;
        it.proven_site(DOMAIN).await;
        for (provider, account) in [(Provider::Shopify, SHOP), (Provider::Stripe, "acct_1")] {
            it.providers.name(account, "other.example.net");
            it.connect(provider).await;
        }
        assert!(matches!(it.import().await, Err(ConnectError::Inactive(_))));
        assert_eq!(it.providers.count("variants"), 0);
        let refused = it.choose_stripe().await;
        assert!(matches!(refused, Err(OwnerError::Conflict { code: "not_connected", .. })));

        it.providers.state.lock().domains.clear();
        for provider in Provider::ALL {
            assert!(it.check(*provider).await.unwrap().proof_recorded);
        }
        assert_eq!(it.listed().await.reconciliations, []);
        assert_eq!(it.import().await.unwrap(), 2);
        it.choose_stripe().await.unwrap();
        assert!(it.takes_orders().await);

        it.providers.name("acct_1", "other.example.net");
        it.check(Provider::Stripe).await.unwrap();
        assert!(!it.takes_orders().await);
    });
}

#[test]
fn a_mismatch_does_not_displace_a_working_connection() {
    block_on(async {
        let it = Connected::new().await;
        it.connect(Provider::Stripe).await;
        it.providers.name("acct_2", "other.example.net");
        let report = it.finish(&it.begin_as(Provider::Stripe, "acct_2").await).await.unwrap();
        assert!(!report.proof_recorded);
        assert_eq!(report.connection.unwrap().account, "acct_1");
        assert_eq!(it.ownership(&it.site).await.state, State::Verified);

        let still_open = it.check(Provider::Stripe).await.unwrap().reconciliation;
        assert_eq!(still_open.unwrap().account, "acct_2");
        it.sill.connections().dismiss(&it.owner, it.site.id(), Provider::Stripe).await.unwrap();
        let listed = it.listed().await;
        assert_eq!((listed.connections.len(), listed.reconciliations.len()), (1, 0));
    });
}

#[test]
fn a_proof_does_not_outlast_the_account_that_it_rests_on() {
    block_on(async {
        let it = Connected::new().await;
        it.connect(Provider::Stripe).await;
        it.providers.name("acct_1", "other.example.net");
        it.providers.name("acct_2", "other.example.net");
        it.check(Provider::Stripe).await.unwrap();
        assert_eq!(it.ownership(&it.site).await.state, State::Grace);
        it.finish(&it.begin_as(Provider::Stripe, "acct_2").await).await.unwrap();
        assert!(it.public(&it.site).await.is_none());

        it.connect(Provider::Shopify).await;
        it.sill.connections().disconnect(&it.owner, it.site.id(), Provider::Shopify).await.unwrap();
        assert!(it.public(&it.site).await.is_none());
    });
}

#[test]
fn test_mode_and_a_proof_that_is_off_take_payments_but_prove_nothing() {
    for (live, stripe_proof) in [(false, true), (true, false)] {
        block_on(async {
            let it = Connected::with(Providers::new(live), stripe_proof).await;
            assert!(!it.connect(Provider::Stripe).await.proof_recorded);
            assert_eq!(it.ownership(&it.site).await.state, State::Pending);
            it.proven_site(DOMAIN).await;
            it.choose_stripe().await.unwrap();
            assert!(it.takes_orders().await);
            let shown = it.sill.mandates().describe_processor(&it.stored().await).unwrap();
            assert_eq!(shown.unwrap()["moves_money"], live);
        });
    }
}

#[test]
fn an_account_that_cannot_take_charges_proves_nothing() {
    block_on(async {
        let it = Connected::new().await;
        it.providers.state.lock().charges_disabled = true;
        assert!(!it.connect(Provider::Stripe).await.proof_recorded);
        assert_eq!(it.status().await, ConnectionStatus::ChargesDisabled);
        assert!(it.choose_stripe().await.is_err());
    });
}

#[test]
fn access_is_kept_unconfirmed_when_the_provider_then_fails() {
    block_on(async {
        let it = Connected::new().await;
        it.providers.fail("profile", ProviderError::Unknown("timeout".into()));
        assert!(!it.connect(Provider::Shopify).await.proof_recorded);
        assert_eq!(it.status().await, ConnectionStatus::Unconfirmed);
        it.providers.state.lock().failures.clear();
        assert!(it.check(Provider::Shopify).await.unwrap().proof_recorded);
    });
}

#[test]
fn an_import_that_overlaps_a_disconnection_stages_nothing() {
    block_on(async {
        let it = Connected::new().await;
        it.proven_site(DOMAIN).await;
        it.connect(Provider::Shopify).await;
        let gate = it.providers.hold("variants");
        let disconnect = async {
            until(|| it.providers.count("variants") == 1).await;
            let connections = it.sill.connections();
            connections.disconnect(&it.owner, it.site.id(), Provider::Shopify).await.unwrap();
            drop(gate);
        };
        assert!(join(it.import(), disconnect).await.0.is_err());
        assert_eq!(it.sill.products().feeds(&it.stored().await).unwrap().staged, None);
    });
}
