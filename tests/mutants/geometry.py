"""Faults in shaders/geometry."""

from .mutation import Mutation, changed, giving_up

# Far below what an eye or a loose test would see, and a few times the error bounds.
NUDGE = "1.00001"

ONLY_STRUCTS = ("found.wgsl", "status.wgsl")

# For each file: the tests that should notice, how it gives up, and how it goes slightly wrong.
MUTANTS: dict[str, tuple[str, Mutation, Mutation]] = {
    "scale.wgsl": (
        "nearest::segments_keep_the_bound_in_3d",
        giving_up("skewline_in_range", "false"),
        changed("sqrt(dot(scaled, scaled)) * power", f"sqrt(dot(scaled, scaled)) * power * {NUDGE}"),
    ),
    "direction.wgsl": (
        "nearest::projections",
        giving_up("skewline_parameter", "SKEWLINE_FAR"),
        changed("dot(w, direction.step) *", f"dot(w, direction.step) * {NUDGE} *"),
    ),
    "nearest.wgsl": (
        "nearest::segments_keep_the_bound_in_3d",
        giving_up("skewline_place", "SkewlineNearestPoints4()"),
        changed("max(parallel_sine, 4.0 *", "max(parallel_sine, 400.0 *"),
    ),
    "steady.wgsl": (
        "nearest::steady",
        giving_up("skewline_steady_place", "SkewlineNearestPoints4()"),
        changed("gap(pair, exact.a, exact.b))", f"gap(pair, exact.a, exact.b)) * {NUDGE}"),
    ),
    "project.wgsl": (
        "nearest::projections",
        giving_up("skewline_project", "SkewlineProjection()"),
        changed("skewline_parameter(direction, steps)", f"skewline_parameter(direction, steps) * {NUDGE}"),
    ),
    "intersect_within.wgsl": (
        "nearest::contacts",
        giving_up("skewline_intersect_within", "SkewlineContact()"),
        changed("tolerance + 4.0 *", "tolerance + 0.0 *"),
    ),
    "approach.wgsl": (
        "motion::approaches_keep_the_bound_in_3d",
        giving_up("skewline_approach_along", "SkewlineClosestApproach4()"),
        changed("let d = b + time *", f"let d = b + time * {NUDGE} *"),
    ),
    "conflict.wgsl": (
        "motion::conflicts",
        giving_up("skewline_conflict", "SkewlineConflict()"),
        changed("let half_chord =", f"let half_chord = {NUDGE} *"),
    ),
    "spheres.wgsl": (
        "motion::spheres",
        giving_up("skewline_spheres", "SkewlineImpact()"),
        changed("let share =", f"let share = {NUDGE} * {NUDGE} * {NUDGE} * {NUDGE} *"),
    ),
    "collide.wgsl": (
        "collide::the_shader_alone",
        giving_up("skewline_collide", "SkewlineCollision(vec3f(), 0.0, 0.0, 0.0, SKEWLINE_COLLIDE_UNFINISHED)"),
        changed("longest * (1.0 - 16.0 * SKEWLINE_EPSILON)", "longest * 1.0001"),
    ),
    "sign.wgsl": (
        "intersect::",
        giving_up("skewline_cross_sign", "0"),
        changed("select(sign(high), i32(low != 0u), high == 0)", "sign(high)"),
    ),
    "intersect.wgsl": (
        "intersect::segments",
        giving_up("skewline_intersect", "SkewlineIntersection()"),
        changed("5.0 * SKEWLINE_EPSILON * (abs(left)", "0.0 * SKEWLINE_EPSILON * (abs(left)"),
    ),
    "grid.wgsl": (
        "intersect::grids",
        giving_up("skewline_intersect_grid", "SkewlineGridIntersection()"),
        changed("past_half >= i32(end < start)", "past_half >= 0"),
    ),
    "exact.wgsl": (
        "planes::lines",
        giving_up("skewline_ratio", "SKEWLINE_FAR"),
        changed("leading * 0x1p-8f +", "leading * 0x1.001p-8f +"),
    ),
    "line_plane.wgsl": (
        "planes::lines",
        giving_up("skewline_line_plane", "SkewlinePlaneHit()"),
        changed("8.0 * SKEWLINE_EPSILON * vec3f(sizes", "0.0 * SKEWLINE_EPSILON * vec3f(sizes"),
    ),
    "planes.wgsl": (
        "planes::two",
        giving_up("skewline_planes_exact", "SkewlinePlaneIntersection()"),
        changed("cross(first, across)", "cross(first, second)"),
    ),
    "face.wgsl": (
        "faces::distances",
        giving_up("skewline_face_points", "SkewlineFacePoints()"),
        changed("rest - more * base.step", "rest + 1e-5 * base.step"),
    ),
    "ray.wgsl": (
        "faces::a_ray_stops",
        giving_up("skewline_ray_hit", "SkewlineRayHit()"),
        changed("step.xyz, radius, limits);\n    let second", "step.xyz, radius * 1.001, limits);\n    let second"),
    ),
    "volume.wgsl": (
        "faces::kinds",
        giving_up("skewline_volume", "SkewlineValue()"),
        changed("+= product.upper.y", "+= 0"),
    ),
    "pierce.wgsl": (
        "faces::kinds",
        giving_up("skewline_pierce_face", "SkewlinePiercing(SKEWLINE_INTERSECT_DISJOINT, 0.0, 0.0)"),
        Mutation(r"(fn skewline_sure_turn\([^{]*\{)", r"\1 if true { return 1; }"),
    ),
    "face_pair.wgsl": (
        "face_pairs::",
        giving_up("skewline_nearest_faces", "SkewlineTrianglePoints()"),
        changed("which < 6u && !meet", "which < 3u && !meet"),
    ),
    "intersect_face.wgsl": (
        "faces::kinds",
        giving_up("skewline_face_intersection", "SkewlineFaceIntersection()"),
        changed("|| grazes_corner ||", "||"),
    ),
}
