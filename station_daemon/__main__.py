"""`python -m station_daemon`."""

from station_daemon.cli.app import main

main()
