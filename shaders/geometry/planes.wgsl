// Intersection of two or three planes, after Dan Sunday's notes. The kind is exact. A point lies
// within 16 eps of every plane, relative to its largest distance from their given points, however
// dependent the normals are. Matrices hold one plane's point or normal in each column.

const SKEWLINE_PLANES_POINT: u32 = 1u;
const SKEWLINE_PLANES_LINE: u32 = 2u;
const SKEWLINE_PLANES_PLANE: u32 = 3u;
const SKEWLINE_PLANES_PARALLEL: u32 = 4u;
const SKEWLINE_PLANES_TWO_LINES: u32 = 5u;
const SKEWLINE_PLANES_THREE_LINES: u32 = 6u;

struct SkewlinePlaneIntersection {
    point: vec3f,
    direction: vec3f,
    kind: u32,
}

fn skewline_planes_none(kind: u32) -> SkewlinePlaneIntersection {
    return SkewlinePlaneIntersection(vec3f(), vec3f(), kind);
}

// The unit vector along the largest coordinate; the first of equals.
fn skewline_main_axis(v: vec3f) -> vec3f {
    let size = abs(v);
    let x = size.x >= max(size.y, size.z);
    return vec3f(f32(x), f32(!x && size.y >= size.z), f32(!x && size.y < size.z));
}

fn skewline_scaled_normal(normal: vec3f) -> vec3f {
    let direction = skewline_direction(vec4f(normal, 0.0));
    // A tiny normal may have lost subnormal coordinates; zero sends it to the exact path.
    return select(vec3f(), direction.step.xyz, direction.size > 0x1p-100f);
}

// Cramer's rule, or SKEWLINE_UNDECIDED for nearly dependent normals. Above that threshold each
// step of refinement gains at least 7 bits.
fn skewline_solve_planes(points: mat3x3f, n: mat3x3f) -> SkewlinePlaneIntersection {
    let cofactors = mat3x3f(cross(n[1], n[2]), cross(n[2], n[0]), cross(n[0], n[1]));
    let volume = dot(n[0], cofactors[0]);
    if volume * volume <= 0x1p-28f * dot(n[0], n[0]) * dot(n[1], n[1]) * dot(n[2], n[2]) {
        return skewline_planes_none(SKEWLINE_UNDECIDED);
    }
    let heights = vec3f(0.0, dot(n[1], points[1] - points[0]), dot(n[2], points[2] - points[0]));
    let inverse = cofactors * (1.0 / volume);
    var offset = inverse * heights;
    offset += inverse * (heights - offset * n);
    offset += inverse * (heights - offset * n);
    offset += inverse * (heights - offset * n);
    return SkewlinePlaneIntersection(points[0] + offset, vec3f(), SKEWLINE_PLANES_POINT);
}

fn skewline_three_planes_quick(points: mat3x3f, normals: mat3x3f) -> SkewlinePlaneIntersection {
    return skewline_solve_planes(points, mat3x3f(skewline_scaled_normal(normals[0]), skewline_scaled_normal(normals[1]), skewline_scaled_normal(normals[2])));
}

fn skewline_two_planes_quick(points: mat2x3f, normals: mat2x3f) -> SkewlinePlaneIntersection {
    let first = skewline_scaled_normal(normals[0]);
    let second = skewline_scaled_normal(normals[1]);
    let axis = skewline_main_axis(cross(first, second));
    let met = skewline_solve_planes(mat3x3f(points[0], points[1], vec3f()), mat3x3f(first, second, axis));
    // Removing the shared part first keeps the direction square to both normals at small angles.
    let across = second - first * (dot(first, second) / max(dot(first, first), 1.0));
    let kind = select(met.kind, SKEWLINE_PLANES_LINE, met.kind == SKEWLINE_PLANES_POINT);
    return SkewlinePlaneIntersection(met.point * (1.0 - axis), skewline_unit(cross(first, across)), kind);
}

