#!/usr/bin/env python3
"""Times `flatcert model` on generated firmware of 5,000 and 50,000 lines, all of it reachable.

Exit status 1 unless the first takes under a second, and the second at most 15 times its time and memory.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from process import Run, measure

HEAD = """\
#include <assert.h>
#include <stdbool.h>
#include <stdint.h>

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define BIT(n) (1u << (n))

extern volatile uint16_t sensor;
static uint32_t faults;

"""
# `@` stands for the number of the channel.
CHANNEL = """\
#define DEPTH_@ 8u

typedef struct {
    enum { OFF_@, WARMING_@, ON_@ } state;
    uint16_t samples[DEPTH_@];
    uint8_t head, flags;
    int32_t mean;
} channel_@_t;

static channel_@_t channel_@;

static void record_@(channel_@_t *c, uint16_t value)
{
    c->samples[c->head % DEPTH_@] = MIN(value, 4000 + @);
    c->head++;
}

static int32_t total_@(const channel_@_t *c)
{
    int32_t sum = 0;
    for (unsigned i = 0; i < DEPTH_@; i++)
        sum += c->samples[i];
    return sum;
}

static void step_@(channel_@_t *c)
{
    record_@(c, sensor);
    switch (c->state) {
    case OFF_@:
        if (c->flags & BIT(2))
            c->state = WARMING_@;
        c->flags |= BIT(2);
        break;
    case WARMING_@:
        c->mean += (total_@(c) - c->mean) / 16;
        if (c->mean > 100 && c->head >= DEPTH_@)
            c->state = ON_@;
        break;
    default:
        c->flags &= ~BIT(2);
        c->state = OFF_@;
        faults++;
    }
    assert(c->mean >= 0 || faults == 0);
}

"""


def firmware(lines: int) -> str:
    channels = range(lines // (CHANNEL.count("\n") + 1) + 1)
    steps = "".join(f"        step_{number}(&channel_{number});\n" for number in channels)
    functions = "".join(CHANNEL.replace("@", str(number)) for number in channels)
    return f"{HEAD}{functions}int main(void)\n{{\n    for (;;) {{\n{steps}    }}\n}}\n"


def translate(flatcert: Path, lines: int) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "firmware.c")
        source.write_text(firmware(lines))
        run = measure([flatcert, "model", source, "--target", "arm-none-eabi"], limit=600, repeats=5)
    if not run.output.endswith("}\n"):
        sys.exit(f"{lines} lines gave no model")
    print(f"| {lines:,} | {run.processor_seconds:.2f} s | {run.peak_bytes / 1e6:.0f} MB | {len(run.output) / 1e6:.1f} MB |")
    return run


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, nargs="?", default=Path("target/release"), help="the folder of flatcert")
    flatcert = parser.parse_args().programs / "flatcert"
    print("| lines of C | processor time | peak memory | model |\n|---|---|---|---|")
    small, large = translate(flatcert, 5_000), translate(flatcert, 50_000)
    growth = large.processor_seconds / small.processor_seconds, large.peak_bytes / small.peak_bytes
    print(f"Ten times the lines take {growth[0]:.1f} times the time and {growth[1]:.1f} times the memory.")
    return int(small.processor_seconds >= 1 or max(growth) > 15)


if __name__ == "__main__":
    sys.exit(main())
