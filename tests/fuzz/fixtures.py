"""Random names are all unknown, so most cases get real ones and reach the code behind the first refusal."""

from stack import STACK, must, send

BODY_VALUES = {
    "database": ["pets"],
    "agent": [STACK["agent"]["name"]],
    "table": ["pets", "visits"],
    "sql": ["SELECT name, age FROM pets", "SELECT sum(fee), max(day) FROM visits", "SELECT 1 / age FROM pets"],
    "question": ["How many pets are there?", "sum of fee by day"],
    "provider": ["openai"],
    "timeZone": ["Europe/Stockholm"],
}

# By the segment before the parameter. A scratch one can be changed and deleted.
PATH_VALUES = {"databases": "scratch", "agents": "scratch", "providers": "scratch", "tables": "pets", "versions": 1}

SCRATCH = {
    "/api/v1/databases/{name}": (
        "POST",
        "/databases",
        {"name": "scratch", "agent": STACK["agent"]["name"], "url": STACK["scratchUrl"]},
    ),
    "/api/v1/agents/{agent}": ("POST", "/agents", {"name": "scratch"}),
    "/api/v1/providers/{name}": (
        "PUT",
        "/providers/scratch",
        {"kind": "compatible", "baseUrl": STACK["modelUrl"], "model": "scripted"},
    ),
}

for request in SCRATCH.values():
    must(*request)


def make_plausible(case, chance):
    segments = case.path.split("/")
    for before, segment in zip(segments, segments[1:]):
        if segment.startswith("{") and before in PATH_VALUES:
            case.path_parameters[segment[1:-1]] = PATH_VALUES[before]
    if not isinstance(case.body, dict):
        return
    known = {**BODY_VALUES, "current": [STACK["owner"]["password"]]}
    case.body = {
        name: chance.choice(known[name]) if name in known and isinstance(value, str) else value
        for name, value in case.body.items()
    }


def repair(case):
    """Undoes what a successful case has taken from those after it."""
    if case.method == "DELETE" and case.path in SCRATCH:
        send(*SCRATCH[case.path])
