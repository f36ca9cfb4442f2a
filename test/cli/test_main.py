import subprocess
import sys

from uav_cache_planner import __version__

HEAVY = {"aiohttp", "matplotlib", "numba", "numpy", "ortools", "pydantic", "pymavlink", "rclpy", "scipy"}


def run(*arguments, options=()):
    command = [sys.executable, *options, "-m", "uav_cache_planner", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def test_help_loads_nothing_heavy():
    done = run("--help", options=["-X", "importtime"])
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "plan" in done.stdout
    assert "typer" in imported
    assert not imported & HEAVY


def test_output_redirected_on_windows_spells_what_its_code_page_lacks(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    done = subprocess.run([sys.executable, "-m", "uav_cache_planner", "check", "θ水é"], capture_output=True)
    assert done.stderr.startswith("uav-cache: theta\\u6c34é".encode("cp1252"))
    done = subprocess.run([sys.executable, "-m", "uav_cache_planner", "plan", "--help"], capture_output=True)
    assert done.returncode == 0, done.stderr


def test_version():
    assert run("--version").stdout == f"uav-cache {__version__}\n"


def test_a_failure_is_one_line_that_cannot_steer_the_terminal(tmp_path):
    done = run("report", tmp_path / "\x1b[2Jplan.json", "-o", tmp_path / "report.html")
    assert done.returncode == 1
    assert done.stderr == f"uav-cache: {tmp_path}/\ufffd[2Jplan.json: No such file or directory\n"


def test_a_report_never_replaces_the_plan(tmp_path):
    plan = tmp_path / "plan.json"
    plan.write_text("precious")
    assert ".html" in run("report", plan, "-o", plan).stderr
    assert plan.read_text() == "precious"
