"""VROOM itself, in a child process, since a failed assertion in it ends its process."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path


class Referee:
    """Solves requests, and judges routes by plan mode. It gives None where VROOM crashes."""

    def __init__(self):
        self._child = None

    def solve(self, request):
        return self._ask(request, plan_mode=False)

    def check(self, request):
        return self._ask(request, plan_mode=True)

    def _ask(self, request, *, plan_mode):
        if self._child is None:
            pipes = dict.fromkeys(["stdin", "stdout"], subprocess.PIPE)
            self._child = subprocess.Popen([sys.executable, "-P", __file__], text=True, **pipes)
        print(json.dumps([request, plan_mode]), file=self._child.stdin, flush=True)
        if line := self._child.stdout.readline():
            return json.loads(line)
        return self.close()

    def close(self):
        if self._child is not None:
            self._child.communicate()
        self._child = None


def with_steps(request, answer):
    """The request, with the routes of the answer as its vehicles' steps."""
    steps = {
        route["vehicle"]: [{k: s[k] for k in ("type", "id") if k in s} for s in route["steps"]]
        for route in answer["routes"]
    }
    vehicles = [own | {"steps": steps.get(own["id"], [])} for own in request["vehicles"]]
    return request | {"vehicles": vehicles}


def rank(answer):
    """By VROOM's order of goals, the better answer has the lower one."""
    summary = answer["summary"]
    return -summary["priority"], summary["unassigned"], summary["cost"]


def _serve(path):
    import vroom

    for line in sys.stdin:
        request, plan_mode = json.loads(line)
        path.write_text(json.dumps(request))
        try:
            problem = vroom.Input.from_json(path)
            found = problem.check() if plan_mode else problem.solve(5, nb_threads=1)
            found._distances = True
            answer = found.to_dict()
        except vroom._vroom.VroomInputException as error:
            answer = {"code": 2, "error": str(error)}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        _serve(Path(folder, "request.json"))
