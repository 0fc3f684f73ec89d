// What a segment or a ray shares with a triangle. The kind is exact, so nothing slips between two triangles that share an edge.
// A place is within 64 eps L of the true one. Three corners on one line are the segment that they span.
//
// Signs come from f32 where its error bound allows, and from integers otherwise.

// In eps L. A crossing that f32 cannot place as well as this is placed exactly.
const SKEWLINE_PLACE_ERROR: f32 = 64.0;

// s, u and v are those of `start`. For one point, `end` is the same.
struct SkewlineFaceIntersection {
    start: vec3f,
    s: f32,
    end: vec3f,
    u: f32,
    @size(12) v: f32,
    kind: u32,
}

// How a ray meets a triangle, and the cuts that bound what they share.
struct SkewlineFaceMeeting {
    kind: u32,
    // A bit for each edge that the ray enters by, three more for those it leaves by, and the seventh if it goes through the plane.
    // With none, it runs along a triangle that has no area, or else all of it is inside.
    cuts: u32,
    // For a ray in the plane: the axis along which the two were looked at. It is zero if they are on one line.
    view: vec3f,
}

const SKEWLINE_PLANE_CUT: u32 = 64u;

fn skewline_order_3d(v: vec3f) -> vec3i {
    return vec3i(skewline_order(v.xy), skewline_order(v.zz).x);
}

fn skewline_corner(corners: mat3x3f, which: u32) -> vec3f {
    return select(select(corners[2], corners[1], which % 3u == 1u), corners[0], which % 3u == 0u);
}

// Shapes on one line share what their boxes do.
fn skewline_meet_on_line(ray: SkewlineRay, corners: mat3x3f) -> SkewlineFaceMeeting {
    let origin = skewline_order_3d(ray.origin);
    let toward = skewline_order_3d(ray.toward);
    let end = select(select(sign(toward) * 0x7fffffff, origin, toward == vec3i()), toward, ray.has_end);
    let p = skewline_order_3d(corners[0]);
    let q = skewline_order_3d(corners[1]);
    let r = skewline_order_3d(corners[2]);
    let low = max(min(origin, end), min(p, min(q, r)));
    let high = min(max(origin, end), max(p, max(q, r)));
    let kind = select(SKEWLINE_INTERSECT_OVERLAP, SKEWLINE_INTERSECT_TOUCH, all(low == high));
    return SkewlineFaceMeeting(select(kind, SKEWLINE_INTERSECT_DISJOINT, any(low > high)), 0u, vec3f());
}

// Everything is in one plane. The first view along an axis that does not show it all on one line decides.
fn skewline_meet_in_plane(ray: SkewlineRay, corners: mat3x3f) -> SkewlineFaceMeeting {
    var own = mat3x3f(ray.origin, ray.toward, skewline_ray_tail(ray));
    var other = corners;
    var view = vec3f(0.0, 0.0, 1.0);
    for (var views = 0u; views < 3u; views++) {
        // The sides of the corners from the ray, of its origin and of its end from the edges, and the triangle's own turn.
        var sides: array<i32, 10>;
        for (var at = 0u; at < 10u; at++) {
            let corner = skewline_corner(other, at).xy;
            let line = select(vec4f(corner, skewline_corner(other, at + 1u).xy), vec4f(own[2].xy, own[1].xy), at < 3u);
            let to_end = vec4f(select(vec2f(), corner, ray.has_end), own[1].xy);
            let from_edge = select(select(vec4f(corner, other[2].xy), to_end, at < 9u), vec4f(corner, own[0].xy), at < 6u);
            let way = select(from_edge, vec4f(own[0].xy, corner), at < 3u);
            sides[at] = skewline_cross_sign(line.xy, line.zw, way.xy, way.zw);
        }
        let beside = vec3i(sides[0], sides[1], sides[2]);
        let turn = select(sides[9], 1, sides[9] == 0);
        let near = turn * vec3i(sides[3], sides[4], sides[5]);
        let ahead = turn * vec3i(sides[6], sides[7], sides[8]);
        let far = select(ahead, near, (ahead == vec3i()) & vec3(!ray.has_end));
        if any((beside | near | far) != vec3i()) {
            let is_apart = abs(dot(beside, vec3i(1))) == 3 || any(max(near, far) < vec3i());
            let grazes_corner = abs(dot(beside, vec3i(1))) == 2;
            let ends_on_edge = any((max(near, far) == vec3i()) & (min(near, far) < vec3i()));
            let is_point = sides[9] == 0 || all(beside == vec3i()) || grazes_corner || ends_on_edge;
            let kind = select(SKEWLINE_INTERSECT_OVERLAP, SKEWLINE_INTERSECT_TOUCH, is_point);
            let cuts = dot(vec3u(near < vec3i()) + 8u * vec3u(far < vec3i()), vec3u(1u, 2u, 4u));
            return SkewlineFaceMeeting(select(kind, SKEWLINE_INTERSECT_DISJOINT, is_apart), cuts, view);
        }
        own = mat3x3f(own[0].yzx, own[1].yzx, own[2].yzx);
        other = mat3x3f(other[0].yzx, other[1].yzx, other[2].yzx);
        view = view.zxy;
    }
    return skewline_meet_on_line(ray, corners);
}

