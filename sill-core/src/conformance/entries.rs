//! The ledger's rules for entries.

use super::check::{Broken, Checked, race, same};
use super::samples::{ALL, ODD, ORDERED, Samples, at, entry, next_batch};
use crate::audit::{Chain, ChainId, Entry, Ledger};
use crate::host::Timestamp;

pub(super) async fn entries_are_replaced_and_kept_apart(
    store: &dyn Ledger,
    samples: &Samples,
) -> Checked {
    let long: String = (0..40).map(|_| samples.site_id().to_string()).collect();
    let mut first = samples.chain(samples.account());
    let tagged = Entry { tag: Some("tag".into()), fenced: true, ..entry("key", 1).expiring(at(1)) };
    first.entries = vec![entry(&long, ODD.repeat(2000)), entry("KEY", ODD), tagged];
    store.commit(&first).await?;
    let keys = ["key", "KEY", "missing", &long];
    same(read(store, first.chain, &keys).await?, &first.entries[..])?;

    let mut second = next_batch(&first);
    second.entries = vec![entry("key", 2)];
    store.commit(&second).await?;
    same(read(store, first.chain, &["key"]).await?, second.entries)?;
    same(read(store, first.chain, &["KEY"]).await?, &first.entries[1..2])?;
    same(store.tagged_entry(first.head.account_id, "key").await?, None)?;
    same(store.prune_entries(at(2), ALL).await?, 0)?;
    let other = ChainId::new(first.chain.site_id, Chain::Discovery);
    same(read(store, other, &keys).await?.len(), 0)
}

pub(super) async fn tagged_entries_are_listed_in_byte_order(
    store: &dyn Ledger,
    samples: &Samples,
) -> Checked {
    let (ours, theirs) = (samples.account(), samples.account());
    let tagged = |key, tag: &str| Entry { tag: Some(tag.into()), ..entry(key, ODD) };
    let mut batches = [ours, ours, theirs].map(|account| samples.chain(account));
    let mut all = Vec::new();
    for (position, key) in ORDERED.into_iter().enumerate().rev() {
        let batch = &mut batches[position % 2];
        batch.entries.push(tagged(key, "open"));
        all.insert(0, (batch.chain, tagged(key, "open")));
    }
    batches[0].entries.extend([tagged("closed", "closed"), entry("plain", 1)]);
    batches[2].entries.extend([tagged("foreign", "open"), tagged("a", "open")]);
    for batch in &batches {
        store.commit(batch).await?;
    }

    same(store.tagged_entries(ours, "open", None, ALL).await?, &all[..])?;
    same(store.tagged_entries(ours, "open", Some("B"), 2).await?, &all[3..5])?;
    same(store.tagged_entries(ours, "open", Some("a\0"), 1).await?, &all[4..5])?;
    same(store.tagged_entries(ours, "open", Some(&"z".repeat(100_000)), ALL).await?, &all[6..])?;
    same(store.tagged_entry(ours, "a").await?.as_ref(), Some(&all[3]))?;
    for key in ["plain", "foreign", "A", "a\0", ODD] {
        same(store.tagged_entry(ours, key).await?, None)?;
    }

    let mut closing = next_batch(&batches[0]);
    closing.entries.push(tagged(ORDERED[0], "closed"));
    store.commit(&closing).await?;
    same(store.tagged_entries(ours, "open", None, ALL).await?, &all[1..])?;
    same(store.tagged_entries(ours, "closed", None, ALL).await?.len(), 2)
}

pub(super) async fn pruning_raises_the_fence(store: &dyn Ledger, samples: &Samples) -> Checked {
    let fenced = |key: &str, expiry| Entry { fenced: true, ..entry(key, 1).expiring(at(expiry)) };
    let elsewhere = samples.chain(samples.account()).chain;
    let mut batch = samples.chain(samples.account());
    batch.entries =
        vec![entry("for ever", 1), fenced("not yet", 100), entry("plain", 1).expiring(at(99))];
    batch.entries.extend((10..50).map(|expiry| fenced(&expiry.to_string(), expiry)));
    store.commit(&batch).await?;
    same(store.read(elsewhere, &[]).await?.fence, Timestamp::MIN)?;

    same(store.prune_entries(at(100), 3).await?, 3)?;
    let raced: usize = race(|_| store.prune_entries(at(100), 2)).await?.into_iter().sum();
    same(raced + store.prune_entries(at(100), ALL).await?, 38)?;
    same(store.read(elsewhere, &[]).await?.fence, at(49))?;
    let keys = ["for ever", "not yet", "plain", "10", "49"];
    same(read(store, batch.chain, &keys).await?, &batch.entries[..2])?;

    // It never falls.
    let mut late = next_batch(&batch);
    late.entries.push(fenced("late", 5));
    store.commit(&late).await?;
    same(store.prune_entries(at(100), ALL).await?, 1)?;
    same(store.read(batch.chain, &[]).await?.fence, at(49))
}

/// The entries found, by key.
async fn read(store: &dyn Ledger, chain: ChainId, keys: &[&str]) -> Result<Vec<Entry>, Broken> {
    let keys: Vec<_> = keys.iter().map(|key| (*key).to_owned()).collect();
    let mut entries = store.read(chain, &keys).await?.entries;
    entries.sort_by(|a, b| a.key.cmp(&b.key));
    Ok(entries)
}
