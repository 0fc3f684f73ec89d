"""Packs the registry of coordinate systems: python3 tools/registry.py OUTPUT FOLDER...

Each folder holds a proj.db, as the wheels of pyproj and pyogrio do. A system comes from the first folder that has it.
Name the oldest first: a result then carries the wording that most users' own PROJ knows. Needs pyproj and zstandard.

The output is zstd-compressed text in four sections, which a blank line parts. Tabs part the fields of a line.

1. Parts: a PROJJSON object a line. An object within it is written "#n", for the nth line from 0, so it is stored once.
2. Systems: code, part, the code of its datum, and its names.
3. Datums: code, part, family, and its names. A family is a datum together with its twins on other prime meridians.
4. Shifts: two families, the accuracy in metres, the west, south, east and north of its area, and its numbers.
   Those are two offsets in degrees, or a Helmert shift: translation, rotation of the position vector in radians,
   scale less 1, and pivot.
"""

import json
import math
import multiprocessing
import re
import sqlite3
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pyproj
import zstandard

Json = Any
AUTHORITIES = "('EPSG', 'ESRI', 'OGC')"
LONGITUDE_ROTATION, GEOGRAPHIC_OFFSETS = 9601, 9619
SEXAGESIMAL = 9110
# What says where and how a system is used, and has no part in what it is.
DESCRIPTIONS = {"$schema", "scope", "area", "bbox", "usages", "remarks"}


class Entry(NamedTuple):
    definition: Json
    datum: str
    names: set[str]


class Shift(NamedTuple):
    source: str
    target: str
    numbers: list[float]


class Registry(NamedTuple):
    systems: dict[str, Entry]
    datums: dict[str, Entry]
    shifts: dict[str, list[Shift]]


def key(name: str) -> str:
    """A name without what varies between its spellings. The reader does the same."""
    return re.sub("[^a-z0-9+]", "", name.removeprefix("D_").lower())


class Database:
    def __init__(self, folder: str) -> None:
        pyproj.datadir.set_data_dir(folder)
        self.rows = sqlite3.connect(f"file:{folder}/proj.db?mode=ro", uri=True)
        self.rows.row_factory = sqlite3.Row
        self.factors = dict(map(tuple, self.rows.execute("SELECT code, conv_factor FROM unit_of_measure")))
        self.aliases: dict[tuple[bool, str], set[str]] = defaultdict(set)
        for table, authority, code, name in self.rows.execute(
            "SELECT table_name, auth_name, code, alt_name FROM alias_name"
        ):
            if table.endswith("_crs") or table == "geodetic_datum":
                self.aliases[table == "geodetic_datum", f"{authority}:{code}"].add(key(name))
        query = "SELECT auth_name || ':' || code, datum_auth_name || ':' || datum_code FROM geodetic_crs"
        self.datum_of = dict(map(tuple, self.rows.execute(query)))
        query = "SELECT auth_name || ':' || code, geodetic_crs_auth_name || ':' || geodetic_crs_code FROM projected_crs"
        self.datum_of |= {code: self.datum_of.get(base) for code, base in self.rows.execute(query)}

    def systems(self) -> Iterator[tuple[str, Entry]]:
        query = f"""SELECT auth_name || ':' || code, name FROM crs_view WHERE auth_name IN {AUTHORITIES}
                    ORDER BY deprecated, auth_name, CAST(code AS INTEGER)"""
        for code, name in self.rows.execute(query):
            try:
                definition = pyproj.CRS(code).to_json_dict()
            except pyproj.exceptions.CRSError as error:
                print(f"left out {code}: {error}", file=sys.stderr)
                continue
            yield code, Entry(definition, self.datum_of.get(code) or "", self.aliases[False, code] | {key(name)})

    def datums(self, systems: dict[str, Entry]) -> Iterator[tuple[str, Entry]]:
        query = "SELECT auth_name || ':' || code, name FROM geodetic_datum"
        names = dict(map(tuple, self.rows.execute(query)))
        # A rotation that is inexact, or that starts from Greenwich, is more than a change of prime meridian.
        query = f"""SELECT * FROM other_transformation WHERE method_code = {LONGITUDE_ROTATION}
                    AND accuracy = 0 AND name LIKE '%) to %'"""
        twins = dict(self.ends(row) for row in self.rows.execute(query))
        for definition, datum, _ in systems.values():
            if frame := {
                name: definition[name] for name in ("datum", "datum_ensemble") if name in definition and datum
            }:
                spellings = {key(names[datum]), key(names[datum].removesuffix(" ensemble"))}
                yield datum, Entry(frame, twins.get(datum, datum), self.aliases[True, datum] | spellings)

    def ends(self, row: sqlite3.Row) -> tuple[str, str]:
        source, target = (f"{row[f'{end}_crs_auth_name']}:{row[f'{end}_crs_code']}" for end in ("source", "target"))
        return self.datum_of.get(source) or "", self.datum_of.get(target) or ""

    def measured(self, row: sqlite3.Row, unit: str, *names: str) -> list[float]:
        code = row[f"{unit}_uom_code"]
        if code == SEXAGESIMAL:
            raise ValueError(f"{row['name']} has an angle in degrees, minutes and seconds")
        return [row[name] * self.factors[code] if row[name] else 0.0 for name in names]

    def numbers(self, row: sqlite3.Row) -> list[float]:
        if row["method_code"] == GEOGRAPHIC_OFFSETS:
            return [math.degrees(*self.measured(row, name, f"{name}_value")) for name in ("param2", "param1")]
        turn = -1 if re.search(r"Coordinate Frame|\(CF ", row["method_name"]) else 1
        return [
            *self.measured(row, "translation", "tx", "ty", "tz"),
            *(turn * angle for angle in self.measured(row, "rotation", "rx", "ry", "rz")),
            *self.measured(row, "scale_difference", "scale_difference"),
            *self.measured(row, "pivot", "px", "py", "pz"),
        ]

    def shifts(self) -> Iterator[tuple[str, list[Shift]]]:
        """Those that need no grid. A withdrawn one is given too, with no areas, so that no older database revives it."""
        query = "SELECT superseded_auth_name || ':' || superseded_code FROM supersession WHERE same_source_target_crs"
        superseded = {
            code for [code] in self.rows.execute(f"{query} AND replacement_table_name = superseded_table_name")
        }
        kinds = {
            "helmert_transformation": "method_name NOT LIKE '%full matrix%' AND method_name NOT LIKE '%Time-specific%'",
            "other_transformation": f"method_code = {GEOGRAPHIC_OFFSETS}",
        }
        for table, condition in kinds.items():
            for row in self.rows.execute(f"SELECT * FROM {table} WHERE auth_name IN {AUTHORITIES} AND {condition}"):
                code, ends = f"{row['auth_name']}:{row['code']}", self.ends(row)
                is_needed = row["auth_name"] == "EPSG" or any(end.startswith("ESRI") for end in ends)
                areas = self.rows.execute(
                    """SELECT west_lon, south_lat, east_lon, north_lat FROM usage JOIN extent
                       ON extent.auth_name = extent_auth_name AND extent.code = extent_code
                       WHERE object_table_name = ? AND object_auth_name = ? AND object_code = ?""",
                    [table, row["auth_name"], row["code"]],
                )
                is_current = is_needed and all(ends) and not row["deprecated"] and code not in superseded
                accuracy = 999 if row["accuracy"] is None else row["accuracy"]
                yield code, [Shift(*ends, [accuracy, *area, *self.numbers(row)]) for area in areas if is_current]


