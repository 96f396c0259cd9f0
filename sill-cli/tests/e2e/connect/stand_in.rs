//! Shopify and Stripe on the lab, written from their documentation.

mod shopify;
mod stripe;

use std::collections::BTreeMap;
use std::time::SystemTime;

use serde_json::Value;
use sill_net::lab::Reply;
use url::form_urlencoded;

pub(crate) use self::shopify::{Shopify, variant};
pub(crate) use self::stripe::{Fault, Stripe};

type Form = BTreeMap<String, String>;

fn form(text: impl AsRef<[u8]>) -> Form {
    form_urlencoded::parse(text.as_ref()).into_owned().collect()
}

fn reply(status: u16, body: &Value) -> Reply {
    Reply::json(body).with_status(status)
}

fn unix_seconds() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs()
}
