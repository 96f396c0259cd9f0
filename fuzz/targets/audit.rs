//! The input is a script of edits to three genuine bundles, of which the first is then verified.
//! The others, an earlier export of its chain and an export of another, lend it signed lines.

#![no_main]

use std::sync::LazyLock;

use serde_json::{Value, json};
use sill_core::audit::{BundleError, BundleVerifier, Chain, Checkpoint, RecordFault};
use sill_core::crypto::{Jwks, canonicalize, parse_json};
use sill_fuzz::{Shop, edit, without_mark};

libfuzzer_sys::fuzz_target!(|script: &[u8]| {
    let Genuine { bundles, checkpoints, keys } = &*GENUINE;
    let bundle = edit(bundles, script, |bundles| write(&bundles[0]));
    match verify(BundleVerifier::new(keys.clone()), &bundle) {
        Ok(closing) => {
            let which = checkpoints.iter().position(|genuine| *genuine == closing);
            let which = which.expect("the checkpoint is one that was signed");
            let (mut seen, mut signed) = (lines(&bundle), lines(write(&bundles[which]).as_bytes()));
            // A checkpoint may gain a witness's signature, so it is compared by what it says.
            assert!(seen.pop().is_some() && signed.pop().is_some());
            assert_eq!(seen, signed, "a changed record verified");

            let kept = BundleVerifier::new(keys.clone()).extending(checkpoints[0]);
            assert_eq!(verify(kept, &bundle).is_ok(), which == 0, "a kept checkpoint was ignored");
        }
        // An early checkpoint leaves genuine records beyond it.
        Err(BundleError::Record { fault: RecordFault::AfterCheckpoint, .. }) => {}
        Err(error) => {
            let signed = lines(write(&bundles[0]).as_bytes());
            let intact = signed.iter().zip(lines(&bundle)).take_while(|(a, b)| *a == b).count();
            assert!(intact < signed.len(), "the genuine bundle was refused: {error}");
            let blamed = error.first_bad_record().unwrap_or(u64::MAX);
            assert!(blamed >= intact as u64, "a good record was blamed: {error}");
        }
    }
});

fn verify(mut verifier: BundleVerifier, bundle: &[u8]) -> Result<Checkpoint, BundleError> {
    bundle.split(|byte| *byte == b'\n').try_for_each(|line| verifier.line(line))?;
    verifier.finish()
}

/// The canonical form of each line that is not blank.
fn lines(bundle: &[u8]) -> Vec<Option<Vec<u8>>> {
    let lines = bundle.split(|byte| *byte == b'\n').map(|line| without_mark(line).trim_ascii());
    let canonical = |line| parse_json(line).ok().as_ref().map(canonicalize);
    lines.filter(|line| !line.is_empty()).map(canonical).collect()
}

fn write(bundle: &Value) -> String {
    bundle.as_array().into_iter().flatten().map(|line| format!("{line}\n")).collect()
}

struct Genuine {
    bundles: Value,
    checkpoints: [Checkpoint; 3],
    keys: Jwks,
}

static GENUINE: LazyLock<Genuine> = LazyLock::new(|| {
    let shop = Shop::open();
    let order_and_export = || {
        assert_eq!(shop.submit(shop.order().to_string().as_bytes()).http_status(), 200);
        json!(shop.export(Chain::Transactional))
    };
    let (earlier, latest) = (order_and_export(), order_and_export());
    let bundles = [latest, earlier, json!(shop.export(Chain::Discovery))];
    let keys = shop.jwks();
    let closing = |bundle| verify(BundleVerifier::new(keys.clone()), write(bundle).as_bytes());
    let checkpoints = bundles.each_ref().map(|bundle| closing(bundle).unwrap());
    assert!(checkpoints[0].size > checkpoints[1].size && checkpoints[1].size > 0);
    Genuine { bundles: json!(bundles), checkpoints, keys }
});
