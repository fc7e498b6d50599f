"""The replication explorer's tab that answers to clicks."""

from ...views import View


class Years(View):
    title = "By year"

    def clicked(self, handle: int) -> None:
        self.explorer.year = handle
