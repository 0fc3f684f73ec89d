// Closes a build or a refit.

fn run(invocation: u32) {
    if invocation != 0u {
        return;
    }
    var sizes = select(vec2u(), tree[0].xy, REFIT);
    if SORTED {
        var long_count = 0u;
        for (var stride = 1u << 23u; stride != 0u; stride >>= 1u) {
            let next = long_count + stride;
            if next <= params.count && (keys[next - 1u].y >> 30u) < 3u {
                long_count = next;
            }
        }
        sizes = vec2u(bitcast<u32>(quantiles[params.median_extent]), long_count);
    }
    tree[0] = vec4u(sizes, atomicLoad(&ledger.invalid), u32(all_finished(params.expected)));
}
