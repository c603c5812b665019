"""Runs a stock RQ worker, pool or scheduler: KIND QUEUE... The hooks only record what it does."""
import os
import select
import socket
import sys
import time
import uuid

import redis
import rq
from rq.registry import StartedJobRegistry
from rq.scheduler import RQScheduler

from chaos_jobs import note
from chaos_tags import mark, tag

socket.gethostname = lambda: os.environ['CHAOS_HOST']

if 'FAKETIME' in os.environ:
    # Under faketime, Python's own sleep fails with EINVAL.
    time.sleep = lambda seconds: select.select([], [], [], seconds)


def hook(cls, method, before=None, after=None):
    owner = next(base for base in cls.__mro__ if method in vars(base))
    original = getattr(owner, method)

    def hooked(self, *args, **options):
        if before:
            before(self, *args, **options)
        result = original(self, *args, **options)
        if after:
            after(self, result)
        return result

    setattr(owner, method, hooked)


def note_process(worker, **facts):
    """A long run uses each pid several times, so a process is known by when it started too."""
    with open('/proc/self/stat') as stat:
        note('process', worker=worker.name, started=stat.read().rpartition(') ')[2].split()[19], **facts)


def begin_run(_, popped):
    """A run is what a worker does with one entry that it has popped."""
    if popped:
        job, queue = popped
        tag.update(run=uuid.uuid4().hex[:12], job=job.id, queue=queue.name)


def note_reading(registry, *_, **__):
    """Maintenance acts on the leases as they are now, however long it then takes."""
    tag['reading'] = uuid.uuid4().hex[:12]
    mark(registry.connection, reads=registry.name)


def note_failure(_, job, *__, exc_string='', **___):
    """An error that the job did not plan comes from RQ itself, and helps to explain the job's history."""
    tag.update(step='failure')
    if 'was meant to fail' not in exc_string:
        note('error', id=job.id, run=tag.get('run'), text=exc_string.strip()[-400:])


def reset(by):
    tag.clear()
    tag['by'] = by


hook(rq.Worker, 'register_birth', before=lambda worker: note_process(worker, born=True, queues=worker.queue_names()))
hook(rq.Worker, 'prepare_job_execution', before=lambda worker, *_, **__: note_process(worker))
hook(rq.Worker, 'dequeue_job_and_maintain_ttl', before=lambda *_, **__: reset('worker'), after=begin_run)
hook(rq.Worker, 'handle_job_success', before=lambda *_, **__: tag.update(step='success'))
hook(rq.Worker, 'handle_job_failure', before=note_failure)
hook(rq.Worker, 'clean_registries', before=lambda _: reset('maintenance'), after=lambda *_: reset('worker'))
hook(StartedJobRegistry, 'get_expired_job_ids', before=note_reading)

kind, *queues = sys.argv[1:]
reset('scheduler' if kind == 'scheduler' else 'worker')
connection = redis.Redis.from_url(os.environ['TEST_REDIS_URL'])
if kind == 'scheduler':
    scheduler = RQScheduler(queues, connection=connection, logging_level='ERROR')
    scheduler.acquire_locks()
    scheduler.work()
elif kind == 'pool':
    from rq.worker_pool import WorkerPool

    WorkerPool(queues, connection=connection, num_workers=2).start(logging_level='ERROR')
else:
    worker = {'forking': rq.Worker, 'simple': rq.SimpleWorker}[kind]
    worker(queues, connection=connection).work(logging_level='ERROR')
