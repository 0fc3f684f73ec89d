//! Turns a kernel's files into text that can stand in a caller's shader.

use super::Recipe;
use super::compose::{Fault, code, declared};
use super::parameters::UNIFORM;
use std::collections::BTreeSet;

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The name that a line declares at the top level of a module.
fn global_name(line: &str) -> Option<&str> {
    let rest =
        ["fn ", "struct ", "const ", "alias ", "var<private> "].iter().find_map(|word| line.strip_prefix(word))?;
    rest.split(|letter| !is_in_name(letter)).next()
}

impl Recipe {
    /// Without the public modules, and with `prefix` before each of its names. Its parameters become private variables.
    /// It declares no binding: each buffer of `bound` gets the name beside it, and any other is a dummy.
    pub fn embedded(&self, prefix: &str, bound: &[(&str, &str)]) -> Result<String, Fault> {
        let private = |line: &String| {
            let buffer = declared(line, "var<storage, read> ").or(declared(line, "var<storage, read_write> "));
            match buffer {
                Some((name, ..)) if bound.iter().any(|&(own, _)| own == name) => String::new(),
                Some((name, array, _)) => {
                    format!("var<private> {name}: {}, 1>;", array.strip_suffix('>').unwrap_or(array))
                }
                None => code(line).trim_end().replace(UNIFORM, "var<private> "),
            }
        };
        let lines = Vec::from_iter(self.expanded()?.1.iter().map(private).filter(|line| !line.is_empty()));
        let (names, mut text) = (BTreeSet::from_iter(lines.iter().filter_map(|line| global_name(line))), String::new());
        for piece in lines.join("\n").split_inclusive(|letter| !is_in_name(letter)) {
            let word = piece.trim_end_matches(|letter| !is_in_name(letter));
            match bound.iter().find(|&&(own, _)| own == word) {
                Some((_, name)) => text.extend([name, &piece[word.len()..]]),
                None if names.contains(word) => text.extend([prefix, piece]),
                None => text.push_str(piece),
            }
        }
        Ok(text + "\n")
    }
}
