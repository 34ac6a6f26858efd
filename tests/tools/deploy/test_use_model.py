import stat

from ictus import load_model
from ictus_models._export import revise
from support.deployed import launch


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
