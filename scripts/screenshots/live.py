"""Runs a real RQ worker with the given name, or with no name a producer. One tenant's jobs fail."""
import itertools
import os
import random
import socket
import sys
import time

import redis
from rq import Queue, SimpleWorker

from load_shop import shop

connection = redis.Redis.from_url(os.environ['TEST_REDIS_URL'])
queues = crm, mail, *_ = [Queue(name, connection=connection) for name in ('crm', 'mail', 'billing', 'default')]
if len(sys.argv) > 1:
    socket.gethostname = lambda: sys.argv[1].split('.')[0]
    SimpleWorker(queues, name=sys.argv[1], connection=connection).work(logging_level='CRITICAL')
else:
    for number in itertools.count(7000):
        queue, function = random.choice([(crm, shop.sync_contact), (mail, shop.send_receipt)])
        queue.enqueue(function, number, tenant=random.choice(['acme', 'globex', 'hooli', 'initech']))
        time.sleep(random.uniform(0, 0.14))
