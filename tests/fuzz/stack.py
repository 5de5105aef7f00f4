"""The stack that api.fuzz.ts started, and the hooks' own way to it."""

import json
import os

import requests

STACK = json.loads(os.environ["POSTERN_FUZZ_STACK"])
BY_KEY = {"authorization": f"Bearer {STACK['key']}"}
CSRF = {"x-postern-csrf": "1"}


def send(method, path, body=None, headers=BY_KEY):
    return requests.request(method, f"{STACK['url']}/api/v1{path}", json=body, headers=headers, timeout=60)


def must(method, path, body=None, headers=BY_KEY):
    reply = send(method, path, body, headers)
    assert reply.ok, f"{method} {path}: {reply.text}"
    return reply


def sign_in():
    """The headers of a new session of the owner's."""
    reply = must("POST", "/session", STACK["owner"], CSRF)
    workspace = must("GET", "/workspace").json()["id"]
    return {**CSRF, "cookie": reply.headers["set-cookie"].split(";")[0], "x-postern-workspace": workspace}
