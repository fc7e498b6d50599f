"""One explorer a folder: ``explorer`` has its controls, ``views`` and ``check`` its tabs."""
