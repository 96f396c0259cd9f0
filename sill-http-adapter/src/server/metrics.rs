//! The private listener that Prometheus scrapes.

use std::convert::Infallible;
use std::time::Duration;

use http::{HeaderValue, Request, StatusCode};
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::{ACCEPT_PAUSE, Listener};
use crate::Api;
use crate::api::reply;

pub(super) async fn serve(listener: Option<Listener>, api: &Api) {
    let Some(listener) = listener else { return };
    let mut scrapes = JoinSet::new();
    loop {
        if scrapes.len() >= MAX_SCRAPES {
            scrapes.join_next().await;
        }
        match listener.socket.accept().await {
            Ok((stream, _)) => drop(scrapes.spawn(scrape(stream, api.clone()))),
            Err(_) => sleep(ACCEPT_PAUSE).await,
        }
    }
}

async fn scrape(stream: TcpStream, api: Api) {
    let service = service_fn(|request: Request<Incoming>| {
        let (api, found) = (api.clone(), request.uri().path() == "/metrics");
        async move {
            Ok::<_, Infallible>(match found {
                true => reply::bytes(StatusCode::OK, OPEN_METRICS, api.metrics().await),
                false => reply::empty(StatusCode::NOT_FOUND),
            })
        }
    });
    let mut http = http1::Builder::new();
    let exchange = http.keep_alive(false).serve_connection(TokioIo::new(stream), service);
    drop(timeout(SCRAPE_TIMEOUT, exchange).await);
}

const OPEN_METRICS: HeaderValue =
    HeaderValue::from_static("application/openmetrics-text; version=1.0.0; charset=utf-8");
const MAX_SCRAPES: usize = 16;
const SCRAPE_TIMEOUT: Duration = Duration::from_secs(10);
