//! Numbers with either decimal mark, and with thousands grouped.

use crate::options::Decimal;

#[derive(Clone, Copy)]
pub struct Marks {
    pub decimal: Decimal,
    /// By the user, which also settles that the other mark groups thousands.
    pub is_given: bool,
}

pub enum Fault {
    NotANumber,
    /// Such as 1,234 where the decimal mark seems to be a point.
    Ambiguous,
}

const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// Whether the digits are in thousands: 1 to 3 of them, then groups of 3.
fn is_grouped(whole: &str, is_mark: impl Fn(char) -> bool + Copy) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+', '−']).split(is_mark);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && digits(group))
}

/// The decimal mark, if this cell can only be read with one of the two.
pub fn shown_mark(cell: &str) -> Option<Decimal> {
    let readable = |decimal: Decimal| parse(cell, Marks { decimal, is_given: true }).is_ok();
    match (readable(Decimal::Point), readable(Decimal::Comma)) {
        (true, false) => Some(Decimal::Point),
        (false, true) => Some(Decimal::Comma),
        _ => None,
    }
}

pub fn looks_numeric(cell: &str) -> bool {
    cell.ends_with(|c: char| c.is_ascii_digit() || c == '.')
        && [Decimal::Point, Decimal::Comma]
            .into_iter()
            .any(|decimal| parse(cell, Marks { decimal, is_given: true }).is_ok())
}

pub fn parse(cell: &str, marks: Marks) -> Result<f64, Fault> {
    let (decimal, thousands) = if marks.decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
    let is_mark = |c: char| c == thousands || SPACERS.contains(&c);
    if fraction.contains(is_mark) || (whole.contains(is_mark) && !is_grouped(whole, is_mark)) {
        return Err(Fault::NotANumber);
    }
    if !marks.is_given && !cell.contains(decimal) && whole.matches(thousands).count() == 1 {
        return Err(Fault::Ambiguous);
    }
    let plain = |c: char| match c {
        '−' => '-',
        // Fortran's exponent.
        'D' | 'd' => 'e',
        _ if c == decimal => '.',
        _ => c,
    };
    fast_float2::parse(cell.chars().filter(|&c| !is_mark(c)).map(plain).collect::<String>())
        .map_err(|_| Fault::NotANumber)
}
