use proptest::prelude::*;
use scraper::{ElementRef, Html};

use super::*;
use crate::world::seeded;

#[test]
fn a_snippet_counts_however_it_was_rewritten() {
    for page in [
        "{SNIPPET}",
        "<SCRIPT SRC={EMBED} DATA-PROOF-TOKEN={TOKEN}></SCRIPT>",
        "<script\r\n src = ' {EMBED}?ver=1&amp;b=2#x '\tdata-proof-token=' {TOKEN} '></script>",
        "<script src=//SILL.example.org:443/a/../embed.js data-proof-token={TOKEN}></script>",
        "<script src=http://sill.example.org/embed.js data-proof-token={TOKEN}></script>",
        "<script src='https:&#x2F;&#x2F;sill.example.org/embed.js' data-proof-token={TOKEN}></script>",
        "<script type=rocketlazyloadscript data-rocket-src={EMBED} data-proof-token={TOKEN}></script>",
        "<script src='data:,' data-cfsrc={EMBED} data-proof-token={TOKEN}></script>",
        "<base href=https://sill.example.org/x/><script src=../embed.js data-proof-token={TOKEN}></script>",
        "</body></html>{SNIPPET}",
        "<table>{SNIPPET}</table>",
        "<table><div>{SNIPPET}</div></table>",
        "<b><p>{SNIPPET}</b></p>",
        "<svg><foreignObject>{SNIPPET}</foreignObject></svg>",
        "<math><annotation-xml encoding=text/html>{SNIPPET}",
        "<template><td><b></template><noscript></noscript><svg/>{SNIPPET}",
        "<!-- {SNIPPET} --><p>{TOKEN}</p>{SNIPPET}",
    ] {
        assert_eq!(verdict(&read_html(page).snippet), TOKEN, "{page}");
    }
}

#[test]
fn markup_that_a_browser_would_not_act_on_proves_nothing() {
    for (open, close) in [
        ("<!--", "-->"),
        ("<textarea>", "</textarea>"),
        ("<title>", "</title>"),
        ("<style>", "</style>"),
        ("<xmp>", "</xmp>"),
        ("<noembed>", "</noembed>"),
        ("<noframes>", "</noframes>"),
        ("<plaintext>", ""),
        ("<noscript>", "</noscript>"),
        ("<iframe>", "</iframe>"),
        ("<iframe srcdoc='", "'></iframe>"),
        ("<input value='", "'>"),
        ("<template>", "</template>"),
        ("<template><template></template><table><b><p></b>", "</template>"),
        ("<div><template shadowrootmode=open>", "</template></div>"),
        ("<script>document.write('", "')</script>"),
        ("<svg><![CDATA[", "]]></svg>"),
        ("<svg><template><foreignObject>", ""),
        ("<frameset>", "</frameset>"),
    ] {
        let found = read_html(&format!("{open}{{SNIPPET}}{close}"));
        assert_eq!(verdict(&found.snippet), "token_not_in_element", "{open}");
        let found = read_html(&format!("{open}{{META}}{close}"));
        assert_eq!(verdict(&found.meta_tag), "token_not_in_element", "{open}");
    }
    for page in [
        "<svg>{SNIPPET}</svg>",
        "<math>{SNIPPET}</math>",
        "<div src={EMBED} data-proof-token={TOKEN}></div>",
        "<script src={EMBED} data-proof-token=x data-proof-token={TOKEN}></script>",
        "<script src={EMBED} data-proof-token='x {TOKEN}'></script>",
        "<script src={EMBED} data-proof-token='{TOKEN}'",
    ] {
        assert_eq!(verdict(&read_html(page).snippet), "token_not_in_element", "{page}");
    }
}

#[test]
fn only_the_embed_url_is_the_right_source() {
    for attributes in [
        "",
        "src=/embed.js",
        "src=https://sill.example.org.evil.example/embed.js",
        "src=https://sill.example.org@evil.example/embed.js",
        "src=https://evil.example/?https://sill.example.org/embed.js",
        "src=https://sill.example.org:8443/embed.js",
        "src=https://sill.example.org/embed.js.map",
        "src=ftp://sill.example.org/embed.js",
        "href={EMBED} data-source={EMBED}",
    ] {
        let page = format!("<script {attributes} data-proof-token={{TOKEN}}></script>");
        assert_eq!(verdict(&read_html(&page).snippet), "snippet_wrong_source", "{attributes}");
    }
}

