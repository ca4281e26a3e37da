import re

from helpers import ROOT


def test_the_readme_code_runs():
    scope = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1], scope)
    assert scope["result"].gain > 0
