//! Puts a kernel's WGSL together from the files in `shaders/`.
//!
//! A kernel file is WGSL with these additions, so that it shows all it needs and validates by itself:
//!
//! | In the file | Becomes |
//! |---|---|
//! | `#import index/layout` | that file of `shaders/kernels/`, once. `geometry/…` is a public module. |
//! | `#import input as input_a` | a copy of that file, in whose names `input` is replaced by `input_a` |
//! | `#import predicate = join/predicates/near` | the file that the host chose as `predicate`, or else this one |
//! | `override ROWS: u32 = 8u;` | a `const` with the host's value, or else this one. Real overrides cannot size arrays. |
//! | `var<storage, read> tree: array<vec4u>;` | the next binding, or a private dummy if the host has no such buffer |
//! | `var<uniform> walk: Walk;` | fields of the kernel's one uniform buffer, which the host fills by their names |
//! | `#unroll` above `for (var i = 0u; i < ROWS; i++) {` | the body once for each `i`. Drivers do not unroll naga's loops. |

use super::parameters::{Parameters, UNIFORM};
use crate::wgsl::{self, Module};
use include_dir::{Dir, include_dir};
use std::collections::{BTreeMap, BTreeSet};

static FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/shaders/kernels");

/// Some WGSL: a file of `shaders/kernels/` by its path without the extension, or generated text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Text {
    File(&'static str),
    Generated(String),
}

/// Everything that a kernel's source depends on, and therefore the key of its pipeline.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Recipe {
    pub entry: Text,
    pub choices: BTreeMap<&'static str, Text>,
    /// The overrides' values, as WGSL literals.
    pub constants: BTreeMap<String, String>,
    pub absent_buffers: BTreeSet<String>,
    /// Buffers that take no binding of their own, each with the one that is read in its place.
    pub shared_buffers: BTreeMap<String, String>,
}

/// What a kernel expects at one binding.
#[derive(Debug)]
pub(crate) enum Binding {
    /// The names of its 4-byte fields, each as `block.field`.
    Uniform(Vec<String>),
    Storage {
        name: String,
        is_written: bool,
    },
}

#[derive(Debug)]
pub(crate) struct Shader {
    pub source: String,
    /// In the order of their numbers.
    pub bindings: Vec<Binding>,
}

/// A mistake in a kernel file or in its recipe.
pub(super) type Fault = String;

impl Recipe {
    pub fn new(entry: Text) -> Self {
        Self {
            entry,
            choices: BTreeMap::new(),
            constants: BTreeMap::new(),
            absent_buffers: BTreeSet::new(),
            shared_buffers: BTreeMap::new(),
        }
    }

    /// The files that make this kernel what it is, such as "pairs with pairs/nearest".
    pub fn label(&self) -> String {
        let files = std::iter::once(&self.entry).chain(self.choices.values());
        files
            .filter_map(|text| if let Text::File(path) = text { Some(*path) } else { None })
            .collect::<Vec<_>>()
            .join(" with ")
    }

    /// The public modules that it needs, and its own lines with their overrides filled in and their loops unrolled.
    pub(super) fn expanded(&self) -> Result<(Vec<Module>, Vec<String>), Fault> {
        let mut imports = Imports { recipe: self, seen: BTreeSet::new(), modules: Vec::new(), lines: Vec::new() };
        imports.add(&self.entry, None)?;
        let Imports { modules, lines, .. } = imports;

        let mut constants = BTreeMap::new();
        for (name, _, default) in lines.iter().filter_map(|line| declared(line, "override ")) {
            constants.insert(name, self.constants.get(name).map_or(default, String::as_str));
        }
        if let Some(unknown) = self.constants.keys().find(|name| !constants.contains_key(name.as_str())) {
            return Err(format!("it has no override {unknown}"));
        }
        let filled = |line: String| match declared(&line, "override ") {
            Some((name, type_name, _)) => format!("const {name}: {type_name} = {};", constants[name]),
            None => line,
        };
        Ok((modules, unrolled(&lines, &constants)?.into_iter().map(filled).collect()))
    }

