"""A change to the text of a file."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Mutation:
    old: str
    new: str


def giving_up(function: str, result: str) -> Mutation:
    return Mutation(rf"(fn {function}\([^{{]*\{{)", rf"\1 if true {{ return {result}; }}")


def changed(old: str, new: str) -> Mutation:
    return Mutation(re.escape(old), new)
