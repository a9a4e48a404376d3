import os
import subprocess
import sys

CALLER = """
import sys
from baile.base.compiled import kernel
from callee import FACTOR

@kernel
def scaled(x):
    return FACTOR * x

print(scaled(1), "compiled" if "numba" in sys.modules else "loaded")
"""


def test_code_is_kept_until_a_file_beside_it_changes_or_it_is_damaged(tmp_path):
    def answer(factor):
        (tmp_path / "callee.py").write_text(f"FACTOR = {factor}\n")
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, tmp_path / "caller.py"], env=variables, text=True
        ).strip()

    (tmp_path / "caller.py").write_text(CALLER)
    again = "compiled" if sys.platform == "win32" else "loaded"
    assert [answer(factor) for factor in (2, 2, 30)] == ["2 compiled", f"2 {again}", "30 compiled"]
    [kept] = tmp_path.rglob("*.kernel")
    kept.write_bytes(kept.read_bytes()[:-9])
    assert answer(30) == "30 compiled"