    pub fn compose(&self) -> Result<Shader, Fault> {
        let (modules, lines) = self.expanded()?;
        let mut shader =
            Shader { source: format!("// {}\n{}", self.label(), wgsl::compose(&modules)), bindings: Vec::new() };
        let parameters = Parameters::of(&lines)?;
        for line in lines.into_iter().filter(|line| declared(line, UNIFORM).is_none()) {
            let line = self.bound(parameters.applied_to(line), &mut shader.bindings);
            let share = |line: String, (name, other)| line.replace(&format!("{name}["), &format!("{other}["));
            shader.source.extend([&self.shared_buffers.iter().fold(line, share), "\n"]);
        }
        parameters.declare(&mut shader);
        Ok(shader)
    }

    /// Numbers the binding that `line` declares, if it declares one.
    fn bound(&self, line: String, bindings: &mut Vec<Binding>) -> String {
        let written = declared(&line, "var<storage, read_write> ");
        let Some((name, type_name, _)) = written.or(declared(&line, "var<storage, read> ")) else { return line };
        if self.absent_buffers.contains(name) {
            return format!("var<private> {name}: {}, 1>;", type_name.strip_suffix('>').unwrap_or(type_name));
        }
        bindings.push(Binding::Storage { name: name.into(), is_written: written.is_some() });
        format!("@group(0) @binding({}) {line}", bindings.len() - 1)
    }
}

/// A line without its comment.
pub(super) fn code(line: &str) -> &str {
    line.split("//").next().unwrap_or(line)
}

/// The name, the type and the value, if any, of a declaration that starts with `keyword`.
pub(super) fn declared<'l>(line: &'l str, keyword: &str) -> Option<(&'l str, &'l str, &'l str)> {
    let (name, rest) = line.strip_prefix(keyword)?.strip_suffix(';')?.split_once(": ")?;
    let (type_name, value) = rest.split_once(" = ").unwrap_or((rest, ""));
    Some((name, type_name, value))
}

struct Imports<'r> {
    recipe: &'r Recipe,
    seen: BTreeSet<(String, Option<String>)>,
    modules: Vec<Module>,
    lines: Vec<String>,
}

impl Imports<'_> {
    fn add(&mut self, text: &Text, alias: Option<&str>) -> Result<(), Fault> {
        match text {
            Text::File(path) => self.add_file(path, alias),
            Text::Generated(text) => self.add_text("generated", text, None),
        }
    }

    fn add_file(&mut self, path: &str, alias: Option<&str>) -> Result<(), Fault> {
        let is_named = |module: &&Module| path.strip_prefix("geometry/") == module.file_name().strip_suffix(".wgsl");
        if let Some(&module) = Module::ALL.iter().find(is_named) {
            self.modules.push(module);
        } else if self.seen.insert((path.into(), alias.map(str::to_owned))) {
            let file = FILES.get_file(format!("{path}.wgsl")).and_then(|file| file.contents_utf8());
            self.add_text(path, file.ok_or_else(|| format!("there is no file {path}"))?, alias)?;
        }
        Ok(())
    }

    fn add_text(&mut self, path: &str, text: &str, alias: Option<&str>) -> Result<(), Fault> {
        for import in text.lines().filter_map(|line| line.strip_prefix("#import ")) {
            match import.split(' ').collect::<Vec<_>>()[..] {
                [path] => self.add_file(path, None)?,
                [path, "as", alias] => self.add_file(path, Some(alias))?,
                [role, "=", default] => match self.recipe.choices.get(role) {
                    Some(chosen) => self.add(chosen, None)?,
                    None => self.add_file(default, None)?,
                },
                _ => return Err(format!("{path} cannot import {import}")),
            }
        }
        self.lines.push(format!("\n// ---- {path}"));
        let stem = path.rsplit('/').next().unwrap_or(path);
        let own = text.lines().filter(|line| !line.starts_with("#import "));
        self.lines.extend(own.map(|line| alias.map_or(line.into(), |alias| renamed(line, stem, alias))));
        Ok(())
    }
}

