// Reads one input item as a leaf.

fn is_present(id: u32) -> bool {
    return id < min(params.count, params.items_count);
}

fn read_leaf(id: u32) -> Entry {
    let item = load_items(id);
    var leaf = Entry(vector(item, 0u).xyz, vector(item, 1u).xyz, 0.0, id);
    var valid = item.valid && is_present(id);
    if SWEPT {
        let travel = skewline_product(skewline_largest(vec4f(leaf.q, 0.0)), params.horizon);
        valid = valid && travel <= 2e30;
        // The end of the sweep is rounded, by an amount that its own size does not show.
        let flushed = 0x1p-125f * max(params.horizon, skewline_largest(vec4f(leaf.q, 0.0)));
        leaf.radius = 4.0 * SKEWLINE_EPSILON * max(travel, skewline_largest(vec4f(leaf.p, 0.0))) + flushed;
    } else if PADDED {
        let bits = radii[id];
        valid = valid && bits <= 0x80000000u && skewline_in_range(vec4u(bits));
        leaf.radius = bitcast<f32>(bits);
    }
    if valid {
        return leaf;
    }
    return void_leaf(id);
}

// The centre and the extent.
fn measure(leaf: Entry) -> vec4f {
    let box = bounds(leaf, true, params.horizon);
    return select(vec4f(0.5 * (box.low + box.high), skewline_largest(vec4f(box.high - box.low, 0.0))), vec4f(SKEWLINE_FAR), leaf.id >= VOID);
}
