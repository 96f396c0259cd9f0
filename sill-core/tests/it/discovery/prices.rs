use proptest::prelude::*;
use sill_core::discovery::DecimalMark;
use sill_core::money::{Amount, Money};

use super::read;
use crate::world::seeded;

#[test]
fn prices_are_exact_in_each_currencys_minor_units() {
    let cases = [
        ("49.99 USD", "49.99 USD"),
        ("usd 49.9", "49.90 USD"),
        ("49,99EUR", "49.99 EUR"),
        ("€ .5", "0.50 EUR"),
        ("49,- €", "49.00 EUR"),
        ("$1,299.00 CAD", "1299.00 CAD"),
        ("$5", "5.00 USD"),
        ("5", "5.00 USD"),
        ("1.299,50 EUR", "1299.50 EUR"),
        ("1\u{202f}299,50\u{a0}€", "1299.50 EUR"),
        ("CHF 1'299.50", "1299.50 CHF"),
        ("₹1,29,999.00", "129999.00 INR"),
        ("1,299,000 USD", "1299000.00 USD"),
        ("19.9900 USD", "19.99 USD"),
        ("0.990 USD", "0.99 USD"),
        ("1,500 JPY", "1500 JPY"),
        ("１，５００円", "1500 JPY"),
        ("1500.00 JPY", "1500 JPY"),
        ("1.299 KWD", "1.299 KWD"),
    ];
    for (written, meant) in cases {
        assert_eq!(price(written, None).as_deref(), Ok(meant), "{written}");
    }
}

#[test]
fn a_price_that_could_be_misread_is_refused() {
    let cases = [
        ("1,299 USD", "is ambiguous"),
        ("1.299 EUR", "is ambiguous"),
        ("1,299 KWD", "is ambiguous"),
        ("1.500 JPY", "is ambiguous"),
        ("0.001 USD", "more than the 2 decimal places"),
        ("15.5 JPY", "more than the 0 decimal places"),
        ("-5 USD", "is negative"),
        ("(5.00)", "is negative"),
        ("5.00-", "is negative"),
        ("5-10 USD", "is not a price"),
        ("1e3", "is not a price"),
        ("5.\u{1b}[2", "is not a price"),
        ("1,e50", "is not a price"),
        ("1,2,3", "is not a price"),
        ("12 50", "is not a price"),
        ("from 5", "is not a price"),
        ("5 XYZ", "is not a price"),
        ("€5 USD", "does not stand for USD"),
        ("¥500", "does not stand for USD"),
        ("EUR 5 USD", "is not in EUR"),
        ("90071992547409.92", "is too large"),
        ("99999999999999999999999", "is too large"),
    ];
    for (written, why) in cases {
        let message = price(written, None).unwrap_err();
        assert!(
            message.starts_with("row 2, column \"price\"") && message.contains(why),
            "{message}"
        );
    }
}

#[test]
fn a_stated_decimal_mark_settles_ambiguity_and_is_enforced() {
    assert_eq!(price("1,299", Some(DecimalMark::Point)).unwrap(), "1299.00 USD");
    assert_eq!(price("1.299", Some(DecimalMark::Comma)).unwrap(), "1299.00 USD");
    assert!(price("12.99", Some(DecimalMark::Comma)).is_err());
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_written_amount_reads_back_the_same(
        minor in prop_oneof![0..1_000_000_u64, 0..=Amount::MAX.get()],
        code in prop::sample::select(vec!["USD", "JPY", "KWD"]),
    ) {
        let written = Money::new(Amount::new(minor).unwrap(), code.parse().unwrap()).to_string();
        prop_assert_eq!(price(&written, None), Ok(written));
    }
}

fn price(text: &str, decimal: Option<DecimalMark>) -> Result<String, String> {
    let products = read(format!("id\ttitle\tprice\nA\tMug\t{text}"), |options| {
        (options.currency, options.decimal) = ("USD".parse().ok(), decimal);
    });
    products.map(|products| products[0].money().to_string()).map_err(|problem| problem.to_string())
}
