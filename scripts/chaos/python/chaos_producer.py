"""Enqueues each line of standard input, a JSON list of jobs, with RQ itself, and answers with a line."""
import json
import os
import sys
from datetime import datetime, timedelta, timezone

import redis
from rq import Queue, Retry
from rq.job import Dependency

import chaos_jobs

for line in sys.stdin:
    connection = redis.Redis.from_url(os.environ['TEST_REDIS_URL'])
    queues = {}
    for spec in json.loads(line):
        queue = queues.setdefault(spec['queue'], Queue(spec['queue'], connection=connection))
        options = {'job_id': f"j{spec['number']}", 'result_ttl': 86400, 'job_timeout': spec.get('timeout')}
        if 'retries' in spec:
            options['retry'] = Retry(max=spec['retries'], interval=spec['interval'])
        if 'parents' in spec:
            options['depends_on'] = Dependency(jobs=spec['parents'], allow_failure=spec.get('lenient', False))
        call = (chaos_jobs.work, spec['number'], spec.get('seconds', 0), spec.get('failures', 0), 'gated' in spec)
        if 'delay' in spec:
            queue.enqueue_in(timedelta(seconds=spec['delay']), *call, **options)
            continue
        job = queue.enqueue(*call, **options)
        if 'waited' in spec:
            then = datetime.now(timezone.utc) - timedelta(seconds=spec['waited'])
            connection.hset(job.key, 'enqueued_at', then.strftime('%Y-%m-%dT%H:%M:%S.%fZ'))
    connection.close()
    print('done', flush=True)
