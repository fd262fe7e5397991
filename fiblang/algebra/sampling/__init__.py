"""Gets samples from a black box: on threads or on a cluster, and through a checkpoint."""
