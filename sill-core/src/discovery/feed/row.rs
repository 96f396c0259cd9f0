//! From one row's cells to a product.

use std::collections::HashMap;
use std::time::Duration;

use jiff::civil::DateTime;
use jiff::tz::Offset;
use url::Url;

use super::columns::{Cells, Column, fold};
use super::{DecimalMark, FeedOptions, FeedProblem, FeedReader, html_to_text, price};
use crate::discovery::{Availability, Product, Sale};
use crate::host::Timestamp;
use crate::money::{Currency, Money};
use crate::site::Domain;

pub(super) struct RowReader {
    home: String,
    currency: Option<Currency>,
    decimal: Option<DecimalMark>,
    /// What variants inherit, by each name that their rows may use for the product.
    parents: HashMap<String, Listing>,
}

pub(super) enum Read {
    Product(Box<Product>),
    NotForSale,
    /// A row that only adds a picture, or heads its variations.
    Nothing,
}

impl RowReader {
    pub(super) fn new(domain: &Domain, options: &FeedOptions) -> Self {
        let (currency, decimal) = (options.currency, options.decimal);
        Self { home: format!("https://{domain}"), currency, decimal, parents: HashMap::new() }
    }

    pub(super) fn read(&mut self, cells: &Cells) -> Result<Read, FeedProblem> {
        if cells.is_shopify() {
            self.shopify(cells)
        } else if cells.is_woocommerce() {
            self.woocommerce(cells)
        } else {
            let listing = Listing { hidden: false, ..self.listing(cells, false)? };
            self.product(cells, sku(cells)?, listing, Column::Price)
        }
    }

    /// A product's first row describes it; that row and the next are its variants.
    fn shopify(&mut self, cells: &Cells) -> Result<Read, FeedProblem> {
        let handle = required(cells, Column::Handle)?;
        if cells.get(Column::Title).is_some() {
            let mut listing = self.listing(cells, true)?;
            listing.url = listing.url.or_else(|| self.link(&format!("/products/{handle}")));
            listing.category = listing.category.or(cells.get(Column::Kind).map(Into::into));
            self.remember(handle.to_owned(), listing, cells)?;
        }
        let options = [Column::Option1, Column::Option2, Column::Option3];
        let own = [Column::Title, Column::Sku, Column::Price, Column::Option1];
        if own.iter().all(|column| cells.get(*column).is_none()) {
            return Ok(Read::Nothing);
        }
        let orphan = || cells.problem(Column::Title, "is empty, and no row above has this handle");
        let mut listing = self.parents.get(handle).ok_or_else(orphan)?.clone();
        let options = options.iter().filter_map(|column| cells.get(*column));
        let options: Vec<_> = options.filter(|value| *value != "Default Title").collect();
        if !options.is_empty() {
            listing.title = format!("{} - {}", listing.title, options.join(" / "));
        }
        let image = cells.get(Column::VariantImage).and_then(|image| self.link(image));
        listing.image_url = image.or(listing.image_url);
        let sku = match cells.get(Column::Sku) {
            Some(_) => sku(cells)?,
            None => [&[handle], &options[..]].concat().join("/"),
        };
        self.product(cells, sku, listing, Column::Price)
    }

    /// A variable product is sold only as its variations, which name it in `Parent`.
    fn woocommerce(&mut self, cells: &Cells) -> Result<Read, FeedProblem> {
        let mut listing = self.listing(cells, true)?;
        let id = cells.get(Column::Id);
        if let Some(parent) = cells.get(Column::Parent).and_then(|name| self.parents.get(name)) {
            listing = listing.inherit(parent.clone());
        }
        let post = id.filter(|id| cells.has(Column::Sku) && id.parse::<u64>().is_ok());
        listing.url = listing.url.or_else(|| self.link(&format!("/?p={}", post?)));
        let kind = cells.get(Column::Kind).map(fold).unwrap_or_default();
        if kind.starts_with("variable") || kind.starts_with("grouped") {
            let names = [id.map(|id| format!("id:{id}")), cells.get(Column::Sku).map(Into::into)];
            for name in names.into_iter().flatten() {
                self.remember(name, listing.clone(), cells)?;
            }
            return Ok(Read::Nothing);
        }
        // WooCommerce lists a product that has no price, but does not sell it.
        listing.hidden |= cells.has(Column::Kind) && cells.get(Column::RegularPrice).is_none();
        self.product(cells, sku(cells)?, listing, Column::RegularPrice)
    }

