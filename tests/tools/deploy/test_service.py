import configparser
import os
import shutil
import subprocess

import pytest

from support.deployed import contents, launch

STAND_INS = {
    "id": "echo 0",
    "getent": 'test -e "$ROOT/../known-$2"',
    "useradd": 'touch "$ROOT/../known-ictus"',
    "usermod": "",
    "chgrp": "",
    "systemctl": "",
}


@pytest.fixture
def root(tmp_path):
    return tmp_path / "scratch root"


@pytest.fixture
def install(folder, lean_python, root, tmp_path):
    """Runs install.sh with a scratch folder for /, and stand-ins that only note what would change the system."""
    (tmp_path / "bin").mkdir()
    for name, body in STAND_INS.items():
        (tmp_path / "bin" / name).write_text(f'#!/bin/sh\necho {name} "$@" >>"$ROOT/../calls"\n{body}\n')
        (tmp_path / "bin" / name).chmod(0o755)
    root.mkdir()
    script = (folder / "install.sh").read_text()
    assert script.count("root=${DESTDIR:-}") == 1
    (folder / "install.sh").write_text(script.replace("root=${DESTDIR:-}", "root=${ROOT:?}"))

    def run(source=folder, **environment):
        (tmp_path / "calls").write_text("")
        path = f"{tmp_path}/bin:{lean_python.parent}:{os.defpath}"
        result = launch(lean_python, source / "install.sh", PATH=path, ROOT=str(root), **environment)
        return result, (tmp_path / "calls").read_text()

    return run


def test_installing_twice_keeps_the_config_and_the_user(install, root, lean_python, tmp_path):
    (tmp_path / "known-gpio").touch()
    result, calls = install()
    assert result.returncode == 0, result.stderr
    for call in ("useradd --system", "usermod --append --groups gpio", "enable ictus.service", "restart ictus.service"):
        assert call in calls
    config = root / "etc/ictus/ictus.toml"
    assert config.stat().st_mode & 0o777 == 0o640
    assert (root / "etc/systemd/system/ictus.service").is_file()

    config.write_text("# mine\n")
    (root / "opt/ictus/lib/ictus/old.py").touch()
    for again in ({}, {"source": root / "opt/ictus"}):
        result, calls = install(**again)
        assert result.returncode == 0, result.stderr
        assert "useradd" not in calls
        assert "restart ictus.service" in calls
    assert config.read_text() == "# mine\n"
    assert not (root / "opt/ictus/lib/ictus/old.py").exists()
    assert launch(lean_python, root / "opt/ictus/ictus", "selftest").returncode == 0

    config.unlink()
    assert install(source=root / "opt/ictus")[0].returncode == 0
    assert "[link]" in config.read_text()


@pytest.mark.parametrize("exists", [True, False])
def test_the_service_joins_plugdev_where_it_exists_and_its_owner_joins_the_service(install, tmp_path, exists):
    (tmp_path / ("known-plugdev" if exists else "known-dialout")).touch()
    result, calls = install(SUDO_USER="pi")
    assert result.returncode == 0, result.stderr
    assert ("usermod --append --groups plugdev ictus" in calls) == exists
    assert "usermod --append --groups ictus -- pi" in calls


def test_a_personal_model_is_installed_and_survives_an_update_without_one(install, folder, root):
    personal = shutil.copy(folder / "model.onnx", folder / "personal.onnx")
    assert install()[0].returncode == 0
    personal.unlink()
    assert install()[0].returncode == 0
    assert (root / "opt/ictus/personal.onnx").is_file()


def test_a_private_copy_without_permissions_is_made_readable(install, folder, root):
    for file in folder.rglob("*"):
        file.chmod(0o700 if file.is_dir() or file.name == "install.sh" else 0o600)
    assert install()[0].returncode == 0
    assert all(file.stat().st_mode & 0o004 for file in (root / "opt").rglob("*"))
    assert (root / "opt/ictus/ictus").stat().st_mode & 0o001


def test_destdir_only_copies(install, root):
    result, calls = install(DESTDIR=str(root))
    assert (result.returncode, calls) == (0, "")
    assert (root / "opt/ictus/model.onnx").is_file()


def test_nothing_is_installed_unless_the_selftest_passes(install, folder, root):
    (folder / "model.onnx").write_bytes(b"")
    result, calls = install()
    assert result.returncode == 1
    assert "systemctl" not in calls
    assert contents(root) == {}


def test_someone_elses_folder_is_not_replaced(install, root):
    (root / "opt/ictus/lib").mkdir(parents=True)
    (root / "opt/ictus/lib/theirs").touch()
    result, _ = install()
    assert result.returncode == 2
    assert contents(root) == {"opt/ictus/lib/theirs": b""}


def test_the_unit_has_its_own_user_restart_watchdog_and_memory_cap(folder):
    unit = configparser.ConfigParser()
    unit.read(folder / "ictus.service")
    service = unit["Service"]
    assert (service["User"], service["Restart"], service["Type"]) == ("ictus", "always", "notify")
    assert unit["Unit"]["Wants"] == unit["Unit"]["After"] == "network-online.target"
    assert int(service["WatchdogSec"]) >= 30
    assert int(service["MemoryMax"].removesuffix("M")) > 65


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze, from the package systemd")
def test_systemd_finds_no_fault_in_the_unit(deployed):
    unit = deployed("aarch64") / "ictus.service"
    result = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert result.returncode == 0
    assert "ictus.service" not in result.stdout + result.stderr
