import subprocess
import sys

OUTER = """
from sim.core.kernels import kernel
from inner import offset

@kernel
def outer(x):
    return x + offset()

print(outer(1), sum(outer.stats.cache_hits.values()))
"""
INNER = "from sim.core.kernels import lean_kernel\n\n@lean_kernel\ndef offset():\n    return {}\n"


def test_the_cache_is_used_until_a_kernel_in_another_file_changes(tmp_path):
    (tmp_path / "outer.py").write_text(OUTER)

    def result_and_hits(offset):
        (tmp_path / "inner.py").write_text(INNER.format(offset))
        command = [sys.executable, "-B", tmp_path / "outer.py"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()

    assert [result_and_hits(offset) for offset in (1, 1, 5)] == [["2", "0"], ["2", "1"], ["6", "0"]]
