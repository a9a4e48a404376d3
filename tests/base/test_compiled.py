import subprocess
import sys

CALLER = """
from baile.base.compiled import kernel
from callee import FACTOR

@kernel
def scaled(x):
    return FACTOR * x

print(scaled(1), sum(scaled.stats.cache_hits.values()))
"""


def test_a_kernel_is_cached_until_a_file_beside_it_changes(tmp_path):
    def answer_and_hits(factor):
        (tmp_path / "callee.py").write_text(f"FACTOR = {factor}\n")
        return subprocess.check_output([sys.executable, tmp_path / "caller.py"], text=True).split()

    (tmp_path / "caller.py").write_text(CALLER)
    assert [answer_and_hits(factor) for factor in (2, 2, 30)] == [["2", "0"], ["2", "1"], ["30", "0"]]
