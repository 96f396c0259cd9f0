//! Slow checks against newer decisions, and against each other.

use futures_util::future::join;
use sill_core::account::{Actor, OwnerError};
use sill_core::proof::Scheduler;
use sill_core::site::RotationMode::ImmediateRevoke;
use sill_core::site::RotationReason::SuspectedLeak;
use sill_core::site::{Site, State};

use super::{DOMAIN, FILE, TXT, kinds, proof_check, serve_file};
use crate::world::{DAY, MINUTE, SECOND, World, block_on, until};

/// Runs `meanwhile` after `slow` has had its answer from `target`, but before it can use it.
async fn overlapping<T>(
    world: &World,
    target: &str,
    slow: impl Future<Output = T>,
    meanwhile: impl Future,
) -> T {
    let release = world.web.hold(target);
    let overtake = async {
        until(|| !world.web.is_held(target)).await;
        meanwhile.await;
        drop(release);
    };
    join(slow, overtake).await.0
}

async fn site_with_file() -> (World, Site) {
    let world = World::new().await;
    let site = world.site(DOMAIN).await;
    serve_file(&world, &site);
    (world, site)
}

#[test]
fn a_check_that_overlaps_a_rotation_cannot_record_the_revoked_token() {
    block_on(async {
        let (world, site) = site_with_file().await;
        let rotate =
            world.sill.sites().rotate(&world.owner, site.id(), ImmediateRevoke, SuspectedLeak);
        assert!(!overlapping(&world, FILE, proof_check(&world, &site, None), rotate).await);
        assert!(world.public(&site).await.is_none());
    });
}

#[test]
fn a_check_that_overlaps_a_revocation_or_suspension_does_not_undo_it() {
    block_on(async {
        let (world, site) = site_with_file().await;
        let check = || world.sill.verifier().check(&world.owner, site.id());
        let suspend = world.sill.sites().suspend(&Actor::Operator, site.id(), None);
        assert!(matches!(
            overlapping(&world, FILE, check(), suspend).await,
            Err(OwnerError::Suspended)
        ));
        assert_eq!(world.ownership(&site).await.proofs, []);

        world.sill.sites().unsuspend(&Actor::Operator, site.id()).await.unwrap();
        overlapping(&world, FILE, check(), world.sill.sites().revoke(&world.owner, site.id()))
            .await
            .unwrap();
        assert_eq!(world.ownership(&site).await.state, State::Revoked);
    });
}

#[test]
fn a_slow_miss_does_not_overwrite_a_later_pass() {
    block_on(async {
        let world = World::new().await;
        let site = world.proven_site(DOMAIN).await;
        world.web.txt(TXT, Ok(&[]));
        let check = || world.sill.verifier().check(&world.owner, site.id());
        let fix_and_check = async {
            world.clock.advance(SECOND);
            world.web.txt(TXT, Ok(&[site.token().as_str()]));
            check().await.unwrap();
        };
        overlapping(&world, TXT, check(), fix_and_check).await.unwrap();
        assert_eq!(kinds(&world, &site).await, ["verified"]);
    });
}

#[test]
fn one_slow_site_delays_no_other_and_is_not_checked_twice() {
    block_on(async {
        let world = World::new().await;
        let slow = world.proven_site(DOMAIN).await;
        world.clock.advance(DAY / 4);
        for n in 0..Scheduler::CONCURRENCY * 2 {
            world.proven_site(&format!("shop{n}.example.com")).await;
        }
        world.clock.advance(DAY);
        let (other, before) = (world.node(|_| {}).await, world.ownership(&slow).await.recorded_at);
        let the_rest_finish = async {
            // A site that is not due any more has been checked; the slow one is still leased.
            while other.scheduler().run_due().await.unwrap() > 0 {}
            assert_eq!(world.ownership(&slow).await.recorded_at, before);
        };
        overlapping(&world, TXT, world.sill.scheduler().run_due(), the_rest_finish).await.unwrap();
        assert_eq!(world.ownership(&slow).await.recorded_at, Some(world.now()));
        assert_eq!(world.sill.scheduler().run_due().await.unwrap(), 0);
    });
}

#[test]
fn a_site_whose_checker_died_is_taken_up_when_the_lease_ends() {
    block_on(async {
        let world = World::new().await;
        let site = world.proven_site(DOMAIN).await;
        world.clock.advance(DAY);
        let _never = world.web.hold(TXT);
        let dying = Box::pin(world.sill.scheduler().run_due());
        drop(
            futures_util::future::select(dying, Box::pin(until(|| !world.web.is_held(TXT)))).await,
        );

        assert_eq!(world.sill.scheduler().run_due().await.unwrap(), 0);
        world.pass(MINUTE).await;
        assert_eq!(world.ownership(&site).await.recorded_at, Some(world.now()));
    });
}
