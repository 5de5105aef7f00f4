"""Schemathesis's hooks: they sign each case, keep it on the run's own servers, and keep the run from ending itself."""

import json
import random

import schemathesis

from addresses import confine
from plausible import make_plausible
from stack import BY_KEY, CSRF, STACK, from_anywhere, must, send, sign_in
from things import repair

chance = random.Random(1)
log = open(STACK["log"], "a", buffering=1)
session = sign_in()

# These end the session that they come with, or all others.
SIGN_IN_PATHS = ("/api/v1/session", "/api/v1/setup", "/api/v1/invitations/accept")
PASSWORD_PATH = "/api/v1/account/password"

# What the run stands on. The fuzzer learns these ids from lists, and would delete them.
VITAL = {
    "pets",
    *STACK["agent"].values(),
    must("GET", "/databases/pets").json()["id"],
    *(each["id"] for path in ("/keys", "/members") for each in must("GET", path).json()["data"]),
}


def credentials_for(case):
    if case.path in SIGN_IN_PATHS and case.method != "GET":
        return CSRF
    return chance.choice([BY_KEY, session])


@schemathesis.hook
def before_call(context, case, kwargs):
    if case.method != "GET":
        for name, value in (case.path_parameters or {}).items():
            if str(value) in VITAL:
                case.path_parameters[name] = "scratch"
    if chance.random() < 0.7:
        make_plausible(case, chance)
    confine(case)
    case.headers = from_anywhere({**(case.headers or {}), **credentials_for(case)})


@schemathesis.hook
def after_call(context, case, response):
    global session
    status = response.status_code
    if status < 300 and case.method != "GET":
        repair(case)
        if case.path == PASSWORD_PATH:
            STACK["owner"]["password"] = case.body["password"]
            session = sign_in()
    # A 401 can be a route's right answer, as to a wrong password. It is not when the credentials have stopped working.
    is_locked_out = status == 401 and not all(send("GET", "/databases/pets", None, each).ok for each in (BY_KEY, session))
    entry = {"operation": case.operation.label, "status": status, "isShutOut": is_locked_out or status == 429}
    print(json.dumps(entry), file=log)
