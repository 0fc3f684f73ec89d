//! Lists, maps and records as JSON, put together again from the levels of their leaves.

use super::column::Column;
use anyhow::{Result, ensure};
use parquet::basic::{ConvertedType, Repetition};
use parquet::schema::types::Type as Node;

/// How many of a node's ancestors may be absent, and how many are repeated.
#[derive(Clone, Copy, Default)]
struct Depth {
    defined: i16,
    repeated: i16,
}

pub fn leaf_count(node: &Node) -> usize {
    if node.is_primitive() { 1 } else { node.get_fields().iter().map(|field| leaf_count(field)).sum() }
}

/// Appends the next row's value of a top-level column. `leaves` are all of its own.
pub fn next_json(column: &Node, leaves: &mut [Column<'_>], json: &mut String) -> Result<()> {
    value(column, Depth::default(), leaves, json)
}

/// Whether the next value is absent at this depth, in which case each leaf holds one mark for it.
fn skip_if_absent(depth: Depth, leaves: &mut [Column<'_>]) -> Result<bool> {
    ensure!(!leaves.is_empty(), "a nested column has an empty record");
    let is_absent = leaves[0].next_definition()? < depth.defined;
    if is_absent {
        leaves.iter_mut().try_for_each(|leaf| leaf.next().map(drop))?;
    }
    Ok(is_absent)
}

fn value(node: &Node, mut depth: Depth, leaves: &mut [Column<'_>], json: &mut String) -> Result<()> {
    let repetition = node.get_basic_info().repetition();
    if repetition == Repetition::REPEATED {
        return repeated(depth, leaves, json, ['[', ']'], &|depth, leaves, json| content(node, depth, leaves, json));
    }
    depth.defined += i16::from(repetition == Repetition::OPTIONAL);
    if skip_if_absent(depth, leaves)? {
        json.push_str("null");
        return Ok(());
    }
    content(node, depth, leaves, json)
}

type Entry<'e> = &'e dyn Fn(Depth, &mut [Column<'_>], &mut String) -> Result<()>;

fn repeated(
    above: Depth,
    leaves: &mut [Column<'_>],
    json: &mut String,
    [opening, closing]: [char; 2],
    entry: Entry<'_>,
) -> Result<()> {
    let depth = Depth { defined: above.defined + 1, repeated: above.repeated + 1 };
    json.push(opening);
    if !skip_if_absent(depth, leaves)? {
        entry(depth, leaves, json)?;
        while leaves[0].shared_lists() >= depth.repeated {
            json.push(',');
            entry(depth, leaves, json)?;
        }
    }
    json.push(closing);
    Ok(())
}

/// Of a node that is known to be there.
fn content(node: &Node, depth: Depth, leaves: &mut [Column<'_>], json: &mut String) -> Result<()> {
    if node.is_primitive() {
        return leaves[0].next_json(json);
    }
    // A list or a map holds one repeated record, whose own name means nothing.
    let entry = match node.get_fields() {
        [only] if only.is_group() && only.get_basic_info().repetition() == Repetition::REPEATED => only.get_fields(),
        _ => &[],
    };
    match (node.get_basic_info().converted_type(), entry, node.get_fields()) {
        (ConvertedType::LIST, [element], _) => {
            repeated(depth, leaves, json, ['[', ']'], &|depth, leaves, json| value(element, depth, leaves, json))
        }
        (ConvertedType::LIST, _, [element]) => value(element, depth, leaves, json),
        (ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE, [key, item], _) => {
            repeated(depth, leaves, json, ['{', '}'], &|depth, leaves, json| {
                let (key_leaves, item_leaves) = leaves.split_at_mut(leaf_count(key));
                let mut name = String::new();
                value(key, depth, key_leaves, &mut name)?;
                json.push_str(&if name.starts_with('"') { name } else { quoted(&name) });
                json.push(':');
                value(item, depth, item_leaves, json)
            })
        }
        (.., fields) => {
            let mut rest = leaves;
            json.push('{');
            for (at, field) in fields.iter().enumerate() {
                json.extend([if at > 0 { "," } else { "" }, &quoted(field.name()), ":"]);
                value(field, depth, rest.split_off_mut(..leaf_count(field)).unwrap_or_default(), json)?;
            }
            json.push('}');
            Ok(())
        }
    }
}

pub fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
