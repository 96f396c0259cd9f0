//! The input is what someone pastes as their domain.

#![no_main]

use sill_core::site::Domain;
use url::{Host, Url};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let pasted = String::from_utf8_lossy(input);
    let Ok(domain) = pasted.parse::<Domain>() else { return };
    let name = domain.as_str();

    assert!(name.len() <= 253 && name.contains('.'));
    assert!(name.split('.').all(|label| (1..=63).contains(&label.len())));
    assert!(name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'.')));
    assert!(format!(".{name}").ends_with(&format!(".{}", domain.registrable())));

    for spelling in [name.to_owned(), name.to_uppercase(), format!(" https://{name}./a?b ")] {
        assert_eq!(spelling.parse().as_ref(), Ok(&domain), "{spelling:?} is another domain");
    }
    assert_eq!(Domain::try_from(name.to_owned()).as_ref(), Ok(&domain), "it cannot be stored");

    let fetched = Url::parse(&format!("https://{name}/")).unwrap();
    assert_eq!(fetched.host(), Some(Host::Domain(name)), "a probe would go elsewhere");
    if let Ok(visited) = Url::parse(&pasted)
        && matches!(visited.scheme(), "http" | "https")
        && let Some(host) = visited.host_str()
    {
        assert_eq!(host.trim_end_matches('.'), name, "a browser would go elsewhere");
    }
});
