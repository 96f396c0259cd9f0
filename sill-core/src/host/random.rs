use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use rand_core::CryptoRng;
use sha2::{Digest, Sha256};

/// A cryptographically secure source of bytes.
///
/// Any [`rand_core::CryptoRng`] inside a [`Mutex`] is one.
pub trait Random: Send + Sync {
    /// Fills `bytes`. A source that cannot must panic, since keys and tokens come from here.
    fn fill(&self, bytes: &mut [u8]);
}

impl<R: CryptoRng + Send> Random for Mutex<R> {
    fn fill(&self, bytes: &mut [u8]) {
        self.lock().unwrap_or_else(PoisonError::into_inner).fill_bytes(bytes);
    }
}

impl dyn Random + '_ {
    pub(crate) fn array<const N: usize>(&self) -> [u8; N] {
        let mut bytes = [0; N];
        self.fill(&mut bytes);
        bytes
    }
}

/// A repeatable stream of bytes for tests. Anyone who knows the seed knows every key made from it.
#[derive(Debug)]
pub struct SeededRandom {
    seed: u64,
    blocks: AtomicU64,
}

impl SeededRandom {
    /// The stream for `seed`.
    pub fn insecure(seed: u64) -> Self {
        Self { seed, blocks: AtomicU64::new(0) }
    }
}

impl Random for SeededRandom {
    fn fill(&self, bytes: &mut [u8]) {
        for chunk in bytes.chunks_mut(32) {
            let block = Sha256::new()
                .chain_update(self.seed.to_le_bytes())
                .chain_update(self.blocks.fetch_add(1, Ordering::Relaxed).to_le_bytes())
                .finalize();
            chunk.copy_from_slice(&block[..chunk.len()]);
        }
    }
}
