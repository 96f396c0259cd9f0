//! The scheduler asks again, and tokens are renewed as it does.

use futures_util::future::join;
use sill_core::connect::{ConnectError, ConnectionStatus, Provider, ProviderError};
use sill_core::site::State;

use super::{Connected, SHOP};
use crate::world::{DAY, HOUR, MINUTE, block_on, until};

impl Connected {
    async fn with_shop() -> Self {
        let it = Self::new().await;
        it.connect(Provider::Shopify).await;
        it
    }

    async fn standing(&self) -> (State, ConnectionStatus, Vec<String>) {
        let ownership = self.ownership(&self.site).await;
        let codes = ownership.diagnoses.into_iter().map(|diagnosis| diagnosis.code).collect();
        (ownership.state, self.status().await, codes)
    }
}

#[test]
fn a_shop_stays_verified_by_renewing_its_token_each_day() {
    block_on(async {
        let it = Connected::with_shop().await;
        for _ in 0..10 {
            it.pass(DAY).await;
        }
        assert_eq!(it.standing().await, (State::Verified, ConnectionStatus::Active, vec![]));
        assert_eq!(it.providers.count("refresh"), 10);
    });
}

#[test]
fn a_shop_that_moves_loses_its_proof_and_regains_it_on_return() {
    block_on(async {
        let it = Connected::with_shop().await;
        it.providers.name(SHOP, "new.example.net");
        it.pass(DAY).await;
        let mismatch = vec!["domain_mismatch".to_owned()];
        assert_eq!(it.standing().await, (State::Grace, ConnectionStatus::DomainMismatch, mismatch));
        let noticed = it.listed().await.reconciliations;
        it.pass(DAY * 7).await;
        assert!(it.public(&it.site).await.is_none());
        assert_eq!((noticed.len(), &noticed), (1, &it.listed().await.reconciliations));

        it.providers.state.lock().domains.clear();
        it.pass(DAY * 2).await;
        assert_eq!(it.standing().await, (State::Verified, ConnectionStatus::Active, vec![]));
        assert_eq!(it.listed().await.reconciliations, []);
    });
}

#[test]
fn lost_access_is_gone_and_an_outage_is_not() {
    let calls = [
        (Provider::Shopify, "refresh"),
        (Provider::Shopify, "profile"),
        (Provider::Stripe, "profile"),
    ];
    for (provider, call) in calls {
        block_on(async {
            let it = Connected::new().await;
            it.connect(provider).await;
            it.providers.fail(call, ProviderError::Unknown("status 503".into()));
            it.pass(DAY).await;
            let unknown = vec!["provider_unavailable".to_owned()];
            assert_eq!(it.standing().await, (State::Verified, ConnectionStatus::Active, unknown));

            it.providers.fail(call, ProviderError::Refused);
            it.pass(HOUR).await;
            let lost = vec!["connection_lost".to_owned()];
            assert_eq!(it.standing().await, (State::Grace, ConnectionStatus::AccessLost, lost));
        });
    }
}

#[test]
fn a_token_is_renewed_only_near_its_end() {
    block_on(async {
        let it = Connected::with_shop().await;
        for (wait, renewals) in [(MINUTE * 54, 0), (MINUTE * 2, 1), (MINUTE, 1)] {
            it.clock.advance(wait);
            assert!(it.check(Provider::Shopify).await.unwrap().proof_recorded);
            assert_eq!(it.providers.count("refresh"), renewals);
        }
    });
}

#[test]
fn of_two_racing_checks_one_renews_and_the_other_does_not_take_access_for_lost() {
    block_on(async {
        let it = Connected::with_shop().await;
        it.clock.advance(HOUR * 2);
        let gate = it.providers.hold("refresh");
        let second = async {
            until(|| it.providers.count("refresh") == 1).await;
            let answer = it.check(Provider::Shopify).await;
            drop(gate);
            answer
        };
        let (first, second) = join(it.check(Provider::Shopify), second).await;
        assert!(first.unwrap().proof_recorded);
        assert!(matches!(second, Err(ConnectError::Provider(_, ProviderError::Unknown(_)))));
        assert_eq!(it.providers.count("refresh"), 1);

        it.clock.advance(HOUR * 2);
        assert!(it.check(Provider::Shopify).await.unwrap().proof_recorded);
    });
}

#[test]
fn a_stalled_renewal_is_taken_over_and_its_late_refusal_is_not_believed() {
    block_on(async {
        let it = Connected::with_shop().await;
        it.clock.advance(HOUR * 2);
        let gate = it.providers.hold("refresh");
        let take_over = async {
            until(|| it.providers.count("refresh") == 1).await;
            it.clock.advance(MINUTE);
            assert!(it.check(Provider::Shopify).await.unwrap().proof_recorded);
            drop(gate);
        };
        let (stalled, ()) = join(it.check(Provider::Shopify), take_over).await;
        assert!(matches!(stalled, Err(ConnectError::Provider(_, ProviderError::Unknown(_)))));
        assert_eq!(it.standing().await, (State::Verified, ConnectionStatus::Active, vec![]));
    });
}

#[test]
fn a_recheck_that_overlaps_a_disconnection_restores_nothing() {
    block_on(async {
        let it = Connected::with_shop().await;
        let gate = it.providers.hold("profile");
        let disconnect = async {
            until(|| it.providers.count("profile") == 2).await;
            let connections = it.sill.connections();
            connections.disconnect(&it.owner, it.site.id(), Provider::Shopify).await.unwrap();
            drop(gate);
        };
        join(it.pass(DAY), disconnect).await;
        assert_eq!(it.listed().await.connections, []);
        assert!(it.public(&it.site).await.is_none());
    });
}
