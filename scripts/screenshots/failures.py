"""Runs the jobs in shop.py on a real RQ worker, so that they fail with real tracebacks."""
import http.server
import os
import random
import socket
import threading

import redis
from rq import Queue, Worker

from load_shop import shop


class Gateway(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers['Content-Length']))
        self.send_error(402 if self.path.endswith(('0', '5')) else 503)

    def log_message(self, *_):
        pass


gateway = http.server.HTTPServer(('127.0.0.1', 0), Gateway)
threading.Thread(target=gateway.serve_forever, daemon=True).start()
closed = socket.create_server(('127.0.0.1', 0))
os.environ.update(GATEWAY=f'http://127.0.0.1:{gateway.server_port}', SEARCH=f'127.0.0.1:{closed.getsockname()[1]}')
closed.close()

connection = redis.Redis.from_url(os.environ['TEST_REDIS_URL'])
billing, default = (Queue(name, connection=connection) for name in ('billing', 'default'))
random.seed(1)
for number in range(100):
    lines = [{'sku': f'MUG-{random.randint(10, 99)}', 'count': count, 'cents': 1900} for count in (1, 2)]
    billing.enqueue(shop.charge_card, {'id': 4100 + number, 'lines': lines}, api_token='not-a-real-token')
    if number % 2 == 0:
        default.enqueue(random.choice([shop.index_product, shop.index_review, shop.index_customer]), number)
    if number % 6 == 0:
        default.enqueue(shop.notify, random.choice(['north', 'oak', 'lamp', 'wool']) + '-' + random.choice(['shop', 'desk', 'team']))
    if number % 11 == 0:
        default.enqueue(shop.add_user, f'user{number}@example.com')
    if number % 40 == 0:
        default.enqueue(shop.render_catalogue, 2020 + number // 40)
Worker([default, billing], connection=connection).work(burst=True, logging_level='CRITICAL')
