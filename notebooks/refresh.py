"""Run notebooks from top to bottom and store their outputs: `python notebooks/refresh.py [FILE ...]`."""

import base64
import io
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image

NOTEBOOKS = sorted(Path(__file__).resolve().parent.glob("*.ipynb"))


def run(path: Path, folder: Path) -> NotebookNode:
    """The notebook at `path`, executed in `folder` by this Python, with no trace of the machine."""
    notebook = nbformat.read(path, as_version=4)
    # With no folders to search, "python3" is this interpreter and not a kernel the user installed.
    kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, kernel, record_timing=False, coalesce_streams=True, timeout=900)
    with TemporaryDirectory() as private:
        if os.name == "posix":  # sockets in a folder of our own, so that no port is opened
            kernel.transport, kernel.ip = "ipc", str(Path(private, "kernel"))
        client.execute(cwd=str(folder), cleanup_kc=True)
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        if "image/png" in output.get("data", {}):
            output.data["image/png"] = shrunk(output.data["image/png"])
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def shrunk(png: str) -> str:
    """A base64 picture in 256 colours, which is plenty for a chart."""
    picture, stream = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), io.BytesIO()
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(stream, "PNG", optimize=True)
    return base64.b64encode(stream.getvalue()).decode()


if __name__ == "__main__":
    for path in [Path(name) for name in sys.argv[1:]] or NOTEBOOKS:
        with TemporaryDirectory() as folder:
            nbformat.write(run(path, Path(folder)), path)
        print(path.name)
