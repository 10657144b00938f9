"""Ways to damage a file that leave its checksums right, so that the damage reaches the parser."""

import gzip
import io
import json
import re
import struct

import numpy as np

from gam_tools.streams.bgzf import bgzf_writer

_BYTE_EDGES = [0, 1, 2, 127, 128, 255, 256, 65_535, 65_536]
EDGES = [*_BYTE_EDGES, 2**28, 2**31 - 1, 2**31, 2**32 - 1, 2**38 - 1, 2**63 - 1, -1, -2]
FLOATS = [0.0, -1.0, 0.5, 1e-320, 1e30, 1e308, -1e308, float("inf"), float("nan")]
_NUMBERS = [str(number).encode() for number in EDGES + FLOATS]
WORDS = [*_NUMBERS, b"", b".", b"*", b"NA", "é²".encode(), b"A" * 300]
_JSON_CONTAINERS = [[], [1], ["x"], [[]], {}, {"x": 1}]
JSON_VALUES = [*EDGES, *FLOATS, 10**400, None, True, "", "x", "\ud800", *_JSON_CONTAINERS]
_SPECIAL_BYTES = [bytes([byte]) for byte in b'\t\n\r ,;"#\\.-|/:019e\0\xff']


def mutated(text, chance):
    pieces = [*_SPECIAL_BYTES, b"", b"9" * 20, b"9" * 10, text[:40]]
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(text) + 1)
        text = text[:at] + chance.choice(pieces) + text[at + chance.choice([0, 1, 1, 5]) :]
    return text


def damaged_text(text, chance):
    """Some bytes changed, a few words replaced, a line repeated elsewhere, or the end cut off."""
    how = chance.random()
    if how < 0.3:
        return mutated(text, chance)
    if how < 0.85:
        words = re.split(rb"([\t\n ,:;=|/>])", text)
        for _ in range(chance.choice([1, 1, 3])):
            replacement = chance.choice(chance.choice([WORDS, WORDS, words]))
            words[chance.randrange(0, len(words), 2)] = replacement
        return b"".join(words)
    if how < 0.95:
        lines = text.splitlines(keepends=True)
        lines.insert(chance.randrange(len(lines)), chance.choice(lines))
        return b"".join(lines)
    return text[: chance.randrange(len(text))]


def damaged_bytes(data, chance, first=0, last=None):
    """A few numbers between two offsets set to the edge of a range, or nudged."""
    data, last = bytearray(data), last or len(data)
    for _ in range(chance.choice([1, 1, 3])):
        at = chance.randrange(first, last)
        size = min(chance.choice([1, 1, 2, 4]), len(data) - at)
        nudged = int.from_bytes(data[at : at + size], "little") + chance.choice([-16, -1, 1, 16])
        value = chance.choice([nudged, chance.choice(EDGES), chance.choice(b"ABHZcIdf")])
        data[at : at + size] = (value % 256**size).to_bytes(size, "little")
    return bytes(data)


def bgzipped(data):
    packed = io.BytesIO()
    with bgzf_writer(packed) as stream:
        stream.write(data)
    return packed.getvalue()


def record_starts(bam):
    """In unpacked BAM, with the end of the last."""
    at = 12 + struct.unpack_from("<i", bam, 4)[0]
    for _ in range(struct.unpack_from("<i", bam, at - 4)[0]):
        at += 8 + struct.unpack_from("<i", bam, at)[0]
    starts = [at]
    while starts[-1] < len(bam):
        starts.append(starts[-1] + 4 + struct.unpack_from("<i", bam, starts[-1])[0])
    return starts


def damaged_bam(packed, chance):
    """The damaged record comes last, where an overrun leaves the buffer and a sanitizer sees it."""
    bam = gzip.decompress(packed)
    starts = record_starts(bam)
    if chance.random() < 0.2:
        return bgzipped(damaged_bytes(bam, chance, chance.choice([4, starts[0] - 20]), starts[0]))
    number = chance.randrange(len(starts) - 1)
    record = bam[starts[number] : starts[number + 1]]
    if chance.random() < 0.3:
        record = record[4 : -chance.randint(1, 12)]
        return bgzipped(bam + struct.pack("<i", len(record)) + record)
    fixed_fields, name, tags = (0, 36), (36, min(60, len(record))), (len(record) - 30, None)
    first, last = chance.choice([fixed_fields, name, tags, (0, None)])
    return bgzipped(bam + damaged_bytes(record, chance, first, last))


def damaged_json(value, chance):
    if not (isinstance(value, dict | list) and value and chance.random() < 0.9):
        return chance.choice(JSON_VALUES)
    key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if chance.random() < 0.1:
        del value[key]
    else:
        value[key] = damaged_json(value[key], chance)
    return value


def damaged_array(array, chance):
    if array.dtype.kind == "U" and array.item().startswith("{"):
        return np.array(json.dumps(damaged_json(json.loads(array.item()), chance)))
    if not array.ndim or not array.size or chance.random() < 0.15:
        flat = array.ravel()
        reshaped = [flat[:0], flat[1:], flat[::-1], flat[None], np.tile(flat, 2)]
        return chance.choice([*reshaped, np.zeros(array.shape)])
    texts = [*WORDS, b"\xff", b"\t\n", b"a\0b", b"$\\x$"]
    values = {"f": FLOATS, "S": texts}.get(array.dtype.kind, EDGES)
    array = array.astype("S300") if array.dtype.kind == "S" else array.copy()
    place = chance.choice([0, -1, chance.randrange(len(array)), slice(None)])
    with np.errstate(over="ignore"):
        array[place] = np.array(chance.choice([*values, *array[:5]])).astype(array.dtype)
    return array


def damaged_npz(data, chance):
    arrays, packed = dict(np.load(io.BytesIO(data))), io.BytesIO()
    texts = [key for key in arrays if key.endswith(("metadata", "fit"))]
    key = chance.choice(texts if chance.random() < 0.35 else list(arrays))
    np.savez(packed, **arrays | {key: damaged_array(arrays[key], chance)})
    return packed.getvalue()
