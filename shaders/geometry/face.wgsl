// Nearest points of a point or a segment and a triangle. The distance is within 8 eps L, however thin the triangle.
//
// The normal of a sliver, taken as a cross product, can point anywhere. So a triangle is measured along its
// longest edge, and at right angles to that edge.

const SKEWLINE_FACE_INSIDE: u32 = 1u;
const SKEWLINE_FACE_EDGE: u32 = 2u;

// D is the first corner, plus u times the way to the second and v times the way to the third.
struct SkewlineFacePoints {
    c: vec3f,
    s: f32,
    d: vec3f,
    u: f32,
    p: vec3f,
    v: f32,
    @size(12) distance: f32,
    kind: u32,
}

// A triangle, seen from the start of its longest edge.
struct SkewlineFace {
    origin: vec3f,
    // The number of that corner.
    first: u32,
    base: SkewlineDirection,
    // From the base to the third corner, at right angles.
    height: SkewlineDirection,
    // How many steps along the base that corner lies over.
    apex: f32,
}

// A point of the segment and one of the triangle.
struct SkewlineFacePlace {
    distance: f32,
    s: f32,
    // Of the three corners.
    weights: vec3f,
    kind: u32,
}

fn skewline_face(corners: mat3x3f) -> SkewlineFace {
    let edges = mat3x3f(corners[1] - corners[0], corners[2] - corners[1], corners[0] - corners[2]);
    let scaled = edges * skewline_reciprocal(skewline_binade(skewline_largest(vec4f(max(abs(edges[0]), abs(edges[1])), 0.0))));
    let squares = vec3f(dot(scaled[0], scaled[0]), dot(scaled[1], scaled[1]), dot(scaled[2], scaled[2]));
    let first = select(select(2u, 1u, squares.y >= squares.z), 0u, squares.x >= max(squares.y, squares.z));
    let origin = select(select(corners[2], corners[1], first == 1u), corners[0], first == 0u);
    let base = skewline_direction(vec4f(select(select(edges[2], edges[1], first == 1u), edges[0], first == 0u), 0.0));
    let to_apex = -vec4f(select(select(edges[1], edges[0], first == 1u), edges[2], first == 0u), 0.0);
    // What one subtraction leaves of a sliver's height is still partly along the base.
    let apex = skewline_foot(base, to_apex);
    let rest = to_apex - apex * base.step;
    let more = skewline_foot(base, rest);
    return SkewlineFace(origin, first, base, skewline_direction(rest - more * base.step), apex + more);
}

// The place under a point, which is given from the face's origin. It is infinitely far if that is outside the triangle.
fn skewline_under(face: SkewlineFace, point: vec3f, s: f32) -> SkewlineFacePlace {
    let along = skewline_foot(face.base, vec4f(point, 0.0));
    let rest = vec4f(point, 0.0) - along * face.base.step;
    let up = skewline_foot(face.height, rest);
    let third = skewline_limit(up, vec2f(0.0, face.height.size)) * face.height.inverse_size;
    let steps = along - third * face.apex;
    let most = (1.0 - third) * face.base.size;
    let is_inside = up > 0.0 && up < face.height.size && steps > 0.0 && steps < most;
    let second = skewline_limit(steps, vec2f(0.0, most)) * face.base.inverse_size;
    let own = vec3f(max(1.0 - second - third, 0.0), second, third);
    let weights = select(select(own.yzx, own.zxy, face.first == 1u), own, face.first == 0u);
    return SkewlineFacePlace(select(SKEWLINE_FAR, skewline_length(rest - up * face.height.step), is_inside), s, weights, SKEWLINE_FACE_INSIDE);
}

// `starts` is 1 for the corner that the edge starts at, and `share` is how far along it the place is.
fn skewline_nearer_on_edge(best: SkewlineFacePlace, gap: vec4f, s: f32, starts: vec3f, share: f32) -> SkewlineFacePlace {
    let distance = skewline_length(gap);
    let is_nearer = distance < best.distance;
    return SkewlineFacePlace(
        min(distance, best.distance),
        select(best.s, s, is_nearer),
        select(best.weights, (1.0 - share) * starts + share * starts.zxy, is_nearer),
        select(best.kind, SKEWLINE_FACE_EDGE, is_nearer),
    );
}

