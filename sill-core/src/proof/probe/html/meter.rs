//! The parser's budget. A step is about one comparison, so a page gets the same verdict on any
//! machine and under any load.
//!
//! Walks of the stack of open elements call the sink, and are charged as they happen. The work
//! that html5ever does without calling it is charged here from an upper bound.

use std::cell::Cell;

use html5ever::tokenizer::{Tag, TagKind, Token};
use html5ever::{Attribute, LocalName, QualName, local_name, ns};

#[derive(Default)]
pub(super) struct Meter {
    steps: Cell<usize>,
    over_limit: Cell<bool>,
    /// Parse errors since the last token. Each may be a duplicate attribute that was compared.
    errors: Cell<usize>,
    // The rest are sums of the `Load`s of the elements that the tree builder still holds.
    elements: Cell<usize>,
    atoms: Cell<usize>,
    markers: Cell<usize>,
    hiding: Cell<usize>,
    /// For each formatting element's name: how many there are, and their total weight.
    formatting: [Cell<(usize, usize)>; FORMATTING_NAMES],
}

/// What one element adds to the cost of later work, for as long as the tree builder holds it.
#[derive(Default)]
pub(super) struct Load {
    /// Its long names, which lengthen the chains of a global table with a known hash function.
    atoms: usize,
    /// Whether closing it takes its marker off the list of active formatting elements.
    marker: bool,
    hides: bool,
    /// Its place in `FORMATTING`, and its weight.
    formatting: Option<(usize, usize)>,
}

impl Meter {
    pub(super) fn is_spent(&self) -> bool {
        self.steps.get() > MAX_STEPS || self.over_limit.get()
    }

    /// Whether an element that is inserted now would be inert.
    pub(super) fn is_hiding(&self) -> bool {
        self.hiding.get() > 0
    }

    pub(super) fn charge(&self, steps: usize) {
        self.steps.set(self.steps.get().saturating_add(steps));
    }

    pub(super) fn give_up(&self) {
        self.over_limit.set(true);
    }

    pub(super) fn limit_attributes(&self, count: usize) {
        if count > MAX_ATTRIBUTES {
            self.give_up();
        }
    }

    /// The tokenizer's work on `chunk`, which may yield no token to charge for.
    pub(super) fn charge_input(&self, chunk: &str) {
        let references = memchr::memchr_iter(b'&', chunk.as_bytes()).count();
        self.charge(chunk.len() + REFERENCE_STEPS * references);
    }

    pub(super) fn charge_error(&self) {
        self.errors.update(|errors| errors + 1);
        self.charge(TOKEN_STEPS + self.atoms.get());
    }

    pub(super) fn charge_token(&self, token: &Token) {
        let errors = self.errors.take();
        self.charge(TOKEN_STEPS);
        if let Token::TagToken(tag) = token {
            self.limit_attributes(tag.attrs.len());
            // Each attribute, kept or dropped, was compared with those before it, and interned.
            self.charge(
                (tag.attrs.len() + errors).saturating_mul(tag.attrs.len() / 2 + TOKEN_STEPS),
            );
            let atoms = long_names(&tag.name, &tag.attrs);
            self.charge(2 * (atoms + errors.min(MAX_ATTRIBUTES)) * (self.atoms.get() + atoms));
            self.charge_formatting(tag);
        }
    }

    /// Runs `build`. Closing a template closes every cell in it, but clears only one marker.
    pub(super) fn watch_markers<T>(&self, closes_template: bool, build: impl FnOnce() -> T) -> T {
        let before = self.markers.get();
        let built = build();
        if closes_template {
            self.markers.update(|after| after.max(before.saturating_sub(1)));
        }
        built
    }

