//! The in-memory store, and the suite that judges stores.

use std::collections::{HashMap, VecDeque};
use std::sync::Mutex;

use async_trait::async_trait;
use futures_executor::block_on;
use sill_core::crypto::KeyStore;
use sill_core::host::Timestamp;
use sill_core::limit::{Rate, RateLimited, RateStore};
use sill_core::memory::{Fault, MemoryStore};
use sill_core::{Unavailable, conformance};

#[test]
fn it_conforms() {
    fn sendable<T: Send>(future: T) -> T {
        future
    }
    block_on(sendable(conformance::store(&MemoryStore::new()))).unwrap();
}

#[test]
fn a_refused_call_has_no_effect_and_an_unacknowledged_one_has() {
    for (fault, has_room) in [(Fault::Refused, true), (Fault::Unacknowledged, false)] {
        let store = MemoryStore::new();
        store.fail_call(1, fault);
        assert!(admit(&store).is_err());
        assert_eq!(admit(&store).unwrap(), has_room);
        assert_eq!(store.calls(), 2);
    }
}

#[test]
fn healing_ends_an_outage_and_what_was_planned() {
    let store = MemoryStore::new();
    store.set_down(true);
    store.fail_call(3, Fault::Refused);
    assert!(admit(&store).is_err() && admit(&store).is_err());
    store.heal();
    assert!(admit(&store).unwrap());
}

#[test]
fn the_suite_catches_a_store_that_reads_and_then_writes() {
    #[derive(Default)]
    struct Racy(Mutex<HashMap<String, VecDeque<Timestamp>>>);

    #[async_trait]
    impl RateStore for Racy {
        async fn admit(
            &self,
            key: &str,
            rate: Rate,
            now: Timestamp,
        ) -> Result<Result<(), RateLimited>, Unavailable> {
            let mut uses = self.0.lock().unwrap().get(key).cloned().unwrap_or_default();
            MemoryStore::new().signing_keys().await?; // A round trip.
            let answer = rate.admit(&mut uses, now);
            self.0.lock().unwrap().insert(key.to_owned(), uses);
            Ok(answer)
        }
    }

    let violation = block_on(conformance::rate_store(&Racy::default())).unwrap_err();
    assert_eq!(violation.rule(), "racing_uses_are_counted_exactly");
    assert!(violation.to_string().contains("expected 2, found 16"), "{violation}");
}

#[test]
fn the_suite_counts_an_error_as_a_violation() {
    let store = MemoryStore::new();
    store.fail_call(40, Fault::Refused);
    let violation = block_on(conformance::site_store(&store)).unwrap_err();
    assert!(violation.to_string().contains("storage is unavailable"), "{violation}");
}

fn admit(store: &MemoryStore) -> Result<bool, Unavailable> {
    Ok(block_on(store.admit("key", Rate::per_minute(1), Timestamp::MIN))?.is_ok())
}
