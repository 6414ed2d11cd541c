# SPDX-License-Identifier: GPL-3.0-or-later
"""Print the folder, relative to the given prefix, in which this interpreter looks for packages."""

import site
import sys
import sysconfig
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
searched = [Path(name).resolve() for name in (*site.getsitepackages(), site.getusersitepackages())]
# /usr/local/lib lies under /usr as well, but belongs to another prefix.
own = [folder for folder in searched if folder.parents[2:3] == (prefix,)]
fallback = sysconfig.get_path("platlib", "posix_prefix", {"platbase": str(prefix)})
print((own[0] if own else Path(fallback)).relative_to(prefix))