// From integers alone. One loop serves all five signs, so that the integer code exists once.
fn skewline_meet_exactly(ray: SkewlineRay, corners: mat3x3f) -> SkewlineFaceMeeting {
    // The sides of the origin and of the end from the plane, and the turns of the edges round the ray.
    var sides: array<i32, 5>;
    for (var at = 0u; at < 5u; at++) {
        let first = select(skewline_corner(corners, at), corners[1], at < 2u);
        let second = select(skewline_corner(corners, at + 1u), corners[2], at < 2u);
        let columns = mat3x3f(first, second, select(ray.toward, ray.origin, at == 0u));
        let value = skewline_volume(select(ray.origin, corners[0], at < 2u), columns, vec3(true, true, at == 0u || ray.has_end));
        sides[at] = i32(sign(value.fraction));
    }
    let far = select(sides[1], sides[0], sides[1] == 0 && !ray.has_end);
    let turns = vec3i(sides[2], sides[3], sides[4]);
    if sides[0] * far > 0 || (any(turns > vec3i()) && any(turns < vec3i())) {
        return SkewlineFaceMeeting(SKEWLINE_INTERSECT_DISJOINT, 0u, vec3f());
    } else if sides[0] == 0 && far == 0 {
        return skewline_meet_in_plane(ray, corners);
    }
    let is_inside = sides[0] * far != 0 && all(turns != vec3i());
    return SkewlineFaceMeeting(select(SKEWLINE_INTERSECT_TOUCH, SKEWLINE_INTERSECT_CROSS, is_inside), SKEWLINE_PLANE_CUT, vec3f());
}

// The steps after which the ray is on the triangle, and after which it leaves it.
fn skewline_meeting_steps(ray: SkewlineRay, corners: mat3x3f, meeting: SkewlineFaceMeeting) -> vec2f {
    let direction = skewline_ray_direction(ray);
    let limits = vec2f(0.0, skewline_ray_steps(ray));
    let feet = direction.step.xyz * mat3x3f(corners[0] - ray.origin, corners[1] - ray.origin, corners[2] - ray.origin) * direction.inverse_square;
    var steps = limits;
    if meeting.cuts == 0u && all(meeting.view == vec3f()) {
        steps = vec2f(min(feet.x, min(feet.y, feet.z)), max(feet.x, max(feet.y, feet.z)));
    }
    for (var left = meeting.cuts; left != 0u; left &= left - 1u) {
        let cut = firstTrailingBit(left);
        let is_plane = cut == 6u;
        var heights: array<SkewlineValue, 2>;
        for (var end = 0u; end < 2u; end++) {
            let columns = mat3x3f(skewline_corner(corners, cut + 1u), select(meeting.view, corners[2], is_plane), select(ray.toward, ray.origin, end == 0u));
            heights[end] = skewline_volume(skewline_corner(corners, cut), columns, vec3(true, is_plane, end == 0u || ray.has_end));
        }
        var at_cut = 0.0;
        if heights[0].fraction != 0.0 && ray.has_end {
            at_cut = direction.size * (1.0 / (1.0 - skewline_ratio(heights[1], heights[0])));
        } else if heights[0].fraction != 0.0 {
            at_cut = -skewline_ratio(SkewlineValue(heights[0].fraction, heights[0].exponent + skewline_exponent(direction.size)), heights[1]);
        }
        steps = select(vec2f(steps.x, min(steps.y, at_cut)), vec2f(max(steps.x, at_cut), steps.y), cut < 3u || is_plane);
    }
    let enter = skewline_limit(steps.x, limits);
    return vec2f(enter, select(enter, skewline_limit(steps.y, vec2f(enter, limits.y)), meeting.kind == SKEWLINE_INTERSECT_OVERLAP));
}

