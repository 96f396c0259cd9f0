use std::fmt;
use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::join_all;

use super::miss::Miss;
use super::visit::{Resource, Visit};
use super::{
    ATTESTATION_PATH, MAX_PAGE_BYTES, Stage, Step, Target, Trace, WELL_KNOWN_PATH, attestation,
    match_attestation, match_file, match_page, match_txt, reach, txt, txt_name,
};
use crate::crypto::base64url;
use crate::host::Host;
use crate::net::{Fetcher, TxtResolver};
use crate::site::{Evidence, Finding, InstallPage, Method, Observation, ProofToken};

/// Looks for a token on a domain. It stores nothing and never sends the token.
#[derive(Clone)]
pub struct Prober {
    fetcher: Arc<dyn Fetcher>,
    resolver: Arc<dyn TxtResolver>,
    host: Host,
}

impl Prober {
    /// Looks through `fetcher` and `resolver`.
    pub fn new(fetcher: Arc<dyn Fetcher>, resolver: Arc<dyn TxtResolver>, host: Host) -> Self {
        Self { fetcher, resolver, host }
    }

    /// Tries `methods` at the same time, and returns one observation for each, in order.
    ///
    /// A method that does not [use the token](Method::uses_token) has nothing on the domain to
    /// look at, and comes back [`Finding::Unknown`].
    pub async fn observe(&self, target: &Target, methods: &[Method]) -> Vec<Observation> {
        self.trace(target, methods).await.into_iter().map(|trace| trace.observation).collect()
    }

    /// [`Prober::observe`], with the steps of each look.
    pub async fn trace(&self, target: &Target, methods: &[Method]) -> Vec<Trace> {
        let home = InstallPage::default();
        // Fetched only if a method awaits it, and then once.
        let home = self.page(target, &home).boxed().shared();
        let looks = methods.iter().map(|&method| {
            let home = home.clone();
            async move {
                let look = match method {
                    Method::DnsTxt => self.txt(target).await,
                    Method::PluginSigned => self.attestation(target).await,
                    Method::WellKnownFile => self.file(target).await,
                    Method::MetaTag => home.await.meta_tag,
                    Method::Snippet if target.install_page.is_home() => home.await.snippet,
                    Method::Snippet => self.page(target, &target.install_page).await.snippet,
                    Method::ShopifyOauth | Method::StripeOauth | Method::Manual => {
                        let observation = Observation::unknown(method, Vec::new());
                        return Trace { observation, steps: Vec::new() };
                    }
                };
                look.into_trace(method)
            }
        });
        join_all(looks).await
    }

    /// Looks for the snippet, and then for the file unless the snippet held the current token.
    pub async fn http_challenge(&self, target: &Target) -> HttpChallenge {
        let snippet = self.page(target, &target.install_page).await.snippet;
        let snippet = snippet.into_trace(Method::Snippet);
        let rank = |trace: &Trace| match &trace.observation.finding {
            Finding::Found { token, .. } => {
                target.tokens.iter().position(|accepted| Some(accepted) == token.as_ref())
            }
            _ => None,
        };
        let by_snippet = |snippet: Trace| HttpChallenge {
            observations: vec![snippet.observation],
            result: Ok(ProofPath::SnippetInHomepage),
        };
        if rank(&snippet) == Some(0) {
            return by_snippet(snippet);
        }
        let file = self.file(target).await.into_trace(Method::WellKnownFile);
        let result = match (rank(&snippet), rank(&file)) {
            (Some(ours), theirs) if theirs.is_none_or(|it| ours <= it) => {
                return by_snippet(snippet);
            }
            (_, Some(_)) => Ok(ProofPath::WellKnown),
            _ if !was_read(&snippet) => Err(MissReason::FetchFailed),
            _ if !was_read(&file) => Err(MissReason::WellKnownUnreachable),
            _ => Err(MissReason::WellKnownMismatch),
        };
        HttpChallenge { observations: vec![snippet.observation, file.observation], result }
    }

    async fn txt(&self, target: &Target) -> Look {
        let name = txt_name(&target.domain);
        let mut records = match self.resolver.txt(&name).await {
            Ok(records) => records,
            Err(error) => {
                let steps = vec![Step::new(Stage::Dns, false, format!("{name}: {error}"))];
                return Look { steps, result: Err(reach::dns_failure(&name, error)) };
            }
        };
        let now = self.host.now();
        let detail = format!("TXT records at {name}: {}", records.len());
        let steps = vec![Step::new(Stage::Dns, !records.is_empty(), detail)];
        // Servers shuffle records, and the same set should hash the same.
        records.sort_unstable();
        let result = match match_txt(target, &records) {
            Ok(token) => Ok((token, Evidence::new(now, name, &records.join(&b'\n')))),
            Err(mut miss) => {
                miss.diagnoses.splice(..0, txt::misplaced(&*self.resolver, target).await);
                Err(miss)
            }
        };
        Look::matched(steps, result)
    }

    async fn file(&self, target: &Target) -> Look {
        self.small_file(target, WELL_KNOWN_PATH, "text/plain, */*;q=0.8", |body| {
            match_file(target, body)
        })
        .await
    }

