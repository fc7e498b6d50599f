"""What the projection and incidence explorers share: treatment, and a series to follow."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import ipywidgets as widgets
import traitlets
import xarray as xr

from ... import ccmpp, datasets
from ...ccmpp.assumptions import SERIES
from ...ccmpp.series import as_plain, by_year, moved
from ...ccmpp.states import HIV_STEP
from ...core.errors import InputError, collect_warnings
from ...reporting.calls import Call
from ...reporting.projection.published import bundled_series
from ..check import Checkable
from ..controls import computing, follow, hint, set_options
from ..files import Files, too_large
from ..views import View

_OWN = "own"
_FIRST_CURVE = {2000: 0.0, 2005: 0.05, 2010: 0.3, 2015: 0.6, 2020: 0.8}
"""Made up, as something to drag."""
_bundled = lru_cache(datasets.load)


class Treating(Checkable):
    """An explorer whose epidemic may have treatment, and may be matched to a published series.

    The series is met under its own coverage. So a change to ``treatment`` leaves incidence alone.
    """

    series = computing(
        traitlets.Any(
            None,
            allow_none=True,
            help="Published prevalence by year, which sets how incidence rose and fell.",
        )
    )
    treatment = computing(
        traitlets.Any(
            None, allow_none=True, help="The share of infected people who are treated, by year."
        )
    )
    prophylaxis = computing(
        traitlets.Any(
            None,
            allow_none=True,
            help="The share of infected mothers who get drugs to protect their child.",
        )
    )

    def own_country(self) -> str | None:
        """Return the country to choose from a file that has several."""
        raise NotImplementedError

    def series_in_use(self) -> Any:
        """Return a bundled dataset's name, a dict of series, or None."""
        return self.series

    @traitlets.validate("treatment", "prophylaxis")
    def _validate_shares(self, proposal: Any) -> Any:
        if proposal.value is None:
            return None
        shares = by_year(proposal.trait.name, proposal.value, self.own_country())
        if getattr(shares, "dims", ("year",)) != ("year",):
            raise InputError("The explorer takes one coverage, not a batch.")
        return as_plain(shares)

    @traitlets.validate("series")
    def _validate_series(self, proposal: Any) -> Any:
        given = proposal.value
        if given is None or (
            isinstance(given, str) and given in ("auto", *bundled_series().values())
        ):
            return given
        if not isinstance(given, Mapping):
            given = ccmpp.read_series(given, self.own_country())
        if isinstance(given, xr.Dataset):
            given = _as_dict(given)
        if given and not any(isinstance(key, str) for key in given):
            given = {"prevalence": given}
        if "prevalence" not in given:
            raise InputError(
                "series must hold prevalence by year, as in {'prevalence': {1990: 0.1}}."
            )
        shares = [name for name in ("prevalence", *SERIES) if name in given]
        return dict(given) | {name: as_plain(by_year(name, given[name])) for name in shares}

    def followed(self) -> xr.Dataset | None:
        """Return the series in use, with its source."""
        series = self.series_in_use()
        if not isinstance(series, dict):
            return series and _bundled(series)
        attrs = {
            "source": series.get("source", "your own series"),
            "country": series.get("country"),
        }
        shares = {
            name: by_year(name, series[name])
            for name in ("prevalence", "treatment")
            if name in series
        }
        return xr.merge(
            [xr.Dataset({name: each}) for name, each in shares.items()], join="outer"
        ).assign_attrs(attrs)

    def matched_call(self, demography: Call, **parameters: Any) -> Call:
        """Return the call for the epidemic that meets the series in use, and any other coverage."""
        series = self.series_in_use()
        if isinstance(series, str):
            loaded = Call(datasets.load, series).named("unaids")
            series = {"prevalence": loaded, "treatment": loaded}
        # A series with no coverage of its own is met under that of the controls.
        shares = {name: series[name] for name in SERIES if name in series} or self.coverage()
        call = Call(
            ccmpp.Epidemic.from_prevalence, demography, series["prevalence"], **shares, **parameters
        )
        if not self.coverage():
            return call
        return Call(ccmpp.Epidemic.replace, call.named("matched"), **self.coverage())

    def coverage(self) -> dict[str, Any]:
        """Return the controls of treatment that are set, as arguments of `Epidemic`."""
        return {name: value for name, value in self.settings(*SERIES).items() if value is not None}

    def move_coverage(self, year: float, share: float) -> None:
        """Change one year's coverage, and that of the years round it by less."""
        self.change(
            series=self.series_in_use(),
            treatment=moved(
                by_year("treatment", self.coverage_in_use() or 0), year, share, HIV_STEP
            ),
        )

    def coverage_in_use(self) -> Any:
        followed = self.followed()
        if self.treatment is None and followed is not None and "treatment" in followed:
            return as_plain(by_year("treatment", followed))
        return self.treatment

    def take_series(self, name: str, content: bytes | None) -> None:
        """Use an uploaded table of prevalence, of coverage, or of both."""
        if content is None:
            raise InputError(too_large(name))
        with collect_warnings() as warnings:
            found = _as_dict(ccmpp.read_series(content, self.own_country()))
        if warnings or "value" in found:
            raise InputError(
                f"It is not clear what {name} holds. Head its columns 'year', and 'prevalence (%)' "
                "or 'treatment (%)'. Leave out the '(%)' if the figures are proportions."
            )
        in_use = self.series_in_use()
        if "prevalence" in found:
            self.follow_series(self.coverage() | found | {"source": name})
        elif isinstance(in_use, dict):  # The World Bank gives each indicator in its own file.
            self.change(
                series=in_use | found | {"source": in_use.get("source", name)}, treatment=None
            )
        else:
            self.change(series=in_use, **{key: found[key] for key in SERIES if key in found})

    def follow_series(self, series: Any) -> None:
        """Turn to a series and to its coverage, or back to a curve."""
        self.change(series=series, treatment=None, prophylaxis=None)

    def options(self) -> dict[str, Any]:
        return super().options() | {"followed": self.followed()}