def read(folder: str) -> Registry:
    database = Database(folder)
    systems = dict(database.systems())
    return Registry(systems, dict(database.datums(systems)), dict(database.shifts()))


def merged(older: dict[str, Entry], newer: dict[str, Entry]) -> None:
    for code, entry in newer.items():
        older.setdefault(code, entry).names.update(entry.names)


class Parts:
    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}

    def number(self, node: Json) -> int:
        members = {name: self.packed(value) for name, value in node.items() if name not in DESCRIPTIONS}
        line = json.dumps(members, separators=(",", ":"), ensure_ascii=False)
        return self.numbers.setdefault(line, len(self.numbers))

    def packed(self, node: Json) -> Json:
        if isinstance(node, list):
            return [self.packed(each) for each in node]
        return f"#{self.number(node)}" if isinstance(node, dict) and "authority" not in node else node

    def lines(self, entries: dict[str, Entry]) -> list[str]:
        return [
            "\t".join([code, str(self.number(definition)), datum, *sorted(names)])
            for code, (definition, datum, names) in entries.items()
        ]


def main() -> None:
    output, *folders = sys.argv[1:]
    # PROJ keeps the first database that it opens, so each gets a process.
    with multiprocessing.get_context("spawn").Pool(maxtasksperchild=1) as pool:
        whole, *others = pool.map(read, folders, chunksize=1)
    for other in others:
        merged(whole.systems, other.systems)
        merged(whole.datums, other.datums)
        whole.shifts.update(other.shifts)
    parts, family = Parts(), {code: entry.datum for code, entry in whole.datums.items()}
    systems, datums = parts.lines(whole.systems), parts.lines(whole.datums)
    shifts = [
        "\t".join([family[source], family[target], *(f"{number + 0:.12g}" for number in numbers)])
        for areas in whole.shifts.values()
        for source, target, numbers in areas
        if source in family and target in family and family[source] != family[target]
    ]
    text = "\n\n".join("\n".join(section) for section in (parts.numbers, systems, datums, shifts))
    Path(output).write_bytes(zstandard.compress(text.encode(), 19))
    print(f"{len(systems)} systems, {len(datums)} datums and {len(shifts)} shifts, in {len(text)} bytes")


if __name__ == "__main__":
    main()
