"""The host's error bounds. Each is an expression that a mutant replaces with 0."""

# Each with its file, and the tests that should notice.
BOUNDS: list[tuple[str, str, str]] = [
    ("src/cpu/capsules.rs", "margins::balls", "(2.0 * I::Scalar::ULP + 16.0 * f64::EPSILON)"),
    # The walk then prunes all that does not touch a query.
    ("src/cpu/shrinking.rs", "k_nearest::in_", "self.search.judge.reach(distance) * (1.0 + 4.0 * T::ULP)"),
    ("src/cpu/along_ray.rs", "surfaces::", "DETERMINANT_ERROR * product"),
    ("src/cpu/round_point.rs", "trees::points_near", "FILTER_ERROR * size"),
    ("src/cpu/face_pair.rs", "margins::triangles", "96.0 * T::BOUND_EPSILON"),
    ("src/cpu/face_pair.rs", "face_pairs::neighbours", "128.0 * T::ULP"),
    ("src/cpu/face_pair.rs", "face_pairs::neighbours", "-8192.0 * T::ULP"),
    ("src/cpu/nearest.rs", "margins::segments_at", "40.0 * EPSILON"),
    ("src/cpu/intersect.rs", "intersect::", "3.0 * T::ULP"),
    ("src/cpu/collide.rs", "margins::edges", "HEIGHT_ERROR * T::ULP + 2.0 * TOLERANCE"),
    ("crates/geometry/src/reference/sign.rs", "intersect::", "3.0 * f64::EPSILON"),
    ("crates/geometry/src/reference/distance.rs", "features::", "CONTACT_ULPS * f64::EPSILON * size"),
    ("src/features/narrow_phase.rs", "margins::features", "ROUNDING * size"),
    ("src/features/strips.rs", "margins::features", "ROUNDING * (size + limit)"),
    ("src/geodesy/surface.rs", "ground::", "self.arc(edge).whole().bulge + SLACK"),
    ("src/trajectories/runs.rs", "encounters::", "slip * length(sub(places[1], places[0])) + rounding"),
]