    /// Charges for a new element, which may be a copy that no tag asked for.
    pub(super) fn hold(&self, name: &QualName, attrs: &[Attribute]) -> Load {
        let local = &name.local;
        let formatting = formatting_index(local).map(|index| (index, weight(attrs)));
        let is_html = name.ns == ns!(html);
        let load = Load {
            // The tree builder keeps the attributes of formatting elements only.
            atoms: long_names(local, if formatting.is_some() { attrs } else { &[] }),
            marker: is_html && CELLS.contains(local),
            hides: HIDING.contains(local),
            formatting,
        };
        // These can be closed in ways that leave their marker behind, so theirs count for good.
        let marker = load.marker || (is_html && EMBEDDING.contains(local));
        self.markers.update(|markers| markers + usize::from(marker));
        self.elements.update(|elements| elements + 1);
        self.atoms.update(|atoms| atoms + load.atoms);
        self.hiding.update(|hiding| hiding + usize::from(load.hides));
        if let Some((index, weight)) = formatting {
            self.formatting[index].update(|(count, total)| (count + 1, total + weight));
        }
        // The adoption agency may search past every marker for it, once.
        self.charge(ELEMENT_STEPS + ATTRIBUTE_COPY_STEPS * attrs.len() + self.markers.get() / 2);
        if self.elements.get() > MAX_OPEN_ELEMENTS {
            self.give_up();
        }
        load
    }

    pub(super) fn release(&self, load: &Load) {
        self.markers.update(|markers| markers - usize::from(load.marker));
        self.elements.update(|elements| elements - 1);
        self.atoms.update(|atoms| atoms - load.atoms);
        self.hiding.update(|hiding| hiding - usize::from(load.hides));
        if let Some((index, weight)) = load.formatting {
            self.formatting[index].update(|(count, total)| (count - 1, total - weight));
        }
    }

    /// A formatting tag searches the list of active formatting elements. A start tag also copies
    /// and sorts its own attributes and those of each namesake there.
    fn charge_formatting(&self, tag: &Tag) {
        let Some(index) = formatting_index(&tag.name) else { return };
        self.charge(self.elements.get() + self.markers.get());
        if tag.kind == TagKind::StartTag {
            let (namesakes, their_weight) = self.formatting[index].get();
            self.charge(their_weight.saturating_add(namesakes.saturating_mul(weight(&tag.attrs))));
        }
    }
}

pub(super) fn closes_template(token: &Token) -> bool {
    matches!(token, Token::TagToken(tag)
        if tag.kind == TagKind::EndTag && tag.name == local_name!("template"))
}

fn formatting_index(name: &LocalName) -> Option<usize> {
    FORMATTING.iter().position(|formatting| formatting == name)
}

/// The cost of copying, sorting and comparing `attrs`.
fn weight(attrs: &[Attribute]) -> usize {
    let each = |it: &Attribute| TOKEN_STEPS + (it.name.local.len() + it.value.len()) / 16;
    let passes = attrs.len().max(1).ilog2() as usize + 1;
    TOKEN_STEPS + passes * attrs.iter().map(each).sum::<usize>()
}

fn long_names(name: &LocalName, attrs: &[Attribute]) -> usize {
    let names = attrs.iter().map(|attr| &attr.name.local).chain([name]);
    names.filter(|name| name.len() > MAX_INLINE_ATOM_BYTES).count()
}

/// The whole budget: enough for 5 MiB that is nothing but short paragraphs.
const MAX_STEPS: usize = 72_000_000;
/// How many elements may be open at once. Browsers flatten a tree that is deeper than 512.
const MAX_OPEN_ELEMENTS: usize = 4096;
/// How many attributes one tag may have.
const MAX_ATTRIBUTES: usize = 1024;

const TOKEN_STEPS: usize = 12;
const REFERENCE_STEPS: usize = 32;
const ELEMENT_STEPS: usize = 24;
const ATTRIBUTE_COPY_STEPS: usize = 8;
const MAX_INLINE_ATOM_BYTES: usize = 7;

const FORMATTING_NAMES: usize = 14;
static FORMATTING: [LocalName; FORMATTING_NAMES] = [
    local_name!("a"),
    local_name!("b"),
    local_name!("big"),
    local_name!("code"),
    local_name!("em"),
    local_name!("font"),
    local_name!("i"),
    local_name!("nobr"),
    local_name!("s"),
    local_name!("small"),
    local_name!("strike"),
    local_name!("strong"),
    local_name!("tt"),
    local_name!("u"),
];
static CELLS: [LocalName; 4] =
    [local_name!("caption"), local_name!("td"), local_name!("template"), local_name!("th")];
static EMBEDDING: [LocalName; 3] =
    [local_name!("applet"), local_name!("marquee"), local_name!("object")];
/// Nothing inside these counts. Within SVG the last two can hold elements.
static HIDING: [LocalName; 3] =
    [local_name!("template"), local_name!("noscript"), local_name!("textarea")];
