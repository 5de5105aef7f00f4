"""The stack that api.fuzz.ts started, and the hooks' own way to it."""

import json
import os
from ipaddress import IPv4Address
from itertools import count

import requests

STACK = json.loads(os.environ["POSTERN_FUZZ_STACK"])
BY_KEY = {"authorization": f"Bearer {STACK['key']}"}
CSRF = {"x-postern-csrf": "1"}


_sources = (str(IPv4Address("127.1.0.0") + n) for n in count(1))


def from_anywhere(headers):
    """Each request comes from another address, or the limits on one address would soon shut the sign-in routes."""
    return {**headers, "x-forwarded-for": next(_sources)}


def send(method, path, body=None, headers=BY_KEY, under="/api/v1"):
    headers = from_anywhere(headers)
    return requests.request(method, f"{STACK['url']}{under}{path}", json=body, headers=headers, timeout=60)


def must(method, path, body=None, headers=BY_KEY, under="/api/v1"):
    reply = send(method, path, body, headers, under)
    assert reply.ok, f"{method} {path}: {reply.text}"
    return reply


def sign_in():
    """The headers of a new session of the owner's."""
    reply = must("POST", "/session", STACK["owner"], CSRF)
    workspace = must("GET", "/workspace").json()["id"]
    return {**CSRF, "cookie": reply.headers["set-cookie"].split(";")[0], "x-postern-workspace": workspace}
