"""Things for cases to work on, each made again once a case has spoiled it."""

from itertools import count

from stack import CSRF, STACK, must, send

QUESTION = "How many pets are there?"
serials = count()

# What no case may change is named "pets".
must("PATCH", "/workspace", {"defaultDatabase": "pets"})
must("POST", "/saved-queries", {"name": "pets", "database": "pets", "sql": "SELECT name FROM pets"})
HOOK = must("POST", "/webhooks", {"name": "pets", "savedQuery": "pets"}).json()
TABLE_ID = next(
    table["tableId"]
    for table in must("GET", "/dataset-tables", under="").json()["tables"]
    if table["tableName"] == "pets"
)


def _scratch(collection, **settings):
    send("DELETE", f"{collection}/scratch")
    must("POST", collection, {"name": "scratch", **settings})
    return "scratch"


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


def link_token():
    return _invite()["url"].split("#")[1]


def _member():
    body = {"token": link_token(), "name": "Guest", "password": STACK["owner"]["password"]}
    return must("POST", "/invitations/accept", body, CSRF).json()["user"]["id"]


def _answer():
    body = {"database": "pets", "question": QUESTION, "translator": "rules", "conversation": "scratch"}
    return must("POST", "/ask", body).json()


# By the segment before a path's parameter: what makes a thing that cases may change, and gives its name.
MAKERS = {
    "databases": lambda: _scratch("/databases", agent=STACK["agent"]["name"], url=STACK["scratchUrl"]),
    "agents": lambda: _scratch("/agents"),
    "saved-queries": lambda: _scratch("/saved-queries", database="pets", sql="SELECT id, name FROM pets"),
    "webhooks": lambda: _scratch("/webhooks", savedQuery="pets"),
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
    "database": lambda: "pets",
    "dataset-tables": lambda: TABLE_ID,
    "hooks": lambda: HOOK["id"],
}
_made = {}
_changed_by = {}


def kinds_in(path):
    """The name of each parameter of a path, by the segment before it."""
    segments = path.split("/")
    return {kind: name[1:-1] for kind, name in zip(segments, segments[1:]) if name.startswith("{")}


def thing(kind, operation):
    # An operation can go on with what it has itself changed, which spares thousands of discoveries.
    if kind not in _made or _changed_by.get(kind, operation) != operation:
        _changed_by.pop(kind, None)
        _made[kind] = MAKERS[kind]()
    return _made[kind]


def repair(case):
    """Undoes what a successful change has taken from the cases after it."""
    if case.path == "/api/v1/limits":
        must("DELETE", "/limits")
    if case.path == "/api/v1/workspace":
        must("PATCH", "/workspace", {"defaultDatabase": "pets"})
    # One with a tiny time limit could be the default, and fail every question.
    if case.operation.label == "PUT /api/v1/providers/{name}":
        send("DELETE", case.formatted_path, under="")
    for kind in kinds_in(case.path):
        if case.method == "DELETE":
            _made.pop(kind, None)
        elif case.method != "POST":
            _changed_by[kind] = case.operation.label
