// One level of boxes from the level below. Workgroups cannot wait for each other, so each level
// is a dispatch of its own.

#import dispatch
#import index/layout

struct Boxes {
    leaves: u32,
    level: u32,
    // The nodes in the level below.
    children: u32,
}

var<uniform> boxes: Boxes;
var<storage, read_write> nodes: array<vec4u>;

fn merged(node: Node, child_number: u32) -> Node {
    let at = address(boxes.leaves, Cursor(boxes.level - 1u, min(child_number, boxes.children - 1u)));
    let child = decode(nodes[at], nodes[at + 1u]);
    if child.id >= VOID {
        return node;
    }
    let high = select(max(node.box.high, child.box.high), child.box.high, node.id >= VOID);
    let group = select(MIXED, child.group, node.id >= VOID || node.group == child.group);
    return Node(Box(min(node.box.low, child.box.low), high), group, min(node.id, child.id));
}

fn run(invocation: u32) {
    if 4u * invocation >= boxes.children {
        return;
    }
    var node = void_node(0u);
    #unroll
    for (var child = 0u; child < 4u; child++) {
        node = merged(node, 4u * invocation + child);
    }
    let at = address(boxes.leaves, Cursor(boxes.level, invocation));
    let words = encode(node);
    nodes[at] = words[0];
    nodes[at + 1u] = words[1];
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
