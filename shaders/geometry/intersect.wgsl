// Intersection of 2D segments, rays and lines. The kind is exact.
//
// As in Franklin Antonio's "Faster Line Segment Intersection": boxes first, then signs without
// division, then coordinates for a hit. Signs come from f32 where its error bound allows and
// from integers otherwise.

const SKEWLINE_INTERSECT_DISJOINT: u32 = 1u;
const SKEWLINE_INTERSECT_CROSS: u32 = 2u;
const SKEWLINE_INTERSECT_TOUCH: u32 = 3u;
const SKEWLINE_INTERSECT_OVERLAP: u32 = 4u;

// An overlap is the segment, ray or line (`shape`) through `start` and `end`. For one point they are equal.
struct SkewlineIntersection {
    start: vec2f,
    end: vec2f,
    shape: u32,
    kind: u32,
}

// Where a0 and a1 lie from B and b0 and b1 from A (1 is left), and the turn from A to B.
struct SkewlineSides {
    ends: vec4i,
    turn: i32,
}

fn skewline_boxes_apart(a0: vec2f, a1: vec2f, b0: vec2f, b1: vec2f, shapes: vec2u, slop: f32) -> bool {
    let gap = max(min(a0, a1) - max(b0, b1), min(b0, b1) - max(a0, a1));
    // The floor covers subnormal coordinates that are flushed on one side only.
    return all(shapes == vec2u(SKEWLINE_SEGMENT)) && max(gap.x, gap.y) > 4.0 * slop + 0x1p-124f;
}

// Signs of four cross products, 0 where f32 cannot tell.
// Two differences, a product and a subtraction each err by at most eps: 4 eps (1 + eps)^3 < 5 eps
// of the products' sizes. Every coordinate may be off by `slop`, and a product may underflow.
fn skewline_sure_signs(px: vec4f, py: vec4f, qx: vec4f, qy: vec4f, slop: f32) -> vec4i {
    let left = px * qy;
    let right = py * qx;
    let spread = abs(px) + abs(py) + abs(qx) + abs(qy) + 4.0 * slop;
    let bound = 5.0 * SKEWLINE_EPSILON * (abs(left) + abs(right)) + 2.5 * slop * spread + 0x1p-120f;
    let value = left - right;
    return vec4i(value > bound) - vec4i(value < -bound);
}

fn skewline_sure_sides(a0: vec2f, a1: vec2f, b0: vec2f, b1: vec2f, slop: f32) -> SkewlineSides {
    let own = vec4f(a1 - a0, b1 - b0);
    let between = vec4f(b0 - a0, a1 - b0);
    let doubt = slop + 0x1p-125f;
    let scale = skewline_reciprocal(skewline_binade(max(skewline_largest(max(abs(own), abs(between))), doubt)));
    let uv = own * scale;
    let w = between * scale;
    let far = (b1 - a0) * scale;
    let scaled_doubt = max(doubt, 0x1p-60f * skewline_reciprocal(scale)) * scale;
    return SkewlineSides(
        skewline_sure_signs(uv.zzxx, uv.wwyy, vec4f(-w.x, w.z, w.x, far.x), vec4f(-w.y, w.w, w.y, far.y), scaled_doubt),
        skewline_sure_signs(uv.xxxx, uv.yyyy, uv.zzzz, uv.wwww, scaled_doubt).x,
    );
}

// One loop serves all five signs, so the integer code exists once and runs only when needed.
fn skewline_exact_sides(a0: vec2f, a1: vec2f, b0: vec2f, b1: vec2f, shapes: vec2u) -> SkewlineSides {
    var sides = skewline_sure_sides(a0, a1, b0, b1, 0.0);
    let needs_turn = sides.turn == 0 && any(shapes != vec2u(SKEWLINE_SEGMENT));
    var open = dot(vec4u(sides.ends == vec4i()), vec4u(1u, 2u, 4u, 8u)) + 16u * u32(needs_turn);
    for (; open != 0u; open &= open - 1u) {
        let which = firstTrailingBit(open);
        let base = select(vec4f(a0, a1), vec4f(b0, b1), which < 2u);
        let tip = select(select(b1, b0, which == 2u), select(a1, a0, which == 0u), which < 2u);
        let side = skewline_cross_sign(base.xy, base.zw, select(base.xy, b0, which == 4u), tip);
        sides.ends = select(sides.ends, vec4i(side), vec4u(0u, 1u, 2u, 3u) == vec4u(which));
        sides.turn = select(sides.turn, side, which == 4u);
    }
    return sides;
}

