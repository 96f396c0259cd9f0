//! Why a request failed, and the shapes in which that is said.

use std::borrow::Cow;

use http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use http::{HeaderValue, StatusCode};
use serde_json::{Value, json};
use sill_core::account::OwnerError;
use sill_core::limit::RateLimited;
use sill_core::{InvalidField, Unavailable, Urls};

use super::route::{Access, Errors};
use super::{Response, Route, reply};

/// A failure before it is given its route's shape. The core's shared errors convert with `?`.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) status: StatusCode,
    /// The flat shape's `error`.
    pub(crate) code: &'static str,
    /// Safe to show the caller.
    pub(crate) message: Cow<'static, str>,
    details: Vec<(&'static str, Value)>,
    /// For the log only.
    pub(super) cause: Option<Unavailable>,
}

impl Failure {
    pub(crate) fn new(
        status: StatusCode,
        code: &'static str,
        message: impl Into<Cow<'static, str>>,
    ) -> Self {
        Self { status, code, message: message.into(), details: Vec::new(), cause: None }
    }

    /// On a public route, the constant 404.
    pub(crate) fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, NOT_FOUND, "not found")
    }

    /// Adds a member beside the code and the message.
    pub(crate) fn with(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.details.push((name, value.into()));
        self
    }

    pub(crate) fn retry_after_seconds(&self) -> Option<u64> {
        self.details.iter().find(|(name, _)| *name == RETRY_SECONDS)?.1.as_u64()
    }

    /// Adds the message and the details to `object`.
    pub(crate) fn describe(&self, mut object: Value) -> Value {
        object["message"] = self.message.as_ref().into();
        for (name, value) in &self.details {
            object[*name] = value.clone();
        }
        object
    }

    pub(super) fn render(&self, route: &Route, urls: &Urls) -> Response {
        if self.code == NOT_FOUND && matches!(route.access, Access::Public(_)) {
            return constant_not_found();
        }
        let flat = || reply::json(self.status, &self.describe(json!({"error": self.code})));
        let mut response = match &route.errors {
            Errors::Flat => flat(),
            Errors::Page(render) => render(urls, self),
            Errors::Own(render, _) => render(self).unwrap_or_else(flat),
            Errors::Envelope => {
                let error = self.describe(json!({"code": self.dotted_code()}));
                reply::json(self.status, &json!({"ok": false, "error": error}))
            }
        };
        if let Some(seconds) = self.retry_after_seconds() {
            response.headers_mut().insert(RETRY_AFTER, seconds.into());
        }
        if self.code == "unauthenticated" {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }

    fn dotted_code(&self) -> Cow<'static, str> {
        Cow::Borrowed(match self.code {
            "invalid_request" => "validation.failed",
            "unauthenticated" => "auth.unauthenticated",
            "forbidden" | "cross_site_request" => "auth.forbidden",
            NOT_FOUND => "website.not_found",
            "not_verified" => "website.not_verified",
            "site_suspended" => "website.suspended",
            "method_unsupported" => "verification.method_unsupported",
            dotted if dotted.contains('.') => dotted,
            code if self.status.is_server_error() => return format!("server.{code}").into(),
            code => return format!("request.{code}").into(),
        })
    }
}

impl From<OwnerError> for Failure {
    fn from(error: OwnerError) -> Self {
        let (status, code) = match error {
            OwnerError::Invalid(field) => return field.into(),
            OwnerError::RateLimited(limit) => return limit.into(),
            OwnerError::Unavailable(cause) => return cause.into(),
            OwnerError::NotFound => return Self::not_found(),
            OwnerError::Forbidden { .. } => (StatusCode::FORBIDDEN, "forbidden"),
            OwnerError::Suspended => (StatusCode::FORBIDDEN, "site_suspended"),
            OwnerError::NotVerified => (StatusCode::CONFLICT, "not_verified"),
            OwnerError::MethodUnsupported => (StatusCode::BAD_REQUEST, "method_unsupported"),
            OwnerError::Conflict { code, .. } => (StatusCode::CONFLICT, code),
            _ => (StatusCode::CONFLICT, "refused"),
        };
        Self::new(status, code, error.to_string())
    }
}

impl From<InvalidField> for Failure {
    fn from(invalid: InvalidField) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "invalid_request", invalid.to_string())
            .with("field", invalid.field)
    }
}

impl From<RateLimited> for Failure {
    fn from(limit: RateLimited) -> Self {
        Self::new(StatusCode::TOO_MANY_REQUESTS, "rate_limited", limit.to_string())
            .with(RETRY_SECONDS, limit.retry_after_seconds())
    }
}

impl From<Unavailable> for Failure {
    fn from(cause: Unavailable) -> Self {
        let message = "a dependency could not answer; send the same request again";
        let failure = Self::new(StatusCode::SERVICE_UNAVAILABLE, "unavailable", message);
        Self { cause: Some(cause), ..failure }
    }
}

pub(super) fn constant_not_found() -> Response {
    reply::bytes(StatusCode::NOT_FOUND, reply::JSON, r#"{"error":"not_found"}"#)
}

const NOT_FOUND: &str = "not_found";
const RETRY_SECONDS: &str = "retry_after_seconds";
