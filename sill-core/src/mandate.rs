//! Signed mandates: verification, policy, escalation and settlement.
//!
//! A mandate is an agent's signed request for one order or one refund. [`Mandates`] takes it all
//! the way to a [`Processor`]. Signing, verifying and running a [`Policy`] need no service, store
//! or runtime; [`verify`] adds a key lookup and replay defence of your own.
//!
//! ```
//! # use std::sync::Arc;
//! # use sill_core::host::{Host, ManualClock, SeededRandom};
//! # let clock = Arc::new(ManualClock::new("2026-06-22T14:00:00Z".parse()?));
//! # let host = Host::new(clock, Arc::new(SeededRandom::insecure(1)));
//! use serde_json::json;
//! use sill_core::crypto::SigningKey;
//! use sill_core::mandate::{Audience, Mandate, MandateSigner, Policy, Usage, Verdict};
//!
//! let (site_id, domain) = ("01J9XYZ0000000000000000001".parse()?, "shop.example.com".parse()?);
//! let key = SigningKey::generate(host.random());
//! let agent = MandateSigner::new("agent_example".parse()?, "agent_example#k1".parse()?, key);
//! let intent = json!({"action": "place_order", "merchant": domain, "sku": "A-1",
//!                     "max_amount": 4999, "currency": "USD"});
//! let body = agent.sign(json!({"site_id": site_id, "intent": intent}), &host)?;
//!
//! let site = Audience::new(site_id, &domain);
//! let mandate = Mandate::parse(&body)?.verify_ignoring_replay(&agent.public_key(), site, host.now())?;
//! let policy = Policy::from_json(&json!({"rules": [{"rule_id": "large", "type": "max_amount",
//!     "params": {"caps": {"USD": 2500}}, "on_fail": "escalate"}]}))?;
//! let evaluation = policy.evaluate(&mandate, mandate.max_amount, &Usage::default());
//! assert_eq!(evaluation.verdict, Verdict::Escalated);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod agent;
mod card;
mod counters;
mod cutoff;
mod decision;
mod dry_run;
mod envelope;
mod escalation;
mod fields;
mod file;
mod key_reads;
mod orders;
mod outcome;
mod policy;
mod pricing;
mod processor;
mod refusal;
mod registry;
mod rejection;
mod service;
mod settlement;
mod signer;
mod storefront;
mod submission;
mod terms;
mod verify;
mod versions;

pub use self::agent::{AgentId, AgentKey, AgentKeyStore, KeyId};
pub use self::dry_run::DryRun;
pub use self::envelope::Mandate;
pub use self::escalation::{Escalation, EscalationId, EscalationStatus, Resolution};
pub use self::orders::{Order, PaymentFinding};
pub use self::outcome::{Accepted, MandateStatus, Outcome, Settlement, Verdict};
pub use self::policy::{
    Evaluation, OnFail, Policy, Rule, RuleKind, RuleResult, RuleTrace, Traffic, Usage,
};
pub(crate) use self::processor::ProcessorChoice;
pub use self::processor::{Payment, Processor, ProcessorAnswer, ProcessorSetup};
pub use self::rejection::{Original, Reason, Rejection};
pub(crate) use self::service::Ports;
pub use self::service::{MandateSettings, Mandates};
pub use self::settlement::SettlementStatus;
pub use self::signer::MandateSigner;
pub use self::storefront::{Offer, Storefront};
pub use self::terms::{Action, MandateId, Principal, Protocol, Purpose, Terms};
pub use self::verify::{Audience, KeyLookup, NonceCheck, VerifiedMandate, VerifyError, verify};
pub use self::versions::PolicyVersion;
