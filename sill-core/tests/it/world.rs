//! An installation in memory, on a clock and a web that the test controls.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use futures_channel::oneshot;
use futures_util::TryStreamExt;
use parking_lot::Mutex;
use serde_json::Value;
use sill_core::account::{Actor, Role};
use sill_core::audit::{BundleVerifier, Chain, ChainId};
use sill_core::crypto::SealingKey;
use sill_core::host::{Host, ManualClock, SeededRandom, Timestamp};
use sill_core::memory::MemoryStore;
use sill_core::net::{DnsError, FetchError, Fetcher, Request, Response, TxtResolver};
use sill_core::proof::txt_name;
use sill_core::site::{Ownership, Site, VerifiedSite};
use sill_core::{Builder, Config, Sill, Urls};

pub(crate) use futures_executor::block_on;

pub(crate) const SECOND: Duration = Duration::from_secs(1);
pub(crate) const MINUTE: Duration = Duration::from_secs(60);
pub(crate) const HOUR: Duration = Duration::from_secs(3600);
pub(crate) const DAY: Duration = Duration::from_secs(86_400);

pub(crate) struct World {
    pub(crate) sill: Sill,
    pub(crate) store: Arc<MemoryStore>,
    pub(crate) clock: Arc<ManualClock>,
    pub(crate) web: Arc<Web>,
    /// The owner of the first account.
    pub(crate) owner: Actor,
    host: Host,
}

impl World {
    pub(crate) async fn new() -> Self {
        Self::with(|_| {}, |builder| builder).await
    }

    pub(crate) async fn with(
        configure: impl FnOnce(&mut Config),
        extend: impl FnOnce(Builder) -> Builder,
    ) -> Self {
        let clock = Arc::new(ManualClock::new("2026-06-22T14:03:20Z".parse().unwrap()));
        let host = Host::new(clock.clone(), Arc::new(SeededRandom::insecure(1)));
        let (store, web) = (Arc::new(MemoryStore::new()), Arc::new(Web::default()));
        let sill = extend(builder(&store, &host, &web, configure)).build().await.unwrap();
        let (_, key) = sill.accounts().create("First").await.unwrap();
        Self { sill, store, clock, web, owner: key.credential.actor, host }
    }

    /// Another node, or the same one after a restart: it shares only the store.
    pub(crate) async fn node(&self, configure: impl FnOnce(&mut Config)) -> Sill {
        builder(&self.store, &self.host, &self.web, configure).build().await.unwrap()
    }

    pub(crate) fn now(&self) -> Timestamp {
        self.host.now()
    }

    /// Someone in the first account.
    pub(crate) fn member(&self, role: Role) -> Actor {
        Actor::member(self.owner.account_id().unwrap(), role)
    }

    /// The owner of a new account.
    pub(crate) async fn stranger(&self) -> Actor {
        self.sill.accounts().create("Other").await.unwrap().1.credential.actor
    }

    pub(crate) async fn site(&self, domain: &str) -> Site {
        self.sill.sites().create(&self.owner, domain).await.unwrap().0
    }

    /// A site of the first account, proved by DNS.
    pub(crate) async fn proven_site(&self, domain: &str) -> Site {
        let site = self.site(domain).await;
        self.web.txt(&txt_name(site.domain()), Ok(&[site.token().as_str()]));
        self.sill.verifier().check(&self.owner, site.id()).await.unwrap()
    }

    /// The site as public routes see it now.
    pub(crate) async fn public(&self, site: &Site) -> Option<VerifiedSite> {
        self.sill.sites().verified(&site.key()).await.unwrap()
    }

    pub(crate) async fn ownership(&self, site: &Site) -> Ownership {
        let owner = Actor::member(site.account_id(), Role::Owner);
        self.sill.sites().ownership(&self.sill.sites().get(&owner, site.id()).await.unwrap())
    }

    /// Moves the clock, then does all background work, and the work that that causes.
    pub(crate) async fn pass(&self, time: Duration) {
        self.clock.advance(time);
        for _ in 0..100 {
            if self.sill.run_due().await.unwrap() == 0 {
                return;
            }
        }
        panic!("background work never ran out");
    }

    pub(crate) async fn export(&self, site: &Site, chain: Chain) -> Vec<String> {
        let chunks = self.sill.audit().export(ChainId::new(site.id(), chain)).await.unwrap();
        let text = String::from_utf8(chunks.try_concat().await.unwrap()).unwrap();
        text.lines().map(str::to_owned).collect()
    }

