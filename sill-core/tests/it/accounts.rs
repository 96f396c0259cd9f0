//! Credentials and roles.

use std::sync::Arc;

use futures_util::future::join_all;
use sill_core::PageRequest;
use sill_core::account::CredentialKind::{ApiKey, Link, Session};
use sill_core::account::{Accounts, Actor, OwnerError, Role};
use sill_core::memory::MemoryStore;

use crate::world::{World, block_on};

#[test]
fn a_key_works_until_its_own_account_revokes_it() {
    block_on(async {
        let world = World::new().await;
        let accounts = world.sill.accounts();
        let key = accounts.grant(&world.owner, ApiKey, Role::Editor, Some("CI")).await.unwrap();
        let who = || async {
            accounts.authenticate(ApiKey, key.secret.expose()).await.unwrap().map(|it| it.actor)
        };
        assert_eq!(who().await, Some(world.member(Role::Editor)));

        let id = key.credential.id;
        assert!(matches!(
            accounts.revoke(&world.stranger().await, id).await,
            Err(OwnerError::NotFound)
        ));
        assert!(matches!(accounts.revoke(&Actor::Operator, id).await, Err(OwnerError::NotFound)));
        assert!(matches!(
            accounts.revoke(&world.member(Role::Admin), id).await,
            Err(OwnerError::Forbidden { .. })
        ));
        accounts.revoke(&world.owner, id).await.unwrap();
        assert_eq!(who().await, None);
    });
}

#[test]
fn nodes_that_start_together_make_one_first_account() {
    block_on(async {
        let world = World::new().await;
        let accounts = Accounts::new(Arc::new(MemoryStore::new()), world.sill.host().clone());
        let made = join_all([(); 4].map(|()| accounts.create_first("Default"))).await;
        assert_eq!(made.into_iter().filter_map(Result::unwrap).count(), 1);
        assert_eq!(accounts.list(&PageRequest::default()).await.unwrap().items.len(), 1);
        assert!(world.sill.accounts().create_first("Default").await.unwrap().is_none());
    });
}

#[test]
fn secrets_are_neither_stored_nor_shown_in_debug() {
    block_on(async {
        let world = World::new().await;
        let key =
            world.sill.accounts().grant(&world.owner, ApiKey, Role::Viewer, None).await.unwrap();
        let listed = world
            .sill
            .accounts()
            .credentials(&world.owner, ApiKey, &PageRequest::default())
            .await
            .unwrap();
        assert_eq!(listed.items.len(), 2);
        let text = format!("{key:?}{}", serde_json::to_string(&listed.items).unwrap());
        assert!(!text.contains(key.secret.expose()));
    });
}

#[test]
fn only_an_owner_grants_keys_and_an_operator_is_in_no_account() {
    block_on(async {
        let world = World::new().await;
        for actor in [world.member(Role::Admin), Actor::Operator] {
            let granted = world.sill.accounts().grant(&actor, ApiKey, Role::Viewer, None).await;
            assert!(matches!(granted, Err(OwnerError::Forbidden { needs: "owner", .. })));
        }
    });
}

#[test]
fn a_link_opens_one_session_however_many_race_for_it() {
    block_on(async {
        let world = World::new().await;
        let accounts = world.sill.accounts();
        let link = accounts.issue(Link, world.member(Role::Viewer), None).await.unwrap();
        assert_eq!(accounts.authenticate(ApiKey, link.secret.expose()).await.unwrap(), None);

        let attempts = join_all((0..8).map(|_| accounts.sign_in(link.secret.expose()))).await;
        let sessions: Vec<_> = attempts.into_iter().filter_map(Result::unwrap).collect();
        let [session] = &sessions[..] else { panic!("{} sessions", sessions.len()) };
        assert_eq!(session.credential.actor, world.member(Role::Viewer));

        accounts.sign_out(session.secret.expose()).await.unwrap();
        assert_eq!(accounts.authenticate(Session, session.secret.expose()).await.unwrap(), None);
    });
}

#[test]
fn links_and_sessions_expire() {
    block_on(async {
        let world = World::new().await;
        let accounts = world.sill.accounts();
        let link = accounts.issue(Link, world.owner, None).await.unwrap();
        let session = accounts.issue(Session, world.owner, None).await.unwrap();
        world.clock.advance(Accounts::LINK_LIFETIME);
        assert!(accounts.sign_in(link.secret.expose()).await.unwrap().is_none());
        assert!(accounts.authenticate(Session, session.secret.expose()).await.unwrap().is_some());
        world.clock.advance(Accounts::SESSION_LIFETIME);
        assert!(accounts.authenticate(Session, session.secret.expose()).await.unwrap().is_none());
    });
}
