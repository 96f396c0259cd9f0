//! `cargo bench -p sill-benches`: the core's hot paths, each in a group with its baseline.

use std::hint::black_box;

use anyhow::Result;
use criterion::Criterion;
use sill_benches::{mandate, pages};
use sill_core::crypto::{canonicalize, parse_json};

fn main() -> Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    mandates(&mut criterion)?;
    matching(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}

fn mandates(criterion: &mut Criterion) -> Result<()> {
    let workload = mandate::Workload::new()?;
    let parsed = parse_json(&workload.body)?;
    let mut group = criterion.benchmark_group("mandate");
    group.bench_function("bare verify_strict", |b| b.iter(|| workload.verify_bare()));
    group.bench_function("parse, verify and ten rules", |b| b.iter(|| workload.judge()));
    group.bench_function("strict parse", |b| b.iter(|| parse_json(black_box(&workload.body))));
    group.bench_function("canonicalise", |b| b.iter(|| canonicalize(black_box(&parsed))));
    group.finish();
    Ok(())
}

fn matching(criterion: &mut Criterion) -> Result<()> {
    let (matcher, lacking, ordinary) =
        (pages::Matcher::new()?, pages::without_token(), pages::ordinary());
    let mut group = criterion.benchmark_group("page");
    group.sample_size(10);
    group.bench_function("1 MB, one scraper parse", |b| {
        b.iter(|| pages::parse_with_scraper(&lacking))
    });
    group.bench_function("1 MB, no token", |b| b.iter(|| matcher.proves(&lacking)));
    group.bench_function("5 MiB, ordinary", |b| b.iter(|| matcher.proves(&ordinary)));
    for (name, page) in pages::hostile() {
        group.bench_function(format!("5 MiB, {name}"), |b| b.iter(|| matcher.proves(&page)));
    }
    group.finish();
    Ok(())
}
