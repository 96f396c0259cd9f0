use encoding_rs::{Encoding, MACINTOSH, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use proptest::prelude::*;
use serde_json::json;
use sill_core::discovery::{Availability, FeedOptions, FeedReader, Product};

use super::{read, skus};
use crate::world::seeded;

#[test]
fn a_feed_saved_another_way_reads_like_the_clean_one() {
    let clean = plain(CLEAN);
    assert_eq!(
        json!(clean[0]),
        json!({"sku": "007", "title": "Café crème", "description": null, "url": null,
               "price": 129_950, "currency": "EUR", "availability": "in_stock"})
    );
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{CLEAN}");
    let european = CLEAN.replace(',', ";").replace("1299.50 EUR", "1.299,50 €");
    let files: [Vec<u8>; _] = [
        marked.clone().into(),
        utf16(&marked.replace(',', "\t"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        WINDOWS_1252.encode(&european).0.into(),
        format!("sep=;\r\n{european}").into(),
        CLEAN.replace(',', "|").into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace('\n', ",,\n,,,\n\n").into(),
        format!("[Export] Products, spring\n\n{CLEAN}").into(),
        CLEAN.replace("id,title,price", " ID ,Title,PRICE").replace("in_stock", "In Stock").into(),
        CLEAN.replace("007", "=\"007\"").into(),
        CLEAN.replace("007", "'007").into(),
        CLEAN.replace("\nB", "\nid,title,price,availability\nB").into(),
        format!("[{FIRST},\n{SECOND}]").into(),
        format!("{{\"count\": 2, \"products\": [{FIRST}, {SECOND}]}}").into(),
        format!("\u{feff}{FIRST}\r\n\r\n{SECOND}\r\n").into(),
    ];
    for file in files {
        let shown = String::from_utf8_lossy(&file).into_owned();
        assert_eq!(read(file, |_| {}).as_ref(), Ok(&clean), "{shown}");
    }
}

#[test]
fn a_code_page_that_cannot_be_told_must_be_named() {
    let cases: [(&Encoding, &str); _] =
        [(WINDOWS_1251, "Чайник"), (SHIFT_JIS, "緑茶の急須"), (MACINTOSH, "Café crème")];
    for (encoding, title) in cases {
        let file = encoding.encode(&format!("id,title,price\nA,{title},5 USD")).0.into_owned();
        assert!(refusal(file.clone()).starts_with("line 2 is not UTF-8"), "{title}");
        let named = read(file, |options| options.encoding = Some(encoding.name().into()));
        assert_eq!(named.unwrap()[0].title, title);
    }
    let damaged = [CLEAN.as_bytes(), b"C,Cut \xc3,5 EUR"].concat();
    assert!(refusal(damaged).starts_with("line 4 is not UTF-8"));
}

#[test]
fn a_problem_names_its_row_and_column() {
    let cases = [
        (
            "A,Mug,5 USD\nA,Cup,5 USD",
            r#"row 3, column "id": "A" is a duplicate of the id in row 2"#,
        ),
        ("A,\"Two\nlines\",5 USD\n\nB,Cup,", r#"row 4, column "price": must not be empty"#),
        ("A,,5 USD", r#"row 2, column "title": must not be empty"#),
        (",Mug,5 USD", r#"row 2, column "id": must not be empty"#),
        ("4.00638E+12,Mug,5 USD", r#"row 2, column "id": "4.00638E+12" was turned into a number"#),
        ("3-Mar,Mug,5 USD", r#"row 2, column "id": "3-Mar" was turned into"#),
        ("A,Mug,5,99 EUR", "row 2: has more cells than the header"),
        ("A,\"Mug,5 USD\nB,Cup,5 USD", "row 2: a quotation mark is never closed"),
    ];
    for (rows, expected) in cases {
        for ending in ["\n", "\r\n", "\r"] {
            let message = refusal(format!("id,title,price\n{rows}").replace('\n', ending));
            assert!(message.starts_with(expected), "{message}");
        }
    }
}

#[test]
fn a_file_that_is_no_feed_is_refused_with_the_cause() {
    let row = |column: &str, cell: &str| format!("id,title,price,{column}\nA,Mug,5 USD,{cell}");
    let cases = [
        (" \n".to_owned(), "the file is empty"),
        ("PK\x03\x04".into(), "workbook"),
        ("<?xml version='1.0'?>".into(), "is XML"),
        ("a,b\n1,2".into(), "no header row"),
        ("Shop\nid;title\nA;Mug".into(), "row 2: the header has no price column"),
        (row("Price", "6 USD"), "appears twice"),
        (row("availability", "soon"), "is not in_stock"),
        (row("link", "javascript:alert(1)"), "is not an http or https URL"),
        (row("sale_price", "6 USD"), "is above the price"),
        (row("sale_price", "0"), "is ambiguous"),
        (row("sale_price", "4 EUR"), "is not in USD"),
        (row("sale_price,sale_price_effective_date", "4,1/2/2026"), "ISO 8601"),
        (row("description", &"x".repeat(2 << 20)), "row 2: is longer than 1 MiB"),
        (format!("[{FIRST}"), "not JSON"),
        (format!("{FIRST}\n\n{{\"id\":"), "row 3: is not valid JSON"),
        (format!("[{FIRST}, 5]"), "row 2: must be an object"),
        (r#"{"id":"A","title":"Mug","price":"5 USD","price":"6 USD"}"#.into(), "appears twice"),
        (r#"{"id":"A","title":"Mug","price":[5]}"#.into(), "must be text or a number"),
        // Sill's own output is in minor units, and would come back a hundred times dearer.
        (json!(plain(CLEAN)).to_string(), "is ambiguous"),
    ];
    for (file, expected) in cases {
        let message = refusal(file);
        assert!(message.contains(expected), "{message} should say {expected}");
    }
}

#[test]
fn shopify_variants_inherit_from_their_product() {
    let file = "\
Handle,Title,Body (HTML),Vendor,Published,Option1 Value,Variant SKU,Variant Inventory Tracker,Variant Inventory Qty,Variant Inventory Policy,Variant Price,Variant Compare At Price,Image Src,Status
tee,Tee,<p>S<b>of</b>t &amp; caf&eacute;</p><style>p{}</style><p>2 < 3</p>,Acme,TRUE,S,'001,shopify,3,deny,19.99,25.00,https://cdn.example.com/a.png,active
tee,Tee,,,,M,002,shopify,0,deny,21.00,,,
tee,,,,,L,,shopify,-2,continue,22.00,,,
tee,,,,,,,,,,,,https://cdn.example.com/b.png,
cap,Cap,,Acme,TRUE,Default Title,,,0,deny,9.00,,,active
hat,Hat,,Acme,TRUE,S,H-1,,0,deny,9.00,,,draft
hat,Hat,,,,M,H-2,,0,deny,9.00,,,
";
    assert!(refusal(file).contains("set `currency`"));
    let products = in_dollars(file);
    let summary = |it: &Product| json!([it.sku, it.title, it.price, it.availability]);
    assert_eq!(
        json!(products.iter().map(summary).collect::<Vec<_>>()),
        json!([
            ["001", "Tee - S", 1999, "in_stock"],
            ["002", "Tee - M", 2100, "out_of_stock"],
            ["tee/L", "Tee - L", 2200, "backorder"],
            ["cap", "Cap", 900, "in_stock"],
        ])
    );
    assert_eq!(products[1].description.as_deref(), Some("Soft & café 2 < 3"));
    assert_eq!(products[1].url.as_deref(), Some("https://shop.example.com/products/tee"));
    assert_eq!(products[1].brand.as_deref(), Some("Acme"));
}

#[test]
fn woocommerce_sells_variations_and_not_their_parent() {
    let file = "\
ID,Type,SKU,Name,Published,Description,Date sale price starts,Date sale price ends,In stock?,Sale price,Regular price,Parent
10,variable,hoodie,Hoodie,1,Warm\\nand soft,,,1,,,
11,variation,hoodie-red,Hoodie - Red,1,,,,0,42,45,hoodie
12,variation,,Hoodie - Blue,1,,2026-07-01 0:00:00,2026-07-31,backorder,40,45,id:10
13,simple,draft,Draft,-1,,,,1,,5,
14,simple,unpriced,Unpriced,1,,,,1,,,
";
    let products = in_dollars(file);
    assert_eq!(skus(&products), ["hoodie-red", "12"]);
    assert_eq!(
        (products[0].price.get(), products[0].availability),
        (4200, Availability::OutOfStock)
    );
    assert_eq!(products[1].description.as_deref(), Some("Warm and soft"));
    assert_eq!(products[1].url.as_deref(), Some("https://shop.example.com/?p=10"));
    let price = |time: &str| products[1].clone().at(time.parse().unwrap()).price.get();
    let times =
        ["2026-06-30T23:59Z", "2026-07-01T00:00Z", "2026-07-31T23:59Z", "2026-08-01T00:00Z"];
    assert_eq!(times.map(price), [4500, 4000, 4000, 4500]);
}

#[test]
fn a_spreadsheets_flags_and_dates_are_read_or_refused_but_never_guessed() {
    let file = |published, stock, date| {
        let header = "SKU;Name;Published;In stock?;Date sale price starts;Sale price;Regular price";
        format!("{header}\nA;Mug;{published};{stock};{date};4 USD;5 USD")
    };
    for draft in ["-1", "'-1", "−1", "(1)", "1-", "0.0", "FALSCH"] {
        assert_eq!(plain(&file(draft, "1", "")), [], "{draft}");
    }
    let clean = plain(&file("1", "1", "2026-12-14"));
    for date in ["14.12.2026", "14/12/2026 0:00", "12/14/2026", "2026/12/14"] {
        assert_eq!(plain(&file("TRUE", "1.0", date)), clean, "{date}");
    }
    assert!(refusal(file("1", "1", "1/2/2026")).contains("is ambiguous"));
    assert!(refusal(file("soon", "1", "")).contains("is not true or false"));
}

#[test]
fn json_numbers_keep_their_digits() {
    let file = r#"[{"id": 12345678901234567890, "title": "A", "price": 19.990},
                   {"offerId": "B", "title": "B", "price": {"value": "0.29", "currency": "EUR"}}]"#;
    let products = in_dollars(file);
    assert_eq!(skus(&products), ["12345678901234567890", "B"]);
    assert_eq!([0, 1].map(|at| products[at].money().to_string()), ["19.99 USD", "0.29 EUR"]);
}

#[test]
fn reading_stops_past_the_most_products() {
    let product = |n| Product::new(format!("{n}"), "x", plain_price());
    let last = FeedReader::from_products((0..200_005).map(product).collect()).enumerate().last();
    let (index, problem) = last.unwrap();
    assert_eq!((index, problem.unwrap_err().row), (200_000, Some(200_001)));
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_damaged_feed_ends_without_a_panic_or_a_bad_product(
        json in any::<bool>(),
        edits in prop::collection::vec((any::<prop::sample::Index>(), "[\",;\n\r{}\\[\\]\\\\é<&.0-9]{0,3}"), 1..6),
    ) {
        let mut file = if json { format!("{FIRST}\n{SECOND}") } else { CLEAN.to_owned() }.into_bytes();
        for (at, text) in edits {
            let at = at.index(file.len());
            file.splice(at..(at + 1).min(file.len() - 1).max(at), text.bytes());
        }
        let reader = FeedReader::new(file, &"example.com".parse().unwrap(), &FeedOptions::default());
        for product in reader.into_iter().flatten().flatten() {
            prop_assert!(!product.sku.is_empty() && !product.title.is_empty());
            prop_assert!(!product.sku.contains('\n') && !product.title.contains('\n'));
        }
    }
}

fn plain(file: &str) -> Vec<Product> {
    read(file, |_| {}).unwrap()
}

fn plain_price() -> sill_core::money::Money {
    sill_core::money::Money::new(Default::default(), "USD".parse().unwrap())
}

fn in_dollars(file: &str) -> Vec<Product> {
    read(file, |options| options.currency = "USD".parse().ok()).unwrap()
}

fn refusal(file: impl Into<Vec<u8>>) -> String {
    read(file, |_| {}).unwrap_err().to_string()
}

const CLEAN: &str =
    "id,title,price,availability\n007,Café crème,1299.50 EUR,in_stock\nB,Tea,5 EUR,\n";
const FIRST: &str = r#"{"id": "007", "title": "Café crème", "price": "1299.50 EUR"}"#;
const SECOND: &str = r#"{"ID": "B", "Title": "Tea", "price": 5, "currency": "EUR", "tags": [1]}"#;
