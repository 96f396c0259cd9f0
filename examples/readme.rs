//! Has `cargo test` compile the README's code.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
