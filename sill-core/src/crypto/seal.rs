use std::fmt;
use std::str::FromStr;

use chacha20poly1305::aead::{Aead, Payload};
use chacha20poly1305::{KeyInit, XChaCha20Poly1305};
use hmac::{Hmac, Mac};
use serde::{Deserialize, Deserializer, Serialize};
use sha2::Sha256;
use zeroize::Zeroizing;

use super::{Hash, base64url};
use crate::host::Random;
use crate::{ParseError, Unavailable};

/// The key that encrypts secrets at rest (XChaCha20-Poly1305). Keep it out of the database.
#[derive(Clone)]
pub struct SealingKey(Zeroizing<[u8; 32]>);

impl SealingKey {
    /// A new key.
    pub fn generate(random: &dyn Random) -> Self {
        Self::from_bytes(random.array())
    }

    /// A key that was saved.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(Zeroizing::new(bytes))
    }

    /// The secret bytes, for saving the key.
    pub fn expose(&self) -> &[u8; 32] {
        &self.0
    }

    /// Encrypts `secret`. `context` says whose secret it is, so that a ciphertext copied to
    /// another row does not open.
    pub(crate) fn seal(
        &self,
        context: &str,
        secret: &Secret,
        random: &dyn Random,
    ) -> Result<Sealed, Unavailable> {
        let nonce: [u8; NONCE_BYTES] = random.array();
        let payload = Payload { msg: secret.expose().as_bytes(), aad: context.as_bytes() };
        let ciphertext = self.cipher().encrypt(&nonce.into(), payload);
        let ciphertext = ciphertext.map_err(|_| failure("the secret is too long"))?;
        Ok(Sealed(base64url::encode([&nonce, &*ciphertext].concat())))
    }

    pub(crate) fn open(&self, context: &str, sealed: &Sealed) -> Result<Secret, Unavailable> {
        let open = || {
            let bytes = base64url::decode(&sealed.0)?;
            let (nonce, msg) = bytes.split_first_chunk::<NONCE_BYTES>()?;
            let payload = Payload { msg, aad: context.as_bytes() };
            let plain = self.cipher().decrypt(&(*nonce).into(), payload).ok()?;
            String::from_utf8(plain).ok().map(Secret::new)
        };
        open().ok_or_else(|| failure("a stored secret was sealed under another key, or altered"))
    }

    /// Stands for `name` in storage. Unlike a plain hash, it lets nobody without this key test
    /// guesses at the name.
    pub(crate) fn pseudonym(&self, name: &str) -> Hash {
        let key = Zeroizing::new(hmac(&self.0, PSEUDONYM_LABEL));
        Hash::from_bytes(hmac(&key, name))
    }

    fn cipher(&self) -> XChaCha20Poly1305 {
        XChaCha20Poly1305::new((&*self.0).into())
    }
}

impl FromStr for SealingKey {
    type Err = ParseError;

    /// Reads 64 hexadecimal digits, as `openssl rand -hex 32` prints.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let mut key = Zeroizing::new([0; 32]);
        hex::decode_to_slice(text.trim(), &mut *key)
            .map_err(|_| ParseError::expected("a sealing key, which is 64 hexadecimal digits"))?;
        Ok(Self(key))
    }
}

impl fmt::Debug for SealingKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SealingKey(..)")
    }
}

/// A secret encrypted under a [`SealingKey`], fit to store.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sealed(String);

/// Secret text. It is wiped on drop, hidden in `Debug`, and cannot be displayed or serialised.
#[derive(Clone)]
pub struct Secret(Zeroizing<String>);

impl Secret {
    /// Wraps `text`.
    pub fn new(text: impl Into<String>) -> Self {
        Self(Zeroizing::new(text.into()))
    }

    /// `prefix` and 256 random bits in base64url.
    pub(crate) fn mint(prefix: &str, random: &dyn Random) -> Self {
        let mut text = String::with_capacity(prefix.len() + 43);
        text.push_str(prefix);
        base64url::append(Zeroizing::new(random.array::<32>()), &mut text);
        Self::new(text)
    }

    /// The text itself.
    pub fn expose(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(Self::new)
    }
}

fn hmac(key: &[u8; 32], text: &str) -> [u8; 32] {
    // HMAC pads a key to one block like this, and a whole block is taken without a `Result`.
    let mut block = Zeroizing::new([0_u8; 64]);
    block[..key.len()].copy_from_slice(key);
    let mac = <Hmac<Sha256> as hmac::KeyInit>::new((&*block).into());
    mac.chain_update(text).finalize().into_bytes().into()
}

fn failure(cause: &'static str) -> Unavailable {
    Unavailable::new("the sealing key", cause)
}

const NONCE_BYTES: usize = 24;
/// Derives the key for pseudonyms.
const PSEUDONYM_LABEL: &str = "sill-pseudonym-v1";
