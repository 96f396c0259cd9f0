//! A server for the [`Api`]: HTTP/1.1 and HTTP/2, with or without TLS.

mod connection;
mod metrics;
mod roster;
mod tls;
mod watch;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpSocket};
use tokio::time::{sleep, timeout};

use self::connection::Connections;
use self::roster::Roster;
pub use self::tls::{Tls, TlsError};
use crate::Api;

/// A bound listener, ready to serve an [`Api`].
///
/// ```no_run
/// use sill_http_adapter::{Api, Server, ServerConfig};
///
/// # async fn serve(api: Api) -> Result<(), Box<dyn std::error::Error>> {
/// let server = Server::bind(ServerConfig::new("127.0.0.1:8787".parse()?)).await?;
/// server.run(api, async { drop(tokio::signal::ctrl_c().await) }).await;
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct Server {
    config: ServerConfig,
    listener: Listener,
    metrics: Option<Listener>,
}

impl Server {
    /// Starts listening. Connections wait until [`Server::run`].
    pub async fn bind(config: ServerConfig) -> Result<Self, ServerError> {
        if config.tls.is_none() && !config.behind_proxy && !is_loopback(config.listen) {
            return Err(ServerError::Plaintext(config.listen));
        }
        let listener = Listener::bind(config.listen)?;
        let metrics = config.metrics_listen.map(Listener::bind).transpose()?;
        Ok(Self { config, listener, metrics })
    }

    /// Where it listens, with the port that was chosen if 0 was asked for.
    pub fn address(&self) -> SocketAddr {
        self.listener.address
    }

    /// Where it serves `/metrics`.
    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.metrics.as_ref().map(|listener| listener.address)
    }

    /// Serves until `shutdown` resolves, then stops accepting and finishes the requests in
    /// flight, for up to [`ServerConfig::shutdown_timeout`].
    pub async fn run(self, api: Api, shutdown: impl Future<Output = ()>) {
        let Self { config, listener, metrics } = self;
        let roster = Arc::new(Roster::new(&config, api.clone()));
        let connections = Arc::new(Connections::new(api.clone(), config.tls.as_ref()));
        let housekeeping = async {
            tokio::join!(
                roster.patrol(),
                tls::follow(config.tls.as_ref()),
                metrics::serve(metrics, &api)
            )
        };
        let serve = async {
            tokio::select! {
                () = accept(listener, &roster, &connections) => {}
                () = shutdown => {}
            }
            let drained = async {
                connections.close();
                roster.drain().await;
                api.drain().await;
            };
            if timeout(config.shutdown_timeout, drained).await.is_err() {
                tracing::warn!("some requests were still running at the shutdown timeout");
                roster.abandon();
            }
        };
        tokio::select! {
            () = serve => {}
            _ = housekeeping => {}
        }
    }
}

/// Where a [`Server`] listens, and what it puts up with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ServerConfig {
    /// The address to listen on.
    pub listen: SocketAddr,
    /// The certificate to serve HTTPS with.
    pub tls: Option<Tls>,
    /// Says that a proxy in front provides TLS. Without this or [`ServerConfig::tls`], only a
    /// loopback address may listen.
    pub behind_proxy: bool,
    /// A second, plain listener for `/metrics`. Keep it private.
    pub metrics_listen: Option<SocketAddr>,
    /// At this many connections, those that have waited longest on their client make room for new
    /// ones. Keep it below the limit on open files. The default is 10,000.
    pub max_connections: usize,
    /// For the TLS handshake and each request's headers to arrive. The default is 10 seconds.
    pub header_timeout: Duration,
    /// For a client that takes no more of its answer. The default is 30 seconds.
    pub write_timeout: Duration,
    /// For a connection with nothing to do. The default is 75 seconds, which is longer than most
    /// load balancers keep theirs.
    pub idle_timeout: Duration,
    /// For requests in flight at shutdown. The default is 25 seconds.
    pub shutdown_timeout: Duration,
}

impl ServerConfig {
    /// The defaults, listening at `listen` without TLS.
    pub fn new(listen: SocketAddr) -> Self {
        Self {
            listen,
            tls: None,
            behind_proxy: false,
            metrics_listen: None,
            max_connections: 10_000,
            header_timeout: Duration::from_secs(10),
            write_timeout: Duration::from_secs(30),
            idle_timeout: Duration::from_secs(75),
            shutdown_timeout: Duration::from_secs(25),
        }
    }
}

/// Why a server did not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServerError {
    /// API keys would cross the network in the clear.
    #[error("refusing to serve plain HTTP on {0}, which is not a loopback address")]
    Plaintext(SocketAddr),
    /// The address could not be bound.
    #[error("cannot listen on {0}")]
    Bind(SocketAddr, #[source] io::Error),
}

#[derive(Debug)]
struct Listener {
    socket: TcpListener,
    address: SocketAddr,
}

impl Listener {
    fn bind(address: SocketAddr) -> Result<Self, ServerError> {
        let bind = || {
            let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            // On Windows this option would let another process take the port.
            socket.set_reuseaddr(cfg!(unix))?;
            socket.bind(address)?;
            let socket = socket.listen(BACKLOG)?;
            Ok(Self { address: socket.local_addr()?, socket })
        };
        bind().map_err(|error| ServerError::Bind(address, error))
    }
}

async fn accept(listener: Listener, roster: &Arc<Roster>, connections: &Arc<Connections>) {
    loop {
        match listener.socket.accept().await {
            Ok((stream, peer)) => {
                let serve = |watch| connections.clone().serve(stream, peer.ip(), watch);
                roster.admit(serve).await;
            }
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            Err(error) => {
                // Most likely the process is out of file descriptors.
                tracing::warn!(%error, "cannot accept a connection");
                roster.make_room();
                sleep(ACCEPT_PAUSE).await;
            }
        }
    }
}

fn is_loopback(address: SocketAddr) -> bool {
    address.ip().to_canonical().is_loopback()
}

/// Connections that the kernel may hold before they are accepted.
const BACKLOG: u32 = 4096;
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
