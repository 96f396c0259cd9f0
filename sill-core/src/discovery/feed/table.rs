//! CSV and TSV.

use std::io::{Cursor, Read, Take};
use std::sync::Arc;

use csv::{Reader, ReaderBuilder, StringRecord};

use super::columns::{Cells, Column, Header};
use super::{FeedProblem, MAX_ROW_BYTES, Rows};

pub(super) struct TableRows {
    records: Records<String>,
    header: Arc<Header>,
    names: StringRecord,
    gave_up: bool,
}

impl TableRows {
    pub(super) fn open(text: String) -> Result<Self, FeedProblem> {
        let (separator, header_row) = find_header(&text)?;
        let mut records = Records::new(text, separator);
        while records.row < header_row && records.advance() {}
        let names = records.record.clone();
        let header = Header::new(names.iter());
        header.check_unique(header_row)?;
        Ok(Self { records, header: Arc::new(header), names, gave_up: false })
    }

    /// Whether a separator inside a value has pushed the row past the header's last column.
    fn overflows(&self) -> bool {
        let record = &self.records.record;
        let width = self.names.len();
        let is_digits =
            |index: usize| record.get(index).is_some_and(|cell| cell.trim().parse::<u64>().is_ok());
        let price = self.header.index(Column::Price).or(self.header.index(Column::RegularPrice));
        let split_price = price.is_some_and(|index| is_digits(index) && is_digits(index + 1));
        record.iter().skip(width).any(|cell| !cell.trim().is_empty())
            || record.len() > width && split_price
    }
}

impl Rows for TableRows {
    fn next_row(&mut self) -> Result<Option<Cells>, FeedProblem> {
        while !self.gave_up && self.records.advance() {
            let (row, record) = (self.records.row, &self.records.record);
            // Files that were joined end to end repeat their header.
            if record.iter().all(|cell| cell.trim().is_empty()) || *record == self.names {
                continue;
            }
            if self.records.has_runaway_quote() {
                let message = "a quotation mark is never closed, so this row runs into the next";
                return Err(FeedProblem::in_row(row, message));
            }
            if self.overflows() {
                let message = "has more cells than the header; put quotation marks around any \
                               value that holds the separator, such as a price with a comma";
                return Err(FeedProblem::in_row(row, message));
            }
            let value = |_, index| record.get(index).unwrap_or_default().to_owned();
            return Ok(Some(Cells::new(row, self.header.clone(), value)));
        }
        if self.records.ran_out() && !std::mem::replace(&mut self.gave_up, true) {
            let message = "is longer than 1 MiB, or has a quotation mark that is never closed";
            return Err(FeedProblem::in_row(self.records.row + 1, message));
        }
        Ok(None)
    }

    fn position(&self) -> (usize, usize) {
        (self.records.span.end, self.records.text().len())
    }
}

/// The separator and row that give a header with every required column. Whatever stands above it,
/// such as a title or Excel's `sep=` line, is passed over.
fn find_header(text: &str) -> Result<(u8, u32), FeedProblem> {
    let start = &text[..text.floor_char_boundary(HEADER_WITHIN_BYTES)];
    let mut nearest: Option<(u32, Vec<&str>)> = None;
    let declared = start.strip_prefix("sep=").and_then(|rest| rest.bytes().next());
    for separator in declared.filter(u8::is_ascii_punctuation).into_iter().chain(*b",\t;|") {
        let mut records = Records::new(start, separator);
        while records.advance() && records.row <= HEADER_WITHIN_ROWS {
            let missing = Header::new(records.record.iter()).missing();
            if missing.is_empty() {
                return Ok((separator, records.row));
            }
            if missing.len() < nearest.as_ref().map_or(3, |(_, missing)| missing.len()) {
                nearest = Some((records.row, missing));
            }
        }
    }
    Err(match nearest {
        Some((row, missing)) => {
            FeedProblem::in_row(row, format!("the header has no {} column", missing.join(" or ")))
        }
        None => FeedProblem::in_file("no header row names the columns id, title and price"),
    })
}

/// Records with the row numbers that a spreadsheet shows.
struct Records<T> {
    reader: Reader<Take<Cursor<T>>>,
    record: StringRecord,
    row: u32,
    /// Where the record is in the text.
    span: std::ops::Range<usize>,
}

impl<T: AsRef<[u8]>> Records<T> {
    fn new(text: T, separator: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true);
        let reader = builder.from_reader(Cursor::new(text).take(0));
        Self { reader, record: StringRecord::new(), row: 0, span: 0..0 }
    }

    /// Reading cannot fail: the text is in memory, is UTF-8, and may have rows of any length.
    fn advance(&mut self) -> bool {
        // A record takes several times its length in memory, so the reader is given only so much.
        self.reader.get_mut().set_limit(MAX_ROW_BYTES as u64);
        if !self.reader.read_record(&mut self.record).unwrap_or(false) || self.ran_out() {
            return false;
        }
        let end = usize::try_from(self.reader.position().byte()).unwrap_or(usize::MAX);
        self.span = self.span.end..end;
        // The reader drops empty lines, which a spreadsheet counts.
        let text = self.text();
        let breaks = self.span.clone().take_while(|at| matches!(text[*at], b'\r' | b'\n'));
        let empty = breaks.filter(|at| !text[..=*at].ends_with(b"\r\n")).count();
        self.row = self.row.saturating_add(u32::try_from(empty + 1).unwrap_or(u32::MAX));
        true
    }

    fn ran_out(&self) -> bool {
        self.reader.get_ref().limit() == 0
    }

    /// The reader lets an unclosed quote swallow the rows after it. A cell that truly has several
    /// lines is found in the text with both its quotes.
    fn has_runaway_quote(&self) -> bool {
        let mut rest = &self.text()[self.span.clone()];
        self.record.iter().filter(|cell| cell.contains(['\n', '\r'])).any(|cell| {
            let quoted = format!("\"{}\"", cell.replace('"', "\"\""));
            let found = memchr::memmem::find(rest, quoted.as_bytes());
            found.inspect(|at| rest = &rest[at + quoted.len()..]).is_none()
        })
    }

    fn text(&self) -> &[u8] {
        self.reader.get_ref().get_ref().get_ref().as_ref()
    }
}

const HEADER_WITHIN_ROWS: u32 = 50;
const HEADER_WITHIN_BYTES: usize = 256 * 1024;
