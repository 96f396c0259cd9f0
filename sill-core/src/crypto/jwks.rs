use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::{Value, json};

use super::PublicKey;

/// A set of public keys by `kid`, (de)serialised as a JSON Web Key Set (RFC 7517).
///
/// Keys that are not for Ed25519 signatures are skipped on reading, as the RFC asks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Jwks(Vec<(String, PublicKey)>);

impl Jwks {
    /// A set of one key.
    pub fn single(kid: impl Into<String>, key: PublicKey) -> Self {
        Self(vec![(kid.into(), key)])
    }

    /// The key called `kid`.
    pub fn get(&self, kid: &str) -> Option<&PublicKey> {
        self.iter().find(|(id, _)| *id == kid).map(|(_, key)| key)
    }

    /// Each `kid` with its key.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &PublicKey)> {
        self.0.iter().map(|(kid, key)| (kid.as_str(), key))
    }
}

impl FromIterator<(String, PublicKey)> for Jwks {
    fn from_iter<I: IntoIterator<Item = (String, PublicKey)>>(keys: I) -> Self {
        Self(keys.into_iter().collect())
    }
}

impl Serialize for Jwks {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let jwk = |(kid, x): (&str, &PublicKey)| json!({"kty": "OKP", "crv": "Ed25519", "alg": "EdDSA", "use": "sig", "kid": kid, "x": x});
        json!({"keys": self.iter().map(jwk).collect::<Vec<_>>()}).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Jwks {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct Set {
            keys: Vec<Value>,
        }
        #[derive(Deserialize)]
        struct Jwk {
            kid: String,
            x: PublicKey,
        }

        let mut set = Self::default();
        for key in Set::deserialize(deserializer)?.keys {
            let signs = key.get("use").is_none_or(|usage| usage == "sig");
            if key["kty"] != "OKP" || key["crv"] != "Ed25519" || !signs {
                continue;
            }
            let Jwk { kid, x } = Jwk::deserialize(key).map_err(de::Error::custom)?;
            if set.get(&kid).is_some() {
                return Err(de::Error::custom(format_args!("two keys have kid {kid:?}")));
            }
            set.0.push((kid, x));
        }
        Ok(set)
    }
}
