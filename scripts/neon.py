"""Check the NEON kernels' encodings, or estimate their speed.

"check" disassembles every WORD with aarch64-linux-gnu-objdump, and compares it
with the mnemonic beside it. "estimate" gives llvm-mca the instructions that a
usual pixel runs through, in NEON and as compiled from the Go kernel.
"""

import argparse
import os
import re
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CORES = ["apple-m1", "neoverse-n1"]
# The pixels that one pass of an inner loop takes.
NEON_BUNDLE = 16
# The difference quotients that a pixel usually needs.
QUOTIENTS = 2
JUMP = re.compile(r"(b|bl|blr|b\.\w+|cbn?z|tbn?z|ret)\b")
Code = list[tuple[int, str]]


def disassemble(*arguments: str | Path) -> Code:
    command = ["aarch64-linux-gnu-objdump", "--no-show-raw-insn", *arguments]
    lines = re.findall(
        r"^ *([0-9a-f]+):\t(.*)$",
        subprocess.check_output(command, text=True),
        re.M,
    )
    return [
        (int(address, 16), " ".join(re.sub(r"//.*|<.*", "", text).split()))
        for address, text in lines
    ]


def check(folder: Path) -> int:
    source = (ROOT / "denoise/internal/kernel/kernel_arm64.s").read_text()
    words = sorted(set(re.findall(r"WORD \$(0x\w+) // (.*)", source)))
    (folder / "words").write_bytes(
        b"".join(struct.pack("<I", int(word, 16)) for word, _ in words)
    )
    code = disassemble("-D", "-b", "binary", "-m", "aarch64", folder / "words")
    wrong = [
        f"{word} is {text}, not {claim}"
        for (word, claim), (_, text) in zip(words, code, strict=True)
        if text != claim
    ]
    print(
        *wrong,
        f"{len(words) - len(wrong)} of {len(words)} different encodings agree",
        sep="\n",
    )
    return int(bool(wrong) or not words)


def cycles(code: Code, core: str) -> float:
    """Return those for one pass, with all branches foreseen and all loads in
    the cache."""
    passes = 20
    text = "\n".join(
        line
        for _, line in code
        if not JUMP.match(line) and not line.startswith(("adr", "udf", "."))
    )
    report = subprocess.run(
        [
            "llvm-mca",
            "-mtriple=aarch64",
            f"-mcpu={core}",
            f"-iterations={passes}",
            "-noalias=true",
        ],
        input=text,
        text=True,
        capture_output=True,
        check=True,
    ).stdout
    return int(re.findall(r"Total Cycles: +(\d+)", report)[0]) / passes


def loops(code: Code) -> list[Code]:
    """Return the bodies between backward jumps and their targets, shortest
    first."""
    found = []
    for address, line in code:
        if (
            JUMP.match(line)
            and not line.startswith(("bl", "ret"))
            and code[0][0] < (target := int(line.split()[-1], 16)) < address
        ):
            found.append(
                [item for item in code if target <= item[0] <= address]
            )
    return sorted(found, key=len)


def estimate(folder: Path) -> int:
    binary = folder / "tvdenoise"
    subprocess.run(
        ["go", "build", "-o", binary, "./cmd/tvdenoise"],
        cwd=ROOT,
        check=True,
        env={**os.environ, "GOARCH": "arm64"},
    )
    module = subprocess.check_output(
        ["go", "list", "-m"], cwd=ROOT, text=True
    ).strip()

    def function(name: str) -> Code:
        code = disassemble(
            f"--disassemble={module}/denoise/internal/kernel.{name}", binary
        )
        return (
            code[
                : next(i for i, (_, line) in enumerate(code) if line == "ret")
                + 1
            ]
            if name.endswith(("abi0", "add"))
            else code
        )

    def inner_loop(name: str) -> Code:
        return next(
            loop
            for loop in loops(function(name))
            if any(line.startswith("fmul") for _, line in loop)
        )

    print(
        "| Model | Core | NEON, cycles a pixel | Go kernel | Ratio"
        " |\n|---|---|---|---|---|"
    )
    for model, roots, loads in [("TV", 3, 1), ("Steered", 4, 4)]:
        every = loops(function(f"sweep{model}NEON.abi0"))
        inner = sorted(loop for loop in every if not any(
            set(other) < set(loop) for other in every))
        # These prepare, take Newton's step, check it, and move. The ones
        # between are for pixels that need more.
        usual = [item for loop in inner[:3] + inner[-1:] for item in loop]
        # Only the work on the roots is counted for Go, which flatters it.
        scalar = (
            inner_loop(f"load{model}") * loads
            + (
                function("(*pixel).add")
                + inner_loop("(*pixel).evaluate") * QUOTIENTS
            )
            * roots
        )
        for core in CORES:
            neon, go = cycles(usual, core) / NEON_BUNDLE, cycles(scalar, core)
            print(
                f"| {model} | {core} | {neon:.0f} | {go:.0f} |"
                f" {go / neon:.1f} |"
            )
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["check", "estimate"])
    task = {"check": check, "estimate": estimate}[parser.parse_args().task]
    with tempfile.TemporaryDirectory() as name:
        sys.exit(task(Path(name)))
