"""Runs the tutorial, the recipes and the released programs, and holds them to the output that they show."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["docs/tutorial.md", "docs/recipes.md", "tests/released/programs.md"])
def test_each_example_runs_and_prints_what_the_page_says(page, samples, tmp_path):
    """Each stands alone. A `text` block holds the first lines of what the block before it prints."""
    shutil.copytree(samples, tmp_path / "samples")
    command = Path(shutil.which(os.environ.get("SKEWLINE", "skewline"))).absolute()
    environment = os.environ | {"PATH": f"{command.parent}{os.pathsep}{os.environ['PATH']}", "MPLBACKEND": "agg"}
    runners, printed = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}, None
    for language, code in re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL):
        if language == "text":
            assert printed.startswith(code), printed
        elif language in runners:
            done = subprocess.run(
                [*runners[language], code], cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
            )
            assert done.returncode == 0, code + done.stderr
            printed = done.stdout
    assert printed is not None
