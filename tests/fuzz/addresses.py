"""Points every address in a request at one of the run's own servers, so that no invented one is dialled or looked up."""

import re
from urllib.parse import urlsplit

from stack import STACK

ADDRESS_FIELD = re.compile(r"(url|uri|host|endpoint)s?$", re.IGNORECASE)


def _to_sink(value, field=""):
    if isinstance(value, dict):
        return {name: _to_sink(each, str(name)) for name, each in value.items()}
    if isinstance(value, list):
        return [_to_sink(each, field) for each in value]
    is_address = isinstance(value, str) and (ADDRESS_FIELD.search(field) or "://" in value)
    return STACK["sinkUrl"] if is_address else value


def _to_scratch_database(body):
    if isinstance(body.get("url"), str):
        body["url"] = STACK["scratchUrl"]
    if isinstance(body.get("connection"), dict):
        url = urlsplit(STACK["scratchUrl"])
        login = {"user": url.username, "password": url.password, "database": url.path[1:]}
        body["connection"] = {"engine": "postgres", "host": url.hostname, "port": url.port, **login}


def confine(case):
    if not isinstance(case.body, dict):
        return
    case.body = _to_sink(case.body)
    if case.path.startswith("/api/v1/databases"):
        _to_scratch_database(case.body)
    # Also when it is absent, for then a provider has its vendor's address.
    if case.path.startswith("/api/v1/providers"):
        case.body["baseUrl"] = STACK["modelUrl"]