#[test]
fn only_the_first_live_base_before_the_script_applies() {
    let (base, script) =
        ("<base href={EMBED}>", "<script src=embed.js data-proof-token={TOKEN}></script>");
    for page in [
        format!("{script}{base}"),
        format!("<base href=/>{base}{script}"),
        format!("<template>{base}</template>{script}"),
        format!("{base}<script src='' data-proof-token={{TOKEN}}></script>"),
    ] {
        assert_eq!(verdict(&read_html(&page).snippet), "snippet_wrong_source", "{page}");
    }
    assert_eq!(verdict(&read_html(&format!("<base target=_top>{base}{script}")).snippet), TOKEN);
}

#[test]
fn the_head_is_the_one_that_a_browser_builds() {
    for (page, expected) in [
        ("{META}", TOKEN),
        ("<head></head>\n{META}<body>", TOKEN),
        ("<head><noscript><img src=pixel></noscript>{META}</head>", TOKEN),
        ("<meta content='{TOKEN}' NAME='Sill-Proof'/>", TOKEN),
        ("<head><div></div>{META}</head>", "meta_outside_head"),
        ("<head>\n\n\nWarning: a PHP notice{META}</head>", "meta_outside_head"),
        ("<body><head>{META}</head>", "meta_outside_head"),
        ("<meta name=description content={TOKEN}>", "token_not_in_element"),
        ("{SNIPPET}", "meta_not_found"),
    ] {
        assert_eq!(verdict(&read_html(page).meta_tag), expected, "{page}");
    }
}

#[test]
fn the_current_token_is_preferred_and_others_are_named() {
    for (tokens, expected) in [
        (&[PREVIOUS, TOKEN, PREVIOUS][..], TOKEN),
        (&[FOREIGN, PREVIOUS], PREVIOUS),
        (&[FOREIGN, ROTATED_OUT], "token_rotated_out"),
        (&[FOREIGN], "token_mismatch"),
    ] {
        let pad = " ".repeat(10_000);
        let page: String = tokens.iter().map(|it| meta(it) + &snippet(it) + &pad).collect();
        let found = read_html(&page);
        assert_eq!((verdict(&found.snippet), verdict(&found.meta_tag)), (expected, expected));
    }
    let cut = read_html(&snippet(&TOKEN[..45])).snippet.unwrap_err();
    assert!(cut.diagnoses.iter().any(|diagnosis| diagnosis.code == "token_mismatch"));
}

#[test]
fn only_html_is_a_page() {
    let page = fill("<!DOCTYPE html>{SNIPPET}");
    for (headers, expected) in [
        (&[("content-type", "TEXT/HTML ; charset=nonsense")][..], TOKEN),
        (&[("content-type", "application/xhtml+xml")], TOKEN),
        (&[], TOKEN),
        (&[("x-content-type-options", "nosniff")], "page_not_html"),
        (&[("content-type", "text/plain")], "page_not_html"),
        (&[("content-type", "application/json; x=text/html")], "page_not_html"),
        (&[("content-type", "image/svg+xml")], "page_not_html"),
        (&[("content-type", "text/html"), ("content-disposition", "attachment")], "page_not_html"),
    ] {
        assert_eq!(
            verdict(&read(&response(200, headers, &*page)).snippet),
            expected,
            "{headers:?}"
        );
    }
    assert_eq!(
        verdict(&read(&response(200, &[], fill("[\"{SNIPPET}\"]"))).snippet),
        "page_not_html"
    );
    let cdata = fill("<p><![CDATA[ > {SNIPPET} ]]></p>");
    let xhtml = response(200, &[("content-type", "application/xhtml+xml")], cdata);
    assert_eq!(verdict(&read(&xhtml).snippet), "token_not_in_element");
}