    fn remember(&mut self, name: String, parent: Listing, at: &Cells) -> Result<(), FeedProblem> {
        if self.parents.len() >= 2 * FeedReader::MAX_PRODUCTS as usize {
            return Err(FeedProblem::in_row(at.row, "a feed may have at most 200,000 products"));
        }
        self.parents.insert(name, parent);
        Ok(())
    }

    fn listing(&self, cells: &Cells, is_html: bool) -> Result<Listing, FeedProblem> {
        let line = |column| cells.get(column).map(|text| one_line(text, MAX_TITLE_CHARS + 1));
        let description = cells.get(Column::Description).or(cells.get(Column::ShortDescription));
        let description = description.map(|text| match is_html {
            // WooCommerce writes a line break as a backslash and an n.
            true => one_line(&html_to_text(&text.replace("\\n", " ")), MAX_DESCRIPTION_CHARS),
            false => text.to_owned(),
        });
        let url = cells.get(Column::Link).map(|link| {
            self.link(link).ok_or_else(|| cells.refuse(Column::Link, "is not an http or https URL"))
        });
        let image = cells.get(Column::Image).and_then(|images| images.split(", ").next());
        let is = |column, values: &[&str]| {
            cells
                .get(column)
                .is_some_and(|cell| values.contains(&&*fold(cell)) || cell.ends_with("-1"))
        };
        Ok(Listing {
            title: line(Column::Title).unwrap_or_default(),
            description,
            url: url.transpose()?,
            image_url: image.and_then(|image| self.link(image)),
            brand: line(Column::Brand),
            category: line(Column::Category),
            hidden: is(Column::Published, NO) || is(Column::Status, &["draft", "archived"]),
        })
    }

    fn product(
        &self,
        cells: &Cells,
        sku: String,
        listing: Listing,
        price: Column,
    ) -> Result<Read, FeedProblem> {
        let Listing { title, description, url, image_url, brand, category, hidden } = listing;
        if hidden {
            return Ok(Read::NotForSale);
        }
        let stated = cells.get(Column::Currency).map(str::parse).transpose();
        let stated =
            stated.map_err(|_| cells.refuse(Column::Currency, "is not a currency code"))?;
        let price = self.price(cells, price, stated)?;
        let availability = availability(cells)?;
        let base = Product::new(sku, title, price);
        let mut product =
            Product { description, url, image_url, brand, category, availability, ..base };
        if cells.get(Column::SalePrice).is_some() {
            let sale = self.price(cells, Column::SalePrice, Some(price.currency))?.amount;
            if sale > price.amount {
                return Err(
                    cells.refuse(Column::SalePrice, &format!("is above the price, {price}"))
                );
            }
            if sale.get() == 0 && price.amount.get() > 0 {
                let why = "is ambiguous: it could mean free or no sale; leave it empty for no sale";
                return Err(cells.refuse(Column::SalePrice, why));
            }
            match sale_period(cells)? {
                (None, None) => product.price = sale,
                (from, until) => product.sale = Some(Sale { price: sale, from, until }),
            }
        }
        let product = tidy(product).map_err(|(column, message)| {
            cells.problem(if column == Column::Id { cells.id_column() } else { column }, message)
        })?;
        Ok(Read::Product(Box::new(product)))
    }

    fn price(
        &self,
        cells: &Cells,
        column: Column,
        stated: Option<Currency>,
    ) -> Result<Money, FeedProblem> {
        let decimal = cells.numbers.contains(&column).then_some(DecimalMark::Point);
        let context =
            price::Context { stated, assumed: self.currency, decimal: decimal.or(self.decimal) };
        price::parse(required(cells, column)?, context).map_err(|why| cells.refuse(column, &why))
    }

