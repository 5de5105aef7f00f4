"""Random names and texts are nearly all refused. These changes let a case reach the code behind the first refusal."""

import base64
import hmac
import time
from urllib.parse import quote

from stack import STACK
from things import HOOK, MAKERS, QUESTION, TABLE_ID, kinds_in, link_token, serials, thing

SQL = ["SELECT name, age FROM pets", "SELECT sum(fee), max(day) FROM visits", "SELECT 1 / age FROM pets"]
QUESTIONS = [QUESTION, "sum of fee by day"]

# For a field of that name, wherever the case has put a string in it.
VALUES = {
    "database": ["pets"],
    "savedQuery": ["pets"],
    "agent": [STACK["agent"]["name"]],
    "table": ["pets", "visits"],
    "provider": ["openai"],
    "timeZone": ["Europe/Stockholm"],
    "email": [STACK["owner"]["email"], "somebody@example.com"],
    **dict.fromkeys(["sql", "baseQuery"], SQL),
    **dict.fromkeys(["question", "query", "prompt", "basePrompt"], QUESTIONS),
}


def _tool_call(chance):
    tools = {
        "list_databases": {},
        "search_tables": {"question": QUESTION},
        "describe_tables": {"tables": ["pets"]},
        "check_sql": {"sql": chance.choice(SQL)},
        "query": {"sql": chance.choice(SQL)},
        "ask": {"question": QUESTION},
    }
    name, arguments = chance.choice(list(tools.items()))
    return {"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": name, "arguments": arguments}}


# By the start of a path: members that the document cannot lead to, laid over the case's body.
OVERLAYS = {
    "/mcp": _tool_call,
    "/queries": lambda chance: {"tables": {"pets": TABLE_ID}},
    "/v1/chat/": lambda chance: {"messages": [{"role": "user", "content": chance.choice(QUESTIONS)}]},
    "/api/v1/invitations/": lambda chance: {"token": link_token()},
}


def _with_real_values(fields, chance):
    real = {**VALUES, **dict.fromkeys(["current", "password"], [STACK["owner"]["password"]])}
    return {
        name: chance.choice(real[name]) if name in real and isinstance(value, str) else value
        for name, value in fields.items()
    }


def _signature_of_no_body():
    delivery, now = f"delivery-{next(serials) // 2}", str(int(time.time()))
    key = base64.b64decode(HOOK["secret"].removeprefix("whsec_"))
    signature = base64.b64encode(hmac.digest(key, f"{delivery}.{now}.".encode(), "sha256")).decode()
    return {"webhook-id": delivery, "webhook-timestamp": now, "webhook-signature": f"v1,{signature}"}


def _headers_for(case, chance):
    if case.path == "/mcp":
        return {"accept": "application/json, text/event-stream"}
    if case.path.startswith("/api/v1/hooks/"):
        return _signature_of_no_body()
    forms = list(case.operation.definition.raw["responses"].get("200", {}).get("content", {}))
    return {"accept": chance.choice(forms)} if forms else {}


def make_plausible(case, chance):
    for kind, name in kinds_in(case.path).items():
        if kind in MAKERS:
            case.path_parameters[name] = quote(str(thing(kind, case.operation.label)))
    case.headers = {**(case.headers or {}), **_headers_for(case, chance)}
    if isinstance(case.query, dict):
        case.query = _with_real_values(case.query, chance)
    if isinstance(case.body, dict):
        case.body = _with_real_values(case.body, chance)
        for start, overlay in OVERLAYS.items():
            if case.path.startswith(start):
                case.body.update(overlay(chance))
