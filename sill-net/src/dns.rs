use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use futures_util::future::{Either, select};
use hickory_resolver::config::{NameServerConfig, ResolverOpts};
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::net::xfer::FirstAnswer;
use hickory_resolver::net::{self, DnsHandle, NetError, RetryDnsHandle};
use hickory_resolver::proto::op::{DnsRequestOptions, Query, ResponseCode};
use hickory_resolver::proto::rr::{Name, RData, Record, RecordType};
use hickory_resolver::system_conf::read_system_conf;
use hickory_resolver::{NameServerPool, PoolContext, TlsConfig};
use sill_core::net::{DnsError, TxtResolver};
use tokio::time::timeout;

use crate::DnsConfig;

/// A stub resolver with no cache, search domains or hosts file.
///
/// It follows CNAMEs, and asks again over TCP when an answer is truncated. The recursive resolver
/// that it asks may have a cache of its own.
#[derive(Clone)]
pub struct Resolver {
    /// `None` on a machine that has no resolver to ask.
    client: Option<Client>,
    timeout: Duration,
}

impl Resolver {
    /// If `config` names no server and the system has none, every lookup fails and a warning is
    /// logged. Whatever needs no DNS can still run.
    pub fn new(config: &DnsConfig) -> Self {
        let client = client(config).inspect_err(|error| {
            tracing::warn!(%error, "no DNS resolver is configured; set dns.servers");
        });
        Self { client: client.ok(), timeout: config.timeout }
    }

    /// The addresses of `name`. Once one family has some, the other has `patience` to answer.
    pub(crate) async fn addresses(
        &self,
        name: &str,
        patience: Duration,
    ) -> Result<Vec<IpAddr>, DnsError> {
        let v4 = pin!(self.lookup(name, RecordType::A));
        let v6 = pin!(self.lookup(name, RecordType::AAAA));
        let (Either::Left((first, second)) | Either::Right((first, second))) = select(v4, v6).await;
        let second = if first.as_ref().is_ok_and(|records| !records.is_empty()) {
            timeout(patience, second).await.unwrap_or(Err(DnsError::Timeout))
        } else {
            second.await
        };
        let records = first.iter().chain(&second).flatten();
        let addresses: Vec<_> = records.filter_map(RData::ip_addr).collect();
        if addresses.is_empty() {
            // "No address" needs both families to have said so.
            first.and(second)?;
        }
        Ok(addresses)
    }

    async fn lookup(&self, name: &str, kind: RecordType) -> Result<Vec<RData>, DnsError> {
        let client = self.client.as_ref().ok_or(DnsError::Failed)?;
        // A name that DNS cannot hold, such as one that is too long, has no records.
        let labels = name.strip_suffix('.').unwrap_or(name).split('.').map(str::as_bytes);
        let Ok(name) = Name::from_labels(labels) else { return Ok(Vec::new()) };
        timeout(self.timeout, chase(client, name, kind)).await.unwrap_or(Err(DnsError::Timeout))
    }
}

#[async_trait]
impl TxtResolver for Resolver {
    async fn txt(&self, name: &str) -> Result<Vec<Vec<u8>>, DnsError> {
        let joined = |record| match record {
            RData::TXT(txt) => Some(txt.txt_data.concat()),
            _ => None,
        };
        Ok(self.lookup(name, RecordType::TXT).await?.into_iter().filter_map(joined).collect())
    }
}

impl fmt::Debug for Resolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Resolver").field("timeout", &self.timeout).finish_non_exhaustive()
    }
}

/// The layer under hickory's own resolver, which adds a cache and takes a CNAME loop for a name
/// with no records.
type Client = RetryDnsHandle<NameServerPool<TokioRuntimeProvider>>;

/// The records of `kind` at the end of the chain of CNAMEs from `name`.
async fn chase(client: &Client, mut name: Name, kind: RecordType) -> Result<Vec<RData>, DnsError> {
    let mut answers = ask(client, &name, kind).await?;
    for _ in 0..=MAX_CNAMES {
        let here = answers.iter().filter(|record| record.name == name).map(|record| &record.data);
        let Some(RData::CNAME(alias)) = here.clone().find(|it| matches!(it, RData::CNAME(_)))
        else {
            return Ok(here.filter(|data| data.record_type() == kind).cloned().collect());
        };
        name = alias.0.clone();
        if !answers.iter().any(|record| record.name == name) {
            answers = ask(client, &name, kind).await?;
        }
    }
    Err(DnsError::Failed)
}

async fn ask(client: &Client, name: &Name, kind: RecordType) -> Result<Vec<Record>, DnsError> {
    let query = Query::query(name.clone(), kind);
    match client.lookup(query, DnsRequestOptions::default()).first_answer().await {
        Ok(response) => Ok(response.into_message().answers),
        // Name servers with no SOA are a referral: that server does not recurse, and cannot say.
        Err(NetError::Dns(net::DnsError::NoRecordsFound(none)))
            if none.response_code == ResponseCode::NXDomain
                || none.soa.is_some()
                || none.ns.is_none() =>
        {
            Ok(Vec::new())
        }
        Err(NetError::Timeout) => Err(DnsError::Timeout),
        Err(error) => {
            tracing::debug!(%error, "a DNS lookup failed");
            Err(DnsError::Failed)
        }
    }
}

fn client(config: &DnsConfig) -> Result<Client, NetError> {
    let servers = match config.servers.as_slice() {
        [] => read_system_conf()?.0.name_servers,
        servers => servers.iter().map(name_server).collect(),
    };
    let mut options = ResolverOpts::default();
    // Half, so that there is time to try again after a lost packet or a dead server.
    options.timeout = config.timeout / 2;
    let context = Arc::new(PoolContext::new(options, TlsConfig::new()?));
    let pool = NameServerPool::from_config(servers, context, TokioRuntimeProvider::default());
    Ok(RetryDnsHandle::new(pool, RETRIES))
}

fn name_server(address: &SocketAddr) -> NameServerConfig {
    let mut server = NameServerConfig::udp_and_tcp(address.ip());
    server.connections.iter_mut().for_each(|connection| connection.port = address.port());
    server
}

/// A longer chain is taken for a loop.
const MAX_CNAMES: usize = 8;
const RETRIES: usize = 2;