// Whether a filter's answer is final, and places a crossing well enough.
fn skewline_is_placed(ray: SkewlineRay, corners: mat3x3f, quick: SkewlinePiercing) -> bool {
    // This is at most L.
    let edges = max(abs(corners[1] - corners[0]), abs(corners[2] - corners[0]));
    let size = max(skewline_ray_distance(ray, quick.steps), skewline_largest(vec4f(edges, 0.0)));
    let is_close = skewline_ray_distance(ray, quick.error) <= SKEWLINE_PLACE_ERROR * SKEWLINE_EPSILON * size;
    return quick.kind != SKEWLINE_UNDECIDED && is_close;
}

// What a ray shares with a triangle, from `enter` to `leave` in steps of its direction.
struct SkewlineShared {
    kind: u32,
    enter: f32,
    leave: f32,
}

// `quick` is what a filter said of the pair, with no slop.
fn skewline_shared_with_face(ray: SkewlineRay, corners: mat3x3f, quick: SkewlinePiercing) -> SkewlineShared {
    if skewline_is_placed(ray, corners, quick) {
        return SkewlineShared(quick.kind, quick.steps, quick.steps);
    }
    var meeting = SkewlineFaceMeeting(SKEWLINE_INTERSECT_CROSS, SKEWLINE_PLANE_CUT, vec3f());
    if quick.kind == SKEWLINE_UNDECIDED {
        meeting = skewline_meet_exactly(ray, corners);
    }
    if meeting.kind == SKEWLINE_INTERSECT_DISJOINT {
        return SkewlineShared(meeting.kind, 0.0, 0.0);
    }
    let steps = skewline_meeting_steps(ray, corners, meeting);
    return SkewlineShared(meeting.kind, steps.x, steps.y);
}

// The weights of the second and third corners where a ray is after so many steps.
fn skewline_weights_at(ray: SkewlineRay, steps: f32, corners: mat3x3f) -> vec2f {
    let from_origin = mat3x3f(corners[0] - ray.origin, corners[1] - ray.origin, corners[2] - ray.origin);
    let weights = skewline_point_to_face(steps * skewline_ray_direction(ray).step.xyz, from_origin).weights;
    return vec2f(weights.y, min(weights.z, 1.0 - weights.y));
}

fn skewline_face_intersection(ray: SkewlineRay, corners: mat3x3f, part: SkewlineShared) -> SkewlineFaceIntersection {
    if part.kind == SKEWLINE_INTERSECT_DISJOINT || part.kind == SKEWLINE_UNDECIDED {
        return SkewlineFaceIntersection(vec3f(), 0.0, vec3f(), 0.0, 0.0, part.kind);
    }
    let uv = skewline_weights_at(ray, part.enter, corners);
    let s = skewline_parameter(skewline_ray_direction(ray), part.enter);
    return SkewlineFaceIntersection(skewline_ray_point(ray, part.enter), s, skewline_ray_point(ray, part.leave), uv.x, uv.y, part.kind);
}

