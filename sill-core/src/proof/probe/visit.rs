//! Fetching one resource of a domain, through the redirects that its owner may use.

use std::time::Duration;

use percent_encoding::percent_decode;
use url::Url;

use super::miss::{Miss, quote};
use super::target::TOKEN_PREFIX;
use super::{Stage, Step, Target, reach};
use crate::host::Timestamp;
use crate::net::{FetchError, Fetcher, Request, Response};
use crate::site::{Domain, Evidence};

/// What to fetch.
pub(super) struct Resource<'a> {
    /// With its query, if any.
    pub(super) path: &'a str,
    pub(super) accept: &'static str,
    pub(super) max_bytes: usize,
    /// Whether a redirect may lead to any subdomain, and not only to the `www` twin.
    pub(super) subdomains: bool,
}

/// A resource that was answered with status 200.
pub(super) struct Visit {
    asked: Url,
    redirects: Vec<Url>,
    pub(super) response: Response,
}

impl Visit {
    /// Fetches `resource`, adding what happened to `steps`.
    pub(super) async fn make(
        fetcher: &dyn Fetcher,
        target: &Target,
        resource: &Resource<'_>,
        steps: &mut Vec<Step>,
    ) -> Result<Self, Miss> {
        let domain = target.domain.as_str();
        let asked = Url::parse(&format!("https://{domain}{}", resource.path))
            .map_err(|_| reach::no_response(domain, &FetchError::NoAddress))?;
        let (mut redirects, mut elapsed) = (Vec::new(), Duration::ZERO);
        loop {
            let url = redirects.last().unwrap_or(&asked);
            let is_new_host = std::iter::once(&asked)
                .chain(&redirects)
                .filter(|earlier| earlier.host() == url.host())
                .count()
                == 1;
            let response = exchange(fetcher, url, resource, elapsed, is_new_host, steps).await?;
            elapsed = response.elapsed;
            if response.status == 200 {
                return Ok(Self { asked, redirects, response });
            }
            if let Some(wall) = reach::bot_wall(url.authority(), &response) {
                return Err(wall);
            }
            let Some(location) = location(&response) else {
                return Err(reach::bad_status(&asked, &response));
            };
            let next = follow(target, resource, url, location, redirects.len());
            steps.push(match &next {
                Ok(next) => {
                    Step::new(Stage::Redirect, true, format!("to {}", quote(next.as_str())))
                }
                Err(miss) => Step::new(Stage::Redirect, false, miss.to_string()),
            });
            redirects.push(next?);
        }
    }

    /// The URL that answered.
    pub(super) fn url(&self) -> &Url {
        self.redirects.last().unwrap_or(&self.asked)
    }

    /// Attaches evidence to a match. A miss is put down to bot protection if that is what answered.
    pub(super) fn conclude<T>(
        &self,
        now: Timestamp,
        result: Result<T, Miss>,
    ) -> Result<(T, Evidence), Miss> {
        let found = result.map_err(|miss| {
            reach::bot_wall(self.url().authority(), &self.response).unwrap_or(miss)
        })?;
        let mut evidence = Evidence::new(now, self.asked.as_str(), &self.response.body);
        evidence.redirects = self.redirects.iter().map(Url::to_string).collect();
        Ok((found, evidence))
    }
}

async fn exchange(
    fetcher: &dyn Fetcher,
    url: &Url,
    resource: &Resource<'_>,
    elapsed: Duration,
    is_new_host: bool,
    steps: &mut Vec<Step>,
) -> Result<Response, Miss> {
    let mut request = Request::get(url.clone())
        .header("accept", resource.accept)
        .header("cache-control", "no-cache")
        .max_bytes(resource.max_bytes);
    request.elapsed = elapsed;
    let host = url.authority();
    let response = fetcher.send(request).await.map_err(|error| {
        let stage = match error {
            FetchError::NoAddress | FetchError::Dns(_) => Stage::Dns,
            FetchError::AddressBlocked | FetchError::Connect => Stage::Connect,
            FetchError::Tls(_) => Stage::Tls,
            _ => Stage::Http,
        };
        if matches!(stage, Stage::Connect | Stage::Tls) {
            steps.push(Step::new(Stage::Dns, true, format!("{host} resolves")));
        }
        steps.push(Step::new(stage, false, format!("{host}: {error}")));
        reach::no_response(host, &error)
    })?;
    if is_new_host {
        let address = response.peer.map(|peer| format!(" to {peer}")).unwrap_or_default();
        steps.push(Step::new(Stage::Dns, true, format!("{host} resolves{address}")));
        steps.push(Step::new(Stage::Tls, true, format!("the certificate is valid for {host}")));
    }
    let (status, bytes) = (response.status, response.body.len());
    let over = if response.truncated { "over " } else { "" };
    steps.push(Step::new(
        Stage::Http,
        status == 200 || location(&response).is_some(),
        format!("GET {} answered {status} with {over}{bytes} bytes", quote(url.path())),
    ));
    Ok(response)
}

