//! The connect module.
