use serde::Serialize;
use sill_core::account::CredentialId;
use sill_core::audit::{ChainId, Decision};
use sill_core::crypto::{Hash, PublicKey};
use sill_core::discovery::FeedId;
use sill_core::host::Timestamp;
use sill_core::mandate::{AgentId, KeyId};
use sill_core::site::{Domain, SiteKey};
use sill_core::{AccountId, SiteId, Unavailable};

/// A parameter or a column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Null,
    Int(i64),
    Text(String),
    Bytes(Vec<u8>),
}

impl Value {
    /// Empty text stands for none where NULL would not do: in a key, or as a cursor that sorts
    /// before everything.
    pub(crate) fn or_empty(value: Option<impl Into<Self>>) -> Self {
        value.map_or(Self::Text(String::new()), Into::into)
    }
}

/// An object's JSON.
pub(crate) fn json(object: &impl Serialize) -> Result<Value, Unavailable> {
    serde_json::to_string(object).map(Value::Text).map_err(Unavailable::storage)
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl From<Timestamp> for Value {
    fn from(time: Timestamp) -> Self {
        Self::Int(time.as_millis())
    }
}

impl From<ChainId> for Value {
    fn from(id: ChainId) -> Self {
        Self::Text(format!("{}/{}", id.site_id, id.chain))
    }
}

/// Nothing stored comes near `i64::MAX`, so a larger cursor or limit means the same as it.
macro_rules! as_int {
    ($($number:ty),+) => {$(
        impl From<$number> for Value {
            fn from(number: $number) -> Self {
                Self::Int(i64::try_from(number).unwrap_or(i64::MAX))
            }
        }
    )+};
}

as_int!(bool, u32, u64, usize);

macro_rules! as_text {
    ($($name:ty),+) => {$(
        impl From<$name> for Value {
            fn from(text: $name) -> Self {
                Self::Text(text.to_string())
            }
        }
    )+};
}

as_text!(&str, &String, &AgentId, &Domain, &Hash, &KeyId, &PublicKey, &SiteKey);
as_text!(AccountId, CredentialId, Decision, FeedId, SiteId);