// An unbounded end lies on the side that the turn leads to.
fn skewline_end_sides(sides: SkewlineSides, shapes: vec2u) -> vec4i {
    let unbounded = shapes.xxyy >= vec4u(SKEWLINE_LINE, SKEWLINE_RAY, SKEWLINE_LINE, SKEWLINE_RAY);
    return select(sides.ends, sides.turn * vec4i(1, -1, -1, 1), unbounded & vec4<bool>(sides.turn != 0));
}

fn skewline_one_sided(ends: vec4i) -> bool {
    return any(ends.xz * ends.yw > vec2i());
}

fn skewline_before(p: vec2i, q: vec2i) -> bool {
    return p.x < q.x || (p.x == q.x && p.y < q.y);
}

// The least (xy) and greatest (zw) point of a shape in order of x, then y.
fn skewline_stretch(start: vec2i, end: vec2i, shape: u32) -> vec4i {
    let reach = select(shape, SKEWLINE_SEGMENT, all(start == end));
    let forward = skewline_before(start, end);
    let ahead = vec2i(select(-0x7fffffff, 0x7fffffff, forward));
    let ends = vec4i(select(start, -ahead, reach == SKEWLINE_LINE), select(ahead, end, reach == SKEWLINE_SEGMENT));
    return select(ends.zwxy, ends, forward);
}

// What two stretches of one line share; reversed when nothing.
fn skewline_common(a: vec4i, b: vec4i) -> vec4i {
    return vec4i(select(a.xy, b.xy, skewline_before(a.xy, b.xy)), select(a.zw, b.zw, skewline_before(b.zw, a.zw)));
}

fn skewline_collinear(a0: vec2f, a1: vec2f, b0: vec2f, b1: vec2f, shapes: vec2u) -> SkewlineIntersection {
    let a = vec4i(skewline_order(a0), skewline_order(a1));
    let b = vec4i(skewline_order(b0), skewline_order(b1));
    let both = skewline_common(skewline_stretch(a.xy, a.zw, shapes.x), skewline_stretch(b.xy, b.zw, shapes.y));
    if skewline_before(both.zw, both.xy) {
        return SkewlineIntersection(vec2f(), vec2f(), 0u, SKEWLINE_INTERSECT_DISJOINT);
    }
    let unbounded = abs(both.xz) == vec2i(0x7fffffff);
    if any(unbounded) {
        // The overlap is then the whole of one of the two shapes.
        let is_a = all(both == skewline_stretch(a.xy, a.zw, shapes.x));
        return SkewlineIntersection(select(b0, a0, is_a), select(b1, a1, is_a), select(shapes.y, shapes.x, is_a), SKEWLINE_INTERSECT_OVERLAP);
    }
    let ends = select(both, both.zwxy, skewline_before(a.zw, a.xy));
    let kind = select(SKEWLINE_INTERSECT_OVERLAP, SKEWLINE_INTERSECT_TOUCH, all(both.xy == both.zw));
    return SkewlineIntersection(skewline_input_at(ends.xy, a0, a1, b0, b1), skewline_input_at(ends.zw, a0, a1, b0, b1), 0u, kind);
}

// Copies the input point with this order, so that even the sign of a zero is kept.
fn skewline_input_at(order: vec2i, a0: vec2f, a1: vec2f, b0: vec2f, b1: vec2f) -> vec2f {
    let of_b = select(b1, b0, all(order == skewline_order(b0)));
    return select(select(of_b, a1, all(order == skewline_order(a1))), a0, all(order == skewline_order(a0)));
}

// A ray's box is open ahead of it.
fn skewline_into_box(order: vec2i, start: vec2f, end: vec2f, shape: u32) -> vec2i {
    let p = skewline_order(start);
    let toward = skewline_order(end);
    let q = select(select(vec2i(-0x7fffffff), vec2i(0x7fffffff), toward > p), toward, vec2(shape == SKEWLINE_SEGMENT) | (toward == p));
    return select(min(max(order, min(p, q)), max(p, q)), order, shape == SKEWLINE_LINE);
}

