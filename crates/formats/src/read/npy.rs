//! NumPy arrays of any integer or float type, in either order.

use super::{Document, LayerBuilder};
use crate::store::{Geometry, in_range};
use anyhow::{Context, Result, bail, ensure};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use rayon::prelude::*;

/// NumPy's own reader refuses longer headers too.
const LONGEST_HEADER: usize = 10_000;
/// The header's parser recurses, and is slow in the depth.
const MOST_BRACKETS: usize = 8;

/// The values row by row, and the shape of one row.
pub fn rows(bytes: &[u8]) -> Result<(Vec<f64>, Vec<u64>)> {
    let header_length = match bytes.strip_prefix(b"\x93NUMPY") {
        Some(&[1, _, low, high, ..]) => usize::from(u16::from_le_bytes([low, high])),
        Some(&[_, _, a, b, c, d, ..]) => u32::from_le_bytes([a, b, c, d]) as usize,
        _ => bail!("it is not a .npy file"),
    };
    let text = bytes[10..]
        .get(..header_length)
        .filter(|_| header_length <= LONGEST_HEADER)
        .context("its header is truncated or too long")?;
    ensure!(
        text.iter().filter(|byte| b"([{".contains(byte)).count() <= MOST_BRACKETS,
        "its header is nested too deeply for a plain array"
    );
    // The product of a huge shape would overflow inside the parser.
    let numbers = String::from_utf8_lossy(text)
        .split(|c: char| !c.is_ascii_digit())
        .filter_map(|digits| digits.parse::<f64>().ok())
        .fold(1.0, |product, number| product * number.max(1.0));
    ensure!(numbers < 1e18, "its header claims far more rows than the file has");
    let mut data = bytes;
    let header = NpyHeader::from_reader(&mut data).context("its header is damaged")?;
    let (kind, width, big_endian) = match header.dtype() {
        DType::Plain(plain) if is_read(plain.type_char(), plain.size_field()) => {
            (plain.type_char(), plain.size_field() as usize, plain.endianness() == Endianness::Big)
        }
        other => bail!("its type is {}, not an integer or a float of up to 64 bits", other.descr()),
    };
    let (&count, shape) = header.shape().split_first().context("it holds one number, not rows")?;
    let claimed = u128::from(header.len()) * width as u128;
    ensure!(
        claimed == data.len() as u128,
        "it is truncated or damaged: its header claims {count} rows, or {claimed} bytes, and it has {}",
        data.len()
    );

    let value = |at: usize| number(kind, bits(&data[at * width..][..width], big_endian), width);
    let (len, row_len) = (data.len() / width, shape.iter().product::<u64>() as usize);
    let column_major = |at: usize| {
        let from_last = shape.iter().zip(&header.strides()[1..]).rev();
        let (row, offset) = from_last.fold((at, 0), |(rest, offset), (&size, &stride)| {
            (rest / size as usize, offset + rest % size as usize * stride as usize)
        });
        row + offset
    };
    let positions = (0..len).into_par_iter().with_min_len(1 << 16);
    let values: Vec<f64> = if header.order() == Order::C {
        positions.map(value).collect()
    } else {
        positions.map(column_major).map(value).collect()
    };
    if let Some(at) = values.iter().position(|&value| !in_range(value)) {
        bail!("row {}: {} is NaN, infinite or larger than 1e30", at / row_len, values[at]);
    }
    Ok((values, shape.to_vec()))
}

fn is_read(kind: TypeChar, width: u64) -> bool {
    matches!((kind, width), (TypeChar::Float, 2 | 4 | 8) | (TypeChar::Int | TypeChar::Uint, 1 | 2 | 4 | 8))
}

#[inline]
fn bits(bytes: &[u8], big_endian: bool) -> u64 {
    let little = match *bytes {
        [a] => a.into(),
        [a, b] => u16::from_le_bytes([a, b]).into(),
        [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
        _ => u64::from_le_bytes(bytes.try_into().unwrap_or_default()),
    };
    if big_endian { little.swap_bytes() >> (64 - 8 * bytes.len()) } else { little }
}

#[inline]
fn number(kind: TypeChar, bits: u64, width: usize) -> f64 {
    match (kind, width) {
        (TypeChar::Float, 8) => f64::from_bits(bits),
        (TypeChar::Float, 4) => f32::from_bits(bits as u32).into(),
        (TypeChar::Float, _) => half::f16::from_bits(bits as u16).into(),
        (TypeChar::Int, _) => ((bits << (64 - 8 * width)) as i64 >> (64 - 8 * width)) as f64,
        _ => bits as f64,
    }
}

pub fn read(document: &Document) -> Result<LayerBuilder> {
    let (values, shape) = rows(&document.bytes)?;
    let (dimensions, vertices_each) = match shape[..] {
        [2] => (2, 1),
        [3] => (3, 1),
        [4] | [2, 2] => (2, 2),
        [6] | [2, 3] => (3, 2),
        _ => bail!(
            "its rows have the shape {shape:?}; segments need (n, 4), (n, 6), (n, 2, 2) or (n, 2, 3), and points (n, 2) or (n, 3)"
        ),
    };
    Ok(LayerBuilder::of_array(&document.name, Geometry::of_rows(values, dimensions, vertices_each)))
}
