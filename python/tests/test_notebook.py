import nbformat
from nbclient import NotebookClient
from support import REPOSITORY

NOTEBOOK = REPOSITORY / "python" / "examples" / "rivers.ipynb"


def test_the_example_runs_and_is_stored_without_outputs(tmp_path, monkeypatch):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)

    monkeypatch.delenv("MPLBACKEND")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))  # hides the user's kernels
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", ())]
    assert sum("image/png" in data for data in shown) == 3
    assert any("feasible and optimal" in data.get("text/plain", "") for data in shown)
