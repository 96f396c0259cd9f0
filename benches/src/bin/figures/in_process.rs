//! Figures that need no server.

use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use sill_benches::{mandate, pages};
use sill_core::PageRequest;

use crate::report::{Goal, Unit, in_turn, median, row, seconds_per_call};
use crate::server::output_of;
use crate::shop::Shop;

pub(crate) async fn mandate() -> Result<()> {
    let workload = mandate::Workload::new()?;
    let judge = async || Ok(seconds_per_call(|| workload.judge()));
    let (ours, bare) =
        in_turn(21, judge, async || Ok(seconds_per_call(|| workload.verify_bare()))).await?;
    let work = "Parse, canonicalise, verify and run 10 rules";
    row(work, ours, ("bare `verify_strict`", bare), Unit::Seconds, Goal::AtMost(1.3));

    let mut node = Command::new("node");
    node.arg("interop/bench-mandate.js")
        .arg(str::from_utf8(&workload.body)?)
        .arg(workload.key.to_string());
    let (ours, node) =
        in_turn(5, judge, async || Ok(output_of(&mut node)?.trim().parse()?)).await?;
    row("The same", ours, ("Node, with no rules", node), Unit::Seconds, Goal::Faster(2.5));
    Ok(())
}

/// The median time of one bare verification.
pub(crate) fn bare_verification() -> Result<f64> {
    let workload = mandate::Workload::new()?;
    Ok(median((0..11).map(|_| seconds_per_call(|| workload.verify_bare())).collect()))
}

pub(crate) async fn pages() -> Result<()> {
    let (matcher, lacking, ordinary) =
        (pages::Matcher::new()?, pages::without_token(), pages::ordinary());
    ensure!(matcher.proves(&ordinary) && !matcher.proves(&lacking), "the matcher is wrong");
    let time = |page| seconds_per_call(|| _ = matcher.proves(page));
    let parse = async || Ok(seconds_per_call(|| pages::parse_with_scraper(&lacking)));
    let (ours, parse) = in_turn(9, async || Ok(time(&lacking)), parse).await?;
    row(
        "A 1 MB page that lacks the token",
        ours,
        ("one scraper parse", parse),
        Unit::Seconds,
        Goal::Faster(10.0),
    );

    let hostile = pages::hostile();
    let timed = hostile.iter().map(|(name, page)| (time(page).min(time(page)), name, page));
    let (_, name, page) = timed.max_by(|a, b| a.0.total_cmp(&b.0)).context("no pages")?;
    let (worst, usual) = in_turn(7, async || Ok(time(page)), async || Ok(time(&ordinary))).await?;
    let work = format!("The worst of {} hostile 5 MiB pages ({name})", hostile.len());
    row(&work, worst, ("an ordinary one", usual), Unit::Seconds, Goal::AtMost(5.0));
    Ok(())
}

pub(crate) async fn search() -> Result<()> {
    let (large, small) = (Shop::open(None, 200_000).await?, Shop::open(None, 20_000).await?);
    for (kind, query) in [
        ("a common word", "word1"),
        ("a rare word", "word4000"),
        ("two common words", "word1 word2"),
        ("a common and a rare word", "word1 word4000"),
        ("two words that never meet", "even odd"),
    ] {
        let found = (look_up(&large, query, PAGE).await?.1, look_up(&small, query, PAGE).await?.1);
        // The smaller feed may have less than a page of matches, and so less to read.
        let like_for_like = (found.0 != found.1 && found.1 > 0).then_some((found.1, found.1));
        for (results, theirs) in std::iter::once(found).chain(like_for_like) {
            let limit = if results == found.0 { PAGE } else { results };
            let time = async |shop| Ok(look_up(shop, query, limit).await?.0);
            let (figure, baseline) =
                in_turn(9, async || time(&large).await, async || time(&small).await).await?;
            let work = format!("Searching 200,000 products for {kind} ({})", count(results));
            let against = format!("20,000 ({})", count(theirs));
            row(&work, figure, (&against, baseline), Unit::Seconds, Goal::AtMost(3.0));
        }
    }
    Ok(())
}

/// The seconds that one search takes, and how many products it returns.
async fn look_up(shop: &Shop, query: &str, limit: usize) -> Result<(f64, usize)> {
    let site = shop.sill.sites().verified(&shop.site.key()).await?.context("not proved")?;
    let (began, page, mut results) = (Instant::now(), PageRequest::new(None, Some(limit)), 0);
    for _ in 0..50 {
        results = shop.sill.products().search(&site, query, &page).await?.items.len();
    }
    Ok((began.elapsed().as_secs_f64() / 50.0, results))
}

fn count(results: usize) -> String {
    format!("{results} result{}", if results == 1 { "" } else { "s" })
}

const PAGE: usize = 20;
