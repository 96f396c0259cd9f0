//! The sealing key's file: 64 hexadecimal digits, as `openssl rand -hex 32` prints.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
use sill_core::crypto::SealingKey;
use zeroize::Zeroizing;

use crate::input::decode;

pub(super) fn read(path: &Path) -> Result<Option<SealingKey>> {
    let bytes = match std::fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        read => Zeroizing::new(read.with_context(|| format!("cannot read {}", path.display()))?),
    };
    let key = Zeroizing::new(decode(&bytes).unwrap_or_default()).parse().ok();
    key.map(Some).with_context(|| {
        format!("{} is not a sealing key, which is 64 hexadecimal digits", path.display())
    })
}

/// Returns `false` if another process made the file first.
pub(super) fn create(path: &Path, key: &SealingKey) -> Result<bool> {
    let mut line = Zeroizing::new([b'\n'; 65]);
    hex::encode_to_slice(key.expose(), &mut line[..64])?;
    match write_secret(path, &*line) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        written => {
            written.map(|()| true).with_context(|| format!("cannot write {}", path.display()))
        }
    }
}

/// Durably writes a file that only its owner can read, whole or not at all. It never replaces one.
pub(crate) fn write_secret(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(parent(path))?;
    file.write_all(content)?;
    file.as_file().sync_all()?;
    file.persist_noclobber(path)?;
    sync_parent(path)
}

/// A new name is durable only once its directory is.
pub(super) fn sync_parent(path: &Path) -> io::Result<()> {
    if cfg!(unix) { std::fs::File::open(parent(path))?.sync_all() } else { Ok(()) }
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
