use super::Violation;
use super::check::{Broken, Checked, race, same, sole_winner};
use super::samples::{ALL, ODD, Samples, at};
use crate::AccountId;
use crate::account::CredentialKind::{ApiKey, Link};
use crate::account::{
    Account, AccountStore, Actor, Credential, CredentialId, CredentialKind, Role,
};
use crate::crypto::Hash;

/// Checks an empty [`AccountStore`].
pub async fn account_store(store: &dyn AccountStore) -> Result<(), Violation> {
    let samples = Samples::new(2);
    check_rules!(
        store,
        &samples,
        [
            accounts_are_listed_by_id,
            an_accounts_id_is_taken_once,
            credentials_are_listed_by_holder_and_kind,
            only_its_holder_removes_a_credential_and_only_once,
            only_expired_credentials_are_pruned,
        ]
    );
    Ok(())
}

async fn accounts_are_listed_by_id(store: &dyn AccountStore, samples: &Samples) -> Checked {
    let mut all = Vec::new();
    for _ in 0..4 {
        let (account, key) = add_account(store, samples).await?;
        same(store.account(account.id).await?.as_ref(), Some(&account))?;
        same(store.credential(&key.hash).await?, Some(key))?;
        all.push(account);
    }
    all.sort_by_key(|account| account.id);
    same(store.account(samples.account()).await?, None)?;
    same(store.accounts(None, ALL).await?, &all[..])?;
    same(store.accounts(Some(all[0].id), 2).await?, &all[1..3])
}

async fn an_accounts_id_is_taken_once(store: &dyn AccountStore, samples: &Samples) -> Checked {
    let first = add_account(store, samples).await?.0;
    let second = Account { name: "Second".to_owned(), ..first.clone() };
    let key = credential(Some(first.id), ApiKey, samples);
    same(store.add_account(&second, &key).await.is_err(), true)?;
    same(store.credential(&key.hash).await?, None)?;
    same(store.account(first.id).await?, Some(first))
}

async fn credentials_are_listed_by_holder_and_kind(
    store: &dyn AccountStore,
    samples: &Samples,
) -> Checked {
    let (account, first) = add_account(store, samples).await?;
    let holder = Some(account.id);
    let (link, operator) = (credential(holder, Link, samples), credential(None, ApiKey, samples));
    let mut keys = vec![credential(holder, ApiKey, samples), credential(holder, ApiKey, samples)];
    for credential in keys.iter().chain([&link, &operator]) {
        store.add_credential(credential).await?;
    }
    keys.push(first);
    keys.sort_by_key(|key| key.id);
    same(store.credentials(holder, ApiKey, None, ALL).await?, &keys[..])?;
    same(store.credentials(holder, ApiKey, Some(keys[0].id), 1).await?, &keys[1..2])?;
    same(store.credentials(holder, Link, None, ALL).await?, [link])?;
    same(store.credentials(None, ApiKey, None, ALL).await?, [operator])?;
    same(store.credential(&Hash::of("unknown")).await?, None)
}

async fn only_its_holder_removes_a_credential_and_only_once(
    store: &dyn AccountStore,
    samples: &Samples,
) -> Checked {
    let member = Some(add_account(store, samples).await?.0.id);
    let stranger = Some(add_account(store, samples).await?.0.id);
    for (holder, other) in [(member, stranger), (member, None), (None, member)] {
        let link = credential(holder, Link, samples);
        store.add_credential(&link).await?;
        same(store.remove_credential(other, link.id).await?, false)?;
        sole_winner(race(|_| store.remove_credential(holder, link.id)).await?)?;
        same(store.credential(&link.hash).await?, None)?;
    }
    Ok(())
}

async fn only_expired_credentials_are_pruned(
    store: &dyn AccountStore,
    samples: &Samples,
) -> Checked {
    let holder = Some(add_account(store, samples).await?.0.id);
    for (expires_at, is_kept) in [(Some(at(9)), false), (Some(at(10)), true), (None, true)] {
        let link = Credential { expires_at, ..credential(holder, Link, samples) };
        store.add_credential(&link).await?;
        same(store.credential(&link.hash).await?.as_ref(), Some(&link))?;
        store.prune_credentials(at(10)).await?;
        same(store.credential(&link.hash).await?.is_some(), is_kept)?;
    }
    Ok(())
}

async fn add_account(
    store: &dyn AccountStore,
    samples: &Samples,
) -> Result<(Account, Credential), Broken> {
    let account = Account { id: samples.account(), name: ODD.to_owned(), created_at: at(0) };
    let key = credential(Some(account.id), ApiKey, samples);
    store.add_account(&account, &key).await?;
    Ok((account, key))
}

fn credential(holder: Option<AccountId>, kind: CredentialKind, samples: &Samples) -> Credential {
    Credential {
        id: CredentialId::mint(at(0), samples.random()),
        kind,
        hash: Hash::from_bytes(samples.random().array()),
        actor: holder.map_or(Actor::Operator, |account| Actor::member(account, Role::Editor)),
        label: Some(ODD.to_owned()),
        created_at: at(0),
        expires_at: None,
    }
}
