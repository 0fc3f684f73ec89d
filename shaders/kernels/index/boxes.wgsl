// One level of boxes from the level below. Workgroups cannot wait for each other, so each level
// is a dispatch of its own.

fn merged(node: Entry, child: u32) -> Entry {
    let at = address(params.count, Cursor(params.level - 1u, min(child, params.children - 1u)));
    let entry = decode(tree[at], tree[at + 1u]);
    if entry.id >= VOID {
        return node;
    }
    let box = bounds(entry, params.level == 1u, params.horizon);
    return Entry(min(node.p, box.low), select(max(node.q, box.high), box.high, node.id >= VOID), 0.0, min(node.id, entry.id));
}

fn run(invocation: u32) {
    if 4u * invocation >= params.children {
        return;
    }
    var node = Entry(vec3f(SKEWLINE_FAR), vec3f(SKEWLINE_FAR), 0.0, VOID);
    node = merged(node, 4u * invocation + $);
    let at = address(params.count, Cursor(params.level, invocation));
    let words = encode(node);
    tree[at] = words[0];
    tree[at + 1u] = words[1];
}
