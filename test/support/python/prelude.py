"""What every snippet that a test runs can use."""
import json
import os
import warnings
from datetime import datetime, timedelta

from rq import Queue, Retry, SimpleWorker, Worker
from rq.job import Dependency, Job
from rq.registry import FailedJobRegistry, StartedJobRegistry
from rq.serializers import JSONSerializer

import tasks

warnings.simplefilter('ignore')
r = tasks.connection()
q = Queue('default', connection=r)


def out(value):
    print(json.dumps(value, default=str))


def fetch(id, **options):
    return Job.fetch(id, connection=r, **options)


def burst(**options):
    SimpleWorker([q], connection=r, **options).work(burst=True, logging_level='CRITICAL')
