// A position and a shade for each end of each segment.
@group(0) @binding(1) var<storage, read_write> vertices: array<vec4f>;

// Three numbers from -1 to 1.
fn random(seed: u32) -> vec3f {
    var bits = vec3u(seed) * vec3u(2654435761u, 2246822519u, 3266489917u);
    bits = (bits ^ (bits.yzx >> vec3u(15u))) * 747796405u;
    bits = (bits ^ (bits.zxy >> vec3u(13u))) * 2891336453u;
    return vec3f(bits >> vec3u(8u)) * 0x1p-23f - 1.0;
}

// Each segment tumbles while it drifts round its own place in a ring.
@compute @workgroup_size(64)
fn animate(@builtin(global_invocation_id) id: vec3u) {
    if 2u * id.x >= arrayLength(&vertices) {
        return;
    }
    let home = random(2u * id.x + 1u);
    let phase = 3.14159 * random(2u * id.x + 2u);
    let ring = vec3f((1.15 + 0.45 * home.y) * vec2f(cos(3.14159 * home.x), sin(3.14159 * home.x)), 0.12 * home.z);
    let centre = ring + 0.02 * sin(phase.yzx + 0.4 * frame.time);
    let half = 0.008 * sin(phase + vec3f(0.5, 0.7, 0.3) * frame.time);
    vertices[2u * id.x] = vec4f(centre - half, home.z);
    vertices[2u * id.x + 1u] = vec4f(centre + half, home.z);
}

@vertex
fn segment(@location(0) vertex: vec4f) -> Shaded {
    return Shaded(vec4f(on_screen(vertex.xyz), 0.0, 1.0), vec4f(vec3f(0.2, 0.38, 0.6) * (0.75 + 0.45 * vertex.w), 1.0));
}

// One instance for each hit; `p` is read straight from the join's results.
@vertex
fn contact(@builtin(vertex_index) corner: u32, @location(0) p: vec4f) -> Shaded {
    let offset = (vec2f(f32(corner & 1u), f32(corner >> 1u)) - 0.5) * vec2f(1.0 / frame.aspect, 1.0);
    return Shaded(vec4f(on_screen(p.xyz) + 0.008 * offset, 0.0, 1.0), vec4f(1.0, 0.55, 0.27, 1.0));
}
