//! Calls the demo's server over HTTP, as any owner or agent would.

use std::net::SocketAddr;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use http::header::{CONTENT_TYPE, HOST, USER_AGENT};
use http_body_util::{BodyExt, Full};
use hyper_util::rt::TokioIo;
use serde_json::Value;
use tokio::net::TcpStream;

#[derive(Clone)]
pub(super) struct Client {
    address: SocketAddr,
    headers: Vec<(&'static str, String)>,
}

impl Client {
    pub(super) fn new(address: SocketAddr) -> Self {
        Self { address, headers: Vec::new() }
    }

    pub(super) fn with(&self, name: &'static str, value: impl Into<String>) -> Self {
        let mut client = self.clone();
        client.headers.push((name, value.into()));
        client
    }

    /// Sends `line`, such as `"GET /healthz"`, and fails unless the answer has `status`.
    pub(super) async fn bytes(
        &self,
        line: &str,
        body: impl Into<Bytes>,
        status: u16,
    ) -> Result<Bytes> {
        let answer = tokio::time::timeout(TIMEOUT, self.exchange(line, body.into())).await;
        let (got, body) = answer.context("no answer came").flatten().context(line.to_owned())?;
        let text = String::from_utf8_lossy(&body);
        ensure!(got == status, "{line} answered {got}, not {status}: {text}");
        Ok(body)
    }

    pub(super) async fn json(&self, line: &str, body: &Value, status: u16) -> Result<Value> {
        let body = if body.is_null() { String::new() } else { body.to_string() };
        Ok(serde_json::from_slice(&self.bytes(line, body, status).await?)?)
    }

    async fn exchange(&self, line: &str, body: Bytes) -> Result<(u16, Bytes)> {
        let (method, path) = line.split_once(' ').context("no method")?;
        let mut request = http::Request::builder().method(method).uri(path);
        for (name, value) in &self.headers {
            request = request.header(*name, value);
        }
        let mut request = request.header(HOST, self.address.to_string()).body(Full::new(body))?;
        request.headers_mut().entry(CONTENT_TYPE).or_insert("application/json".parse()?);
        request.headers_mut().entry(USER_AGENT).or_insert("sill-demo-bot/1.0".parse()?);
        let stream = TokioIo::new(TcpStream::connect(self.address).await?);
        let (mut sender, connection) = hyper::client::conn::http1::handshake(stream).await?;
        tokio::spawn(connection);
        let (head, body) = sender.send_request(request).await?.into_parts();
        Ok((head.status.as_u16(), body.collect().await?.to_bytes()))
    }
}

/// For one request, or one wait, on a machine that may be busy.
pub(super) const TIMEOUT: Duration = Duration::from_secs(60);
