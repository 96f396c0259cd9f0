//! Random histories, judged against what the test itself knows was on the domain.

use std::time::Duration;

use proptest::prelude::*;
use sill_core::account::Actor;
use sill_core::audit::Chain;
use sill_core::discovery::{Document, verify_document};
use sill_core::host::Timestamp;
use sill_core::limit::Rate;
use sill_core::net::DnsError;
use sill_core::site::{EventKind, ProofToken, RotationMode, RotationReason, Site, State};

use super::{DOMAIN, FILE, TXT, events};
use crate::world::{DAY, HOUR, World, block_on, seeded};

#[derive(Clone, Copy, Debug)]
enum Step {
    Install { dns: bool },
    Remove { dns: bool },
    BreakDns,
    Challenge { dns: bool },
    Check,
    Tick,
    Rotate { graceful: bool },
    Revoke,
    Suspend(bool),
    Forward(u32),
    Back(u32),
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        4 => any::<bool>().prop_map(|dns| Step::Install { dns }),
        3 => any::<bool>().prop_map(|dns| Step::Remove { dns }),
        1 => Just(Step::BreakDns),
        2 => any::<bool>().prop_map(|dns| Step::Challenge { dns }),
        5 => Just(Step::Check),
        5 => Just(Step::Tick),
        2 => any::<bool>().prop_map(|graceful| Step::Rotate { graceful }),
        1 => Just(Step::Revoke),
        2 => prop::bool::weighted(0.3).prop_map(Step::Suspend),
        6 => (1..240_u32).prop_map(Step::Forward),
        1 => (1..48_u32).prop_map(Step::Back),
    ]
}

/// What was really there, kept apart from the code under test.
struct Truth {
    /// Each token that has not been revoked, with the end of its overlap.
    tokens: Vec<(ProofToken, Timestamp)>,
    installed: [Option<ProofToken>; 2],
    /// The last time since any revocation that a check could have seen a good token.
    provable_at: Option<Timestamp>,
    suspended: bool,
}

impl Truth {
    fn look(&mut self, now: Timestamp) {
        let good = |(token, until): &(ProofToken, Timestamp)| {
            now < *until && self.installed.contains(&Some(token.clone()))
        };
        if !self.suspended && self.tokens.iter().any(good) {
            self.provable_at = self.provable_at.max(Some(now));
        }
    }

    fn replace_token(&mut self, site: &Site, overlap_until: Option<Timestamp>) {
        match overlap_until {
            Some(until) => self.tokens.last_mut().unwrap().1 = until,
            None => self.tokens.clear(),
        }
        self.tokens.push((site.token().clone(), Timestamp::MAX));
    }
}

async fn take(step: Step, world: &World, site: &Site, truth: &mut Truth) {
    let (sites, verifier, owner, id) =
        (world.sill.sites(), world.sill.verifier(), &world.owner, site.id());
    match step {
        Step::Install { dns } | Step::Remove { dns } => {
            let token = matches!(step, Step::Install { .. })
                .then(|| truth.tokens.last().unwrap().0.clone());
            let text = token.as_ref().map_or("nothing", ProofToken::as_str);
            if dns {
                world.web.txt(TXT, Ok(&[text]))
            } else {
                world.web.page(FILE, 200, "text/plain", text)
            }
            truth.installed[usize::from(dns)] = token;
        }
        Step::BreakDns => {
            world.web.txt(TXT, Err(DnsError::Timeout));
            truth.installed[1] = None;
        }
        Step::Challenge { dns } => {
            let method = if dns { "dns_txt" } else { "well_known_file" };
            assert_eq!(verifier.challenge(owner, id, method, None).await.is_err(), truth.suspended);
        }
        Step::Check => {
            assert_eq!(verifier.check(owner, id).await.is_err(), truth.suspended);
            truth.look(world.now());
        }
        Step::Tick => {
            world.pass(Duration::ZERO).await;
            truth.look(world.now());
        }
        Step::Rotate { graceful } => {
            let mode =
                if graceful { RotationMode::Graceful } else { RotationMode::ImmediateRevoke };
            let rotated = sites.rotate(owner, id, mode, RotationReason::Routine).await.unwrap();
            truth.replace_token(&rotated, graceful.then(|| world.now() + DAY));
        }
        Step::Revoke => {
            truth.replace_token(&sites.revoke(owner, id).await.unwrap(), None);
            truth.provable_at = None;
        }
        Step::Suspend(on) => {
            let operator = &Actor::Operator;
            if on {
                sites.suspend(operator, id, None).await
            } else {
                sites.unsuspend(operator, id).await
            }
            .unwrap();
            truth.suspended = on;
        }
        Step::Forward(hours) => world.clock.advance(HOUR * hours),
        Step::Back(hours) => world.clock.set(world.now() - HOUR * hours),
    }
}

