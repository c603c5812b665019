"""Runs a stock RQ worker, pool or scheduler: KIND QUEUE... The hooks only write to the log."""
import os
import select
import sys
import time

import redis
import rq
from rq.job import Job
from rq.registry import FailedJobRegistry
from rq.scheduler import RQScheduler

from chaos_jobs import note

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
            after(self, *args, **options)
        return result

    setattr(owner, method, hooked)


def note_process(worker, **facts):
    """A long run uses each pid several times, so a process is known by when it started too."""
    with open('/proc/self/stat') as stat:
        note('process', worker=worker.name, started=stat.read().rpartition(') ')[2].split()[19], **facts)


cleaning = []
hook(rq.Worker, 'register_birth', before=lambda worker: note_process(worker, born=True))
hook(rq.Worker, 'prepare_job_execution', before=lambda worker, *_, **__: note_process(worker))
hook(rq.Worker, 'handle_job_success', after=lambda _, job, **__: note('recorded', id=job.id))
hook(rq.Worker, 'clean_registries', before=cleaning.append, after=lambda _: cleaning.clear())
hook(rq.Queue, 'push_job_id', before=lambda _, id, *__, **___: note('queued by RQ', id=id))
hook(Job, 'retry', before=lambda job, *_, **__: cleaning and note('retried by maintenance', id=job.id))
hook(FailedJobRegistry, 'add', before=lambda _, job, *__, **___: cleaning and note('failed by maintenance', id=job.id))

kind, *queues = sys.argv[1:]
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
