use super::Violation;
use super::check::{Checked, RACERS, race, same};
use super::samples::{ORDERED, Samples, at};
use crate::SiteId;
use crate::audit::{ActivityStore, Tally};

/// Checks an empty [`ActivityStore`].
pub async fn activity_store(store: &dyn ActivityStore) -> Result<(), Violation> {
    let samples = Samples::new(6);
    check_rules!(
        store,
        &samples,
        [
            tallies_are_listed_by_hour_and_name,
            racing_additions_lose_nothing,
            only_old_hours_are_pruned
        ]
    );
    Ok(())
}

async fn tallies_are_listed_by_hour_and_name(
    store: &dyn ActivityStore,
    samples: &Samples,
) -> Checked {
    let (site, names) = (Some(samples.site_id()), ORDERED.len());
    let all: Vec<_> =
        (0..3).flat_map(|hour| ORDERED.map(|name| tally(site, hour, name, 1 << 40))).collect();
    store.add_tallies(&all.iter().rev().cloned().collect::<Vec<_>>()).await?;
    store.add_tallies(&[]).await?;
    store.add_tallies(&[tally(None, 1, "own", 1), tally(None, 1, "own", 2)]).await?;
    same(store.tallies(site, at(0)..at(3 * HOUR)).await?, &all[..])?;
    same(store.tallies(site, at(HOUR)..at(2 * HOUR)).await?, &all[names..2 * names])?;
    same(store.tallies(None, at(0)..at(3 * HOUR)).await?, [tally(None, 1, "own", 3)])
}

async fn racing_additions_lose_nothing(store: &dyn ActivityStore, samples: &Samples) -> Checked {
    let site = Some(samples.site_id());
    // Opposite orders deadlock a store that locks rows as they come.
    let orders = [["a", "b"], ["b", "a"]].map(|names| names.map(|name| tally(site, 0, name, 1)));
    race(|racer| store.add_tallies(&orders[racer % 2])).await?;
    let expected = ["a", "b"].map(|name| tally(site, 0, name, RACERS as u64));
    same(store.tallies(site, at(0)..at(HOUR)).await?, expected)
}

async fn only_old_hours_are_pruned(store: &dyn ActivityStore, samples: &Samples) -> Checked {
    let site = Some(samples.site_id());
    let all: Vec<_> = (0..1200).map(|hour| tally(site, hour, "a", 1)).collect();
    store.add_tallies(&all).await?;
    store.prune_tallies(at(1198 * HOUR)).await?;
    same(store.tallies(site, at(0)..at(1200 * HOUR)).await?, &all[1198..])
}

fn tally(site: Option<SiteId>, hour: u64, name: &str, count: u64) -> Tally {
    Tally::new(site, at(hour * HOUR), name.to_owned(), count)
}

const HOUR: u64 = 3600;
