//! What every page is built from.

pub(super) mod assets;
mod blocks;
mod chart;
mod document;
mod form;
mod icon;
mod shell;
mod time;
mod visit;
pub(super) mod words;

pub(super) use self::blocks::{Confirm, Tone, badge, callout, card, copyable, empty, table};
pub(super) use self::chart::{Chart, Series};
pub(crate) use self::document::failure_page;
pub(super) use self::document::{lone_page, onward_page, path, redirect};
pub(super) use self::form::{Form, intent};
pub(super) use self::icon::Icon;
pub(super) use self::shell::View;
pub(super) use self::time::{absolute, countdown, day, relative, time_of_day};
pub(super) use self::visit::{Notice, Visit};
