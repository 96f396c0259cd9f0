//! The first line is the `Content-Type`, and the rest is the page.

#![no_main]

use std::sync::LazyLock;

use scraper::{ElementRef, Html};
use sill_core::net::Response;
use sill_core::proof::{META_NAME, Miss, PageMatch, Target, match_page};
use sill_core::site::ProofToken;
use sill_fuzz::{TOKENS, contains, proof_target, splice, split_head};
use url::Url;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (content_type, template) = split_head(input);
    let page = splice(&splice(template, &MARKERS), &TOKENS);
    needs_the_token(content_type, &page);
    // scraper drops a U+FEFF that follows a script, which a browser does not.
    agrees_with_a_full_parse(&String::from_utf8_lossy(&page).replace('\u{feff}', "\u{fffd}"));
});

fn needs_the_token(content_type: &str, page: &[u8]) {
    let PageMatch { snippet, meta_tag, .. } = read(content_type, page);
    for token in [snippet, meta_tag].into_iter().flatten() {
        // In UTF-16 a zero byte stands beside each character of the token.
        let narrow: Vec<u8> = page.iter().copied().filter(|byte| *byte != 0).collect();
        assert!(TARGET.tokens.contains(&token), "the token is not an accepted one");
        assert!(contains(&narrow, token.as_str()), "the token is not in the page");
    }
}

fn agrees_with_a_full_parse(page: &str) {
    let found = read("text/html; charset=utf-8", page.as_bytes());
    let document = Html::parse_document(page);

    let in_head = elements(&document, "meta").filter(|meta| {
        let parent = meta.parent().and_then(ElementRef::wrap);
        parent.is_some_and(|parent| parent.value().name() == "head")
            && meta.attr("name").is_some_and(|name| name.trim().eq_ignore_ascii_case(META_NAME))
    });
    let metas: Vec<_> = in_head.filter_map(|meta| meta.attr("content")).collect();
    assert_between("meta tag", &found.meta_tag, &metas, &metas);

    // The finished tree does not tell which base was in force when each script was met.
    let bases = elements(&document, "base").filter_map(|base| HOME.join(base.attr("href")?).ok());
    let bases: Vec<_> = bases.chain([HOME.clone()]).collect();
    let scripts = elements(&document, "script");
    let loading = scripts.filter(|script| bases.iter().any(|base| loads_embed(*script, base)));
    let snippets: Vec<_> = loading.filter_map(|script| script.attr("data-proof-token")).collect();
    let is_plain = bases.len() == 1 && page.len() < MAX_SOURCE_BYTES;
    assert_between("snippet", &found.snippet, if is_plain { &snippets } else { &[] }, &snippets);
}

/// A match is one of `possible`, and none of `certain` is reported as gone.
fn assert_between(
    what: &str,
    found: &Result<ProofToken, Miss>,
    certain: &[&str],
    possible: &[&str],
) {
    let has = |values: &[&str], token: &ProofToken| {
        values.iter().any(|value| value.trim() == token.as_str())
    };
    match found {
        Ok(token) => assert!(has(possible, token), "a full parse has no such {what}"),
        Err(miss) if miss.conclusive => {
            let missed = TARGET.tokens.iter().any(|token| has(certain, token));
            assert!(!missed, "a full parse has the {what}: {miss:?}");
        }
        Err(_) => {}
    }
}

/// The HTML elements called `name` outside templates. Those that a later `frameset` detached
/// count, because a browser has acted on them by then.
fn elements<'a>(document: &'a Html, name: &'a str) -> impl Iterator<Item = ElementRef<'a>> {
    document.tree.nodes().filter_map(ElementRef::wrap).filter(move |element| {
        element.value().name() == name
            && &*element.value().name.ns == "http://www.w3.org/1999/xhtml"
            && !element.ancestors().any(|ancestor| ancestor.value().is_fragment())
    })
}

fn loads_embed(script: ElementRef<'_>, base: &Url) -> bool {
    let is_source =
        |name: &str| name == "src" || name.starts_with("data-") && name.ends_with("src");
    let sources = script.value().attrs().filter(|(name, _)| is_source(name));
    sources.filter_map(|(_, source)| base.join(source).ok()).any(|url| {
        matches!(url.scheme(), "http" | "https")
            && (url.host(), url.port(), url.path()) == (EMBED.host(), EMBED.port(), EMBED.path())
    })
}

fn read(content_type: &str, page: &[u8]) -> PageMatch {
    let header = ("content-type".to_owned(), content_type.to_owned());
    match_page(&TARGET, &HOME, &Response::new(200, vec![header], page.to_vec()))
}

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let mut target = proof_target();
    target.embed_url = Some(EMBED.clone());
    target
});
static HOME: LazyLock<Url> = LazyLock::new(|| "https://shop.example.com/".parse().unwrap());
static EMBED: LazyLock<Url> = LazyLock::new(|| EMBED_URL.parse().unwrap());

const EMBED_URL: &str = "https://sill.example.org/embed.js";
const MARKERS: [(&str, &str); 4] = [
    ("$EMBED", EMBED_URL),
    ("$SNIPPET", "<script src=//sill.example.org/embed.js data-proof-token=$TOKEN></script>"),
    ("$META", "<meta name=sill-proof content=$TOKEN>"),
    // Two of these bring what follows to the edge of a chunk that the matcher feeds its parser.
    ("$PAD", PADDING),
];
const PADDING: &str = match str::from_utf8(&[b' '; 1000]) {
    Ok(spaces) => spaces,
    Err(_) => unreachable!(),
};
/// The matcher does not resolve a source longer than this.
const MAX_SOURCE_BYTES: usize = 2048;
