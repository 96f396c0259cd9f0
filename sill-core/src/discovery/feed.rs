//! Reads a product feed as people save it. Nothing here touches storage.

mod cell;
mod columns;
mod json;
mod markup;
mod price;
mod problem;
mod row;
mod table;
mod text;
mod tidy;

use std::collections::HashMap;
use std::fmt;

use self::columns::{Cells, Column};
use self::json::JsonRows;
use self::markup::html_to_text;
pub use self::problem::FeedProblem;
use self::problem::Warnings;
use self::row::RowReader;
use self::table::TableRows;
use super::Product;
use crate::money::Currency;
use crate::site::Domain;

/// Yields a feed's products in order, or what is wrong with each row that is not one.
///
/// The format, encoding, separator and header row are found from the content.
///
/// ```
/// use sill_core::discovery::{FeedOptions, FeedReader};
///
/// let file = "Spring list\r\nID;Title;Price\r\nA-1;Mug;1.299,50 EUR\r\nA-2;Cup;1.299 EUR\r\n";
/// let mut feed = FeedReader::new(file.into(), &"shop.example.com".parse()?, &FeedOptions::default())?;
/// assert_eq!(feed.next().unwrap()?.price.get(), 129_950);
/// assert!(feed.next().unwrap().unwrap_err().to_string().starts_with("row 4, column \"Price\""));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct FeedReader {
    source: Source,
    /// The row on which each SKU appeared.
    seen: HashMap<Box<str>, u32>,
    skipped: u32,
    warnings: Warnings,
    stopped: bool,
}

impl FeedReader {
    /// The largest file.
    pub const MAX_BYTES: usize = 64 << 20;
    /// The most products in one feed.
    pub(crate) const MAX_PRODUCTS: u32 = 200_000;

    /// Opens a file. Links that are only a path are taken to be on `domain`.
    pub fn new(file: Vec<u8>, domain: &Domain, options: &FeedOptions) -> Result<Self, FeedProblem> {
        if file.len() > Self::MAX_BYTES {
            return Err(FeedProblem::in_file("the file is larger than 64 MiB"));
        }
        let (text, warning) = text::decode(file, options.encoding.as_deref())?;
        let rows: Box<dyn Rows> = match JsonRows::recognises(&text) {
            true => Box::new(JsonRows::open(text)?),
            false => Box::new(TableRows::open(text)?),
        };
        let mut reader = Self::over(Source::File(rows, RowReader::new(domain, options)));
        reader.warnings.messages.extend(warning);
        Ok(reader)
    }

    /// Holds ready-made products to the rules of a file, counting them as rows from 1.
    pub fn from_products(products: Vec<Product>) -> Self {
        Self::over(Source::List { total: products.len(), rest: products.into_iter() })
    }

    /// How much has been read, from 0 to 1.
    pub(super) fn fraction_read(&self) -> f64 {
        let (done, total) = match &self.source {
            Source::File(rows, _) => rows.position(),
            Source::List { total, rest } => (total - rest.len(), *total),
        };
        done as f64 / total.max(1) as f64
    }

    /// How many rows so far were drafts, archived or not for sale.
    pub(super) fn skipped(&self) -> u32 {
        self.skipped
    }

    /// What the owner should know about a file that was accepted.
    pub(super) fn warnings(&self) -> &[String] {
        &self.warnings.messages
    }

    fn over(source: Source) -> Self {
        Self {
            source,
            seen: HashMap::new(),
            skipped: 0,
            warnings: Warnings::default(),
            stopped: false,
        }
    }

    fn read(&mut self) -> Result<Option<Product>, FeedProblem> {
        let (product, row, id_column) = match &mut self.source {
            Source::List { total, rest } => {
                let Some(product) = rest.next() else { return Ok(None) };
                let row = u32::try_from(*total - rest.len()).unwrap_or(u32::MAX);
                let product = tidy::tidy(product).map_err(|(column, message)| {
                    FeedProblem::in_cell(row, column.label(), message)
                })?;
                (product, row, Column::Id.label().to_owned())
            }
            Source::File(rows, reader) => loop {
                let Some(cells) = rows.next_row()? else { return Ok(None) };
                reader.find_parent(&cells, &**rows)?;
                match reader.read(&cells, &mut self.warnings)? {
                    row::Read::Product(product) => {
                        break (*product, cells.row, cells.name(cells.id_column()).to_owned());
                    }
                    row::Read::NotForSale => self.skipped += 1,
                    row::Read::Nothing => {}
                }
            },
        };
        if let Some(first) = self.seen.get(product.sku.as_str()) {
            let message =
                format!("{} is a duplicate of the id in row {first}", quote(&product.sku));
            return Err(FeedProblem::in_cell(row, &id_column, message));
        }
        if self.seen.len() >= Self::MAX_PRODUCTS as usize {
            self.stopped = true;
            return Err(FeedProblem::in_row(row, "a feed may have at most 200,000 products"));
        }
        self.seen.insert(product.sku.as_str().into(), row);
        Ok(Some(product))
    }
}

impl Iterator for FeedReader {
    type Item = Result<Product, FeedProblem>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.stopped { None } else { self.read().transpose() }
    }
}

impl fmt::Debug for FeedReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FeedReader").field("products", &self.seen.len()).finish_non_exhaustive()
    }
}

/// Answers to what a file may leave open.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FeedOptions {
    /// The currency of prices that name none.
    pub currency: Option<Currency>,
    /// The code page of a file that is neither UTF-8 nor UTF-16, by its WHATWG label, such as
    /// `windows-1251` or `shift_jis`.
    pub encoding: Option<String>,
    /// Settles prices such as `1.299`, which are otherwise refused.
    pub decimal: Option<DecimalMark>,
}

named_enum! {
    /// What stands before the fraction of a price.
    pub enum DecimalMark {
        /// `1,299.50`
        Point = "point",
        /// `1.299,50`
        Comma = "comma",
    }
}

enum Source {
    File(Box<dyn Rows>, RowReader),
    List { total: usize, rest: std::vec::IntoIter<Product> },
}

/// A file format.
trait Rows: Send {
    /// The next row that is not empty. After a fault that hides where rows begin, there are none.
    fn next_row(&mut self) -> Result<Option<Cells>, FeedProblem>;

    /// A second reader of the same file, from its start.
    fn reopen(&self) -> Result<Box<dyn Rows>, FeedProblem>;

    /// The bytes read, and the bytes in all.
    fn position(&self) -> (usize, usize);
}

/// A short, escaped piece of the file for a message.
fn quote(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(MAX_QUOTED_BYTES)];
    format!("{shown:?}{}", if shown.len() < text.len() { "…" } else { "" })
}

const MAX_QUOTED_BYTES: usize = 60;
/// The longest row of a table, or product in JSON.
const MAX_ROW_BYTES: usize = 1 << 20;
