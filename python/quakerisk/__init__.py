"""The most likely earthquake behind the t-year loss, on an event-based risk engine.

The public names are listed in `__init__.pyi`; the subpackages are private. A module loads when one of its names is
first used, so that importing the package costs nothing.
"""

import lazy_loader as _lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
