"""`python -m appliance.cli` is the `bedside` command."""

from appliance.cli.main import main

main()
