//! The input is JSON text.

#![no_main]

use serde_json::Value;
use sill_core::crypto::{canonicalize, parse_json};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(value) = parse_json(input) else { return };
    // serde_json gives this key a meaning of its own.
    if !value.to_string().contains("$serde_json::private") {
        assert_eq!(serde_json::from_slice::<Value>(input).unwrap(), value);
    }
    assert_is_safe(&value, 0);

    let canonical = canonicalize(&value);
    assert_eq!(canonical, serde_jcs::to_vec(&value).unwrap(), "serde_jcs writes something else");
    assert_eq!(members(&canonical), members(input), "a duplicate key was dropped");
    let again = parse_json(&canonical).expect("canonical form is strict JSON");
    assert_eq!(canonicalize(&again), canonical, "canonical form is not stable");
    let indented = parse_json(format!("{value:#}").as_bytes()).unwrap();
    assert_eq!(canonicalize(&indented), canonical, "the spelling mattered");
});

fn assert_is_safe(value: &Value, depth: usize) {
    assert!(value.as_f64().is_none_or(|number| number.abs() < 2f64.powi(53)));
    assert!(depth < 64 || !(value.is_array() || value.is_object()));
    let items = value.as_array().into_iter().flatten();
    let members = value.as_object().into_iter().flat_map(|object| object.values());
    items.chain(members).for_each(|child| assert_is_safe(child, depth + 1));
}

/// Counts the colons outside strings.
fn members(json: &[u8]) -> usize {
    let (mut bytes, mut in_string, mut count) = (json.iter(), false, 0);
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => in_string = !in_string,
            b':' if !in_string => count += 1,
            _ => {}
        }
    }
    count
}
