//! Storing what a check saw, and what that means for other accounts' claims on the domain.

use super::{Change, CheckStart, Finding, InstallPage, Observation, Site, Sites};
use crate::account::OwnerError;
use crate::{PageRequest, Unavailable};

impl Sites {
    /// Stores the observations of a check that began at `start`. The flag is `false` if a newer
    /// decision overtook the check, in which case nothing of it is stored.
    pub(crate) async fn record_check(
        &self,
        site: Site,
        start: CheckStart,
        page: &InstallPage,
        mut observations: Vec<Observation>,
    ) -> Result<(Site, bool), OwnerError> {
        let (on_file, now) = (site.methods_on_file(), self.host().now());
        if observations.iter().any(Observation::is_found) {
            // A method that was only tried on the off chance has nothing to fix.
            observations.retain(|seen| seen.is_found() || on_file.contains(&seen.method));
        }
        let held = |seen: &Observation| site.holds(seen.method, self.rules(), now);
        let is_new_proof = observations.iter().any(|seen| seen.is_found() && !held(seen));
        let lost_one =
            observations.iter().any(|seen| matches!(seen.finding, Finding::Gone) && held(seen));
        let rivals = if lost_one { self.rivals(&site).await? } else { Vec::new() };

        let apply = |change: &mut Change<'_>| {
            Ok::<_, OwnerError>(change.apply_check(start, page, &observations, &rivals))
        };
        let (site, applied) = self.change(site, apply).await?;
        if applied && is_new_proof {
            self.contest_rivals(&site).await;
        }
        Ok((site, applied))
    }

    /// Other accounts' claims on the domain that have a live proof.
    async fn rivals(&self, site: &Site) -> Result<Vec<Site>, Unavailable> {
        let (mut rivals, mut after) = (Vec::new(), None);
        loop {
            let claims =
                self.store().all_sites(Some(&site.domain), after, PageRequest::MAX_LIMIT).await?;
            let more = claims.len() == PageRequest::MAX_LIMIT;
            after = claims.last().map(Site::id);
            let is_rival = |claim: &Site| {
                claim.id != site.id && claim.state(self.rules(), self.host().now()).is_live()
            };
            rivals.extend(claims.into_iter().filter(is_rival));
            if !more {
                return Ok(rivals);
            }
        }
    }

    /// Has other claims on a newly proved domain re-checked soon. The proof is already stored,
    /// so a failure here is only logged: the rivals keep their regular check.
    pub(crate) async fn contest_rivals(&self, site: &Site) {
        let contest = async {
            for rival in self.rivals(site).await? {
                match self.edit(rival, |change| change.contest()).await {
                    Ok(_) | Err(OwnerError::NotFound) => {}
                    Err(error) => return Err(error),
                }
            }
            Ok(())
        };
        if let Err(error) = contest.await {
            tracing::warn!(site = %site.id, %error, "other claims on the domain were not brought forward");
        }
    }
}
