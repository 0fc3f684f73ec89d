// Closes a search for the earliest contact. If any of it did not run, or any part was left out, no step is known to be safe.

#import dispatch
#import index/layout

// Whether there are vertices and faces as well as edges.
override HAS_FACES: bool = true;

struct Step {
    time: f32,
    unfinished: u32,
    invalid: u32,
    complete: u32,
}

struct Closing {
    // The workgroups of the dispatches before this one.
    expected: u32,
    edges: u32,
    vertices: u32,
    faces: u32,
}

var<uniform> closing: Closing;
var<storage, read> edge_nodes: array<vec4u>;
var<storage, read> vertex_nodes: array<vec4u>;
var<storage, read> face_nodes: array<vec4u>;
var<storage, read_write> safe_step: Step;

fn run(invocation: u32) {
    if invocation != 0u {
        return;
    }
    let edges = decode_header(edge_nodes[0]);
    var invalid = edges.invalid;
    var complete = all_finished(closing.expected) && is_built(edges, closing.edges);
    if HAS_FACES {
        let vertices = decode_header(vertex_nodes[0]);
        let faces = decode_header(face_nodes[0]);
        invalid += vertices.invalid + faces.invalid;
        complete = complete && is_built(vertices, closing.vertices) && is_built(faces, closing.faces);
    }
    let time = bitcast<f32>(min(~atomicLoad(&counters.earliest), bitcast<u32>(1.0f)));
    safe_step = Step(select(0.0, time, complete && invalid == 0u), atomicLoad(&counters.counted[0]), invalid, u32(complete));
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
