"""The service's limits, each well above real use. The deployment page lists them."""

MAX_BODY_BYTES = 256 * 2**20
"""For a file. No stored roadmap is larger, so that each can be sent again."""
MAX_PLAN_BYTES = 96 * 2**20
"""For a JSON body that may hold a plan."""
MAX_TASK_BYTES = 16 * 2**20
"""For one that may list vehicles, nodes or arcs."""
MAX_COMMAND_BYTES = 2**20
"""For one about a single vehicle or type."""
MAX_BODY_VALUES = 600_000
"""Brackets and commas that are parsed at once. A whole fleet's task and a list of all nodes have fewer."""
MAX_NESTING = 64
MAX_ID_LENGTH = 200
MAX_NODES = 250_000
MAX_ARCS = 1_000_000
MAX_ZONES = 500_000
MAX_DEVICES = 2000
MAX_VEHICLE_TYPES = 200
MAX_VEHICLES = 25_000
MAX_SIMULATED_VEHICLES = 10_000
MAX_BRIDGED_VEHICLES = 5000
"""That one bridge keeps track of, placed or not. It bounds the memory that strangers on the broker take."""
MAX_FLOWS = 10_000
MAX_JOB_SECONDS = 3600
MAX_WAIT_SECONDS = 60
MAX_INLINE_SECONDS = 30
"""For what is answered at once, in the API process."""
MAX_INLINE_REQUESTS = 8
"""How many of those compute at once. The rest of the API's threads stay free for live traffic."""
MAX_IMPORT_SECONDS = 120
MAX_PAGE = 500
MAX_SPELLS = 20_000
"""In a page of history: a busy vehicle's day."""
MAX_REPORTED_TRANSPORTS = 100_000
MAX_JOB_LOSSES = 3
"""A job whose worker dies this often fails, in case the job is the cause."""
CACHED_ROADMAP_ELEMENTS = 600_000
"""Nodes, arcs and zone members of the compiled roadmaps that one process keeps."""
