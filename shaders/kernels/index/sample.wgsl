// Measures SAMPLES items spread over the input.

fn run(invocation: u32) {
    if invocation < SAMPLES {
        // The jitter keeps a pattern in the input's order from aliasing.
        let jitter = f32((invocation * 2654435761u) >> 16u) * 0x1p-16f;
        let count = max(min(params.count, params.items_count), 1u);
        let id = min(u32((f32(invocation) + jitter) / f32(SAMPLES) * f32(count)), count - 1u);
        samples[invocation] = measure(read_leaf(id));
    }
}
