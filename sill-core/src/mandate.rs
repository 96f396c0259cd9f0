//! Signed mandates: verification, policy, escalation and settlement.

mod agent;

pub use self::agent::{AgentId, AgentKey, AgentKeyStore, KeyId};
