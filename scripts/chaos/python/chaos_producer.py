"""Plays the application. Each line of standard input is a JSON list of jobs to enqueue, and is answered with a line."""
import json
import logging
import os
import sys
from datetime import datetime, timedelta, timezone

import redis
from rq import Queue, Retry
from rq.job import Dependency

import chaos_jobs
from chaos_tags import tag


def enqueue(queue, spec):
    forgets = spec.get('forgets', False)
    options = {'job_id': f"j{spec['number']}", 'result_ttl': 0 if forgets else 86400, 'job_timeout': spec.get('timeout')}
    if 'retries' in spec:
        options['retry'] = Retry(max=spec['retries'], interval=spec['interval'])
    if 'parents' in spec:
        options['depends_on'] = Dependency(jobs=spec['parents'], allow_failure=spec.get('lenient', False))
    function = chaos_jobs.fire_and_forget if forgets else chaos_jobs.work
    call = (function, spec['number'], spec.get('seconds', 0), spec.get('failures', 0), 'gated' in spec)
    if 'delay' in spec:
        queue.enqueue_in(timedelta(seconds=spec['delay']), *call, **options)
        return
    job = queue.enqueue(*call, **options)
    if 'waited' in spec:
        then = datetime.now(timezone.utc) - timedelta(seconds=spec['waited'])
        queue.connection.hset(job.key, 'enqueued_at', then.strftime('%Y-%m-%dT%H:%M:%S.%fZ'))


logging.disable(logging.WARNING)
for line in sys.stdin:
    connection = redis.Redis.from_url(os.environ['TEST_REDIS_URL'])
    queues = {}
    for spec in json.loads(line):
        queue = queues.setdefault(spec['queue'], Queue(spec['queue'], connection=connection))
        tag['by'] = 'maintenance' if 'cleans' in spec else 'app'
        if 'cleans' in spec:
            getattr(queue, spec['cleans']).cleanup()
        else:
            enqueue(queue, spec)
    connection.close()
    print('done', flush=True)
