"""A small application for the screenshots. Its jobs fail in standard library calls and use only local servers."""
import json
import os
import random
import signal
import socket
import sqlite3
import time
import urllib.request


class PaymentError(Exception):
    pass


def post(url, body):
    with urllib.request.urlopen(url, json.dumps(body).encode(), timeout=5) as reply:
        return reply.read()


def charge_card(order, api_token):
    try:
        return post(f"{os.environ['GATEWAY']}/charges/{order['id']}", order)
    except OSError as error:
        raise PaymentError(f"could not charge order {order['id']}") from error


def search_index():
    host, port = os.environ['SEARCH'].split(':')
    try:
        return socket.create_connection((host, int(port)))
    except OSError as error:
        raise ConnectionError(f'search at {host}:{port} refused the connection') from error


def index_product(sku):
    search_index()


def index_review(review):
    search_index()


def index_customer(customer):
    search_index()


def notify(name):
    raise LookupError(f'no push token for user {name}')


def add_user(email):
    database = sqlite3.connect(':memory:')
    database.execute('create table users (email unique)')
    database.executemany('insert into users values (?)', [[email], [email]])


def render_catalogue(year):
    os.kill(os.getpid(), signal.SIGKILL)


def send_receipt(order, tenant):
    time.sleep(random.uniform(0.1, 0.3))
    return 'sent'


def sync_contact(contact, tenant):
    time.sleep(random.uniform(0.1, 0.4))
    if tenant == 'initech':
        raise PermissionError(f'the CRM refused to update contact {contact}')
    return 'synced'
