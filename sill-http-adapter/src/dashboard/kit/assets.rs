//! The stylesheet, script and icon, compiled in.

use std::sync::LazyLock;

use http::{HeaderValue, StatusCode};
use sill_core::Urls;
use sill_core::crypto::Hash;

use super::path;
use crate::api::{Answer, Call, reply};

pub(crate) async fn stylesheet(_: Call) -> Answer {
    serve("text/css; charset=utf-8", STYLESHEET)
}

pub(crate) async fn script(_: Call) -> Answer {
    serve("text/javascript; charset=utf-8", SCRIPT)
}

pub(crate) async fn icon(_: Call) -> Answer {
    serve("image/svg+xml", ICON)
}

/// An asset's address, which changes with the content.
pub(super) fn link(urls: &Urls, name: &str) -> String {
    static VERSION: LazyLock<Hash> =
        LazyLock::new(|| Hash::of([STYLESHEET, SCRIPT, ICON].concat()));
    path(urls, &format!("/assets/{name}?v={:.12}", VERSION.to_string()))
}

fn serve(media_type: &'static str, content: &'static str) -> Answer {
    Ok(reply::bytes(StatusCode::OK, HeaderValue::from_static(media_type), content))
}

/// Not for ever: during an upgrade, an old node may answer for a new version.
pub(crate) const CACHE: &str = "public, max-age=3600";
const STYLESHEET: &str = include_str!("dashboard.css");
const SCRIPT: &str = include_str!("dashboard.js");
const ICON: &str = include_str!("icon.svg");
