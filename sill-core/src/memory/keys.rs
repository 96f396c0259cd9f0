use std::collections::BTreeMap;

use async_trait::async_trait;

use super::MemoryStore;
use crate::Unavailable;
use crate::crypto::{KeyStore, StoredKey};

pub(super) type Keys = BTreeMap<u32, StoredKey>;

#[async_trait]
impl KeyStore for MemoryStore {
    async fn signing_keys(&self) -> Result<Vec<StoredKey>, Unavailable> {
        self.call(|tables| tables.keys.values().cloned().collect()).await
    }

    async fn add_signing_key(&self, key: &StoredKey) -> Result<bool, Unavailable> {
        self.call(|tables| {
            let is_new = !tables.keys.contains_key(&key.generation);
            tables.keys.entry(key.generation).or_insert_with(|| key.clone());
            is_new
        })
        .await
    }
}
