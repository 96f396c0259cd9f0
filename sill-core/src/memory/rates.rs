use std::collections::{HashMap, VecDeque};

use async_trait::async_trait;

use super::MemoryStore;
use crate::Unavailable;
use crate::host::Timestamp;
use crate::limit::{Rate, RateLimited, RateStore};

pub(super) type Uses = HashMap<String, VecDeque<Timestamp>>;

#[async_trait]
impl RateStore for MemoryStore {
    async fn admit(
        &self,
        key: &str,
        rate: Rate,
        now: Timestamp,
    ) -> Result<Result<(), RateLimited>, Unavailable> {
        self.call(|tables| rate.admit(tables.rates.entry(key.to_owned()).or_default(), now)).await
    }
}
