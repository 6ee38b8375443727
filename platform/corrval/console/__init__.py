"""The web console: pages and forms over the functions that the command line calls."""
