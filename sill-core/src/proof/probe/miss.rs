use std::fmt;

use crate::site::{Diagnosis, Method, Observation};

/// Why something does not prove a domain.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Miss {
    /// What was found and how to fix it. There is at least one.
    pub diagnoses: Vec<Diagnosis>,
    /// Whether the evidence is known to be absent, rather than out of sight.
    pub conclusive: bool,
}

impl Miss {
    pub(super) fn gone(code: &str, message: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { diagnoses: vec![Diagnosis::new(code, message, fix)], conclusive: true }
    }

    pub(super) fn unknown(code: &str, message: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { conclusive: false, ..Self::gone(code, message, fix) }
    }

    pub(super) fn into_observation(self, method: Method) -> Observation {
        if self.conclusive {
            Observation::gone(method, self.diagnoses)
        } else {
            Observation::unknown(method, self.diagnoses)
        }
    }
}

impl fmt::Display for Miss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let messages: Vec<_> = self.diagnoses.iter().map(|it| it.message.as_str()).collect();
        f.write_str(&messages.join(" "))
    }
}

impl std::error::Error for Miss {}

/// A short piece of fetched text in quotes, as printable ASCII with no markup in it.
pub(super) fn quote(text: &str) -> String {
    let mut quoted = String::from('"');
    let mut chars = text.chars();
    for c in chars.by_ref().take(MAX_QUOTED_CHARS) {
        match c {
            '<' | '>' | '`' => quoted.extend(c.escape_unicode()),
            _ => quoted.extend(c.escape_default()),
        }
    }
    quoted.push_str(if chars.next().is_some() { "...\"" } else { "\"" });
    quoted
}

/// The most that a diagnosis repeats of what was fetched.
const MAX_QUOTED_CHARS: usize = 80;