// The columns of `corners` are the triangle's corners.
fn skewline_intersect_face(a0: vec3f, a1: vec3f, corners: mat3x3f) -> SkewlineFaceIntersection {
    let ray = skewline_ray_to(a0, a1);
    return skewline_face_intersection(ray, corners, skewline_shared_with_face(ray, corners, skewline_pierce_face(ray, corners, 0.0)));
}

// Whether they have a point in common. No place is computed.
fn skewline_meets_face(ray: SkewlineRay, corners: mat3x3f) -> bool {
    var kind = skewline_pierce_face(ray, corners, 0.0).kind;
    if kind == SKEWLINE_UNDECIDED {
        kind = skewline_meet_exactly(ray, corners).kind;
    }
    return kind != SKEWLINE_INTERSECT_DISJOINT;
}

// The steps after which a ray first meets a triangle, or -1 if it never does.
fn skewline_face_entry(ray: SkewlineRay, corners: mat3x3f) -> f32 {
    let part = skewline_shared_with_face(ray, corners, skewline_pierce_face(ray, corners, 0.0));
    return select(part.enter, -1.0, part.kind == SKEWLINE_INTERSECT_DISJOINT);
}

// The same for a ray and a segment in the plane z = 0.
fn skewline_wall_entry(ray: SkewlineRay, start: vec3f, end: vec3f) -> f32 {
    let corners = mat3x3f(start, end, end);
    var quick = skewline_pierce_wall(ray, start, end, 0.0);
    // As a triangle the segment has no plane to go through.
    quick.kind = select(SKEWLINE_UNDECIDED, quick.kind, skewline_is_placed(ray, corners, quick));
    let part = skewline_shared_with_face(ray, corners, quick);
    return select(part.enter, -1.0, part.kind == SKEWLINE_INTERSECT_DISJOINT);
}

fn skewline_cast_face(ray: SkewlineRay, corners: mat3x3f) -> SkewlineRayHit {
    let steps = skewline_face_entry(ray, corners);
    return skewline_ray_hit(ray, steps, skewline_weights_at(ray, steps, corners));
}

const SKEWLINE_OVERHEAD_CLEAR: u32 = 0u;
const SKEWLINE_OVERHEAD_ABOVE: u32 = 1u;
const SKEWLINE_OVERHEAD_TOUCHING: u32 = 2u;

// Whether a triangle is straight above a point, or the point is on it. A point is inside a closed mesh if an odd number are above it.
//
// The point counts as moved a little along x, and far less along y. So the way up from it never meets an edge, and
// goes through exactly one of two triangles that lie side by side.
fn skewline_overhead(point: vec3f, corners: mat3x3f) -> u32 {
    let quick = skewline_pierce_face(skewline_ray(point, vec3f(0.0, 0.0, 1.0)), corners, 0.0).kind;
    if quick != SKEWLINE_UNDECIDED {
        return select(SKEWLINE_OVERHEAD_CLEAR, SKEWLINE_OVERHEAD_ABOVE, quick == SKEWLINE_INTERSECT_CROSS);
    }
    let side = i32(sign(skewline_volume(corners[0], mat3x3f(corners[1], corners[2], point), vec3(true)).fraction));
    if side == 0 {
        let is_apart = skewline_meet_in_plane(skewline_ray_to(point, point), corners).kind == SKEWLINE_INTERSECT_DISJOINT;
        return select(SKEWLINE_OVERHEAD_TOUCHING, SKEWLINE_OVERHEAD_CLEAR, is_apart);
    }
    var turns = 0;
    for (var at = 0u; at < 3u; at++) {
        let start = skewline_corner(corners, at).xy;
        let end = skewline_corner(corners, at + 1u).xy;
        let order = vec4i(skewline_order(start), skewline_order(end));
        let nudged = select(-1, 1, order.y > order.w || (order.y == order.w && order.z > order.x));
        let turn = skewline_cross_sign(start, end, start, point.xy);
        turns += select(turn, nudged, turn == 0);
    }
    return select(SKEWLINE_OVERHEAD_CLEAR, SKEWLINE_OVERHEAD_ABOVE, turns == -3 * side);
}
