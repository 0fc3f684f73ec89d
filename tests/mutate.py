"""Breaks each geometry shader in turn, and fails unless a test notices every time.

    python3 tests/mutate.py [FILE.wgsl ...]

Each file is made to give up, and to be slightly wrong. The library embeds its shaders as text, so a mutant
is a copy of the test program with that text replaced. Nothing is rebuilt, and the checkout is not touched.
"""

import json
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
GEOMETRY = ROOT / "shaders/geometry"
# Far below what an eye or a loose test would see, and a few times the error bounds.
NUDGE = "1.00001"


@dataclass(frozen=True)
class Mutation:
    old: str
    new: str


def giving_up(function: str, result: str) -> Mutation:
    return Mutation(rf"(fn {function}\([^{{]*\{{)", rf"\1 if true {{ return {result}; }}")


def changed(old: str, new: str) -> Mutation:
    return Mutation(re.escape(old), new)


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
}


def build() -> dict[str, Path]:
    """The library's test program and the command line."""
    command = "cargo test --features glam,glam033,mint,geo-types --test library --no-run --message-format json"
    output = subprocess.run(command.split(), cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    messages = map(json.loads, output.splitlines())
    return {each["target"]["name"]: Path(each["executable"]) for each in messages if each.get("executable")}


def run_mutant(program: Path, file: str, mutation: Mutation, arguments: list[str]) -> bool:
    """Whether the program fails with the mutant in it."""
    source = (GEOMETRY / file).read_text()
    # Dropping the comments makes room, so that no byte of the program has to move.
    mutant, count = re.subn(mutation.old, mutation.new, re.sub(r"//.*", "", source))
    original, replacement = source.encode(), mutant.encode().ljust(len(source.encode()))
    binary = program.read_bytes()
    if count != 1 or len(replacement) != len(original) or original not in binary:
        sys.exit(f"{file}: {mutation} does not apply")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / program.name
        copy.write_bytes(binary.replace(original, replacement))
        copy.chmod(0o700)
        done = subprocess.run([copy, *arguments], cwd=ROOT, capture_output=True, text=True, check=False)
    if re.search("Validation Error|NoAdapter|no usable adapter", done.stdout + done.stderr):
        sys.exit(f"{file}: {mutation} did not run, which proves nothing:\n{done.stdout}{done.stderr}")
    return done.returncode != 0


def main() -> None:
    files = sys.argv[1:] or sorted(path.name for path in GEOMETRY.iterdir())
    if missing := [file for file in files if file not in MUTANTS]:
        sys.exit(f"there are no mutants of {', '.join(missing)}")
    programs, outcomes = build(), []
    for file in files:
        tests, gives_up, is_wrong = MUTANTS[file]
        if run_mutant(programs["library"], file, Mutation(r"\A", ""), [tests]):
            sys.exit(f"{tests} fails with no mutant")
        trials = [
            ("gives up", "the tests", programs["library"], gives_up, [tests]),
            ("is slightly wrong", "the tests", programs["library"], is_wrong, [tests]),
            ("gives up", "skewline check", programs["skewline"], gives_up, ["check"]),
        ]
        for fault, catcher, program, mutation, arguments in trials:
            outcomes.append(run_mutant(program, file, mutation, arguments))
            print(f"{file} {fault}: {'caught by' if outcomes[-1] else 'SURVIVED'} {catcher}", flush=True)
    print(f"{sum(outcomes)} caught, {outcomes.count(False)} survived")
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()
