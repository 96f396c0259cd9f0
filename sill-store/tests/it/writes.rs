//! Real writes to make, and what every SQL store must do with them beyond the shared suite.

use std::time::{Duration, Instant};

use futures_util::future::join_all;
use serde_json::json;
use sill_core::account::{Account, AccountStore, Credential, CredentialId};
use sill_core::crypto::Hash;
use sill_core::host::{SeededRandom, Timestamp};
use sill_core::{AccountId, Unavailable};
use sill_store::SqlStore;

/// The account that `seed` names, with its first key.
pub(crate) fn account(seed: u64) -> (Account, Credential) {
    let (now, random) = (Timestamp::MIN, SeededRandom::insecure(seed));
    let id = AccountId::mint(now, &random);
    let key = json!({
        "id": CredentialId::mint(now, &random),
        "kind": "api_key",
        "hash": Hash::of(seed.to_le_bytes()),
        "actor": {"kind": "member", "account_id": id, "role": "owner"},
        "created_at": now,
    });
    let account = json!({"id": id, "name": "Shop", "created_at": now});
    (serde_json::from_value(account).unwrap(), serde_json::from_value(key).unwrap())
}

/// A transaction of two statements.
pub(crate) async fn add_account(store: &SqlStore, seed: u64) -> Result<(), Unavailable> {
    let (account, key) = account(seed);
    store.add_account(&account, &key).await
}

pub(crate) async fn count_accounts(store: &SqlStore) -> usize {
    store.accounts(None, usize::MAX).await.unwrap().len()
}

/// Every other write fails at its second statement, on a key that is taken.
pub(crate) async fn a_failed_write_leaves_nothing_and_spares_the_others(store: &SqlStore) {
    add_account(store, 0).await.unwrap();
    let taken = account(0).1;
    let write = async |seed| {
        let (account, key) = account(seed);
        let added = store.add_account(&account, if seed % 2 == 0 { &key } else { &taken }).await;
        assert_eq!(added.is_ok(), seed % 2 == 0, "{added:?}");
        assert_eq!(store.account(account.id).await.unwrap().is_some(), seed % 2 == 0);
    };
    join_all((1..=16).map(write)).await;
}

/// Polls until `condition` holds.
pub(crate) async fn eventually(mut condition: impl AsyncFnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !condition().await {
        assert!(Instant::now() < deadline, "it did not happen in time");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}
