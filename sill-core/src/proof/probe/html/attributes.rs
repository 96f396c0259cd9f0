//! An upper bound on the attributes of a tag that the tokenizer has not finished.
//!
//! The tokenizer compares each attribute with all before it, and cannot be interrupted. Length is
//! no guide, since one honest attribute can hold megabytes. Where the tag began is not known, so
//! this follows the standard's tag states from every `<` at once and keeps the highest count.

#[derive(Default)]
pub(super) struct AttributeCount {
    offset: usize,
    /// Each state that a tag could be in, with the most attributes on any path to it.
    paths: Vec<(State, usize)>,
}

impl AttributeCount {
    pub(super) fn starting_at(offset: usize) -> Self {
        Self { offset, paths: Vec::new() }
    }

    /// Reads on to `end`, and returns the most attributes that a tag still open there can have.
    pub(super) fn count_to(&mut self, page: &[u8], end: usize) -> usize {
        let mut in_word = false;
        for &byte in &page[self.offset..end] {
            let is_plain = !byte.is_ascii_whitespace() && !b"<>/=\"'".contains(&byte);
            // Only the first byte of a word can change a state.
            if !(std::mem::replace(&mut in_word, is_plain) && is_plain) {
                self.advance(byte);
            }
        }
        self.offset = end;
        self.paths.iter().map(|(_, count)| *count).max().unwrap_or(0)
    }

    fn advance(&mut self, byte: u8) {
        self.paths.retain_mut(|(state, count)| {
            let Some(next) = state.after(byte) else { return false };
            *count += usize::from(next == State::Name && *state != State::Name);
            *state = next;
            true
        });
        if byte == b'<' {
            // Paths in the same state have the same future, so only the highest count matters.
            self.paths.sort_unstable_by(|a, b| b.cmp(a));
            self.paths.dedup_by_key(|(state, _)| *state);
            self.paths.push((State::Open, 0));
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    Open,
    TagName,
    BeforeName,
    Name,
    AfterName,
    BeforeValue,
    Quoted(u8),
    Unquoted,
}

impl State {
    /// `None` once the tag has ended, or has turned out not to be one.
    fn after(self, byte: u8) -> Option<Self> {
        let space = byte.is_ascii_whitespace();
        Some(match (self, byte) {
            (Self::Quoted(quote), _) if byte == quote => Self::BeforeName,
            (Self::Quoted(_), _) | (Self::Open, b'/') => self,
            (Self::Open, _) if byte.is_ascii_alphabetic() => Self::TagName,
            (Self::Open, _) | (_, b'>') => return None,
            (Self::BeforeValue, b'"' | b'\'') => Self::Quoted(byte),
            (Self::BeforeValue, _) if space => self,
            (Self::Name | Self::AfterName, _) if space => Self::AfterName,
            _ if space => Self::BeforeName,
            (Self::BeforeValue | Self::Unquoted, _) => Self::Unquoted,
            (_, b'/') => Self::BeforeName,
            (Self::TagName, _) => self,
            (Self::Name | Self::AfterName, b'=') => Self::BeforeValue,
            _ => Self::Name,
        })
    }
}
