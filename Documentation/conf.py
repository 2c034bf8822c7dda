# SPDX-License-Identifier: GPL-2.0-only
"""Sphinx settings. "make docs" supplies KERNEL_SOURCE, for its kernel-doc extension."""

import os
import sys
from pathlib import Path

top: Path = Path(__file__).resolve().parent.parent
kernel: Path = Path(os.environ["KERNEL_SOURCE"])
sys.path.insert(0, str(kernel / "Documentation" / "sphinx"))

project: str = "provlink"
release: str = (top / "VERSION").read_text().strip()
extensions: list[str] = ["kerneldoc"]
primary_domain: str = "c"
highlight_language: str = "none"
smartquotes: bool = False
html_show_copyright: bool = False

kerneldoc_bin: str = str(kernel / "scripts" / "kernel-doc")
kerneldoc_srctree: str = str(top)
