//! Inputs are text, with markers for what a fuzzer could never guess.

use sill_core::proof::Target;

use crate::DOMAIN;

/// Splits off the first line, which holds a target's settings.
pub fn split_head(input: &[u8]) -> (&str, &[u8]) {
    let end = input.iter().position(|byte| *byte == b'\n').unwrap_or(input.len());
    (str::from_utf8(&input[..end]).unwrap_or_default(), input.get(end + 1..).unwrap_or_default())
}

/// Replaces each marker, which begins with `$`, by its text.
pub fn splice(mut input: &[u8], markers: &[(&str, &str)]) -> Vec<u8> {
    let mut spliced = Vec::new();
    while let Some(at) = input.iter().position(|byte| *byte == b'$') {
        let found = markers.iter().find(|(marker, _)| input[at..].starts_with(marker.as_bytes()));
        let (marker, text) = found.unwrap_or(&("$", "$"));
        spliced.extend_from_slice(&input[..at]);
        spliced.extend_from_slice(text.as_bytes());
        input = &input[at + marker.len()..];
    }
    spliced.extend_from_slice(input);
    spliced
}

/// Whether `text` is anywhere in `bytes`.
pub fn contains(bytes: &[u8], text: &str) -> bool {
    String::from_utf8_lossy(bytes).contains(text)
}

/// `bytes` less a UTF-8 byte-order mark.
pub fn without_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}

/// Accepts the first two of [`TOKENS`], and has rotated out the third.
pub fn proof_target() -> Target {
    let [current, previous, old, _] = TOKENS.map(|(_, token)| token.parse().unwrap());
    let mut target = Target::new(DOMAIN.parse().unwrap(), current);
    target.tokens.push(previous);
    target.rotated_out.push(old);
    target
}

/// The markers for proof tokens.
pub const TOKENS: [(&str, &str); 4] = [
    ("$TOKEN", "pf_Current-0123456789_0123456789012345678901AB"),
    ("$PREVIOUS", "pf_Previous-0123456789_012345678901234567890AB"),
    ("$OLD", "pf_Rotated-0123456789_0123456789012345678901AB"),
    ("$FOREIGN", "pf_Foreign-0123456789_0123456789012345678901AB"),
];