async fn run(steps: Vec<Step>) {
    let unlimited = |config: &mut sill_core::Config| {
        config.site_limits.checks = Rate::per_minute(1000);
        config.site_limits.rotations = Rate::per_minute(1000);
    };
    let world = World::with(unlimited, |builder| builder).await;
    let site = world.site(DOMAIN).await;
    let tokens = vec![(site.token().clone(), Timestamp::MAX)];
    let mut truth = Truth { tokens, installed: [None, None], provable_at: None, suspended: false };

    for step in steps {
        take(step, &world, &site, &mut truth).await;
        // Every public document needs this value. Two intervals and the grace are all a proof buys.
        let may_be_live =
            truth.provable_at.is_some_and(|at| world.now() < at + DAY * 9) && !truth.suspended;
        let public = world.public(&site).await;
        assert!(public.is_none() || may_be_live, "trusted without a proof after {step:?}");
        assert_eq!(
            public.is_some(),
            world.ownership(&site).await.state.is_live() && !truth.suspended
        );
        if let Some(public) = public {
            let trust = world.sill.documents().get(&public, Document::Trust).await.unwrap();
            let keys = world.sill.signer().jwks().await.unwrap();
            let signed = verify_document(&trust, &keys, world.now()).unwrap();
            assert_eq!(Some(signed.trust_tier), world.ownership(&site).await.trust_tier);
        }
    }

    // The events tell one unbroken story that ends where the site is: none missing, none twice.
    // The wait outlasts every step back of the clock, so all queued records are due.
    world.pass(DAY * 120).await;
    let events = events(&world, &site).await;
    let mut told = (None, None);
    for (event, sequence) in events.iter().zip(0..) {
        let (data, live) =
            (&event.data, |state: State| Some(state).filter(|state| state.is_live()));
        assert_eq!(event.sequence, sequence);
        assert_eq!(live(data.previous_state), told.0, "{events:#?}");
        assert_eq!(data.previous_trust_tier, told.1, "{events:#?}");
        let fits = match event.kind {
            EventKind::Verified => told.0.is_none() && data.state == State::Verified,
            EventKind::Restored => told.0 != Some(State::Verified) && data.state == State::Verified,
            EventKind::Grace => told.0 == Some(State::Verified) && data.state == State::Grace,
            EventKind::Lost => told.0 == Some(State::Grace) && data.state == State::Failed,
            EventKind::Revoked => {
                data.previous_state != State::Revoked && data.state == State::Revoked
            }
            EventKind::TierChanged => told.0 == Some(data.state) && told.1 != data.trust_tier,
            _ => false,
        };
        assert!(fits, "{events:#?}");
        // While a site stays live, only `tier_changed` may move its tier.
        let keeps_tier =
            told.0.is_some() && data.state.is_live() && event.kind != EventKind::TierChanged;
        told = (live(data.state), if keeps_tier { told.1 } else { data.trust_tier });
    }
    let end = world.ownership(&site).await;
    assert_eq!(told, (Some(end.state).filter(|state| state.is_live()), end.trust_tier));

    let records = world.records(&site, Chain::Discovery).await;
    assert_eq!(
        records.iter().filter(|record| record["event_id"].is_string()).count(),
        events.len()
    );
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn nothing_is_trusted_without_a_live_proof_and_each_transition_is_told_once(
        steps in prop::collection::vec(step(), 10..60),
    ) {
        block_on(run(steps));
    }
}
