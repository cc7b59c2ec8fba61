"""The methods of a Scene that need code which itself depends on Scene.

The package's root fills these in. So the models import neither the checks nor the renderer, and imports run one way.
"""

from collections.abc import Callable, Mapping
from typing import Any

# Each takes the Scene first.
edit: Callable[[Any, str | None, Mapping[str, Any]], Any]
draw_png: Callable[[Any], bytes | None]
