//! Short ways to write JSON Schemas. Anything else is plain `json!`.

use serde::Serialize;
use serde_json::{Map, Value, json};
use sill_core::PageRequest;

pub(crate) fn text() -> Value {
    json!({"type": "string"})
}

/// Text that matches the whole of a regular expression.
pub(crate) fn pattern(expression: &str) -> Value {
    json!({"type": "string", "pattern": format!("^{expression}$")})
}

/// An identifier made of `prefix` and a ULID.
pub(crate) fn id(prefix: &str) -> Value {
    pattern(&format!("{prefix}[0-7][0-9A-HJKMNP-TV-Z]{{25}}"))
}

pub(crate) fn time() -> Value {
    json!({"type": "string", "format": "date-time"})
}

/// A whole number that is not negative.
pub(crate) fn count() -> Value {
    json!({"type": "integer", "minimum": 0})
}

pub(crate) fn boolean() -> Value {
    json!({"type": "boolean"})
}

/// One of `values`, such as `Role::ALL`.
pub(crate) fn names(values: &[impl Serialize]) -> Value {
    json!({"type": "string", "enum": values})
}

pub(crate) fn list(item: Value) -> Value {
    json!({"type": "array", "items": item})
}

pub(crate) fn nullable(schema: Value) -> Value {
    any_of([schema, json!({"type": "null"})])
}

pub(crate) fn any_of<const N: usize>(schemas: [Value; N]) -> Value {
    json!({"anyOf": schemas.as_slice()})
}

/// An object that may have further members. A name that ends in `?` is optional.
pub(crate) fn object<const N: usize>(members: [(&str, Value); N]) -> Value {
    let required: Vec<_> = members.iter().map(|it| it.0).filter(|it| !it.ends_with('?')).collect();
    let named = members.map(|(name, schema)| (name.trim_end_matches('?').to_owned(), schema));
    json!({"type": "object", "properties": Map::from_iter(named), "required": required})
}

/// An object with no further members, as `#[serde(deny_unknown_fields)]` reads.
pub(crate) fn closed<const N: usize>(members: [(&str, Value); N]) -> Value {
    let mut schema = object(members);
    schema["additionalProperties"] = false.into();
    schema
}

/// What `reply::page` writes.
pub(crate) fn page(name: &str, item: Value) -> Value {
    object([(name, list(item)), ("next_cursor", nullable(text()))])
}

pub(super) fn page_limit() -> Value {
    json!({"type": "integer", "minimum": 1, "maximum": PageRequest::MAX_LIMIT})
}

pub(super) fn envelope(data: Value) -> Value {
    object([("ok", json!({"const": true})), ("data", data), ("meta", object([]))])
}
