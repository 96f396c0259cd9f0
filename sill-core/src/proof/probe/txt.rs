use futures_util::future::join_all;

use super::Target;
use super::miss::{Miss, quote};
use super::target::token_shapes;
use crate::net::TxtResolver;
use crate::site::{Diagnosis, Domain, ProofToken};

/// The full name of the TXT record that proves `domain`, with no trailing dot.
pub fn txt_name(domain: &Domain) -> String {
    format!("{LABEL}.{domain}")
}

/// Whether one of the TXT `records` at [`txt_name`], each with its strings joined, is an accepted
/// token or begins with the pair `token=<token>`. Quotes typed around a value are ignored.
///
/// ```
/// use sill_core::proof::{Target, match_txt};
///
/// let token = "pf_0123456789012345678901234567890123456789abc";
/// let target = Target::new("shop.example.com".parse()?, token.parse()?);
/// assert!(match_txt(&target, &[format!("token={token} expiry=never")]).is_ok());
/// assert!(match_txt(&target, &[format!("x{token}")]).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn match_txt(target: &Target, records: &[impl AsRef<[u8]>]) -> Result<ProofToken, Miss> {
    let texts: Vec<_> = records.iter().map(|it| String::from_utf8_lossy(it.as_ref())).collect();
    let values: Vec<_> = texts.iter().map(|text| claimed_token(text)).collect();
    if let Some(token) = target.best_of(&values) {
        return Ok(token);
    }
    let name = txt_name(&target.domain);
    let Some(first) = texts.first() else {
        return Err(Miss::gone(
            "txt_not_found",
            format!("There is no TXT record at {name}."),
            format!(
                "{} A new record can take from minutes to hours to reach every resolver.",
                placement(&target.domain)
            ),
        ));
    };
    let place = format!("The TXT record at {name}");
    let mismatch = |found: String| {
        let fix = "Set the record's value to the whole token and nothing else.";
        Miss::gone("token_mismatch", format!("{place} {found}."), fix)
    };
    let all = texts.join("\n");
    Err(if target.appears_in(&all) {
        mismatch("holds the token together with other text".to_owned())
    } else {
        target
            .stale_token(&place, all.as_bytes())
            .unwrap_or_else(|| mismatch(format!("holds {}, which is not the token", quote(first))))
    })
}

/// Looks for the token under the names where people put it by mistake.
pub(super) async fn misplaced(resolver: &dyn TxtResolver, target: &Target) -> Option<Diagnosis> {
    let (domain, zone) = (target.domain.as_str(), target.domain.registrable());
    let right = txt_name(&target.domain);
    let mut guesses = vec![
        ("txt_name_doubled", format!("{right}.{domain}")),
        ("txt_wrong_name", domain.to_owned()),
        ("txt_wrong_name", right.trim_start_matches('_').to_owned()),
    ];
    if zone != domain {
        guesses.push(("txt_name_doubled", format!("{right}.{zone}")));
        guesses.push(("txt_wrong_name", format!("{LABEL}.{zone}")));
    }
    let answers = join_all(guesses.iter().map(|(_, name)| resolver.txt(name))).await;
    let holds_token = |record: &Vec<u8>| token_shapes(record).any(|(_, it)| target.accepts(it));
    let ((code, name), _) =
        guesses.iter().zip(answers).find(|(_, answer)| answer.iter().flatten().any(holds_token))?;
    Some(Diagnosis::new(
        code,
        format!("The token is in a TXT record at {name}, not at {right}."),
        placement(&target.domain),
    ))
}

fn claimed_token(record: &str) -> &str {
    let value = record.trim().trim_matches(QUOTES).trim();
    match value.split_once('=') {
        Some((key, pairs)) if key.eq_ignore_ascii_case("token") => {
            pairs.split([' ', '\t', ';', ',']).next().unwrap_or_default()
        }
        _ => value,
    }
}

fn placement(domain: &Domain) -> String {
    let (name, zone) = (txt_name(domain), domain.registrable());
    let relative = name.strip_suffix(zone).unwrap_or(&name).trim_end_matches('.');
    format!(
        "Add a TXT record named {name} with the token as its value. Most DNS panels add the zone \
         themselves, so in the zone {zone} enter only {relative} as the name."
    )
}

const LABEL: &str = "_sill-challenge";
const QUOTES: [char; 6] = ['"', '\'', '\u{2018}', '\u{2019}', '\u{201c}', '\u{201d}'];
