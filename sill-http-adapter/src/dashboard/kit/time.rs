//! Times for people. They are in UTC, as the audit log and the daily caps are.

use maud::{Markup, html};
use sill_core::host::Timestamp;

use super::words::counted;

/// "3 hours ago" or "in 2 days".
pub(crate) fn relative(time: Timestamp, now: Timestamp) -> Markup {
    let seconds = time.as_secs().abs_diff(now.as_secs());
    let span = match seconds {
        ..60 => "under a minute".to_owned(),
        60..5400 => counted((seconds + 30) / 60, "minute"),
        5400..172_800 => counted((seconds + 1800) / 3600, "hour"),
        _ => counted((seconds + 43_200) / 86_400, "day"),
    };
    html! {
        time datetime=(time) title=(in_full(time)) {
            @if time > now { "in " (span) } @else if seconds < 60 { "just now" } @else { (span) " ago" }
        }
    }
}

/// "22 Jun 2026, 14:03:11 UTC".
pub(crate) fn absolute(time: Timestamp) -> Markup {
    html! { time datetime=(time) { (in_full(time)) } }
}

/// The time left until `end`, which the script keeps running.
pub(crate) fn countdown(end: Timestamp, now: Timestamp) -> Markup {
    let left = end.since(now).as_secs();
    html! {
        strong.figure role="timer" data-seconds-left=(left) {
            (left / 86_400) "d " (left / 3600 % 24) "h " (left / 60 % 60) "m " (left % 60) "s"
        }
    }
}

/// "22 Jun".
pub(crate) fn day(time: Timestamp) -> String {
    let iso = time.to_string();
    let month = iso[5..7].parse::<usize>().ok().and_then(|month| MONTHS.get(month - 1));
    format!("{} {}", iso[8..10].trim_start_matches('0'), month.unwrap_or(&""))
}

/// "14:03".
pub(crate) fn time_of_day(time: Timestamp) -> String {
    time.to_string()[11..16].to_owned()
}

fn in_full(time: Timestamp) -> String {
    let iso = time.to_string();
    format!("{} {}, {} UTC", day(time), &iso[..4], &iso[11..19])
}

const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
