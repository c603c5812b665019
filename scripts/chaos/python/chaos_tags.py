"""Signs each of RQ's writes, so that Redis's append-only file shows who made it. A write with no tag is rqtop's."""
import json

from redis.client import Pipeline, Redis

TAG_KEY = 'chaos:by'
WRITES = {'DEL', 'HMSET', 'HSET', 'LPUSH', 'LREM', 'RPUSH', 'UNLINK', 'ZADD', 'ZREM', 'ZREMRANGEBYSCORE'}

# What this process is doing now. The worker's hooks keep it up to date.
tag = {'by': 'app'}

execute, execute_command = Pipeline.execute, Redis.execute_command


def tagged_execute(pipeline, *args, **options):
    if not any(command[0] in WRITES for command, _ in pipeline.command_stack):
        return execute(pipeline, *args, **options)
    pipeline.pipeline_execute_command('SET', TAG_KEY, json.dumps(tag))
    return execute(pipeline, *args, **options)[:-1]


def tagged_command(connection, *command, **options):
    """A single write becomes a transaction of that write and its tag, which is still one atomic step."""
    if command[0] not in WRITES:
        return execute_command(connection, *command, **options)
    return connection.pipeline().execute_command(*command, **options).execute()[0]


def mark(connection, **facts):
    """Puts a moment into the append-only file."""
    connection.set(TAG_KEY, json.dumps({**tag, **facts}))


Pipeline.execute, Redis.execute_command = tagged_execute, tagged_command
