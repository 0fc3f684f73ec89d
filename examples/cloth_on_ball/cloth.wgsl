// A square of cloth, by position-based dynamics. The host supplies SIDE, and the functions that ask the ball.

const SPACING = 2.0 / f32(SIDE - 1u);
const THICKNESS = 0.05;
// In one step.
const GRAVITY = vec3f(0.0, 0.0, -0.0004);
const DAMPING = 0.96;
const ROUNDS = 8u;

@group(0) @binding(0) var<storage, read_write> now: array<vec4f>;
@group(0) @binding(1) var<storage, read_write> next: array<vec4f>;
@group(0) @binding(2) var<storage, read> safe_step: SkewlineStepStatus;

var<workgroup> places: array<vec3f, SIDE * SIDE>;

// Toward the length that each link to a neighbour had at rest.
fn pull(vertex: u32) -> vec3f {
    var total = vec3f();
    for (var around = 0; around < 9; around++) {
        let offset = vec2i(around % 3, around / 3) - 1;
        let cell = vec2u(vec2i(vec2u(vertex % SIDE, vertex / SIDE)) + offset);
        if around != 4 && all(cell < vec2u(SIDE)) {
            let span = places[cell.y * SIDE + cell.x] - places[vertex];
            total += 0.2 * (1.0 - SPACING * length(vec2f(offset)) / length(span)) * span;
        }
    }
    return total;
}

// Takes the safe share of the last move, and proposes the next.
@compute @workgroup_size(SIDE * SIDE)
fn main(@builtin(local_invocation_index) vertex: u32) {
    let velocity = safe_step.time * (next[vertex].xyz - now[vertex].xyz);
    let start = now[vertex].xyz + velocity;
    var place = start + DAMPING * velocity + GRAVITY;

    // The ball's nearest point gives a plane that the vertex stays above.
    let found = ball_nearest(start, 4.0 * THICKNESS);
    let foot = skewline_project_on_face(start, found.corners).d;
    let outward = select(vec3f(), normalize(start - foot), found.kind == SKEWLINE_FOUND_ITEM);
    for (var round = 0u; round < ROUNDS; round++) {
        places[vertex] = place;
        workgroupBarrier();
        place += pull(vertex);
        place += max(THICKNESS - dot(place - foot, outward), 0.0) * outward;
        workgroupBarrier();
    }
    // Friction holds what lies on the ball.
    let is_held = found.kind == SKEWLINE_FOUND_ITEM && found.distance < 1.1 * THICKNESS && outward.z > 0.9;
    now[vertex] = vec4f(start, 0.0);
    next[vertex] = vec4f(select(place, start, is_held), 0.0);
}