// An edge's end is taken as it is stored, so triangles that share their nearest corner tie exactly.
fn skewline_point_to_edge(best: SkewlineFacePlace, point: vec3f, start: vec3f, end: vec3f, starts: vec3f) -> SkewlineFacePlace {
    let edge = skewline_direction(vec4f(end - start, 0.0));
    let w = vec4f(point - start, 0.0);
    let steps = skewline_limit(skewline_foot(edge, w), vec2f(0.0, edge.size));
    let gap = select(w - steps * edge.step, vec4f(point - end, 0.0), steps == edge.size);
    return skewline_nearer_on_edge(best, gap, 0.0, starts, steps * edge.inverse_size);
}

fn skewline_segment_to_edge(best: SkewlineFacePlace, a0: vec3f, a: SkewlineDirection, start: vec3f, end: vec3f, starts: vec3f) -> SkewlineFacePlace {
    let pair = skewline_segments(a, skewline_direction(vec4f(end - start, 0.0)), vec4f(start - a0, 0.0));
    let b_steps = skewline_onto_b(pair, skewline_toward_line(pair).x);
    let to_b = select(pair.w + b_steps * pair.b.step, vec4f(end - a0, 0.0), b_steps == pair.b.size);
    let a_steps = skewline_limit(skewline_foot(a, to_b), pair.a_limits);
    return skewline_nearer_on_edge(best, to_b - a_steps * a.step, a_steps * a.inverse_size, starts, b_steps * pair.b.inverse_size);
}

fn skewline_point_to_face(point: vec3f, corners: mat3x3f) -> SkewlineFacePlace {
    let face = skewline_face(corners);
    var best = skewline_under(face, point - face.origin, 0.0);
    best = skewline_point_to_edge(best, point, corners[0], corners[1], vec3f(1.0, 0.0, 0.0));
    best = skewline_point_to_edge(best, point, corners[1], corners[2], vec3f(0.0, 1.0, 0.0));
    return skewline_point_to_edge(best, point, corners[2], corners[0], vec3f(0.0, 0.0, 1.0));
}

// Unless the nearest point is on an edge, it is under the segment's point that is nearest to the plane.
fn skewline_segment_to_face(a0: vec3f, a1: vec3f, corners: mat3x3f) -> SkewlineFacePlace {
    let face = skewline_face(corners);
    let normal = cross(face.base.step.xyz, face.height.step.xyz);
    let heights = vec2f(dot(normal, a0 - face.origin), dot(normal, a1 - face.origin));
    let sizes = abs(heights);
    let s = select(f32(sizes.y < sizes.x), min(sizes.x / max(sizes.x + sizes.y, 0x1p-126f), 1.0), (heights.x < 0.0) != (heights.y < 0.0));
    var best = skewline_under(face, select(a0 - face.origin + s * (a1 - a0), a1 - face.origin, s == 1.0), s);
    let a = skewline_direction(vec4f(a1 - a0, 0.0));
    best = skewline_segment_to_edge(best, a0, a, corners[0], corners[1], vec3f(1.0, 0.0, 0.0));
    best = skewline_segment_to_edge(best, a0, a, corners[1], corners[2], vec3f(0.0, 1.0, 0.0));
    return skewline_segment_to_edge(best, a0, a, corners[2], corners[0], vec3f(0.0, 0.0, 1.0));
}

fn skewline_face_points(a0: vec3f, a1: vec3f, corners: mat3x3f, place: SkewlineFacePlace) -> SkewlineFacePoints {
    let u = place.weights.y;
    let v = min(place.weights.z, 1.0 - u);
    let c = select(a0 + place.s * (a1 - a0), a1, place.s == 1.0);
    let between = corners[0] + (u * (corners[1] - corners[0]) + v * (corners[2] - corners[0]));
    let d = select(select(between, corners[2], v == 1.0), corners[1], u == 1.0);
    return SkewlineFacePoints(c, place.s, d, u, 0.5 * (c + d), v, place.distance, place.kind);
}

// The columns of `corners` are the triangle's corners. Three on one line are the segment that they span.
fn skewline_nearest_on_face(a0: vec3f, a1: vec3f, corners: mat3x3f) -> SkewlineFacePoints {
    return skewline_face_points(a0, a1, corners, skewline_segment_to_face(a0, a1, corners));
}

// The same for a point, at about half the cost.
fn skewline_project_on_face(point: vec3f, corners: mat3x3f) -> SkewlineFacePoints {
    return skewline_face_points(point, point, corners, skewline_point_to_face(point, corners));
}
