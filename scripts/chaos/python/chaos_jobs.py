"""The functions that the chaos run's jobs call, and the log that it and the workers write."""
import fcntl
import json
import os
import time

from chaos_tags import tag

FOLDER = os.environ['CHAOS_FOLDER']


def note(event, **facts):
    """The monotonic clock is the same in every process, whatever faketime does to the date."""
    line = json.dumps({'event': event, 'at': time.monotonic() * 1000, 'pid': os.getpid(), **facts})
    log = os.open(f'{FOLDER}/events.jsonl', os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    os.write(log, f'{line}\n'.encode())
    os.close(log)


def work(number, seconds=0, failures=0, gated=False):
    """Fails its first `failures` runs. A gated job waits until the run creates its file."""
    # Byte `number` of this file counts the job's runs. Its lock goes when the run ends or its process dies.
    runs = os.open(f'{FOLDER}/runs', os.O_RDWR | os.O_CREAT)
    try:
        try:
            fcntl.lockf(runs, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, number)
            overlaps = False
        except OSError:
            overlaps = True
        earlier = sum(os.pread(runs, 1, number))
        os.pwrite(runs, bytes([min(earlier + 1, 255)]), number)
        note('begin', id=f'j{number}', run=tag['run'], overlaps=overlaps)
        time.sleep(seconds)
        while gated and not os.path.exists(f'{FOLDER}/gate-j{number}'):
            time.sleep(0.01)
        note('end', id=f'j{number}', run=tag['run'])
        if earlier < failures:
            raise ConnectionError(f'run {earlier + 1} of job {number} was meant to fail')
    finally:
        os.close(runs)


def fire_and_forget(*args):
    """The jobs with result_ttl=0 have a function of their own, so that a filter can choose them."""
    work(*args)
