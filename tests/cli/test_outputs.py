import errno
from pathlib import Path


def test_a_plan_whose_file_is_locked_is_stored_beside_it(vrtg, monkeypatch):
    replace = Path.replace

    def replace_unless_open(draft, target):
        if Path(target).name == "plan.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, target)

    Path("plan.csv").write_text("old")
    monkeypatch.setattr(Path, "replace", replace_unless_open)
    outcome = vrtg("solve small.vrp --iterations 1 -o plan.csv -o plan.sol")
    assert outcome.status == 2
    assert "stored as plan.new.csv instead" in outcome.err
    assert Path("plan.csv").read_text() == "old"
    for name in "plan.new.csv", "plan.sol":
        assert vrtg("check small.vrp", name).status == 0
