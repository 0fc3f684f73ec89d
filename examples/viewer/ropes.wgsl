// Position-based dynamics for a few ropes. The host supplies ROPES, LINKS and THICKNESS.

const BARS = 2u;
const LINK_LENGTH = 0.06;
// A floor, and no limit to anything but the height.
const LOWEST = vec4f(-1e9, -1e9, -1.1, -1e9);
// In one step.
const GRAVITY = vec3f(0.0, 0.0, -0.0006);
const DAMPING = 0.985;
const ROUNDS = 16u;

// A position, and the number of its rope.
@group(0) @binding(1) var<storage, read_write> now: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> next: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> velocities: array<vec4f>;
@group(0) @binding(4) var<storage, read> status: SkewlineStatus;
@group(0) @binding(5) var<storage, read> pairs: array<vec2u>;
@group(0) @binding(6) var<storage, read> contacts: array<SkewlineCollision>;
@group(0) @binding(7) var<storage, read> safe_step: SkewlineStepStatus;

fn is_free(vertex: u32) -> bool {
    return vertex >= BARS * (LINKS + 1u);
}

@compute @workgroup_size(LINKS + 1u)
fn lay_out(@builtin(global_invocation_id) id: vec3u) {
    let rope = f32(id.x / (LINKS + 1u));
    let along = LINK_LENGTH * (f32(id.x % (LINKS + 1u)) - 0.5 * f32(LINKS));
    let angle = 0.7 * sin(2.4 * rope);
    let falling = vec3f(along * cos(angle) + 0.1 * sin(rope), along * sin(angle) + 0.35 * cos(1.7 * rope), 0.14 * rope + 0.1);
    now[id.x] = vec4f(select(vec3f(rope - 0.5, along, 0.0), falling, is_free(id.x)), rope);
    next[id.x] = now[id.x];
    velocities[id.x] = vec4f();
}

@compute @workgroup_size(LINKS + 1u)
fn predict(@builtin(global_invocation_id) id: vec3u) {
    next[id.x] = now[id.x] + select(vec4f(), DAMPING * velocities[id.x] + vec4f(GRAVITY, 0.0), is_free(id.x));
}

fn keep_lengths(rope: u32) {
    for (var vertex = rope * (LINKS + 1u); vertex < rope * (LINKS + 1u) + LINKS; vertex++) {
        let span = next[vertex + 1u] - next[vertex];
        let excess = 0.5 * (1.0 - LINK_LENGTH / max(length(span), 1e-6)) * span;
        next[vertex] = max(next[vertex] + excess, LOWEST);
        next[vertex + 1u] = max(next[vertex + 1u] - excess, LOWEST);
    }
}

// Moves two links apart along their contact's normal until they end the step a rope's thickness apart.
fn push_apart(links: vec2u, contact: SkewlineCollision) {
    let vertices = (links + links / LINKS).xxyy + vec4u(0u, 1u, 0u, 1u);
    let weights = vec4f(contact.s - 1.0, -contact.s, 1.0 - contact.t, contact.t);
    let between = mat4x4f(next[vertices.x], next[vertices.y], next[vertices.z], next[vertices.w]) * weights;
    let moving = select(vec4f(), weights, vec4(is_free(vertices.x), is_free(vertices.y), is_free(vertices.z), is_free(vertices.w)));
    let push = max(THICKNESS - dot(between.xyz, contact.normal), 0.0) / max(dot(moving, moving), 0.1);
    for (var corner = 0u; corner < 4u; corner++) {
        next[vertices[corner]] += vec4f(push * moving[corner] * contact.normal, 0.0);
    }
}

// One invocation for each rope. Contacts join ropes, so the first invocation takes them all.
@compute @workgroup_size(ROPES)
fn relax(@builtin(local_invocation_index) rope: u32) {
    for (var turn = 0u; turn < ROUNDS; turn++) {
        if rope >= BARS {
            keep_lengths(rope);
        }
        storageBarrier();
        for (var hit = 0u; rope == 0u && hit < status.stored; hit++) {
            push_apart(pairs[hit], contacts[hit]);
        }
        storageBarrier();
    }
}

@compute @workgroup_size(LINKS + 1u)
fn advance(@builtin(global_invocation_id) id: vec3u) {
    velocities[id.x] = next[id.x] - now[id.x];
    now[id.x] += safe_step.time * velocities[id.x];
}

// One strip for each two consecutive vertices. It has no width where they are of different ropes.
@vertex
fn link(@builtin(vertex_index) corner: u32, @location(0) start: vec4f, @location(1) end: vec4f) -> Shaded {
    let away = normalize(cross(frame.up, frame.right));
    let along = end.xyz - start.xyz;
    let across = cross(along, away) / max(length(cross(along, away)), 1e-6);
    let side = select(0.0, f32(corner & 1u) - 0.5, abs(start.w - end.w) < 0.5);
    let point = start.xyz + (1.1 * f32(corner >> 1u) - 0.05) * along + 0.8 * THICKNESS * side * across;
    let colour = select(0.6 + 0.4 * cos(1.9 * start.w + vec3f(0.0, 2.1, 4.2)), vec3f(0.75), start.w < f32(BARS) - 0.5);
    return Shaded(vec4f(on_screen(point), 0.5 + 0.1 * dot(point, away), 1.0), vec4f((0.85 + 0.3 * side) * colour, 1.0));
}
