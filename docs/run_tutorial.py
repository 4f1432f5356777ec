"""Execute the tutorial in an empty folder, and write it with its outputs to the path given."""

import os
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

os.environ["TQDM_DISABLE"] = "1"  # a stored progress bar is only clutter
notebook = nbformat.read(Path(__file__).with_name("tutorial.ipynb"), as_version=4)
with tempfile.TemporaryDirectory() as folder:
    NotebookClient(notebook, record_timing=False, timeout=600).execute(cwd=folder)
nbformat.write(notebook, sys.argv[1])
