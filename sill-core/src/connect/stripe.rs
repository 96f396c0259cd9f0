//! The port to Stripe.

use std::fmt;
use std::str::FromStr;

use async_trait::async_trait;

use super::ProviderError;
use crate::ParseError;

/// Stripe Connect, as the operator's platform. Requests use the platform's key and name the
/// connected account, so no token of an account's is ever kept.
#[async_trait]
pub trait StripeApi: Send + Sync {
    /// Whether the platform's key is a live one.
    fn is_live(&self) -> bool;

    /// Where a browser goes to grant access.
    fn authorize_url(&self, redirect_uri: &str, state: &str) -> String;

    /// Trades a callback's code for its account, in one request that is never repeated: Stripe
    /// revokes the connection if a code is used twice.
    async fn exchange(&self, code: &str) -> Result<StripeAccountId, ProviderError>;

    /// Reads a connected account.
    async fn account(&self, id: &StripeAccountId) -> Result<StripeAccount, ProviderError>;
}

/// A connected account's id: `acct_` and letters or digits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StripeAccountId(String);

impl StripeAccountId {
    /// The id's text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for StripeAccountId {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let is_id = text.len() <= MAX_ID_BYTES
            && text.strip_prefix("acct_").is_some_and(|rest| {
                !rest.is_empty() && rest.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')
            });
        is_id.then(|| Self(text.to_owned())).ok_or_else(|| ParseError::expected("acct_ and an id"))
    }
}

impl fmt::Display for StripeAccountId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

serde_as_text!(StripeAccountId);

/// What a connected account says of itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StripeAccount {
    /// `business_profile.url`, as the merchant typed it.
    pub business_url: Option<String>,
    /// Whether it can take live charges.
    pub charges_enabled: bool,
}

impl StripeAccount {
    /// An account with this website.
    pub fn new(business_url: Option<String>, charges_enabled: bool) -> Self {
        Self { business_url, charges_enabled }
    }
}

/// The longest id that Stripe may issue.
const MAX_ID_BYTES: usize = 255;
