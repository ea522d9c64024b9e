"""What .importlinter cannot check of the layout."""

import re
from collections import Counter

from support.data import REPO

PACKAGE = REPO / "risk_mpc_planner"


def test_each_class_name_is_used_once():
    source = "\n".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    names = Counter(re.findall(r"^class (\w+)", source, re.MULTILINE))
    assert "Pilot" in names
    assert [name for name, count in names.items() if count > 1] == []


def test_the_tests_mirror_the_packages():
    folders = {path.parent.relative_to(REPO / "test") for path in REPO.glob("test/*/**/test_*.py")}
    assert [str(folder) for folder in folders if not (PACKAGE / folder).is_dir()] == ["released"]


def test_the_code_cites_each_line_of_safe_modes_program_and_no_other():
    page = (REPO / "docs" / "formulation.md").read_text("utf-8")
    source = "\n".join(path.read_text("utf-8") for path in PACKAGE.glob("flight/**/*.py"))
    stated = re.findall(r"^    \((S\d+)\)", page, re.MULTILINE)
    assert sorted(stated) == sorted(set(re.findall(r"\((S\d+)\)", source)))
