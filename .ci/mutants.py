"""Seeded changes to the bytes of accepted certificates."""

import json
import random
import re
import subprocess
from pathlib import Path

# The encodings of the numbers 0, 1 and -1, which differ in length.
SMALL_NUMBERS = [b"\x00\x00", b"\x01\x01\x01", b"\xff\x01\x01"]
SMALL_NUMBER = re.compile(b"|".join(SMALL_NUMBERS))
SHARE_OF_UNREADABLE_KEPT = 0.05


def start_of_table(certificate: bytes) -> int:
    """After the header, the source and the two digests."""
    width = {0xFB: 2, 0xFC: 4, 0xFD: 8}.get(certificate[12], 0)
    length = int.from_bytes(certificate[13 : 13 + width], "little") if width else certificate[12]
    return 13 + width + length + 64


def mutate(certificate: bytes, chance: random.Random) -> bytes:
    body = range(start_of_table(certificate), len(certificate))
    # The evidence is at the end. The table and the proof would otherwise get most changes.
    place = chance.choice(chance.choice([body, body[-80:]]))
    number = SMALL_NUMBER.search(certificate, place)
    if number and chance.random() < 0.3:
        other = chance.choice([encoding for encoding in SMALL_NUMBERS if encoding != number[0]])
        return certificate[: number.start()] + other + certificate[number.end() :]
    old = certificate[place]
    values = [old + 1, old - 1, old + 2, old ^ 1, -old, certificate[chance.choice(body)]]
    new = chance.choice([value % 256 for value in values if value % 256 != old])
    return certificate[:place] + bytes([new]) + certificate[place + 1 :]


def write_mutants(originals: list[Path], count: int, seed: int, folder: Path, checker: Path) -> list[Path]:
    """Most changes break the encoding, and so reach no rule. Few of those are kept."""
    chance = random.Random(seed)
    kept: list[Path] = []
    batches = 0
    while len(kept) < count:
        batches += 1
        batch = folder / str(batches)
        batch.mkdir()
        for index, original in enumerate(chance.choices(originals, k=500)):
            mutant = mutate(original.read_bytes(), chance)
            if chance.random() < 0.3:
                mutant = mutate(mutant, chance)
            (batch / f"{index}-{original.name}").write_bytes(mutant)
        report = subprocess.run([checker, "--json", batch], capture_output=True).stdout
        for result in json.loads(report)["results"]:
            if result["status"] != "error" or chance.random() < SHARE_OF_UNREADABLE_KEPT:
                kept.append(Path(result["path"]))
    return kept[:count]
