//! A certificate that is read again when its files change.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, fs, io};

use parking_lot::RwLock;
use rustls::crypto::{CryptoProvider, ring};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::{ClientHello, ResolvesServerCert};
use rustls::sign::CertifiedKey;
use tokio_rustls::TlsAcceptor;

/// The certificate of a [`Server`](super::Server), which picks up a renewal within seconds.
///
/// A renewal that cannot be used, or is half written, is logged and the old pair kept.
#[derive(Clone)]
pub struct Tls {
    files: Arc<Files>,
    config: Arc<rustls::ServerConfig>,
}

impl Tls {
    /// Reads a PEM certificate chain, leaf first, and its PEM private key.
    pub fn from_files(cert_file: &Path, key_file: &Path) -> Result<Self, TlsError> {
        let current = RwLock::new(Arc::new(load(cert_file, key_file)?));
        let files = Arc::new(Files { cert: cert_file.into(), key: key_file.into(), current });
        let mut config = rustls::ServerConfig::builder_with_provider(provider().into())
            .with_safe_default_protocol_versions()
            .map_err(|error| TlsError::Unusable(error.to_string()))?
            .with_no_client_auth()
            .with_cert_resolver(files.clone());
        config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
        Ok(Self { files, config: config.into() })
    }

    pub(super) fn acceptor(&self) -> TlsAcceptor {
        self.config.clone().into()
    }
}

impl fmt::Debug for Tls {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tls").field("cert_file", &self.files.cert).finish_non_exhaustive()
    }
}

/// Why a certificate cannot be served.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TlsError {
    /// A file could not be read.
    #[error("cannot read {}: {}", .0.display(), .1)]
    Read(PathBuf, io::Error),
    /// The certificate file holds no certificate.
    #[error("{} holds no PEM certificate", .0.display())]
    NoCertificate(PathBuf),
    /// The key file holds no key that can be read without a password.
    #[error("{} holds no unencrypted PEM private key", .0.display())]
    NoKey(PathBuf),
    /// The key is not the certificate's, or is of a kind that is not supported.
    #[error("the certificate and key cannot be used together: {0}")]
    Unusable(String),
}

/// Reads the files every so often. Their content decides, since a renewal may keep their times.
pub(super) async fn follow(tls: Option<&Tls>) {
    let Some(Tls { files, .. }) = tls else { return };
    let mut last_problem = None;
    loop {
        tokio::time::sleep(RELOAD_EVERY).await;
        let source = files.clone();
        let Ok(read) = tokio::task::spawn_blocking(move || load(&source.cert, &source.key)).await
        else {
            continue;
        };
        let problem = read.as_ref().err().map(TlsError::to_string);
        if let Some(problem) = problem.as_ref().filter(|_| problem != last_problem) {
            tracing::warn!(problem, "keeping the current certificate");
        }
        last_problem = problem;
        if let Some(renewed) = read.ok().filter(|read| read.cert != files.current.read().cert) {
            *files.current.write() = renewed.into();
            tracing::info!("serving a renewed certificate");
        }
    }
}

#[derive(Debug)]
struct Files {
    cert: PathBuf,
    key: PathBuf,
    current: RwLock<Arc<CertifiedKey>>,
}

impl ResolvesServerCert for Files {
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        Some(self.current.read().clone())
    }
}

fn load(cert_file: &Path, key_file: &Path) -> Result<CertifiedKey, TlsError> {
    let chain =
        CertificateDer::pem_slice_iter(&read_pem(cert_file)?).collect::<Result<Vec<_>, _>>();
    let chain = chain.ok().filter(|chain| !chain.is_empty());
    let chain = chain.ok_or_else(|| TlsError::NoCertificate(cert_file.into()))?;
    let key = PrivateKeyDer::from_pem_slice(&read_pem(key_file)?);
    let key = key.map_err(|_| TlsError::NoKey(key_file.into()))?;
    CertifiedKey::from_der(chain, key, &provider()).map_err(|error| {
        TlsError::Unusable(match error {
            rustls::Error::InconsistentKeys(_) => "the key is another certificate's".to_owned(),
            error => error.to_string(),
        })
    })
}

/// PEM is ASCII, so dropping every other byte undoes a byte-order mark and UTF-16 alike.
fn read_pem(path: &Path) -> Result<Vec<u8>, TlsError> {
    let mut bytes = fs::read(path).map_err(|error| TlsError::Read(path.into(), error))?;
    bytes.retain(|byte| byte.is_ascii() && *byte != 0);
    Ok(bytes)
}

#[allow(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but builds with only a C compiler"
)]
fn provider() -> CryptoProvider {
    ring::default_provider()
}

const RELOAD_EVERY: Duration = Duration::from_secs(2);
