"""Random names are all unknown, so most cases get real ones and reach the code behind the first refusal."""

from itertools import count
from urllib.parse import quote

from stack import CSRF, STACK, must, send

QUESTION = "How many pets are there?"
serials = count()


def _anew(path, make):
    """Replaces the thing at a path, whatever earlier cases have done to it."""
    send("DELETE", path)
    make()
    return "scratch"


def _database():
    body = {"name": "scratch", "agent": STACK["agent"]["name"], "url": STACK["scratchUrl"]}
    return _anew("/databases/scratch", lambda: must("POST", "/databases", body))


def _agent():
    return _anew("/agents/scratch", lambda: must("POST", "/agents", {"name": "scratch"}))


def _provider():
    must("PUT", "/providers/scratch", {"kind": "compatible", "baseUrl": STACK["modelUrl"], "model": "scripted"})
    return "scratch"


def _issuer():
    body = {"issuer": f"issuer-{next(serials)}", "audiences": ["postern"], "secret": "s" * 32}
    for earlier in must("GET", "/issuers").json()["data"]:
        must("DELETE", f"/issuers/{earlier['id']}")
    return must("POST", "/issuers", body).json()["id"]


def _invite():
    return must("POST", "/invitations", {"email": f"guest{next(serials)}@example.com"}).json()


def _link_token():
    return _invite()["url"].split("#")[1]


def _member():
    body = {"token": _link_token(), "name": "Guest", "password": STACK["owner"]["password"]}
    return must("POST", "/invitations/accept", body, CSRF).json()["user"]["id"]


def _answer():
    body = {"database": "pets", "question": QUESTION, "translator": "rules", "conversation": "scratch"}
    return must("POST", "/ask", body).json()


# By the segment before a path's parameter: what makes a thing that cases may change, and gives its name.
MAKERS = {
    "databases": _database,
    "agents": _agent,
    "providers": _provider,
    "issuers": _issuer,
    "members": _member,
    "invitations": lambda: _invite()["id"],
    "keys": lambda: must("POST", "/keys", {"name": "scratch"}).json()["id"],
    "tokens": lambda: must("POST", "/agents/scratch/tokens").json()["tokenId"],
    "conversations": lambda: _answer() and "scratch",
    "results": lambda: _answer()["queries"][0]["resultUrl"].split("/")[-1],
    "tables": lambda: "pets",
    "versions": lambda: 1,
    "models": lambda: "pets",
}
made = {}

SQL = ["SELECT name, age FROM pets", "SELECT sum(fee), max(day) FROM visits", "SELECT 1 / age FROM pets"]
QUESTIONS = [QUESTION, "sum of fee by day"]
VALUES = {
    "database": ["pets"],
    "agent": [STACK["agent"]["name"]],
    "table": ["pets", "visits"],
    "provider": ["openai"],
    "timeZone": ["Europe/Stockholm"],
    "email": [STACK["owner"]["email"], "somebody@example.com"],
    **dict.fromkeys(["sql", "baseQuery"], SQL),
    **dict.fromkeys(["question", "prompt", "basePrompt"], QUESTIONS),
}


def _with_real_values(fields, chance):
    real = {**VALUES, **dict.fromkeys(["current", "password"], [STACK["owner"]["password"]])}
    return {
        name: chance.choice(real[name]) if name in real and isinstance(value, str) else value
        for name, value in fields.items()
    }


def _kinds_in(path):
    """The name of each parameter of a path, by the segment before it."""
    segments = path.split("/")
    return {kind: name[1:-1] for kind, name in zip(segments, segments[1:]) if name.startswith("{")}


def make_plausible(case, chance):
    for kind, name in _kinds_in(case.path).items():
        if kind in MAKERS:
            made[kind] = made.get(kind) or MAKERS[kind]()
            case.path_parameters[name] = quote(str(made[kind]))
    if isinstance(case.query, dict):
        case.query = _with_real_values(case.query, chance)
    if isinstance(case.body, dict):
        case.body = _with_real_values(case.body, chance)
        if case.path.startswith("/api/v1/invitations/") and "token" in case.body:
            case.body["token"] = _link_token()


def repair(case):
    """Undoes what a successful change has taken from the cases after it."""
    if case.path == "/api/v1/limits":
        must("DELETE", "/limits")
    if case.path == "/api/v1/workspace":
        must("PATCH", "/workspace", {"defaultDatabase": "pets"})
    if case.method == "DELETE" or case.operation.label == "PUT /api/v1/databases/{name}/schema":
        for kind in _kinds_in(case.path):
            made.pop(kind, None)


must("PATCH", "/workspace", {"defaultDatabase": "pets"})