    async fn attestation(&self, target: &Target) -> Look {
        if let Err(miss) = attestation::pinned_key(target) {
            return Look { steps: Vec::new(), result: Err(miss) };
        }
        let nonce = base64url::encode(self.host.random().array::<32>());
        let path = format!("{ATTESTATION_PATH}?nonce={nonce}");
        self.small_file(target, &path, "application/json, */*;q=0.8", |body| {
            match_attestation(target, &nonce, body)
        })
        .await
    }

    async fn small_file(
        &self,
        target: &Target,
        path: &str,
        accept: &'static str,
        matcher: impl FnOnce(&[u8]) -> Result<ProofToken, Miss>,
    ) -> Look {
        let resource = Resource { path, accept, max_bytes: MAX_FILE_BYTES, subdomains: true };
        let mut steps = Vec::new();
        let visit = match Visit::make(&*self.fetcher, target, &resource, &mut steps).await {
            Ok(visit) => visit,
            Err(miss) => return Look { steps, result: Err(miss) },
        };
        let result = match matcher(&visit.response.body) {
            Ok(_) if visit.response.truncated => Err(Miss::gone(
                "token_mismatch",
                format!("The file goes on for more than {} KiB.", MAX_FILE_BYTES / 1024),
                "Remove everything that follows the proof.",
            )),
            result => result,
        };
        Look::matched(steps, visit.conclude(self.host.now(), result))
    }

    async fn page(&self, target: &Target, page: &InstallPage) -> PageLook {
        let resource = Resource {
            path: page.as_str(),
            accept: "text/html, application/xhtml+xml;q=0.9, */*;q=0.8",
            max_bytes: MAX_PAGE_BYTES,
            subdomains: page.is_home(),
        };
        let mut steps = Vec::new();
        let visit = match Visit::make(&*self.fetcher, target, &resource, &mut steps).await {
            Ok(visit) => visit,
            Err(miss) => return PageLook::unread(steps, miss),
        };
        let (target, now) = (target.clone(), self.host.now());
        let matching = self.host.offload(move || {
            let found = match_page(&target, visit.url(), &visit.response);
            (visit.conclude(now, found.snippet), visit.conclude(now, found.meta_tag))
        });
        match matching.await {
            Ok((snippet, meta_tag)) => PageLook {
                snippet: Look::matched(steps.clone(), snippet),
                meta_tag: Look::matched(steps, meta_tag),
            },
            Err(error) => {
                tracing::warn!(%error, "a page was fetched but not read");
                let message = "Sill was too busy to read the page.";
                PageLook::unread(steps, Miss::unknown("check_unavailable", message, "Try again."))
            }
        }
    }
}

impl fmt::Debug for Prober {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prober").finish_non_exhaustive()
    }
}

/// What [`Prober::http_challenge`] saw.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HttpChallenge {
    /// The snippet's observation, then the file's unless the snippet settled the matter.
    pub observations: Vec<Observation>,
    /// Which path proved the domain, or why neither did.
    pub result: Result<ProofPath, MissReason>,
}

named_enum! {
    /// Where an HTTP challenge found the token.
    #[non_exhaustive]
    pub enum ProofPath {
        /// In the snippet on the install page.
        SnippetInHomepage = "snippet_in_homepage",
        /// In the well-known file.
        WellKnown = "well_known",
    }
}

named_enum! {
    /// Why an HTTP challenge failed.
    #[non_exhaustive]
    pub enum MissReason {
        /// The page could not be fetched or read to its end, and the file did not match.
        FetchFailed = "fetch_failed",
        /// The page lacks the snippet, and the file could not be fetched.
        WellKnownUnreachable = "homepage_miss_and_well_known_unreachable",
        /// The page lacks the snippet, and the file is not the token.
        WellKnownMismatch = "homepage_miss_and_well_known_mismatch",
    }
}

/// One look for one kind of evidence.
#[derive(Clone)]
struct Look {
    steps: Vec<Step>,
    result: Result<(ProofToken, Evidence), Miss>,
}

impl Look {
    /// A look that got as far as comparing content.
    fn matched(mut steps: Vec<Step>, result: Result<(ProofToken, Evidence), Miss>) -> Self {
        let detail = match &result {
            Ok(_) => "found the token",
            Err(miss) if miss.conclusive => "found no proof",
            Err(_) => "could not read the site's own content in full",
        };
        steps.push(Step::new(Stage::Match, result.is_ok(), detail));
        Self { steps, result }
    }

    fn into_trace(self, method: Method) -> Trace {
        let observation = match self.result {
            Ok((token, evidence)) => Observation::found(method, evidence, Some(token)),
            Err(miss) => miss.into_observation(method),
        };
        Trace { observation, steps: self.steps }
    }
}

#[derive(Clone)]
struct PageLook {
    snippet: Look,
    meta_tag: Look,
}

impl PageLook {
    fn unread(steps: Vec<Step>, miss: Miss) -> Self {
        let look = Look { steps, result: Err(miss) };
        Self { snippet: look.clone(), meta_tag: look }
    }
}

/// Whether the site's own content arrived and was read whole.
fn was_read(trace: &Trace) -> bool {
    trace.steps.last().is_some_and(|step| step.stage == Stage::Match)
        && !matches!(trace.observation.finding, Finding::Unknown)
}

/// How much of the token file or of a plugin's answer is read.
const MAX_FILE_BYTES: usize = 32 * 1024;
