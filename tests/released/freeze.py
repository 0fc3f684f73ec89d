"""Freezes the interface of a release in a new folder: python3 tests/released/freeze.py COMMIT

It writes items.rs, with a line of Rust for each public item that compiles only while that item keeps its type.
It then has the tests write their own lists. Afterwards, add items.rs as a module to main.rs.
"""

import json
import os
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

Json = Any
HERE = Path(__file__).resolve().parent
HEADER = """//! Every public item of one release. Written by freeze.py; if a line stops compiling, so does a user's program.
#![allow(warnings, clippy::all)]
use bytemuck::{Pod, Zeroable};
use skewline::wgpu;
use std::{fmt::{Debug, Display}, hash::Hash, ops::ControlFlow, panic::{RefUnwindSafe, UnwindSafe}, time::Duration};
"""
# Stable Rust cannot name the first three, and the others are reachable only through hidden items.
UNNAMED = {"Freeze", "UnsafeUnpin", "StructuralPartialEq", "Sealed", "SimdFloatElement"}
HOMES = {"error": "Error", "io": "ErrorKind Write", "ops": "Add Sub Mul Range", "path": "Path", "str": "FromStr"}
STANDARD_PATHS = {name: f"std::{home}::{name}" for home, names in HOMES.items() for name in names.split()}


def listed(parts: Iterable[str], opening: str = "", closing: str = "") -> str:
    text = ", ".join(parts)
    return f"{opening}{text}{closing}" if text else ""


def named_lifetime(unnamed: re.Match[str]) -> str:
    return "&'own " if unnamed[0] == "&" else "'own"


