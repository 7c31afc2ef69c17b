"""Types lines at a shell on a terminal, and prints all that it shows. It takes two JSON lists."""

import json
import os
import pty
import sys
from contextlib import suppress

command, lines = map(json.loads, sys.argv[1:])
child, terminal = pty.fork()
if child == 0:
    os.execvp(command[0], command)

shown = b""
for number, line in enumerate(lines):
    os.write(terminal, f"{line}\recho done''{number}\r".encode())
    while f"done{number}".encode() not in shown:
        shown += os.read(terminal, 4096)
os.write(terminal, b"exit\r")
with suppress(OSError):
    while os.read(terminal, 4096):
        pass
os.waitpid(child, 0)
sys.stdout.buffer.write(shown)
