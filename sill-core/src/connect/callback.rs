use std::collections::BTreeMap;

use url::form_urlencoded;

use super::CallbackError;

/// A callback's query. No name is repeated, so what is signed is what is used.
pub(super) struct Callback(BTreeMap<String, String>);

impl Callback {
    pub(super) fn parse(query: &str) -> Result<Self, CallbackError> {
        let mut parameters = BTreeMap::new();
        let mut pairs = form_urlencoded::parse(query.as_bytes()).into_owned();
        let is_sound = query.len() <= MAX_QUERY_BYTES
            && pairs.all(|(name, value)| parameters.insert(name, value).is_none());
        is_sound.then_some(Self(parameters)).ok_or(CallbackError::Malformed)
    }

    pub(super) fn get(&self, name: &str) -> Result<&str, CallbackError> {
        let value = self.0.get(name).filter(|value| !value.is_empty());
        value.map(String::as_str).ok_or(CallbackError::Malformed)
    }

    /// What Shopify signs: every parameter but the signatures, sorted and form-encoded.
    pub(super) fn signed_text(&self) -> String {
        let signed = self.0.iter().filter(|(name, _)| *name != "hmac" && *name != "signature");
        form_urlencoded::Serializer::new(String::new()).extend_pairs(signed).finish()
    }
}

const MAX_QUERY_BYTES: usize = 4096;
