//! Pieces of notes and error messages.

mod error;

pub use error::{Error, Result};
use std::fmt::Display;

/// A fault in the options or the call, not in the data.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(String);

pub fn usage(message: impl Display) -> anyhow::Error {
    Usage(message.to_string()).into()
}

/// "1 row", "2 rows".
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!(
        "{count} {noun}{}",
        if count == 1 {
            ""
        } else if noun.ends_with("ch") {
            "es"
        } else {
            "s"
        }
    )
}

/// A piece of input, short and safe enough to print.
pub fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "…" } else { "" })
}

/// Names to choose from, or the first of them if there are many.
pub fn listed(names: impl ExactSizeIterator<Item = impl AsRef<str>>) -> String {
    const MOST_SHOWN: usize = 30;
    let more = if names.len() > MOST_SHOWN { ", …" } else { "" };
    Vec::from_iter(names.take(MOST_SHOWN).map(|name| quoted(name.as_ref()))).join(", ") + more
}

/// Rewrites each option that a message names, as `` `name` `` or `` `name=value` ``, in a front end's own words.
/// What `spell` gives nothing for stays as it is.
pub fn respell_options(message: &str, spell: &dyn Fn(&str, Option<&str>) -> Option<String>) -> String {
    let (mut respelled, mut rest) = (String::new(), message);
    while let Some((before, after)) = rest.split_once('`') {
        respelled += before;
        let spelled = after.split_once('`').and_then(|(option, after)| {
            let (name, value) = option.split_once('=').map_or((option, None), |(name, value)| (name, Some(value)));
            Some((spell(name, value)?, after))
        });
        let (words, after) = spelled.unwrap_or(("`".into(), after));
        respelled += &words;
        rest = after;
    }
    respelled + rest
}
