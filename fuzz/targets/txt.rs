//! Each line of the input is one TXT record.

#![no_main]

use sill_core::proof::match_txt;
use sill_fuzz::{TOKENS, proof_target, splice};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (target, text) = (proof_target(), splice(input, &TOKENS));
    let mut records: Vec<&[u8]> = text.split(|byte| *byte == b'\n').collect();

    let found = match_txt(&target, &records);
    match &found {
        Ok(token) => {
            assert!(target.tokens.contains(token), "the token is not an accepted one");
            let mut words = text.split(|b| !b.is_ascii_alphanumeric() && !b"-_".contains(b));
            assert!(words.any(|word| word == token.as_str().as_bytes()), "no whole token is there");
        }
        Err(miss) => {
            assert!(!miss.diagnoses.is_empty(), "the miss is not explained");
            for diagnosis in &miss.diagnoses {
                assert!(!diagnosis.message.contains(char::is_control), "{diagnosis:?}");
            }
        }
    }

    let alone = records.iter().any(|record| match_txt(&target, &[record]).is_ok());
    assert_eq!(found.is_ok(), alone, "records affected each other");
    records.reverse();
    assert_eq!(match_txt(&target, &records).ok(), found.ok(), "their order mattered");
    records.push(target.tokens[0].as_str().as_bytes());
    assert_eq!(match_txt(&target, &records).as_ref(), Ok(&target.tokens[0]), "they hid the token");
});
