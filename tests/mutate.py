"""Plants faults one at a time, and fails unless a test notices every time.

    python3 tests/mutate.py [WORD ...]

With words, it plants only those in files whose paths hold one of them. The checkout is never touched.
The library embeds its shaders as text, so a shader's mutant is a copy of a test program with that text replaced.
For the host, a copy of the source is built once, in which a variable of the environment turns each bound off.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from mutants import geometry, host, kernels
from mutants.mutation import Mutation

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
SWITCH = """
/// Whether the bound with this number is to be turned off.
pub(crate) fn is_mutant(number: usize) -> bool {
    static CHOSEN: std::sync::OnceLock<Option<usize>> = std::sync::OnceLock::new();
    *CHOSEN.get_or_init(|| std::env::var("SKEWLINE_MUTANT").ok()?.parse().ok()) == Some(number)
}
"""
# What was planted, and whether it was caught.
Outcome = tuple[str, bool]


def build(root: Path, targets: str) -> tuple[list[Path], Path]:
    """The test programs, and the command line."""
    command = f"cargo test --features glam,glam033,mint,geo-types {targets} --no-run --message-format json"
    done = subprocess.run([*command.split(), "--target-dir", TARGET], cwd=root, stdout=subprocess.PIPE, check=True)
    programs = [each for each in map(json.loads, done.stdout.splitlines()) if each.get("executable")]
    tests = [Path(each["executable"]) for each in programs if each["profile"]["test"]]
    return tests, next(Path(each["executable"]) for each in programs if not each["profile"]["test"])


def fails(program: Path, arguments: list[str], **settings: str) -> bool:
    done = subprocess.run(
        [program, *arguments], cwd=ROOT, env=os.environ | settings, capture_output=True, text=True, check=False
    )
    if re.search("Validation Error|NoAdapter|no usable adapter", done.stdout + done.stderr):
        sys.exit(f"{arguments} did not run, which proves nothing:\n{done.stdout}{done.stderr}")
    return done.returncode != 0


def fails_with(program: Path, shader: str, mutation: Mutation, arguments: list[str]) -> bool:
    source = (ROOT / "shaders" / shader).read_text()
    # Dropping the comments makes room, so that no byte of the program has to move.
    mutant, count = re.subn(mutation.old, mutation.new, re.sub(r"//.*", "", source))
    original, replacement = source.encode(), mutant.encode().ljust(len(source.encode()))
    binary = program.read_bytes()
    if count != 1 or len(replacement) != len(original) or original not in binary:
        sys.exit(f"{shader}: {mutation} does not apply")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / program.name
        copy.write_bytes(binary.replace(original, replacement))
        copy.chmod(0o700)
        return fails(copy, arguments)


def require_passing(programs: list[Path], tests: set[str]) -> None:
    if any(fails(program, sorted(tests)) for program in programs):
        sys.exit("the tests fail with no mutant")


def is_chosen(path: str) -> bool:
    return any(word in path for word in sys.argv[1:] or [""])


def in_shaders() -> Iterator[Outcome]:
    if missing := {path.name for path in (ROOT / "shaders/geometry").iterdir()} - {*geometry.MUTANTS, *geometry.ONLY_STRUCTS}:
        sys.exit(f"there are no mutants of {', '.join(missing)}")
    trials = [(f"geometry/{file}", tests, each) for file, (tests, *both) in geometry.MUTANTS.items() for each in both]
    trials += [(f"kernels/{file}.wgsl", tests, mutation) for file, tests, mutation in kernels.MUTANTS]
    if not (trials := [trial for trial in trials if is_chosen(f"shaders/{trial[0]}")]):
        return
    programs, command_line = build(ROOT, "--lib --test library")
    require_passing(programs, {tests for _, tests, _ in trials})
    for shader, tests, mutation in trials:
        yield f"{shader}: {mutation.new!r}", any(fails_with(program, shader, mutation, [tests]) for program in programs)
    for file, (_, gives_up, _) in geometry.MUTANTS.items():
        if is_chosen(f"shaders/geometry/{file}"):
            yield f"{file}, in skewline check", fails_with(command_line, f"geometry/{file}", gives_up, ["check"])


def on_host() -> Iterator[Outcome]:
    if not (bounds := [bound for bound in host.BOUNDS if is_chosen(bound[0])]):
        return
    copy = TARGET / "mutants"
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("target", ".*"))
    for number, (file, _, bound) in enumerate(bounds):
        source = (copy / file).read_text()
        if source.count(bound) != 1:
            sys.exit(f"{file} does not have {bound} just once")
        switched = f"(if crate::is_mutant({number}) {{ 0.0 }} else {{ {bound} }})"
        (copy / file).write_text(source.replace(bound, switched))
    for root in ("src/lib.rs", "crates/geometry/src/lib.rs"):
        (copy / root).write_text((ROOT / root).read_text() + SWITCH)
    [program], _ = build(copy, "--test library")
    require_passing([program], {tests for _, tests, _ in bounds})
    for number, (file, tests, bound) in enumerate(bounds):
        yield f"{file}: no {bound}", fails(program, [tests], SKEWLINE_MUTANT=str(number))


def main() -> None:
    outcomes = []
    for part in (in_shaders, on_host):
        for fault, is_caught in part():
            print("caught  " if is_caught else "SURVIVED", fault, flush=True)
            outcomes.append(is_caught)
    print(f"{sum(outcomes)} caught, {outcomes.count(False)} survived")
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()
