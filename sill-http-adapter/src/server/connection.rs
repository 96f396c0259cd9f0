//! One connection, from its handshake to its close.

use std::net::IpAddr;
use std::pin::pin;
use std::sync::Arc;

use futures_util::FutureExt;
use http::{Request, Version};
use http_body::Body;
use hyper::body::Incoming;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto::Builder;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio_rustls::TlsAcceptor;

use super::Tls;
use super::watch::{Watch, WatchedBody, WatchedSocket};
use crate::Api;
use crate::api::RequestBody;

/// What all connections share.
pub(super) struct Connections {
    api: Api,
    tls: Option<TlsAcceptor>,
    http: Builder<TokioExecutor>,
    closing: watch::Sender<bool>,
}

impl Connections {
    pub(super) fn new(api: Api, tls: Option<&Tls>) -> Self {
        let mut http = Builder::new(TokioExecutor::new());
        // The roster keeps the time instead.
        http.http1().header_read_timeout(None).max_buf_size(MAX_HEAD_BYTES as usize);
        http.http2()
            .max_concurrent_streams(MAX_STREAMS)
            .max_header_list_size(MAX_HEAD_BYTES)
            .max_send_buf_size(MAX_BUFFERED_BYTES);
        Self { api, tls: tls.map(Tls::acceptor), http, closing: watch::Sender::new(false) }
    }

    /// Has every connection finish its requests and take no more.
    pub(super) fn close(&self) {
        self.closing.send_replace(true);
    }

    pub(super) async fn serve(self: Arc<Self>, stream: TcpStream, peer: IpAddr, watch: Arc<Watch>) {
        // A socket that refuses this is already closed, which the first read will show.
        drop(stream.set_nodelay(true));
        let socket = WatchedSocket::new(stream, watch.clone());
        // Boxed, so that a plain connection does not carry the state of a TLS one.
        match &self.tls {
            None => self.speak(socket, peer, watch).boxed().await,
            Some(tls) => match tls.accept(socket).boxed().await {
                Ok(stream) => self.speak(stream, peer, watch).boxed().await,
                Err(error) => tracing::debug!(%error, "a TLS handshake failed"),
            },
        }
    }

    async fn speak<S>(&self, stream: S, peer: IpAddr, watch: Arc<Watch>)
    where
        S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    {
        let api = self.api.clone();
        let service = service_fn(move |request: Request<Incoming>| {
            let in_flight = watch.begin_request(request.version() == Version::HTTP_2);
            let request = request.map(|body| match body.is_end_stream() {
                true => RequestBody::default(),
                false => RequestBody::new(WatchedBody::new(body, watch.clone())),
            });
            api.answer(request, Some(peer)).inspect(|_| drop(in_flight))
        });
        let mut connection = pin!(self.http.serve_connection(TokioIo::new(stream), service));
        let mut closing = self.closing.subscribe();
        let ended = tokio::select! {
            biased;
            ended = connection.as_mut() => ended,
            () = closing.wait_for(|closing| *closing).map(drop) => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        };
        if let Err(error) = ended {
            tracing::debug!(%error, "a connection broke");
        }
    }
}

/// The most bytes in a request's line and headers.
const MAX_HEAD_BYTES: u32 = 32 * 1024;
/// Requests at once on one HTTP/2 connection.
const MAX_STREAMS: u32 = 128;
/// What one HTTP/2 stream may queue for a client that is not reading.
const MAX_BUFFERED_BYTES: usize = 64 * 1024;
