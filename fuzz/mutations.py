"""Ways to damage a file. Most keep its syntax whole, and so reach the code behind the tokeniser."""

import base64
import json
import re
import struct
from collections.abc import Callable, Iterator
from random import Random
from typing import Any

Mutation = Callable[[bytes, Random], bytes]

INTEGERS = [0, 1, -1, 2, 3, 4, 7, 127, 128, 255, 256, 65535, 65536, 10**6, 2**31 - 1, 2**31, 2**32 - 1, -(2**31)]
HUGE_INTEGERS = [2**53, 2**63 - 1, 2**63, 2**64, -(2**63), 10**30, 10**400]
FLOATS = [-0.0, 0.5, -2.5, 90.0, 180.0, 1e-14, 1e-30, 1e-44, 1e14, -1e14, 1e15, 1e20, 3e38, -3e38]
FLOATS += [float("inf"), float("-inf"), float("nan")]
NUMBERS = [*INTEGERS, *HUGE_INTEGERS, *FLOATS, 1e-320, 1e39, 1e200, 1.7e308]
ODD_NUMBERS = ["1e999", "+1", "1.", ".", "-", "1e", "0x10", "1_0", "1,5", "\u0663", "\u00b2", "1.#INF", "9" * 5000]
SCRAPS = [*" \t\r\n\0\x0c\x1a\x85\xa0\ufeff\u2028\u00e9<>/\\\"'=&#,;.[]{}%", "\\\n", "//", "true", "[[1]]", "a" * 300]
JSON_VALUES = [None, True, "", "a", "\0", "\ud800", [], {}, [[]], [0], [{}], "MAT3", "VEC4", "SCALAR", 5120, 5125, 5126]

_NUMBER = re.compile(rb"(?<![\w.])-?\d+\.?\d*(?:e-?\d+)?")
_WORD = re.compile(rb"[A-Za-z_][\w.]*")
_MARKUP = re.compile(rb'<\w+[^<>]*/>|<(\w+)[^<>]*>[^\n]*?</\1>| \w+="[^"]*"|\{[^{}]*}|\[[^][]*]|"[^"]*"')
_LINE = re.compile(rb"[^\n]*\n")
_DATA_URI = "data:application/octet-stream;base64,"


def _replace(
    pattern: re.Pattern[bytes], data: bytes, random: Random, new: Callable[[bytes, list[bytes]], bytes]
) -> bytes:
    """Replaces one match, or now and then all that read the same. `new` is given it and every match."""
    if not (matches := list(pattern.finditer(data))):
        return data
    match = random.choice(matches)
    replacement = new(match[0], [other[0] for other in matches])
    if random.random() < 0.15:
        return pattern.sub(lambda other: replacement if other[0] == match[0] else other[0], data)
    return data[: match.start()] + replacement + data[match.end() :]


def change_number(data: bytes, random: Random) -> bytes:
    def new(old: bytes, _: list[bytes]) -> bytes:
        neighbours = [int(old) + 1, int(old) - 1, -int(old)] if old.isdigit() and len(old) < 99 else FLOATS
        return str(random.choice(random.choice([NUMBERS, NUMBERS, neighbours, ODD_NUMBERS]))).encode()

    return _replace(_NUMBER, data, random, new)


def change_word(data: bytes, random: Random) -> bytes:
    """Swaps a keyword, a type or a tag for another of the file's."""
    return _replace(_WORD, data, random, lambda old, words: random.choice([*words, old.upper(), b""]))