/// Replaces `stem` in snake_case, UPPER_CASE and CamelCase names, but not in a comment.
fn renamed(line: &str, stem: &str, alias: &str) -> String {
    let camel = |name: &str| name.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect::<String>();
    let code = code(line);
    code.replace(stem, alias).replace(&stem.to_uppercase(), &alias.to_uppercase()).replace(&camel(stem), &camel(alias))
        + &line[code.len()..]
}

fn unrolled(lines: &[String], constants: &BTreeMap<&str, &str>) -> Result<Vec<String>, Fault> {
    let (mut lines, mut out) = (lines.iter(), Vec::new());
    while let Some(line) = lines.next() {
        let Some(indent) = line.strip_suffix("#unroll") else {
            out.push(line.clone());
            continue;
        };
        let heading = lines.next().map_or("", |line| line.trim());
        let ["for", "(var", counter, "=", "0u;", _, "<", limit, _, "{"] = heading.split(' ').collect::<Vec<_>>()[..]
        else {
            return Err(format!("it cannot unroll {heading}"));
        };
        let limit = limit.trim_end_matches(';');
        let turns: u32 = constants
            .get(limit)
            .unwrap_or(&limit)
            .trim_end_matches('u')
            .parse()
            .map_err(|_| format!("{limit} is no count"))?;
        let closing = format!("{indent}}}");
        let body = unrolled(&Vec::from_iter(lines.by_ref().take_while(|line| **line != closing).cloned()), constants)?;
        for turn in 0..turns {
            out.push(format!("{indent}{{ const {counter} = {turn}u;"));
            out.extend(body.iter().chain([&closing]).cloned());
        }
    }
    Ok(out)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn paths(folder: &'static Dir<'static>) -> Vec<&'static str> {
        let own = folder.files().map(|file| file.path().to_str().unwrap().trim_end_matches(".wgsl"));
        own.chain(folder.dirs().flat_map(paths)).collect()
    }

    #[test]
    fn every_file_validates_with_only_its_own_imports_and_defaults() {
        let mut faults = Vec::new();
        // Those for a caller's shader set their own parameters, and are validated in one.
        for path in paths(&FILES).into_iter().filter(|path| !path.starts_with("caller/")) {
            let source = Recipe::new(Text::File(path)).compose().unwrap().source;
            let mut validator = naga::valid::Validator::new(naga::valid::ValidationFlags::all(), Default::default());
            let parsed = naga::front::wgsl::parse_str(&source).map_err(|error| error.emit_to_string(&source));
            let checked =
                parsed.and_then(|module| validator.validate(&module).map_err(|error| error.emit_to_string(&source)));
            faults.extend(checked.err().map(|fault| format!("{path}: {fault}")));
        }
        assert!(paths(&FILES).len() > 40 && faults.is_empty(), "{}", faults.join("\n"));
    }

    #[test]
    fn overrides_bindings_and_loops_are_filled_in() {
        let text = "override ROWS: u32 = 9u;\nvar<storage, read> gone: array<vec2u>;\nvar<storage, read_write> out: array<u32>;\n\
            fn f() {\n  #unroll\n  for (var i = 0u; i < ROWS; i++) {\n    out[i] = i;\n  }\n}";
        let mut recipe = Recipe::new(Text::Generated(text.into()));
        recipe.constants.insert("ROWS".into(), "2u".into());
        recipe.absent_buffers.insert("gone".into());
        let wanted = "const ROWS: u32 = 2u;\nvar<private> gone: array<vec2u, 1>;\n@group(0) @binding(0) var<storage, read_write> out: array<u32>;\n\
            fn f() {\n  { const i = 0u;\n    out[i] = i;\n  }\n  { const i = 1u;\n    out[i] = i;\n  }\n}\n";
        assert!(recipe.compose().unwrap().source.ends_with(wanted));
        recipe.constants.insert("RAWS".into(), "2u".into());
        assert_eq!(recipe.compose().unwrap_err(), "it has no override RAWS");
    }
}
