// Two triangles. Whatever they share, and the least distance between them, is reached on an edge of one of the two.
// So each function tries the six edges against the other triangle, in one loop. The columns of a matrix are a triangle's corners.

// s and t are the weights of A's second and third corners in C, and u and v those of B's in D.
struct SkewlineTrianglePoints {
    c: vec3f,
    s: f32,
    d: vec3f,
    t: f32,
    p: vec3f,
    u: f32,
    v: f32,
    @size(8) distance: f32,
    kind: u32,
}

// One of the six edges, A's first, and the triangle that it is tried against.
struct SkewlineEdgeAndFace {
    start: vec3f,
    end: vec3f,
    face: mat3x3f,
}

fn skewline_edge_and_face(a: mat3x3f, b: mat3x3f, which: u32) -> SkewlineEdgeAndFace {
    let is_of_b = which >= 3u;
    let own = mat3x3f(select(a[0], b[0], is_of_b), select(a[1], b[1], is_of_b), select(a[2], b[2], is_of_b));
    let other = mat3x3f(select(b[0], a[0], is_of_b), select(b[1], a[1], is_of_b), select(b[2], a[2], is_of_b));
    return SkewlineEdgeAndFace(skewline_corner(own, which), skewline_corner(own, which + 1u), other);
}

// The distance is within 8 eps L, however thin the triangles are.
fn skewline_nearest_faces(a: mat3x3f, b: mat3x3f) -> SkewlineTrianglePoints {
    var best = SkewlineFacePlace(SKEWLINE_FAR, 0.0, vec3f(), SKEWLINE_FACE_EDGE);
    var nearest = 0u;
    for (var which = 0u; which < 6u; which++) {
        let pair = skewline_edge_and_face(a, b, which);
        let place = skewline_segment_to_face(pair.start, pair.end, pair.face);
        if place.distance < best.distance {
            best = place;
            nearest = which;
        }
    }
    let pair = skewline_edge_and_face(a, b, nearest);
    let found = skewline_face_points(pair.start, pair.end, pair.face, best);
    let starts = vec3f(vec3u(nearest % 3u) == vec3u(0u, 1u, 2u));
    let weights = vec4f(((1.0 - found.s) * starts + found.s * starts.zxy).yz, found.u, found.v);
    if nearest < 3u {
        return SkewlineTrianglePoints(found.c, weights.x, found.d, weights.y, found.p, weights.z, weights.w, found.distance, found.kind);
    }
    return SkewlineTrianglePoints(found.d, weights.z, found.c, weights.w, found.p, weights.x, weights.y, found.distance, found.kind);
}

// The f32 filter: disjoint, cross or SKEWLINE_UNDECIDED. Every coordinate may be off by `slop`.
fn skewline_pierce_faces(a: mat3x3f, b: mat3x3f, slop: f32) -> u32 {
    var kind = SKEWLINE_INTERSECT_DISJOINT;
    for (var which = 0u; which < 6u && kind != SKEWLINE_INTERSECT_CROSS; which++) {
        let pair = skewline_edge_and_face(a, b, which);
        let own = skewline_pierce_face(skewline_ray_to(pair.start, pair.end), pair.face, slop).kind;
        kind = select(own, kind, own == SKEWLINE_INTERSECT_DISJOINT);
    }
    return kind;
}

// Whether they have a point in common. Exact.
fn skewline_faces_meet(a: mat3x3f, b: mat3x3f) -> bool {
    var meet = false;
    for (var which = 0u; which < 6u && !meet; which++) {
        let pair = skewline_edge_and_face(a, b, which);
        meet = skewline_meets_face(skewline_ray_to(pair.start, pair.end), pair.face);
    }
    return meet;
}
