from . import ccmpp as ccmpp
from . import classroom as classroom
from . import datasets as datasets
from . import eventrates as eventrates
from . import multiplier as multiplier
from . import removal as removal
from . import replication as replication
from .core.errors import DataWarning as DataWarning
from .core.errors import EstimationError as EstimationError
from .core.errors import EstimationWarning as EstimationWarning
from .core.errors import InputError as InputError
from .core.runs import Cancelled as Cancelled
from .papers import reproduce as reproduce
from .reporting.plots import plot as plot
from .reporting.reports import report as report
from .reporting.summaries import summary as summary
from .tables.saving import load as load
from .tables.saving import save as save
from .widgets.door import explore as explore
from .widgets.explorers.eventrates import EventRateExplorer as EventRateExplorer
from .widgets.explorers.incidence import IncidenceExplorer as IncidenceExplorer
from .widgets.explorers.multiplier import MultiplierExplorer as MultiplierExplorer
from .widgets.explorers.projection import ProjectionExplorer as ProjectionExplorer
from .widgets.explorers.removal import RemovalExplorer as RemovalExplorer
from .widgets.explorers.replication import ReplicationExplorer as ReplicationExplorer

__version__: str
