"""Running tasks in workers or on a cluster, within the machine's limits. It knows no SU(3)."""
