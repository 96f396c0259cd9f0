use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::map::Entry;
use serde_json::{Map, Number, Value};

/// Parses JSON that is going to be verified, refusing whatever two readers could disagree on:
/// duplicate keys, numbers of magnitude 2^53 or more, and nesting deeper than 64.
pub fn parse_json(bytes: &[u8]) -> Result<Value, JsonError> {
    let mut reader = serde_json::Deserializer::from_slice(bytes);
    let value = Strict::ROOT.deserialize(&mut reader).map_err(JsonError)?;
    reader.end().map_err(JsonError)?;
    Ok(value)
}

/// Whether [`parse_json`] would accept `value` once written. What fails here must not be signed.
pub(crate) fn check_json(value: &Value) -> bool {
    fn check(value: &Value, depth: usize) -> bool {
        match value {
            Value::Number(number) => is_safe(number),
            Value::Array(items) => depth < MAX_DEPTH && items.iter().all(|v| check(v, depth + 1)),
            Value::Object(map) => depth < MAX_DEPTH && map.values().all(|v| check(v, depth + 1)),
            _ => true,
        }
    }
    check(value, 0)
}

/// Text is not strict JSON. The message gives the cause, the line and the column.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct JsonError(serde_json::Error);

#[derive(Clone, Copy)]
struct Strict<'a> {
    depth: usize,
    /// The nearest enclosing key, for messages.
    field: &'a str,
}

impl Strict<'_> {
    const ROOT: Strict<'static> = Strict { depth: 0, field: "" };

    fn child<'a, E: de::Error>(self, field: &'a str) -> Result<Strict<'a>, E> {
        if self.depth >= MAX_DEPTH {
            return Err(E::custom(format_args!("nesting deeper than {MAX_DEPTH}")));
        }
        Ok(Strict { depth: self.depth + 1, field })
    }

    fn number<E: de::Error>(self, number: Option<Number>) -> Result<Value, E> {
        number.filter(is_safe).map(Value::Number).ok_or_else(|| {
            E::custom(format_args!(
                "the number in {:?} is 2^53 or more, so it cannot be signed exactly",
                excerpt(self.field)
            ))
        })
    }
}

impl<'de> DeserializeSeed<'de> for Strict<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Strict<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(Value::Bool(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Value, E> {
        self.number(Some(value.into()))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Value, E> {
        self.number(Some(value.into()))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Value, E> {
        self.number(Number::from_f64(value))
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(Value::String(value.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let child = self.child(self.field)?;
        let mut items = Vec::new();
        while let Some(item) = source.next_element_seed(child)? {
            items.push(item);
        }
        Ok(Value::Array(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let child = self.child(self.field)?;
        let mut members = Map::new();
        while let Some(key) = source.next_key::<String>()? {
            match members.entry(key) {
                Entry::Occupied(seen) => {
                    let key = excerpt(seen.key());
                    return Err(de::Error::custom(format_args!("duplicate key {key:?}")));
                }
                Entry::Vacant(slot) => {
                    let field = slot.key();
                    let value = source.next_value_seed(Strict { field, ..child })?;
                    slot.insert(value);
                }
            }
        }
        Ok(Value::Object(members))
    }
}

fn is_safe(number: &Number) -> bool {
    number.as_f64().is_some_and(|value| value.abs() <= MAX_SAFE_INTEGER as f64)
}

fn excerpt(key: &str) -> &str {
    &key[..key.floor_char_boundary(64)]
}

pub(super) const MAX_SAFE_INTEGER: u64 = (1 << 53) - 1;
const MAX_DEPTH: usize = 64;
