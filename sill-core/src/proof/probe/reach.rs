//! Diagnoses of a site that could not be read.

use memchr::memmem;
use url::Url;

use super::miss::{Miss, quote};
use super::{ATTESTATION_PATH, WELL_KNOWN_PATH};
use crate::net::{DnsError, FetchError, Response, TlsError};
use crate::site::Diagnosis;

/// No response came from `host`.
pub(super) fn no_response(host: &str, error: &FetchError) -> Miss {
    match error {
        FetchError::NoAddress => Miss::gone(
            "dns_no_address",
            format!("{host} has no A or AAAA record."),
            "Check the spelling, and point the name at the web server. A domain with no website \
             can be proved with a TXT record.",
        ),
        FetchError::Dns(error) => dns_failure(host, *error),
        FetchError::AddressBlocked => Miss::unknown(
            "address_blocked",
            format!("{host} resolves only to addresses that are not on the public internet."),
            "Point the name at a public address, or prove the domain with a TXT record.",
        ),
        FetchError::Connect => Miss::unknown(
            "connection_failed",
            format!("{host} accepted no HTTPS connection."),
            "Check that the server is running, that it serves HTTPS, and that its firewall admits \
             the public.",
        ),
        FetchError::Tls(error) => tls_failure(host, *error),
        FetchError::Timeout => Miss::unknown(
            "timeout",
            format!("{host} did not finish answering in time."),
            "Try again. If it keeps happening, look for a slow page or a firewall that drops \
             requests, or prove the domain with the file or a TXT record.",
        ),
        FetchError::Decoding => Miss::unknown(
            "bad_compression",
            format!("{host} sent a body that does not match its Content-Encoding."),
            "Have the server send gzip, deflate, brotli or no compression, and label it truly.",
        ),
        FetchError::Protocol | FetchError::Unsupported => Miss::unknown(
            "bad_response",
            format!("{host} closed the connection early or did not answer with valid HTTP."),
            "Look in the logs of the server and of any proxy in front of it, then try again.",
        ),
    }
}

pub(super) fn dns_failure(name: &str, error: DnsError) -> Miss {
    Miss::unknown(
        "dns_error",
        format!("Could not look up {name}: {error}."),
        "Try again in a few minutes. If it keeps happening, check that the domain's name servers \
         answer, that its DNSSEC signatures are valid and that no CNAME loops. If every domain \
         fails this way, the fault is in the resolver that Sill uses (dns.servers).",
    )
}

/// The request for `asked` ended in a status other than 200.
pub(super) fn bad_status(asked: &Url, response: &Response) -> Miss {
    let (path, status) = (asked.path(), response.status);
    let message = format!("{}{path} answered with status {status}.", asked.authority());
    match (status, path) {
        (404 | 410, WELL_KNOWN_PATH) => Miss::gone(
            "file_not_found",
            message,
            format!("Publish the token as {WELL_KNOWN_PATH}. {DOT_FOLDERS}"),
        ),
        (404 | 410, ATTESTATION_PATH) => Miss::gone(
            "attestation_not_found",
            message,
            "Activate the plugin, and have the web server pass requests for /.well-known/ to it.",
        ),
        (404 | 410, _) => Miss::gone("http_error", message, "Publish the page, or name another."),
        _ => {
            let fix = match status {
                401 | 403 if path.starts_with("/.well-known/") => {
                    "Let anyone read /.well-known/. Many servers deny every path that starts with \
                     a dot, and need an exception for this one."
                }
                401 | 403 => {
                    "Lift the password or access rule, or prove the domain with a TXT record."
                }
                429 => "The site is limiting requests. Try again later.",
                500.. => "The site is failing or down for maintenance. Try again once it is back.",
                _ => "Have this URL answer a plain GET with status 200.",
            };
            Miss::unknown("http_error", message, fix)
        }
    }
}

/// Recognises the challenges that bot protection serves in place of a site, whatever their status.
pub(super) fn bot_wall(host: &str, response: &Response) -> Option<Miss> {
    let by_header = WALL_HEADERS.iter().find(|(name, _)| response.header(name).is_some());
    let (_, vendor) = by_header.or_else(|| {
        let body = Some(&response.body).filter(|body| body.len() <= MAX_WALL_BYTES)?;
        WALL_MARKS.iter().find(|(mark, _)| memmem::find(body, mark.as_bytes()).is_some())
    })?;
    Some(Miss::unknown(
        "blocked_by_bot_protection",
        format!("{vendor} answered for {host} with a challenge meant for browsers."),
        "Exempt /.well-known/ from bot protection and publish the file there, or prove the domain \
         with a TXT record.",
    ))
}

pub(super) fn not_a_page(url: &Url, media_type: Option<&str>) -> Miss {
    let served =
        media_type.map_or("with no Content-Type".to_owned(), |it| format!("as {}", quote(it)));
    Miss::gone(
        "page_not_html",
        format!(
            "{} is served {served}, and a browser would not show it as a page.",
            quote(url.as_str())
        ),
        "Serve the page as text/html and not as a download, or prove the domain with the file.",
    )
}

/// Every TLS failure carries `tls_error`. A known cause adds a diagnosis of its own.
fn tls_failure(host: &str, error: TlsError) -> Miss {
    let mut miss = Miss::unknown(
        "tls_error",
        format!("No secure connection could be made to {host}."),
        "Serve the site over TLS 1.2 or later with a certificate from a public authority, or prove \
         the domain with a TXT record.",
    );
    let (code, fix) = match error {
        TlsError::Expired => {
            ("certificate_expired", "Renew the certificate and reload the web server.")
        }
        TlsError::NotYetValid => (
            "certificate_not_yet_valid",
            "Wait until it is valid, or serve the previous certificate until then.",
        ),
        TlsError::WrongName => (
            "certificate_wrong_name",
            "Get a certificate that lists this exact name, or add the name at your host or CDN.",
        ),
        TlsError::MissingIntermediate => (
            "certificate_missing_intermediate",
            "Serve the full chain (often fullchain.pem), not the certificate alone. Browsers can \
             hide this fault by fetching the rest themselves.",
        ),
        TlsError::Untrusted => (
            "certificate_untrusted",
            "Replace the self-signed or private certificate with one from a public authority.",
        ),
        TlsError::Handshake => return miss,
    };
    miss.diagnoses.insert(0, Diagnosis::new(code, format!("At {host}, {error}."), fix));
    miss
}

const DOT_FOLDERS: &str = "If you already have, the host may be dropping folders whose names start \
    with a dot: GitHub Pages needs a .nojekyll file, and many build and upload tools skip them.";
const WALL_HEADERS: [(&str, &str); 4] = [
    ("cf-mitigated", "Cloudflare"),
    ("x-amzn-waf-action", "AWS WAF"),
    ("x-vercel-mitigated", "Vercel"),
    ("sg-captcha", "SiteGround"),
];
const WALL_MARKS: [(&str, &str); 5] = [
    ("_cf_chl_opt", "Cloudflare"),
    ("captcha-delivery.com", "DataDome"),
    ("px-captcha", "HUMAN"),
    ("Incapsula incident ID", "Imperva"),
    ("sucuri_cloudproxy_js", "Sucuri"),
];
/// A challenge page is small. A larger page that has one of the marks only mentions it.
const MAX_WALL_BYTES: usize = 32 * 1024;
