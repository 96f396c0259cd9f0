//! The errors that every module shares.

use std::borrow::Cow;
use std::error::Error;
use std::sync::Arc;

/// A dependency could not answer, so nothing is known and nothing may be approved.
///
/// A write that ends this way may or may not have happened. Servers answer 503.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{dependency} is unavailable: {cause}")]
pub struct Unavailable {
    dependency: &'static str,
    cause: Arc<dyn Error + Send + Sync>,
}

impl Unavailable {
    /// `dependency` names what failed, such as `"the signer"`. The cause is for logs, not tenants.
    pub fn new(dependency: &'static str, cause: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self { dependency, cause: cause.into().into() }
    }

    /// Storage failed, or held something that cannot be read.
    pub fn storage(cause: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self::new("storage", cause)
    }

    /// What could not answer.
    pub fn dependency(&self) -> &'static str {
        self.dependency
    }

    /// The underlying error.
    pub fn cause(&self) -> &(dyn Error + Send + Sync + 'static) {
        &*self.cause
    }
}

/// Text does not have the form that a value needs. The message never repeats the text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {0}")]
pub struct ParseError(Cow<'static, str>);

impl ParseError {
    pub(crate) fn expected(form: impl Into<Cow<'static, str>>) -> Self {
        Self(form.into())
    }
}

/// One field of a request is wrong.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{field}: {problem}")]
#[non_exhaustive]
pub struct InvalidField {
    /// The field's name or path, such as `rules[2].params.caps`.
    pub field: String,
    /// What is wrong with it.
    pub problem: String,
}

impl InvalidField {
    /// Names a field and its problem.
    pub fn new(field: impl Into<String>, problem: impl ToString) -> Self {
        Self { field: field.into(), problem: problem.to_string() }
    }

    /// Trims a one-line label, and refuses one that is empty, too long or has control characters.
    pub(crate) fn check_line(field: &str, text: &str, max_chars: usize) -> Result<String, Self> {
        let text = text.trim();
        if text.is_empty() {
            Err(Self::new(field, "must not be empty"))
        } else if text.chars().count() > max_chars {
            Err(Self::new(field, format!("must be at most {max_chars} characters")))
        } else if text.chars().any(char::is_control) {
            Err(Self::new(field, "must be one line, without control characters"))
        } else {
            Ok(text.to_owned())
        }
    }
}
