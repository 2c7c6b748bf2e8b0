"""What only a process of its own can show: pipes, encodings, terminals and signals."""

import subprocess
import sys

from tests.ui.running import COMMAND, ENVIRONMENT, Terminal, write

SLOW = """\
N = 700
for i = 1 .. N, j = 1 .. N
  T[i-1,j] + T[i+1,j] + T[i,j-1] + T[i,j+1] = 4*T[i,j] + 1e-9*T[i,j]^4
end
for i = 1 .. N
  T[0,i] = 300
  T[N+1,i] = 400
  T[i,0] = 300
  T[i,N+1] = 300
end
"""


def test_help_does_not_import_the_engine():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], env=ENVIRONMENT, capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "sympy", "lark", "rich", "prompt_toolkit"}


def test_a_console_without_a_character_gets_a_stand_in():
    sheet = write("greek.iht", "Δx = 1 // m², °C\nλ = 2*Δx")
    ran = subprocess.run([*COMMAND, sheet], env=ENVIRONMENT | {"PYTHONIOENCODING": "ascii"}, capture_output=True)
    assert (ran.returncode, ran.stderr) == (0, b"")
    assert b"Deltax = 1  m2, deg C" in ran.stdout
    assert b"lambda" in ran.stdout


def test_a_closed_pipe_is_not_an_error():
    sheet = write("long.iht", "for i = 1 .. 20000\n x[i] = i\nend")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, sheet, "--json"], env=ENVIRONMENT, **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_watch_follows_the_sheet_and_its_include_through_an_error(tmp_path):
    write("main.iht", '//@ include "parts/x.iht"\nyield = 2*x')
    write("parts/x.iht", "x = 1")
    with Terminal("main.iht", "--watch", folder=tmp_path) as terminal:
        terminal.wait_for("yield = 2")
        assert terminal.colour_of("yield") == "cyan"
        write("parts/x.iht", "x = = 1")
        terminal.wait_for("error:")
        write("saved.tmp", "yield = 7*6").replace("main.iht")
        terminal.wait_for("yield = 42")
        terminal.wait_for("watching")
        assert not any("error" in line for line in terminal.lines)
        terminal.child.sendintr()
        assert terminal.exit_status() == 0


def test_long_work_shows_progress_and_stops_cleanly(tmp_path):
    write("slow.iht", SLOW)
    with Terminal("slow.iht", "-o", "out.csv", folder=tmp_path) as terminal:
        terminal.wait_for_progress_bar()
        terminal.child.sendintr()
        assert terminal.exit_status() == 1
        assert terminal.lines[-1] == "error: interrupted"
        assert not terminal.screen.cursor.hidden
    assert not (tmp_path / "out.csv").exists()