class Interface:
    """rustdoc's description of the crate, turned back into Rust."""

    def __init__(self, crate: Json) -> None:
        self.crate = crate
        self.paths: dict[int, list[str]] = defaultdict(list)
        self.own_type = ""
        self.visit(crate["root"], "skewline")

    def item(self, number: int) -> Json:
        return self.crate["index"][str(number)]

    def visit(self, module: int, prefix: str) -> None:
        for number in self.item(module)["inner"]["module"]["items"]:
            item = self.item(number)
            used = item["inner"].get("use")
            if used and used["is_glob"]:
                self.visit(used["id"], prefix)
            elif used:
                self.paths[used["id"]].append(f"{prefix}::{used['name']}")
            else:
                self.paths[number].append(f"{prefix}::{item['name']}")
                if "module" in item["inner"]:
                    self.visit(number, f"{prefix}::{item['name']}")

    def path(self, path: Json, more: Iterable[str] = ()) -> str:
        if path["id"] in self.paths:
            name = min(self.paths[path["id"]], key=len)
        else:
            home, *_, last = self.crate["paths"][str(path["id"])]["path"]
            is_standard = home in ("core", "alloc", "std", "bytemuck")
            name = STANDARD_PATHS.get(last, last) if is_standard else f"{home.removesuffix('_types')}::{last}"
            name = name.replace("geo::", "geo_types::").replace("serde_core::", "serde::")
        arguments = path["args"] or {"angle_bracketed": {"args": [], "constraints": []}}
        if call := arguments.get("parenthesized"):
            return f"{name}({listed(map(self.type, call['inputs']))}) -> {self.type(call['output'])}"
        given = arguments["angle_bracketed"]
        constraints = [self.constraint(constraint) for constraint in given["constraints"]]
        return name + listed([*map(self.argument, given["args"]), *constraints, *more], "<", ">")

    def argument(self, argument: Json) -> str:
        return (
            self.type(argument["type"]) if "type" in argument else argument.get("lifetime") or argument["const"]["expr"]
        )

    def constraint(self, constraint: Json) -> str:
        binding = constraint["binding"]
        if "equality" in binding:
            return f"{constraint['name']} = {self.type(binding['equality']['type'])}"
        return f"{constraint['name']}: {self.bounds(binding['constraint'])}"

    def bounds(self, bounds: Json) -> str:
        def one(bound: Json) -> str:
            trait = bound.get("trait_bound")
            return "?" * (trait["modifier"] == "maybe") + self.path(trait["trait"]) if trait else str(bound["outlives"])

        def is_named(bound: Json) -> bool:
            return "trait_bound" not in bound or bound["trait_bound"]["trait"]["path"].split("::")[-1] not in UNNAMED

        return " + ".join(map(one, filter(is_named, bounds)))

    def type(self, node: Json) -> str:
        [(kind, inner)] = node.items() if node else [("tuple", [])]
        match kind:
            case "generic" | "primitive":
                return self.own_type if inner == "Self" else str(inner)
            case "resolved_path":
                return self.path(inner)
            case "tuple":
                return f"({listed(map(self.type, inner))})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "borrowed_ref":
                lifetime = inner["lifetime"] + " " if inner["lifetime"] else ""
                return f"&{lifetime}{'mut ' * inner['is_mutable']}{self.type(inner['type'])}"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
        owner = self.type(inner["self_type"])
        if inner["trait"] and inner["trait"]["path"]:
            owner = f"<{owner} as {self.path(inner['trait'])}>"
        return f"{owner}::{inner['name']}"

    def parameter(self, parameter: Json) -> str:
        name, kind = parameter["name"], parameter["kind"]
        if "const" in kind:
            return f"const {name}: {self.type(kind['const']['type'])}"
        bounds = self.bounds(kind["type"]["bounds"]) if "type" in kind else ""
        return f"{name}: {bounds}" if bounds else str(name)

    def function(self, generics: list[Json], arguments: str, result: str, body: str, is_const: bool = False) -> str:
        parameters = [p for each in generics for p in each["params"] if not p["name"].startswith(("impl ", "'_"))]
        parameters.sort(key=lambda parameter: "lifetime" not in parameter["kind"])
        bounded = [clause["bound_predicate"] for each in generics for clause in each["where_predicates"]]
        clauses = [f"{self.type(each['type'])}: {self.bounds(each['bounds'])}" for each in bounded]
        lifetimes = [(p["name"], p["kind"]["lifetime"].get("outlives")) for p in parameters if "lifetime" in p["kind"]]
        clauses += [f"{name}: {' + '.join(others)}" for name, others in lifetimes if others]
        head = f"{'const ' * is_const}fn f{listed(map(self.parameter, parameters), '<', '>')}"
        return f"const _: () = {{ {head}({arguments}) -> {result}{listed(clauses, ' where ')} {{ {body} }} }};"

    def call(self, path: str, function: Json, outer: list[Json]) -> str:
        types = [self.type(node) for _, node in function["sig"]["inputs"]]
        names = [f"x{at}" for at in range(len(types))]
        own = [p["name"] for p in function["generics"]["params"] if not p["name"].startswith(("impl ", "'"))]
        result = self.type(function["sig"]["output"])
        if function["header"]["is_async"]:
            result = f"impl Future<Output = {result}>"
        # A method's result takes its unnamed lifetimes from `self`. A free function must name them to say the same.
        if len(re.findall(r"&|'\w+", " ".join(types))) > 1 and re.search(r"&(?!')|'_", result):
            lifetime = {"params": [{"name": "'own", "kind": {"lifetime": {}}}], "where_predicates": []}
            outer, types[0] = [lifetime, *outer], re.sub(r"^&(?!')|'_", named_lifetime, types[0], count=1)
            result = re.sub(r"&(?!')|'_", named_lifetime, result)
        return self.function(
            [*outer, function["generics"]],
            listed(f"{name}: {type_}" for name, type_ in zip(names, types)),
            result,
            f"{path}{listed(own, '::<', '>')}({listed(names)})",
            function["header"]["is_const"],
        )

    def implementations(self, numbers: list[int], declared: Json) -> Iterator[str]:
        traits: dict[tuple[str, str], list[str]] = defaultdict(list)
        for block in (self.item(number)["inner"]["impl"] for number in numbers):
            trait = block["trait"]
            if block["blanket_impl"] or block["is_negative"] or (trait and trait["path"] in UNNAMED):
                continue
            self.own_type = self.type(block["for"])
            if block["is_synthetic"]:
                # The block of an auto trait leaves out the bounds that its type was declared with.
                block["generics"]["params"] = declared["params"]
            members = [self.item(number) for number in block["items"] if str(number) in self.crate["index"]]
            if trait:
                types = [
                    (each["name"], each["inner"]["assoc_type"]) for each in members if "assoc_type" in each["inner"]
                ]
                known = [f"{name} = {self.type(each['type'])}" for name, each in types if name != "IntoFuture"]
                traits[json.dumps(block["generics"]), self.own_type].append(self.path(trait, known))
                continue
            for member in members:
                path = f"<{self.own_type}>::{member['name']}"
                if "function" in member["inner"]:
                    yield self.call(path, member["inner"]["function"], [block["generics"]])
                else:
                    yield f"const _: {self.type(member['inner']['assoc_const']['type'])} = {path};"
        for (generics, owner), names in traits.items():
            yield self.function([json.loads(generics)], f"x: {owner}", f"impl {' + '.join(names)}", "x")

    def fields(self, numbers: list[int | None]) -> dict[str, str]:
        members = (self.item(number) for number in numbers if number is not None)
        return {member["name"]: self.type(member["inner"]["struct_field"]) for member in members}

    def structure(self, path: str, item: Json) -> Iterator[str]:
        generics, kind = item["inner"]["struct"]["generics"], item["inner"]["struct"]["kind"]
        own = path + listed((parameter["name"] for parameter in generics["params"]), "<", ">")
        if fields := self.fields(kind["plain"]["fields"]) if "plain" in kind else {}:
            values = listed(f"x.{name}" for name in fields)
            is_open = kind["plain"]["has_stripped_fields"] or "non_exhaustive" in item["attrs"]
            pattern = f"let {path} {{ {listed(f'{name}: _' for name in fields)}{', ..' * is_open} }} = x;"
            yield self.function([generics], f"x: {own}", f"({listed(fields.values())},)", f"{pattern} ({values},)")

    def enumeration(self, path: str, item: Json) -> Iterator[str]:
        generics, patterns = item["inner"]["enum"]["generics"], []
        for variant in map(self.item, item["inner"]["enum"]["variants"]):
            name, inner = f"{path}::{variant['name']}", variant["inner"]["variant"]
            kind = inner["kind"]
            fields = {} if kind == "plain" else self.fields(kind.get("tuple") or kind["struct"]["fields"])
            arguments, values = listed(f"x{k}: {v}" for k, v in fields.items()), listed(f"{k}: x{k}" for k in fields)
            patterns.append(f"{name} {{ .. }}")
            if inner["discriminant"]:
                yield f"const _: () = assert!({name} as u32 == {inner['discriminant']['value']});"
            else:
                yield self.function([generics], arguments, path, f"{name} {{ {values} }}")
        if "non_exhaustive" not in item["attrs"]:
            yield self.function([generics], f"x: {path}", "()", f"let ({' | '.join(patterns)}) = x;")

    def trait(self, path: str, trait: Json) -> Iterator[str]:
        self.own_type = "X"
        own = path + listed((parameter["name"] for parameter in trait["generics"]["params"]), "<", ">")
        implementor = {"params": [{"name": f"X: {own}", "kind": {}}], "where_predicates": []}
        generics = [trait["generics"], implementor]
        yield self.function(generics, "x: X", f"impl Sized + {self.bounds(trait['bounds'])}", "x")
        for member in map(self.item, trait["items"]):
            name, [(kind, inner)] = f"<X as {own}>::{member['name']}", member["inner"].items()
            if kind == "function":
                yield self.call(name, inner, generics)
            elif kind == "assoc_const":
                yield self.function(generics, "", self.type(inner["type"]), name)
            else:
                yield self.function(generics, f"x: {name}", f"impl {self.bounds(inner['bounds'])}", "x")
        yield from self.implementations(trait["implementations"], trait["generics"])

    def lines(self) -> Iterator[str]:
        for number, paths in sorted(self.paths.items(), key=lambda entry: min(entry[1], key=len)):
            yield from (f"use {path} as _;" for path in paths)
            if str(number) not in self.crate["index"]:
                continue
            item, path = self.item(number), min(paths, key=len)
            [(kind, inner)] = item["inner"].items()
            if kind in ("struct", "enum"):
                yield from self.structure(path, item) if kind == "struct" else self.enumeration(path, item)
                yield from self.implementations(inner["impls"], inner["generics"])
            elif kind == "trait":
                yield from self.trait(path, inner)
            elif kind == "function":
                yield self.call(path, inner, [])
            elif kind == "constant":
                yield f"const _: {self.type(inner['type'])} = {path};"
            elif kind == "type_alias":
                own = path + listed((parameter["name"] for parameter in inner["generics"]["params"]), "<", ">")
                yield self.function([inner["generics"]], f"x: {own}", self.type(inner["type"]), "x")


def main() -> None:
    [release] = sys.argv[1:]
    root = HERE.parent.parent
    target = Path(os.environ.get("CARGO_TARGET_DIR", root / "target"))
    command = "cargo rustdoc --lib --no-default-features --features io,serde,glam,mint,geo-types"
    as_json = "-- -Zunstable-options --output-format json"
    subprocess.run(f"{command} {as_json}".split(), cwd=root, env=os.environ | {"RUSTC_BOOTSTRAP": "1"}, check=True)
    lines = Interface(json.loads((target / "doc/skewline.json").read_text())).lines()
    (HERE / release).mkdir(exist_ok=True)
    (HERE / release / "items.rs").write_text(HEADER + "\n" + "\n".join(dict.fromkeys(lines)) + "\n")
    for tests in ("tests/run --test released", "python/test -k released"):
        subprocess.run(tests.split(), cwd=root, env=os.environ | {"SKEWLINE_FREEZE": release}, check=True)


if __name__ == "__main__":
    main()
