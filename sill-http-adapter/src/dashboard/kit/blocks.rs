//! The pieces that pages share.

use std::fmt::Display;

use maud::{Markup, Render, html};

use super::{Icon, intent};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tone {
    Plain,
    Good,
    Warn,
    Bad,
}

impl Tone {
    fn class(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Good => "good",
            Self::Warn => "warn",
            Self::Bad => "bad",
        }
    }
}

pub(crate) fn badge(tone: Tone, text: impl Render) -> Markup {
    html! { span.badge.(tone.class()) { (text) } }
}

/// Something that the reader should not miss.
pub(crate) fn callout(tone: Tone, title: impl Render, body: Markup) -> Markup {
    let icon = match tone {
        Tone::Plain => Icon::INFO,
        Tone::Good => Icon::CHECK,
        Tone::Warn | Tone::Bad => Icon::ALERT,
    };
    html! { div.callout.(tone.class()) { (icon) div { p.title { (title) } (body) } } }
}

/// A titled section. `lead` may be empty.
pub(crate) fn card(title: impl Render, lead: &str, body: Markup) -> Markup {
    html! {
        section.card {
            header { h2 { (title) } @if !lead.is_empty() { p { (lead) } } }
            (body)
        }
    }
}

/// Stands where a list would be, and says how it gets filled.
pub(crate) fn empty(icon: Icon, title: &str, advice: impl Render) -> Markup {
    html! { div.empty { (icon) p.title { (title) } p { (advice) } } }
}

/// Text to be copied exactly.
pub(crate) fn copyable(label: &str, text: impl Display) -> Markup {
    html! {
        div.field {
            span.label { (label) }
            div.copy {
                code { (text) }
                button.small type="button" data-copy hidden {
                    (Icon::COPY) span aria-live="polite" { "Copy" } span.unseen { " " (label) }
                }
            }
        }
    }
}

/// A table whose rows become stacked blocks on a narrow screen. The first cell leads its row, and
/// a column with an empty heading holds the row's buttons.
pub(crate) fn table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [Markup; N]>,
) -> Markup {
    html! {
        table.rows {
            thead { tr { @for heading in headings {
                th scope="col" { @if heading.is_empty() { span.unseen { "Actions" } } @else { (heading) } }
            } } }
            tbody { @for row in rows { tr { @for (cell, heading) in row.iter().zip(headings) {
                td data-label=(heading) { div { (cell) } }
            } } } }
        }
    }
}

/// A button that asks before it posts. The browser opens and closes the question, with no script.
pub(crate) struct Confirm<'a> {
    /// What the form asks for.
    pub(crate) intent: &'a str,
    /// Sent as `id`, and tells this question from the page's others.
    pub(crate) id: &'a str,
    pub(crate) button: &'a str,
    pub(crate) tone: Tone,
    pub(crate) question: Markup,
    /// What will follow, with any further fields.
    pub(crate) detail: Markup,
}

impl Render for Confirm<'_> {
    fn render(&self) -> Markup {
        let id: String = url::form_urlencoded::byte_serialize(self.id.as_bytes()).collect();
        let id = format!("{}-{id}", self.intent);
        let is_bad = self.tone == Tone::Bad;
        html! {
            button.primary[self.tone == Tone::Good].wary[is_bad] type="button" popovertarget=(id) { (self.button) }
            div.dialog popover id=(id) role="dialog" aria-labelledby={ (id) "-question" } {
                form.stack method="post" {
                    p.title id={ (id) "-question" } { (self.question) }
                    (self.detail)
                    (intent(self.intent))
                    input type="hidden" name="id" value=(self.id);
                    div.buttons.end {
                        button type="button" popovertarget=(id) popovertargetaction="hide" autofocus { "Go back" }
                        button.primary[!is_bad].danger[is_bad] { (self.button) }
                    }
                }
            }
        }
    }
}
