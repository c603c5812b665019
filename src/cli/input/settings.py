"""Imports a settings module, and writes the Redis servers that it defines to file descriptor 3, as JSON."""
import importlib
import json
import os
import sys
from urllib.parse import quote

TLS = ['ssl_cert_reqs', 'ssl_ca_certs', 'ssl_ca_path', 'ssl_ca_data', 'ssl_certfile', 'ssl_keyfile', 'ssl_password', 'ssl_check_hostname']


def is_on(value):
    return str(value).lower() in ('y', 'yes', 't', 'true', '1')


def lowered(settings):
    return {name.lower(): value for name, value in (settings or {}).items()}


def address(host, port):
    return '{}:{}'.format('[{}]'.format(host) if ':' in host else host, port)


def with_options(url, options):
    """Adds options to a URL. Each value is quoted twice, because rqtop decodes it twice, as redis-py does."""
    if 'ssl_cert_reqs' in options:
        options['ssl_cert_reqs'] = 'none' if str(options['ssl_cert_reqs']).lower().endswith(('none', '0')) else None
    wanted = ['db', 'username', 'password', 'sentinel_username', 'sentinel_password'] + (TLS if url.startswith('rediss') else [])
    pairs = ['{}={}'.format(name, quote(quote(str(options[name]), ''), '')) for name in wanted if options.get(name) not in (None, '')]
    return url + ('&' if '?' in url else '?') + '&'.join(pairs) if pairs else url


def url_of(given):
    """Builds a URL from the settings of one django-rq queue. The keys of `given` must be in lower case."""
    options = {**given, **lowered(given.get('redis_client_kwargs')), **lowered(given.get('connection_kwargs'))}
    scheme = 'rediss' if is_on(options.get('ssl')) else 'redis'
    if given.get('url'):
        url = str(given['url'])
        # A database number in the URL overrides the `db` setting.
        if url.split('?')[0].rpartition('/')[2].isdigit():
            options.pop('db', None)
        return with_options(url, options)
    if given.get('unix_socket_path'):
        return with_options('unix://' + quote(str(given['unix_socket_path'])), options)
    if given.get('sentinels'):
        options.update({'sentinel_' + name: value for name, value in lowered(given.get('sentinel_kwargs')).items()})
        hosts = ','.join(address(*sentinel) for sentinel in given['sentinels'])
        return with_options('{}+sentinel://{}/{}'.format(scheme, hosts, quote(given.get('master_name', 'mymaster'), '')), options)
    return with_options('{}://{}'.format(scheme, address(given.get('host') or 'localhost', given.get('port') or 6379)), options)


def url_of_queue(queue, settings):
    if 'USE_REDIS_CACHE' not in queue:
        return url_of(lowered(queue))
    cache = settings['CACHES'][queue['USE_REDIS_CACHE']]
    location, options = cache['LOCATION'], lowered(cache.get('OPTIONS'))
    master = location.split(',')[0] if isinstance(location, str) else location[0]
    return url_of({**options, **lowered(options.get('connection_pool_kwargs')), 'url': master})


def servers_in(settings):
    if settings.get('RQ_QUEUES'):
        queues = settings['RQ_QUEUES'].items()
        return [{'queue': name, 'url': url_of_queue(queue, settings)} for name, queue in queues if isinstance(queue, dict)]
    if settings.get('REDIS_URL'):
        return [{'url': settings['REDIS_URL']}]
    if settings.get('SENTINEL'):
        sentinel = lowered(settings['SENTINEL'])
        return [{'url': url_of({**sentinel, 'sentinels': sentinel.get('instances', [('localhost', 26379)])})}]
    own = {name[len('REDIS_'):]: value for name, value in settings.items() if name.startswith('REDIS_')}
    return [{'url': url_of(lowered(own))}] if own else []


name = sys.argv[1]
if name.endswith('.py') and os.path.isfile(name):
    sys.path.append(os.path.dirname(os.path.abspath(name)))
    relative = os.path.relpath(name)
    name = (os.path.basename(name) if relative.startswith('..') else relative)[:-3].replace(os.sep, '.')
sys.path.insert(0, os.getcwd())
try:
    settings = vars(importlib.import_module(name))
    answer = {'servers': servers_in(settings), 'prefix': settings.get('RQ_KEY_PREFIX') or os.environ.get('RQ_KEY_PREFIX') or None}
except BaseException as error:
    answer = {'error': '{}: {}'.format(type(error).__name__, error)}
with os.fdopen(3, 'w') as channel:
    json.dump(answer, channel, default=str)
