"""`python -m appliance` is the `bedside` command."""

from appliance.interfaces.cli.main import main

main()
