use std::fmt;
use std::str::FromStr;

use crate::ParseError;
use crate::crypto::base64url;
use crate::host::Random;

/// What an owner places on a domain to prove it: `pf_` and 43 base64url characters.
///
/// It is public once installed. `Debug` hides it all the same, to keep it out of logs.
#[derive(Clone, PartialEq, Eq)]
pub struct ProofToken(String);

impl ProofToken {
    /// A new token with 256 random bits.
    pub fn mint(random: &dyn Random) -> Self {
        Self(format!("pf_{}", base64url::encode(random.array::<32>())))
    }

    /// The token's text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for ProofToken {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text.strip_prefix("pf_") {
            Some(rest) if is_random_part(rest) => Ok(Self(text.to_owned())),
            _ => Err(ParseError::expected("pf_ and 43 base64url characters")),
        }
    }
}

impl fmt::Display for ProofToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for ProofToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ProofToken(..)")
    }
}

serde_as_text!(ProofToken);

/// A site's public name in URLs: `sk_` and 43 base64url characters. It authorises nothing.
///
/// Parsing accepts it without the prefix too.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SiteKey([u8; RANDOM_CHARS]);

impl SiteKey {
    /// A new key with 256 random bits.
    pub fn mint(random: &dyn Random) -> Self {
        let mut key = [0; RANDOM_CHARS];
        key.copy_from_slice(base64url::encode(random.array::<32>()).as_bytes());
        Self(key)
    }

    pub(super) fn first_byte(&self) -> u8 {
        self.0[0]
    }
}

impl FromStr for SiteKey {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        // The random part may itself begin with `sk_`, so the length decides.
        let bare = text.strip_prefix("sk_").filter(|_| text.len() > RANDOM_CHARS).unwrap_or(text);
        match bare.as_bytes().try_into() {
            Ok(key) if is_random_part(bare) => Ok(Self(key)),
            _ => Err(ParseError::expected("sk_ and 43 base64url characters")),
        }
    }
}

impl fmt::Display for SiteKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "sk_{}", str::from_utf8(&self.0).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for SiteKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

serde_as_text!(SiteKey);

fn is_random_part(text: &str) -> bool {
    text.len() == RANDOM_CHARS && text.bytes().all(base64url::is_alphabet)
}

const RANDOM_CHARS: usize = 43;
