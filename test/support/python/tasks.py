"""The functions that the tests' jobs run."""
import importlib
import os
import time

import redis
import rq


def connection():
    return redis.Redis.from_url(os.environ['TEST_REDIS_URL'])


def add(a, b):
    return a + b


def echo(*args):
    return list(args)


def fail(message='boom'):
    raise ValueError(message)


def send_mail(user, **_):
    """Fails until the test sets `fixed`."""
    if not connection().exists('fixed'):
        raise ConnectionError(f'smtp-{user % 3}.internal:587 refused user {user}')
    return 'sent'


def hold():
    """Runs until the test pushes to `gate`."""
    link = connection()
    link.rpush('holding', os.getpid())
    link.blpop('gate')
    return 'released'


def count_run(name):
    connection().hincrby('runs', name, 1)


def lookup(order):
    return {}[f'order-{order}']


def parse(text):
    return int(text)


def charge(order):
    try:
        lookup(order)
    except KeyError as error:
        raise RuntimeError(f'could not charge order {order}\nsee the ledger for account {order * 7}') from error


def fan_out(batch):
    raise ExceptionGroup(f'batch {batch} failed', [ValueError(f'row {batch}'), TimeoutError('slow')])


def on_failure(*_):
    pass


def swallow(*_):
    return False


def execute_job(site, method, kwargs, **_):
    """One wrapper for all of an application's tasks."""
    return globals()[method.rpartition('.')[2]](**kwargs)


class Mailer:
    def send(self, user):
        return send_mail(user)


class Msgpack:
    @staticmethod
    def dumps(value):
        return importlib.import_module('msgpack').packb(value)

    @staticmethod
    def loads(data):
        return importlib.import_module('msgpack').unpackb(data, strict_map_key=False)


def slow(name):
    count_run(name)
    time.sleep(0.4)


def report_progress():
    job = rq.get_current_job()
    job.meta['progress'] = 40
    job.save_meta()
    hold()


def fail_once(name):
    if connection().hincrby('runs', name, 1) == 1:
        fail()


def fail_first_run(name):
    """The first run fails when the test pushes to `fail now`."""
    link = connection()
    if link.hincrby('runs', name, 1) == 1:
        link.blpop('fail now')
        fail()


def fail_second_run(name):
    if connection().hincrby('runs', name, 1) == 2:
        fail()


def in_task_group():
    import asyncio

    async def divide():
        return 1 / 0

    async def main():
        async with asyncio.TaskGroup() as group:
            group.create_task(divide())

    asyncio.run(main())


def sync_contact(contact, tenant, **_):
    if connection().get('locked tenant') == tenant.encode():
        raise PermissionError(f'contact {contact} is read-only')


def resize(image):
    if image['format'] == 'tiff':
        os.kill(os.getpid(), 9)
