//! Ordinary pages, and pages built to cost as much as they can.

use std::hint::black_box;

use anyhow::Result;
use sill_core::net::Response;
use sill_core::proof::{MAX_PAGE_BYTES, Target, match_page};
use url::Url;

/// Looks for one site's snippet.
#[derive(Debug)]
pub struct Matcher {
    target: Target,
    url: Url,
}

impl Matcher {
    /// For the token that `with_snippet` places.
    pub fn new() -> Result<Self> {
        let mut target = Target::new("shop.example.com".parse()?, TOKEN.parse()?);
        target.embed_url = Some(EMBED.parse()?);
        Ok(Self { target, url: "https://shop.example.com/".parse()? })
    }

    /// Whether `page` proves the site.
    pub fn proves(&self, page: &Response) -> bool {
        match_page(&self.target, &self.url, black_box(page)).snippet.is_ok()
    }
}

/// The baseline: one whole parse.
pub fn parse_with_scraper(page: &Response) {
    black_box(scraper::Html::parse_document(&String::from_utf8_lossy(&page.body)));
}

/// A megabyte of a shop's markup, with no token.
pub fn without_token() -> Response {
    html(fill("<!doctype html>", product_card, 1_000_000))
}

/// As large a shop's page as is read, ending in the snippet.
pub fn ordinary() -> Response {
    with_snippet("<!doctype html>", product_card)
}

/// Pages of the same size, each aimed at one costly path of the parser. All end in the snippet,
/// so none can be dismissed unparsed.
pub fn hostile() -> Vec<(&'static str, Response)> {
    let attributes =
        |count: usize| (0..count).map(|n| format!(" attribute-{n}")).collect::<String>();
    let formatting: String = (0..500).map(|n| format!("<b id={n}>")).collect();
    let (deep, deep_svg) = ("<div>".repeat(4000), format!("<svg>{}", "<g>".repeat(4000)));
    let repeat = |opening: &str, unit: &str| with_snippet(opening, |_| unit.to_owned());
    vec![
        ("nested elements", repeat("", "<div>")),
        ("end tags that search a deep stack", repeat(&deep, "</p>")),
        ("end tags in deep SVG", repeat(&deep_svg, "</x>")),
        ("the shortest elements", repeat("", "<p>")),
        ("line breaks", repeat("", "<br>")),
        ("table cells", repeat("<table>", "<td>")),
        ("foster parenting", repeat("<table>", "<i></i>x")),
        ("misnested formatting", repeat("", "<a><p>x</a>")),
        ("reopened formatting", repeat(&format!("<p>{formatting}"), "<p>x")),
        ("many attributes on each tag", repeat("", &format!("<i{}></i>", attributes(1000)))),
        ("one endless tag", with_snippet("<i", |n| format!(" a{n}"))),
        ("attributes merged into body", with_snippet("", |n| format!("<body a{n}>"))),
        ("distinct long names", with_snippet("", |n| format!("<element-{n}></element-{n}>"))),
        ("character references", repeat("", "&notin")),
        ("stray angle brackets", repeat("", "<")),
        ("NUL bytes", repeat("", "\0")),
        ("tags within a comment", repeat("<!--", "<a b='<c d=\"")),
        (
            "scripts with the token",
            repeat("", &format!("<script src=a data-proof-token={TOKEN}></script>")),
        ),
        ("near misses of the token", repeat("", "pf_")),
    ]
}

fn with_snippet(opening: &str, unit: impl Fn(usize) -> String) -> Response {
    let snippet = format!(r#"<script src="{EMBED}" data-proof-token="{TOKEN}"></script>"#);
    html(fill(opening, unit, MAX_PAGE_BYTES - snippet.len()) + &snippet)
}

fn fill(opening: &str, unit: impl Fn(usize) -> String, bytes: usize) -> String {
    let mut page = opening.to_owned();
    for unit in (0..).map(unit) {
        if page.len() + unit.len() > bytes {
            break;
        }
        page.push_str(&unit);
    }
    page
}

fn product_card(n: usize) -> String {
    format!(
        "<div class=\"card\"><a href=\"/products/{n}\"><img src=\"/images/{n}.jpg\" alt=\"\"></a>\n\
         <h3>Product {n}</h3><p>Made to last, in oak &amp; brass. <b>49.99</b></p>\n\
         <ul><li>In stock</li><li>Ships today</li></ul></div>\n"
    )
}

fn html(page: String) -> Response {
    Response::new(200, vec![("content-type".into(), "text/html; charset=utf-8".into())], page)
}

const TOKEN: &str = "pf_0123456789012345678901234567890123456789abc";
const EMBED: &str = "https://sill.example.com/embed.js";
