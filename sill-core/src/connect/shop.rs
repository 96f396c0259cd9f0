use std::fmt;
use std::str::FromStr;

use crate::ParseError;

/// A shop's `myshopify.com` name, in lower case. The app's secret is sent to this host, so no
/// other host can be one.
///
/// `FromStr` takes what people paste: the name, its first label alone, or a URL in the shop's admin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shop(String);

impl Shop {
    /// The whole host name.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Shop {
    type Err = ParseError;

    fn from_str(pasted: &str) -> Result<Self, ParseError> {
        let text = pasted.trim().to_ascii_lowercase();
        let text = text.strip_prefix("https://").or(text.strip_prefix("http://")).unwrap_or(&text);
        let text = text.strip_prefix("admin.shopify.com/store/").unwrap_or(text);
        let host = text.split(['/', '?', '#']).next().unwrap_or_default();
        let handle = host.strip_suffix(SUFFIX).unwrap_or(host);
        let is_handle = handle.starts_with(|c: char| c.is_ascii_alphanumeric())
            && handle.len() <= MAX_LABEL_BYTES
            && handle.bytes().all(|b| b.is_ascii_alphanumeric() || matches!(b, b'-' | b'_'));
        is_handle.then(|| Self(format!("{handle}{SUFFIX}"))).ok_or_else(|| {
            ParseError::expected("the shop's myshopify.com name, such as blue-mugs.myshopify.com")
        })
    }
}

impl fmt::Display for Shop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

serde_as_text!(Shop);

const SUFFIX: &str = ".myshopify.com";
/// DNS's limit.
const MAX_LABEL_BYTES: usize = 63;
