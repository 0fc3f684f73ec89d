//! The syntax of well-known text: a keyword, with values and further nodes in brackets.

use crate::definition::TOO_LARGE;
use anyhow::{Context, Result, ensure};

/// The parser recurses, and real definitions have ten levels.
const DEEPEST: usize = 32;
const NOT_A_DEFINITION: &str = "it is not a code, WKT, PROJJSON or a PROJ string";

#[derive(Default)]
pub struct Node {
    /// In capitals.
    pub keyword: String,
    pub values: Vec<String>,
    pub children: Vec<Node>,
}

impl Node {
    /// A node with no keyword, around what the text lists. Esri lists a horizontal and a vertical system that way.
    pub fn parse(mut text: &str) -> Result<Self> {
        let whole = Self::list(String::new(), &mut text, 0)?;
        ensure!(text.is_empty() && !whole.children.is_empty(), NOT_A_DEFINITION);
        Ok(whole)
    }

    fn list(keyword: String, rest: &mut &str, depth: usize) -> Result<Self> {
        ensure!(depth <= DEEPEST, TOO_LARGE);
        let mut node = Self { keyword, ..Self::default() };
        loop {
            let word = word(rest).context("a quotation mark in its definition is not closed")?;
            if take(rest, &['[', '(']) {
                node.children.push(Self::list(word.to_uppercase(), rest, depth + 1)?);
                ensure!(take(rest, &[']', ')']), "a bracket in its definition is not closed");
            } else {
                node.values.push(word);
            }
            if !take(rest, &[',']) {
                return Ok(node);
            }
        }
    }

    pub fn name(&self) -> &str {
        self.values.first().map_or("", String::as_str)
    }

    pub fn number(&self, place: usize) -> Option<f64> {
        self.values.get(place)?.parse().ok().filter(|number: &f64| number.is_finite())
    }

    pub fn all<'n>(&'n self, keywords: &[&str]) -> impl Iterator<Item = &'n Self> {
        self.children.iter().filter(move |child| keywords.contains(&child.keyword.as_str()))
    }

    pub fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.all(keywords).next()
    }
}

fn take(rest: &mut &str, marks: &[char]) -> bool {
    let after = rest.trim_start().strip_prefix(marks);
    *rest = after.unwrap_or(rest).trim_start();
    after.is_some()
}

/// Within quotes, two quotation marks stand for one.
fn word(rest: &mut &str) -> Option<String> {
    *rest = rest.trim_start();
    let mut pieces = Vec::new();
    while let Some(inside) = rest.strip_prefix('"') {
        let piece;
        (piece, *rest) = inside.split_once('"')?;
        pieces.push(piece);
    }
    if pieces.is_empty() {
        let bare;
        (bare, *rest) = rest.split_at(rest.find([',', '[', ']', '(', ')']).unwrap_or(rest.len()));
        pieces.push(bare.trim_end());
    }
    Some(pieces.join("\""))
}
