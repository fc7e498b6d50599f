"""One explorer a file. The tabs of a large one lie in a ``_views`` file beside it."""