    fn link(&self, text: &str) -> Option<String> {
        let host = text.split('/').next().filter(|host| !host.contains([':', ' ']));
        let url = match text.strip_prefix("//") {
            Some(rest) => format!("https://{rest}"),
            None if text.starts_with('/') => format!("{}{text}", self.home),
            None if host
                .and_then(|host| psl::suffix(host.as_bytes()))
                .is_some_and(|s| s.is_known()) =>
            {
                format!("https://{text}")
            }
            None => text.to_owned(),
        };
        web_url(&url)
    }
}

/// What variants share.
#[derive(Clone)]
struct Listing {
    title: String,
    description: Option<String>,
    url: Option<String>,
    image_url: Option<String>,
    brand: Option<String>,
    category: Option<String>,
    hidden: bool,
}

impl Listing {
    fn inherit(self, parent: Self) -> Self {
        Self {
            title: if self.title.is_empty() { parent.title } else { self.title },
            description: self.description.or(parent.description),
            url: self.url.or(parent.url),
            image_url: self.image_url.or(parent.image_url),
            brand: self.brand.or(parent.brand),
            category: self.category.or(parent.category),
            hidden: self.hidden || parent.hidden,
        }
    }
}

/// The rules that every product meets, whatever it came from.
pub(super) fn tidy(mut product: Product) -> Result<Product, (Column, String)> {
    product.title = one_line(&product.title, MAX_TITLE_CHARS + 1);
    let limits = [
        (Column::Id, &product.sku, MAX_SKU_CHARS),
        (Column::Title, &product.title, MAX_TITLE_CHARS),
    ];
    for (column, text, max_chars) in limits {
        crate::InvalidField::check_line("", text, max_chars)
            .map_err(|bad| (column, bad.problem))?;
    }
    let texts = [
        (&mut product.description, MAX_DESCRIPTION_CHARS),
        (&mut product.brand, MAX_TITLE_CHARS),
        (&mut product.category, MAX_TITLE_CHARS),
    ];
    for (text, max_chars) in texts {
        *text = text.take().map(|text| one_line(&text, max_chars)).filter(|text| !text.is_empty());
    }
    for url in [&mut product.url, &mut product.image_url] {
        *url = url.as_deref().and_then(web_url);
    }
    Ok(product)
}

fn web_url(text: &str) -> Option<String> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?;
    (url.as_str().len() <= MAX_URL_BYTES).then(|| url.into())
}

/// Up to `max_chars` of `text`, with one space for each run of white space and control characters.
fn one_line(text: &str, max_chars: usize) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    let mut line = String::with_capacity(text.len().min(max_chars));
    for word in words.filter(|word| !word.is_empty()).take(max_chars) {
        line.push_str(if line.is_empty() { "" } else { " " });
        line.push_str(word);
    }
    if let Some((end, _)) = line.char_indices().nth(max_chars).filter(|_| line.len() > max_chars) {
        line.truncate(end);
    }
    line
}

fn required(cells: &Cells, column: Column) -> Result<&str, FeedProblem> {
    cells.get(column).ok_or_else(|| cells.problem(column, "must not be empty"))
}

/// The id without the guards that keep a spreadsheet from treating it as a number. One that a
/// spreadsheet has already rewritten has lost digits, and would name the wrong product.
fn sku(cells: &Cells) -> Result<String, FeedProblem> {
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

fn availability(cells: &Cells) -> Result<Availability, FeedProblem> {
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

fn sale_period(cells: &Cells) -> Result<(Option<Timestamp>, Option<Timestamp>), FeedProblem> {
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
const NO: &[&str] = &["0", "false", "no", "n", "falsch", "faux", "falso"];
const MONTHS: &[&str] =
    &["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const DAY: Duration = Duration::from_secs(86_400);
const MAX_SKU_CHARS: usize = 255;
const MAX_TITLE_CHARS: usize = 1000;
/// A longer description is cut, as Google Merchant cuts it.
const MAX_DESCRIPTION_CHARS: usize = 5000;
const MAX_URL_BYTES: usize = 2048;
