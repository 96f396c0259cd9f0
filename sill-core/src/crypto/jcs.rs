//! RFC 8785. `serde_jcs` formats fractions; the structure is written here because that crate
//! buffers and re-parses every key, which costs a sixth of a signature check. A property test
//! holds the two equal.

use serde_json::{Map, Number, Value};

use super::json::MAX_SAFE_INTEGER;

/// The canonical bytes of `value` (RFC 8785), whatever order its maps keep.
///
/// As the RFC requires, integers of 2^53 or more are rounded. Read anything that is to be
/// verified with [`parse_json`](super::parse_json), which refuses them.
pub fn canonicalize(value: &Value) -> Vec<u8> {
    let mut out = Vec::with_capacity(TYPICAL_BYTES);
    write_value(value, &mut out);
    out
}

/// `tag`, a zero byte and the canonical `value`: a message that no other use of a key can produce.
pub(crate) fn tagged_message(tag: &str, value: &Value) -> Vec<u8> {
    let mut out = Vec::with_capacity(TYPICAL_BYTES);
    out.extend_from_slice(tag.as_bytes());
    out.push(0);
    write_value(value, &mut out);
    out
}

/// The canonical bytes of `object` without its member `omitted`.
pub(super) fn canonicalize_without(object: &Map<String, Value>, omitted: &str) -> Vec<u8> {
    let mut out = Vec::with_capacity(TYPICAL_BYTES);
    write_members(object.iter().filter(|(key, _)| *key != omitted), &mut out);
    out
}

fn write_value(value: &Value, out: &mut Vec<u8>) {
    match value {
        Value::Null => out.extend_from_slice(b"null"),
        Value::Bool(true) => out.extend_from_slice(b"true"),
        Value::Bool(false) => out.extend_from_slice(b"false"),
        Value::Number(number) => write_number(number, out),
        Value::String(text) => write_string(text, out),
        Value::Array(items) => {
            out.push(b'[');
            for (position, item) in items.iter().enumerate() {
                if position > 0 {
                    out.push(b',');
                }
                write_value(item, out);
            }
            out.push(b']');
        }
        Value::Object(members) => write_members(members.iter(), out),
    }
}

fn write_members<'a>(members: impl Iterator<Item = (&'a String, &'a Value)>, out: &mut Vec<u8>) {
    let mut members: Vec<_> = members.collect();
    // §3.2.3 sorts by UTF-16 code unit, which differs from byte order only beyond ASCII.
    if members.iter().all(|(key, _)| key.is_ascii()) {
        members.sort_unstable_by_key(|(key, _)| *key);
    } else {
        members.sort_unstable_by(|(a, _), (b, _)| a.encode_utf16().cmp(b.encode_utf16()));
    }
    out.push(b'{');
    for (position, (key, value)) in members.into_iter().enumerate() {
        if position > 0 {
            out.push(b',');
        }
        write_string(key, out);
        out.push(b':');
        write_value(value, out);
    }
    out.push(b'}');
}

// Both writers below fail only on I/O or a non-finite float, and a `Vec` and a `Value` have neither.

/// serde_json escapes exactly what §3.2.2.2 asks for.
fn write_string(text: &str, out: &mut Vec<u8>) {
    drop(serde_json::to_writer(out, text));
}

fn write_number(number: &Number, out: &mut Vec<u8>) {
    drop(match number.as_i64() {
        Some(integer) if integer.unsigned_abs() <= MAX_SAFE_INTEGER => {
            serde_json::to_writer(out, &integer)
        }
        _ => serde_jcs::to_writer(out, &number.as_f64()),
    });
}

const TYPICAL_BYTES: usize = 1024;
