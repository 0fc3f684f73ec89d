//! Gathers the uniform blocks of a kernel's files into one buffer.
//!
//! With a binding for each, the larger kernels have so many that the compiler of Mesa 22.3's lavapipe writes past the
//! end of a table, and corrupts the heap.

use super::compose::{Binding, Fault, Shader, code, declared};

pub(super) const UNIFORM: &str = "var<uniform> ";
/// The size at which the buffer is bound.
pub(crate) const BLOCK_BYTES: u64 = 256;

/// Each field as `block.field`, with its type, which has 4 bytes.
pub(super) struct Parameters(Vec<(String, String)>);

fn member(field: &str) -> String {
    field.replace('.', "_")
}

impl Parameters {
    pub fn of(lines: &[String]) -> Result<Self, Fault> {
        let mut fields = Vec::new();
        for (block, type_name, _) in lines.iter().filter_map(|line| declared(line, UNIFORM)) {
            let body = lines.iter().skip_while(|line| **line != format!("struct {type_name} {{"));
            for line in body.take_while(|line| *line != "}") {
                if let Some((name, type_name)) = code(line).trim().split_once(':') {
                    fields.push((format!("{block}.{name}"), type_name.trim().trim_end_matches(',').to_owned()));
                }
            }
        }
        if 4 * fields.len() as u64 > BLOCK_BYTES {
            return Err("it has too many parameters".into());
        }
        Ok(Self(fields))
    }

    /// The line, reading its parameters from the one buffer.
    pub fn applied_to(&self, mut line: String) -> String {
        let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
        for (field, _) in &self.0 {
            let starts = Vec::from_iter(line.match_indices(field.as_str()).map(|(start, _)| start));
            for (start, end) in starts.into_iter().rev().map(|start| (start, start + field.len())) {
                if !line[..start].ends_with(|letter| is_in_name(letter) || letter == '.')
                    && !line[end..].starts_with(is_in_name)
                {
                    line.replace_range(start..end, &format!("parameters.{}", member(field)));
                }
            }
        }
        line
    }

    pub fn declare(self, shader: &mut Shader) {
        if self.0.is_empty() {
            return;
        }
        shader.source += "\nstruct Parameters {\n";
        for (field, type_name) in &self.0 {
            shader.source += &format!("    {}: {type_name},\n", member(field));
        }
        shader.source +=
            &format!("}}\n\n@group(0) @binding({}) {UNIFORM}parameters: Parameters;\n", shader.bindings.len());
        shader.bindings.push(Binding::Uniform(self.0.into_iter().map(|(field, _)| field).collect()));
    }
}
