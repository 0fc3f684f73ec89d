//! Rows as CSV and as GeoJSON.

use crate::table::{CELL_BYTES, Columns, Table, Type, Values};
use std::ops::Range;

fn put(out: &mut Vec<u8>, text: &str) {
    out.extend_from_slice(text.as_bytes());
}

/// The shortest digits that read back as the same number.
fn put_number(out: &mut Vec<u8>, value: f64) {
    put(out, zmij::Buffer::new().format(value));
}

fn put_csv_text(out: &mut Vec<u8>, text: &str) {
    if text.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return put(out, text);
    }
    // A spreadsheet would run this as a formula, unless an apostrophe marks it as text.
    let is_formula = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
        && !text.parse::<f64>().is_ok_and(f64::is_finite);
    let quote = if text.contains([',', ';', '"', '\t', '\r', '\n']) { "\"" } else { "" };
    for part in [quote, if is_formula { "'" } else { "" }, &text.replace('"', "\"\""), quote] {
        put(out, part);
    }
}

fn json_text(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

pub fn csv_header(columns: &Columns) -> Vec<u8> {
    let mut out = Vec::new();
    for name in columns.names() {
        put_csv_text(&mut out, name);
        out.push(b',');
    }
    out.pop();
    out.push(b'\n');
    out
}

pub fn csv(table: &Table, rows: Range<usize>) -> Vec<u8> {
    let mut out = Vec::with_capacity(CELL_BYTES * rows.len() * table.columns.len());
    for row in rows {
        for column in &table.columns {
            match &column.values {
                _ if column.is_unused(row) => {}
                Values::Integers(all) if column.kind == Type::Boolean => put(&mut out, &(all[row] != 0).to_string()),
                Values::Integers(all) => put(&mut out, itoa::Buffer::new().format(all[row])),
                Values::Numbers(all) => match column.spellings.as_ref().and_then(|spellings| spellings.get(row)) {
                    Some(spelling) => put_csv_text(&mut out, spelling),
                    None => put_number(&mut out, all[row]),
                },
                Values::Texts(all) => put_csv_text(&mut out, all.get(row).unwrap_or_default()),
                Values::Times(all) => put(&mut out, &column.time_text(all[row])),
            }
            out.push(b',');
        }
        out.pop();
        out.push(b'\n');
    }
    out
}

pub fn geojson_header(columns: &Columns) -> Vec<u8> {
    let member = |name: String| format!(r#""crs":{{"type":"name","properties":{{"name":{}}}}},"#, json_text(&name));
    let crs = columns.crs.geojson_name().map_or(String::new(), member);
    format!(r#"{{"type":"FeatureCollection",{crs}"features":["#).into_bytes()
}

pub const GEOJSON_END: &[u8] = b"\n]}\n";

/// Every feature starts with a comma, which the first of a file must lose.
pub fn geojson(table: &Table, rows: Range<usize>) -> Vec<u8> {
    let mut out = Vec::with_capacity(2 * CELL_BYTES * rows.len() * table.columns.len());
    let names = Vec::from_iter(table.columns().names().map(|name| json_text(name) + ":"));
    for row in rows {
        put(&mut out, ",\n{\"type\":\"Feature\",\"properties\":{");
        for (name, column) in names.iter().zip(&table.columns) {
            put(&mut out, name);
            match &column.values {
                _ if column.is_unused(row) => put(&mut out, "null"),
                Values::Integers(all) if column.kind == Type::Boolean => put(&mut out, &(all[row] != 0).to_string()),
                Values::Integers(all) => put(&mut out, itoa::Buffer::new().format(all[row])),
                Values::Numbers(all) if all[row].is_finite() => put_number(&mut out, all[row]),
                Values::Numbers(_) => put(&mut out, "null"),
                Values::Texts(all) if matches!(column.kind, Type::Json(_)) => {
                    put(&mut out, all.get(row).unwrap_or_default())
                }
                Values::Texts(all) => put(&mut out, &json_text(all.get(row).unwrap_or_default())),
                Values::Times(all) => put(&mut out, &json_text(&column.time_text(all[row]))),
            }
            out.push(b',');
        }
        out.pop();
        put(&mut out, r#"},"geometry":"#);
        put_geometry(&mut out, table.place(row), table.has_z(row));
        out.push(b'}');
    }
    out
}

fn put_geometry(out: &mut Vec<u8>, vertices: &[[f64; 3]], has_z: bool) {
    let (opening, closing) = match vertices {
        [] => return put(out, "null"),
        [_] => (r#"{"type":"Point","coordinates":"#, "}"),
        _ => (r#"{"type":"LineString","coordinates":["#, "]}"),
    };
    put(out, opening);
    for vertex in vertices {
        out.push(b'[');
        for &value in &vertex[..2 + usize::from(has_z)] {
            put_number(out, value);
            out.push(b',');
        }
        out.pop();
        put(out, "],");
    }
    out.pop();
    put(out, closing);
}
