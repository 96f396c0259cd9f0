//! The parser's budget is a count, so these assert verdicts and never times. Without the budget,
//! the hostile pages would run for minutes or exhaust memory.

use sill_core::proof::MAX_PAGE_BYTES;

use super::*;

/// `start`, then `unit` again and again for `bytes`, then `end` and the snippet.
fn page(start: &str, unit: impl Fn(usize) -> String, bytes: usize, end: &str) -> String {
    let mut page = start.to_owned();
    for index in 0.. {
        if page.len() >= bytes {
            break;
        }
        page += &unit(index);
    }
    page + end + "{SNIPPET}"
}

fn repeated(start: &str, unit: &str, end: &str) -> String {
    format!("{start}{}{end}{{SNIPPET}}", unit.repeat((FULL - start.len()) / unit.len()))
}

fn attributes(count: usize) -> String {
    (0..count).map(|index| format!(" a{index}")).collect()
}

#[track_caller]
fn assert_too_complex(page: &str) {
    let miss = read_html(page).snippet.unwrap_err();
    assert_eq!((&*miss.diagnoses[0].code, miss.conclusive), ("page_too_complex", false));
}

#[test]
fn a_full_page_of_ordinary_markup_is_read_to_its_end() {
    let card = "<div class='card product' data-product-id=17><a href='/p/17'><img src='/i/17.jpg' \
        alt='Cup' loading=lazy></a><h3>Cup &amp; saucer</h3><p>Hand <em>made</em>.<ul><li>Red<li>Blue</ul></div>\n";
    assert_eq!(verdict(&read_html(&repeated(&"<div>".repeat(20), card, "")).snippet), TOKEN);
}

#[test]
fn one_huge_attribute_comment_or_script_is_ordinary() {
    for (start, unit, end) in [
        ("<svg><path d='", "M 1 2 L 3 4 ", "'/></svg>"),
        ("<div data-state=\"", "{&quot;a&quot;: '<b>x y</b>'} ", "\">"),
        ("<!--", "an old <a href=x>layout</a> ", "-->"),
        ("<script>", "if (a<b) c = d + e; ", "</script>"),
    ] {
        let page = page(start, |_| unit.to_owned(), 300_000, end);
        assert_eq!(verdict(&read_html(&page).snippet), TOKEN, "{start}");
    }
}

#[test]
fn sloppy_markup_is_ordinary() {
    let row = |index| format!("<tr><td><font size=2><a href=/{index}>x<template><b></template>");
    let page = page(&("<div>".repeat(300) + "<table>"), row, 300_000, "</table>");
    assert_eq!(verdict(&read_html(&page).snippet), TOKEN);
}

#[test]
fn deep_nesting_is_refused() {
    for unit in ["<div>", "<span>", "<template>", "<table><td>", "<svg>", "<b><i>"] {
        assert_too_complex(&repeated("", unit, ""));
    }
}

#[test]
fn searching_a_deep_stack_again_and_again_is_refused() {
    assert_too_complex(&repeated(&"<span>".repeat(4000), "</x>", ""));
    let name = "x".repeat(400);
    let open = format!("<svg>{}", format!("<{name}a>").repeat(4000));
    assert_too_complex(&repeated(&open, &format!("</{name}b>"), ""));
}

#[test]
fn a_tag_with_endless_attributes_is_refused() {
    for start in ["<p", "</p", "<p a='>' b=\"<i c='\"", "<title></title", "<!-- <a b=' --><p"] {
        assert_too_complex(&format!("{start}{}>{{SNIPPET}}", attributes(500_000)));
    }
    assert_too_complex(&page("<p", |index| format!("/a{index}"), FULL, ">"));
    assert_too_complex(&page("<p ", |index| format!("a{index}=''"), FULL, ">"));
    assert_too_complex(&repeated(&format!("<p{}", attributes(1000)), " a999", ">"));
}

#[test]
fn many_tags_with_many_attributes_are_refused() {
    assert_too_complex(&repeated("", &format!("<br{}>", attributes(1000)), ""));
}

#[test]
fn attributes_added_to_the_body_do_not_pile_up() {
    let page = page("", |index| format!("<body a{index}><html b{index}>"), 1_000_000, "");
    assert_eq!(verdict(&read_html(&page).snippet), TOKEN);
}

#[test]
fn formatting_elements_that_multiply_are_refused() {
    let open: String = (0..200).map(|index| format!("<b id={index}>")).collect();
    assert_too_complex(&repeated(&format!("<p>{open}"), "<p>x", ""));
    assert_too_complex(&repeated(&format!("<p><b{}>", attributes(1000)), "<p>x", ""));
    assert_too_complex(&repeated(&format!("<b{}>", attributes(1000)), "<b></b>", ""));
}

#[test]
fn markers_left_behind_are_refused() {
    for leak in ["<table><td><object></table>", "<template><td></template>"] {
        assert_too_complex(&repeated(&leak.repeat(50_000), "<b></b>", ""));
    }
}

#[test]
fn a_flood_of_character_references_is_refused() {
    assert_too_complex(&repeated("<p title='", "&0", "'>"));
}

#[test]
fn a_crowd_of_long_names_is_refused() {
    let open: String = (0..4000).map(|index| format!("<custom-{index}>")).collect();
    assert_too_complex(&page(&open, |index| format!("<wbr attribute{index}>"), FULL, ""));
}

#[test]
fn a_proof_before_the_trouble_still_counts() {
    let found = read_html(&repeated("{META}{SNIPPET}", "<div>", ""));
    assert_eq!((verdict(&found.snippet), verdict(&found.meta_tag)), (TOKEN, TOKEN));
}

#[test]
fn a_page_without_the_token_is_judged_unparsed() {
    let miss = read_html(&"<div>pf_".repeat(100_000)).snippet.unwrap_err();
    assert_eq!((&*miss.diagnoses[0].code, miss.conclusive), ("snippet_not_found", true));
}

#[test]
fn a_page_over_the_limit_is_too_large_unless_the_proof_came_first() {
    let filler = " ".repeat(MAX_PAGE_BYTES);
    let miss = read_html(&format!("{filler}{{SNIPPET}}")).snippet.unwrap_err();
    assert_eq!((&*miss.diagnoses[0].code, miss.conclusive), ("page_too_large", false));

    let mut cut = response(200, &[("content-type", "text/html")], fill("{META}<p>"));
    cut.truncated = true;
    let found = read(&cut);
    assert_eq!((verdict(&found.snippet), verdict(&found.meta_tag)), ("page_too_large", TOKEN));
}

const FULL: usize = MAX_PAGE_BYTES - 1024;