fn location(response: &Response) -> Option<&str> {
    response.header("location").filter(|_| matches!(response.status, 301..=303 | 307 | 308))
}

/// Where a redirect from `from` leads, if it may be followed after `taken` others.
fn follow(
    target: &Target,
    resource: &Resource<'_>,
    from: &Url,
    location: &str,
    taken: usize,
) -> Result<Url, Miss> {
    let next =
        Some(location).filter(|it| it.len() <= MAX_URL_BYTES).and_then(|it| from.join(it).ok());
    let next = next.filter(|next| {
        next.username().is_empty()
            && next.password().is_none()
            && next.as_str().len() <= MAX_URL_BYTES
    });
    let Some(mut next) = next else {
        return Err(Miss::unknown(
            "redirect_invalid",
            format!(
                "{} redirects to a URL that is malformed, too long or holds credentials.",
                from.authority()
            ),
            "Correct the redirect's Location header.",
        ));
    };
    next.set_fragment(None);
    let leads = |place: &str| {
        format!("{} redirects to {}, {place}.", from.authority(), quote(next.as_str()))
    };
    if holds_token(target, &next) {
        Err(Miss::gone(
            "redirect_holds_token",
            format!("{} redirects to a URL that holds the token.", from.authority()),
            "Serve the token in the page or the file. Any page may repeat its own URL, so Sill \
             never asks for one with the token in it.",
        ))
    } else if !is_own_host(&target.domain, next.domain().unwrap_or_default(), resource.subdomains) {
        Err(Miss::gone(
            "redirect_off_domain",
            leads("which cannot speak for this domain"),
            "Serve the proof from the domain itself or its www twin, register the domain that the \
             redirect leads to, or prove this one with a TXT record.",
        ))
    } else if next.scheme() != "https" {
        Err(Miss::unknown(
            "redirect_insecure",
            leads("which is not HTTPS"),
            "Redirect to https:// URLs only. Behind a proxy, tell the app that it is served over \
             HTTPS.",
        ))
    } else if next.port().is_some() {
        Err(Miss::unknown(
            "redirect_other_port",
            leads("which is on another port"),
            "Leave the port out of the redirect, and serve the site on the standard HTTPS port.",
        ))
    } else if taken == MAX_REDIRECTS {
        Err(Miss::unknown(
            "too_many_redirects",
            format!("{} redirects more than {MAX_REDIRECTS} times, or in a loop.", target.domain),
            "Shorten the chain. Sill keeps no cookies, so a redirect that waits for one never ends.",
        ))
    } else {
        Ok(next)
    }
}

fn is_own_host(domain: &Domain, host: &str, subdomains: bool) -> bool {
    let (name, host) = (domain.as_str(), host.strip_suffix('.').unwrap_or(host));
    // The twin of `www.github.io` would be a public suffix, which is nobody's own.
    let bare = name.strip_prefix("www.").filter(|_| domain.registrable() != name);
    let prefix = host.strip_suffix(name);
    Some(host) == bare
        || matches!(prefix, Some("" | "www."))
        || (subdomains && prefix.is_some_and(|prefix| prefix.ends_with('.')) && is_host_name(host))
}

/// A URL's host may be longer and stranger than this, and diagnoses repeat it unquoted.
fn is_host_name(host: &str) -> bool {
    host.len() <= 253 && host.bytes().all(|b| b.is_ascii_alphanumeric() || b"-._".contains(&b))
}

/// Whether a server could read a token out of `url`, however many times it decodes.
fn holds_token(target: &Target, url: &Url) -> bool {
    let secrets = target.tokens.iter().chain(&target.rotated_out);
    let secrets: Vec<_> =
        secrets.map(|token| token.as_str()[TOKEN_PREFIX.len()..].to_ascii_lowercase()).collect();
    let mut text = url.as_str().to_owned();
    for _ in 0..MAX_DECODINGS {
        let lower = text.to_ascii_lowercase();
        if secrets.iter().any(|secret| lower.contains(secret)) {
            return true;
        }
        let decoded = percent_decode(text.as_bytes()).decode_utf8_lossy().into_owned();
        if decoded == text {
            return false;
        }
        text = decoded;
    }
    true
}

const MAX_REDIRECTS: usize = 5;
/// The longest URL that is followed, and so stored as evidence.
const MAX_URL_BYTES: usize = 2048;
/// A URL that is percent-encoded more deeply than this is taken to be hiding a token.
const MAX_DECODINGS: usize = 8;
