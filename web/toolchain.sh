# shellcheck shell=bash
# Sourced by web/build and .ci/run.

# shellcheck source=tests/packages.sh
source tests/packages.sh

target=wasm32-unknown-unknown

# Runs a cargo command on the examples that are built for the browser.
wasm_cargo() {
    local words=("$1" --locked --target "$target" --target-dir target/wasm --no-default-features --features viewer
        --example viewer --example in_browser)
    if rustup target list --installed 2>/dev/null | grep -qx $target; then
        cargo "${words[@]}" "${@:2}"
    elif install_packages rustc-web cargo-web rust-web-src rust-web-clippy lld-22; then
        # Debian ships no standard library for this target, so it is built from its source.
        PATH=/usr/bin:$PATH CARGO=/usr/bin/cargo RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
            CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-22 \
            /usr/bin/cargo "${words[@]}" -Zbuild-std=std,panic_abort "${@:2}"
    else
        echo "This needs Rust's WebAssembly target: rustup target add $target" >&2
        return 1
    fi
}