// Within 8 eps L of both segments and inside both boxes; 16 eps L / sin(angle) for other shapes.
fn skewline_crossing(a0: vec2f, a1: vec2f, b0: vec2f, b1: vec2f, shapes: vec2u) -> SkewlineIntersection {
    let a = skewline_direction(vec4f(a1 - a0, 0.0, 0.0));
    let v = skewline_direction(vec4f(b1 - b0, 0.0, 0.0)).step;
    let w = b0 - a0;
    let turn = a.step.x * v.y - a.step.y * v.x;
    let steps = (w.x * v.y - w.y * v.x) * (select(1.0, -1.0, turn < 0.0) / max(abs(turn), 0x1p-24f));
    let on_a = skewline_order(a0 + skewline_limit(steps, skewline_limits(a, shapes.x)) * a.step.xy);
    let point = skewline_from_order(skewline_into_box(skewline_into_box(on_a, a0, a1, shapes.x), b0, b1, shapes.y));
    let flushed = vec2(skewline_may_be_flushed(a0.xyxy, a1.xyxy), skewline_may_be_flushed(b0.xyxy, b1.xyxy)) & (shapes != vec2u(SKEWLINE_SEGMENT));
    return SkewlineIntersection(point, point, 0u, select(SKEWLINE_INTERSECT_CROSS, SKEWLINE_INVALID, any(flushed)));
}

// Disjoint, cross or SKEWLINE_UNDECIDED from f32 alone, right for all inputs within `slop` of these.
fn skewline_intersect_quick(a0: vec2f, a1: vec2f, b0: vec2f, b1: vec2f, shapes: vec2u, slop: f32) -> u32 {
    if skewline_boxes_apart(a0, a1, b0, b1, shapes, slop) {
        return SKEWLINE_INTERSECT_DISJOINT;
    }
    let sides = skewline_sure_sides(a0, a1, b0, b1, slop);
    let ends = skewline_end_sides(sides, shapes);
    if sides.turn == 0 && any(shapes != vec2u(SKEWLINE_SEGMENT)) {
        return SKEWLINE_UNDECIDED;
    }
    let straddles = select(SKEWLINE_UNDECIDED, SKEWLINE_INTERSECT_CROSS, all(ends != vec4i()));
    return select(straddles, SKEWLINE_INTERSECT_DISJOINT, skewline_one_sided(ends));
}

// `shapes` holds SKEWLINE_SEGMENT, SKEWLINE_RAY or SKEWLINE_LINE for A and B.
fn skewline_intersect(a0: vec2f, a1: vec2f, b0: vec2f, b1: vec2f, shapes: vec2u) -> SkewlineIntersection {
    let disjoint = SkewlineIntersection(vec2f(), vec2f(), 0u, SKEWLINE_INTERSECT_DISJOINT);
    if skewline_boxes_apart(a0, a1, b0, b1, shapes, 0.0) {
        return disjoint;
    }
    let ends = skewline_end_sides(skewline_exact_sides(a0, a1, b0, b1, shapes), shapes);
    let on = ends == vec4i();
    if skewline_one_sided(ends) {
        return disjoint;
    } else if all(on) {
        return skewline_collinear(a0, a1, b0, b1, shapes);
    } else if any(on) {
        let point = select(select(select(b1, b0, on.z), a1, on.y), a0, on.x);
        return SkewlineIntersection(point, point, 0u, SKEWLINE_INTERSECT_TOUCH);
    }
    return skewline_crossing(a0, a1, b0, b1, shapes);
}

// Whether the shapes have a point in common. No point is computed.
fn skewline_meets(a0: vec2f, a1: vec2f, b0: vec2f, b1: vec2f, shapes: vec2u) -> bool {
    if skewline_boxes_apart(a0, a1, b0, b1, shapes, 0.0) {
        return false;
    }
    let ends = skewline_end_sides(skewline_exact_sides(a0, a1, b0, b1, shapes), shapes);
    let both = skewline_common(
        skewline_stretch(skewline_order(a0), skewline_order(a1), shapes.x),
        skewline_stretch(skewline_order(b0), skewline_order(b1), shapes.y),
    );
    return select(!skewline_one_sided(ends), !skewline_before(both.zw, both.xy), all(ends == vec4i()));
}
