"""The REPL in a real pseudo-terminal."""

from tests.ui.cli.test_process import SLOW
from tests.ui.running import Terminal, write

UP, TAB, CTRL_C, CTRL_D = "\x1b[A", "\t", "\x03", "\x04"


def test_a_sitting(tmp_path):
    with Terminal(folder=tmp_path) as terminal:
        terminal.wait_for_prompt()
        terminal.enter("heat_rate = h*(60 -\r20) // W", "// W")
        terminal.enter("h = 25", "heat_rate = 1000 W")
        assert terminal.colour_of("// W") != terminal.colour_of("60") != "default"

        terminal.child.send("h = (" + "\r" + "999" + CTRL_C)
        terminal.wait_for_prompt("999")
        terminal.child.send("heat_" + TAB)
        terminal.wait_for_line("iht> heat_rate")
        terminal.child.send("/8 + atan" + TAB)
        terminal.wait_for("atan2(")
        terminal.enter("(0)", "125")

        terminal.enter("for i = 1 .. 2\rT[i] = i*h\r\rend", "T[2] = 50")
        terminal.enter("case study\r\r\r", "close it with `end`")
        terminal.enter("x = (1\r", "add its )")
        terminal.enter("\x1b[200~a = h\r  + h/5\r\rb = 2*a\r\x1b[201~", "b = 60")
        terminal.enter("h = 7", "T[2] = 14 (was 50)")
        terminal.child.send(CTRL_D)
        assert terminal.exit_status() == 0

    with Terminal(folder=tmp_path) as terminal:
        terminal.wait_for_prompt()
        terminal.child.send(UP)
        terminal.wait_for("iht> h = 7")


def test_ctrl_c_during_a_solve_keeps_the_work(tmp_path):
    write(tmp_path / "plate.iht", SLOW.replace("N = 700", "N = 2"))
    with Terminal(folder=tmp_path) as terminal:
        terminal.wait_for_prompt()
        terminal.enter("load plate.iht", "T[3,2]")
        terminal.child.send("N = 700\r")
        terminal.wait_for_progress_bar()
        terminal.child.sendintr()
        terminal.wait_for_prompt("interrupted")
        terminal.enter("N", "N = 2")
