"""Runs a program on a pseudo-terminal and times its frames.

Reads the steps to take as JSON from stdin, and prints the result of each step as JSON.
"""
import fcntl
import json
import os
import pty
import select
import struct
import sys
import termios
import time

FRAME_END = b'\x1b[?2026l'
plan = json.load(sys.stdin)
started = time.perf_counter()
pid, terminal = pty.fork()
if pid == 0:
    fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack('HHHH', plan['rows'], plan['columns'], 0, 0))
    os.execv(plan['command'][0], plan['command'])


def read_for(seconds):
    received, deadline = b'', time.perf_counter() + seconds
    while select.select([terminal], [], [], max(0, deadline - time.perf_counter()))[0]:
        received += os.read(terminal, 1 << 16)
    return received


def frame_with(text, since):
    """Returns the milliseconds until the end of the first frame that contains the text, and that frame's size."""
    received = b''
    while True:
        if not select.select([terminal], [], [], max(0, since + 120 - time.perf_counter()))[0]:
            raise TimeoutError(text)
        *frames, received = (received + os.read(terminal, 1 << 16)).split(FRAME_END)
        for frame in frames:
            if text.encode() in frame:
                return {'ms': (time.perf_counter() - since) * 1000, 'bytes': len(frame) + len(FRAME_END)}


def press(keys, text):
    read_for(0.04)
    since = time.perf_counter()
    os.write(terminal, keys.encode())
    return frame_with(text, since)


def memory():
    with open(f'/proc/{pid}/status') as status:
        return {line[:5]: int(line.split()[1]) * 1024 for line in status if line.startswith(('VmRSS', 'VmHWM'))}


def presses(keys, text, seconds):
    samples, deadline = [], time.perf_counter() + seconds
    while time.perf_counter() < deadline:
        samples += [press(key, text) for key in keys]
    return samples


def until_quiet(text):
    """Waits until the text has not been printed for two seconds. Returns the milliseconds until it was last printed."""
    since = last = time.perf_counter()
    while time.perf_counter() - last < 2:
        if text.encode() in read_for(0.02):
            last = time.perf_counter()
    return {'ms': (last - since) * 1000}


def until_exit():
    os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
    return {'ms': (time.perf_counter() - started) * 1000}


STEPS = {
    'start': lambda text: frame_with(text, started),
    'exit': until_exit,
    'quiet': until_quiet,
    'press': press,
    'presses': presses,
    'idle': lambda seconds: len(read_for(seconds)) / seconds,
    'memory': memory,
}
try:
    print(json.dumps([STEPS[name](*arguments) for name, *arguments in plan['steps']]))
finally:
    os.kill(pid, 9)
