//! An installation in memory with one proven site. Its clock stands still and its randomness is
//! seeded, so every shop has the same ids and keys.

use std::net::IpAddr;
use std::sync::{Arc, OnceLock};

use async_trait::async_trait;
use futures_executor::block_on;
use futures_util::TryStreamExt;
use serde_json::{Value, json};
use sill_core::audit::{Chain, ChainId};
use sill_core::crypto::{Jwks, SealingKey, SigningKey, parse_json};
use sill_core::discovery::FeedOptions;
use sill_core::host::{Host, ManualClock, SeededRandom};
use sill_core::mandate::{MandateSigner, Outcome, Policy};
use sill_core::memory::MemoryStore;
use sill_core::net::{DnsError, FetchError, Fetcher, Request, Response, TxtResolver};
use sill_core::site::VerifiedSite;
use sill_core::{Config, Sill, Urls};

/// The shop's domain.
pub const DOMAIN: &str = "shop.example.com";

/// What can be ordered, in cents.
pub const PRICES: [(&str, u64); 2] = [("MUG-1", 1250), ("POT-1", 4999)];

/// Has products, the sandbox processor, one agent, and a policy that approves whatever verifies.
pub struct Shop {
    /// The installation.
    pub sill: Sill,
    /// Its site.
    pub site: VerifiedSite,
    /// The agent's key.
    pub key: SigningKey,
}

impl Shop {
    /// Sets one up as its owner would.
    pub fn open() -> Self {
        block_on(async {
            let web = Arc::new(Web::default());
            let sill = install(&web).await;
            let owner = &sill.accounts().create("Shop").await.unwrap().1.credential.actor;
            let (site, _) = sill.sites().create(owner, DOMAIN).await.unwrap();
            web.token.set(site.token().to_string()).unwrap();
            sill.verifier().check(owner, site.id()).await.unwrap();

            let import = sill.products().begin_import(owner, site.id()).await.unwrap();
            import.stage_file(FEED.into(), &FeedOptions::default()).await.unwrap();
            sill.products().publish(owner, site.id(), None).await.unwrap();
            let sandbox = serde_json::from_value(json!({"processor": {"kind": "sandbox"}}));
            sill.skills().set_backings(owner, site.id(), sandbox.unwrap()).await.unwrap();

            let key = SigningKey::from_seed(&[3; 32]);
            let (agent, key_id) = (AGENT.parse().unwrap(), KEY_ID.parse().unwrap());
            sill.mandates().register_key(owner, agent, key_id, key.public_key()).await.unwrap();
            let policy = Policy::from_json(&json!({"rules": []})).unwrap();
            sill.mandates().set_policy(owner, site.id(), policy, None).await.unwrap();
            let site = sill.sites().verified(&site.key()).await.unwrap().unwrap();
            Self { sill, site, key }
        })
    }

    /// A new signed order for one mug.
    pub fn order(&self) -> Value {
        let agent =
            MandateSigner::new(AGENT.parse().unwrap(), KEY_ID.parse().unwrap(), self.key.clone());
        let intent = json!({"action": "place_order", "merchant": DOMAIN, "sku": "MUG-1",
                            "quantity": 1, "max_amount": 5000, "currency": "USD"});
        let draft = json!({"site_id": self.site.id(), "intent": intent});
        parse_json(&agent.sign(draft, self.sill.host()).unwrap()).unwrap()
    }

    /// Sends a mandate.
    pub fn submit(&self, body: &[u8]) -> Outcome {
        let from = IpAddr::from([192, 0, 2, 1]).into();
        block_on(self.sill.mandates().submit(&self.site, from, body))
    }

    /// The lines of a chain's bundle.
    pub fn export(&self, chain: Chain) -> Vec<Value> {
        let chunks = block_on(self.sill.audit().export(ChainId::new(self.site.id(), chain)));
        let text = String::from_utf8(block_on(chunks.unwrap().try_concat()).unwrap()).unwrap();
        text.lines().map(|line| parse_json(line.as_bytes()).unwrap()).collect()
    }

    /// The installation's public keys.
    pub fn jwks(&self) -> Jwks {
        block_on(self.sill.signer().jwks()).unwrap()
    }
}

async fn install(web: &Arc<Web>) -> Sill {
    let clock = Arc::new(ManualClock::new("2026-06-22T14:00:00Z".parse().unwrap()));
    let host = Host::new(clock, Arc::new(SeededRandom::insecure(1)));
    let config = Config::new(Urls::new("https://sill.example.org").unwrap());
    let (store, sealing) = (Arc::new(MemoryStore::new()), SealingKey::from_bytes([9; 32]));
    Sill::builder(config, store, sealing, host, web.clone(), web.clone()).build().await.unwrap()
}

/// Every page is missing, and every name holds the token.
#[derive(Default)]
struct Web {
    token: OnceLock<String>,
}

#[async_trait]
impl Fetcher for Web {
    async fn send(&self, _: Request) -> Result<Response, FetchError> {
        Ok(Response::new(404, Vec::new(), ""))
    }

    async fn admits(&self, _: &url::Url) -> Result<(), FetchError> {
        Ok(())
    }
}

#[async_trait]
impl TxtResolver for Web {
    async fn txt(&self, _: &str) -> Result<Vec<Vec<u8>>, DnsError> {
        Ok(self.token.get().map(|token| token.clone().into_bytes()).into_iter().collect())
    }
}

const AGENT: &str = "agent_example";
const KEY_ID: &str = "agent_example#k1";
const FEED: &str = "\
id,title,description,price,availability
MUG-1,Blue mug,Holds coffee,12.50 USD,in_stock
MUG-2,Red mug,Holds thé,13.00 USD,out_of_stock
POT-1,Coffee pot,Fills a blue mug or two,49.99 USD,preorder
";
