"""The image, the compose files and the monitoring, as far as they can be checked without a Docker engine."""
