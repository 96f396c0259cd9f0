//! Cursor paging.

use std::fmt::Display;
use std::str::FromStr;

use crate::InvalidField;

/// Which part of a list to return. The default is the first 50 items.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PageRequest {
    /// The `next_cursor` of the page before.
    pub cursor: Option<String>,
    /// How many items, from 1 to [`PageRequest::MAX_LIMIT`].
    pub limit: Option<usize>,
}

impl PageRequest {
    /// The most items on one page.
    pub const MAX_LIMIT: usize = 200;
    const DEFAULT_LIMIT: usize = 50;

    /// The page after `cursor`, of up to `limit` items.
    pub fn new(cursor: Option<String>, limit: Option<usize>) -> Self {
        Self { cursor, limit }
    }

    /// The parsed cursor, and how many items to read: one more than is shown, which tells
    /// [`Page::cut`] whether the list goes on.
    pub(crate) fn bounds<K: FromStr>(&self) -> Result<(Option<K>, usize), InvalidField> {
        let limit = self.limit.unwrap_or(Self::DEFAULT_LIMIT);
        if !(1..=Self::MAX_LIMIT).contains(&limit) {
            let problem = format!("must be from 1 to {}", Self::MAX_LIMIT);
            return Err(InvalidField::new("limit", problem));
        }
        let cursor = self.cursor.as_deref().filter(|cursor| !cursor.is_empty());
        let after = cursor.map(str::parse).transpose();
        let after = after.map_err(|_| InvalidField::new("cursor", "is not from this list"))?;
        Ok((after, limit + 1))
    }
}

/// Part of a list.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Page<T> {
    /// The items, in the list's order.
    pub items: Vec<T>,
    /// Asks for the next page. `None` on the last.
    pub next_cursor: Option<String>,
}

impl<T> Page<T> {
    /// Makes a page of what was read with [`PageRequest::bounds`].
    pub(crate) fn cut<K: Display>(mut items: Vec<T>, read: usize, key: impl Fn(&T) -> K) -> Self {
        let more = items.len() >= read;
        items.truncate(read - 1);
        let next_cursor = items.last().filter(|_| more).map(|last| key(last).to_string());
        Self { items, next_cursor }
    }

    /// Converts each item.
    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        Page { items: self.items.into_iter().map(convert).collect(), next_cursor: self.next_cursor }
    }
}
