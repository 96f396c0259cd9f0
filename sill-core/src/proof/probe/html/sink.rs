//! A tree sink that forgets each element as soon as the tree builder does, so that memory follows
//! a page's depth and not its size.

use std::borrow::Cow;
use std::cell::Cell;
use std::rc::Rc;

use html5ever::tendril::StrTendril;
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::{Attribute, QualName, local_name, ns};
use scraper::{Html, HtmlTreeSink};

use super::meter::{Load, Meter};

pub(super) struct Sink<'a> {
    meter: Rc<Meter>,
    wanted: &'a dyn Fn(&str) -> bool,
    /// Stands for every node that is not an element.
    other: Rc<Node>,
    outline: HtmlTreeSink,
    head: OutlineNode,
    kept: Cell<usize>,
    has_base: Cell<bool>,
}

pub(super) struct Node {
    name: QualName,
    /// The cost of looking at the name, which is at times compared byte by byte.
    name_steps: usize,
    is_integration_point: bool,
    /// Its copy in the outline, until that has been given a place.
    copy: Cell<Option<OutlineNode>>,
    load: Load,
    meter: Rc<Meter>,
}

type OutlineNode = <HtmlTreeSink as TreeSink>::Handle;

impl<'a> Sink<'a> {
    pub(super) fn new(meter: Rc<Meter>, wanted: &'a dyn Fn(&str) -> bool) -> Self {
        let outline = HtmlTreeSink::new(Html::new_document());
        let head = QualName::new(None, ns!(html), local_name!("head"));
        let head = outline.create_element(head, Vec::new(), ElementFlags::default());
        outline.append(&outline.get_document(), NodeOrText::AppendNode(head));
        let other = Rc::new(Node::new(&meter, QualName::new(None, ns!(), local_name!("")), &[]));
        Self { meter, wanted, other, outline, head, kept: Cell::new(0), has_base: Cell::new(false) }
    }

    pub(super) fn into_document(self) -> Html {
        self.outline.finish()
    }

    fn keeps(&self, name: &QualName, attrs: &[Attribute]) -> bool {
        if name.ns != ns!(html) || self.meter.is_hiding() {
            return false;
        }
        let value =
            |name: &str| attrs.iter().find(|it| &*it.name.local == name).map(|it| &*it.value);
        let keeps = match name.local {
            local_name!("script") => value("data-proof-token").is_some_and(self.wanted),
            local_name!("meta") => value("content").is_some_and(self.wanted),
            local_name!("base") => value("href").is_some() && !self.has_base.replace(true),
            _ => false,
        };
        if keeps && self.kept.replace(self.kept.get() + 1) == MAX_KEPT_ELEMENTS {
            self.meter.give_up();
        }
        keeps
    }

    /// Later repairs to the tree never move an element into or out of the head or a template, so
    /// its first place is the one that counts.
    fn place(&self, child: &NodeOrText<Rc<Node>>, in_head: bool) {
        if let NodeOrText::AppendNode(node) = child
            && let Some(copy) = node.copy.take()
        {
            let parent = if in_head { self.head } else { self.outline.get_document() };
            self.outline.append(&parent, NodeOrText::AppendNode(copy));
        }
    }
}

impl Node {
    fn new(meter: &Rc<Meter>, name: QualName, attrs: &[Attribute]) -> Self {
        Self {
            name_steps: 1 + name.local.len() / 8,
            is_integration_point: false,
            copy: Cell::new(None),
            load: meter.hold(&name, attrs),
            meter: meter.clone(),
            name,
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.meter.release(&self.load);
    }
}

impl TreeSink for Sink<'_> {
    type Handle = Rc<Node>;
    type Output = ();
    type ElemName<'a>
        = &'a QualName
    where
        Self: 'a;

    fn create_element(
        &self,
        name: QualName,
        attrs: Vec<Attribute>,
        flags: ElementFlags,
    ) -> Rc<Node> {
        let mut node = Node::new(&self.meter, name, &attrs);
        node.is_integration_point = flags.mathml_annotation_xml_integration_point;
        if self.keeps(&node.name, &attrs) {
            // Names that stayed interned would slow every later tag, unseen by the meter.
            let is_read = |name: &str| name.ends_with("src") || READ_ATTRIBUTES.contains(&name);
            let attrs = attrs.into_iter().filter(|it| is_read(&it.name.local));
            let attrs = attrs.take(MAX_KEPT_ATTRIBUTES).collect();
            node.copy.set(Some(self.outline.create_element(node.name.clone(), attrs, flags)));
        }
        Rc::new(node)
    }

    fn elem_name<'a>(&'a self, node: &'a Rc<Node>) -> &'a QualName {
        self.meter.charge(node.name_steps);
        &node.name
    }

    fn same_node(&self, a: &Rc<Node>, b: &Rc<Node>) -> bool {
        self.meter.charge(1);
        Rc::ptr_eq(a, b)
    }

    fn append(&self, parent: &Rc<Node>, child: NodeOrText<Rc<Node>>) {
        self.place(&child, parent.name.ns == ns!(html) && parent.name.local == local_name!("head"));
    }

    fn append_before_sibling(&self, _: &Rc<Node>, child: NodeOrText<Rc<Node>>) {
        self.place(&child, false);
    }

    fn append_based_on_parent_node(&self, _: &Rc<Node>, _: &Rc<Node>, child: NodeOrText<Rc<Node>>) {
        self.place(&child, false);
    }

    fn is_mathml_annotation_xml_integration_point(&self, node: &Rc<Node>) -> bool {
        node.is_integration_point
    }

    fn allow_declarative_shadow_roots(&self, _: &Rc<Node>) -> bool {
        false
    }

    fn get_document(&self) -> Rc<Node> {
        self.other.clone()
    }

    fn get_template_contents(&self, _: &Rc<Node>) -> Rc<Node> {
        self.other.clone()
    }

    fn create_comment(&self, _: StrTendril) -> Rc<Node> {
        self.other.clone()
    }

    fn create_pi(&self, _: StrTendril, _: StrTendril) -> Rc<Node> {
        self.other.clone()
    }

    fn finish(self) {}
    fn parse_error(&self, _: Cow<'static, str>) {}
    fn set_quirks_mode(&self, _: QuirksMode) {}
    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}
    fn add_attrs_if_missing(&self, _: &Rc<Node>, _: Vec<Attribute>) {}
    fn remove_from_parent(&self, _: &Rc<Node>) {}
    fn reparent_children(&self, _: &Rc<Node>, _: &Rc<Node>) {}
}

/// How many elements with the token one page may have before parsing stops.
const MAX_KEPT_ELEMENTS: usize = 16;
/// How many of the attributes that matching reads are kept for each.
const MAX_KEPT_ATTRIBUTES: usize = 12;
const READ_ATTRIBUTES: [&str; 4] = ["content", "data-proof-token", "href", "name"];
