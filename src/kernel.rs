//! The description of one dispatch, from which its shader is put together.
//!
//! Constants, parameters and bindings are declared in WGSL by the same call that supplies their
//! values, so the two sides cannot drift apart.

use crate::wgsl::{Module, compose};
use std::fmt::Write;

/// The text of files in `shaders/kernels/`.
macro_rules! kernel_files {
    ($($file:literal),+) => {
        &[$(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/kernels/", $file, ".wgsl"))),+]
    };
}
pub(crate) use kernel_files;

/// A buffer range that a kernel uses.
#[derive(Clone, Debug)]
pub(crate) struct Range {
    /// Its name in error messages.
    pub role: &'static str,
    pub buffer: wgpu::Buffer,
    pub offset: u64,
    pub size: u64,
}

impl Range {
    pub fn of(role: &'static str, slice: wgpu::BufferSlice<'_>) -> Self {
        Self { role, buffer: slice.buffer().clone(), offset: slice.offset(), size: slice.size() }
    }

    pub fn whole(role: &'static str, buffer: &wgpu::Buffer) -> Self {
        Self::of(role, buffer.slice(..))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub range: Range,
    pub written: bool,
}

/// A parameter's value: known now, or copied from a buffer just before the dispatch.
#[derive(Clone, Debug)]
pub(crate) enum Word {
    Known(u32),
    Copied(Range),
}

#[derive(Clone, Debug)]
#[must_use]
pub struct Kernel {
    pub(crate) label: &'static str,
    modules: &'static [Module],
    files: Vec<&'static str>,
    rows: u32,
    loops: bool,
    declarations: String,
    fields: String,
    pub(crate) params: Vec<Word>,
    pub(crate) bindings: Vec<Binding>,
}

impl Kernel {
    /// Kernels with one label must have the same modules and files.
    pub(crate) fn new(label: &'static str, modules: &'static [Module], files: &[&'static str]) -> Self {
        let (declarations, fields) = (String::new(), String::new());
        Self {
            label,
            modules,
            files: files.to_vec(),
            rows: 1,
            loops: false,
            declarations,
            fields,
            params: Vec::new(),
            bindings: Vec::new(),
        }
    }

    pub(crate) fn files(mut self, files: &[&'static str]) -> Self {
        self.files.extend(files);
        self
    }

    /// How often lines with a `$` are repeated.
    pub(crate) fn rows(self, rows: u32) -> Self {
        Self { rows, ..self }
    }

    /// Makes each invocation check that the driver did not cut its loops short.
    pub(crate) fn loops(self, loops: bool) -> Self {
        Self { loops, ..self }
    }

    pub(crate) fn declare(mut self, text: std::fmt::Arguments<'_>) -> Self {
        // Writing to a string cannot fail.
        let _ = writeln!(self.declarations, "{text}");
        self
    }

    pub(crate) fn constant(self, name: &str, value: u32) -> Self {
        self.declare(format_args!("const {name}: u32 = {value}u;"))
    }

    pub(crate) fn switch(self, name: &str, on: bool) -> Self {
        self.declare(format_args!("const {name}: bool = {on};"))
    }

    fn field(mut self, name: &str, type_name: &str, word: Word) -> Self {
        let _ = writeln!(self.fields, "    {name}: {type_name},");
        self.params.push(word);
        self
    }

    pub(crate) fn int(self, name: &str, value: u32) -> Self {
        self.field(name, "u32", Word::Known(value))
    }

    pub(crate) fn float(self, name: &str, value: f64) -> Self {
        self.field(name, "f32", Word::Known((value as f32).to_bits()))
    }

    /// A count that an earlier pass left in a buffer; without one, no limit.
    pub(crate) fn count_from(self, name: &str, source: Option<Range>) -> Self {
        self.field(name, "u32", source.map_or(Word::Known(u32::MAX), Word::Copied))
    }

    pub(crate) fn bind(mut self, name: &str, type_name: &str, range: Range, written: bool) -> Self {
        self.bindings.push(Binding { range, written });
        let (slot, access) = (self.bindings.len(), if written { "read_write" } else { "read" });
        self.declare(format_args!("@group(0) @binding({slot}) var<storage, {access}> {name}: {type_name};"))
    }

    /// An absent or empty array takes no binding, but is still declared for the code that names it.
    fn array(self, name: &str, element: &str, range: Option<Range>, written: bool) -> Self {
        match range.filter(|range| range.size > 0) {
            Some(range) => self.bind(name, &format!("array<{element}>"), range, written),
            None => self.declare(format_args!("var<private> {name}: array<{element}, 1>;")),
        }
    }

    pub(crate) fn reads(self, name: &str, element: &str, range: impl Into<Option<Range>>) -> Self {
        self.array(name, element, range.into(), false)
    }

    pub(crate) fn writes(self, name: &str, element: &str, range: impl Into<Option<Range>>) -> Self {
        self.array(name, element, range.into(), true)
    }

    /// The generated part, which with the label identifies the pipeline.
    pub(crate) fn header(&self) -> String {
        let Self { label, rows, loops, fields, declarations, .. } = self;
        format!(
            "// {label}\nconst ROWS: u32 = {rows}u;\nconst LOOPS: bool = {loops};\nstruct Params {{\n{fields}}}\n\
             @group(0) @binding(0) var<uniform> params: Params;\n{declarations}"
        )
    }

    /// Rows are unrolled in the text because drivers do not reliably unroll naga's bounded loops.
    pub(crate) fn source(&self) -> String {
        let mut source = self.header() + &compose(self.modules);
        for line in self.files.iter().flat_map(|file| file.lines()) {
            for row in 0..if line.contains('$') { self.rows } else { 1 } {
                source.extend([&line.replace('$', &format!("{row}u")), "\n"]);
            }
        }
        source
    }
}
