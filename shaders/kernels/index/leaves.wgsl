// Writes the leaves: in key order, in the order they already have, or in input order.

fn run(place: u32) {
    if place >= params.count {
        return;
    }
    let at = address(params.count, Cursor(0u, place));
    var id = place;
    if SORTED {
        id = keys[place].x & ID_MASK;
    } else if REFIT {
        id = tree[at + 1u].w & ID_MASK;
    }
    let leaf = read_leaf(id);
    let words = encode(leaf);
    tree[at] = words[0];
    tree[at + 1u] = words[1];
    if GROUPS {
        kept_groups[place] = groups[id];
    }
    if leaf.id >= VOID && is_present(id) {
        atomicAdd(&ledger.invalid, 1u);
    }
}
