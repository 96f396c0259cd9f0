//! Reads an input as a script of changes to genuine JSON, since random bytes are never signed.
//!
//! Each line is an operation, a place, a space and an argument. A place is a JSON pointer, or a
//! number that counts nodes or bytes and wraps around.
//!
//! | Line | Effect |
//! |---|---|
//! | `=PLACE VALUE` | Replaces a node. A value that is not JSON is taken as a string. |
//! | `+PLACE KEY VALUE` | Adds a member to an object, or an item to an array. |
//! | `-PLACE` | Removes a node. |
//! | `cPLACE SOURCE` | Copies a node over another. |
//! | `xPLACE OTHER` | Swaps two nodes. |
//! | `iOFFSET TEXT` | Inserts bytes, once the tree has been written out. |
//! | `oOFFSET TEXT` | Overwrites bytes. |
//! | `dOFFSET TEXT` | Deletes as many bytes as the text has. |

use serde_json::Value;
use sill_core::crypto::parse_json;

/// Applies the script's changes to nodes, writes the tree with `write`, and applies its changes
/// to bytes.
pub fn edit(tree: &Value, script: &[u8], write: impl FnOnce(&Value) -> String) -> Vec<u8> {
    let mut bytes = write(&edit_tree(tree, script)).into_bytes();
    for (operation, place, text) in steps(script) {
        let start = number(place) % (bytes.len() + 1);
        let end = bytes.len().min(start + text.len());
        match operation {
            b'i' => drop(bytes.splice(start..start, text.iter().copied())),
            b'o' => drop(bytes.splice(start..end, text.iter().copied())),
            b'd' => drop(bytes.drain(start..end)),
            _ => {}
        }
    }
    bytes
}

/// Applies only the script's changes to nodes.
pub fn edit_tree(tree: &Value, script: &[u8]) -> Value {
    let mut tree = tree.clone();
    for (operation, place, argument) in steps(script) {
        if b"=+-cx".contains(&operation) {
            // A step whose place does not exist does nothing.
            let _ = apply(&mut tree, operation, place, argument);
        }
    }
    tree
}

fn apply(tree: &mut Value, operation: u8, place: &[u8], argument: &[u8]) -> Option<()> {
    let place = pointer(tree, place);
    match operation {
        b'=' => *tree.pointer_mut(&place)? = value(argument),
        b'+' => {
            let (key, added) = split_word(argument);
            match tree.pointer_mut(&place)? {
                Value::Object(members) => drop(members.insert(lossy(key), value(added))),
                Value::Array(items) => items.insert(number(key) % (items.len() + 1), value(added)),
                _ => {}
            }
        }
        b'-' => {
            let (parent, key) = place.rsplit_once('/')?;
            match tree.pointer_mut(parent)? {
                Value::Object(members) => drop(members.remove(key)),
                Value::Array(items) => {
                    items.remove(key.parse().ok().filter(|index| *index < items.len())?);
                }
                _ => {}
            }
        }
        _ => {
            let source = pointer(tree, argument);
            let copy = tree.pointer(&source)?.clone();
            let replaced = std::mem::replace(tree.pointer_mut(&place)?, copy);
            if operation == b'x' {
                *tree.pointer_mut(&source)? = replaced;
            }
        }
    }
    Some(())
}

fn steps(script: &[u8]) -> impl Iterator<Item = (u8, &[u8], &[u8])> {
    let lines = script.split(|byte| *byte == b'\n').filter_map(<[u8]>::split_first);
    lines.take(MAX_STEPS).map(|(operation, rest)| {
        let (place, argument) = split_word(rest);
        (*operation, place, argument)
    })
}

fn pointer(tree: &Value, place: &[u8]) -> String {
    if place.starts_with(b"/") {
        return lossy(place);
    }
    let mut nodes = vec![(String::new(), tree)];
    let (mut next, wanted) = (0, number(place));
    while nodes.len() <= wanted
        && let Some((path, node)) = nodes.get(next).cloned()
    {
        let members = node.as_object().into_iter().flatten();
        nodes.extend(members.map(|(key, child)| (format!("{path}/{key}"), child)));
        let items = node.as_array().into_iter().flatten().enumerate();
        nodes.extend(items.map(|(index, child)| (format!("{path}/{index}"), child)));
        next += 1;
    }
    nodes.swap_remove(wanted % nodes.len()).0
}

/// Decimal digits mean what they say, and any other bytes still give some number.
fn number(text: &[u8]) -> usize {
    let digits = text.iter().map(|byte| usize::from(byte.wrapping_sub(b'0')));
    digits.fold(0, |sum, digit| sum.wrapping_mul(10).wrapping_add(digit))
}

fn value(text: &[u8]) -> Value {
    parse_json(text).unwrap_or_else(|_| lossy(text).into())
}

fn split_word(text: &[u8]) -> (&[u8], &[u8]) {
    let mut parts = text.splitn(2, |byte| *byte == b' ');
    (parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
}

fn lossy(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// Each copy can double the tree.
const MAX_STEPS: usize = 6;
