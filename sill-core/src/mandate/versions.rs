//! Each site's policies. Every version is a ledger entry that never changes, and a decision reads
//! the current number in its own transaction, so its record names exactly the rules it ran.

use std::sync::Arc;

use quick_cache::Weighter;
use quick_cache::sync::Cache;
use serde::{Deserialize, Serialize};

use super::service::chain;
use super::{Mandates, Policy};
use crate::account::{Actor, OwnerError, Role};
use crate::audit::{Draft, Entry};
use crate::crypto::{Hash, canonicalize};
use crate::host::Timestamp;
use crate::{Page, PageRequest, SiteId, Unavailable};

impl Mandates {
    /// Makes `policy` the site's next version, for every later decision on any node.
    /// Needs `admin`.
    ///
    /// With `replaces`, it is the conflict `policy_changed` unless that version, or 0 for no
    /// policy, is the one in force, so that two editors cannot undo each other's rules.
    pub async fn set_policy(
        &self,
        actor: &Actor,
        site: SiteId,
        policy: Policy,
        replaces: Option<u64>,
    ) -> Result<PolicyVersion, OwnerError> {
        let account = self.0.sites.authorize(actor, Role::Admin, site).await?.account_id();
        let json = serde_json::to_value(&policy).map_err(Unavailable::storage)?;
        let hash = Hash::of(canonicalize(&json));
        let save = move |draft: &mut Draft<'_>| {
            let version = current(draft)? + 1;
            if replaces.is_some_and(|replaced| replaced != version - 1) {
                return Ok(None);
            }
            let saved =
                PolicyVersion { version, saved_at: draft.now(), hash, policy: policy.clone() };
            draft.put(Entry::encode(CURRENT_KEY, &version)?);
            draft.put(Entry::encode(version_key(version), &saved)?);
            Ok(Some(saved))
        };
        let saved = self.0.audit.decide(account, chain(site), vec![CURRENT_KEY.to_owned()], save);
        saved.await?.ok_or(OwnerError::Conflict {
            code: "policy_changed",
            message: "the policy has changed since it was read; read it again",
        })
    }

    /// The policy in force, or `None` if none was ever set, when everything escalates.
    pub async fn policy(
        &self,
        actor: &Actor,
        site: SiteId,
    ) -> Result<Option<PolicyVersion>, OwnerError> {
        self.authorize_history(actor, Role::Viewer, site).await?;
        let policy = self.load_policy(site, self.current_version(site).await?).await?;
        Ok(policy.map(Arc::unwrap_or_clone))
    }

    /// The policy that a record's `policy_version` names.
    pub async fn policy_version(
        &self,
        actor: &Actor,
        site: SiteId,
        version: u64,
    ) -> Result<PolicyVersion, OwnerError> {
        self.authorize_history(actor, Role::Viewer, site).await?;
        let entries = self.read_versions(site, [version]).await?;
        Ok(entries.first().ok_or(OwnerError::NotFound)?.decode()?)
    }

    /// Every version of the site's policy, newest first.
    pub async fn policy_history(
        &self,
        actor: &Actor,
        site: SiteId,
        page: &PageRequest,
    ) -> Result<Page<PolicyVersion>, OwnerError> {
        self.authorize_history(actor, Role::Viewer, site).await?;
        let (before, read) = page.bounds::<u64>()?;
        let end = before.unwrap_or(u64::MAX).min(self.current_version(site).await? + 1);
        let entries = self.read_versions(site, (1..end).rev().take(read)).await?;
        let mut versions: Vec<PolicyVersion> =
            entries.iter().map(Entry::decode).collect::<Result<_, _>>()?;
        versions.sort_by_key(|saved| std::cmp::Reverse(saved.version));
        Ok(Page::cut(versions, read, |saved| saved.version))
    }

    /// Version `version`, which must exist unless it is 0, for no policy.
    pub(super) async fn load_policy(
        &self,
        site: SiteId,
        version: u64,
    ) -> Result<Option<Arc<PolicyVersion>>, Unavailable> {
        let cached = self.0.policies.get(site).filter(|cached| cached.version == version);
        if version == 0 || cached.is_some() {
            return Ok(cached);
        }
        let entry = self.read_versions(site, [version]).await?.pop();
        let entry = entry.ok_or_else(|| Unavailable::storage("the current policy is missing"))?;
        let policy = Arc::new(entry.decode::<PolicyVersion>()?);
        self.0.policies.0.insert(site, (policy.clone(), entry.value.len()));
        Ok(Some(policy))
    }

    pub(super) async fn current_version(&self, site: SiteId) -> Result<u64, Unavailable> {
        let found = self.0.audit.ledger().read(chain(site), &[CURRENT_KEY.to_owned()]).await?;
        found.entries.first().map_or(Ok(0), Entry::decode)
    }

    async fn read_versions(
        &self,
        site: SiteId,
        versions: impl IntoIterator<Item = u64>,
    ) -> Result<Vec<Entry>, Unavailable> {
        let keys: Vec<String> = versions.into_iter().map(version_key).collect();
        Ok(self.0.audit.ledger().read(chain(site), &keys).await?.entries)
    }
}

/// A policy as it was saved.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PolicyVersion {
    /// 1 for the site's first policy, and one more for each after it.
    pub version: u64,
    /// When it took effect.
    pub saved_at: Timestamp,
    /// Of the canonical `{rules}`. Records carry it as `policy_hash`.
    pub hash: Hash,
    /// The rules.
    #[serde(flatten)]
    pub policy: Policy,
}

/// The version of each site's policy that this node last used. It is only ever a guess, which
/// the decision checks.
pub(super) struct PolicyCache(Cache<SiteId, (Arc<PolicyVersion>, usize), ByJsonBytes>);

impl PolicyCache {
    pub(super) fn new() -> Self {
        Self(Cache::with_weighter(TYPICAL_SITES, MAX_CACHED_BYTES, ByJsonBytes))
    }

    pub(super) fn get(&self, site: SiteId) -> Option<Arc<PolicyVersion>> {
        self.0.get(&site).map(|(policy, _)| policy)
    }
}

/// The version in force, or 0 if there is no policy.
pub(super) fn current(draft: &Draft<'_>) -> Result<u64, Unavailable> {
    Ok(draft.get(CURRENT_KEY)?.unwrap_or(0))
}

fn version_key(version: u64) -> String {
    format!("policy/{version}")
}

#[derive(Clone)]
struct ByJsonBytes;

impl Weighter<SiteId, (Arc<PolicyVersion>, usize)> for ByJsonBytes {
    fn weight(&self, _: &SiteId, (_, bytes): &(Arc<PolicyVersion>, usize)) -> u64 {
        *bytes as u64
    }
}

pub(super) const CURRENT_KEY: &str = "policy";
/// Counted as JSON. Parsed, a policy takes several times as much.
const MAX_CACHED_BYTES: u64 = 4 * 1024 * 1024;
const TYPICAL_SITES: usize = 256;