    /// A chain's records, once its export has verified.
    pub(crate) async fn records(&self, site: &Site, chain: Chain) -> Vec<Value> {
        let mut lines = self.export(site, chain).await;
        let mut verifier = BundleVerifier::new(self.sill.signer().jwks().await.unwrap());
        lines.iter().for_each(|line| verifier.line(line.as_bytes()).unwrap());
        verifier.finish().unwrap();
        lines.pop();
        lines.iter().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

fn builder(
    store: &Arc<MemoryStore>,
    host: &Host,
    web: &Arc<Web>,
    configure: impl FnOnce(&mut Config),
) -> Builder {
    let mut config = Config::new(Urls::new("https://sill.example.org").unwrap());
    configure(&mut config);
    let sealing = SealingKey::from_bytes([9; 32]);
    Sill::builder(config, store.clone(), sealing, host.clone(), web.clone(), web.clone())
}

type TxtAnswer = Result<Vec<Vec<u8>>, DnsError>;
type Handler = Arc<dyn Fn(&Request) -> Result<Response, FetchError> + Send + Sync>;

/// Answers by URL, query aside. Whatever was not set up is a 404, or a name with no record.
#[derive(Default)]
pub(crate) struct Web {
    handlers: Mutex<HashMap<String, Handler>>,
    records: Mutex<HashMap<String, TxtAnswer>>,
    requests: Mutex<Vec<Request>>,
    gates: Mutex<HashMap<String, oneshot::Receiver<()>>>,
}

impl Web {
    pub(crate) fn on(
        &self,
        url: &str,
        handler: impl Fn(&Request) -> Result<Response, FetchError> + Send + Sync + 'static,
    ) {
        self.handlers.lock().insert(url.to_owned(), Arc::new(handler));
    }

    pub(crate) fn page(&self, url: &str, status: u16, content_type: &str, body: &str) {
        let response =
            Response::new(status, vec![("content-type".into(), content_type.into())], body);
        self.on(url, move |_| Ok(response.clone()));
    }

    pub(crate) fn txt(&self, name: &str, records: Result<&[&str], DnsError>) {
        let records =
            records.map(|records| records.iter().map(|text| text.as_bytes().to_vec()).collect());
        self.records.lock().insert(name.to_owned(), records);
    }

    /// The next request for this URL or DNS name gets the answer that stands when it arrives,
    /// but only once the returned sender is dropped.
    pub(crate) fn hold(&self, target: &str) -> oneshot::Sender<()> {
        let (release, gate) = oneshot::channel();
        self.gates.lock().insert(target.to_owned(), gate);
        release
    }

    /// Whether a [`Web::hold`] is still waiting for its request.
    pub(crate) fn is_held(&self, target: &str) -> bool {
        self.gates.lock().contains_key(target)
    }

    pub(crate) fn requests(&self, url: &str) -> Vec<Request> {
        self.requests.lock().iter().filter(|request| target(request) == url).cloned().collect()
    }

    async fn wait(&self, target: &str) {
        let gate = self.gates.lock().remove(target);
        if let Some(gate) = gate {
            let _ = gate.await;
        }
    }
}

#[async_trait]
impl Fetcher for Web {
    async fn send(&self, request: Request) -> Result<Response, FetchError> {
        self.requests.lock().push(request.clone());
        let handler = self.handlers.lock().get(target(&request)).cloned();
        let answer =
            handler.map_or(Ok(Response::new(404, Vec::new(), "")), |handler| handler(&request));
        self.wait(target(&request)).await;
        answer
    }

    async fn admits(&self, url: &url::Url) -> Result<(), FetchError> {
        if url.host_str() == Some("internal.example.com") {
            Err(FetchError::AddressBlocked)
        } else {
            Ok(())
        }
    }
}

#[async_trait]
impl TxtResolver for Web {
    async fn txt(&self, name: &str) -> Result<Vec<Vec<u8>>, DnsError> {
        let answer = self.records.lock().get(name).cloned().unwrap_or(Ok(Vec::new()));
        self.wait(name).await;
        answer
    }
}

fn target(request: &Request) -> &str {
    &request.url[..url::Position::AfterPath]
}

/// Lets other futures in the same `join` run until `ready` holds.
pub(crate) async fn until(ready: impl Fn() -> bool) {
    let mut polls = 0;
    std::future::poll_fn(|context| {
        polls += 1;
        assert!(polls < 100_000, "the condition never held");
        context.waker().wake_by_ref();
        if ready() { std::task::Poll::Ready(()) } else { std::task::Poll::Pending }
    })
    .await;
}

/// A property test's settings: a fixed seed, and no files written.
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(0x5111),
        failure_persistence: None,
        ..Default::default()
    }
}

/// A file of third-party test data.
pub(crate) fn public_data(path: &str) -> Vec<u8> {
    let folder =
        std::env::var("SILL_PUBLIC_DATA").expect("SILL_PUBLIC_DATA names the public test data");
    std::fs::read(std::path::Path::new(&folder).join(path)).unwrap()
}
