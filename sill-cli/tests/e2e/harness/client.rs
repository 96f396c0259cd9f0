//! A blocking HTTP client that opens a connection for each request and follows no redirect.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, mpsc};

use anyhow::{Context, Result};
use bytes::Bytes;
use http::{HeaderMap, Request, Version};
use http_body_util::{BodyExt, Full};
use hyper::client::conn::{http1, http2};
use hyper_util::rt::{TokioExecutor, TokioIo};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName};
use serde_json::Value;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::runtime::Runtime;
use url::{Position, Url};

use super::PATIENCE;

/// A `path` below may also be a whole URL on loopback.
#[derive(Clone, Debug)]
pub(crate) struct Client {
    base: Url,
    ca_file: PathBuf,
    headers: Vec<(String, String)>,
}

impl Client {
    pub(crate) fn new(base: &str, ca_file: &Path) -> Self {
        Self { base: base.parse().unwrap(), ca_file: ca_file.into(), headers: Vec::new() }
    }

    /// The same client, sending one more header or another value for it.
    pub(crate) fn header(&self, name: &str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.retain(|(old, _)| !old.eq_ignore_ascii_case(name));
        client.headers.push((name.to_owned(), value.to_owned()));
        client
    }

    pub(crate) fn bearer(&self, key: &str) -> Self {
        self.header("authorization", &format!("Bearer {key}"))
    }

    #[track_caller]
    pub(crate) fn get(&self, path: &str) -> Response {
        self.send("GET", path, "")
    }

    #[track_caller]
    pub(crate) fn post(&self, path: &str, body: &Value) -> Response {
        self.send("POST", path, body.to_string())
    }

    #[track_caller]
    pub(crate) fn put(&self, path: &str, body: &Value) -> Response {
        self.send("PUT", path, body.to_string())
    }

    /// A body is sent as JSON unless the client has a `Content-Type` header.
    #[track_caller]
    pub(crate) fn send(&self, method: &str, path: &str, body: impl Into<Vec<u8>>) -> Response {
        let response = self.try_send(method, path, body);
        response.unwrap_or_else(|error| panic!("{method} {path}: {error:#}"))
    }

    /// For when the server may be gone.
    pub(crate) fn try_send(
        &self,
        method: &str,
        path: &str,
        body: impl Into<Vec<u8>>,
    ) -> Result<Response> {
        static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());
        let (url, body) = (self.base.join(path)?, Bytes::from(body.into()));
        let mut request = Request::builder().method(method).uri(url.as_str());
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        let mut request = request.body(Full::new(body.clone()))?;
        if !body.is_empty() {
            request.headers_mut().entry("content-type").or_insert("application/json".parse()?);
        }
        let ((done, answer), ca_file) = (mpsc::channel(), self.ca_file.clone());
        RUNTIME.spawn(async move { drop(done.send(connect(url, request, &ca_file).await)) });
        answer.recv_timeout(PATIENCE)?
    }
}

#[derive(Debug)]
pub(crate) struct Response {
    pub(crate) status: u16,
    pub(crate) version: Version,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Bytes,
    /// The server's own certificate, over TLS.
    pub(crate) certificate: Option<CertificateDer<'static>>,
}

impl Response {
    #[track_caller]
    pub(crate) fn expect(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.text());
        self
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

async fn connect(url: Url, request: Request<Full<Bytes>>, ca_file: &Path) -> Result<Response> {
    let host = url.host_str().context("no host")?;
    anyhow::ensure!(host == "localhost" || host == "127.0.0.1", "{host} is not loopback");
    let stream = TcpStream::connect(("127.0.0.1", url.port().context("no port")?)).await?;
    if url.scheme() == "http" {
        return exchange(stream, false, &url, request).await;
    }
    let mut roots = rustls::RootCertStore::empty();
    roots.add(CertificateDer::from_pem_file(ca_file)?)?;
    #[allow(deprecated, reason = "ring is the provider that the workspace builds")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let mut config = rustls::ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots)
        .with_no_client_auth();
    config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
    let name = ServerName::try_from(host.to_owned())?;
    let stream = tokio_rustls::TlsConnector::from(Arc::new(config)).connect(name, stream).await?;
    let session = stream.get_ref().1;
    let certificate = session.peer_certificates().and_then(<[_]>::first).cloned();
    let is_h2 = session.alpn_protocol() == Some(b"h2");
    Ok(Response { certificate, ..exchange(stream, is_h2, &url, request).await? })
}

async fn exchange(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    is_h2: bool,
    url: &Url,
    mut request: Request<Full<Bytes>>,
) -> Result<Response> {
    let response = if is_h2 {
        let (mut sender, connection) =
            http2::handshake(TokioExecutor::new(), TokioIo::new(stream)).await?;
        tokio::spawn(connection);
        sender.send_request(request).await?
    } else {
        *request.uri_mut() = url[Position::BeforePath..Position::AfterQuery].parse()?;
        request
            .headers_mut()
            .entry("host")
            .or_insert(url[Position::BeforeHost..Position::AfterPort].parse()?);
        let (mut sender, connection) = http1::handshake(TokioIo::new(stream)).await?;
        tokio::spawn(connection);
        sender.send_request(request).await?
    };
    let (head, body) = response.into_parts();
    let (status, body) = (head.status.as_u16(), body.collect().await?.to_bytes());
    Ok(Response { status, version: head.version, headers: head.headers, body, certificate: None })
}
