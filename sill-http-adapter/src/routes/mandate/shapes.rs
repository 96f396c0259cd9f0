//! The schemas that several of these routes share.

use serde_json::{Value, json};
use sill_core::mandate::{Action, OnFail, Protocol, RuleKind, RuleResult, SettlementStatus};
use sill_core::money::Amount;

use crate::api::schema::{boolean, count, id, list, names, object, pattern, text, time};

pub(super) fn mandate() -> Value {
    let intent = object([
        ("action", names(Action::ALL)),
        ("merchant", name()),
        ("sku?", name()),
        ("quantity?", positive()),
        ("original_mandate_id?", id("mnd_")),
        ("max_amount", positive()),
        ("currency", currency()),
        ("payment_method?", name()),
    ]);
    let context = object([
        ("protocol", names(Protocol::ALL)),
        ("version", name()),
        ("cart_total?", positive()),
        ("cart_currency?", currency()),
    ]);
    let signed = object([
        ("mandate_id", id("mnd_")),
        ("site_id", text()),
        ("agent_id", name()),
        ("issued_at", time()),
        ("expires_at", time()),
        ("nonce", pattern("[A-Za-z0-9_-]{22,86}")),
        ("replay_window_seconds", json!({"type": "integer"})),
        ("principal", object([("type", name()), ("verification", name()), ("id?", name())])),
        ("intent", intent),
        ("protocol_context", context),
    ]);
    let envelope = object([
        ("algorithm", names(&["ed25519"])),
        ("key_id", name()),
        ("signature", pattern("[A-Za-z0-9_-]{86}")),
    ]);
    object([("signed", signed), ("envelope", envelope)])
}

/// `rest`, with the members that say what is bought or refunded, and for how much.
pub(super) fn with_charge(rest: Value) -> Value {
    let charge = object([
        ("mandate_id", id("mnd_")),
        ("site_id", id("")),
        ("agent_id", name()),
        ("action", names(Action::ALL)),
        ("sku?", text()),
        ("quantity?", count()),
        ("original_mandate_id?", id("mnd_")),
        ("amount", count()),
        ("currency", currency()),
        ("record_id", id("rec_")),
        ("created_at", time()),
    ]);
    json!({"allOf": [charge, rest]})
}

pub(super) fn settlement() -> Value {
    object([
        ("status", names(SettlementStatus::ALL)),
        ("processor?", text()),
        ("moves_money?", boolean()),
    ])
}

pub(super) fn trace() -> Value {
    list(object([
        ("rule_id", text()),
        ("type", names(RuleKind::ALL)),
        ("result", names(RuleResult::ALL)),
        ("on_fail?", names(OnFail::ALL)),
        ("detail?", text()),
    ]))
}

pub(super) fn name() -> Value {
    json!({"type": "string", "minLength": 1, "maxLength": 256})
}

pub(super) fn currency() -> Value {
    pattern("[A-Za-z]{3}")
}

fn positive() -> Value {
    json!({"type": "integer", "minimum": 1, "maximum": Amount::MAX})
}
