//! The first line holds the options `currency`, `decimal` and `encoding`. The rest is read as a
//! file, and its first line also as the text of one price.

#![no_main]

use std::collections::HashSet;

use serde_json::json;
use sill_core::discovery::{FeedOptions, FeedProblem, FeedReader, Product};
use sill_fuzz::{DOMAIN, split_head, without_mark};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (head, file) = split_head(input);
    let (mut words, mut options) = (head.split(' '), FeedOptions::default());
    options.currency = words.next().and_then(|word| word.parse().ok());
    options.decimal = words.next().and_then(|word| word.parse().ok());
    options.encoding = words.next().map(str::to_owned);

    price_is_exact(split_head(file).0, &options);
    let rows = read(file, &options);
    let products: Vec<_> = rows.iter().flatten().collect();
    let ids: HashSet<_> = products.iter().map(|product| &product.sku).collect();
    assert_eq!(ids.len(), products.len(), "two products have one id");
    products.iter().copied().for_each(assert_is_fit_to_publish);
    for problem in rows.iter().filter_map(|row| row.as_ref().err()) {
        assert!(!problem.to_string().contains(char::is_control), "{problem:?}");
    }

    if let Ok(text) = str::from_utf8(without_mark(file))
        && !products.is_empty()
        && options.encoding.is_none()
        && !text.contains(['\0', '\u{feff}'])
    {
        let units = "\u{feff}".encode_utf16().chain(text.encode_utf16());
        let wide = read(&Vec::from_iter(units.flat_map(u16::to_le_bytes)), &options);
        assert_eq!(Vec::from_iter(wide.iter().flatten()), products, "UTF-16 reads differently");
    }
});

fn assert_is_fit_to_publish(product: &Product) {
    for line in [&product.sku, &product.title] {
        assert!(!line.trim().is_empty() && !line.contains(char::is_control), "{product:?}");
    }
    for link in [&product.url, &product.image_url].into_iter().flatten() {
        assert!(link.starts_with("https://") || link.starts_with("http://"), "{link}");
    }
    assert_eq!(&serde_json::from_value::<Product>(json!(product)).unwrap(), product);

    let places = product.currency.exponent() as usize;
    let digits = format!("{:0width$}", product.price.get(), width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let written = format!("{whole}.{fraction}0000 {}", product.currency);
    let again = with_price(&written, &FeedOptions::default());
    assert_eq!(again.map(|again| again.money()), Some(product.money()), "{written}");
}

/// A price is its text's digits, with the last mark taken as the decimal mark or as a separator
/// of thousands. Nothing is rounded, dropped or made positive.
fn price_is_exact(text: &str, options: &FeedOptions) {
    let Some(product) = with_price(text, options) else { return };
    let digits = |text: &str| text.chars().filter(char::is_ascii_digit).collect::<String>();
    let number = text.trim_end_matches(|c: char| !c.is_ascii_digit());
    let (whole, fraction) = number.rsplit_once(['.', ',']).unwrap_or((number, ""));
    let (whole, fraction) = (digits(whole), digits(fraction));
    let is_price = |whole: &str, fraction: &str| {
        let (fraction, places) = (fraction.trim_end_matches('0'), product.currency.exponent());
        let places = places as usize;
        fraction.len() <= places
            && format!("0{whole}{fraction:0<places$}").parse() == Ok(product.price.get())
    };
    // The point of `Rs.99` belongs to the sign.
    let may_be_whole = fraction.len() == 3 || whole.is_empty();
    assert!(
        is_price(&whole, &fraction) || may_be_whole && is_price(&digits(number), ""),
        "{text:?} was read as {}",
        product.money()
    );
    assert!(!number.contains('-'), "{text:?} is negative");
}

fn with_price(text: &str, options: &FeedOptions) -> Option<Product> {
    let mut options = options.clone();
    options.encoding = None;
    let file = format!("id,title,price\nA,B,\"{}\"\n", text.replace('"', "\"\""));
    read(file.as_bytes(), &options).into_iter().next()?.ok()
}

fn read(file: &[u8], options: &FeedOptions) -> Vec<Result<Product, FeedProblem>> {
    match FeedReader::new(file.to_vec(), &DOMAIN.parse().unwrap(), options) {
        Ok(rows) => rows.collect(),
        Err(problem) => vec![Err(problem)],
    }
}
