"""ripgrep, over plain files that hold the searched column and nothing else, a line for a row."""

import itertools
import resource
import subprocess
import sys
from pathlib import Path

from bench_engine import Data, Query, peak_by_rusage, reply
from serve import serve

RG = sys.argv[1]
FLAGS = ["--no-config", "--no-ignore", "--text", "--encoding=none", "--no-filename"]
FORMS = {"plain": ["-F"], "ignore-case": ["-F", "-i"], "regex": []}
# ripgrep gives each file one thread, so one large file would leave the other cores idle.
FILES = 64

text_folder: str


def version() -> str:
    return subprocess.check_output([RG, "--version"], text=True).split()[1]


def load(data: Data, folder: str) -> None:
    # Imported here, to keep the process that starts each search small.
    import pyarrow.dataset

    batches = pyarrow.dataset.dataset(data["files"]).to_batches(columns=[data["column"]])
    lines = (f"{line}\n" for batch in batches for line in batch.column(0).to_pylist())
    for number in range(FILES):
        with Path(folder, f"{number}.txt").open("w", encoding="utf-8", newline="") as file:
            file.writelines(itertools.islice(lines, data["rows"] // FILES + 1))


def attach(data: Data, folder: str) -> None:
    global text_folder
    text_folder = folder


def ask(query: Query) -> dict[str, object]:
    if query["returns"] == "count":
        return reply(lambda: sum(map(int, _search(query, "--count"))))
    flags = [f"--max-count={query['limit']}", "--line-buffered"] if query["limit"] else []
    return reply(lambda: [{"line": line} for line in _search(query, *flags)])


def explain(query: Query) -> bool:
    return False


def peak() -> int:
    return peak_by_rusage(resource.RUSAGE_CHILDREN)


def _search(query: Query, *flags: str) -> list[str]:
    """With a limit, it closes the pipe early, as `head` would."""
    command = [RG, *FLAGS, *FORMS[query["form"]], *flags, "-e", query["pattern"], text_folder]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as rg:
        lines = [line[:-1].decode() for line in itertools.islice(rg.stdout, query["limit"])]
    if rg.returncode > 1:
        raise RuntimeError(f"ripgrep failed on {query['pattern']}")
    return lines


serve(ask, attach, explain, load, peak, version)
