//! Arguments that name a file, a URL or standard input.

mod download;
mod encoding;

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Context as _, Result, ensure};
use sill_core::crypto::Jwks;
use url::Url;

pub(crate) use self::encoding::{Lines, decode};
use crate::Context;

/// `FILE`, `URL`, or `-` for standard input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Stdin,
    File(PathBuf),
    Url(Url),
}

impl Source {
    /// Its bytes as they are, refusing more than `max_bytes`.
    pub(crate) async fn bytes(&self, context: &Context, max_bytes: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut reader = self.open(context, max_bytes).await?.take(max_bytes as u64 + 1);
        reader.read_to_end(&mut bytes).with_context(|| format!("cannot read {self}"))?;
        ensure!(bytes.len() <= max_bytes, "{self} is over the limit of {max_bytes} bytes");
        Ok(bytes)
    }

    /// Its text, from UTF-8 or UTF-16, with no byte-order mark and with `\n` ending its lines.
    pub(crate) async fn text(&self, context: &Context, max_bytes: usize) -> Result<String> {
        decode(&self.bytes(context, max_bytes).await?)
            .with_context(|| format!("cannot read {self}"))
    }

    pub(crate) async fn jwks(&self, context: &Context) -> Result<Jwks> {
        let keys = serde_json::from_str::<Jwks>(&self.text(context, MAX_JWKS_BYTES).await?);
        let keys = keys.with_context(|| {
            format!("{self} is not a key set; a server has its own at /.well-known/jwks.json")
        })?;
        ensure!(keys.iter().next().is_some(), "{self} holds no Ed25519 signing key");
        Ok(keys)
    }

    /// A file or standard input is streamed. A URL is fetched whole, up to `max_download` bytes.
    pub(crate) async fn open(
        &self,
        context: &Context,
        max_download: usize,
    ) -> Result<Box<dyn Read + Send>> {
        let open = async {
            anyhow::Ok::<Box<dyn Read + Send>>(match self {
                Self::Stdin => Box::new(io::stdin()),
                Self::File(path) => Box::new(File::open(path)?),
                Self::Url(url) => Box::new(io::Cursor::new(
                    download::get(&context.config()?, url, max_download).await?,
                )),
            })
        };
        open.await.with_context(|| format!("cannot read {self}"))
    }
}

impl FromStr for Source {
    type Err = url::ParseError;

    fn from_str(text: &str) -> Result<Self, url::ParseError> {
        let scheme = text.split_once("://").map(|(scheme, _)| scheme.to_ascii_lowercase());
        Ok(match scheme.as_deref() {
            Some("http" | "https") => Self::Url(text.parse()?),
            _ if text == "-" => Self::Stdin,
            _ => Self::File(text.into()),
        })
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stdin => f.write_str("standard input"),
            Self::File(path) => path.display().fmt(f),
            // Credentials and queries may be secret.
            Self::Url(url) => write!(f, "{}{}", url.origin().ascii_serialization(), url.path()),
        }
    }
}

const MAX_JWKS_BYTES: usize = 1024 * 1024;
