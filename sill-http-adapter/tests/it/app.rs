//! An installation in memory, on a clock and a web that the test controls.

use std::collections::HashMap;
use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;
use http::{HeaderMap, Request};
use http_body_util::{BodyExt, Full};
use parking_lot::Mutex;
use serde_json::{Value, json};
use sill_core::account::{Actor, CredentialKind, Role};
use sill_core::crypto::SealingKey;
use sill_core::host::{Host, ManualClock, SeededRandom};
use sill_core::memory::MemoryStore;
use sill_core::net::{self, DnsError, FetchError, Fetcher, TxtResolver};
use sill_core::site::Site;
use sill_core::{Config, Sill, Urls};
use sill_http_adapter::{Api, ApiConfig};
use tokio::sync::RwLock;
use tower::ServiceExt;

pub(crate) const ORIGIN: &str = "https://sill.example.org";

pub(crate) struct App {
    pub(crate) api: Api,
    pub(crate) sill: Sill,
    pub(crate) store: Arc<MemoryStore>,
    pub(crate) clock: Arc<ManualClock>,
    pub(crate) web: Arc<Web>,
    pub(crate) owner: Actor,
    /// The owner's API key.
    pub(crate) key: String,
}

impl App {
    pub(crate) async fn new() -> Self {
        Self::with(|_, _| {}).await
    }

    pub(crate) async fn with(configure: impl FnOnce(&mut Config, &mut ApiConfig)) -> Self {
        let clock = Arc::new(ManualClock::new("2026-06-22T14:03:20Z".parse().unwrap()));
        let host = Host::new(clock.clone(), Arc::new(SeededRandom::insecure(1)));
        let (store, web) = (Arc::new(MemoryStore::new()), Arc::new(Web::default()));
        let (mut core, mut http) = (Config::new(Urls::new(ORIGIN).unwrap()), ApiConfig::default());
        configure(&mut core, &mut http);
        let sealing = SealingKey::from_bytes([9; 32]);
        let builder = Sill::builder(core, store.clone(), sealing, host, web.clone(), web.clone());
        let sill = builder.build().await.unwrap();
        let (_, issued) = sill.accounts().create("First").await.unwrap();
        let (owner, key) = (issued.credential.actor, issued.secret.expose().to_owned());
        Self { api: Api::new(sill.clone(), http), sill, store, clock, web, owner, key }
    }

    pub(crate) fn member(&self, role: Role) -> Actor {
        Actor::member(self.owner.account_id().unwrap(), role)
    }

    pub(crate) async fn secret(&self, kind: CredentialKind, actor: Actor) -> String {
        self.sill.accounts().issue(kind, actor, None).await.unwrap().secret.expose().to_owned()
    }

    pub(crate) async fn site(&self, domain: &str) -> Site {
        self.sill.sites().create(&self.owner, domain).await.unwrap().0
    }

    /// A site proved by its file.
    pub(crate) async fn proven_site(&self, domain: &str) -> Site {
        let site = self.site(domain).await;
        self.web
            .serve(&format!("https://{domain}/.well-known/sill-proof.txt"), site.token().as_str());
        self.sill.verifier().check(&self.owner, site.id()).await.unwrap()
    }

    /// Sends a request with the owner's key. `line` is a method and a path.
    pub(crate) async fn own(&self, line: &str, body: Value) -> Reply {
        self.by(&self.key, line, body).await
    }

    pub(crate) async fn by(&self, key: &str, line: &str, body: Value) -> Reply {
        let body = if body.is_null() { String::new() } else { body.to_string() };
        self.send(line, &[("authorization", &format!("Bearer {key}"))], body).await
    }

    pub(crate) async fn send(
        &self,
        line: &str,
        headers: &[(&str, &str)],
        body: impl Into<Bytes>,
    ) -> Reply {
        Reply::of(
            self.api.clone().oneshot(request(line, headers, Full::new(body.into()))).await.unwrap(),
        )
        .await
    }

