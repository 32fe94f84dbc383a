"""Libraries that package.xml does not bring. A test that needs a missing one is skipped."""

EXTRAS = ("rosbags", "matplotlib", "rich", "pygeomag", "lz4", "dateutil")
READERS = ("mcap", "pymavlink", "python_calamine", "pyulog")
PEERS = ("vqf", "ahrs", "navlib", "imufusion", "cyclonedds")
OPTIONAL = EXTRAS + READERS + PEERS