def _rearrange(pattern: re.Pattern[bytes]) -> Mutation:
    def mutate(data: bytes, random: Random) -> bytes:
        def new(old: bytes, others: list[bytes]) -> bytes:
            other = random.choice(others)
            return random.choice([b"", b"", other, other + old, old * 2, old * 40, old[: len(old) // 2] + old[-1:]])

        return _replace(pattern, data, random, new)

    return mutate


def splice(data: bytes, random: Random) -> bytes:
    start = random.randint(0, len(data))
    scrap = random.choice([random.choice(SCRAPS).encode(), random.randbytes(random.randint(0, 4))])
    return data[:start] + scrap + data[start + random.choice([0, 0, 1, 4, 16]) :]


def truncate(data: bytes, random: Random) -> bytes:
    return data[: random.randint(0, len(data))]


def change_encoding(data: bytes, random: Random) -> bytes:
    encoding = random.choice(["utf-16", "utf-16-be", "utf-32", "utf-8-sig"])
    return data.decode("latin-1").replace("\n", random.choice(["\r\n", "\r"])).encode(encoding)


def change_field(data: bytes, random: Random) -> bytes:
    """Overwrites a binary count, index or float. Such fields are often aligned with one end of the data."""
    order = random.choice("<<<>")
    value = random.choice(
        [
            struct.pack(f"{order}f", random.choice(FLOATS)),
            struct.pack(f"{order}I", random.choice(INTEGERS) % 2**32),
            struct.pack(f"{order}I", 0x7FA00000),  # a signalling NaN
            bytes([random.choice(INTEGERS) % 256]),
        ]
    )
    if len(data) < len(value):
        return data
    start = random.randint(0, len(data) - len(value))
    start = max(0, start - random.choice([0, start % 4, start % 4, (start - len(data)) % 4]))
    return data[:start] + value + data[start + len(value) :]


def places(node: Any) -> Iterator[tuple[Any, Any]]:
    """Each object or array in a JSON document, with each of its keys."""
    for key in list(node) if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


def _change_member(document: Any, random: Random) -> None:
    members = list(places(document))
    holder, key = random.choice(members)
    old, (other_holder, other_key) = holder[key], random.choice(members)
    other = json.loads(json.dumps(other_holder[other_key]))
    roll = random.random()
    if roll < 0.15:
        del holder[key]
    elif roll < 0.25 and isinstance(holder, dict):
        holder[str(other_key)] = other
    elif roll < 0.5 and isinstance(old, list):
        holder[key] = old * random.choice([0, 2, 30])
    elif roll < 0.85 and isinstance(old, int | float):
        holder[key] = random.choice(random.choice([NUMBERS, [old + 1, old - 1, -old], range(16)]))
    else:
        holder[key] = random.choice([other, json.loads(json.dumps(random.choice(JSON_VALUES)))])


def unpacked_gltf(data: bytes) -> tuple[Any, bytes, Callable[[Any, bytes], bytes]]:
    """A glTF or GLB file's document and buffer, and the way to put them together again. Raises if it is too damaged."""
    if data.startswith(b"glTF"):
        end = 20 + int.from_bytes(data[12:16], "little")
        return json.loads(data[20:end]), data[end + 8 :], _packed_glb
    document = json.loads(data)
    buffer = base64.b64decode(document["buffers"][0]["uri"].removeprefix(_DATA_URI))
    document["buffers"][0]["uri"] = _DATA_URI

    def pack(changed: Any, binary: bytes) -> bytes:
        return json.dumps(changed, indent=1).replace(_DATA_URI, _DATA_URI + base64.b64encode(binary).decode()).encode()

    return document, buffer, pack


def _packed_glb(document: Any, binary: bytes) -> bytes:
    text = json.dumps(document).encode()
    chunks = (text + b" " * (-len(text) % 4), b"JSON"), (binary, b"BIN")
    body = b"".join(struct.pack("<I4s", len(chunk), kind) + chunk for chunk, kind in chunks)
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


NOT_GLTF = (ValueError, LookupError, TypeError, AttributeError)


def change_gltf(data: bytes, random: Random) -> bytes:
    try:
        document, buffer, pack = unpacked_gltf(data)
    except NOT_GLTF:
        return data
    if document and random.random() < 0.7:
        _change_member(document, random)
        return pack(document, buffer)
    return pack(document, change_field(buffer, random))


_ANY: dict[Mutation, float] = {splice: 1, truncate: 0.4}
_TEXT = _ANY | {change_number: 8, change_word: 2, _rearrange(_LINE): 3, change_encoding: 0.1}
_BINARY = _TEXT | {change_field: 8}
_SCENE = _TEXT | {_rearrange(_MARKUP): 5}
_GLTF = _ANY | {change_gltf: 20, change_field: 0.5}
# By a file's ending: each mutation, with its weight.
_MUTATIONS = {
    "ply": _BINARY,
    "stl": _BINARY,
    "hdr": _BINARY,
    "xml": _SCENE,
    "toml": _SCENE,
    "gltf": _GLTF,
    "glb": _GLTF,
}


def mutated(name: str, data: bytes, steps: list[int]) -> bytes:
    """The file after one mutation for each step, which is that mutation's random seed."""
    weights = _MUTATIONS.get(name.rpartition(".")[2], _TEXT)
    for random in map(Random, steps):
        (mutate,) = random.choices(list(weights), list(weights.values()))
        data = mutate(data, random)
    return data
