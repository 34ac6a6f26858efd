import re
import stat
import subprocess

from ictus import load_model
from ictus_models._export import revise
from ictus_sim import synthetic_recording
from ictus_sim._board import VirtualBoard
from support.deployed import launch
from support.pages import fetch, visit
from support.station import wait_until


def test_a_model_is_checked_put_in_and_taken_back(folder, lean_python, tmp_path):
    def use(*words):
        return launch(lean_python, folder / "ictus", "use-model", *words)

    mine, torn, installed = tmp_path / "mine.onnx", tmp_path / "torn.onnx", folder / "personal.onnx"
    mine.write_bytes(revise(load_model(), name="mine")._content)
    torn.write_bytes(mine.read_bytes()[:-500])
    assert "now mine" in use(mine).stdout and installed.stat().st_mode & stat.S_IROTH
    refused = use(torn)
    assert refused.returncode == 2 and "torn.onnx" in refused.stderr and installed.read_bytes() == mine.read_bytes()
    assert f"now {load_model().name}." in use("--general").stdout and not installed.exists()

    (folder / "model.onnx").write_bytes(mine.read_bytes())  # as if deployed with --model
    assert use("--general").returncode == 0 and load_model(installed).name == load_model().name

    (folder / "ictus.toml").write_text('detector.model = "other.onnx"')
    refused = use(mine)
    assert refused.returncode == 2 and "names a model" in refused.stderr


def test_the_page_and_marks_need_nothing_more_installed(folder, lean_python, tmp_path):
    with VirtualBoard(synthetic_recording(600, channels=2, seizures=()), "native", speed=10) as board:
        words = [lean_python, folder / "ictus", "run", *board.settings.as_flags(), "--journal", tmp_path / "j"]
        with subprocess.Popen([*words, "--web", "0"], stdout=subprocess.PIPE, text=True) as station:
            try:
                url = next(found[0] for line in station.stdout if (found := re.search(r"http://\S+", line)))
                assert b"A seizure just happened" in visit(url)[2]
                wait_until(lambda: fetch(url, "/state")["scoring"])
                marking = launch(lean_python, folder / "ictus", "mark", "seizure", "--journal", tmp_path / "j")
                assert marking.returncode == 0 and list(tmp_path.glob("j-clips/marked-*.edf"))
            finally:
                station.terminate()
                station.communicate()
