"""The notebook's cells, in a real kernel."""

import sys

import pytest
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager

from tests.ui.running import ENVIRONMENT, PATIENCE


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    """Runs a cell, and gives its status and its outputs by kind."""
    folder = tmp_path_factory.mktemp("notebook")
    (folder / "air.iht").write_text("rho = 1.25", encoding="utf-8")
    manager = KernelManager(connection_file=str(folder / "kernel.json"))
    # This interpreter, whatever kernels the machine has registered.
    manager._kernel_spec = KernelSpec(argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"])
    manager.start_kernel(cwd=folder, env=ENVIRONMENT | {"IPYTHONDIR": str(folder)})
    client = manager.client()
    client.start_channels()

    def run(code):
        outputs = {}
        reply = client.execute_interactive(
            code,
            timeout=PATIENCE,
            output_hook=lambda message: outputs.update({message["msg_type"]: message["content"]}),
        )
        return reply["content"]["status"], outputs

    try:
        client.wait_for_ready(timeout=PATIENCE)
        assert run("%load_ext ihtlike")[0] == "ok"
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def shown(outputs, kind="text/html"):
    return outputs["execute_result"]["data"][kind]


def test_a_cell_shows_its_results_and_keeps_them(cell):
    status, outputs = cell("%%iht wall\nq = h*4   // flux {h} $h\nh = 2.5")
    assert status == "ok"
    assert '>q</th><td class="value">10</td><td class="remark">flux {h} $h<' in shown(outputs)
    assert shown(cell("wall['q']")[1], "text/plain") == "10.0"


def test_plots_display_with_no_help_from_pyplot(cell):
    _, outputs = cell("%%iht sweep\nq = h^2\nh = 1\n//@ explore h = 1 .. 3 step 1\n//@ plot q vs h")
    assert shown(outputs).count("<img") == 1
    assert shown(cell("sweep.figure()")[1], "image/png").startswith("iVBOR")


def test_a_cell_includes_files_beside_the_notebook(cell):
    assert ">2.5<" in shown(cell('%%iht\n//@ include "air.iht"\nm = 2*rho')[1])


def test_a_failure_stops_the_run_and_shows_its_line_with_no_traceback(cell):
    status, outputs = cell("%%iht\na = 6*b\nb = 7\nx^2 = -a")
    text = "\n".join(outputs["error"]["traceback"])
    assert status == "error"
    assert text.startswith("error: ")
    assert "4 | x^2 = -a" in text
    assert ">42<" in outputs["display_data"]["data"]["text/html"]


def test_a_failed_cell_leaves_no_stale_solution(cell):
    cell("%%iht kept\nx = 1")
    assert cell("%%iht kept\nx = (")[0] == "error"
    assert cell("kept")[1]["error"]["ename"] == "NameError"


def test_a_wrong_name_is_refused(cell):
    status, outputs = cell("%%iht --set h=2\nx = 1")
    assert status == "error"
    assert "one Python name" in outputs["stream"]["text"]
