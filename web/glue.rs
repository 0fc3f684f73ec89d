//! Does what `wasm-bindgen --target web` does. That tool must have exactly the version of the
//! `wasm-bindgen` crate, which sharing the lock file ensures.

use anyhow::Context;

/// Takes the output folder, and then the `.wasm` files.
fn main() -> anyhow::Result<()> {
    let mut paths = std::env::args_os().skip(1);
    let folder = paths.next().context("usage: skewline-web FOLDER FILE.wasm...")?;
    paths.try_for_each(|path| {
        wasm_bindgen_cli_support::Bindgen::new()
            .input_path(path)
            .web(true)?
            .omit_default_module_path(false)
            .generate(&folder)
    })
}