class TreatmentControls:
    """``series`` and ``treatment`` are drop-downs, and ``upload`` takes a table for either."""

    def __init__(self, explorer: Treating) -> None:
        self._explorer = explorer
        self.series = follow(
            explorer, widgets.Dropdown(), "series", "Rise and fall of HIV", self._choose_series
        )
        self.treatment = follow(
            explorer, widgets.Dropdown(), "treatment", "Treatment", self._choose_treatment
        )
        files = Files(
            lambda *upload: explorer.on_browser_event(explorer.take_series, *upload),
            "Upload HIV figures",
        )
        self.upload = widgets.VBox([files, files.status], _dom_classes=["pw-series-file"])

    def show(self, countries: Any = None) -> None:
        """Bring the drop-downs into line, offering the series of these countries or of all."""
        explorer, series = self._explorer, self._explorer.series_in_use()
        offered: dict[str, Any] = {"A curve, as in the paper": None}
        for country, name in bundled_series().items():
            if countries is None or country in countries or name == series:
                offered[f"UNAIDS: {country}"] = name
        if isinstance(series, dict):
            offered["Your own figures"] = series = _OWN
        set_options(explorer, self.series, offered, series)
        given = explorer.treatment
        is_published = isinstance(in_use := explorer.series_in_use(), str) or "treatment" in (
            in_use or {}
        )
        offered = {
            "As published" if is_published else "Not given": None,
            "Nobody is treated": 0,
            "Your own curve": _OWN,
        }
        set_options(explorer, self.treatment, offered, _OWN if given else given)

    def _choose_series(self, name: str | None) -> None:
        if name != _OWN:
            self._explorer.follow_series(name)

    def _choose_treatment(self, choice: Any) -> None:
        explorer = self._explorer
        curve = explorer.coverage_in_use() or _FIRST_CURVE
        explorer.change(
            series=explorer.series_in_use(),
            treatment=curve if choice == _OWN else choice,
            prophylaxis=None,
        )
        if choice == _OWN and not explorer.error:
            explorer.tab = TreatmentView.title


class TreatmentView(View):
    title = "Treatment"

    def build(self) -> list[widgets.Widget]:
        return [hint("Drag a dot to change the coverage."), self.panel]

    def dragged(self, handle: float, value: float) -> None:
        self.explorer.move_coverage(handle, round(min(max(value, 0), 100)) / 100)
        self.explorer.redraw()  # Puts the dot back if the value is what it was.


def _as_dict(series: xr.Dataset) -> dict[str, Any]:
    """Return what `read_series` gave as plain data, which a control can hold."""
    about = {name: series.attrs[name] for name in ("source", "country") if name in series.attrs}
    return about | {str(name): as_plain(by_year(str(name), series)) for name in series.data_vars}
