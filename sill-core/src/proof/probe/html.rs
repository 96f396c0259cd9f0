//! Parsing a page that a stranger wrote, in bounded time and memory.
//!
//! The HTML algorithm is quadratic in several ways, and a tree can be far larger than its page.
//! So html5ever's tree builder runs against a [`Sink`] that charges a [`Meter`] for each thing it
//! does, and that puts into scraper's tree only the few elements that can bear on a proof.

mod attributes;
mod meter;
mod sink;

use std::cell::Cell;
use std::rc::Rc;

use encoding_rs::Encoding;
use html5ever::TokenizerResult;
use html5ever::tokenizer::{
    BufferQueue, Token, TokenSink, TokenSinkResult, Tokenizer, TokenizerOpts,
};
use html5ever::tree_builder::{TreeBuilder, TreeBuilderOpts};
use scraper::{ElementRef, Html};

use self::attributes::AttributeCount;
use self::meter::Meter;
use self::sink::{Node, Sink};

/// The `script` and `meta` elements of a page that have a wanted attribute value, and its first
/// `base`. Only elements that a browser would act on are here: none from templates, SVG or MathML.
pub(super) struct Outline {
    /// A `head` with the elements that are in the page's head, and after it all the others.
    document: Html,
    gave_up: bool,
}

impl Outline {
    /// Parses `text` at least as far as the end of the tag that is open at offset `until`.
    pub(super) fn parse(text: &str, until: usize, wanted: &dyn Fn(&str) -> bool) -> Self {
        let parser = Parser::new(wanted);
        let meter = &parser.tokenizer.sink.meter;
        let (mut start, mut attributes) = (0, AttributeCount::default());
        while start < text.len() && !meter.is_spent() {
            let end = text.floor_char_boundary(start + CHUNK_BYTES);
            meter.charge_input(&text[start..end]);
            parser.feed(&text[start..end]);
            if !parser.tokenizer.sink.saw_token.take() {
                // The tokenizer reports nothing from inside a tag, however long it grows.
                meter.limit_attributes(attributes.count_to(text.as_bytes(), end));
            } else if start >= until {
                break;
            } else {
                attributes = AttributeCount::starting_at(start);
            }
            start = end;
        }
        let gave_up = meter.is_spent();
        Self { document: parser.tokenizer.sink.builder.sink.into_document(), gave_up }
    }

    /// Whether parsing stopped short because the page asked for too much work.
    pub(super) fn gave_up(&self) -> bool {
        self.gave_up
    }

    /// In the order that a browser meets them.
    pub(super) fn elements(&self) -> impl Iterator<Item = ElementRef<'_>> {
        self.document.tree.root().descendants().filter_map(ElementRef::wrap)
    }

    pub(super) fn is_in_head(&self, element: ElementRef<'_>) -> bool {
        element.parent() == self.document.tree.root().first_child()
    }
}

/// The encoding that a `meta` element declares near the start of `page`.
pub(super) fn meta_encoding(page: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&page[..page.len().min(PRESCAN_BYTES)]);
    // A page that could be read this far as ASCII is not UTF-16, whatever it says.
    Parser::new(&|_| false).feed(&start).map(Encoding::output_encoding)
}

struct Parser<'a> {
    tokenizer: Tokenizer<Gate<'a>>,
    input: BufferQueue,
}

impl<'a> Parser<'a> {
    fn new(wanted: &'a dyn Fn(&str) -> bool) -> Self {
        let meter = Rc::new(Meter::default());
        let scripting = TreeBuilderOpts { scripting_enabled: true, ..Default::default() };
        let gate = Gate {
            builder: TreeBuilder::new(Sink::new(meter.clone(), wanted), scripting),
            meter,
            saw_token: Cell::new(false),
            text: Cell::default(),
        };
        // html5ever would drop a U+FEFF from the start of every chunk, and so could join a tag.
        let options = TokenizerOpts { discard_bom: false, ..Default::default() };
        Self { tokenizer: Tokenizer::new(gate, options), input: BufferQueue::default() }
    }

    /// Returns the first encoding that `chunk` declares.
    fn feed(&self, chunk: &str) -> Option<&'static Encoding> {
        self.input.push_back(chunk.into());
        let mut declared = None;
        loop {
            match self.tokenizer.feed(&self.input) {
                TokenizerResult::Done => return declared,
                TokenizerResult::Script(_) => {}
                TokenizerResult::EncodingIndicator(label) => {
                    declared = declared.or_else(|| Encoding::for_label(label.as_bytes()));
                }
            }
        }
    }
}

/// Passes tokens to the tree builder while the meter lasts.
struct Gate<'a> {
    builder: TreeBuilder<Rc<Node>, Sink<'a>>,
    meter: Rc<Meter>,
    saw_token: Cell<bool>,
    text: Cell<TextRun>,
}

impl TokenSink for Gate<'_> {
    type Handle = Rc<Node>;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<Rc<Node>> {
        if let Token::ParseError(_) = token {
            self.meter.charge_error();
            return TokenSinkResult::Continue;
        }
        self.saw_token.set(true);
        self.meter.charge_token(&token);
        let mut text = self.text.take();
        if let Token::CharacterTokens(piece) = &token {
            let matters = text.admits(piece);
            self.text.set(text);
            if !matters {
                return TokenSinkResult::Continue;
            }
        }
        if self.meter.is_spent() {
            return TokenSinkResult::Continue;
        }
        let closes_template = meter::closes_template(&token);
        self.meter.watch_markers(closes_template, || self.builder.process_token(token, line))
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.builder.adjusted_current_node_present_but_not_in_html_namespace()
    }
}

/// Text between two tags, which can arrive a character at a time and which the tree builder
/// hoards inside a table. Only its start and its first visible piece affect the tree's shape.
#[derive(Clone, Copy, Default)]
struct TextRun {
    pieces: u8,
    visible: bool,
}

impl TextRun {
    fn admits(&mut self, piece: &str) -> bool {
        if self.visible {
            return false;
        }
        self.visible = !piece.trim_ascii().is_empty();
        self.pieces = self.pieces.saturating_add(1);
        // The first piece may be the newline that `pre` swallows.
        self.visible || self.pieces <= 2
    }
}

/// How much the tokenizer may read between two looks at the meter.
const CHUNK_BYTES: usize = 2048;
/// How far the HTML standard looks for a declared encoding.
const PRESCAN_BYTES: usize = 1024;
