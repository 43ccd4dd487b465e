"""Time the package's start in a new Python, beside that of pandas in the same run.

python benchmarks/start_up.py
"""

import subprocess
import sys
import time
from statistics import median

ROUNDS = 15
PEER = "import pandas"
COMMANDS = {
    PEER: ["-c", PEER],
    "python -m retailmethods --help": ["-m", "retailmethods", "--help"],
    "from retailmethods import survey_total": ["-c", "from retailmethods import survey_total"],
}


def seconds(arguments: list[str]) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
    return time.perf_counter() - started


def main() -> None:
    # The commands take turns, so that a busy spell slows them all alike.
    rounds = [{name: seconds(words) for name, words in COMMANDS.items()} for _ in range(ROUNDS)]
    typical = {name: median(one[name] for one in rounds) for name in COMMANDS}
    print("| Command | Time | Against pandas |")
    print("|---|---|---|")
    for name, taken in typical.items():
        print(f"| `{name}` | {taken:.2f} s | {taken / typical[PEER]:.2f} |")


if __name__ == "__main__":
    main()
