//! Ids, stock and dates as shops and spreadsheets write them.

use std::time::Duration;

use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::FeedProblem;
use super::columns::{Cells, Column, fold};
use crate::discovery::Availability;
use crate::host::Timestamp;

pub(super) fn required(cells: &Cells, column: Column) -> Result<&str, FeedProblem> {
    cells.get(column).ok_or_else(|| cells.problem(column, "must not be empty"))
}

/// The id without the guards that keep a spreadsheet from treating it as a number. One that a
/// spreadsheet has already rewritten has lost digits, and would name the wrong product.
pub(super) fn sku(cells: &Cells) -> Result<String, FeedProblem> {
    let column = cells.id_column();
    let text = required(cells, column)?;
    let formula = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    if let Some(guarded) = formula.or(text.strip_prefix('\'')) {
        return Ok(guarded.trim().to_owned());
    }
    let is_exponent =
        text.split_once("E+").or(text.split_once("e+")).is_some_and(|(base, power)| {
            base.replace(',', ".").parse::<f64>().is_ok() && power.parse::<u8>().is_ok()
        });
    let is_date = text.split_once('-').is_some_and(|(day, month)| {
        day.parse::<u8>().is_ok_and(|day| day <= 31) && MONTHS.contains(&month)
    });
    if is_exponent || is_date {
        let why = "was turned into a number or date by a spreadsheet; format the column as text \
                   and enter the ids again";
        return Err(cells.refuse(column, why));
    }
    Ok(text.to_owned())
}

pub(super) fn availability(cells: &Cells) -> Result<Availability, FeedProblem> {
    if let Some(text) = cells.get(Column::Availability) {
        return match &*fold(text.rsplit("schema.org/").next().unwrap_or(text)) {
            "instock" | "available" | "limitedavailability" => Ok(Availability::InStock),
            "outofstock" | "soldout" | "discontinued" => Ok(Availability::OutOfStock),
            "preorder" => Ok(Availability::Preorder),
            "backorder" | "onbackorder" | "availablefororder" => Ok(Availability::Backorder),
            word if YES.contains(&word) && !text.contains('-') => Ok(Availability::InStock),
            word if NO.contains(&word) => Ok(Availability::OutOfStock),
            _ => Err(cells.refuse(
                Column::Availability,
                "is not in_stock, out_of_stock, preorder or backorder",
            )),
        };
    }
    // Shopify sells without limit whatever it does not track.
    let tracked = !cells.has(Column::Tracker) || cells.get(Column::Tracker).is_some();
    let Some(quantity) = cells.get(Column::Quantity).filter(|_| tracked) else {
        return Ok(Availability::InStock);
    };
    let count = quantity.trim_start_matches('\'').replace([',', '.', ' '], "").parse::<i64>();
    let oversells = cells.get(Column::Oversell).map(fold);
    Ok(match count.map_err(|_| cells.refuse(Column::Quantity, "is not a number"))? {
        1.. => Availability::InStock,
        _ if oversells.is_some_and(|word| word == "continue" || YES.contains(&&*word)) => {
            Availability::Backorder
        }
        _ => Availability::OutOfStock,
    })
}

pub(super) fn sale_period(
    cells: &Cells,
) -> Result<(Option<Timestamp>, Option<Timestamp>), FeedProblem> {
    let read = |column, text: Option<&str>, whole_day| {
        let why = "is not in ISO 8601, year first, as in 2026-11-27T00:00Z/2026-11-30T23:59Z";
        let time = text.map(|text| instant(text.trim(), whole_day));
        time.map(|time| time.ok_or_else(|| cells.refuse(column, why))).transpose()
    };
    let ((from_column, from), (until_column, until)) = match cells.get(Column::SalePeriod) {
        Some(period) => {
            let (from, until) = period.split_once('/').unwrap_or((period, ""));
            ((Column::SalePeriod, Some(from)), (Column::SalePeriod, Some(until)))
        }
        None => [Column::SaleFrom, Column::SaleUntil].map(|it| (it, cells.get(it))).into(),
    };
    Ok((read(from_column, from, Duration::ZERO)?, read(until_column, until, DAY)?))
}

/// A time with no offset is UTC. A date alone is its midnight plus `whole_day`.
fn instant(text: &str, whole_day: Duration) -> Option<Timestamp> {
    // WooCommerce writes the hour without a leading zero.
    let text = match text.split_once(' ') {
        Some((date, time)) if time.find(':') == Some(1) => format!("{date}T0{time}"),
        _ => text.to_owned(),
    };
    text.parse().ok().or_else(|| {
        let utc = Offset::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok()?;
        let added = if text.contains(':') { Duration::ZERO } else { whole_day };
        Some(Timestamp::from_millis(utc.as_millisecond()) + added)
    })
}

/// With the words that Excel writes for them in German, French and Spanish.
const YES: &[&str] = &["1", "true", "yes", "y", "wahr", "vrai", "verdadero"];
pub(super) const NO: &[&str] = &["0", "false", "no", "n", "falsch", "faux", "falso"];
const MONTHS: &[&str] =
    &["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const DAY: Duration = Duration::from_secs(86_400);
