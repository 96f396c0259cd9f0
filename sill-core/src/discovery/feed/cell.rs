//! Ids, stock and dates as shops and spreadsheets write them.

use std::cmp::Ordering;
use std::time::Duration;

use jiff::civil::{Date, Time};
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
            _ => match flag(text) {
                Some(true) => Ok(Availability::InStock),
                Some(false) => Ok(Availability::OutOfStock),
                None => Err(cells.refuse(Column::Availability, NOT_AVAILABILITY)),
            },
        };
    }
    // Shopify sells without limit whatever it does not track.
    let tracked = !cells.has(Column::Tracker) || cells.get(Column::Tracker).is_some();
    let Some(quantity) = cells.get(Column::Quantity).filter(|_| tracked) else {
        return Ok(Availability::InStock);
    };
    let count = sign(quantity).ok_or_else(|| cells.refuse(Column::Quantity, "is not a number"))?;
    let oversells = |cell: &str| fold(cell) == "continue" || flag(cell) == Some(true);
    Ok(match count {
        Ordering::Greater => Availability::InStock,
        _ if cells.get(Column::Oversell).is_some_and(oversells) => Availability::Backorder,
        _ => Availability::OutOfStock,
    })
}

/// Whether a shop's export marks the row as a draft, private or archived.
pub(super) fn is_withheld(cells: &Cells) -> Result<bool, FeedProblem> {
    let published = cells.get(Column::Published).map_or(Some(true), flag);
    let published =
        published.ok_or_else(|| cells.refuse(Column::Published, "is not true or false"))?;
    let status = cells.get(Column::Status).map(fold);
    Ok(!published || matches!(status.as_deref(), Some("draft" | "archived")))
}

/// A yes or no. WooCommerce writes 1, 0, and for a draft -1.
fn flag(text: &str) -> Option<bool> {
    let word = fold(text);
    let said = (YES.contains(&&*word) || NO.contains(&&*word)).then(|| YES.contains(&&*word));
    said.or_else(|| sign(text).map(Ordering::is_gt))
}

/// How a number compares with zero, which no choice of separators can change.
fn sign(text: &str) -> Option<Ordering> {
    let is_minus = |c| matches!(c, '-' | '−' | '(' | ')');
    let digits: String = text.chars().filter(|c| !is_minus(*c) && !c.is_whitespace()).collect();
    Some(match digits.replace([',', '.', '\'', '’'], "").parse::<u64>().ok()? {
        0 => Ordering::Equal,
        _ if text.contains(is_minus) => Ordering::Less,
        _ => Ordering::Greater,
    })
}

pub(super) fn sale_period(
    cells: &Cells,
) -> Result<(Option<Timestamp>, Option<Timestamp>), FeedProblem> {
    let read = |column, text: Option<&str>, whole_day| {
        let why = "is ambiguous or not a date; use ISO 8601, as in 2026-11-27T09:00Z";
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
    text.parse().ok().or_else(|| {
        let (date, time) = text.split_once([' ', 'T']).unwrap_or((text, ""));
        // WooCommerce and Excel write the hour without a leading zero.
        let zero = if time.find(':') == Some(1) { "0" } else { "" };
        let (time, added) = match time {
            "" => (Time::midnight(), whole_day),
            _ => (format!("{zero}{time}").parse().ok()?, Duration::ZERO),
        };
        let utc = Offset::UTC.to_timestamp(day(date)?.to_datetime(time)).ok()?;
        Some(Timestamp::from_millis(utc.as_millisecond()) + added)
    })
}

/// A date in any order that only one reading fits, so not `1/2/2026`.
fn day(text: &str) -> Option<Date> {
    let parts: Vec<i16> =
        text.split(['-', '/', '.']).map(|it| it.parse().ok()).collect::<Option<_>>()?;
    let (year, month, day) = match parts[..] {
        [year @ 1000..=9999, month, day] => (year, month, day),
        [day, month, year @ 1000..=9999] if text.contains('.') || day > 12 || day == month => {
            (year, month, day)
        }
        [month, day @ 13..=31, year @ 1000..=9999] => (year, month, day),
        _ => return None,
    };
    Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
}

const NOT_AVAILABILITY: &str = "is not in_stock, out_of_stock, preorder or backorder";
/// With the words that Excel writes for them in German, French and Spanish.
const YES: &[&str] = &["true", "yes", "y", "wahr", "vrai", "verdadero"];
const NO: &[&str] = &["false", "no", "n", "falsch", "faux", "falso"];
const MONTHS: &[&str] =
    &["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const DAY: Duration = Duration::from_secs(86_400);