#[test]
fn the_encoding_comes_from_the_mark_then_the_header_then_the_meta_tag() {
    let page = fill("{SNIPPET}");
    let little: Vec<_> = page.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<_> = page.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let after = |start: &[u8]| [start, page.as_bytes()].concat();
    // After this escape, ISO-2022-JP reads ASCII bytes as halves of kanji.
    let shifted = after(b"<meta charset=iso-2022-jp>\x1b$B");
    for (charset, body, expected) in [
        ("utf-8", [b"\xff\xfe", &little[..]].concat(), true),
        ("", [b"\xfe\xff", &big[..]].concat(), true),
        ("\"UTF-16BE\"", big, true),
        ("utf-16", after(b"\xef\xbb\xbf"), true),
        ("shift_jis", after(b"\x93\xfa\x96\x7b"), true),
        ("", after(b"caf\xe9 \xff\x00"), true),
        ("", after(b"<meta charset=utf-16>"), true),
        ("utf-8", shifted.clone(), true),
        ("", shifted, false),
        ("utf-16", after(b""), false),
    ] {
        let content_type = format!("text/html; charset={charset}");
        let found = read(&response(200, &[("content-type", &content_type)], &*body));
        assert_eq!(found.snippet.is_ok(), expected, "{charset} {:?}", &body[..8]);
    }
}

#[test]
fn the_verdict_does_not_depend_on_where_the_page_is_split() {
    for offset in (1900..2060).chain(3950..4100) {
        let pad = "x".repeat(offset);
        assert_eq!(verdict(&read_html(&format!("{pad}é{{SNIPPET}}{pad}")).snippet), TOKEN);
        let broken = format!("{pad}<\u{feff}script src={{EMBED}} data-proof-token={{TOKEN}}>");
        assert_eq!(verdict(&read_html(&broken).snippet), "token_not_in_element");
    }
}

#[test]
fn a_diagnosis_quotes_little_and_escapes_it() {
    let source = format!("<img>\u{1b}[2J\u{202e}{}", "x".repeat(5000));
    let page = format!("<script src='{source}' data-proof-token={{TOKEN}}></script>");
    let message = read_html(&page).snippet.unwrap_err().to_string();
    assert!(message.len() < 200, "{message}");
    assert!(message.chars().all(|c| (' '..='~').contains(&c) && c != '<'), "{message}");
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn the_bounded_parser_agrees_with_a_whole_tree(
        pieces in prop::collection::vec(prop::sample::select(PIECES.split('|').collect::<Vec<_>>()), 0..16),
        last in prop::sample::select(&["{SNIPPET}", "{META}"][..]),
    ) {
        let page = fill(&(pieces.concat() + last));
        let tree = Html::parse_document(&page);
        let named = |node: ElementRef<'_>, name| {
            node.value().name() == name && node.value().name.ns.ends_with("xhtml")
        };
        let hides = |it: ElementRef<'_>| ["template", "noscript", "textarea"].contains(&it.value().name());
        let live: Vec<_> = tree.root_element().descendent_elements()
            .filter(|it| !it.ancestors().filter_map(ElementRef::wrap).any(hides))
            .collect();
        let has_snippet = live.iter().any(|it| named(*it, "script") && it.attr("data-proof-token").is_some());
        let in_head = |it: &ElementRef<'_>| it.parent().and_then(ElementRef::wrap).is_some_and(|it| named(it, "head"));
        let has_meta = live.iter().any(|it| named(*it, "meta") && in_head(it));

        let found = read_html(&page);
        prop_assert_eq!((found.snippet.is_ok(), found.meta_tag.is_ok()), (has_snippet, has_meta), "{}", page);
    }
}

const PIECES: &str = "<head>|</head>|<body>|</body>|</html>|<template>|</template>|<noscript>|\
    </noscript>|<svg>|</svg>|<math>|<mi>|<desc>|<table>|</table>|<tr>|<td>|</td>|<caption>|<col>|<b>|\
    </b>|<a>|</a>|<p>|</p>|<div>|</div>|<pre>|<select>|</select>|<option>|<object>|<form>|</form>|\
    <title>|</title>|<script>|</script>|<frameset>|<!--|-->|<![CDATA[|]]>|<i x='|'>|<|&#32;|&amp;|\n| |x|\0";
