//! Which pages may read a route's answers. No rule ever allows credentials.

use futures_util::future::BoxFuture;
use http::header::{
    ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS, ACCESS_CONTROL_ALLOW_ORIGIN,
    ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_MAX_AGE, ACCESS_CONTROL_REQUEST_HEADERS, ALLOW,
    ORIGIN, VARY,
};
use http::{HeaderMap, HeaderValue, StatusCode};

use super::{Call, Failure, Response, reply};

#[derive(Clone, Copy)]
pub(crate) enum Cors {
    /// Only our own pages.
    None,
    /// Any page: `*`.
    Any,
    /// Any page, by echoing its `Origin`.
    Echo,
    /// Echoes an `Origin` that the function accepts, and fails the request with any other. A
    /// request with no `Origin` is not from a browser, and passes.
    Checked(for<'a> fn(&'a Call, &'a str) -> BoxFuture<'a, Result<(), Failure>>),
}

impl Cors {
    /// The `Access-Control-Allow-Origin` for this request.
    pub(super) async fn admit(self, call: &Call) -> Result<Option<HeaderValue>, Failure> {
        let origin = || call.headers().get(ORIGIN);
        match self {
            Self::None => Ok(None),
            Self::Any => Ok(Some(ANY)),
            Self::Echo => Ok(origin().cloned()),
            Self::Checked(check) => {
                let Some(origin) = origin() else { return Ok(None) };
                check(call, &String::from_utf8_lossy(origin.as_bytes())).await?;
                Ok(Some(origin.clone()))
            }
        }
    }

    pub(super) fn apply(self, allowed: Option<HeaderValue>, response: &mut Response) {
        // A cached document has no header that a script needs, and is the hottest path.
        let exposes = !matches!(self, Self::Any) || !response.status().is_success();
        let headers = response.headers_mut();
        if matches!(self, Self::Echo | Self::Checked(_)) {
            headers.append(VARY, HeaderValue::from_static("Origin"));
        }
        if let Some(origin) = allowed {
            headers.insert(ACCESS_CONTROL_ALLOW_ORIGIN, origin);
            if exposes {
                headers.insert(ACCESS_CONTROL_EXPOSE_HEADERS, EXPOSED);
            }
        }
    }

    /// The answer to OPTIONS. No request header carries ambient authority, so any is allowed.
    pub(super) fn preflight(self, request: &HeaderMap, allow: &HeaderValue) -> Response {
        let mut response = reply::empty(StatusCode::NO_CONTENT);
        let headers = response.headers_mut();
        headers.insert(ALLOW, allow.clone());
        if !matches!(self, Self::None) {
            let wanted = request.get(ACCESS_CONTROL_REQUEST_HEADERS).cloned();
            headers.insert(ACCESS_CONTROL_ALLOW_METHODS, allow.clone());
            headers.insert(ACCESS_CONTROL_ALLOW_HEADERS, wanted.unwrap_or(USUAL_HEADERS));
            headers.insert(ACCESS_CONTROL_MAX_AGE, PREFLIGHT_SECONDS.into());
        }
        response
    }
}

pub(super) const ANY: HeaderValue = HeaderValue::from_static("*");
const EXPOSED: HeaderValue = HeaderValue::from_static("Retry-After, X-Sill-Request-Id");
const USUAL_HEADERS: HeaderValue = HeaderValue::from_static("Content-Type, X-Sill-Request-Id");
/// How long a browser may keep a preflight's answer.
const PREFLIGHT_SECONDS: u32 = 7200;
