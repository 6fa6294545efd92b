"""Where the workflow's own files are: the top of a checkout, or where the wheel's build put them."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_BUNDLED = _PACKAGE / "_template"
WORKFLOW_ROOT = _BUNDLED if _BUNDLED.is_dir() else _PACKAGE.parent