    /// Every operation in the API's own description, aimed at `site`.
    pub(crate) async fn operations(&self, site: &Site) -> Vec<Operation> {
        let description = self.send("GET /openapi.json", &[], "").await.json();
        let mut operations = Vec::new();
        for (template, methods) in description["paths"].as_object().unwrap() {
            let segments = template.split('/').map(|segment| match segment.split_once('}') {
                Some(("{site_id", suffix)) => format!("{}{suffix}", site.id()),
                Some(("{site_key", suffix)) => format!("{}{suffix}", site.key()),
                Some((_, suffix)) => format!("0{suffix}"),
                None => segment.to_owned(),
            });
            let path = segments.collect::<Vec<_>>().join("/");
            for (method, spec) in methods.as_object().unwrap() {
                let (template, method) = (template.clone(), method.to_uppercase());
                let line = format!("{method} {path}");
                operations.push(Operation {
                    line,
                    method,
                    path: path.clone(),
                    template,
                    spec: spec.clone(),
                });
            }
        }
        operations
    }
}

pub(crate) fn request<B>(line: &str, headers: &[(&str, &str)], body: B) -> Request<B> {
    let (method, path) = line.split_once(' ').unwrap();
    let mut request = Request::builder().method(method).uri(path);
    for (name, value) in headers {
        request = request.header(*name, *value);
    }
    let mut request = request.body(body).unwrap();
    request.headers_mut().entry("content-type").or_insert("application/json".parse().unwrap());
    request
}

pub(crate) struct Operation {
    pub(crate) line: String,
    pub(crate) method: String,
    pub(crate) path: String,
    pub(crate) template: String,
    pub(crate) spec: Value,
}

impl Operation {
    /// The least role, or `operator`. `None` for a public route.
    pub(crate) fn role(&self) -> Option<&str> {
        self.spec["x-sill-role"].as_str()
    }

    /// A body with every required member that the description gives a text or a list of names for.
    pub(crate) fn sample_body(&self) -> Value {
        let schema = &self.spec["requestBody"]["content"]["application/json"]["schema"];
        let mut body = json!({});
        for name in schema["required"].as_array().into_iter().flatten().filter_map(Value::as_str) {
            let member = &schema["properties"][name];
            let named = member["enum"].get(0).or(member["examples"].get(0)).cloned();
            body[name] =
                named.unwrap_or(if member["type"] == "array" { json!([]) } else { json!("x") });
        }
        body
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Bytes,
}

impl Reply {
    pub(crate) async fn of<B: http_body::Body<Error: std::fmt::Debug>>(
        response: http::Response<B>,
    ) -> Self {
        let (head, body) = response.into_parts();
        let body = body.collect().await.unwrap().to_bytes();
        Self { status: head.status.as_u16(), headers: head.headers, body }
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    pub(crate) fn text(&self) -> &str {
        str::from_utf8(&self.body).unwrap()
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// The JSON body, given the status.
    #[track_caller]
    pub(crate) fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        if self.body.is_empty() { Value::Null } else { self.json() }
    }
}

/// Whatever was not set up is a 404, or a name with no record.
#[derive(Default)]
pub(crate) struct Web {
    content: Mutex<HashMap<String, String>>,
    /// Fetches wait while a test holds this for writing.
    pub(crate) gate: RwLock<()>,
}

impl Web {
    /// Sets a URL's page or a DNS name's TXT record.
    pub(crate) fn serve(&self, place: &str, content: &str) {
        self.content.lock().insert(place.to_owned(), content.to_owned());
    }
}

#[async_trait]
impl Fetcher for Web {
    async fn send(&self, request: net::Request) -> Result<net::Response, FetchError> {
        let _open = self.gate.read().await;
        let content = self.content.lock().get(request.url.as_str()).cloned();
        let media_type =
            if request.url.path().ends_with(".txt") { "text/plain" } else { "text/html" };
        let headers = vec![("content-type".to_owned(), media_type.to_owned())];
        let status = if content.is_some() { 200 } else { 404 };
        Ok(net::Response::new(status, headers, content.unwrap_or_default()))
    }
}

#[async_trait]
impl TxtResolver for Web {
    async fn txt(&self, name: &str) -> Result<Vec<Vec<u8>>, DnsError> {
        Ok(Vec::from_iter(self.content.lock().get(name).cloned().map(String::into_bytes)))
    }
}
