//! The sill command: a server and tools for websites that deal with AI agents.

fn main() {}
