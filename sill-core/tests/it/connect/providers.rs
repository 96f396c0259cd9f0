//! Both ports, in memory. The code `code-X` grants the shop or account `X`.

use std::collections::HashMap;
use std::sync::Arc;

use async_trait::async_trait;
use futures_channel::oneshot;
use parking_lot::Mutex;
use sill_core::connect::{
    ProviderError, Shop, ShopProfile, ShopifyApi, ShopifyApp, ShopifyTokens, StripeAccount,
    StripeAccountId, StripeApi, StripeStep, VariantPage,
};
use sill_core::crypto::Secret;
use sill_core::discovery::Product;
use sill_core::mandate::{Payment, ProcessorAnswer};
use sill_core::money::{Amount, Currency, Money};

use super::DOMAIN;
use crate::world::HOUR;

pub(super) const SECRET: &str = "hush";

pub(super) struct Providers {
    app: ShopifyApp,
    live: bool,
    pub(super) state: Mutex<State>,
}

#[derive(Default)]
pub(super) struct State {
    /// What each account gives as its domain, if not the site's.
    pub(super) domains: HashMap<String, String>,
    pub(super) charges_disabled: bool,
    /// Calls that fail, by name.
    pub(super) failures: HashMap<&'static str, ProviderError>,
    /// Only the tokens of this number are good.
    pub(super) issued: u32,
    pub(super) calls: Vec<&'static str>,
    gates: HashMap<&'static str, oneshot::Receiver<()>>,
}

impl Providers {
    pub(super) fn new(live: bool) -> Arc<Self> {
        let app = ShopifyApp::new("app", Secret::new(SECRET));
        Arc::new(Self { app, live, state: Mutex::default() })
    }

    pub(super) fn name(&self, account: &str, domain: &str) {
        self.state.lock().domains.insert(account.to_owned(), domain.to_owned());
    }

    pub(super) fn fail(&self, call: &'static str, error: ProviderError) {
        self.state.lock().failures.insert(call, error);
    }

    pub(super) fn count(&self, call: &str) -> usize {
        self.state.lock().calls.iter().filter(|it| **it == call).count()
    }

    /// The next such call waits until the sender is dropped.
    pub(super) fn hold(&self, call: &'static str) -> oneshot::Sender<()> {
        let (release, gate) = oneshot::channel();
        self.state.lock().gates.insert(call, gate);
        release
    }

    async fn enter(&self, call: &'static str) -> Result<(), ProviderError> {
        self.state.lock().calls.push(call);
        let gate = self.state.lock().gates.remove(call);
        if let Some(gate) = gate {
            let _ = gate.await;
        }
        self.state.lock().failures.get(call).cloned().map_or(Ok(()), Err)
    }

    fn admit(&self, kind: &str, token: &Secret) -> Result<(), ProviderError> {
        let good = format!("{kind}_{}", self.state.lock().issued);
        (token.expose() == good).then_some(()).ok_or(ProviderError::Refused)
    }

    fn issue(&self) -> ShopifyTokens {
        let mut state = self.state.lock();
        state.issued += 1;
        let token = |kind| Secret::new(format!("{kind}_{}", state.issued));
        ShopifyTokens::new(token("shpat"), Some(HOUR), Some(token("shprt")))
    }

    fn domain(&self, account: &str) -> String {
        self.state.lock().domains.get(account).cloned().unwrap_or(DOMAIN.to_owned())
    }
}

#[async_trait]
impl ShopifyApi for Providers {
    fn app(&self) -> &ShopifyApp {
        &self.app
    }

    async fn exchange(&self, _: &Shop, _: &str) -> Result<ShopifyTokens, ProviderError> {
        self.enter("exchange").await.map(|()| self.issue())
    }

    async fn refresh(&self, _: &Shop, token: &Secret) -> Result<ShopifyTokens, ProviderError> {
        self.enter("refresh").await?;
        self.admit("shprt", token).map(|()| self.issue())
    }

    async fn profile(&self, shop: &Shop, token: &Secret) -> Result<ShopProfile, ProviderError> {
        self.enter("profile").await?;
        self.admit("shpat", token)?;
        Ok(ShopProfile::new(self.domain(shop.as_str()), "USD".parse().ok()))
    }

    async fn variants(
        &self,
        _: &Shop,
        token: &Secret,
        currency: Currency,
        cursor: Option<&str>,
    ) -> Result<VariantPage, ProviderError> {
        self.enter("variants").await?;
        self.admit("shpat", token)?;
        let price = Money::new(Amount::new(100).unwrap(), currency);
        let product = Product::new(cursor.unwrap_or("first"), "Mug", price);
        Ok(VariantPage::new(vec![product], cursor.is_none().then(|| "second".to_owned())))
    }
}

#[async_trait]
impl StripeApi for Providers {
    fn is_live(&self) -> bool {
        self.live
    }

    fn authorize_url(&self, _: &str, state: &str) -> String {
        format!("https://connect.example.net/?state={state}")
    }

    async fn exchange(&self, code: &str) -> Result<StripeAccountId, ProviderError> {
        self.enter("exchange").await?;
        code.strip_prefix("code-").and_then(|id| id.parse().ok()).ok_or(ProviderError::Refused)
    }

    async fn account(&self, id: &StripeAccountId) -> Result<StripeAccount, ProviderError> {
        self.enter("profile").await?;
        let url = Some(self.domain(id.as_str())).filter(|url| !url.is_empty());
        Ok(StripeAccount::new(url, !self.state.lock().charges_disabled))
    }

    async fn pay(&self, _: &StripeAccountId, _: StripeStep<'_>, _: &Payment) -> ProcessorAnswer {
        self.state.lock().calls.push("pay");
        ProcessorAnswer::Unknown { cause: "no answer ever comes".to_owned() }
    }
}
