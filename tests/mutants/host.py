"""The host's error bounds. Each is an expression that a mutant replaces with 0."""

# Each with its file in src, and the tests that should notice.
BOUNDS: list[tuple[str, str, str]] = [
    ("cpu/capsules.rs", "margins::", "(2.0 * I::Scalar::ULP + 16.0 * f64::EPSILON)"),
    # The walk then prunes all that does not touch a query.
    ("cpu/shrinking.rs", "k_nearest::in_", "self.search.judge.reach(distance) * (1.0 + 4.0 * T::ULP)"),
    ("cpu/nearest.rs", "margins::segments_at", "40.0 * EPSILON"),
    ("cpu/intersect.rs", "intersect::", "3.0 * T::ULP"),
    ("cpu/collide.rs", "margins::edges", "(HEIGHT_ERROR * T::ULP + 2.0 * TOLERANCE)"),
    ("reference/sign.rs", "intersect::", "3.0 * f64::EPSILON"),
    ("reference/distance.rs", "features::", "CONTACT_ULPS * f64::EPSILON * size"),
    ("features/narrow_phase.rs", "margins::features", "ROUNDING * size"),
    ("features/strips.rs", "margins::features", "ROUNDING * (size + limit)"),
    ("geodesy/surface.rs", "ground::", "self.arc(edge).whole().bulge + SLACK"),
    ("trajectories/runs.rs", "encounters::", "slip * length(sub(places[1], places[0])) + rounding"),
]
