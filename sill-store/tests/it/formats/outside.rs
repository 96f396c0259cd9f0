//! Stand-ins for the web, DNS, a merchant's endpoints, Shopify and Stripe.

use std::collections::HashMap;
use std::time::Duration;

use async_trait::async_trait;
use hmac::{Hmac, KeyInit, Mac};
use parking_lot::Mutex;
use serde_json::{Value, json};
use sha2::Sha256;
use sill_core::connect::{
    ProviderError, Shop, ShopProfile, ShopifyApi, ShopifyApp, ShopifyTokens, StripeAccount,
    StripeAccountId, StripeApi, StripeStep, VariantPage,
};
use sill_core::crypto::{Secret, SigningKey, canonicalize};
use sill_core::host::Timestamp;
use sill_core::mandate::{Payment, ProcessorAnswer};
use sill_core::money::Currency;
use sill_core::net::{DnsError, FetchError, Fetcher, Request, Response, TxtResolver};

use super::world::SHOP;

pub(super) struct Outside {
    /// The text at each URL or DNS name.
    pub(super) published: Mutex<HashMap<String, String>>,
    /// What the merchant's endpoints were sent.
    pub(super) posts: Mutex<Vec<Request>>,
    /// The tokens that Shopify was shown.
    pub(super) tokens: Mutex<Vec<String>>,
    pub(super) plugin: SigningKey,
    app: ShopifyApp,
}

impl Outside {
    pub(super) fn new() -> Self {
        let (published, posts, tokens) = Default::default();
        let app = ShopifyApp::new("app", Secret::new("app secret"));
        Self { published, posts, tokens, plugin: SigningKey::from_seed(&[3; 32]), app }
    }

    /// The query that Shopify sends a browser back with.
    pub(super) fn shopify_callback(&self, state: &str, now: Timestamp) -> String {
        let query = format!("code=code&shop={SHOPIFY}&state={state}&timestamp={}", now.as_secs());
        let mac = Hmac::<Sha256>::new_from_slice(self.app.client_secret.expose().as_bytes());
        format!(
            "hmac={}&{query}",
            hex::encode(mac.unwrap().chain_update(&query).finalize().into_bytes())
        )
    }

    fn attest(&self, token: &str, nonce: &str) -> String {
        let signed = json!({"domain": SHOP, "proof_token": token, "nonce": nonce});
        let message = [b"sill-attestation-v1\0", &*canonicalize(&signed)].concat();
        json!({"signed": signed, "signature": self.plugin.sign(&message)}).to_string()
    }
}

#[async_trait]
impl Fetcher for Outside {
    async fn send(&self, request: Request) -> Result<Response, FetchError> {
        let answer = |status, kind: &str, body: String| {
            Ok(Response::new(status, vec![("content-type".into(), kind.into())], body))
        };
        if let Some(body) = &request.body {
            self.posts.lock().push(request.clone());
            let message = serde_json::from_slice(body).unwrap();
            let status = payment_status(&message);
            return answer(
                200,
                "application/json",
                json!({"status": status, "reference": "ch_1"}).to_string(),
            );
        }
        let (url, nonce) = request.url.as_str().split_once("?nonce=").unzip();
        match (self.published.lock().get(url.unwrap_or(request.url.as_str())), nonce) {
            (Some(token), Some(nonce)) => {
                answer(200, "application/json", self.attest(token, nonce))
            }
            (Some(page), None) if page.starts_with('<') => answer(200, "text/html", page.clone()),
            (Some(text), None) => answer(200, "text/plain", text.clone()),
            (None, _) => answer(404, "text/plain", String::new()),
        }
    }
}

/// An order's payment method names the answer that it gets.
fn payment_status(message: &Value) -> &str {
    match message["type"].as_str() {
        Some("payment.capture") => "captured",
        Some("payment.cancel") => "cancelled",
        Some("payment.refund") => "refunded",
        _ => message["data"]["payment_method"].as_str().unwrap_or_default(),
    }
}

#[async_trait]
impl TxtResolver for Outside {
    async fn txt(&self, name: &str) -> Result<Vec<Vec<u8>>, DnsError> {
        Ok(self.published.lock().get(name).map(|text| text.clone().into()).into_iter().collect())
    }
}

#[async_trait]
impl ShopifyApi for Outside {
    fn app(&self) -> &ShopifyApp {
        &self.app
    }

    async fn exchange(&self, _: &Shop, _: &str) -> Result<ShopifyTokens, ProviderError> {
        let (access, refresh) = (Secret::new(ACCESS_TOKEN), Secret::new(REFRESH_TOKEN));
        Ok(ShopifyTokens::new(access, Some(Duration::from_hours(1)), Some(refresh)))
    }

    async fn refresh(&self, shop: &Shop, token: &Secret) -> Result<ShopifyTokens, ProviderError> {
        self.tokens.lock().push(token.expose().to_owned());
        ShopifyApi::exchange(self, shop, "").await
    }

    async fn profile(&self, _: &Shop, token: &Secret) -> Result<ShopProfile, ProviderError> {
        self.tokens.lock().push(token.expose().to_owned());
        Ok(ShopProfile::new(SHOP, "USD".parse().ok()))
    }

    async fn variants(
        &self,
        _: &Shop,
        _: &Secret,
        _: Currency,
        _: Option<&str>,
    ) -> Result<VariantPage, ProviderError> {
        Ok(VariantPage::new(Vec::new(), None))
    }
}

#[async_trait]
impl StripeApi for Outside {
    fn is_live(&self) -> bool {
        true
    }

    fn authorize_url(&self, _: &str, state: &str) -> String {
        format!("https://connect.example.net/?state={state}")
    }

    async fn exchange(&self, _: &str) -> Result<StripeAccountId, ProviderError> {
        Ok("acct_1".parse().unwrap())
    }

    async fn account(&self, _: &StripeAccountId) -> Result<StripeAccount, ProviderError> {
        Ok(StripeAccount::new(Some(SHOP.to_owned()), true))
    }

    async fn pay(&self, _: &StripeAccountId, _: StripeStep<'_>, _: &Payment) -> ProcessorAnswer {
        ProcessorAnswer::Completed { reference: Some("pi_1".to_owned()) }
    }
}

pub(super) const SHOPIFY: &str = "mugs.myshopify.com";
pub(super) const ACCESS_TOKEN: &str = "sample access token";
pub(super) const REFRESH_TOKEN: &str = "sample refresh token";