// Cramer's rule with exact sums. Dependent normals give SKEWLINE_PLANES_LINE when the numerators
// vanish too, and SKEWLINE_PLANES_THREE_LINES otherwise.
fn skewline_exact_point(points: mat3x3f, normals: mat3x3f) -> SkewlinePlaneIntersection {
    var n = normals;
    var p = points;
    for (var axis = 0u; axis < 3u; axis++) {
        skewline_sum_minor(vec2f(n[0][axis], 1.0), n[1], n[2], axis, 1);
    }
    let volume = skewline_sum_take();
    var offset = vec3f();
    var consistent = true;
    for (var axis = 0u; axis < 3u; axis++) {
        for (var term = 0u; term < 12u; term++) {
            let plane = 1u + term / 6u;
            let own = term % 2u == 0u;
            let factors = vec2f(n[plane][term / 2u % 3u], p[select(0u, plane, own)][term / 2u % 3u]);
            skewline_sum_minor(factors, n[(plane + 1u) % 3u], n[(plane + 2u) % 3u], axis, select(-1, 1, own));
        }
        let numerator = skewline_sum_take();
        consistent = consistent && numerator.fraction == 0.0;
        if volume.fraction != 0.0 {
            offset = select(offset, vec3f(skewline_ratio(numerator, volume)), skewline_only(axis));
        }
    }
    if volume.fraction == 0.0 {
        return skewline_planes_none(select(SKEWLINE_PLANES_THREE_LINES, SKEWLINE_PLANES_LINE, consistent));
    }
    let fits = skewline_largest(vec4f(offset, 0.0)) < SKEWLINE_FAR;
    return SkewlinePlaneIntersection(points[0] + offset, vec3f(), select(SKEWLINE_INVALID, SKEWLINE_PLANES_POINT, fits));
}

fn skewline_planes_exact(points: mat3x3f, normals: mat3x3f) -> SkewlinePlaneIntersection {
    var n = normals;
    var p = points;
    var parallel = 0u;
    var same = 0u;
    var direction = vec3f();
    var other = 0u;
    // Pairs (1, 2), (0, 2) and (0, 1): the last that is not parallel gives a line's direction.
    for (var left_out = 0u; left_out < 3u; left_out++) {
        if all(skewline_mantissa(bitcast<vec4u>(n[left_out].xyzz)) == vec4u()) {
            return skewline_planes_none(SKEWLINE_INVALID);
        }
        let i = u32(left_out == 0u);
        let j = select(2u, 1u, left_out == 2u);
        let along = skewline_exact_cross(n[i], n[j]);
        if all(along == vec3f()) {
            parallel++;
            same += u32(skewline_exact_height(n[i], p[i], p[j]).fraction == 0.0);
        } else {
            direction = along;
            other = j;
        }
    }
    if same == 3u {
        return SkewlinePlaneIntersection(p[0], skewline_unit(n[0]), SKEWLINE_PLANES_PLANE);
    } else if parallel > same {
        return skewline_planes_none(select(SKEWLINE_PLANES_TWO_LINES, SKEWLINE_PLANES_PARALLEL, parallel == 3u));
    }
    // When the planes share a line, a second round finds where it meets a coordinate plane.
    let axis = skewline_main_axis(direction);
    var met: SkewlinePlaneIntersection;
    var rounds = 0u;
    for (; rounds < 2u; rounds++) {
        met = skewline_exact_point(p, n);
        if met.kind != SKEWLINE_PLANES_LINE {
            break;
        }
        p = mat3x3f(p[0], p[other], vec3f());
        n = mat3x3f(n[0], n[other], axis);
    }
    if rounds == 1u && met.kind == SKEWLINE_PLANES_POINT {
        return SkewlinePlaneIntersection(met.point * (1.0 - axis), skewline_unit(direction), SKEWLINE_PLANES_LINE);
    }
    return met;
}

fn skewline_two_planes(points: mat2x3f, normals: mat2x3f) -> SkewlinePlaneIntersection {
    let quick = skewline_two_planes_quick(points, normals);
    if quick.kind != SKEWLINE_UNDECIDED {
        return quick;
    }
    return skewline_planes_exact(mat3x3f(points[0], points[1], points[1]), mat3x3f(normals[0], normals[1], normals[1]));
}

fn skewline_three_planes(points: mat3x3f, normals: mat3x3f) -> SkewlinePlaneIntersection {
    let quick = skewline_three_planes_quick(points, normals);
    if quick.kind != SKEWLINE_UNDECIDED {
        return quick;
    }
    return skewline_planes_exact(points, normals);
}
