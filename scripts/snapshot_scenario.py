"""Uses real workers to put one job in each state that the RQ on PYTHONPATH supports. See record-snapshot.ts."""
import collections
import collections.abc
import json
import os
import signal
import socket
from datetime import timedelta

# RQ releases before 1.0 import collections.Iterable, which newer Python versions have removed.
collections.Iterable = collections.abc.Iterable
socket.gethostname = lambda: 'host'

import rq
import tasks
from rq.version import VERSION

r = tasks.connection()
q = rq.Queue('default', connection=r)


def work(name, burst):
    rq.Worker([q], connection=r, name=name).work(burst=burst, logging_level='CRITICAL')


q.enqueue(tasks.add, 1, 2, job_id='finished', result_ttl=86400)
q.enqueue(tasks.send_mail, 41, job_id='failed', meta={'tenant': 7})
work('earlier', burst=True)

q.enqueue(tasks.hold, job_id='started')
worker = os.fork()
if worker == 0:
    work('killed', burst=False)
horse = int(r.blpop('holding')[1])
for pid in (worker, horse):
    os.kill(pid, signal.SIGKILL)

q.enqueue(tasks.add, 3, 4, job_id='pending')
q.enqueue(tasks.add, 5, 6, job_id='deferred', depends_on='failed')
if hasattr(q, 'enqueue_in'):
    q.enqueue_in(timedelta(days=1), tasks.add, 7, 8, job_id='scheduled')
    q.enqueue(tasks.add, 9, 10, job_id='canceled').cancel()
if hasattr(q, 'move_dependents_to_ready'):
    from rq.rate_limit import RateLimit

    for id in ('slot-holder', 'rate-limited'):
        rq.Queue('limited', connection=r).enqueue(tasks.add, 1, 1, job_id=id, rate_limit=RateLimit('api', 1))
    parent = rq.Queue('limited', connection=r).enqueue(tasks.add, 1, 1, job_id='ready-parent')
    rq.Queue('limited', connection=r).enqueue(tasks.add, 1, 1, job_id='ready', depends_on=parent)
    parent.set_status('finished')
    q.move_dependents_to_ready(parent)
    r.lrem('rq:queue:limited', 0, parent.id)

print(json.dumps({'version': VERSION, 'folder': os.path.dirname(os.path.dirname(rq.__file__))}))
