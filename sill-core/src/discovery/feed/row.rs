//! From one row's cells to a product.

use std::collections::HashMap;

use super::cell::{availability, is_withheld, required, sale_period, sku};
use super::columns::{Cells, Column, fold};
use super::tidy::{MAX_DESCRIPTION_CHARS, MAX_TITLE_CHARS, one_line, tidy, web_url};
use super::{
    DecimalMark, FeedOptions, FeedProblem, FeedReader, Rows, Warnings, html_to_text, price,
};
use crate::discovery::{Availability, Product, Sale};
use crate::money::{Currency, Money};
use crate::site::Domain;

pub(super) struct RowReader {
    home: String,
    currency: Option<Currency>,
    decimal: Option<DecimalMark>,
    /// What variants inherit, by each name that their rows may use for the product.
    parents: HashMap<String, Listing>,
    /// Whether `parents` has those of the whole file, and not only of the rows so far.
    looked_ahead: bool,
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
        Self {
            home: format!("https://{domain}"),
            currency,
            decimal,
            parents: HashMap::new(),
            looked_ahead: false,
        }
    }

    /// Sorting a sheet can put a variation above its parent. The first such row has the file read
    /// once more, for its parents alone.
    pub(super) fn find_parent(
        &mut self,
        cells: &Cells,
        rows: &dyn Rows,
    ) -> Result<(), FeedProblem> {
        let is_missing = |name: String| !self.parents.contains_key(&name);
        if self.looked_ahead || !parent_name(cells).is_some_and(is_missing) {
            return Ok(());
        }
        self.looked_ahead = true;
        let mut rows = rows.reopen()?;
        while let Some(row) = rows.next_row().transpose() {
            // A row's problem is reported when its own turn comes.
            if let Some(cells) = row.ok().filter(|it| it.is_woocommerce() && is_parent(it)) {
                self.woocommerce(&cells, &mut Warnings::default()).ok();
            }
        }
        Ok(())
    }

    pub(super) fn read(
        &mut self,
        cells: &Cells,
        warnings: &mut Warnings,
    ) -> Result<Read, FeedProblem> {
        if cells.is_shopify() {
            self.shopify(cells, warnings)
        } else if cells.is_woocommerce() {
            self.woocommerce(cells, warnings)
        } else {
            let listing = self.listing(cells, false)?;
            self.product(cells, sku(cells, warnings)?, listing, warnings)
        }
    }

    /// A product's first row describes it; that row and the next are its variants.
    fn shopify(&mut self, cells: &Cells, warnings: &mut Warnings) -> Result<Read, FeedProblem> {
        let handle = required(cells, Column::Handle)?;
        let is_first = !self.parents.contains_key(handle);
        if self.parents.get(handle).is_some_and(|it| !it.hidden) && is_withheld(cells, true)? {
            let why = "is not for sale here, but is in a row above; put this row first";
            return Err(cells.refuse(Column::Handle, why));
        }
        if cells.get(Column::Title).is_some() {
            let mut listing = self.listing(cells, true)?;
            // Some tools repeat the title on every variant, and nothing else.
            if let Some(first) = self.parents.remove(handle) {
                listing = listing.inherit(first);
            }
            listing.url = listing.url.or_else(|| self.link(&format!("/products/{handle}")));
            listing.category = listing.category.or(cells.get(Column::Kind).map(Into::into));
            self.remember(handle.to_owned(), listing, cells)?;
        }
        let options = [Column::Option1, Column::Option2, Column::Option3];
        let own = [Column::Sku, cells.price_column(), Column::Option1];
        let opens_product = is_first && cells.get(Column::Title).is_some();
        if !opens_product && own.iter().all(|column| cells.get(*column).is_none()) {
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
            Some(_) => sku(cells, warnings)?,
            None => [&[handle], &options[..]].concat().join("/"),
        };
        self.product(cells, sku, listing, warnings)
    }

    /// A variable product is sold only as its variations, which name it in `Parent`.
    fn woocommerce(&mut self, cells: &Cells, warnings: &mut Warnings) -> Result<Read, FeedProblem> {
        let mut listing = self.listing(cells, true)?;
        let id = cells.get(Column::Id);
        match parent_name(cells).map(|name| self.parents.get(&name)) {
            Some(Some(parent)) => listing = listing.inherit(parent.clone()),
            Some(None) => warnings.add(cells, Column::Parent, NO_PARENT),
            None => {}
        }
        let post = id.filter(|id| cells.has(Column::Sku) && id.parse::<u64>().is_ok());
        listing.url = listing.url.or_else(|| self.link(&format!("/?p={}", post?)));
        // An external product is only a link to another shop.
        listing.hidden |= is_kind(cells, "external");
        if is_parent(cells) {
            listing.stock = availability(cells, warnings).ok().flatten();
            let names = [id.map(|id| format!("id:{id}")), cells.get(Column::Sku).map(Into::into)];
            for name in names.into_iter().flatten() {
                self.remember(name, listing.clone(), cells)?;
            }
            return Ok(Read::Nothing);
        }
        // WooCommerce lists a product that has no price, but does not sell it.
        listing.hidden |= cells.has(Column::Kind) && cells.get(cells.price_column()).is_none();
        self.product(cells, sku(cells, warnings)?, listing, warnings)
    }

    fn remember(&mut self, name: String, parent: Listing, at: &Cells) -> Result<(), FeedProblem> {
        if self.parents.len() >= 2 * FeedReader::MAX_PRODUCTS as usize {
            return Err(FeedProblem::in_row(at.row, "a feed may have at most 200,000 products"));
        }
        self.parents.insert(name, parent);
        Ok(())
    }

    /// Only a shop's export has descriptions in HTML.
    fn listing(&self, cells: &Cells, is_export: bool) -> Result<Listing, FeedProblem> {
        let line = |column| cells.get(column).map(|text| one_line(text, MAX_TITLE_CHARS + 1));
        let description = cells.get(Column::Description).or(cells.get(Column::ShortDescription));
        let description = description.map(|text| match is_export {
            // WooCommerce writes a line break as a backslash and an n.
            true => one_line(&html_to_text(&text.replace("\\n", " ")), MAX_DESCRIPTION_CHARS),
            false => text.to_owned(),
        });
        let url = cells.get(Column::Link).map(|link| {
            self.link(link).ok_or_else(|| cells.refuse(Column::Link, "is not an http or https URL"))
        });
        let image = cells.get(Column::Image).and_then(|images| images.split(", ").next());
        Ok(Listing {
            title: line(Column::Title).unwrap_or_default(),
            description,
            url: url.transpose()?,
            image_url: image.and_then(|image| self.link(image)),
            brand: line(Column::Brand),
            category: line(Column::Category),
            hidden: is_withheld(cells, is_export)?,
            stock: None,
        })
    }

    fn product(
        &self,
        cells: &Cells,
        sku: String,
        listing: Listing,
        warnings: &mut Warnings,
    ) -> Result<Read, FeedProblem> {
        let Listing { title, description, url, image_url, brand, category, hidden, stock } =
            listing;
        if hidden {
            return Ok(Read::NotForSale);
        }
        let stated = cells.get(Column::Currency).map(str::parse).transpose();
        let stated =
            stated.map_err(|_| cells.refuse(Column::Currency, "is not a currency code"))?;
        let price = self.price(cells, cells.price_column(), stated)?;
        let availability =
            availability(cells, warnings)?.or(stock).unwrap_or(Availability::InStock);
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
    /// For variations that have no stock of their own.
    stock: Option<Availability>,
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
            stock: self.stock.or(parent.stock),
        }
    }
}

/// The name under which a WooCommerce variation's parent is remembered.
fn parent_name(cells: &Cells) -> Option<String> {
    let name = cells.get(Column::Parent).filter(|name| *name != "0" && cells.is_woocommerce())?;
    let is_id = fold(cells.name(Column::Parent)) == "parentid";
    Some(if is_id { format!("id:{name}") } else { name.to_owned() })
}

fn is_parent(cells: &Cells) -> bool {
    is_kind(cells, "variable") || is_kind(cells, "grouped")
}

fn is_kind(cells: &Cells, kind: &str) -> bool {
    cells.get(Column::Kind).is_some_and(|text| fold(text).starts_with(kind))
}

const NO_PARENT: &str = "is no variable product in this file, so its variation is read alone, and \
                         is for sale even if that product is a draft";
